format: 1
extends: dinwoodie-base
name: dinwoodie-manual-resets-only
description: Dinwoodie et al. (2015), manual resets alone

components:
  turbine:
    failures:
      minor_repair: null
      medium_repair: null
      major_repair: null
      major_replacement: null
services: null
