# The offshore case of CL-Windcon D4.5 (tables 5 and 7 to 13). "assumed" marks what the report leaves open.
format: 1
name: norcowe-offshore
description: CL-Windcon D4.5 offshore, 80 × 10 MW at 80 km
years: 25
replications: 150
seed: 1

site:
  distance_km: 80
  weather: {model: markov, source: german-bight}  # stand-in for FINO3
  shear_exponent: justus  # for the bundled weather; remove it if you copy this file for your own

farm:
  turbine: dtu-10mw
  layout: {rows: 8, columns: 10, row_spacing_diameters: 8, column_spacing_diameters: 7}  # stand-in
  wakes: {model: floris, turbulence_intensity: 0.06, direction_uncertainty_deg: 3}  # assumed

components:
  gearbox:
    loads: {rule: power}
    failures:
      minor: {rate_per_year: 0.644, repair_hours: 16, technicians: 2, vessel: ctv, material_cost: 5000, stops_turbine: false}
      major: {rate_per_year: 0.157, repair_hours: 44, technicians: 3, vessel: ctv, material_cost: 26670}
      replacement: {rate_per_year: 0.028, repair_hours: 693, technicians: 17, vessel: juv, material_cost: 592500,
                    replaces_component: true, spares: {stock: 1, lead_days: 60}}  # spares assumed
  generator:
    failures:
      minor: {rate_per_year: 0.049, repair_hours: 14, technicians: 2, vessel: ctv, material_cost: 1000, stops_turbine: false}
      major: {rate_per_year: 0.018, repair_hours: 48, technicians: 3, vessel: ctv, material_cost: 14340}
      replacement: {rate_per_year: 0.008, repair_hours: 243, technicians: 8, vessel: juv, material_cost: 236500,
                    replaces_component: true, spares: {stock: 1, lead_days: 60}}  # spares assumed
  main_shaft:  # the tower-top moments stand in for the shaft's two bending moments
    loads: {rule: del-sum, channels: [tower_top_tilt_knm, tower_top_yaw_knm], wohler_exponent: 4}
    failures:
      minor: {rate_per_year: 0.231, repair_hours: 10, technicians: 2, vessel: ctv, material_cost: 1000, stops_turbine: false}
      major: {rate_per_year: 0.026, repair_hours: 36, technicians: 3, vessel: ctv, material_cost: 14000}
      replacement: {rate_per_year: 0.009, repair_hours: 144, technicians: 5, vessel: juv, material_cost: 232000,
                    replaces_component: true, spares: {stock: 1, lead_days: 60}}  # spares assumed
  electrical:
    failures:
      minor: {rate_per_year: 0.370, repair_hours: 10, technicians: 2, vessel: ctv, material_cost: 1000, stops_turbine: false}
      major: {rate_per_year: 0.043, repair_hours: 28, technicians: 3, vessel: ctv, material_cost: 5000}
      replacement: {rate_per_year: 0.002, repair_hours: 54, technicians: 3, vessel: ctv, material_cost: 50000,
                    replaces_component: true}
  yaw:
    failures:
      minor: {rate_per_year: 0.259, repair_hours: 10, technicians: 2, vessel: ctv, material_cost: 500, stops_turbine: false}
      major: {rate_per_year: 0.036, repair_hours: 40, technicians: 3, vessel: ctv, material_cost: 3000}
      replacement: {rate_per_year: 0.012, repair_hours: 147, technicians: 5, vessel: juv, material_cost: 12500,
                    replaces_component: true}
  pitch:
    failures:
      minor: {rate_per_year: 0.397, repair_hours: 18, technicians: 2, vessel: ctv, material_cost: 500, stops_turbine: false}
      major: {rate_per_year: 0.020, repair_hours: 38, technicians: 3, vessel: ctv, material_cost: 1900}
      replacement: {rate_per_year: 0.008, repair_hours: 75, technicians: 4, vessel: juv, material_cost: 14000,
                    replaces_component: true}
  blades:
    loads: {rule: del-sum, channels: [blade_root_edgewise_knm, blade_root_flapwise_knm], wohler_exponent: 10}
    failures:
      minor: {rate_per_year: 0.200, repair_hours: 18, technicians: 2, vessel: ctv, material_cost: 5000, stops_turbine: false}
      major: {rate_per_year: 0.045, repair_hours: 42, technicians: 3, vessel: ctv, material_cost: 43110}
      replacement: {rate_per_year: 0.040, repair_hours: 864, technicians: 21, vessel: juv, material_cost: 445000,
                    replaces_component: true, spares: {stock: 2, lead_days: 60}}  # spares assumed

services:
  annual: {every_months: 12, from_month: 6, hours: 35, technicians: 3, vessel: ctv, material_cost: 5000,
           restart_between_shifts: false}

vessels:
  ctv: {count: 4, speed_knots: 20, seats: 12, crew: site, max_wave_m: 1.5, day_rate: 3200,
        weather_rule: partial, transfer_minutes: 15}  # rule and transfer assumed
  juv: {count: 1, speed_knots: 11, seats: 100, crew: contractor, max_wave_m: 2, max_wind_ms: 20, day_rate: 320000,
        weather_rule: partial,  # the report asks for whole_job
        charter: {mobilisation_days: 40, mobilisation_cost: 680000}}

crews:
  site: {technicians: 12, day_rate: 500, shift_start: 7, shift_hours: 12}
  contractor: {technicians: 42, day_rate: 500, shift_hours: 12, shifts: 2, paid: when_used}

economics: {currency: EUR, price_per_mwh: 39.18, discount_rate: 0.05}
