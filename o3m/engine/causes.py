"""Booking each second of downtime to one cause, after the run.

The engine notes only each job's phase. Why a job waits in that phase depends on its fleet, so every
(task, phase) has a timeline of causes, and the assets' stops are cut along those.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from o3m.engine.access import open_steps
from o3m.engine.recorder import Notes, Phase
from o3m.engine.rows import Block
from o3m.engine.tasks import Task
from o3m.engine.vessels import Fleet
from o3m.events import CAUSES, NONE, Cause, Kind
from o3m.intervals import Steps, keyed, unkeyed
from o3m.timebase import NEVER_S, Flags, Ints


class Booked(NamedTuple):
    job: Ints
    start_s: Ints
    end_s: Ints
    cause: Ints


class FleetCauses:
    """What keeps one fleet's jobs from being worked on, over time."""

    def __init__(self, fleet: Fleet, rows: dict[int, Block]) -> None:
        def level(kind: int, fleets: Sequence[Fleet] = (fleet,), by_heads: bool = False) -> Steps:
            own = rows[kind].of_vessels([unit.index for each in fleets for unit in each.vessels])
            return Steps.level(own.start_s, own.end_s, own.technicians if by_heads else 1)

        self._fleet = fleet
        self.conditions = _conditions(fleet)
        if fleet.windows is not fleet.homeward:
            is_open = open_steps(fleet.spec, int(fleet.windows.shifts_s[1][-1]))
            times_s = _breaks(is_open, self.conditions)
            cause = np.where(is_open.at(times_s), self.conditions.at(times_s), Cause.CLOSURE)
            self.conditions = Steps(times_s, cause).simplified()
        hired, mobilising = level(Kind.HIRE), level(Kind.MOBILISATION)
        times_s = _breaks(hired, mobilising)
        awaited = (mobilising.at(times_s) > 0) & (hired.at(times_s) == 0)
        self.part = Steps(times_s, np.where(awaited, Cause.MOBILISATION, Cause.SPARE_PART)).simplified()

        busy, engaged = level(Kind.MISSION), level(Kind.MISSION, fleet.pool.fleets, by_heads=True)
        # A vessel that stays on site is worth waiting for at any hour; a day vessel only while it can sail.
        other = level(Kind.SAIL_OUT) if fleet.spec.resident else _time_to_sail(fleet)
        held_back = Steps.level(*np.array(fleet.held_back_s, np.int64).reshape(-1, 2).T)
        self._times_s = times_s = _breaks(hired, busy, engaged, other, held_back, self.conditions)
        self._held_back = held_back.at(times_s) > 0
        self._conditions = self.conditions.at(times_s)
        self._hired, self._busy, self._other = hired.at(times_s), busy.at(times_s), other.at(times_s) > 0
        self._free = fleet.pool.size - engaged.at(times_s)

    def waiting(self, technicians: int) -> Steps:
        """The first thing that blocks a ready job for a team of this size."""
        resident = self._fleet.spec.resident
        cause = np.select(
            [
                self._conditions == Cause.CLOSURE,
                self._hired == 0,
                ~self._other & (not resident),
                self._busy >= self._hired,
                (self._free < technicians) | self._held_back,
                self._other & resident,
            ],
            [Cause.CLOSURE, Cause.MOBILISATION, self._conditions, Cause.VESSEL, Cause.CREW, Cause.TRAVEL],
            self._conditions,
        )
        return Steps(self._times_s, cause).simplified()


def _breaks(*functions: Steps) -> Ints:
    return np.sort(np.concatenate([function.times_s for function in functions]), kind="stable")


def _conditions(fleet: Fleet) -> Steps:
    """Whether the weather or the clock is to blame if nothing else is. A stormy night counts as weather."""
    windows = fleet.homeward  # they ignore closures
    (start_s, end_s), calm, free = windows.shifts_s, windows.calm, windows.unhindered
    if fleet.spec.resident and (start_s[1:] == end_s[:-1]).all() and start_s[0] == 0:  # round the clock
        return _constant(Cause.WEATHER)
    storms = np.flatnonzero(calm.values == 0)  # the last step is calm
    # One for a storm and one for a shift, less one for each window of it that only the clock limits.
    blame = Steps.level(
        np.concatenate((calm.times_s[storms], start_s, windows.end_s[free])),
        np.concatenate((calm.times_s[storms + 1], end_s, windows.start_s[free])),
    )
    return Steps(blame.times_s, np.where(blame.values > 0, Cause.WEATHER, Cause.OFF_SHIFT)).simplified()


def _time_to_sail(fleet: Fleet) -> Steps:
    """1 while enough of the shift remains for a useful trip."""
    start_s, end_s = fleet.windows.shifts_s
    trip_s = fleet.overhead_s(start_s) + fleet.min_work_s
    return Steps.level(start_s, np.maximum(end_s - trip_s, start_s))


def _constant(cause: int) -> Steps:
    return Steps(np.zeros(1, np.int64), np.array([cause]))


