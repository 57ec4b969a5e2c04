# Every figure here is assumed: D4.5 (section 7.2.2) names predictive maintenance, but gives no inputs for it.
# An early repair takes the same hours and parts as the failure, so the gain is from timing alone.
format: 1
extends: norcowe-offshore
name: norcowe-offshore-predictive
description: The offshore case with condition monitoring of the drive train and blades

site:
  calm_months: [4, 5, 6, 7, 8]

monitoring:
  installation_cost: 30000
  annual_cost: 5000
  false_alarms: {rate_per_year: 0.1, hours: 4, technicians: 2, vessel: ctv}

components:
  gearbox:
    failures: &drive_train
      major: {monitoring: {detection_probability: 0.7, warning_days: 60}}
      replacement: {monitoring: {detection_probability: 0.8, warning_days: 180}}
  generator:
    failures: *drive_train
  main_shaft:
    failures: *drive_train
  blades:
    failures:
      replacement: {monitoring: {detection_probability: 0.5, warning_days: 180}}
