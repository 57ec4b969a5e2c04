"""The routine of a vessel that sees one job through at a time, and keeps its team through nights and storms."""

from o3m.engine.claims import claims_against, next_job
from o3m.engine.fleets import Vessel
from o3m.engine.jobs import Job
from o3m.engine.world import Process
from o3m.events import Kind
from o3m.timebase import DAY_S


def next_trip(vessel: Vessel) -> Process | None:
    """Pick the most urgent job that the free technicians and the window allow. None if there is none."""
    fleet, type, now_s = vessel.fleet, vessel.type, vessel.world.now
    start_s, end_s, carry_s = type.windows.at(now_s)
    if now_s < start_s:
        return None
    longest_s = type.longest_job_s(end_s - now_s - 2 * vessel.base.leg_s(now_s) - type.transfer_s, carry_s)
    claims = claims_against(fleet, min(end_s, now_s + DAY_S))
    if job := next_job(vessel, fleet.crew.free, fleet.crew.free, longest_s, claims):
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
