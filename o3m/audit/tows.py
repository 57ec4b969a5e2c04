"""Invariants of tugs, berths and the work at a quay."""

from typing import Any

import numpy as np

from o3m.audit.by_step import by_step
from o3m.audit.calendar import LoggedCalendar, calendar_of
from o3m.audit.distances import distances_of
from o3m.audit.limits import View
from o3m.audit.queues import queued, visits
from o3m.audit.replication import LoggedReplication, once_per_replication
from o3m.audit.rows import Findings, LogRows, among, apart, inside, level, overlaps, report, stacked, total_until
from o3m.audit.working_week import crew_missions
from o3m.scenario.model import distance_km, yards
from o3m.timebase import DAY_S, YEAR_S, Flags, Ints, seconds

TOWING = ("disconnect", "tow_in", "tow_out", "reconnect")
_ORDER = ("disconnect", "tow_in", "quay", "tow_out", "reconnect")


class LoggedTug:
    def __init__(self, replication: LoggedReplication, fleet: str, view: View = View.SURE) -> None:
        self.spec = spec = replication.scenario.vessels[fleet]
        assert spec.tow is not None
        has_own_limit = spec.transit_max_wave_m is not None
        self.towing = calendar_of(replication, fleet, view=view)
        self.outward, self.homeward = (
            calendar_of(replication, fleet, closures, has_own_limit, view) for closures in (True, False)
        )
        self._day_of_year = replication.day_of_year
        self.passage_s = distances_of(replication, fleet).passage_s
        self.disconnect_s, self.reconnect_s = seconds(spec.tow.disconnect_hours), seconds(spec.tow.reconnect_hours)
        self._tow_s = np.array([seconds(hours) for hours in spec.tow_hours(distance_km(replication.scenario, spec))])

    def tow_s(self, time_s: Any) -> Ints:
        return np.asarray(self._tow_s[self._day_of_year(time_s)])

    def could_fetch(self, time_s: Ints) -> Flags:
        """Whether the passage, the disconnection and the tow would all fit, one straight after the other."""
        arrival_s = time_s + self.passage_s(time_s)
        return self.could_sail_out(time_s) & self.could_tow_in(arrival_s)

    def could_bring_back(self, time_s: Ints) -> Flags:
        """Whether the tow, the reconnection and the passage home would all fit, one straight after the other."""
        reconnected_s = time_s + self.tow_s(time_s) + self.reconnect_s
        return self.could_tow_out(time_s) & _fits(self.homeward, reconnected_s, self.passage_s(reconnected_s))

    def could_sail_out(self, time_s: Ints) -> Flags:
        return _fits(self.outward, time_s, self.passage_s(time_s))

    def could_tow_in(self, time_s: Ints) -> Flags:
        return _fits(self.towing, time_s, self.disconnect_s + self.tow_s(time_s))

    def could_tow_out(self, time_s: Ints) -> Flags:
        return _fits(self.towing, time_s, self.tow_s(time_s) + self.reconnect_s)

    def timed_departures_s(self) -> Ints:
        """The departures that let the second half of a trip begin just as the weather clears."""
        days_s = np.arange(0, YEAR_S, DAY_S)
        fetching_s = np.subtract.outer(self.towing.clearings_s, np.unique(self.passage_s(days_s)))
        returning_s = np.subtract.outer(self.homeward.clearings_s, np.unique(self._tow_s) + self.reconnect_s)
        return np.append(fetching_s, returning_s)


def _fits(rules: LoggedCalendar, start_s: Ints, length_s: Ints) -> Flags:
    return rules.calm_until_s(start_s) >= start_s + np.maximum(length_s, 1)


@once_per_replication
def tugs(replication: LoggedReplication) -> dict[str, LoggedTug]:
    return {name: LoggedTug(replication, name) for name, vessel in replication.scenario.vessels.items() if vessel.tow}


