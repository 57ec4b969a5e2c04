"""From the recorder's notes to the event log: causes, energy, and the cuts at year ends."""

from collections.abc import Iterable, Sequence
from itertools import pairwise, starmap
from typing import Any

import numpy as np

from o3m.engine.causes import FleetCauses, downtime
from o3m.engine.prepared import Prepared
from o3m.engine.recorder import Notes
from o3m.engine.rows import Block, joined, rows_of
from o3m.engine.tasks import Task
from o3m.engine.vessels import Fleet
from o3m.events import CAUSES, FARM, KINDS, NONE, RAISING, Cause, Events, Kind, unit_name
from o3m.farm.power import Output
from o3m.intervals import Steps, cut, keyed, unkeyed
from o3m.scenario.model import task_label, tasks
from o3m.timebase import HOUR_S, YEAR_S, Floats, Ints, month_edges_s
from o3m.weather.series import Series


def write_up(
    prepared: Prepared, weather: Series, notes: Notes, all_tasks: Sequence[Task], fleets: dict[str, Fleet]
) -> Events:
    """The log of a finished replication, ordered by kind."""
    scenario, assets = prepared.scenario, prepared.plant.assets
    vessels = [unit_name(name, n + 1) for name, fleet in fleets.items() for n in range(len(fleet.vessels))]
    blocks = _blocks(prepared, weather, notes, all_tasks, list(fleets.values()))
    edges = np.cumsum([0, *(len(block.start_s) for block in blocks)]).tolist()
    rows = [slice(*ends) for ends in pairwise(edges)]  # by kind

    def column(values: Iterable[Any], dtype: type = np.int32) -> Any:
        whole: Any = np.empty(edges[-1], dtype)
        for own, value in zip(rows, values, strict=True):
            whole[own] = value
        return whole

    def by_kind(values: dict[int, Floats]) -> Any:
        return column((values.get(kind, np.nan) for kind in range(len(KINDS))), float)

    task_labels = [task_label(key) for key, _ in tasks(scenario)]
    components, component_of = _coded([label[0] for label in task_labels])
    names, name_of = _coded([label[1] for label in task_labels])
    # The appended NONE is what rows without a job look up.
    job_asset, job_task = np.append(notes.jobs.asset, NONE), np.append(notes.jobs.task, NONE)
    task_of = [block.task if kind == Kind.FIRST_STOCK else job_task[block.job] for kind, block in enumerate(blocks)]

    def asset_of(kind: int, block: Block) -> Any:
        if kind >= Kind.ORDER:
            return len(assets) + block.vessel
        if kind in (Kind.PRODUCTION, Kind.FIRST_STOCK):
            return len(assets) + len(vessels)
        return block.asset if kind in (Kind.DOWNTIME, Kind.DERATING) else job_asset[block.job]

    labels = {
        "kind": KINDS,
        "asset": (*assets, *vessels, FARM),
        "cause": CAUSES,
        "component": components,
        "task": names,
        "vessel": tuple(vessels),
    }
    lost_mwh, (energy_mwh, potential_mwh, gross_mwh) = _energies(prepared, weather, blocks)
    return Events(
        labels,
        column(range(len(KINDS))),
        column(starmap(asset_of, enumerate(blocks))),
        column((block.start_s for block in blocks), np.int64),
        column((block.end_s for block in blocks), np.int64),
        column(block.cause for block in blocks),
        column(block.job for block in blocks),
        column(component_of[task] for task in task_of),
        column(name_of[task] for task in task_of),
        column(block.vessel for block in blocks),
        column(block.technicians for block in blocks),
        by_kind(lost_mwh),
        by_kind({Kind.PRODUCTION: energy_mwh}),
        by_kind({Kind.PRODUCTION: potential_mwh}),
        by_kind({Kind.PRODUCTION: gross_mwh}),
        column((block.output_limit for block in blocks), float),
        by_kind({kind: notes.jobs.work_s[blocks[kind].job] / HOUR_S for kind in RAISING}),
    )


def _blocks(
    prepared: Prepared, weather: Series, notes: Notes, tasks: Sequence[Task], fleets: list[Fleet]
) -> list[Block]:
    """The rows of each kind, cut at year ends and the horizon."""
    turbines, horizon_s = len(prepared.plant.turbines), prepared.horizon_s
    rows = rows_of(notes, tasks, fleets, horizon_s)
    causes = {fleet: FleetCauses(fleet, rows) for fleet in fleets}
    if fleets:
        rows[Kind.STANDBY] = joined(
            *(_standby(rows[Kind.STANDBY], fleet, causes[fleet], horizon_s) for fleet in fleets)
        )

    booked = downtime(notes, tasks, causes, horizon_s)
    stops = Block(booked.start_s, booked.end_s, booked.job, cause=booked.cause, asset=notes.jobs.asset[booked.job])
    limits = _limits(notes, stops, turbines, horizon_s)
    if prepared.plant.circuits:
        rows[Kind.OUTAGE], stops = stops.where(stops.asset >= turbines), stops.where(stops.asset < turbines)
    rows[Kind.DOWNTIME] = joined(stops, limits.where(limits.output_limit == 0)._replace(output_limit=np.nan))
    rows[Kind.DERATING] = limits.where(limits.output_limit > 0)

    months_s = month_edges_s(prepared.scenario.years)
    meters_s = np.arange(len(weather.wind_ms) + 1) * weather.step_s if prepared.meters_every_step else months_s
    rows[Kind.PRODUCTION] = Block(meters_s[:-1], meters_s[1:])
    return [_within_years(rows[kind], months_s[12::12]) for kind in range(len(KINDS))]


