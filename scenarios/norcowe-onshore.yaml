# The onshore case of CL-Windcon D4.5 (tables 15 to 19). Layout, failure rates, loads, material costs and spares
# are the offshore ones. "assumed" marks what the report leaves open.
format: 1
extends: norcowe-offshore
name: norcowe-onshore
description: CL-Windcon D4.5 onshore, 80 × 10 MW with cars and cranes

site:
  distance_km: 80  # assumed, as offshore
  weather: {model: markov, source: inland}  # stand-in

farm:
  wakes: {turbulence_intensity: 0.1}  # assumed

components:
  gearbox:
    failures:
      minor: {repair_hours: 4, technicians: 2, vessel: car}
      major: {repair_hours: 12, technicians: 2, vessel: car}
      replacement: {repair_hours: 120, technicians: 5, vessel: crane}
  generator:
    failures:
      minor: {repair_hours: 4, technicians: 2, vessel: car}
      major: {repair_hours: 12, technicians: 2, vessel: car}
      replacement: {repair_hours: 24, technicians: 4, vessel: crane}
  main_shaft:
    failures:
      minor: {repair_hours: 2, technicians: 2, vessel: car}
      major: {repair_hours: 2, technicians: 2, vessel: car}
      replacement: {repair_hours: 24, technicians: 5, vessel: crane}
  electrical:
    failures:
      minor: {repair_hours: 2, technicians: 2, vessel: car}
      major: {repair_hours: 4, technicians: 2, vessel: car}
      replacement: {repair_hours: 48, technicians: 2, vessel: car}
  yaw:
    failures:
      minor: {repair_hours: 4, technicians: 2, vessel: car}
      major: {repair_hours: 12, technicians: 2, vessel: car}
      replacement: {repair_hours: 48, technicians: 2, vessel: crane}
  pitch:
    failures:
      minor: {repair_hours: 4, technicians: 2, vessel: car}
      major: {repair_hours: 12, technicians: 2, vessel: car}
      replacement: {repair_hours: 72, technicians: 2, vessel: crane}
  blades:
    failures:
      minor: {repair_hours: 4, technicians: 2, vessel: car}
      major: {repair_hours: 12, technicians: 2, vessel: car}
      replacement: {repair_hours: 120, technicians: 4, vessel: crane}

services:
  annual: {hours: 35, technicians: 3, vessel: car}

vessels:  # weather rules assumed
  ctv: null
  juv: null
  car: {count: 3, speed_kmh: 90, seats: 4, crew: site, max_wind_ms: 33, day_rate: 70, weather_rule: partial}
  crane: {count: 3, speed_kmh: 45, seats: 5, crew: contractor, max_wind_ms: 7, day_rate: 46500,
          weather_rule: partial,
          charter: {mobilisation_days: 40, mobilisation_cost: 40000}}  # the report's "960 days" read as hours

crews:  # sizes and shifts assumed: every seat can be filled, and cranes work in two shifts like the jack-up
  site: {technicians: 12, day_rate: 400, shift_start: 7, shift_hours: 12}
  contractor: {technicians: 30, day_rate: 400, shift_hours: 12, shifts: 2, paid: when_used}
