"""The farm at which each vessel should lie, for a shared type that does not return to port between its trips."""

from collections.abc import Callable, Iterator
from heapq import merge

from o3m.engine.backlog import Queue
from o3m.engine.fleets import Fleet, Vessel
from o3m.engine.jobs import Job
from o3m.engine.priority import can_wait_for_service
from o3m.engine.stations import Station
from o3m.timebase import DAY_S

IsWanted = Callable[[Vessel, Job], bool]


def choose_destinations(fleet: Fleet, is_wanted: IsWanted) -> None:
    """Send the free vessels to the farms of the first jobs, in the order of the backlog.

    Jobs that a vessel could start within a day of its arrival come before all others. A vessel that has just come
    to a farm first works there, if it can, so that it is not called back and forth.
    """
    free = [vessel for vessel in fleet.idle if not vessel.base.is_under_way]
    for vessel in free:
        vessel.base.head_for(vessel.station)
    # A vessel on day trips takes many jobs, so one that is out will also see to those that wait at its farm.
    spoken_for = [vessel.station for vessel in fleet.idle if vessel.base.is_under_way]
    spoken_for += [vessel.station for vessel in fleet.on_trips if fleet.type.makes_day_trips]

    def can_start_soon(vessel: Vessel, job: Job) -> bool:
        arrival_s = vessel.base.arrival_s(fleet.stations[job.farm])
        return vessel.can_start(job, arrival_s, arrival_s + DAY_S) and is_wanted(vessel, job)

    for vessel in [vessel for vessel in free if vessel.base.has_just_come]:
        own = [queue for queue in fleet.queues if queue.farm is vessel.farm]
        if any(can_start_soon(vessel, job) for job in _in_order(fleet, own)):
            free.remove(vessel)
            spoken_for.append(vessel.station)
    wanted: list[Station] = []
    served = set(spoken_for) if fleet.type.makes_day_trips else set()
    for station in _wanted_stations(fleet, free, can_start_soon, served) if free else ():
        if station in spoken_for:
            spoken_for.remove(station)
        else:
            wanted.append(station)
        if fleet.type.makes_day_trips:
            served.add(station)
        if len(wanted) == len(free):
            break
    _share_out(free, wanted)


def is_wanted_elsewhere(vessel: Vessel, queue: Queue) -> bool:
    """Whether a vessel should begin none of these routine jobs, as a job that comes first waits at a far farm.

    Started work goes first. So each service that it began would keep it from that farm for longer.
    """
    fleet, now_s = vessel.fleet, vessel.world.now
    if queue.started or not can_wait_for_service(queue.jobs[0]) or not (fleet.chooses_farms or fleet.mothers):
        return False
    return any(
        other.rank < queue.rank
        and not can_wait_for_service(other.jobs[0])
        and not any(each.serves(other.farm) for each in fleet.idle + fleet.on_trips)
        and fleet.may_take(other.jobs[0])
        and vessel.can_start(other.jobs[0], now_s, now_s + 2 * DAY_S)
        for other in fleet.queues
    )


def _in_order(fleet: Fleet, queues: list[Queue]) -> Iterator[Job]:
    """The waiting jobs that the fleet may take, by rank and age. Of jobs that are alike, each vessel needs one."""
    most = len(fleet.vessels)
    ranked = [
        [(queue.rank, job.serial, job) for job in (queue.jobs[:most] if queue.jobs_are_alike else queue.jobs)]
        for queue in queues
    ]
    return (job for _, _, job in merge(*ranked) if fleet.may_take(job))


def _wanted_stations(
    fleet: Fleet, free: list[Vessel], can_start_soon: IsWanted, served: set[Station]
) -> Iterator[Station]:
    """The station of each job. Of the jobs that cannot start soon, those where a vessel lies already come first.

    Those in `served`, which may grow meanwhile, are left out.
    """
    later = []
    for job in _in_order(fleet, [queue for queue in fleet.queues if fleet.stations[queue.farm] not in served]):
        if fleet.stations[job.farm] in served:
            continue
        if any(can_start_soon(vessel, job) for vessel in free):
            yield fleet.stations[job.farm]
        else:
            later.append(fleet.stations[job.farm])
    held = [vessel.station for vessel in free if vessel.base.at_farm]
    for station in sorted(later, key=lambda station: station not in held):
        if station not in served:
            yield station


def _share_out(free: list[Vessel], wanted: list[Station]) -> None:
    """A vessel stays if its farm is wanted. Each other farm gets the vessel that could be there first."""
    unserved = []
    for station in wanted:
        there = next((vessel for vessel in free if vessel.base.at_farm and vessel.station is station), None)
        if there:
            free.remove(there)
        else:
            unserved.append(station)
    for station in unserved:
        vessel = min(free, key=lambda vessel: (vessel.base.arrival_s(station), vessel.index))
        free.remove(vessel)
        vessel.base.head_for(station)