def _within_years(block: Block, year_ends_s: Ints) -> Block:
    crossing = np.flatnonzero(block.end_s > (block.start_s // YEAR_S + 1) * YEAR_S)
    if not len(crossing):
        return block
    # The first piece of each stays in its place, and the others follow at the end.
    pieces = cut(block.start_s[crossing], np.minimum(block.end_s[crossing], year_ends_s[-1]), year_ends_s)
    first = np.append(True, np.diff(pieces.row) > 0)
    end_s = block.end_s.copy()
    end_s[crossing] = pieces.end_s[first]
    rest = block.where(crossing[pieces.row[~first]])._replace(
        start_s=pieces.start_s[~first], end_s=pieces.end_s[~first]
    )
    columns = zip(block._replace(end_s=end_s), rest, strict=True)
    return Block(*(np.concatenate((own, more)) if isinstance(own, np.ndarray) else own for own, more in columns))


def _limits(notes: Notes, stops: Block, turbines: int, horizon_s: int) -> Block:
    """Rows for turbines that a fault or the balance of plant holds back, while their own jobs do not stop them."""
    (turbine, start_s, job), share = notes.limits, notes.limit_shares
    if not len(share):
        return Block(start_s, start_s, job, asset=turbine, output_limit=share)
    order = np.argsort(turbine, kind="stable")
    turbine, start_s, job, share = turbine[order], start_s[order], job[order], share[order]
    end_s = np.append(np.where(turbine[1:] == turbine[:-1], start_s[1:], horizon_s), horizon_s)
    own_stops = Steps.level(keyed(stops.asset, stops.start_s), keyed(stops.asset, stops.end_s))
    pieces, is_stopped = own_stops.over(keyed(turbine, start_s), keyed(turbine, end_s))
    keep = (is_stopped == 0) & (share[pieces.row] < 1) & (pieces.end_s > pieces.start_s)
    row = pieces.row[keep]
    cause = np.where(notes.jobs.asset[job[row]] < turbines, Cause.FAULT, Cause.BALANCE_OF_PLANT)
    times_s = unkeyed(pieces.start_s[keep]), unkeyed(pieces.end_s[keep])
    return Block(*times_s, job[row], cause=cause, asset=turbine[row], output_limit=share[row])


def _standby(rows: Block, fleet: Fleet, causes: FleetCauses, horizon_s: int) -> Block:
    own = rows.where(rows.end_s > rows.start_s).of_vessels([vessel.index for vessel in fleet.vessels])
    pieces, cause = causes.conditions.over(own.start_s, np.minimum(own.end_s, horizon_s))
    return own.where(pieces.row)._replace(start_s=pieces.start_s, end_s=pieces.end_s, cause=cause)


def _coded(labels: list[str]) -> tuple[tuple[str, ...], Ints]:
    distinct = tuple(dict.fromkeys(labels))
    return distinct, np.array([*map(distinct.index, labels), NONE])


def _energies(prepared: Prepared, weather: Series, blocks: list[Block]) -> tuple[dict[int, Floats], Floats]:
    """The energy lost, by kind of row; and that produced, potential and gross, by row of production."""
    scenario, plant, months = prepared.scenario, prepared.plant, blocks[Kind.PRODUCTION]
    wind_ms = weather.wind_at(scenario.farm.turbine.hub_height_m, scenario.site.shear_exponent)
    rated_kw = plant.capacity_mw * 1000 / len(plant.turbines)
    lost = {kind: np.empty(len(blocks[kind].start_s)) for kind in (Kind.DOWNTIME, Kind.DERATING)}
    metered = np.empty((3, len(months.start_s)))
    for regime in plant.regimes:  # a later one overwrites the rows from its start on
        output = Output(regime.power, wind_ms, weather.direction_deg, weather.step_s)
        potential_mwh, lost_mwh = output.farm_mwh(), np.zeros(len(wind_ms))
        for kind, by_row in lost.items():
            if len(by_row):
                own = np.flatnonzero(blocks[kind].start_s >= regime.start_s)
                rows = blocks[kind].where(own) if regime.start_s else blocks[kind]
                cap_kw = rows.output_limit * rated_kw if kind == Kind.DERATING else None
                by_row[own], by_step = output.lost_mwh(rows.asset, rows.start_s, rows.end_s, cap_kw)
                lost_mwh += by_step
        if len(own := np.flatnonzero(months.start_s >= regime.start_s)):
            for into, each in zip(
                metered, (np.maximum(potential_mwh - lost_mwh, 0), potential_mwh, output.gross_mwh()), strict=True
            ):
                into[own] = np.add.reduceat(each, months.start_s[own] // weather.step_s)
    return lost, metered
