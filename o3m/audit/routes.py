"""Invariants of moving in the farm, and of the day's plan."""

import numpy as np

from o3m.audit.by_step import by_step
from o3m.audit.calendar import calendar_of
from o3m.audit.distances import distances_of
from o3m.audit.limits import View
from o3m.audit.replication import LoggedReplication
from o3m.audit.rows import Findings, LogRows, report
from o3m.scenario.resources import Dispatch
from o3m.timebase import Flags, Ints


def hops(replication: LoggedReplication) -> Findings:
    """Between two visits, a vessel is logged as moving for the distance ÷ its speed."""
    for fleet, vessel in replication.own_vessels.items():
        moves = replication.whole("hop", fleet=fleet)
        if not vessel.in_field_speed_kmh:
            yield from report(moves, np.ones(len(moves)), "a vessel with no speed in the farm takes time to move")
            continue
        yield from _between_assets(replication, fleet, moves[moves.job >= 0])
        if vessel.mother:
            trips, legs = replication.trips(fleet), moves[moves.job < 0]
            trips = trips[trips.end < replication.horizon_s]
            leg_s = distances_of(replication, fleet).leg_s(trips.start)
            logged = set(zip(legs.vessel, legs.start, legs.end, strict=True))
            astray = [
                bool(own_s) and not {(unit, start_s, start_s + own_s), (unit, end_s - own_s, end_s)} <= logged
                for unit, start_s, end_s, own_s in zip(trips.vessel, trips.start, trips.end, leg_s, strict=True)
            ]
            yield from report(trips, astray, "a trip does not begin and end with the way from the mother")


def _between_assets(replication: LoggedReplication, fleet: str, moves: LogRows) -> Findings:
    distances, stays_out = distances_of(replication, fleet), replication.scenario.vessels[fleet].resident
    # A vessel that does single jobs starts from its last one, unless it has been to port since.
    visits = replication.trips(fleet) if stays_out else replication.rows("transfer", fleet=fleet)
    outings = replication.whole("sail_out", fleet=fleet) if stays_out else replication.trips(fleet)
    missions, arrivals = replication.rows("mission", fleet=fleet), replication.rows("hire", "on_station", fleet=fleet)
    for unit, own in visits.groups("vessel"):
        starts_s, hops = outings.start[outings.vessel == unit], moves[moves.vessel == unit]
        outing, assets = np.searchsorted(starts_s, own.start, "right") - 1, replication.of_job(own, "asset")
        follows = np.diff(outing) == 0
        if distances.keeps_its_place and not stays_out:
            # A trip starts where the last one ended, unless a window opens just then or the vessel has been to port.
            stay = np.searchsorted(np.sort(arrivals.start[arrivals.vessel == unit]), starts_s[outing], "right")
            follows |= (np.diff(stay) == 0) & ~_may_open_window(replication, fleet, starts_s[outing])[1:]
        distance_km = np.append(0, distances.between_km(assets[:-1], assets[1:]) * follows)
        due_s = distances.hop_s(distance_km, own.start if stays_out else starts_s[outing])
        lengths_s = dict(
            zip(zip(hops.job, hops.start if stays_out else hops.end, strict=True), hops.end - hops.start, strict=True)
        )
        logged_s = np.array([lengths_s.get(each, 0) for each in zip(own.job, own.start, strict=True)])
        # If one trip follows another in the same second, a transfer in that second could belong to either.
        unclear = np.isin(own.start, missions.start[missions.vessel == unit]) & (not stays_out)
        wrong = (due_s > 1) & (abs(logged_s - due_s) > 1) & (own.start + logged_s < replication.horizon_s) & ~unclear
        yield from report(own, wrong, "a move in the farm does not take its distance ÷ the speed")


def _may_open_window(replication: LoggedReplication, fleet: str, times: Ints) -> Flags:
    calendar = calendar_of(replication, fleet, view=View.POSSIBLE)
    # A forecast that errs can clear at any step of the weather.
    may_clear = calendar.forecast_errs & (times % replication.weather.step_s == 0)
    return np.asarray(np.isin(times, calendar.openings_s) | may_clear)


@by_step
def day_plan(replication: LoggedReplication) -> Findings:
    """A vessel with `dispatch: shift_start` takes no job that became ready after its shift started. The exception is
    a service for which a team stays on at the turbine.
    """
    for fleet, vessel in replication.scenario.vessels.items():
        if vessel.dispatch_kind is Dispatch.SHIFT_START:
            taken = replication.whole("mission" if vessel.resident else "transfer", fleet=fleet)
            # A transfer in the last second of a shift is judged by the next plan, which is made then.
            start_s, end_s = calendar_of(replication, fleet).crew_shift(taken.start + 1)
            shift_s = np.where(taken.start < end_s, np.maximum(start_s, 0), taken.start)
            # A team may stay on for a service, which could be foreseen.
            late = (replication.of_job(taken, "ready") > shift_s) & ~replication.of_job(taken, "is_handy")
            yield from report(taken, late, "a job is taken that was not ready when the shift started")
