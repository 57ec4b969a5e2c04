"""Writing up a replication: its rows, their causes and their energy, cut at the year ends and joined into one log."""

from collections.abc import Iterable, Mapping
from itertools import pairwise, starmap
from typing import Any

import numpy as np

from o3m.engine.trace import Trace
from o3m.events import CAUSES, FARM, KINDS, NONE, RAISING, Cause, Events, Kind, unit_name
from o3m.inputs.replication import Replication
from o3m.inputs.vessels import VesselType
from o3m.intervals import Steps, cut, keyed, unkeyed
from o3m.logbook.causes import downtime
from o3m.logbook.controls import controls_of
from o3m.logbook.energy import energies
from o3m.logbook.energy_loss import growing_loss_rows
from o3m.logbook.rows import Block, joined, labels_of, rows_of
from o3m.logbook.waits import Engaged, WaitCauses, engaged_of
from o3m.scenario.model import calendar_of
from o3m.timebase import HOUR_S, YEAR_S, Floats, Ints


def write_up(replication: Replication, trace: Trace, shared_crews: Mapping[str, Engaged] | None = None) -> Events:
    """The event log of a replication that has been simulated, ordered by kind.

    `shared_crews` says how many of each crew that a portfolio shares were out, at any of its farms.
    """
    assets, blocks = replication.plant.assets, _blocks(replication, trace, shared_crews or {})
    vessels = [
        unit_name(name, n + 1) for name, type in replication.vessel_types.items() for n in range(len(type.numbers))
    ]
    vessels += [unit_name(name, n + 1) for name, quay in replication.quays.items() for n in range(len(quay.berths))]
    edges = np.cumsum([0, *(len(block.start_s) for block in blocks)]).tolist()
    rows = [slice(*ends) for ends in pairwise(edges)]  # Each kind has one slice of the log.

    def column(values: Iterable[Any], dtype: type = np.int32) -> Any:
        whole: Any = np.empty(edges[-1], dtype)
        for own, value in zip(rows, values, strict=True):
            whole[own] = value
        return whole

    def by_kind(values: dict[int, Floats]) -> Any:
        return column((values.get(kind, np.nan) for kind in range(len(KINDS))), float)

    components, component_of = _coded([component for component, _ in labels_of(replication)])
    names, name_of = _coded([name for _, name in labels_of(replication)])
    # The appended NONE is what rows without a job look up.
    job_asset, job_task = np.append(trace.jobs.asset, NONE), np.append(trace.jobs.task, NONE)
    own_task = Kind.FIRST_STOCK, Kind.STEP, Kind.SERIAL_DEFECT
    task_of = [block.task if kind in own_task else job_task[block.job] for kind, block in enumerate(blocks)]

    def asset_of(kind: int, block: Block) -> Any:
        if Kind.ORDER <= kind <= Kind.BROKEN_OFF or kind == Kind.TRANSIT:
            return len(assets) + block.vessel
        if kind in (Kind.PRODUCTION, Kind.FIRST_STOCK):
            return len(assets) + len(vessels)
        return block.asset if kind in (Kind.DOWNTIME, Kind.DERATING, Kind.SERIAL_DEFECT) else job_asset[block.job]

    labels = {
        "kind": KINDS,
        "asset": (*assets, *vessels, FARM),
        "cause": CAUSES,
        "component": components,
        "task": names,
        "vessel": tuple(vessels),
    }
    lost_mwh, (energy_mwh, potential_mwh, gross_mwh) = energies(replication, trace, blocks)
    work_h = {kind: trace.jobs.work_s[blocks[kind].job] / HOUR_S for kind in RAISING}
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
        by_kind(work_h | {Kind.STEP: blocks[Kind.STEP].work_h}),
        controls_of(replication, trace),
        np.broadcast_to(NONE, edges[-1]),
    )


