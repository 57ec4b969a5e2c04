"""From the engine's trace to the event log, after the run. `writing.write_up` is the way in.

The event log records what happened in one replication, with a row for each event or period. Rows are ordered by kind. A
period is split at each year's end, and is cut off where the simulation ends. The log holds no costs or revenue. These
are its columns:

- `replication` and `kind` are on every row. `start_h` and `end_h` are hours from the start, and are equal for an
  instant.
- `asset` is a turbine, a unit such as `substation.1`, a vessel such as `ctv.1`, or `farm`.
- `job` is the job's number in its replication, and `component` and `task` name its failure mode or service. `vessel`
  and `technicians` say who took part.
- `work_h`, on the row that creates a job, is the hands-on hours that it needs.
- `cause` is on rows of downtime, derating, outage and standby.
- `lost_mwh` is on rows of downtime and derating, to seven digits. It is negative where the neighbours gain more than
  the turbine loses. `output_limit` is the share of rated power that a derating allows. It is empty for
  a fault's `energy_loss`.
- On a row of production, `energy_mwh` is the energy produced. `potential_mwh` is what it would have been with no
  downtime, and `gross_mwh` with neither downtime nor wakes.

- Only a [portfolio](portfolios.md)'s log has `farm`. Its times count from the portfolio's first day, and each farm
  numbers its own jobs. For a shared vessel, `farm` is where the vessel is or is going. It is empty on the rows of that
  vessel's charter, and on those of a shared first stock.

These are the kinds of row:

- `failure`, `alarm`, `preventive_due`, `false_alarm` and `service_due` each create a job. The task of an alarm is
  `MODE.monitoring`. That of a `preventive_due` is `MODE.preventive` for a replacement by age, and `MODE.planned` for a
  planned exchange. `carried_over` is a job that is open on the first day, and has the hours of work that remain.
- During `planning` a job is being planned, during `spare_wait` its part is reserved and awaited, and during `deferred`
  it waits for the calm season or its planned date. `work` is hands-on work, and `done` or `cancelled` closes the
  job.
- While a fault is `hidden`, nobody knows of it. A `repeat` marks a failure that came again soon after its repair. A
  `serial_defect` lasts until the part that has it is replaced.
- `unrepaired` marks a failure that comes after its mode's last date under `end_of_life`. Its job is never closed.
- `first_stock` is one spare part that is bought on the first day, and `part_order` lasts from ordering a part to its
  delivery.
- During `downtime` a turbine is stopped, and these rows never overlap on one turbine. During `derating` it runs but is
  capped. During an `outage`, a unit of the balance of plant is stopped. The derating for an `energy_loss` lasts
  from the fault to its repair, and so overlaps other rows, but their lost energy is not counted twice.
- `production` is one month of the farm, or one weather step if the price is a time series or the grid
  has an export limit. It is counted at the turbines' terminals.
- `order`, `mobilisation`, `hire`, `release` and `demobilisation` make up a charter. An owned vessel is on hire
  throughout.
- During a `mission`, technicians are with a vessel for one trip, or on site for one job. A new row starts when more
  technicians are sent out on call.
- `sail_out`, `hop`, `transfer` and `sail_back` are a vessel's movements. A hop is a move within the farm. During
  `standby`, a chartered or on-site vessel has work, but waits for the weather or the shift.
- In `transit`, a shared vessel sails from one farm of a portfolio to another.
- A `step` of a job lasts from when it is ready until it is done. Its task is `MODE.STEP`, and its `work_h` is the
  hands-on hours that it needs.
- A `wasted_trip` is a day trip that found worse weather than was forecast, and dropped no team. `broken_off` marks the
  moment at which such weather stopped a team's work. For a tug, it lasts as long as the tug held the turbine in place.
- A service vessel is `on_station` at the farm, or in a `port_call` between two stays.
- `disconnect`, `tow_in`, `tow_out` and `reconnect` are a tug's work. During `berth`, a berth such as `yard.1` is
  reserved. During `quay` a turbine lies at that berth, and rows of work there name the berth as their vessel. While a
  turbine is `away`, no other vessel can work on it.
"""
