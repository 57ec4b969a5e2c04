"""Invariants about work that should have been done, and hire that should not have been paid."""

import numpy as np
import pandas as pd

from o3m.audit.calendar import Calendar
from o3m.audit.life import Findings, LoggedLife, Rows, coincide, level, report
from o3m.audit.vessels import crew_missions
from o3m.timebase import DAY_S, Flags, Ints, seconds


def no_idle_vessel(life: LoggedLife) -> Findings:
    """No vessel idles beside work that it could do, whenever a job, vessel, team or window becomes available."""
    for fleet, vessel in life.scenario.vessels.items():
        calendar, waits = Calendar(life, fleet), _waits(life, fleet)
        hires, crewed = life.rows("hire", fleet=fleet), crew_missions(life, vessel.crew)
        legs = life.rows("sail_out", fleet=fleet)
        times = np.unique(np.concatenate([calendar.openings_s, waits.start, hires.start, crewed.end, legs.end]))
        times = times[times < life.horizon_s]
        busy = life.rows("mission", *(("sail_out",) if vessel.resident else ()), fleet=fleet)
        idle = level(hires, times) - level(busy, times)
        crew = life.scenario.crews[vessel.crew]
        free = crew.technicians // crew.shifts - level(crewed, times, "technicians")
        free = np.maximum(free - _claimable(life, fleet, times), 0)
        where = pd.DataFrame({"asset": fleet, "start": times})
        if vessel.resident:
            in_port = level(_before_sailing(life, fleet), times)
            can_sail = _usable_s(calendar, times) >= np.maximum(calendar.travel_s(times), 1)
            yield from report(where, (in_port > 0) & can_sail & (level(waits, times) > 0), "a vessel stays in port")
            idle -= in_port
        times, where, free = times[idle > 0], where[idle > 0], free[idle > 0]
        for (team, work_s), own in waits.groupby(["team", "work_s"]):
            workable = (level(own, times) > 0) & (free >= np.asarray(team)) & _fits(calendar, times, np.asarray(work_s))
            yield from report(where, workable, "a vessel idles beside a job that it could do")


def _claimable(life: LoggedLife, fleet: str, times: Ints) -> Ints:
    """The most technicians that can be left in port for the open jobs of other types' free or coming vessels."""
    vessels, most = life.scenario.vessels, np.zeros(len(times), np.int64)
    own = vessels[fleet]
    for name, other in vessels.items() if not (own.charter and own.resident) else ():
        if name == fleet or other.crew != own.crew:
            continue
        jobs = life.jobs[life.jobs.fleet == name]
        if not (other.charter and other.resident):
            jobs = jobs[~jobs.kind.isin(("service_due", "preventive_due")) | (jobs.begun < life.horizon_s)]
        spare = level(life.rows("hire", "mobilisation", fleet=name), times)
        spare -= level(life.rows("mission", fleet=name), times)
        wanted = level(jobs.assign(end=jobs.closed), times, "team")
        most += (
            np.minimum(wanted, spare * jobs.team.to_numpy().max(initial=0)) if other.resident else wanted * (spare > 0)
        )
    return most


def _waits(life: LoggedLife, fleet: str) -> Rows:
    """The spans in which jobs were surely queued: from being ready, or left, until a mission took them."""
    jobs = life.jobs[life.jobs.fleet == fleet]
    missions = life.whole("mission", fleet=fleet)
    if life.scenario.vessels[fleet].resident:
        visits = missions[["job", "start", "end"]]
    else:
        visits = life.rows("work", fleet=fleet)[["job", "vessel", "start", "end"]].astype({"vessel": object})
        if len(visits):
            trips = missions.assign(left=missions.start)[["vessel", "start", "left"]].astype({"vessel": object})
            visits = pd.merge_asof(visits, trips, on="start", by="vessel")
            visits = visits.assign(start=visits.left)[["job", "start", "end"]]
    # A team may still be on its way at the horizon, with no work in the log.
    last_s = life.horizon_s if life.scenario.vessels[fleet].resident else life.horizon_s - DAY_S
    closes = pd.DataFrame({"job": jobs.job, "start": np.minimum(jobs.closed, last_s), "end": life.horizon_s + 1})
    turns = pd.concat([visits, closes], ignore_index=True).sort_values(["job", "end"], kind="stable")
    since = turns.groupby("job").end.shift().fillna(0).to_numpy()
    waits = turns.assign(start=np.maximum(since, life.of_job(turns, "ready")), end=turns.start)
    waits = waits.astype({"start": int, "end": int})
    waits = waits[waits.end > waits.start]
    return waits.assign(**{column: life.of_job(waits, column) for column in ("asset", "team", "work_s")})


