"""The technicians that a vessel must leave free, because another fleet of its crew is about to need them."""

from collections.abc import Iterator

from o3m.engine.fleets import Fleet, Vessel
from o3m.engine.jobs import Job
from o3m.engine.priority import is_more_urgent, rank_and_age
from o3m.scenario.resources import Routine
from o3m.timebase import DAY_S


def reserved_technicians(vessel: Vessel, job: Job) -> int:
    """How many technicians other fleets could put to more pressing work while the vessel would be out for this job.

    A vessel on day trips looks ahead to the end of its window, and any other at most a day.
    """
    fleet = vessel.fleet
    if len(fleet.crew.fleets) == 1 or _has_first_call(fleet):
        return 0
    now_s = vessel.world.now
    until_s = min(vessel.access.windows.at(now_s)[1], vessel.base.until_s)
    if not fleet.type.makes_day_trips:
        until_s = min(until_s, now_s + DAY_S)
    reserved = 0
    seats_taken: dict[Vessel, int] = {}
    for rival, ready_s, vessels in _rivals(fleet, job, until_s):
        team = rival.team
        for other in vessels:
            taken = seats_taken.get(other, 0)
            from_s = other.base.ready_s(max(now_s, other.arrives_s))
            # A job that only comes first, without being more pressing, is not waited for.
            latest_s = until_s if _is_pressing(other.fleet, rival, job) else now_s + _comes_first(rival, job)
            if taken + team <= other.type.seats and other.can_start(
                rival, max(from_s, other.access.plannable_s(ready_s)), latest_s
            ):
                seats_taken[other] = other.type.seats if other.type.routine is Routine.SINGLE_JOBS else taken + team
                reserved += team
                break
        if reserved >= fleet.crew.free:
            break
    return reserved


def _rivals(fleet: Fleet, job: Job, until_s: int) -> Iterator[tuple[Job, int, list[Vessel]]]:
    """The jobs that the fleet leaves to others, each with when it is ready and the vessels that might take it."""
    crew = fleet.crew
    for queue in fleet.backlog.queues:
        types = queue.step.vessel_types
        is_own = fleet.type in types
        if is_own and fleet.preferred_but_later:
            ahead = types[: types.index(fleet.type)]
            is_own = not any(other.type in ahead for other in fleet.preferred_but_later)
        if is_own and not (fleet.type.plans_by_shift and len(types) > 1):
            continue
        others = [crew.fleets[type] for type in types if type in crew.fleets and type != fleet.type]
        vessels = _free_vessels(others, queue.jobs[0], job, until_s)
        for rival in queue.jobs[: crew.size] if vessels else ():
            if not (is_own and fleet.may_take(rival)):
                yield rival, rival.ready_s, vessels
    for other in crew.fleets.values():
        if other.expected and other is not fleet:
            for rival, ready_s in other.expected.items():
                yield rival, ready_s, _free_vessels([other], rival, job, until_s)


def _free_vessels(fleets: list[Fleet], rival: Job, job: Job, until_s: int) -> list[Vessel]:
    """The vessels that are there in time and on no trip, of the fleets that get technicians for the rival first."""
    return [
        vessel
        for fleet in fleets
        if _is_pressing(fleet, rival, job) or _comes_first(rival, job)
        for vessel in fleet.vessels
        if vessel.arrives_s < until_s and not vessel.on_trip and vessel.serves(rival.farm)
    ]


def _is_pressing(fleet: Fleet, rival: Job, job: Job) -> bool:
    return _has_first_call(fleet) or is_more_urgent(rival, job)


def _comes_first(rival: Job, job: Job) -> bool:
    """Whether the rival is another farm's, and ahead of the job. Without this, the first farm by name would be."""
    return (
        rival.farm is not job.farm and not rival.task.prefers_wind_below_ms and rank_and_age(rival) < rank_and_age(job)
    )


def _has_first_call(fleet: Fleet) -> bool:
    """A chartered vessel that does single jobs needs only one team, and its hire runs while it waits for it."""
    return not fleet.type.works_as_owned and fleet.type.routine is Routine.SINGLE_JOBS
