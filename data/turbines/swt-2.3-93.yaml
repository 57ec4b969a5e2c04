# Power and thrust curves from PyWake (DTU, MIT).
description: Siemens SWT-2.3-93, as at Lillgrund
rotor_diameter_m: 93
hub_height_m: 65
power_curve: swt-2.3-93.csv
