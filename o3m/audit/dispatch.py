"""Invariants about work that should have been done, and hire that should not have been paid."""

import numpy as np

from o3m.audit.by_step import by_step
from o3m.audit.calendar import calendar_of
from o3m.audit.limits import View
from o3m.audit.low_wind import ROUNDING_MS, mean_wind_ms, put_off_until_s
from o3m.audit.queues import planned_s, queued, visits
from o3m.audit.readiness import Readiness
from o3m.audit.replication import FORESTALLING, NO_LIMITS, LoggedReplication
from o3m.audit.rows import Findings, LogRows, among, coincide, inside, level, report, stacked
from o3m.audit.working_week import crew_missions
from o3m.scenario.model import patience_days
from o3m.timebase import DAY_S, Flags, Ints, seconds


@by_step
def no_idle_vessel(replication: LoggedReplication) -> Findings:
    """Whenever a job, vessel, team or weather window becomes available, no vessel stays idle if it could work."""
    for fleet, vessel in replication.self_reliant_craft.items():
        readiness, waits = Readiness(replication, fleet), queued(replication, fleet)
        waits = waits.assign(
            due_s=put_off_until_s(replication, waits, waits.start), stops=replication.keeps_stopped(waits, waits.start)
        )
        calendar = calendar_of(replication, fleet)
        openings_s = [
            calendar_of(replication, fleet, view=View.SURE, step=step).openings_s for step in {NO_LIMITS, *waits.limits}
        ]
        returns_s = [crew_missions(replication, vessel.crew, called_out).end for called_out in (False, True)]
        arrivals_s = (
            replication.rows("hire", fleet=fleet).start,
            replication.rows("sail_out", fleet=fleet).end,
            replication.stays(fleet).start,
        )
        times = np.unique(
            np.concatenate(
                [calendar.openings_s, *openings_s, waits.start, waits.due_s, *returns_s, *arrivals_s]
            ).astype(int)
        )
        times = times[times < replication.horizon_s]
        where = LogRows(asset=fleet, start=times)
        if vessel.resident:
            can_sail = calendar.usable_s(times) >= np.maximum(readiness.distances.passage_s(times), 1)
            stays = (level(readiness.in_port, times) > 0) & can_sail & (level(waits, times) > 0)
            yield from report(where, stays, "a vessel stays in port")
        until_s = readiness.idle_until_s(times)
        is_idle = until_s > times
        times, where, until_s = times[is_idle], where[is_idle], until_s[is_idle]
        free = readiness.free(times)
        for _, own in waits.assign(alike=waits.group_numbers("step", "work_s", "stops")).groups("alike"):
            workable = _is_wanted(replication, fleet, own, times) & (free >= own.team[0])
            workable[workable] = readiness.fits(times[workable], until_s[workable], own.work_s[0], own.limits[0])
            yield from report(where, workable, "a vessel idles beside a job that it could do")


def _is_wanted(replication: LoggedReplication, fleet: str, waits: LogRows, times: Ints) -> Flags:
    """Whether, at each time, one of these like jobs waits that neither the wind nor a day off excuses."""
    calendar, due = calendar_of(replication, fleet), waits.assign(start=np.maximum(waits.start, waits.due_s))
    is_wanted = level(due[due.end > due.start], times) > 0
    if np.isfinite(waits.calm_ms[0]) and not calendar.vessel.resident:
        # The vessel surely looks at the wind as a shift starts.
        is_calm = mean_wind_ms(replication, fleet, times) < waits.calm_ms[0] - ROUNDING_MS
        is_wanted |= (level(waits, times) > 0) & is_calm & (calendar.shift(times)[0] == times)
    return np.asarray(is_wanted & (waits.stops[0] | ~calendar.is_call_out(times)))


@by_step
def first_choice(replication: LoggedReplication) -> Findings:
    """No trip sets out for a job while a vessel type that comes earlier in the job's list could start it."""
    if all(len(fleets) < 2 for fleets in replication.jobs.fleets):
        return
    taken = visits(replication)
    taken = taken[~replication.of_job(taken, "is_handy")]  # A team already on the turbine may stay for these.
    for fleet in replication.self_reliant_craft:
        pairs = zip(taken.fleet, replication.of_job(taken, "fleets"), strict=True)
        passed = taken[np.array([fleet in fleets[: fleets.index(own)] for own, fleets in pairs], bool) & taken.at_once]
        passed = passed[passed.start >= planned_s(replication, fleet, replication.of_job(passed, "ready"))]
        # A vessel or team that became free in that same second may have been too late for the job.
        readiness, times = Readiness(replication, fleet, lag_s=1), passed.start
        until_s = np.minimum(readiness.idle_until_s(times), readiness.idle_until_s(times - 1))
        free = readiness.free(times)
        could = (free >= replication.of_job(passed, "team")) & (times >= put_off_until_s(replication, passed, times))
        could &= replication.keeps_stopped(passed, times) | ~readiness.calendar.is_call_out(times)
        limits, work_s = replication.of_job(passed, "limits"), replication.of_job(passed, "work_s")
        for step in set(limits):
            could &= (limits != step) | readiness.fits(times, until_s, work_s, step)
        yield from report(passed.assign(asset=fleet), could, "a job goes to a later choice than an idle vessel")


