format: 1
extends: dinwoodie-base
name: dinwoodie-medium-repairs-only
description: Dinwoodie et al. (2015), medium repairs alone

components:
  turbine:
    failures:
      manual_reset: null
      minor_repair: null
      major_repair: null
      major_replacement: null
services: null
