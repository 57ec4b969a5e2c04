"""Taking the state of a farm at the end of its simulated past, and giving it to the life that follows."""

from collections import defaultdict

import numpy as np

from o3m.engine.assets import Asset
from o3m.engine.handover import Handover, Label, OpenJob, Order
from o3m.engine.jobs import Job
from o3m.engine.recorder import Notes
from o3m.engine.tasks import Task
from o3m.engine.vessels import Fleet
from o3m.events import Kind


def handover_of(
    notes: Notes, tasks: list[Task], assets: list[Asset], fleets: dict[str, Fleet], built_s: int, end_s: int
) -> Handover:
    found = Handover()
    spells = notes.spells
    # A spell is taken off a job's remaining time when it is booked, although it may end after New Year.
    ahead_s = np.bincount(
        spells.job, np.maximum(spells.end_s - np.maximum(spells.start_s, end_s), 0), len(notes.jobs.task)
    )
    for job in sorted((job for asset in assets for job in asset.open_jobs.values()), key=lambda job: job.id):
        share_left = float((job.remaining_s + ahead_s[job.id]) / max(notes.jobs.work_s[job.id], 1))
        part_s = None if job.part_s is None else max(job.part_s - end_s, 0)
        started = job.started or job.taken
        found.jobs.append(OpenJob(job.task.label, job.asset.number, job.raised_s - end_s, share_left, started, part_s))
    for task in tasks:
        own = [asset for asset in assets if task.index in asset.tasks]
        if task.part:
            found.parts[task.label] = {asset.number: asset.wear[task.index].state() for asset in own}
        if task.store:
            found.spares_s[task.label] = [max(time_s - end_s, 0) for time_s in task.store.at_hand_s]
        if task.raised_as == Kind.SERVICE_DUE:
            served_s = np.full(len(assets), max(task.last_date_s, built_s))
            done = (notes.closes.done == 1) & (notes.jobs.task[notes.closes.job] == task.index)
            np.maximum.at(served_s, notes.jobs.asset[notes.closes.job[done]], notes.closes.time_s[done])
            found.served_s[task.label] = [int(served_s[asset.index]) - end_s for asset in own]
    for name, fleet in fleets.items():
        if fleet.chartered:
            found.orders[name] = [
                Order(each.arrives_s - end_s, None)
                if each.arrives_s >= end_s
                else Order(0, max(each.stays_until_s - end_s, 0))
                for each in fleet.vessels
                if each.ordered
            ]
    return found


def take_over(handover: Handover, tasks: list[Task], assets: list[Asset]) -> None:
    """Stock the stores, and raise the open jobs again, as far as this life knows their tasks."""
    task_of = {task.label: task for task in tasks}
    asset_of = {(task.label, asset.number): asset for asset in assets for task in asset.tasks.values()}
    kept = [
        each
        for each in handover.jobs
        if (asset := asset_of.get((each.label, each.unit))) and asset.wants(task_of[each.label])
    ]
    parts_s = _share_out_spares(handover, kept, task_of)
    for each in kept:
        asset = asset_of[each.label, each.unit]
        job = Job(asset, task_of[each.label], each.share_left if each.started else 1)
        job.raised_s, job.started = each.raised_s, each.started
        asset.world.log.carried_over += 1
        asset.resume(job, parts_s.get(each, each.part_s))


def _share_out_spares(handover: Handover, kept: list[OpenJob], task_of: dict[Label, Task]) -> dict[OpenJob, int]:
    """If this life keeps more stock than the past did, the jobs that were waiting get the new parts."""
    waiting = defaultdict[Label, list[OpenJob]](list)
    parts_s: dict[OpenJob, int] = {}
    for each in handover.jobs:
        if each.part_s is not None and not each.started:
            waiting[each.label[0], each.label[1].partition(".")[0]].append(each)
    still_open = set(kept)
    for label, task in task_of.items():
        if task.store and "." not in label[1]:  # Work that forestalls a failure shares its store.
            arrivals_s = [*handover.spares_s.get(label, ()), *(each.part_s or 0 for each in waiting[label])]
            jobs = [each for each in waiting[label] if each in still_open]
            parts_s.update(zip(jobs, task.store.inherit(arrivals_s, len(jobs)), strict=True))
    return parts_s
