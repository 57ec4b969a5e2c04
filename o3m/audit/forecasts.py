"""Invariants of vessels that plan on a forecast, and meet the true weather."""

from collections.abc import Iterator

import numpy as np

from o3m.audit.by_step import by_step
from o3m.audit.calendar import calendar_of
from o3m.audit.replication import NO_LIMITS, LoggedReplication
from o3m.audit.rows import Findings, LogRows, among, coincide, inside, overlap_any, report
from o3m.audit.steps import is_broken_off
from o3m.scenario.resources import BaseKind, Routine
from o3m.timebase import Flags


@by_step
def true_weather(replication: LoggedReplication) -> Findings:
    """Whatever was forecast, no team works or is dropped from a day trip while the true weather is beyond the limits
    of its vessel or its step. A vessel at the farm starts no trip then.
    """
    for fleet, vessel in replication.craft.items():
        calendar, work = calendar_of(replication, fleet), replication.rows("work", fleet=fleet)
        for step, own in by_limits(replication, work):
            calm_until_s = calendar_of(replication, fleet, step=step).calm_until_s(own.start)
            yield from report(own, calm_until_s < own.end, "work in weather beyond the limits")
        if not vessel.resident:
            drops = replication.rows("transfer", fleet=fleet)
            drops = drops[_ends_as_work_starts(drops, work[work.end > work.start])]
            is_rough = calendar.calm_until_s(drops.start) < drops.end
            yield from report(drops, is_rough, "a team is dropped in weather beyond the limits")
        if vessel.base is not BaseKind.PORT:
            trips = replication.trips(fleet)
            is_rough = calendar.calm_until_s(trips.start) == trips.start
            yield from report(trips, is_rough, "a vessel at the farm sets out in weather beyond its limits")


def by_limits(replication: LoggedReplication, rows: LogRows) -> Iterator[tuple[int, LogRows]]:
    """The rows of each step that has limits of its own, and all other rows under `NO_LIMITS`."""
    limits = np.full(len(rows), NO_LIMITS)
    limits[rows.job >= 0] = replication.of_job(rows[rows.job >= 0], "limits")
    return rows.assign(limits=limits).groups("limits")


def _ends_as_work_starts(rows: LogRows, work: LogRows) -> Flags:
    return coincide(rows.assign(asset=rows.job, start=rows.end), work.assign(asset=work.job))


@by_step
def caught_out(replication: LoggedReplication) -> Findings:
    """A trip is wasted, or work is broken off, only where the forecast can err and the true weather is beyond the
    limits. A day trip counts as wasted exactly if it drops no team.
    """
    losses = replication.rows("wasted_trip", "broken_off")
    yield from report(losses, ~among(losses.fleet, replication.scenario.vessels), "no vessel is caught out")
    for fleet, vessel in replication.scenario.vessels.items():
        yield from _wasted_trips(replication, fleet)
        broken = replication.rows("broken_off", fleet=fleet)
        for step, own in by_limits(replication, broken):
            calendar = calendar_of(replication, fleet, closures=False, step=step if vessel.resident else NO_LIMITS)
            is_rough = calendar.is_barred_throughout(own.start, own.end) & calendar.forecast_errs
            yield from report(own, ~is_rough, "work is broken off with no unforeseen weather")
        if vessel.tow:
            towing = replication.rows("disconnect", "tow_in", "tow_out", "reconnect", fleet=fleet)
            is_at_work = inside(broken, towing, "vessel")
        else:
            work = replication.rows("work", fleet=fleet)
            stopped = work[is_broken_off(replication, work)]
            is_at_work = coincide(broken.assign(asset=broken.job), stopped.assign(asset=stopped.job, start=stopped.end))
        yield from report(broken, ~is_at_work, "work is broken off that was not under way")


def _wasted_trips(replication: LoggedReplication, fleet: str) -> Findings:
    wasted, calendar = replication.whole("wasted_trip", fleet=fleet), calendar_of(replication, fleet)
    if replication.scenario.vessels[fleet].routine is not Routine.DAY_TRIPS:
        yield from report(wasted, np.ones(len(wasted), bool), "a wasted trip is no day trip")
        return
    is_rough = (calendar.calm_until_s(wasted.start) <= wasted.end) & calendar.forecast_errs
    yield from report(wasted, ~is_rough, "a trip is wasted with no unforeseen weather")
    trips, work = replication.trips(fleet), replication.rows("work", fleet=fleet)
    yield from report(wasted, ~inside(wasted, trips, "vessel"), "a wasted trip is no day trip")
    lasting = work[work.end > work.start]
    yield from report(lasting, inside(lasting, wasted, "vessel"), "a team works on a wasted trip")
    if fleet in replication.shared.vessels:  # A trip may have dropped its teams at another farm.
        return
    for vessel, own in trips[trips.end < replication.horizon_s].groups("vessel"):
        is_empty = ~overlap_any(work[work.vessel == vessel], own.start, own.end)
        yield from report(own, is_empty & ~coincide(own, wasted), "a trip drops no team, but is not logged as wasted")
