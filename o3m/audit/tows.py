"""Invariants of tugs, berths and the work at a quay."""

from typing import Any

import numpy as np
import pandas as pd

from o3m.audit.calendar import Calendar
from o3m.audit.distances import Distances
from o3m.audit.life import Findings, LoggedLife, Rows, apart, inside, level, overlaps, report
from o3m.audit.queues import queued
from o3m.audit.vessels import crew_missions
from o3m.scenario.model import distance_km, yards
from o3m.timebase import DAY_S, Ints, seconds

TOWING = ("disconnect", "tow_in", "tow_out", "reconnect")
_ORDER = ("disconnect", "tow_in", "quay", "tow_out", "reconnect")


class _Tug:
    def __init__(self, life: LoggedLife, fleet: str) -> None:
        self.spec = spec = life.scenario.vessels[fleet]
        assert spec.tow is not None
        has_own_limit = spec.transit_max_wave_m is not None
        self.towing = Calendar(life, fleet)
        self.outward, self.homeward = (Calendar(life, fleet, closures, has_own_limit) for closures in (True, False))
        self.passage_s = Distances(life, fleet).passage_s
        self.disconnect_s, self.reconnect_s = seconds(spec.tow.disconnect_hours), seconds(spec.tow.reconnect_hours)
        self._tow_s = np.array([seconds(hours) for hours in spec.tow_hours(distance_km(life.scenario, spec))])

    def tow_s(self, time_s: Any) -> Ints:
        return np.asarray(self._tow_s[np.asarray(time_s) // DAY_S % 365])


def _tugs(life: LoggedLife) -> dict[str, _Tug]:
    return {name: _Tug(life, name) for name, vessel in life.scenario.vessels.items() if vessel.tow}


def journeys(life: LoggedLife) -> Findings:
    """Disconnection, tow in, quay, tow out and reconnection follow without a gap, and tows lie in calm weather."""
    if not yards(life.scenario):
        return
    for fleet, tug in _tugs(life).items():
        doing = life.rows("sail_out", "sail_back", "standby", *TOWING, "mobilisation", "demobilisation", fleet=fleet)
        yield from report(doing, overlaps(doing, ["vessel"]), "a tug does two things at once")
        trips, moves = life.whole("mission", fleet=fleet), life.rows("sail_out", "sail_back", *TOWING, fleet=fleet)
        yield from report(trips, overlaps(trips, ["vessel"]), "a tug is on two trips at once")
        yield from report(trips, ~inside(trips, life.whole("hire", fleet=fleet), "vessel"), "a tug is not on hire")
        yield from report(moves, ~inside(moves, trips, "vessel"), "a tug moves outside a trip")
        for kind, rules in ("sail_out", tug.outward), ("sail_back", tug.homeward):
            legs = life.whole(kind, fleet=fleet)
            wrong = legs.end != np.minimum(legs.start + tug.passage_s(legs.start), life.horizon_s)
            yield from report(legs, wrong, "a tug's passage does not take the travel time")
            yield from report(legs, rules.calm_until_s(legs.start) < legs.end, "a tug sails in bad weather")
        rows = life.rows(*TOWING, fleet=fleet)
        yield from report(rows, tug.towing.calm_until_s(rows.start) < rows.end, "a tow in bad weather or a closure")
        yield from _stages(life, fleet, tug)

    away, work = _by_turbine(life, life.on_turbines("away")), life.on_turbines("work")
    visits = _by_turbine(life, work[work.fleet.isin(life.craft) & (work.end > work.start)])
    out = _by_turbine(life, life.on_turbines(*_ORDER))
    yield from report(
        visits, level(out, visits.end - 1) + level(out, visits.start) > 0, "a vessel visits a turbine in tow"
    )
    yield from report(out, (out.end > out.start) & (level(away, out.start) != 1), "a turbine is towed, but not away")


def _stages(life: LoggedLife, fleet: str, tug: _Tug) -> Findings:
    stages = life.whole(*_ORDER)
    trips = life.whole("mission", fleet=fleet)
    for job, own in stages[stages.job.isin(life.jobs_of(fleet).job)].groupby("job"):
        own = own.iloc[np.argsort([_ORDER.index(kind) for kind in own.kind], kind="stable")]
        starts_s, ends_s = own.start.to_numpy(), own.end.to_numpy()
        is_whole = len(own) == len(_ORDER) or ends_s[-1] == life.horizon_s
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
        wrong = ends_s != np.minimum(starts_s + np.array(due_s[: len(own)]), life.horizon_s)
        yield from report(own, wrong & (own.kind != "quay"), "a stage of a tow does not take its time")
        sets_out_s = trips.start[trips.job == job].min()
        is_there = starts_s[0] >= sets_out_s + tug.passage_s(0 if np.isnan(sets_out_s) else sets_out_s)
        yield from report(own[:1], [not is_there], "a turbine is disconnected before its tug is there")


def berths(life: LoggedLife) -> Findings:
    """No port holds more turbines than it has berths, none waits beside a free one, and the quay keeps its shifts."""
    for fleet, tug in _tugs(life).items():
        port = tug.spec.port or ""
        held, stays, work = (life.whole(kind, fleet=port) for kind in ("berth", "quay", "work"))
        most = min(yards(life.scenario)[port].berths or np.inf, len(life.plant.turbines))
        yield from report(held, level(held, held.start) > most, "more berths are taken than the port has")
        yield from report(held, overlaps(held, ["vessel"]), "two turbines have one berth")
        yield from report(stays, ~inside(stays, held, "vessel"), "a turbine lies at the quay without a berth")
        yield from report(work, ~inside(work, stays, "vessel"), "work is done at an empty berth")
        on_shift_s = tug.towing.working_s(work.end) - tug.towing.working_s(work.start)
        yield from report(work, on_shift_s != work.end - work.start, "work at the quay lies outside the shift")

        jobs = life.jobs_of(fleet)
        ready = jobs.assign(start=jobs.ready, end=jobs.closed)
        in_hand = _by_turbine(life, pd.concat([life.on_turbines("berth"), life.on_turbines("away")]))
        if len(yards(life.scenario)) == 1:  # Otherwise a turbine may be queuing for another port.
            for asset, own in ready.groupby("asset", observed=True):
                times = np.concatenate([own.start, held.end, life.rows("away").end])
                where = pd.DataFrame({"asset": asset, "start": times, "end": times})
                waits = (level(own, times) > 0) & (level(in_hand, _by_turbine(life, where).start) == 0)
                yield from report(where, waits & (level(held, times) < most), "a turbine waits beside a free berth")


def no_idle_tug(life: LoggedLife) -> Findings:
    """No tug or crew stands by while it could go on, so no turbine is stuck on its way."""
    for fleet, tug in _tugs(life).items():
        waits, hires, trips = queued(life, fleet), life.rows("hire", fleet=fleet), life.whole("mission", fleet=fleet)
        times = np.concatenate([waits.start, hires.start, trips.end, tug.towing.openings_s, tug.outward.openings_s])
        times = np.unique(times[times < life.horizon_s]).astype(int)
        could_fetch = tug.outward.calm_until_s(times) >= times + np.maximum(tug.passage_s(times), 1)
        could_return = tug.towing.calm_until_s(times) >= times + np.maximum(tug.tow_s(times) + tug.reconnect_s, 1)
        is_wanted = (level(waits[~waits.is_at_quay], times) > 0) & could_fetch
        is_wanted |= (level(waits[waits.is_at_quay], times) > 0) & could_return
        where = pd.DataFrame({"asset": fleet, "start": times})
        yield from report(where, is_wanted & (level(hires, times) > level(trips, times)), "a tug idles beside a tow")

        standing = life.whole("standby", fleet=fleet)
        standing = standing[standing.job >= 0]
        standing = standing[standing.start < life.of_job(standing, "closed")]
        could_tow = tug.towing.calm_until_s(times) >= times + np.maximum(tug.tow_s(times) + tug.disconnect_s, 1)
        yield from report(where, could_tow & (level(standing, times) > 0), "a tug lets a window pass")
        yield from _quay_is_busy(life, fleet, tug)


def _quay_is_busy(life: LoggedLife, fleet: str, tug: _Tug) -> Findings:
    """Until the job for which a turbine came is done, it is worked on whenever its team is on shift and free."""
    port = yards(life.scenario)[tug.spec.port or ""]
    stays, missions = life.whole("quay", fleet=tug.spec.port), crew_missions(life, port.crew or "")
    work, size = life.rows("work"), life.scenario.crews[port.crew or ""].per_shift
    for stay in stays[stays.job.isin(life.jobs_of(fleet).job)].to_dict("records"):
        own, job = work[work.job == stay["job"]], life.jobs.loc[stay["job"]]
        is_done = len(own) and (own.end - own.start).sum() == job.work_s
        times = np.concatenate([[stay["start"]], tug.towing.openings_s, missions.end])
        times = times[(times >= stay["start"]) & (times < (own.end.max() if is_done else stay["end"]))]
        is_free = (size - level(missions, times, "technicians") >= job.team) | (
            level(missions[missions.job == stay["job"]], times) > 0
        )
        idle = (tug.towing.shift(times)[1] > times) & is_free & (level(own, times) == 0)
        yield from report(pd.DataFrame({"asset": job.asset, "start": times}), idle, "a turbine lies idle at the quay")


def _by_turbine(life: LoggedLife, rows: Rows) -> Rows:
    number = {name: index for index, name in enumerate(life.plant.assets)}
    return apart(rows, [number[name] for name in rows.asset])