@by_step
def charter_has_work(replication: LoggedReplication) -> Findings:
    """A chartered vessel is paid from its arrival, and for at least `minimum_days`. After that it is released as soon
    as no job waits for it, unless it is hired for a campaign.

    Downtime is blamed on a campaign or a mobilisation only if one of the job's vessels is hired in that way.
    """
    yield from _blamed_on_its_hire(replication)
    for fleet in replication.own_vessels:
        yield from charter_terms(replication, fleet, jobs_that_need(replication, fleet), queued(replication, fleet))


def jobs_that_need(replication: LoggedReplication, fleet: str) -> LogRows:
    """A vessel may also be hired, and kept, for a later step of a job."""
    jobs = replication.jobs
    return jobs[
        np.array([fleet in own + later for own, later in zip(jobs.fleets, jobs.later_fleets, strict=True)], bool)
    ]


def charter_terms(replication: LoggedReplication, fleet: str, jobs: LogRows, waits: LogRows) -> Findings:
    vessel = replication.scenario.vessels[fleet]
    charter, hires = vessel.charter, replication.rows("hire", fleet=fleet)
    if charter is None:
        if (hires.end - hires.start).sum() != vessel.count * (replication.horizon_s - replication.opens_s):
            yield f"the owned vessels {fleet} are not on hire throughout"
        return
    # Each charter ends with a release. That separates two charters that meet at a year's end.
    releases = replication.rows("release", fleet=fleet)
    released = set(zip(releases.vessel, releases.start, strict=True))
    whole = replication.whole("hire", fleet=fleet)
    unreleased = [
        (end < replication.horizon_s) > ((unit, end) in released)
        for unit, end in zip(whole.vessel, whole.end, strict=True)
    ]
    yield from report(whole, unreleased, "a charter ends without a release")
    if charter.has_campaign:
        on_campaign = np.array(charter.campaign_days(replication.scenario.years, replication.first_day))
        yield from report(whole, ~on_campaign[whole.start // DAY_S], "a campaign starts on the wrong day")
        return
    ready = jobs.assign(start=jobs.ready, end=jobs.closed)
    if replication.format_version > 1:
        yield from _hired_on_arrival(replication, fleet, waits, charter.can_call_off)
    # An aged farm may start with a vessel on hire, and some of its minimum already served.
    inherited = (whole.start == replication.opens_s) & ~coincide(whole, replication.rows("order"))
    if charter.can_call_off or replication.format_version == 1:
        wanted = level(ready.assign(end=ready.end + 1), whole.start) > 0
        yield from report(whole, ~(wanted | inherited), "a vessel is hired with no job ready")
    paid_until_s = whole.start + seconds(charter.minimum_days * 24)
    short = (whole.end < np.minimum(paid_until_s, replication.horizon_s)) & ~inherited
    yield from report(whole, short, "a charter is below its minimum")
    if charter.maximum_days:
        trips, within = replication.trips(fleet), whole.assign(end=whole.start + seconds(charter.maximum_days * 24))
        yield from report(
            trips, ~inside(trips.assign(end=trips.start), within, "vessel"), "a charter is above its maximum"
        )
    extra = whole.assign(start=paid_until_s)[whole.end > paid_until_s]
    times = np.concatenate(
        [extra.start, ready.end, replication.rows("mission", "sail_out", "transit", fleet=fleet).end]
    )
    unused = level(extra, times) - level(replication.rows("mission", "sail_out", "transit", fleet=fleet), times) > 0
    where = LogRows(asset=fleet, start=times)
    # A vessel waits for a planned exchange whose date is too near for it to leave and come back.
    late = jobs[among(jobs.kind, FORESTALLING) & jobs.has_dates]
    awaited = late.assign(start=late.ready - seconds(charter.notice_days * 24), end=late.ready)
    unused &= level(awaited, times) == 0
    yield from report(where, unused & (level(ready, times) == 0), "a vessel stays on hire with no job left")


def _blamed_on_its_hire(replication: LoggedReplication) -> Findings:
    if replication.has_legacy_rules:  # These rules booked both causes as mobilisation.
        return
    vessels, down = replication.scenario.vessels, replication.rows("downtime")
    for cause in "campaign", "mobilisation":
        hired_so = set()
        for name, vessel in vessels.items():
            charter = vessel.charter or vessels[vessel.mother or name].charter
            if charter and charter.has_campaign == (cause == "campaign"):
                hired_so.add(name)
        own = down[down.cause == cause]
        wrong = [hired_so.isdisjoint(fleets) for fleets in replication.of_job(own, "fleets")]
        yield from report(own, wrong, f"a job waits for a {cause} that none of its vessels has")


def _hired_on_arrival(replication: LoggedReplication, fleet: str, waits: LogRows, can_call_off: bool) -> Findings:
    orders, hires = replication.rows("mobilisation", fleet=fleet), replication.rows("hire", fleet=fleet)
    arrivals = replication.whole("mobilisation", fleet=fleet)
    arrivals = arrivals[arrivals.end < replication.horizon_s]
    hired = coincide(arrivals.assign(start=arrivals.end), hires)
    # A job that became ready in the second of the arrival may have been too late for the vessel.
    wanted = level(waits.assign(start=waits.start + 1), arrivals.end) > 0
    yield from report(arrivals, ~hired & (wanted | (not can_call_off)), "a vessel arrives and is not paid for")
    hires = replication.whole("hire", fleet=fleet)
    arrived = coincide(hires, orders.assign(start=orders.end))
    yield from report(hires, ~arrived, "a hire does not start on arrival")


def backlog_drains(replication: LoggedReplication) -> Findings:
    """No job is forgotten. Together with `no_idle_vessel`, this means that the backlog clears if failures stop."""
    jobs = replication.jobs
    due_s = np.minimum(jobs.start + jobs.planning_s, jobs.closed)
    has_part = np.isin(jobs.job, replication.rows("hidden", "spare_wait", "deferred").job)
    yield from report(jobs, ~has_part & (jobs.ready != due_s), "planning does not take planning_hours")
    yield from _none_forgotten(replication)


@by_step
def _none_forgotten(replication: LoggedReplication) -> Findings:
    jobs = replication.jobs
    remote = jobs[np.array([not fleets for fleets in jobs.fleets], bool) & ~jobs.ends]
    yield from report(remote, (remote.begun > remote.ready) & (remote.ready < remote.closed), "a remote job waits")
    for fleet in replication.own_vessels:
        yield from orders_in_time(replication, fleet, overdue_for_a_charter(replication, fleet))


def overdue_for_a_charter(replication: LoggedReplication, fleet: str) -> LogRows:
    """The spans in which a job has waited for so long that a vessel of this type must be ordered."""
    charter, waits, jobs = replication.scenario.vessels[fleet].charter, queued(replication, fleet), replication.jobs
    if not charter or charter.has_campaign:
        return waits[:0]
    # All steps of a hidden fault's repair count from when the fault was found.
    hidden = replication.rows("hidden")
    found_s = dict(zip(hidden.job, hidden.end, strict=True))
    known_s = np.maximum(jobs.start, np.array([found_s.get(job, 0) for job in jobs.logged_job], int))
    latest_s = known_s[replication.job_positions(waits)] + seconds(charter.longest_wait_days * 24)
    patience_s = [seconds(24 * patience_days(replication.scenario, step, fleet)) for step in replication.step_specs]
    counts_s = waits.start + np.array(patience_s, int)[replication.of_job(waits, "step")]
    waits = waits.assign(start=np.maximum(counts_s, latest_s))
    return waits[waits.end > waits.start]


def orders_in_time(replication: LoggedReplication, fleet: str, overdue: LogRows) -> Findings:
    vessel = replication.scenario.vessels[fleet]
    if not (vessel.charter and len(overdue)):
        return
    away = stacked(
        replication.rows("mobilisation", "hire", "demobilisation", fleet=fleet), _going_home(replication, fleet)
    )
    times = np.concatenate([overdue.start, away.end]).astype(int)
    arrival_day = replication.day_of_year(times + seconds(vessel.charter.notice_days * 24))
    forgotten = (level(overdue, times) > 0) & (level(away, times) == 0) & np.array(vessel.open_days)[arrival_day]
    yield from report(LogRows(asset=fleet, start=times), forgotten, "a job waits, but no vessel is ordered")


def _going_home(replication: LoggedReplication, fleet: str) -> LogRows:
    """The spans from each release at the farm until the vessel is back in port."""
    releases = replication.rows("release", fleet=fleet)
    if replication.scenario.vessels[fleet].tow:  # A tug is released in port.
        return releases
    out, back = replication.whole("sail_out", fleet=fleet), replication.whole("sail_back", fleet=fleet)
    ends = []
    for vessel, time_s in zip(releases.vessel, releases.start, strict=True):
        trips = int(((out.vessel == vessel) & (out.start <= time_s)).sum())
        arrivals_s = [0, *back.end[back.vessel == vessel], replication.horizon_s]
        ends.append(max(arrivals_s[trips], time_s))
    return releases.assign(end=np.array(ends, int))
