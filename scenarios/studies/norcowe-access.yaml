format: 1
description: For sweep, a Latin hypercube over access, reliability and price offshore
scenario: norcowe-offshore
set: {replications: 10}
samples: 20
vary:
  vessels.ctv.max_wave_m: 1.25..2.5
  components.*.failures.*.rate_per_year: -20%..+20%
  economics.price_per_mwh: 30..90
