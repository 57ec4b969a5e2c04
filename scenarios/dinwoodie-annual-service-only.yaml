format: 1
extends: dinwoodie-base
name: dinwoodie-annual-service-only
description: Dinwoodie et al. (2015), the annual service alone

components: null
