"""The invariant of the order in which jobs are taken."""

from collections.abc import Iterator

import numpy as np

from o3m.audit.by_step import by_step
from o3m.audit.calendar import calendar_of
from o3m.audit.choices import NOWHERE, UNKNOWN, choices, worked_s
from o3m.audit.distances import distances_of
from o3m.audit.limits import View
from o3m.audit.low_wind import put_off_until_s
from o3m.audit.queues import queued, waits_between
from o3m.audit.readiness import Readiness
from o3m.audit.replication import NO_LIMITS, LoggedReplication
from o3m.audit.rows import Findings, LogRows, among, overlap_any, report, stacked, total_until
from o3m.audit.tows import has_no_team, tugs
from o3m.scenario.model import yards
from o3m.scenario.resources import Dispatch, Routine
from o3m.timebase import NEVER_S, Flags, Ints

# A job's rank is its class of urgency times `_CLASS`, plus its standing in that class. The lowest rank goes first.
_STOPPED, _FAULT, _ROUTINE = range(3)
_CLASS = 1000
_STARTED = 0
_UNSTARTED = 500  # The job's priority is subtracted from this standing.
_NO_ROOM = -1  # Even a job that needs no technicians does not fit.
_PAIRS_AT_ONCE = 500_000  # This limits the memory that a long backlog takes.


@by_step
def job_order(replication: LoggedReplication) -> Findings:
    """No vessel, tug or berth is given to a job while another job waits that comes first and could surely have had
    it. Jobs go by their class of urgency. Within a class, started work goes first, and other jobs go by `priority`.
    Then comes the nearest job, if the vessel hops in a layout, and then the oldest.

    What happens in the same second as a choice may have come before or after it, so it is never a finding.
    """
    if replication.self_reliant_craft:
        held = stacked(*(choices(replication, fleet) for fleet in replication.self_reliant_craft))
        for fleet in replication.self_reliant_craft:
            yield from _of_vessels(replication, fleet, held)
    if not tugs(replication).keys() <= replication.self_reliant.keys():
        return
    for fleet in tugs(replication):
        yield from _of_tugs(replication, fleet)
    for port in yards(replication.scenario):
        yield from _of_berths(replication, port)


def _of_vessels(replication: LoggedReplication, fleet: str, held: LogRows) -> Findings:
    taken = choices(replication, fleet)
    taken = taken[taken.is_clear]
    if not len(taken):
        return
    taken = _ranked(replication, taken, worked_s(replication, taken.job, taken.begun_s) > 0, is_chosen=True)
    waits = waits_between(replication, fleet, held)
    done_s = worked_s(replication, waits.job, waits.start)
    waits = _ranked(replication, waits, done_s > 0).assign(
        left_s=waits.work_s - done_s * ~waits.unbroken, due_s=put_off_until_s(replication, waits, waits.start)
    )
    # Note which vessel took each job in the end, and when. That orders it among the vessel's other choices.
    turn = waits.turn
    is_clear = np.append(held.is_clear, False)[turn]
    waits = waits.assign(
        vessel=np.append(held.vessel, "")[turn],
        begun_s=np.where(is_clear, np.append(held.begun_s, 0)[turn], -1),
        fleets=replication.of_job(waits, "fleets"),
    )
    distances = distances_of(replication, fleet)
    if distances.decide_order:
        taken, waits = _with_places(replication, fleet, taken, waits)

    found = []
    for fleets, own in waits.groups("fleets"):
        # A job may have been left to a type that comes earlier in its list, if that type had room for its team.
        room_elsewhere = np.full(len(taken), _NO_ROOM)
        for preferred in fleets[: fleets.index(fleet)]:
            room_elsewhere = np.maximum(room_elsewhere, _most_room(replication, preferred, taken))
        for chosen, waiting in _rivals(taken, own):
            is_not_left = own.team[waiting] > room_elsewhere[chosen]
            chosen, waiting = chosen[is_not_left], waiting[is_not_left]
            found.append(_passed_over_by_vessel(replication, fleet, taken, chosen, own, waiting))
    yield from _findings(found, "a vessel")


