# One farm of the portfolio named cluster, as it would be run on its own. Every value is assumed.
format: 1
name: cluster-farm
description: 30 × 15 MW at 100 km, with a service operation vessel, a jack-up and spare gearboxes of its own
years: 10
replications: 50
seed: 1

site:
  distance_km: 100
  hop_km: 4
  weather: {source: german-bight}

farm: {turbine: iea-15mw, turbines: 30}  # without wakes, so energy is too high by the wake loss

components:  # rates and hours as in far-shore
  turbine:
    failures:
      reset: {rate_per_year: 5, repair_hours: 3, technicians: 2, vessel: sov}
      minor_repair: {rate_per_year: 3, repair_hours: 7.5, technicians: 2, vessel: sov, material_cost: 3000}
      major_repair: {rate_per_year: 0.3, repair_hours: 24, technicians: 3, vessel: sov, material_cost: 60000}
      replacement: {rate_per_year: 0.02, repair_hours: 52, technicians: 5, vessel: jack_up, material_cost: 1200000}
  gearbox:
    failures:
      replacement: {rate_per_year: 0.02, repair_hours: 52, technicians: 5, vessel: jack_up, material_cost: 1200000,
                    spares: {stock: 2, lead_days: 270}}

services:
  annual: {every_months: 12, from_month: 4, hours: 50, technicians: 3, vessel: sov, material_cost: 40000}

vessels:
  sov: {offshore: {days_at_sea: 14, port_call_hours: 24}, speed_knots: 12, seats: 40, crew: offshore, day_rate: 35000,
        max_wave_m: 3, transit_max_wave_m: 5, in_field_speed_knots: 6, transfer_minutes: 20, max_teams: 8,
        dispatch: on_call, bundle_jobs: true}
  jack_up: {speed_knots: 11, crew: lifting, day_rate: 250000, max_wave_m: 2, max_wind_ms: 14,
            charter: {mobilisation_days: 60, mobilisation_cost: 800000, minimum_days: 14}}

crews:
  offshore: {technicians: 10, rotations: 2, annual_cost: 100000}  # two people share a post
  lifting: {technicians: 10, shifts: 2, day_rate: 0, paid: when_used}  # paid through the jack-up's day rate

economics: {currency: EUR, price_per_mwh: 80, discount_rate: 0.06}
