# Power curve as listed in WOMBAT 0.13 (NREL, Apache-2.0).
description: Vestas V90 3 MW
rotor_diameter_m: 90
hub_height_m: 80  # assumed
power_curve: v90-3mw.csv