def _with_places(replication: LoggedReplication, fleet: str, taken: LogRows, waits: LogRows) -> tuple[LogRows, LogRows]:
    """Add the position of each job, and that of the vessel when it chose."""
    distances = distances_of(replication, fleet)
    origins = taken.assign(job=np.where(taken.origin >= 0, taken.origin, taken.job))
    place_km, origin_km = (distances.points_km(replication.of_job(rows, "asset")) for rows in (taken, origins))
    return taken.assign(place_km=place_km, origin_km=origin_km), waits.assign(place_km=distances.points_km(waits.asset))


def _passed_over_by_vessel(
    replication: LoggedReplication, fleet: str, taken: LogRows, chosen: Ints, waits: LogRows, waiting: Ints
) -> LogRows:
    """Of these pairs of a choice and a wait, those in which the waiting job came first and could have been taken."""
    is_older = waits.raised_s[waiting] < taken.raised_s[chosen]
    is_nearer = np.zeros(len(chosen), bool)
    distances = distances_of(replication, fleet)
    if distances.decide_order:
        origin, origin_km = taken.origin[chosen], taken.origin_km[chosen]
        saved_km = abs(taken.place_km[chosen] - origin_km) - abs(waits.place_km[waiting] - origin_km)
        # Hops are compared in whole seconds, so a job that is less than a second nearer may count as equally near.
        is_nearer = (origin >= 0) & (distances.hop_s(saved_km, taken.trip_s[chosen]) > 1)
        is_older &= (origin == NOWHERE) | ((origin != UNKNOWN) & (saved_km > -1e-9))
    comes_first = (waits.rank[waiting] < taken.rank[chosen]) | is_nearer | is_older
    chosen, waiting, is_nearer = chosen[comes_first], waiting[comes_first], is_nearer[comes_first]

    fits = (waits.team[waiting] <= taken.room[chosen]) & (waits.left_s[waiting] <= taken.longest_s[chosen])
    fits &= waits.due_s[waiting] <= taken.start[chosen]
    for step in set(waits.limits) - {NO_LIMITS}:
        own = waits.limits[waiting] == step
        fits[own] &= _step_allows(replication, fleet, step, taken.start[chosen[own]], waits[waiting[own]])
    # A job that was taken in the same second was surely still waiting if the same vessel dropped its team later.
    is_dropped_later = waits.vessel[waiting] == taken.vessel[chosen]
    is_dropped_later &= waits.begun_s[waiting] > taken.begun_s[chosen]
    broken = fits & ((waits.end[waiting] > taken.latest_s[chosen]) | is_dropped_later)
    return _passed_over(taken[chosen[broken]], waits[waiting[broken]], is_nearer[broken])


def _step_allows(replication: LoggedReplication, fleet: str, step: int, times: Ints, waits: LogRows) -> Flags:
    """Whether the limits of a step surely let each of these jobs start, on a trip that is under way at this time."""
    if replication.scenario.vessels[fleet].resident:
        return Readiness(replication, fleet).fits(times, np.full(len(times), NEVER_S), waits.left_s, step)
    calendar = calendar_of(replication, fleet, view=View.SURE, step=step)
    return np.asarray(calendar.whole_shift_is_calm(times) & ~waits.unbroken)


def _most_room(replication: LoggedReplication, fleet: str, taken: LogRows) -> Ints:
    """The largest team that this vessel type may have been able to put to work during the time of each choice."""
    spec, trips, teams = replication.scenario.vessels[fleet], replication.trips(fleet), choices(replication, fleet)
    seats = NEVER_S if spec.seats is None else spec.seats
    most = np.full(len(taken), _NO_ROOM)
    for number in range(1, spec.count + 1):
        own_trips = trips[trips.vessel == f"{fleet}.{number}"]
        trip = np.searchsorted(own_trips.start, taken.start) - 1
        is_on_trip = np.append(own_trips.end, 0)[trip] > taken.latest_s
        if spec.routine is Routine.SINGLE_JOBS:
            room = np.where(is_on_trip, _NO_ROOM, seats)
        else:
            own = teams[(teams.vessel == f"{fleet}.{number}") & teams.is_clear]
            sizes = replication.of_job(own, "team")
            busy = total_until(own.latest_s, sizes, taken.start - 1) - total_until(own.end, sizes, taken.latest_s)
            has_only_those_aboard = is_on_trip & (spec.dispatch_kind is not Dispatch.ON_CALL)
            room = np.where(has_only_those_aboard, np.append(own_trips.technicians, 0)[trip], seats) - busy
        most = np.maximum(most, room)
    return np.where(_surely_unable(replication, fleet, taken), _NO_ROOM, most)


