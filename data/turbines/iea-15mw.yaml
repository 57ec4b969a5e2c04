# Gaertner et al. (2020), interpolated from the table in FLORIS 4 (NREL, BSD-3-Clause).
description: IEA Wind 15 MW reference turbine
rotor_diameter_m: 242.24
hub_height_m: 150
power_curve: iea-15mw.csv
