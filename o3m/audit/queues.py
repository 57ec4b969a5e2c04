"""When jobs were waiting for a vessel, as far as the log shows it with certainty."""

from typing import Any

import numpy as np

from o3m.audit.calendar import calendar_of
from o3m.audit.replication import LoggedReplication, once_per_replication
from o3m.audit.rows import LogRows, among, last_started, previous, reached_s, stacked
from o3m.scenario.resources import Dispatch
from o3m.timebase import DAY_S, Ints


@once_per_replication
def visits(replication: LoggedReplication) -> LogRows:
    """The spans for which a vessel may have held a job, each from the start of its trip.

    `at_once` marks those in which the job was surely taken as the trip began.
    """
    found = [replication.log[:0].only("job", "start", "end", "fleet").assign(at_once=False)]
    for fleet, vessel in replication.craft.items():
        trips, work = replication.trips(fleet), replication.rows("work", fleet=fleet)
        if vessel.resident:
            found.append(trips.assign(at_once=True))
            continue
        # Work that takes no time may be logged in the second in which the vessel's next trip begins.
        work = work.assign(start=work.start - (work.end == work.start) * (work.start > 0)).sorted_by("start")
        trip = last_started(work, trips, "vessel")
        held = work.assign(start=np.where(trip >= 0, np.append(trips.start, 0)[trip], work.start))
        is_first = previous(held, "vessel", "start") < 0
        if fleet in replication.shared.vessels:  # The trip may have been one to another farm.
            held, is_first = work.assign(start=work.start - DAY_S), np.zeros(len(work), bool)
        found.append(held.assign(at_once=is_first & (work.end > work.start + 1)))
    return stacked(*found, _unlogged_holds(replication))


@once_per_replication
def _unlogged_holds(replication: LoggedReplication) -> LogRows:
    """A day trip that meets unforeseen weather may have had a team for any open job, which it then could not drop."""
    found = [replication.log[:0].only("job", "start", "end", "fleet")]
    for fleet, vessel in replication.craft.items():
        calendar = calendar_of(replication, fleet)
        if calendar.forecast_errs and not vessel.resident:
            trips, jobs = replication.trips(fleet), replication.jobs_of(fleet)
            if fleet in replication.shared.vessels:  # This log lacks the trips to other farms.
                found.append(jobs.only("job", "start").assign(end=jobs.closed, fleet=fleet))
            for trip in trips[calendar.calm_until_s(trips.start) <= trips.end].each():
                own = jobs.job[(jobs.ready <= trip.end) & (jobs.closed >= trip.start)]
                found.append(LogRows(job=own, start=trip.start, end=trip.end, fleet=fleet))
    return stacked(*found).assign(at_once=False)


def planned_s(replication: LoggedReplication, fleet: str, ready_s: Any) -> Ints:
    """When a type of vessel may first take jobs that are ready at these times."""
    if replication.scenario.vessels[fleet].dispatch_kind is not Dispatch.SHIFT_START:
        return np.asarray(ready_s)
    return np.asarray(np.maximum(calendar_of(replication, fleet).crew_shift(ready_s)[1], ready_s))


@once_per_replication
def queued(replication: LoggedReplication, fleet: str) -> LogRows:
    """The spans in which a type's jobs were surely queued: from being ready, or left, until any mission took them."""
    if replication.scenario.vessels[fleet].tow:
        return _awaiting_tug(replication, fleet)
    return waits_between(replication, fleet, visits(replication))


def waits_between(
    replication: LoggedReplication, fleet: str, held: LogRows, absences: LogRows | None = None
) -> LogRows:
    """The spans in which a type's jobs were ready and open, and neither `held` by a vessel nor on an absent turbine.

    By default a turbine is absent while it is away for a tow. The column `turn` is the position of the row of `held`
    that ends the wait, or -1 if something else ends it.
    """
    jobs = replication.jobs_of(fleet)
    held = held.only("job", "start", "end").assign(turn=np.arange(len(held)))
    away = dict((replication.on_turbines("away") if absences is None else absences).groups("asset"))
    barred = [
        own[own.closed >= absence.start].assign(start=absence.start, end=absence.end, turn=-1)
        for asset, own in jobs[among(jobs.asset, away)].only("job", "asset", "start", "closed").groups("asset")
        for absence in away[asset].each()
    ]
    # A team may still be on its way at the horizon, with no work in the log.
    day_boats = {name for name, vessel in replication.scenario.vessels.items() if not vessel.resident}
    by_day = np.array([not day_boats.isdisjoint(fleets) for fleets in jobs.fleets], bool)
    last_s = replication.horizon_s - DAY_S * by_day
    closes = LogRows(job=jobs.job, start=np.minimum(jobs.closed, last_s), end=replication.horizon_s + 1, turn=-1)
    held = stacked(held, _unlogged_holds(replication).assign(turn=-1))
    turns = stacked(held[np.isin(held.job, jobs.job)], *barred, closes).sorted_by("job", "start")
    ready_s = planned_s(replication, fleet, replication.of_job(turns, "ready"))
    waits = turns.assign(start=np.maximum(reached_s(turns, "job"), ready_s), end=turns.start)
    waits = waits[waits.end > waits.start]
    columns = "asset", "team", "work_s", "step", "limits", "unbroken", "calm_ms"
    return waits.assign(**{column: replication.of_job(waits, column) for column in columns})


def _awaiting_tug(replication: LoggedReplication, fleet: str) -> LogRows:
    """A turbine waits for a tug from when it has its berth, and again from the end of the work at the quay."""
    berths, stays = (replication.on_turbines(kind) for kind in ("berth", "quay"))
    trips, work = replication.on_turbines("mission"), replication.on_turbines("work")
    trips, own = trips[~among(trips.fleet, replication.craft)], replication.jobs_of(fleet).job
    berths = berths[np.isin(berths.job, own)]
    fetched_s = [
        trips.start[(trips.asset == berth.asset) & (trips.start >= berth.start)].min(initial=berth.end)
        for berth in berths.each()
    ]
    # If a stay lasts until the horizon, its work may only have paused, so it is left out.
    stays = stays[np.isin(stays.job, own) & (stays.end < replication.horizon_s)]
    work = work[among(work.vessel, set(stays.vessel))]
    repaired_s = [
        work.end[(work.vessel == stay.vessel) & (work.start >= stay.start) & (work.start <= stay.end)].max(
            initial=stay.start
        )
        for stay in stays.each()
    ]
    waits = stacked(
        berths.assign(end=np.array(fetched_s, int), is_at_quay=False),
        stays.assign(start=np.array(repaired_s, int), is_at_quay=True),
    )
    return waits[waits.end > waits.start].sorted_by("start")
