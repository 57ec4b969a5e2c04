"""Invariants of service operation vessels."""

import numpy as np

from o3m.audit.calendar import LoggedCalendar, calendar_of
from o3m.audit.distances import distances_of
from o3m.audit.replication import LoggedReplication
from o3m.audit.rows import Findings, LogRows, coincide, inside, report, stacked
from o3m.scenario.resources import OffshoreSpec
from o3m.timebase import Flags, seconds


def port_calls(replication: LoggedReplication) -> Findings:
    """A service operation vessel repeats four steps in order: it stays at the farm for `days_at_sea`, sails to port,
    spends `port_call_hours` there, and sails back. Only bad weather may delay a passage, or a closed season the
    passage to the farm. The vessel and its daughter craft send out teams only during a stay at the farm.
    """
    for fleet, vessel in replication.own_vessels.items():
        if vessel.offshore or vessel.mother:
            missions = replication.rows("mission", fleet=fleet)
            yield from report(
                missions, ~inside(missions, replication.stays(fleet), "vessel"), "a trip is made from port"
            )
        if vessel.offshore:
            yield from _cycle(replication, fleet, vessel.offshore)


def _cycle(replication: LoggedReplication, fleet: str, cycle: OffshoreSpec) -> Findings:
    vessel, horizon_s = replication.scenario.vessels[fleet], replication.horizon_s
    stays, calls, out, back, hires = (
        replication.whole(kind, fleet=fleet) for kind in ("on_station", "port_call", "sail_out", "sail_back", "hire")
    )
    outward, homeward = (calendar_of(replication, fleet, closures, transit=True) for closures in (True, False))
    distances = distances_of(replication, fleet)

    def could_sail(rules: LoggedCalendar, waits: LogRows) -> Flags:
        """Whether the passage would have fitted at some moment of each wait."""
        found = []
        for start_s, end_s in zip(waits.start, waits.end, strict=True):
            times_s = np.append(start_s, rules.openings_s[(rules.openings_s > start_s) & (rules.openings_s < end_s)])
            passage_s = distances.passage_s(times_s)
            # Where the season changes the speed, a passage is judged at the slower one.
            fits = rules.calm_until_s(times_s) >= times_s + max(passage_s.max(), distances.passage_s(end_s))
            found.append(end_s > start_s and fits.any())
        return np.array(found, bool)

    for legs, rules in (out, outward), (back, homeward):
        yield from report(legs, rules.calm_until_s(legs.start) < legs.end, "a passage in bad weather or a closure")

    is_first = (stays.start == 0) & replication.works_as_owned(vessel)
    yield from report(stays, ~(is_first | coincide(stays, _ends(out))), "a stay does not start on arrival")
    arrivals = _ends(out[out.end < horizon_s])
    yield from report(arrivals, ~coincide(arrivals, stays), "an arrival starts no stay")
    number = np.array([int(name.rpartition(".")[2]) for name in stays.vessel], int)
    length_s = seconds(cycle.days_at_sea * 24)
    due_s = stays.start + np.where(is_first, length_s * (vessel.count + 1 - number) // max(vessel.count, 1), length_s)
    is_last = (stays.end == horizon_s) | ~inside(stays.assign(end=stays.end + 1), hires, "vessel")
    yield from report(stays, (stays.end < due_s) & ~is_last, "a stay is shorter than days_at_sea")
    yield from report(stays, could_sail(homeward, stays.assign(start=due_s)), "a stay is longer than days_at_sea")
    yield from report(stays, ~(is_last | coincide(_ends(stays), back)), "no passage home follows a stay")

    homecomings = _ends(back[inside(back.assign(end=back.end + 1), hires, "vessel")])
    yield from report(homecomings, ~coincide(homecomings, calls), "no port call follows a passage home")
    in_hire = inside(calls.assign(end=calls.end + 1), hires, "vessel")
    wrong = (calls.end - calls.start != seconds(cycle.port_call_hours)) & in_hire
    yield from report(calls, wrong, "a port call does not take port_call_hours")
    ready = stacked(_ends(calls[in_hire]), hires[:0] if replication.works_as_owned(vessel) else hires)
    departures = stacked(out, _ends(hires))
    leaves_s = [
        departures.start[(departures.vessel == unit) & (departures.start >= start_s)].min()
        for unit, start_s in zip(ready.vessel, ready.start, strict=True)
    ]
    yield from report(ready, could_sail(outward, ready.assign(end=np.array(leaves_s, int))), "a vessel stays in port")


def _ends(rows: LogRows) -> LogRows:
    return rows.assign(start=rows.end).sorted_by("start")
