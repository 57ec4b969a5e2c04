format: 1
extends: dinwoodie-base
name: dinwoodie-no-hlvs
description: Dinwoodie et al. (2015), no major repairs or replacements

components:
  turbine:
    failures:
      major_repair: null
      major_replacement: null
