"""Which job a vessel would take, where jobs lie at different distances or would rather have another type of vessel."""

from collections.abc import Iterator

from o3m.engine.claims import can_start, claims_against, unclaimed
from o3m.engine.fleets import Fleet, Vessel
from o3m.engine.jobs import Job
from o3m.engine.world import Process
from o3m.inputs.places import HopTimes
from o3m.timebase import NEVER_S


def candidates(vessel: Vessel, technicians: int, longest_s: int, at: int | None, hop_s: HopTimes) -> Iterator[Job]:
    """The jobs that need no more than this, in the order in which the vessel would take them from the asset `at`."""
    fleet, type = vessel.fleet, vessel.type
    by_distance = type.hops and at is not None and type.places.points_km is not None
    jobs = fleet.backlog.fitting(technicians, longest_s, every=by_distance)
    if by_distance:
        jobs.sort(key=lambda job: (job.urgency, -_standing(job), hop_s(at, job.asset.index)))
    return (job for job in jobs if not _is_left_to_another(fleet, job)) if fleet.preferred else iter(jobs)


def _standing(job: Job) -> int:
    return NEVER_S if job.started else job.task.priority


def give_way(fleet: Fleet) -> Process:
    """Let the `preferred` fleets, which come earlier in a job's list, act first within this second.

    Each of their vessels needs a turn or two. The wait is bounded, as two tasks may list two fleets in opposite orders.
    """
    if fleet.backlog.jobs:  # A vessel of theirs may be about to end its trip.
        yield fleet.world.until(fleet.world.now)
    for _ in range(2 * sum(len(partner.vessels) for partner in fleet.partners)):
        jobs = fleet.backlog.fitting(fleet.type.seats, NEVER_S, every=False)
        if not any(_is_left_to_another(fleet, job) for job in jobs):
            return
        yield fleet.world.until(fleet.world.now)


def _is_left_to_another(fleet: Fleet, job: Job) -> bool:
    return any(
        _could_take(vessel, job) for other in fleet.preferred.get(job.task.index, ()) for vessel in other.vessels
    )


def _could_take(vessel: Vessel, job: Job) -> bool:
    """Whether the vessel could put a team to the job now."""
    fleet, now_s = vessel.fleet, vessel.world.now
    if fleet.unplanned.get(job, now_s) > now_s or not vessel.arrives_s <= now_s:
        return False
    if vessel.on_trip:
        return vessel.could_reassign is not None and vessel.could_reassign(job)
    if (
        now_s >= vessel.leaves_at_s
        or vessel.base.ready_s(now_s) > now_s
        or not can_start(vessel, job, now_s, now_s + 1)
    ):
        return False
    claims = claims_against(vessel, min(vessel.type.windows.at(now_s)[1], vessel.base.until_s))
    return job.task.technicians <= min(vessel.type.seats, unclaimed(fleet, job, fleet.crew.free, claims))
