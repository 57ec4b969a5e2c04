"""Booking each second of downtime to one cause, after the run.

The engine notes only each job's phase. Why a job waits in that phase depends on its fleet, so every
(task, phase) has a timeline of causes, and the assets' stops are cut along those.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from o3m.engine.access import open_steps
from o3m.engine.recorder import Phase, Recorder
from o3m.engine.tasks import Task
from o3m.engine.vessels import Fleet
from o3m.events import CAUSES, Cause, Kind
from o3m.intervals import Steps, keyed, unkeyed
from o3m.timebase import Ints


class Booked(NamedTuple):
    job: Ints
    start_s: Ints
    end_s: Ints
    cause: Ints


class FleetCauses:
    """What keeps one fleet's jobs from being worked on, over time."""

    def __init__(self, fleet: Fleet, rows: Ints) -> None:
        kind, start_s, end_s, _, vessel, technicians = rows

        def level(of: int, fleets: Sequence[Fleet] = (fleet,), weight: Ints | None = None) -> Steps:
            chosen = np.flatnonzero(kind == of)
            chosen = chosen[np.isin(vessel[chosen], [unit.index for each in fleets for unit in each.vessels])]
            return Steps.level(start_s[chosen], end_s[chosen], 1 if weight is None else weight[chosen])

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

        busy, engaged = level(Kind.MISSION), level(Kind.MISSION, fleet.pool.fleets, technicians)
        # A vessel that stays on site is worth waiting for at any hour; a day vessel only while it can sail.
        other = level(Kind.SAIL_OUT) if fleet.spec.resident else _time_to_sail(fleet)
        self._times_s = times_s = _breaks(hired, busy, engaged, other, self.conditions)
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
                self._free < technicians,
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
    on_shift = Steps.level(*windows.shifts_s)
    if fleet.spec.resident and len(on_shift.times_s) == 2:  # round the clock
        return _constant(Cause.WEATHER)
    unhindered = Steps.level(windows.start_s[windows.unhindered], windows.end_s[windows.unhindered])
    times_s = _breaks(windows.calm, on_shift, unhindered)
    weather = (windows.calm.at(times_s) == 0) | (on_shift.at(times_s) > unhindered.at(times_s))
    return Steps(times_s, np.where(weather, Cause.WEATHER, Cause.OFF_SHIFT)).simplified()


def _time_to_sail(fleet: Fleet) -> Steps:
    """1 while enough of the shift remains for a useful trip."""
    start_s, end_s = fleet.windows.shifts_s
    trip_s = fleet.overhead_s(start_s) + fleet.min_work_s
    return Steps.level(start_s, np.maximum(end_s - trip_s, start_s))


def _constant(cause: int) -> Steps:
    return Steps(np.zeros(1, np.int64), np.array([cause]))


def downtime(log: Recorder, tasks: Sequence[Task], fleets: dict[Fleet, FleetCauses], horizon_s: int) -> Booked:
    """Intervals that never overlap on one asset, each with one job and one cause."""
    job_asset, job_task, _ = log.jobs()
    job, start_s, end_s = _first_stops(log.stops(), job_asset, horizon_s)

    phase_job, phase_start_s, phase = log.phases()
    times_s = keyed(phase_job, np.minimum(phase_start_s, horizon_s))
    order = np.argsort(times_s, kind="stable")
    in_phase, phase = Steps(times_s[order], phase[order]).over(keyed(job, start_s), keyed(job, end_s))
    lasting = in_phase.end_s > in_phase.start_s
    job, phase = job[in_phase.row[lasting]], phase[lasting]
    start_s, end_s = unkeyed(in_phase.start_s[lasting]), unkeyed(in_phase.end_s[lasting])

    timelines, timeline_of = _timelines(tasks, fleets)
    key = timeline_of[job_task[job], phase]
    pieces, cause = timelines.over(keyed(key, start_s), keyed(key, end_s))
    return Booked(job[pieces.row], unkeyed(pieces.start_s), unkeyed(pieces.end_s), cause)


def _first_stops(stops: Ints, job_asset: Ints, horizon_s: int) -> tuple[Ints, Ints, Ints]:
    """Where several jobs stop one asset, give the time to the one that stopped it first."""
    job, start_s, end_s = stops[:, np.argsort(job_asset[stops[0]], kind="stable")]
    asset = job_asset[job]
    start_s, end_s = keyed(asset, start_s), keyed(asset, np.minimum(end_s, horizon_s))
    start_s[1:] = np.maximum(start_s[1:], np.maximum.accumulate(end_s)[:-1])
    lasting = end_s > start_s
    return job[lasting], unkeyed(start_s[lasting]), unkeyed(end_s[lasting])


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