def journeys(replication: LoggedReplication) -> Findings:
    """A turbine is disconnected, towed in, kept at the quay, towed out and reconnected, with no gap between these
    steps. It is towed only while the weather is within the tug's limits.

    A tug waits at sea only in weather that was not forecast, or under the legacy rules.
    """
    if not yards(replication.scenario):
        return
    for fleet in tugs(replication):
        tug, truly = LoggedTug(replication, fleet, View.POSSIBLE), LoggedTug(replication, fleet, View.TRUE)
        doing = replication.rows(
            "sail_out", "sail_back", "standby", *TOWING, "mobilisation", "demobilisation", fleet=fleet
        )
        yield from report(doing, overlaps(doing, "vessel"), "a tug does two things at once")
        trips = replication.whole("mission", fleet=fleet)
        moves = replication.rows("sail_out", "sail_back", *TOWING, fleet=fleet)
        yield from report(trips, overlaps(trips, "vessel"), "a tug is on two trips at once")
        yield from report(
            trips, ~inside(trips, replication.whole("hire", fleet=fleet), "vessel"), "a tug is not on hire"
        )
        yield from report(moves, ~inside(moves, trips, "vessel"), "a tug moves outside a trip")
        if not replication.has_legacy_rules:
            # After a wrong forecast, the passage home may have to wait.
            held = replication.rows("standby", fleet=fleet)
            may_be_held = tug.towing.forecast_errs or tug.homeward.forecast_errs
            held = held[~_fits(truly.homeward, held.start, tug.passage_s(held.start)) & may_be_held]
            times = np.concatenate([trips.start, moves.end, held.end])
            is_waiting = level(trips, times) > level(moves, times) + level(held, times)
            yield from report(LogRows(asset=fleet, start=times), is_waiting, "a tug waits at sea")
        for kind, rules in ("sail_out", tug.outward), ("sail_back", truly.homeward):
            legs = replication.whole(kind, fleet=fleet)
            wrong = legs.end != np.minimum(legs.start + tug.passage_s(legs.start), replication.horizon_s)
            yield from report(legs, wrong, "a tug's passage does not take the travel time")
            yield from report(legs, rules.calm_until_s(legs.start) < legs.end, "a tug sails in bad weather")
        rows, rules = replication.rows(*TOWING, fleet=fleet), tug.towing
        if rules.forecast_errs:  # A tow that has been held up may run on into a closure.
            rows, rules = _under_way(replication, fleet, rows), calendar_of(replication, fleet, closures=False)
        yield from report(rows, rules.calm_until_s(rows.start) < rows.end, "a tow in bad weather or a closure")
        yield from _stages(replication, fleet, tug)

    away, work = _by_turbine(replication, replication.on_turbines("away")), replication.on_turbines("work")
    calls = _by_turbine(replication, work[among(work.fleet, replication.craft) & (work.end > work.start)])
    out = _by_turbine(replication, replication.on_turbines(*_ORDER))
    yield from report(
        calls, level(out, calls.end - 1) + level(out, calls.start) > 0, "a vessel visits a turbine in tow"
    )
    yield from report(out, (out.end > out.start) & (level(away, out.start) != 1), "a turbine is towed, but not away")


def _under_way(replication: LoggedReplication, fleet: str, stages: LogRows) -> LogRows:
    """The parts of these stages in which the tug did not hold its turbine in place."""
    holds, found = replication.rows("broken_off", fleet=fleet), [stages[:0]]
    for stage in stages.each():
        own = holds[(holds.vessel == stage.vessel) & (holds.start >= stage.start) & (holds.start < stage.end)]
        starts_s, ends_s = np.append(stage.start, own.end), np.append(own.start, stage.end)
        found.append(LogRows(asset=stage.asset, job=stage.job, start=starts_s, end=ends_s))
    return stacked(*found)


