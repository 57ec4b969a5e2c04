format: 1
description: For optimise, the best fleet, crew and charter policy in the Dinwoodie case
scenario: dinwoodie-base
vary:
  vessels.ctv.count: [2, 3, 4]
  crews.site.technicians: [15, 20, 30]
  vessels.hlv.charter.order_at_jobs: [1, 3]
min_availability: 0.8
