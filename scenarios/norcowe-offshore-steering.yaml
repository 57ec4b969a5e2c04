format: 1
extends: norcowe-offshore
name: norcowe-offshore-steering
description: The offshore case with wake steering

farm:
  controller: {model: wake-steering, min_yaw_deg: -25, max_yaw_deg: 25}  # limits assumed
