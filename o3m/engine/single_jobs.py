"""The routine of a vessel that sees one job through at a time, and keeps its team through nights and storms."""

from o3m.engine.claims import can_start, claims_against, next_job
from o3m.engine.fleets import Vessel
from o3m.engine.jobs import Job
from o3m.engine.preference import candidates
from o3m.engine.world import Process
from o3m.events import Kind


def next_trip(vessel: Vessel) -> Process | None:
    """Pick the most urgent job that the free technicians and the window allow. None if there is none."""
    fleet, now_s = vessel.fleet, vessel.world.now
    start_s, end_s, carry_s = vessel.type.windows.at(now_s)
    if now_s < start_s:
        return None

    def best(technicians: int) -> Job | None:
        longest_s = vessel.type.longest_job_s(end_s - now_s - vessel.type.transfer_s, carry_s)
        jobs = candidates(vessel, technicians, longest_s, vessel.base.at_asset, vessel.type.hop_times(now_s))
        return next((job for job in jobs if can_start(vessel, job, now_s, now_s + 1)), None)

    if job := next_job(vessel, fleet.crew.free, fleet.crew.free, claims_against(vessel, end_s), best):
        fleet.take(job)
        return _see_through(vessel, job, end_s)
    return None


def _see_through(vessel: Vessel, job: Job, window_end_s: int) -> Process:
    world, type, base = vessel.world, vessel.type, vessel.base
    technicians, taken_s = job.task.technicians, world.now
    vessel.board(technicians)
    with world.during(Kind.MISSION, job=job.id, vessel=vessel.index, technicians=technicians):
        if (arrival_s := base.sail_out(world.now, base.leg_s(world.now))) > world.now:
            yield world.until(arrival_s)
        if hop_s := type.hop_times(taken_s)(base.at_asset, job.asset.index):
            yield vessel.spend(Kind.HOP, hop_s, job.id)
        base.at_asset = job.asset.index if base.at_farm else None
        if type.transfer_s:
            yield vessel.spend(Kind.TRANSFER, type.transfer_s, job.id)
        while True:
            end_s = min(window_end_s, world.now + job.remaining_s)
            job.book_work(vessel.index, taken_s, world.now, end_s)
            yield world.until(end_s)
            job.end_work()
            if job.closed:
                break
            taken_s, window_end_s = type.windows.next_with(world.now, min(job.remaining_s, type.min_work_s))
            yield vessel.spend(Kind.STANDBY, taken_s - world.now, job.id)
        if leg_s := base.leg_s(world.now):
            yield world.until(base.sail_back(type.homeward.next_with(world.now, leg_s)[0], leg_s))
    vessel.disembark(technicians)
