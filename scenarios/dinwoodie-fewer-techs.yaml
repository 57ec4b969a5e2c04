format: 1
extends: dinwoodie-base
name: dinwoodie-fewer-techs
description: Dinwoodie et al. (2015), 10 technicians

crews:
  site: {technicians: 10}
