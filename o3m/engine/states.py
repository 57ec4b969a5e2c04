"""Taking the state of a farm at the end of a warm-up, and resuming from an initial state."""

from collections import defaultdict

import numpy as np

from o3m.engine.farm import Farm
from o3m.engine.faults import is_hidden
from o3m.engine.hiring import Hire
from o3m.engine.logistics import Logistics
from o3m.engine.maintenance import Maintenance
from o3m.engine.trace import Trace
from o3m.events import Kind
from o3m.inputs.initial_state import InitialState, OpenCharter, OpenJob
from o3m.inputs.tasks import Label
from o3m.timebase import NEVER_S


def final_state(farm: Farm, trace: Trace, logistics: Logistics, assets: list[Maintenance]) -> InitialState:
    warm_up, end_s = farm.replication, farm.replication.horizon_s
    found = InitialState(jobs=_open_jobs(trace, assets, end_s))
    for task in warm_up.tasks:
        own = [each for each in assets if task.index in each.tasks]
        if task.part:
            found.parts[task.label] = {each.asset.number: each.parts[task.index].state() for each in own}
        if task.repeats_s:
            left_s = {each.asset.number: each.relapses[task.index].left_s for each in own}
            found.repeats_s[task.label] = {unit: time_s for unit, time_s in left_s.items() if time_s is not None}
        if task.supply:
            found.spares_s[task.label] = [max(time_s - end_s, 0) for time_s in logistics.stores[task.supply].at_hand_s]
        if task.raised_as == Kind.SERVICE_DUE:
            served_s = np.full(len(assets), max(task.last_date_s, warm_up.built_s))
            done = (trace.closes.done == 1) & (trace.jobs.task[trace.closes.job] == task.index)
            np.maximum.at(served_s, trace.jobs.asset[trace.closes.job[done]], trace.closes.time_s[done])
            found.served_s[task.label] = {each.asset.number: int(served_s[each.asset.index]) - end_s for each in own}
    for type, fleet in logistics.fleets.items():
        hires = logistics.dispatchers[type].hires[fleet]
        found.charters[type.name] = [_open_charter(hire, end_s) for hire in hires if hire.vessel.arrives_s < NEVER_S]
    return found


def _open_jobs(trace: Trace, assets: list[Maintenance], end_s: int) -> list[OpenJob]:
    work, found = trace.work, []
    # An interval is taken off a job's remaining time when it is booked, although it may end after New Year.
    ahead_s = np.bincount(work.job, np.maximum(work.end_s - np.maximum(work.start_s, end_s), 0), len(trace.jobs.task))
    for job in sorted((job for each in assets for job in each.open_jobs.values()), key=lambda job: job.id):
        share_left = float((job.work_left_s + ahead_s[job.id]) / max(trace.jobs.work_s[job.id], 1))
        part_s = None if job.part_s is None else max(job.part_s - end_s, 0)
        # A job that needs no spare from a store has all it needs.
        if not job.task.supply and job.planned_s < end_s and not is_hidden(job):
            part_s = 0
        started = job.started or job.taken
        label, factor = job.task.label, float(trace.jobs.work_s[job.id] / job.task.work_s) if job.task.work_s else 1
        left = OpenJob(label, job.asset.number, job.raised_s - end_s, factor, share_left, started, part_s)
        onset_s = assets[job.asset.index].onsets_s.get(job.task.index, job.raised_s)
        found.append(left._replace(is_hidden=is_hidden(job), onset_s=onset_s - end_s))
    return found


def _open_charter(hire: Hire, end_s: int) -> OpenCharter:
    if hire.vessel.arrives_s >= end_s:
        return OpenCharter(hire.vessel.arrives_s - end_s, None)
    return OpenCharter(0, max(hire.stays_until_s - end_s, 0))


def resume(farm: Farm, logistics: Logistics, assets: list[Maintenance]) -> None:
    """Await the repeats, stock the stores, and raise the open jobs again, as far as this scenario has their tasks."""
    state, tasks = farm.state, farm.replication.tasks
    for each in assets if state.repeats_s else ():
        for index in each.relapses:
            left_s = state.repeats_s.get(tasks[index].label, {}).get(each.asset.number)
            if left_s is not None:
                each.resume_repeat(index, left_s)
    if not (state.jobs or state.spares_s):
        return
    task_of = {task.label: task for task in tasks}
    asset_of = {(task.label, each.asset.number): each for each in assets for task in each.tasks.values()}
    known = [job for job in state.jobs if (job.label, job.unit) in asset_of]
    kept = [job for job in known if asset_of[job.label, job.unit].wants(task_of[job.label])]
    parts_s = _share_out_spares(farm, kept, logistics)
    for job in kept:
        asset_of[job.label, job.unit].resume(task_of[job.label], job, parts_s.get(job, job.part_s))


def _share_out_spares(farm: Farm, kept: list[OpenJob], logistics: Logistics) -> dict[OpenJob, int]:
    """When each waiting job has its part. If there is more stock than in the warm-up, they get the new parts."""
    state, waiting = farm.state, defaultdict[Label, list[OpenJob]](list)
    parts_s: dict[OpenJob, int] = {}
    for job in state.jobs:
        if job.part_s is not None and not job.started:
            waiting[job.label[0], job.label[1].partition(".")[0]].append(job)
    still_open = set(kept)
    for task in farm.replication.tasks:
        label = task.label
        if task.supply and "." not in label[1]:  # Work that forestalls a failure shares its store.
            arrivals_s = [*state.spares_s.get(label, ()), *(job.part_s or 0 for job in waiting[label])]
            jobs = [job for job in waiting[label] if job in still_open]
            own_s = logistics.stores[task.supply].inherit(arrivals_s, len(jobs), farm.opens_s)
            parts_s.update(zip(jobs, own_s, strict=True))
    return parts_s
