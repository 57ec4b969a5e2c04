# Base case of Dinwoodie et al. (2015). The weather stands in for FINO1; "assumed" marks values that
# the published comparison (Hammond and Cooperman 2021) does not confirm.
format: 1
name: dinwoodie-base
description: Reference case of Dinwoodie et al. (2015), 80 × 3 MW at 50 km
years: 10
replications: 50
seed: 1

site:
  distance_km: 50
  hop_km: 3  # assumed: about the mean distance between two of 80 turbines that stand 7 diameters apart
  weather: {source: german-bight}
  shear_exponent: justus  # for the bundled weather; remove it if you copy this file for your own

farm:
  turbine: v90-3mw
  turbines: 80  # no layout, so no wakes

components:
  turbine:
    failures:
      manual_reset: {rate_per_year: 7.5, repair_hours: 3, technicians: 2, vessel: ctv, material_cost: 0}
      minor_repair: {rate_per_year: 3, repair_hours: 7.5, technicians: 2, vessel: ctv, material_cost: 1000}
      medium_repair: {rate_per_year: 0.275, repair_hours: 22, technicians: 3, vessel: ctv, material_cost: 18500}
      major_repair: {rate_per_year: 0.04, repair_hours: 26, technicians: 4, vessel: fsv, material_cost: 73500}
      major_replacement: {rate_per_year: 0.08, repair_hours: 52, technicians: 5, vessel: hlv, material_cost: 334500}

services:
  annual: {every_months: 12, from_month: 4, hours: 60, technicians: 3, vessel: ctv, material_cost: 18500,
           restart_between_shifts: true}  # month and restart assumed

vessels:  # speeds, seats, wind limit and weather rules assumed
  ctv:
    count: 3
    speed_knots: 20
    seats: 12
    crew: site
    max_wave_m: 1.5
    day_rate: 1750
    weather_rule: whole_shift
    transfer_minutes: 15  # published: as in WOMBAT 0.13's files for this case
    in_field_speed_knots: 10  # assumed
    max_teams: 4  # assumed: a vessel must be able to reach all its teams in an emergency
    dispatch: shift_start  # assumed: work orders and permits are issued in the morning
    reassign_teams: false  # assumed: a team carries tools and parts for one job
  fsv: {count: 1, speed_knots: 12, seats: 60, crew: fsv, max_wave_m: 1.5, day_rate: 9500,
        charter: {mobilisation_days: 21, mobilisation_cost: 0, minimum_days: 28}}
  hlv: {count: 1, speed_knots: 11, seats: 100, crew: hlv, max_wave_m: 2, max_wind_ms: 10, day_rate: 150000,
        charter: {mobilisation_days: 60, mobilisation_cost: 500000, minimum_days: 28}}

crews:  # shifts assumed
  site: {technicians: 20, annual_cost: 80000, shift_start: 7, shift_hours: 12}
  fsv: {technicians: 4, day_rate: 0, shift_start: 7, shift_hours: 12, paid: when_used}
  hlv: {technicians: 10, day_rate: 0, shift_hours: 12, shifts: 2, paid: when_used}

economics: {currency: GBP, price_per_mwh: 90, discount_rate: 0}  # price assumed