def _before_sailing(life: LoggedLife, fleet: str) -> Rows:
    """The part of each hire before the vessel leaves port."""
    hires, legs = life.whole("hire", fleet=fleet), life.rows("sail_out", fleet=fleet)
    ends = [
        min([end, *legs.start[(legs.vessel == vessel) & (legs.start >= start)]])
        for vessel, start, end in zip(hires.vessel, hires.start, hires.end, strict=True)
    ]
    return hires.assign(end=np.array(ends, int))


def _usable_s(calendar: Calendar, times: Ints) -> Ints:
    usable_s = np.minimum(calendar.shift(times)[1], calendar.calm_until_s(times)) - times
    return usable_s * calendar.whole_shift_is_calm(times) if calendar.vessel.weather_rule == "whole_shift" else usable_s


def _fits(calendar: Calendar, times: Ints, work_s: Ints) -> Flags:
    vessel, usable_s = calendar.vessel, _usable_s(calendar, times)
    net_s = usable_s - (
        calendar.transfer_s if vessel.resident else 2 * (calendar.transfer_s + calendar.travel_s(times))
    )
    worthwhile = net_s >= max(seconds(vessel.min_work_hours), 1)
    if vessel.weather_rule == "whole_job":
        calm_until_s = calendar.calm_until_s(times)
        if vessel.resident:
            until_s = np.minimum(calm_until_s, times.max(initial=0))
            worthwhile &= calendar.working_s(until_s) - calendar.working_s(times) >= calendar.transfer_s + work_s
        else:
            worthwhile &= calm_until_s >= calendar.shift(times)[1]
    return np.asarray((usable_s > 0) & (worthwhile | (net_s >= work_s)))


def charter_has_work(life: LoggedLife) -> Findings:
    for fleet, vessel in life.scenario.vessels.items():
        charter, hires = vessel.charter, life.rows("hire", fleet=fleet)
        if charter is None:
            if (hires.end - hires.start).sum() != vessel.count * life.horizon_s:
                yield f"the owned vessels {fleet} are not on hire throughout"
            continue
        # A release marks the end of a charter, which tells two apart that meet at a year's end.
        releases = life.rows("release", fleet=fleet)
        released = set(zip(releases.vessel, releases.start, strict=True))
        whole = life.whole("hire", fleet=fleet)
        unreleased = [
            (end < life.horizon_s) > ((unit, end) in released)
            for unit, end in zip(whole.vessel, whole.end, strict=True)
        ]
        yield from report(whole, unreleased, "a charter ends without a release")
        if charter.campaign_months:
            months = pd.to_datetime(whole.start % (365 * DAY_S), unit="s", origin="2001-01-01").dt.month
            yield from report(whole, ~months.isin(charter.campaign_months), "a campaign starts in the wrong month")
            continue
        jobs = life.jobs[life.jobs.fleet == fleet]
        ready = jobs.assign(start=jobs.ready, end=jobs.closed)
        if life.format_version > 1:
            yield from _hired_on_arrival(life, fleet, charter.can_call_off)
        # An aged farm may start with a vessel on hire, and some of its minimum already served.
        inherited = (whole.start == 0) & ~coincide(whole, life.rows("order"))
        if charter.can_call_off or life.format_version == 1:
            wanted = level(ready.assign(end=ready.end + 1), whole.start) > 0
            yield from report(whole, ~(wanted | inherited), "a vessel is hired with no job ready")
        paid_until_s = whole.start + seconds(charter.minimum_days * 24)
        short = (whole.end < np.minimum(paid_until_s, life.horizon_s)) & ~inherited
        yield from report(whole, short, "a charter is below its minimum")
        extra = whole.assign(start=paid_until_s)[whole.end > paid_until_s]
        times = np.concatenate([extra.start, ready.end, life.rows("mission", "sail_out", fleet=fleet).end])
        unused = level(extra, times) - level(life.rows("mission", "sail_out", fleet=fleet), times) > 0
        where = pd.DataFrame({"asset": fleet, "start": times})
        yield from report(where, unused & (level(ready, times) == 0), "a vessel stays on hire with no job left")


