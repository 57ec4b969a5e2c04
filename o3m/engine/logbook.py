"""From the recorder's notes to the event log: causes, energy, and the cuts at year ends."""

from collections.abc import Sequence

import numpy as np

from o3m.engine.causes import FleetCauses, downtime
from o3m.engine.jobs import Task
from o3m.engine.prepared import Prepared
from o3m.engine.recorder import Recorder
from o3m.engine.vessels import Fleet
from o3m.events import CAUSES, FARM, KINDS, NONE, Events, Kind, vessel_name
from o3m.farm.power import Output
from o3m.intervals import cut
from o3m.scenario.model import task_label, tasks
from o3m.timebase import Floats, Ints, month_edges_s
from o3m.weather.series import Series


def write_up(
    prepared: Prepared, weather: Series, log: Recorder, all_tasks: Sequence[Task], fleets: dict[str, Fleet]
) -> Events:
    """The log of a finished replication, ordered by kind."""
    scenario, turbines = prepared.scenario, len(prepared.plant.turbines)
    months_s = month_edges_s(scenario.years)
    rows = log.rows()
    rows = rows[:, rows[1] < prepared.horizon_s]
    causes = {fleet: FleetCauses(fleet, rows) for fleet in fleets.values()}
    stops = downtime(log, all_tasks, causes, prepared.horizon_s)
    standby = rows[0] == Kind.STANDBY
    table = np.concatenate(
        [
            _block(*rows[:, ~standby]),
            *(_standby(rows[:, standby], fleet, causes[fleet], prepared.horizon_s) for fleet in causes),
            _block(Kind.DOWNTIME, stops.start_s, stops.end_s, stops.job, cause=stops.cause),
            _block(Kind.PRODUCTION, months_s[:-1], months_s[1:]),
        ],
        axis=1,
    )
    order = np.argsort(table[0].astype(np.int8), kind="stable")
    pieces = cut(table[1][order], np.minimum(table[2][order], prepared.horizon_s), months_s[12::12])
    order = order[pieces.row]
    kind, job, vessel, technicians, cause = (table[column][order] for column in (0, 3, 4, 5, 6))

    # The appended NONE is what rows without a job look up.
    job_turbine, job_task = (np.append(column, NONE) for column in log.jobs())
    vessels = [vessel_name(name, n + 1) for name, fleet in fleets.items() for n in range(len(fleet.vessels))]
    asset = np.where(kind >= Kind.ORDER, turbines + vessel, job_turbine[job])
    asset[kind == Kind.PRODUCTION] = turbines + len(vessels)
    task_labels = [task_label(key) for key, _ in tasks(scenario)]
    components, component_of = _coded([label[0] for label in task_labels])
    names, name_of = _coded([label[1] for label in task_labels])
    task = job_task[job]
    labels = {
        "kind": KINDS,
        "asset": (*prepared.plant.turbines, *vessels, FARM),
        "cause": CAUSES,
        "component": components,
        "task": names,
        "vessel": tuple(vessels),
    }
    return Events(
        labels,
        *(kind, asset, pieces.start_s, pieces.end_s, cause, job, component_of[task], name_of[task]),
        *(vessel, technicians, *_energies(prepared, weather, kind, asset, pieces.start_s, pieces.end_s)),
    )


def _block(
    kind: Ints | int,
    start_s: Ints,
    end_s: Ints,
    job: Ints | int = NONE,
    vessel: Ints | int = NONE,
    technicians: Ints | int = NONE,
    cause: Ints | int = NONE,
) -> Ints:
    return np.stack(np.broadcast_arrays(kind, start_s, end_s, job, vessel, technicians, cause))


def _standby(rows: Ints, fleet: Fleet, causes: FleetCauses, horizon_s: int) -> Ints:
    own = np.isin(rows[4], [vessel.index for vessel in fleet.vessels]) & (rows[2] > rows[1])
    _, start_s, end_s, job, vessel, _ = rows[:, own]
    pieces, cause = causes.conditions.over(start_s, np.minimum(end_s, horizon_s))
    return _block(Kind.STANDBY, pieces.start_s, pieces.end_s, job[pieces.row], vessel[pieces.row], cause=cause)


def _coded(labels: list[str]) -> tuple[tuple[str, ...], Ints]:
    distinct = tuple(dict.fromkeys(labels))
    return distinct, np.array([*map(distinct.index, labels), NONE])


def _energies(prepared: Prepared, weather: Series, kind: Ints, asset: Ints, start_s: Ints, end_s: Ints) -> Floats:
    """The columns lost_mwh, energy_mwh, potential_mwh and gross_mwh."""
    scenario, plant = prepared.scenario, prepared.plant
    wind_ms = weather.wind_at(scenario.farm.turbine.hub_height_m, scenario.site.shear_exponent)
    output = Output(plant.power, wind_ms, weather.direction_deg, weather.step_s)
    down, months = kind == Kind.DOWNTIME, kind == Kind.PRODUCTION
    columns = np.full((4, len(kind)), np.nan)
    columns[0, down], lost_mwh = output.lost_mwh(asset[down], start_s[down], end_s[down])
    potential_mwh = output.farm_mwh()
    by_step = [np.maximum(potential_mwh - lost_mwh, 0), potential_mwh, output.gross_mwh()]
    columns[1:, months] = np.add.reduceat(by_step, start_s[months] // weather.step_s, axis=1)
    return columns
