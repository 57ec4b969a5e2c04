format: 1
extends: norcowe-onshore
name: norcowe-onshore-steering
description: The onshore case with wake steering

farm:
  controller: {model: wake-steering, min_yaw_deg: -25, max_yaw_deg: 25}  # limits assumed