def _hired_on_arrival(life: LoggedLife, fleet: str, can_call_off: bool) -> Findings:
    orders, hires = life.rows("mobilisation", fleet=fleet), life.rows("hire", fleet=fleet)
    arrivals = life.whole("mobilisation", fleet=fleet)
    arrivals = arrivals[arrivals.end < life.horizon_s]
    hired = coincide(arrivals.assign(start=arrivals.end), hires)
    # A job that is ready only in that very second may have come before the vessel or after it.
    waits = _waits(life, fleet)
    wanted = level(waits.assign(start=waits.start + 1), arrivals.end) > 0
    yield from report(arrivals, ~hired & (wanted | (not can_call_off)), "a vessel arrives and is not paid for")
    hires = life.whole("hire", fleet=fleet)
    arrived = coincide(hires, orders.assign(start=orders.end))
    yield from report(hires, ~arrived, "a hire does not start on arrival")


def backlog_drains(life: LoggedLife) -> Findings:
    """No job is forgotten: with `no_idle_vessel`, the backlog then drains once failures stop."""
    jobs = life.jobs
    due_s = np.minimum(jobs.start + jobs.planning_s, jobs.closed)
    has_part = jobs.job.isin(life.rows("spare_wait", "deferred").job)
    yield from report(jobs, ~has_part & (jobs.ready != due_s), "planning does not take planning_hours")
    remote = jobs[jobs.fleet.isna() & ~jobs.ends]
    yield from report(remote, (remote.begun > remote.ready) & (remote.ready < remote.closed), "a remote job waits")
    for fleet, vessel in life.scenario.vessels.items():
        if not vessel.charter or vessel.charter.campaign_months:
            continue
        waits = _waits(life, fleet)
        latest_s = life.of_job(waits, "start") + seconds(vessel.charter.longest_wait_days * 24)
        waits = waits.assign(start=np.maximum(waits.start, latest_s))
        waits = waits[waits.end > waits.start]
        away = pd.concat([life.rows("mobilisation", "hire", "demobilisation", fleet=fleet), _going_home(life, fleet)])
        times = np.concatenate([waits.start, away.end]).astype(int)
        arrival_day = (times + seconds(vessel.charter.mobilisation_days * 24)) // DAY_S % 365
        forgotten = (level(waits, times) > 0) & (level(away, times) == 0) & np.array(vessel.open_days)[arrival_day]
        yield from report(
            pd.DataFrame({"asset": fleet, "start": times}), forgotten, "a job waits, but no vessel is ordered"
        )


def _going_home(life: LoggedLife, fleet: str) -> Rows:
    """The spans from each release at the farm until the vessel is back in port."""
    releases = life.rows("release", fleet=fleet)
    out, back = life.whole("sail_out", fleet=fleet), life.whole("sail_back", fleet=fleet)
    ends = []
    for vessel, time_s in zip(releases.vessel, releases.start, strict=True):
        trips = int(((out.vessel == vessel) & (out.start <= time_s)).sum())
        homecomings_s = [0, *back.end[back.vessel == vessel], life.horizon_s]
        ends.append(max(homecomings_s[trips], time_s))
    return releases.assign(end=np.array(ends, int))
