"""From the recorder's notes to the event log: causes, energy, and the cuts at year ends."""

from collections.abc import Sequence

import numpy as np

from o3m.engine.causes import Booked, FleetCauses, downtime
from o3m.engine.prepared import Prepared
from o3m.engine.recorder import Recorder
from o3m.engine.tasks import Task
from o3m.engine.vessels import Fleet
from o3m.events import CAUSES, FARM, KINDS, NONE, RAISING, Cause, Events, Kind, unit_name
from o3m.farm.power import Output
from o3m.intervals import Steps, cut, keyed, unkeyed
from o3m.scenario.model import task_label, tasks
from o3m.timebase import HOUR_S, Floats, Ints, month_edges_s
from o3m.weather.series import Series

Block = tuple[Ints, ...]  # columns of rows, as `_block` takes them


def write_up(
    prepared: Prepared, weather: Series, log: Recorder, all_tasks: Sequence[Task], fleets: dict[str, Fleet]
) -> Events:
    """The log of a finished replication, ordered by kind."""
    scenario, turbines, assets = prepared.scenario, len(prepared.plant.turbines), prepared.plant.assets
    months_s = month_edges_s(scenario.years)
    meters_s = np.arange(len(weather.wind_ms) + 1) * weather.step_s if prepared.meters_every_step else months_s
    rows = log.rows()
    rows = rows[:, rows[1] < prepared.horizon_s]
    causes = {fleet: FleetCauses(fleet, rows) for fleet in fleets.values()}
    stops = downtime(log, all_tasks, causes, prepared.horizon_s)
    # The appended NONE is what rows without a job look up.
    job_asset, job_task, job_work_s = (np.append(column, NONE) for column in log.jobs())
    stopped = job_asset[stops.job]
    limited, limits = _limits(log, stops, job_asset, turbines, prepared.horizon_s)
    standby = rows[0] == Kind.STANDBY
    blocks = [
        limited,  # first, so that `limits` lines up with its rows
        _block(*rows[:, ~standby]),
        *(_standby(rows[:, standby], fleet, causes[fleet], prepared.horizon_s) for fleet in causes),
        _block(
            np.where(stopped < turbines, Kind.DOWNTIME, Kind.OUTAGE),
            stops.start_s,
            stops.end_s,
            stops.job,
            cause=stops.cause,
        ),
        _block(Kind.PRODUCTION, meters_s[:-1], meters_s[1:]),
    ]
    table = [np.concatenate(column) for column in zip(*blocks, strict=True)]
    order = np.argsort(table[0].astype(np.int8), kind="stable")
    pieces = cut(table[1][order], np.minimum(table[2][order], prepared.horizon_s), months_s[12::12])
    order = order[pieces.row]
    kind, job, vessel, technicians, cause = (table[column][order] for column in (0, 3, 4, 5, 6))

    vessels = [unit_name(name, n + 1) for name, fleet in fleets.items() for n in range(len(fleet.vessels))]
    asset = np.where(kind >= Kind.ORDER, len(assets) + vessel, job_asset[job])
    asset[kind == Kind.PRODUCTION] = len(assets) + len(vessels)
    output_limit = np.full(len(kind), np.nan)
    imposed = np.flatnonzero(order < len(limits))
    asset[imposed] = table[7][order[imposed]]
    output_limit[imposed] = np.where(kind[imposed] == Kind.DERATING, limits[order[imposed]], np.nan)
    task_labels = [task_label(key) for key, _ in tasks(scenario)]
    components, component_of = _coded([label[0] for label in task_labels])
    names, name_of = _coded([label[1] for label in task_labels])
    task = job_task[job]
    labels = {
        "kind": KINDS,
        "asset": (*assets, *vessels, FARM),
        "cause": CAUSES,
        "component": components,
        "task": names,
        "vessel": tuple(vessels),
    }
    return Events(
        labels,
        kind,
        asset,
        pieces.start_s,
        pieces.end_s,
        cause,
        job,
        component_of[task],
        name_of[task],
        vessel,
        technicians=technicians,
        output_limit=output_limit,
        work_h=np.where(kind < RAISING.stop, job_work_s[job] / HOUR_S, np.nan),
        **_energies(prepared, weather, kind, asset, pieces.start_s, pieces.end_s, output_limit),
    )