def _blocks(replication: Replication, trace: Trace, shared_crews: Mapping[str, Engaged]) -> list[Block]:
    """The rows of each kind, cut at year ends and the horizon."""
    turbines, horizon_s, weather = len(replication.plant.turbines), replication.horizon_s, replication.weather
    rows = rows_of(replication, trace)
    types = replication.vessel_types.values()
    engaged = {
        crew: shared_crews.get(crew) or engaged_of(crew, [(replication, trace)])
        for crew in {type.spec.crew for type in types}
    }
    waits = {type: WaitCauses(replication, type, trace, rows, engaged[type.spec.crew]) for type in types}
    if waits:
        rows[Kind.STANDBY] = joined(*(_standby(rows[Kind.STANDBY], *each, horizon_s) for each in waits.items()))

    booked = downtime(trace, replication.tasks, waits, horizon_s)
    stops = Block(booked.start_s, booked.end_s, booked.job, cause=booked.cause, asset=trace.jobs.asset[booked.job])
    limits = _limits(trace, stops, turbines, horizon_s)
    if replication.plant.circuits:
        rows[Kind.OUTAGE], stops = stops.where(stops.asset >= turbines), stops.where(stops.asset < turbines)
    rows[Kind.DOWNTIME] = joined(stops, limits.where(limits.output_limit == 0)._replace(output_limit=np.nan))
    rows[Kind.DERATING] = limits.where(limits.output_limit > 0)
    if len(trace.onsets.job):
        rows[Kind.DERATING] = joined(rows[Kind.DERATING], growing_loss_rows(replication, trace))

    calendar = calendar_of(replication.scenario)
    months_s = calendar.month_edges_s
    meters_s = np.arange(len(weather.wind_ms) + 1) * weather.step_s if replication.meters_every_step else months_s
    rows[Kind.PRODUCTION] = Block(meters_s[:-1], meters_s[1:])
    return [_within_years(block, np.array(calendar.year_ends_s)) for block in rows]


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


def _limits(trace: Trace, stops: Block, turbines: int, horizon_s: int) -> Block:
    """Rows for turbines that a fault or the balance of plant holds back, while their own jobs do not stop them."""
    turbine, start_s, job, share = trace.limits
    if not len(share):
        return Block(start_s, start_s, job, asset=turbine, output_limit=share)
    order = np.argsort(turbine, kind="stable")
    turbine, start_s, job, share = turbine[order], start_s[order], job[order], share[order]
    end_s = np.append(np.where(turbine[1:] == turbine[:-1], start_s[1:], horizon_s), horizon_s)
    own_stops = Steps.level(keyed(stops.asset, stops.start_s), keyed(stops.asset, stops.end_s))
    pieces, is_stopped = own_stops.over(keyed(turbine, start_s), keyed(turbine, end_s))
    keep = (is_stopped == 0) & (share[pieces.row] < 1) & (pieces.end_s > pieces.start_s)
    row = pieces.row[keep]
    cause = np.where(trace.jobs.asset[job[row]] == turbine[row], Cause.FAULT, Cause.BALANCE_OF_PLANT)
    times_s = unkeyed(pieces.start_s[keep]), unkeyed(pieces.end_s[keep])
    return Block(*times_s, job[row], cause=cause, asset=turbine[row], output_limit=share[row])


def _standby(rows: Block, type: VesselType, waits: WaitCauses, horizon_s: int) -> Block:
    """The rows in which vessels of one type stand by, cut wherever the cause changes."""
    own = rows.where(rows.end_s > rows.start_s).of_vessels(type.numbers)
    pieces, cause = waits.standby.over(own.start_s, np.minimum(own.end_s, horizon_s))
    return own.where(pieces.row)._replace(start_s=pieces.start_s, end_s=pieces.end_s, cause=cause)


def _coded(labels: list[str]) -> tuple[tuple[str, ...], Ints]:
    distinct = tuple(dict.fromkeys(labels))
    return distinct, np.array([*map(distinct.index, labels), NONE])
