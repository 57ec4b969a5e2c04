# A portfolio of three farms. Every value is assumed. The study cluster-sharing weighs each shared thing.
format: 1
name: cluster
description: A portfolio of three farms that share a service operation vessel, a jack-up and spare gearboxes
years: 10
replications: 50
seed: 1

farms:
  north: {scenario: cluster-farm}
  east: {scenario: {extends: cluster-farm, farm: {turbines: 20}, site: {distance_km: 85}}}
  south: {scenario: {extends: cluster-farm, years: 8, farm: {turbines: 15}, site: {distance_km: 70}}, from_year: 3}

between_km:
  north: {east: 20, south: 40}
  east: {south: 25}

vessels:
  sov: {offshore: {days_at_sea: 14, port_call_hours: 24}, speed_knots: 12, seats: 40, crew: offshore, day_rate: 35000,
        max_wave_m: 3, transit_max_wave_m: 5, in_field_speed_knots: 6, transfer_minutes: 20, max_teams: 8,
        dispatch: on_call, bundle_jobs: true}
  jack_up: {speed_knots: 11, crew: lifting, day_rate: 250000, max_wave_m: 2, max_wind_ms: 14,
            charter: {mobilisation_days: 60, mobilisation_cost: 800000, minimum_days: 14}}

crews:
  offshore: {technicians: 22, rotations: 2, annual_cost: 100000}
  lifting: {technicians: 10, shifts: 2, day_rate: 0, paid: when_used}

spares:
  gearbox.replacement: {stock: 3, lead_days: 270}
