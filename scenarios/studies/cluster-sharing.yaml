format: 1
description: For sweep, whether three farms should share a service vessel, a jack-up and a pool of gearboxes
scenario: cluster
strategies:  # each takes away what the farms then do not share
  all_three: {}
  nothing: {vessels: null, crews: null, spares: null, between_km: null}
  service_vessel: {vessels.jack_up: null, crews.lifting: null, spares: null}
  jack_up: {vessels.sov: null, crews.offshore: null, spares: null}
  gearboxes: {vessels: null, crews: null, between_km: null}