def _stages(replication: LoggedReplication, fleet: str, tug: LoggedTug) -> Findings:
    stages, holds = replication.whole(*_ORDER), replication.rows("broken_off", fleet=fleet)
    trips = replication.whole("mission", fleet=fleet)
    for job, own in stages[np.isin(stages.job, replication.jobs_of(fleet).job)].groups("job"):
        own = own[np.argsort([_ORDER.index(kind) for kind in own.kind], kind="stable")]
        starts_s, ends_s = own.start, own.end
        is_whole = len(own) == len(_ORDER) or ends_s[-1] == replication.horizon_s
        if tuple(own.kind) != _ORDER[: len(own)] or (starts_s[1:] != ends_s[:-1]).any() or not is_whole:
            yield from report(own[:1], [True], "the stages of a tow do not follow each other")
            continue
        due_s = [
            tug.disconnect_s,
            tug.tow_s(starts_s[0]),
            0,
            tug.tow_s(starts_s[min(3, len(own) - 1)]),
            tug.reconnect_s,
        ]
        held = holds[holds.job == job]
        held_s = total_until(held.end, held.end - held.start, ends_s)
        held_s -= total_until(held.end, held.end - held.start, starts_s)
        wrong = ends_s != np.minimum(starts_s + np.array(due_s[: len(own)]) + held_s, replication.horizon_s)
        yield from report(own, wrong & (own.kind != "quay"), "a stage of a tow does not take its time")
        sets_out_s = trips.start[trips.job == job].min(initial=2 * replication.horizon_s)
        is_there = starts_s[0] >= sets_out_s + tug.passage_s(sets_out_s)
        yield from report(own[:1], [not is_there], "a turbine is disconnected before its tug is there")


def berths(replication: LoggedReplication) -> Findings:
    """No port has more turbines than berths, no turbine waits while a berth is free, and quay work keeps to shifts."""
    for fleet, tug in tugs(replication).items():
        port = tug.spec.port or ""
        held, stays, work = (replication.whole(kind, fleet=port) for kind in ("berth", "quay", "work"))
        most = min(yards(replication.scenario)[port].berths or np.inf, len(replication.plant.turbines))
        yield from report(held, level(held, held.start) > most, "more berths are taken than the port has")
        yield from report(held, overlaps(held, "vessel"), "two turbines have one berth")
        yield from report(stays, ~inside(stays, held, "vessel"), "a turbine lies at the quay without a berth")
        yield from report(work, ~inside(work, stays, "vessel"), "work is done at an empty berth")
        on_shift_s = tug.towing.working_s(work.end) - tug.towing.working_s(work.start)
        yield from report(work, on_shift_s != work.end - work.start, "work at the quay lies outside the shift")

        jobs = replication.jobs_of(fleet)
        ready = jobs.assign(start=jobs.ready, end=jobs.closed)
        in_hand = _by_turbine(replication, replication.on_turbines("berth", "away"))
        # Otherwise a turbine may be queuing for another port, or behind those of another farm.
        if len(yards(replication.scenario)) == 1 and port not in replication.shared.ports:
            for asset, own in ready.groups("asset"):
                times = np.concatenate([own.start, held.end, replication.rows("away").end])
                where = LogRows(asset=asset, start=times, end=times)
                waits = (level(own, times) > 0) & (level(in_hand, _by_turbine(replication, where).start) == 0)
                yield from report(where, waits & (level(held, times) < most), "a turbine waits beside a free berth")