def _block(
    kind: Ints | int,
    start_s: Ints,
    end_s: Ints,
    job: Ints | int = NONE,
    vessel: Ints | int = NONE,
    technicians: Ints | int = NONE,
    cause: Ints | int = NONE,
    turbine: Ints | int = NONE,
) -> Block:
    return np.broadcast_arrays(kind, start_s, end_s, job, vessel, technicians, cause, turbine)


def _limits(log: Recorder, stops: Booked, job_asset: Ints, turbines: int, horizon_s: int) -> tuple[Block, Floats]:
    """Rows for turbines that a fault or the balance of plant holds back, while their own jobs do not stop them."""
    (turbine, start_s, job), share = log.limits()
    if not len(share):
        return _block(job, start_s, start_s), share
    order = np.argsort(turbine, kind="stable")
    turbine, start_s, job, share = turbine[order], start_s[order], job[order], share[order]
    end_s = np.append(np.where(turbine[1:] == turbine[:-1], start_s[1:], horizon_s), horizon_s)
    stopped = job_asset[stops.job]
    own_stops = Steps.level(keyed(stopped, stops.start_s), keyed(stopped, stops.end_s))
    pieces, is_stopped = own_stops.over(keyed(turbine, start_s), keyed(turbine, end_s))
    keep = (is_stopped == 0) & (share[pieces.row] < 1) & (pieces.end_s > pieces.start_s)
    row = pieces.row[keep]
    kind = np.where(share[row] == 0, Kind.DOWNTIME, Kind.DERATING)
    cause = np.where(job_asset[job[row]] < turbines, Cause.FAULT, Cause.BALANCE_OF_PLANT)
    times_s = unkeyed(pieces.start_s[keep]), unkeyed(pieces.end_s[keep])
    return _block(kind, *times_s, job[row], cause=cause, turbine=turbine[row]), share[row]


def _standby(rows: Ints, fleet: Fleet, causes: FleetCauses, horizon_s: int) -> Block:
    own = np.isin(rows[4], [vessel.index for vessel in fleet.vessels]) & (rows[2] > rows[1])
    _, start_s, end_s, job, vessel, _ = rows[:, own]
    pieces, cause = causes.conditions.over(start_s, np.minimum(end_s, horizon_s))
    return _block(Kind.STANDBY, pieces.start_s, pieces.end_s, job[pieces.row], vessel[pieces.row], cause=cause)


def _coded(labels: list[str]) -> tuple[tuple[str, ...], Ints]:
    distinct = tuple(dict.fromkeys(labels))
    return distinct, np.array([*map(distinct.index, labels), NONE])


def _energies(
    prepared: Prepared, weather: Series, kind: Ints, asset: Ints, start_s: Ints, end_s: Ints, output_limit: Floats
) -> dict[str, Floats]:
    scenario, plant = prepared.scenario, prepared.plant
    wind_ms = weather.wind_at(scenario.farm.turbine.hub_height_m, scenario.site.shear_exponent)
    columns, months = np.full((4, len(kind)), np.nan), kind == Kind.PRODUCTION
    rated_kw = plant.capacity_mw * 1000 / len(plant.turbines)
    for regime in plant.regimes:  # a later one overwrites the rows from its start on
        output = Output(regime.power, wind_ms, weather.direction_deg, weather.step_s)
        own = start_s >= regime.start_s
        down, derated = own & (kind == Kind.DOWNTIME), own & (kind == Kind.DERATING)
        columns[0, down], lost_mwh = output.lost_mwh(asset[down], start_s[down], end_s[down])
        if derated.any():
            cap_kw = output_limit[derated] * rated_kw
            columns[0, derated], capped_mwh = output.lost_mwh(asset[derated], start_s[derated], end_s[derated], cap_kw)
            lost_mwh += capped_mwh
        potential_mwh = output.farm_mwh()
        by_step = [np.maximum(potential_mwh - lost_mwh, 0), potential_mwh, output.gross_mwh()]
        if (own := own & months).any():
            columns[1:, own] = np.add.reduceat(by_step, start_s[own] // weather.step_s, axis=1)
    return dict(zip(("lost_mwh", "energy_mwh", "potential_mwh", "gross_mwh"), columns, strict=True))
