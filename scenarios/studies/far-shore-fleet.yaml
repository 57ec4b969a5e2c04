format: 1
description: For sweep, the distance from which a service vessel beats crew vessels, and whether a helicopter pays
scenario: far-shore
set: {years: 3, replications: 20}
vary:
  site.distance_km: [20, 40, 60, 80, 100, 120]
strategies:
  crew vessels:
    {vessels.sov.count: 0, vessels.daughter.count: 0, crews.offshore.technicians: 0,
     vessels.ctv.count: 3, crews.shore.technicians: 24, vessels.helicopter.count: 0, crews.flying.technicians: 0}
  service vessel: {vessels.helicopter.count: 0, crews.flying.technicians: 0}
  crew vessels and helicopter:
    {vessels.sov.count: 0, vessels.daughter.count: 0, crews.offshore.technicians: 0,
     vessels.ctv.count: 3, crews.shore.technicians: 24}
  service vessel and helicopter: {}
