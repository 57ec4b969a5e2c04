"""Booking each second of downtime to one cause, after the run.

The engine notes only each job's phase. Why a job waits in that phase depends on its type of vessel. So every
pair of a task and a phase has a timeline of causes, and the assets' stops are cut along those.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from o3m.engine.notes import Notes, Phase
from o3m.events import CAUSES, Cause, Kind
from o3m.inputs.tasks import Task
from o3m.inputs.vessels import VesselType
from o3m.intervals import Steps, keyed, unkeyed
from o3m.logbook.waits import Waits, constant
from o3m.timebase import NEVER_S, Flags, Ints


class Booked(NamedTuple):
    job: Ints
    start_s: Ints
    end_s: Ints
    cause: Ints


def downtime(notes: Notes, tasks: Sequence[Task], waits: dict[VesselType, Waits], horizon_s: int) -> Booked:
    """Intervals that never overlap on one asset, each with one job and one cause."""
    job_task = notes.jobs.task
    # The jobs of these tasks keep their asset stopped between their spells of work too.
    holds = np.array([task.stops_turbine or (task.stops_during_work and not task.restarts) for task in tasks], bool)
    job, start_s, end_s = _first_stops(_stops(notes, tasks, holds), notes.jobs.asset, horizon_s)

    in_phase, phase = _phases(notes, tasks, holds, horizon_s).over(keyed(job, start_s), keyed(job, end_s))
    job, start_s, end_s = job[in_phase.row], unkeyed(in_phase.start_s), unkeyed(in_phase.end_s)

    timelines, timeline_of = _timelines(tasks, waits)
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
    """The phase of each job over time. One that stops its asset only for its spells counts as always at work."""
    held = holds[notes.jobs.task]
    job, _, taken_s, start_s, end_s = (column[held[notes.spells.job]] for column in notes.spells)
    attended = np.array([bool(task.vessel and task.vessel.routine == "single_jobs") for task in tasks], bool)[
        notes.jobs.task[job]
    ]
    of_spells = Phase.TRAVEL, Phase.WORK, np.where(attended, Phase.PAUSED, Phase.WAITING)
    spell_times_s = taken_s, start_s, end_s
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


def _timelines(tasks: Sequence[Task], waits: dict[VesselType, Waits]) -> tuple[Steps, Ints]:
    """All timelines as one keyed step function, and the key for each (task, phase)."""
    timelines = [constant(cause) for cause in range(len(CAUSES))]
    keys: dict[tuple[VesselType, int], int] = {}
    timeline_of = np.zeros((len(tasks), Phase.ENDED + 1), np.int64)
    for task, row in zip(tasks, timeline_of, strict=True):
        work = Cause.REPAIR if task.raised_as in (Kind.FAILURE, Kind.ALARM) else Cause.SERVICE
        row[[Phase.PLANNING, Phase.TRAVEL, Phase.WORK]] = Cause.PLANNING, Cause.TRAVEL, work
        row[[Phase.PART, Phase.ENDED]] = Cause.SPARE_PART, Cause.END_OF_LIFE
        if task.vessel:
            if (task.vessel, task.technicians) not in keys:
                keys[task.vessel, task.technicians] = len(timelines)
                own = waits[task.vessel]
                timelines += [own.without_part, own.when_ready(task.technicians), own.conditions]
            row[[Phase.PART, Phase.WAITING, Phase.PAUSED]] = keys[task.vessel, task.technicians] + np.arange(3)
    times_s = np.concatenate([keyed(key, each.times_s) for key, each in enumerate(timelines)])
    return Steps(times_s, np.concatenate([each.values for each in timelines])), timeline_of