@by_step
def no_idle_tug(replication: LoggedReplication) -> Findings:
    """No tug or crew waits when it could continue its work, so no turbine is stuck on its way."""
    for fleet, tug in tugs(replication).items():
        if fleet not in replication.self_reliant:
            continue
        waits = queued(replication, fleet)
        hires, trips = replication.rows("hire", fleet=fleet), replication.whole("mission", fleet=fleet)
        times = np.concatenate([waits.start, hires.start, trips.end, tug.towing.openings_s, tug.outward.openings_s])
        if not replication.has_legacy_rules:
            times = np.append(times, tug.timed_departures_s())
        times = np.unique(times[(times >= 0) & (times < replication.horizon_s)])
        at_sea, at_quay, where = waits[~waits.is_at_quay], waits[waits.is_at_quay], LogRows(asset=fleet, start=times)
        if not replication.has_legacy_rules:
            is_wanted = _any_without_a_team(replication, at_sea, times) & tug.could_fetch(times)
            is_wanted |= (level(at_quay, times) > 0) & tug.could_bring_back(times)
        else:  # A tug sailed as soon as it could, and waited for its window at the farm.
            is_wanted = (level(at_sea, times) > 0) & tug.could_sail_out(times)
            is_wanted |= (level(at_quay, times) > 0) & tug.could_tow_out(times)
            standing = replication.whole("standby", fleet=fleet)
            standing = standing[standing.job >= 0]
            standing = standing[standing.start < replication.of_job(standing, "closed")]
            yield from report(where, tug.could_tow_in(times) & (level(standing, times) > 0), "a tug lets a window pass")
        yield from report(where, is_wanted & (level(hires, times) > level(trips, times)), "a tug idles beside a tow")
        yield from _quay_is_busy(replication, fleet, tug)


def _any_without_a_team(replication: LoggedReplication, waits: LogRows, times: Ints) -> Flags:
    """Whether, at each time, a turbine waits that surely has no other vessel's team on it or on its way to it."""
    found = np.zeros(len(times), bool)
    for asset, own in waits.groups("asset"):
        found |= (level(own, times) > 0) & has_no_team(replication, asset, times)
    return found


def has_no_team(replication: LoggedReplication, asset: str, times: Ints) -> Flags:
    """Whether, at each time, surely no vessel's team is on this turbine or on its way to it."""
    held = _visits_by_asset(replication).get(asset, replication.log[:0])
    # A team may still be on its way at the horizon, with no work in the log.
    return np.asarray((level(held, times) == 0) & (times < replication.horizon_s - DAY_S))


@once_per_replication
def _visits_by_asset(replication: LoggedReplication) -> dict[str, LogRows]:
    """The spans for which vessels may have held each asset's jobs. Each includes the second in which it ends."""
    held = visits(replication)
    held = held[held.job >= 0]
    return dict(held.assign(asset=replication.of_job(held, "asset"), end=held.end + 1).groups("asset"))


def _quay_is_busy(replication: LoggedReplication, fleet: str, tug: LoggedTug) -> Findings:
    """Until the job for which a turbine came is done, it is worked on whenever its team is on shift and free."""
    port = yards(replication.scenario)[tug.spec.port or ""]
    stays, missions = replication.whole("quay", fleet=tug.spec.port), crew_missions(replication, port.crew or "")
    work, size = replication.rows("work"), replication.scenario.crews[port.crew or ""].per_shift
    for stay in stays[np.isin(stays.job, replication.jobs_of(fleet).job)].each():
        own, job = work[work.job == stay.job], next(replication.jobs[replication.jobs.job == stay.job].each())
        is_done = len(own) and (own.end - own.start).sum() == job.work_s
        times = np.concatenate([[stay.start], tug.towing.openings_s, missions.end])
        times = times[(times >= stay.start) & (times < (own.end.max() if is_done else stay.end))]
        is_free = size - level(missions, times, "technicians") >= job.team
        is_free |= level(missions[missions.job == stay.job], times) > 0
        idle = (tug.towing.shift(times)[1] > times) & is_free & (level(own, times) == 0)
        yield from report(LogRows(asset=job.asset, start=times), idle, "a turbine lies idle at the quay")


def _by_turbine(replication: LoggedReplication, rows: LogRows) -> LogRows:
    number = {name: index for index, name in enumerate(replication.plant.assets)}
    return apart(rows, [number[name] for name in rows.asset])