def _surely_unable(replication: LoggedReplication, fleet: str, taken: LogRows) -> Flags:
    """Whether this vessel type was absent, off shift or barred by the weather throughout the time of each choice."""
    vessel, calendar = replication.scenario.vessels[fleet], calendar_of(replication, fleet, view=View.POSSIBLE)
    present = replication.stays(fleet) if vessel.offshore or vessel.mother else replication.rows("hire", fleet=fleet)
    before_s = np.maximum(taken.start - 1, 0)
    openings_s = calendar.openings_s
    openings_s = openings_s[calendar.usable_s(openings_s) > 0]
    openings = LogRows(start=openings_s, end=openings_s)
    is_barred = (calendar.usable_s(before_s) == 0) & ~overlap_any(openings, before_s, taken.latest_s)
    return np.asarray(is_barred | ~overlap_any(present, before_s, taken.latest_s))


def _of_tugs(replication: LoggedReplication, fleet: str) -> Findings:
    """A turbine at the quay counts as started work that keeps it stopped, so it goes before any that is fetched."""
    tug, trips = tugs(replication)[fleet], replication.on_turbines("mission", fleet=fleet)
    quays = replication.whole("quay")
    is_return = np.array([((quays.job == trip.job) & (quays.end == trip.start)).any() for trip in trips.each()], bool)
    taken = _ranked(replication, trips.assign(latest_s=trips.start), is_return, is_chosen=True)
    taken = taken.assign(rank=np.where(is_return, _STOPPED * _CLASS + _STARTED, taken.rank))
    waits = queued(replication, fleet)
    # A wait that ends in the second of a choice may have ended before it, so each is shortened by a second.
    waits = waits.assign(end=np.minimum(waits.end, replication.of_job(waits, "closed")) - 1)
    waits = _ranked(replication, waits, waits.is_at_quay)
    waits = waits.assign(rank=np.where(waits.is_at_quay, _STOPPED * _CLASS + _STARTED, waits.rank))

    found = []
    for chosen, waiting in _rivals(taken, waits):
        trips, rivals = _coming_first(taken[chosen], waits[waiting])
        can_fetch = tug.could_fetch(trips.start)
        for asset in set(rivals.asset):
            can_fetch &= (rivals.asset != asset) | has_no_team(replication, asset, trips.start)
        could_go = np.where(rivals.is_at_quay, tug.could_bring_back(trips.start), can_fetch)
        found.append(_passed_over(trips[could_go], rivals[could_go]))
    yield from _findings(found, "a tug")


def _of_berths(replication: LoggedReplication, port: str) -> Findings:
    berths = replication.on_turbines("berth", fleet=port)
    taken = _ranked(replication, berths.assign(latest_s=berths.start), np.zeros(len(berths), bool), is_chosen=True)
    found = []
    for fleet, tug in tugs(replication).items():
        if tug.spec.port == port:
            waits = _awaiting_berth(replication, fleet)
            waits = _ranked(replication, waits.assign(end=waits.end - 1), np.zeros(len(waits), bool))
            for chosen, waiting in _rivals(taken, waits):
                found.append(_passed_over(*_coming_first(taken[chosen], waits[waiting])))
    yield from _findings(found, "a berth")


