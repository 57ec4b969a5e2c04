format: 1
extends: dinwoodie-base
name: dinwoodie-more-ctvs
description: Dinwoodie et al. (2015), 5 crew transfer vessels and 50 technicians

vessels:
  ctv: {count: 5}
crews:
  site: {technicians: 50}
