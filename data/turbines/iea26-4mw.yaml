# Power curve as listed in WOMBAT 0.13 (NREL, Apache-2.0).
description: The 4 MW turbine of IEA Wind Task 26
rotor_diameter_m: 125  # assumed
hub_height_m: 90  # assumed
power_curve: iea26-4mw.csv
