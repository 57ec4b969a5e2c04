format: 1
extends: dinwoodie-base
name: dinwoodie-failures-down
description: Dinwoodie et al. (2015), every failure rate halved

components:
  turbine:
    failures:
      manual_reset: {rate_per_year: 3.75}
      minor_repair: {rate_per_year: 1.5}
      medium_repair: {rate_per_year: 0.1375}
      major_repair: {rate_per_year: 0.02}
      major_replacement: {rate_per_year: 0.04}
