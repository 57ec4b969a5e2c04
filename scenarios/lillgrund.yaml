# The farm of TotalControl D2.1's examples, with the failure rates of Carroll et al. (2016). It is no model of
# how Lillgrund is really run: "assumed" marks what neither source gives.
format: 1
name: lillgrund
description: Lillgrund, 48 × 2.3 MW close together, with physical wear
years: 20
replications: 150
seed: 1

site:
  distance_km: 10  # assumed
  weather: {model: rose, source: lillgrund, height_m: 65, persistence_hours: 20}  # persistence assumed; no waves

farm:
  turbine: swt-2.3-93
  layout: layouts/lillgrund.csv
  wakes: {model: larsen, turbulence_intensity: 0.06}  # turbulence assumed

failure_table:
  source: carroll2016
  modes:  # all assumed
    minor_repair: {technicians: 2, vessel: ctv, material_cost: 200}
    no_cost_data: {technicians: 2, vessel: ctv, material_cost: 200}
    major_repair: {technicians: 3, vessel: ctv, material_cost: 3000}
    major_replacement: {technicians: 8, vessel: jack_up, material_cost: 20000, replaces_component: true}

components:  # shares, Wöhler exponents, costs, designs and the added modes are assumed, unless D2.1 is named
  blades:
    loads: {rule: thrust-fatigue, wohler_exponent: 10, share: 0.5}
    design: {investment_cost: 300000, driven_by: bending}
    failures:
      major_replacement: {material_cost: 100000}
  tower_foundation:
    loads: {rule: thrust-fatigue, wohler_exponent: 4, share: 0.5}
    design: {investment_cost: 900000, life_years: 30, driven_by: bending}
    failures:
      collapse: {rate_per_year: 0.0001, ends_life: true}
  gearbox:
    loads: {rule: power}
    design: {investment_cost: 230000}
    failures:
      major_replacement: {material_cost: 230000}
  generator:
    failures:
      major_replacement: {material_cost: 60000}
  pitch_hyd:
    loads: {rule: pitch-fatigue, share: 0.5}
  power_supply_converter:
    loads: {rule: converter, share: 0.5}
    design: {investment_cost: 100000}
    failures:
      major_replacement: {vessel: ctv, technicians: 3}
      power_module: {rate_per_year: 0.04, lifetime: {shape: 4}, repair_hours: 12, technicians: 2, vessel: ctv,
                     material_cost: 15000, preventive: {age_years: 15}}
  transformer:
    loads: {rule: transformer, share: 0.5}
    failures:
      major_replacement: {material_cost: 200000}  # D2.1's example cost

balance_of_plant:
  substation:  # D2.1, table 6-2: 120 MVA, the cost, and a life whose deviation is 0.27 of its mean
    kind: substation
    loads: {rule: transformer, transformer: {rating_ratio: 1.087}}
    failures:  # the rate is 1 ÷ the life that `o3m wakes lillgrund` gives; the rest is assumed
      insulation: {rate_per_year: 0.0089, lifetime: {shape: 4.2}, material_cost: 3000000, repair_hours: 200,
                   technicians: 8, vessel: jack_up, spares: {stock: 0, lead_days: 180}}

services:  # assumed
  annual: {from_month: 5, hours: 24, technicians: 2, vessel: ctv, material_cost: 4000, restart_between_shifts: true}

vessels:  # assumed; the wind limits stand in for waves
  ctv: {count: 2, speed_knots: 18, seats: 12, crew: site, max_wind_ms: 13, day_rate: 1500, transfer_minutes: 10}
  jack_up: {speed_knots: 8, crew: contractor, max_wind_ms: 12, day_rate: 40000,
            charter: {mobilisation_days: 20, mobilisation_cost: 100000}}

crews:  # assumed
  site: {technicians: 12, annual_cost: 75000, shift_start: 7, shift_hours: 10}
  contractor: {technicians: 16, day_rate: 500, shift_hours: 12, shifts: 2, paid: when_used}

economics: {currency: EUR, price_per_mwh: 90, discount_rate: 0.05, capex: 200000000}  # assumed