def downtime(notes: Notes, tasks: Sequence[Task], fleets: dict[Fleet, FleetCauses], horizon_s: int) -> Booked:
    """Intervals that never overlap on one asset, each with one job and one cause."""
    job_task = notes.jobs.task
    # Such a job keeps its asset stopped between its spells of work too.
    holds = np.array([task.stops_turbine or (task.stops_during_work and not task.restarts) for task in tasks], bool)
    job, start_s, end_s = _first_stops(_stops(notes, tasks, holds), notes.jobs.asset, horizon_s)

    in_phase, phase = _phases(notes, tasks, holds, horizon_s).over(keyed(job, start_s), keyed(job, end_s))
    job, start_s, end_s = job[in_phase.row], unkeyed(in_phase.start_s), unkeyed(in_phase.end_s)

    timelines, timeline_of = _timelines(tasks, fleets)
    key = timeline_of[job_task[job], phase]
    pieces, cause = timelines.over(keyed(key, start_s), keyed(key, end_s))
    return Booked(job[pieces.row], unkeyed(pieces.start_s), unkeyed(pieces.end_s), cause)


def _stops(notes: Notes, tasks: Sequence[Task], holds: Flags) -> list[Ints]:
    """When each job keeps its asset stopped: from its failure, from its first work, or during each spell."""
    jobs, spells = notes.jobs, notes.spells
    closed_s = np.full(len(jobs.task), NEVER_S)
    closed_s[notes.closes.job] = notes.closes.time_s
    at_once = np.array([task.stops_turbine for task in tasks], bool)
    in_work = np.array([task.stops_during_work for task in tasks], bool) & ~at_once
    failed, worked = np.flatnonzero(at_once[jobs.task]), np.flatnonzero(in_work[jobs.task[spells.job]])
    job = spells.job[worked]
    end_s = np.where(holds[jobs.task[job]], closed_s[job], spells.end_s[worked])
    parts = (failed, job), (jobs.raised_s[failed], spells.start_s[worked]), (closed_s[failed], end_s)
    return [np.concatenate(part) for part in parts]


def _first_stops(stops: list[Ints], job_asset: Ints, horizon_s: int) -> tuple[Ints, Ints, Ints]:
    """Where several jobs stop one asset, give the time to the one that stopped it first."""
    job, asset = stops[0], job_asset[stops[0]]
    start_s, end_s = keyed(asset, stops[1]), keyed(asset, np.minimum(stops[2], horizon_s))
    order = np.argsort(start_s, kind="stable")
    job, start_s, end_s = job[order], start_s[order], end_s[order]
    start_s[1:] = np.maximum(start_s[1:], np.maximum.accumulate(end_s)[:-1])
    lasting = end_s > start_s
    return job[lasting], unkeyed(start_s[lasting]), unkeyed(end_s[lasting])


def _phases(notes: Notes, tasks: Sequence[Task], holds: Flags, horizon_s: int) -> Steps:
    """By job and time. One that stops its asset only for its spells is taken to be at work throughout."""
    held = holds[notes.jobs.task]
    job, _, taken_s, start_s, end_s = (column[held[notes.spells.job]] for column in notes.spells)
    attended = np.array([bool(task.fleet and task.fleet.spec.resident) for task in tasks], bool)[notes.jobs.task[job]]
    of_spells = Phase.TRAVEL, Phase.WORK, np.where(attended, Phase.PAUSED, Phase.WAITING)
    spell_times_s = np.where(taken_s == NONE, start_s, taken_s), start_s, end_s
    before = held[notes.phases.job]
    times_s = np.concatenate(
        [
            keyed(np.arange(len(held)), notes.jobs.raised_s),
            keyed(notes.phases.job[before], notes.phases.start_s[before]),
            keyed(job[:, None], np.minimum(np.column_stack(spell_times_s), horizon_s)).ravel(),
        ]
    )
    phase = np.concatenate(
        [
            np.where(held, Phase.WAITING, Phase.WORK),
            notes.phases.phase[before],
            np.column_stack(np.broadcast_arrays(*of_spells)).ravel(),
        ]
    )
    order = np.argsort(times_s, kind="stable")
    return Steps(times_s[order], phase[order]).without_instants()


def _timelines(tasks: Sequence[Task], fleets: dict[Fleet, FleetCauses]) -> tuple[Steps, Ints]:
    """All timelines as one keyed step function, and the key for each (task, phase)."""
    timelines = [_constant(cause) for cause in range(len(CAUSES))]
    keys: dict[tuple[Fleet, int], int] = {}
    timeline_of = np.zeros((len(tasks), Phase.ENDED + 1), np.int64)
    for task, row in zip(tasks, timeline_of, strict=True):
        work = Cause.REPAIR if task.raised_as in (Kind.FAILURE, Kind.ALARM) else Cause.SERVICE
        row[[Phase.PLANNING, Phase.TRAVEL, Phase.WORK]] = Cause.PLANNING, Cause.TRAVEL, work
        row[[Phase.PART, Phase.ENDED]] = Cause.SPARE_PART, Cause.END_OF_LIFE
        if task.fleet:
            if (task.fleet, task.technicians) not in keys:
                keys[task.fleet, task.technicians] = len(timelines)
                causes = fleets[task.fleet]
                timelines += [causes.part, causes.waiting(task.technicians), causes.conditions]
            row[[Phase.PART, Phase.WAITING, Phase.PAUSED]] = keys[task.fleet, task.technicians] + np.arange(3)
    times_s = np.concatenate([keyed(key, each.times_s) for key, each in enumerate(timelines)])
    return Steps(times_s, np.concatenate([each.values for each in timelines])), timeline_of
