format: 1
extends: dinwoodie-base
name: dinwoodie-major-repairs-only
description: Dinwoodie et al. (2015), major repairs alone

components:
  turbine:
    failures:
      manual_reset: null
      minor_repair: null
      medium_repair: null
      major_replacement: null
services: null
