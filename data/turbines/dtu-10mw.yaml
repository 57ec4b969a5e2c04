# Bak et al. (2013). Power is the report's mechanical power × 0.94, held at 10 MW from 11.4 m/s.
# Pitch and rotor speed are rounded steady-state values from a secondary source.
description: DTU 10 MW reference turbine
rotor_diameter_m: 178.3
hub_height_m: 119
power_curve: dtu-10mw.csv
load_table: dtu-10mw-loads.csv  # evaluated from the load surrogate in PyWake 2.6.20 (DTU, MIT)