def _awaiting_berth(replication: LoggedReplication, fleet: str) -> LogRows:
    """The spans in which the jobs of a type of tug surely waited for a berth."""
    # While a turbine has a job for another type of tug, it may be queuing with that job instead.
    others = [replication.jobs_of(other) for other in tugs(replication) if other != fleet]
    engaged = stacked(
        replication.on_turbines("berth", "away"), *(jobs.assign(start=jobs.ready, end=jobs.closed) for jobs in others)
    )
    nothing_held = replication.log[:0]
    return waits_between(replication, fleet, nothing_held, absences=engaged)


def _ranked(replication: LoggedReplication, rows: LogRows, is_started: Flags, is_chosen: bool = False) -> LogRows:
    """Add the rank of each row's job, and when the job was raised.

    The log does not say whether a job from the warm-up was started. A chosen job gets the benefit of that doubt.
    """
    jobs, place = replication.jobs, replication.job_positions(rows)
    is_started = is_started | jobs.follows_work[place]
    stays_stopped = is_started & (jobs.stops_in_work & ~jobs.restarts)[place]
    is_routine = among(jobs.kind, ("service_due", "preventive_due"))[place]
    urgency = np.select([jobs.stops[place] | stays_stopped, is_routine], [_STOPPED, _ROUTINE], _FAULT)
    standing = np.where(is_started | (jobs.carried[place] & is_chosen), _STARTED, _UNSTARTED - jobs.priority[place])
    return rows.assign(rank=urgency * _CLASS + standing, raised_s=jobs.start[place])


def _rivals(taken: LogRows, waits: LogRows) -> Iterator[tuple[Ints, Ints]]:
    """The positions of each choice and each wait of no worse rank that began before it and lasted until it.

    The pairs come in batches. A wait may end in the second of the choice.
    """
    by_time = np.argsort(taken.start, kind="stable")
    for rank in np.unique(waits.rank):
        own, chosen = np.flatnonzero(waits.rank == rank), by_time[taken.rank[by_time] >= rank]
        firsts = np.searchsorted(taken.start[chosen], waits.start[own], "right")
        counts = np.maximum(np.searchsorted(taken.start[chosen], waits.end[own], "right") - firsts, 0)
        batches = np.flatnonzero(np.diff(np.cumsum(counts) // _PAIRS_AT_ONCE)) + 1
        for batch in np.split(np.arange(len(own)), batches):
            sizes = counts[batch]
            offsets = np.repeat(firsts[batch] - (np.cumsum(sizes) - sizes), sizes)
            choice, wait = chosen[np.arange(sizes.sum()) + offsets], np.repeat(own[batch], sizes)
            lasts = waits.end[wait] >= taken.latest_s[choice]
            if lasts.any():
                yield choice[lasts], wait[lasts]


def _coming_first(taken: LogRows, waits: LogRows) -> tuple[LogRows, LogRows]:
    """Of these pairs from `_rivals`, those in which the waiting job has a better rank or is older."""
    comes_first = (waits.rank < taken.rank) | (waits.raised_s < taken.raised_s)
    return taken[comes_first], waits[comes_first]


def _passed_over(taken: LogRows, waits: LogRows, is_nearer: Flags | bool = False) -> LogRows:
    """For pairs in which the waiting job should have gone first, a row that says why."""
    reasons = {
        "is more urgent": waits.rank // _CLASS < taken.rank // _CLASS,
        "has been started": (waits.rank < taken.rank) & (waits.rank % _CLASS == _STARTED),
        "has a higher priority": waits.rank < taken.rank,
        "is nearer": np.full(len(taken), is_nearer),
    }
    reason = np.select(list(reasons.values()), list(reasons), "is older").astype(object)
    return LogRows(asset=taken.vessel, job=taken.job, start=taken.latest_s, rival=waits.job, reason=reason)


def _findings(found: list[LogRows], what: str) -> Findings:
    """One finding for each reason. It names the first job that was passed over, and the job that was taken."""
    for reason, own in stacked(*found).sorted_by("start").groups("reason") if found else ():
        problem = f"job {own.rival[0]} {reason}, but {what} goes to another job"
        yield from report(own, np.ones(len(own), bool), problem)
