# The baseline of IEA Wind Task 26 (Smart et al. 2016), second-hand from Hammond and Cooperman (2021).
# "assumed" marks what that source leaves open. Where it can be, an assumption is the one in dinwoodie-base.
format: 1
name: iea26
description: Baseline of IEA Wind Task 26, 100 × 4 MW at 40 km, with balance of plant
years: 20
replications: 50
seed: 1

site:
  distance_km: 40
  hop_km: 3  # assumed
  weather: {source: german-bight}  # stand-in
  shear_exponent: justus  # for the bundled weather; remove it if you copy this file for your own

farm:
  turbine: iea26-4mw
  turbines: 100  # no layout, so no wakes

components:
  turbine:
    failures:  # assumed: each stops the turbine; chartered vessels bring their own people
      remote_reset: {rate_per_year: 7, repair_hours: 2}
      manual_reset: {rate_per_year: 5, repair_hours: 3, technicians: 2, vessel: ctv, material_cost: 238}
      minor_repair: {rate_per_year: 3, repair_hours: 7.5, technicians: 3, vessel: ctv, material_cost: 5279}
      major_repair: {rate_per_year: 0.3, repair_hours: 30, technicians: 4, vessel: ctv, material_cost: 29230}
      major_replacement: {rate_per_year: 0.11, repair_hours: 42, technicians: 0, vessel: hlv, material_cost: 441373}

services:
  annual: {every_months: 12, from_month: 4, hours: 50, technicians: 3, vessel: ctv, material_cost: 4385,
           restart_between_shifts: true}  # month and restart assumed

balance_of_plant:  # the source gives rates per farm; the topology, months and effects on output are assumed
  substation:
    kind: substation
    failures:
      small_transformer_repair: {rate_per_year: 0.9, repair_hours: 8, technicians: 3, vessel: ctv, material_cost: 5000,
                                 stops_turbine: false, stops_during_work: false}
      large_transformer_repair: {rate_per_year: 0.1, repair_hours: 48, technicians: 4, vessel: ctv,
                                 material_cost: 250000, stops_turbine: false, output_limit: 0.5}
    services:
      inspection: {every_months: 3, hours: 30, technicians: 3, vessel: ctv, stops_during_work: false}
  foundation:
    kind: foundation
    failures:
      small_scour_repair: {rate_per_year: 0.023, repair_hours: 8, technicians: 0, vessel: dsv, material_cost: 5000,
                           stops_turbine: false, stops_during_work: false}
    services:
      inspection: {every_months: 12, from_month: 4, hours: 4, technicians: 2, vessel: ctv, stops_during_work: false}
  array_cable:
    kind: array_cable
    count: 10
    failures:
      replacement: {rate_per_year: 0.0004, repair_hours: 32, technicians: 0, vessel: clv, material_cost: 350000}

vessels:  # speeds, seats, wind limit, weather rules and the rules of a day trip assumed
  ctv: {count: 3, speed_knots: 20, seats: 12, crew: site, max_wave_m: 2, day_rate: 3500,
        weather_rule: whole_shift, transfer_minutes: 15,
        in_field_speed_knots: 10, max_teams: 4, dispatch: shift_start, reassign_teams: false}
  dsv: {count: 1, speed_knots: 12, crew: aboard, max_wave_m: 2, day_rate: 75000,
        charter: {mobilisation_days: 15, mobilisation_cost: 225000, minimum_days: 4}}
  hlv: {count: 1, speed_knots: 11, crew: aboard, max_wave_m: 2, max_wind_ms: 10, day_rate: 140000,
        charter: {mobilisation_days: 60, mobilisation_cost: 500000, minimum_days: 20}}
  clv: {count: 1, speed_knots: 12, crew: aboard, max_wave_m: 1, day_rate: 100000,
        charter: {mobilisation_days: 30, mobilisation_cost: 550000, minimum_days: 10}}

crews:  # shifts assumed
  site: {technicians: 30, annual_cost: 100000, shift_start: 7, shift_hours: 12}
  aboard: {technicians: 0, shift_hours: 12, shifts: 2}  # paid through the day rates

economics: {currency: EUR, price_per_mwh: 90, discount_rate: 0}  # price assumed
