"""Invariants of what vessels do, with whom and when."""

from collections import Counter

import numpy as np

from o3m.audit.by_step import by_step
from o3m.audit.calendar import LoggedCalendar, calendar_of
from o3m.audit.distances import distances_of
from o3m.audit.forecasts import by_limits
from o3m.audit.limits import View
from o3m.audit.replication import LoggedReplication
from o3m.audit.rows import Findings, LogRows, among, inside, level, overlaps, report, stacked
from o3m.audit.steps import is_broken_off
from o3m.audit.working_week import crew_missions
from o3m.scenario.resources import BaseKind
from o3m.timebase import YEAR_S

_MOVES = ("sail_out", "hop", "transfer", "sail_back")


def path(replication: LoggedReplication) -> Findings:
    """A vessel does one thing at a time, on hire, and each leg starts where the last one ended."""
    for fleet, vessel in replication.craft.items():
        if fleet in replication.shared.vessels:
            continue
        distances, horizon_s = distances_of(replication, fleet), replication.horizon_s
        own = ("work", "standby") if vessel.resident else ("standby",)
        doing = replication.rows(*_MOVES, *own, "port_call", "mobilisation", "demobilisation", fleet=fleet)
        yield from report(doing, overlaps(doing, "vessel"), "a vessel does two things at once")
        for kind in "mission", "hire":
            rows = replication.rows(kind, fleet=fleet)
            yield from report(rows, overlaps(rows, "vessel"), f"a vessel has two rows of {kind} at once")

        out, back = replication.whole("sail_out", fleet=fleet), replication.whole("sail_back", fleet=fleet)
        if vessel.offshore and replication.works_as_owned(vessel):
            # It starts at the farm, as if it had just sailed out.
            out = stacked(replication.whole("hire", fleet=fleet).assign(start=-distances.passage_s(-1), end=0), out)
        # The n-th leg home belongs to the n-th leg out, and the next leg out comes after it.
        turns_out, turns_back = _turns(out), _turns(back)
        yield from report(back, [turn not in turns_out for turn in turns_back], "a vessel sails home from port")
        home = np.array([turns_back.get(turn, -1) for turn in turns_out], int)
        trips = out.assign(
            start_home=np.append(back.start, horizon_s)[home], end_home=np.append(back.end, horizon_s)[home]
        )
        astray = (trips.start_home < trips.end) | overlaps(trips.assign(end=trips.end_home), "vessel")
        yield from report(trips, astray, "a leg does not start where the last ended")
        out_s = distances.passage_s(trips.start)
        home_s = out_s if vessel.base is BaseKind.PORT else distances.passage_s(trips.start_home)
        wrong = (trips.end != np.minimum(trips.start + out_s, horizon_s)) | (
            trips.end_home != np.minimum(trips.start_home + home_s, horizon_s)
        )
        yield from report(trips, wrong, "a passage does not take the travel time")

        at_farm = replication.rows("hop", "transfer", "work", fleet=fleet)
        stays = trips.assign(start=trips.end, end=trips.start_home).sorted_by("start", "end")
        stays = replication.stays(fleet) if vessel.mother else stays
        yield from report(at_farm, ~inside(at_farm, stays, "vessel"), "a vessel works while it is not at the farm")
        used = replication.rows("mission", "sail_out", fleet=fleet)
        hires = replication.whole("hire", fleet=fleet)
        yield from report(used, ~inside(used, hires, "vessel"), "a vessel is used while it is not on hire")


def _turns(legs: LogRows) -> dict[tuple[str, int], int]:
    """The position of each leg, keyed by its vessel and by its number among that vessel's legs."""
    made, turns = Counter[str](), {}
    for position, vessel in enumerate(legs.vessel):
        made[vessel] += 1
        turns[vessel, made[vessel]] = position
    return turns


@by_step
def capacity(replication: LoggedReplication) -> Findings:
    """Seats, technicians, teams out and the numbers of vessels are never exceeded."""
    work = replication.rows("work")
    yield from report(work, work.technicians != replication.of_job(work, "team"), "a team has the wrong size")
    for fleet in replication.own_vessels:
        yield from aboard(replication, fleet)
    for name, crew in replication.scenario.crews.items():
        missions = crew_missions(replication, name)
        out = level(missions, missions.start, "technicians")
        yield from report(missions, out > crew.technicians // crew.shifts, f"more of {name} are out than are on shift")


def aboard(replication: LoggedReplication, fleet: str) -> Findings:
    vessel, work = replication.scenario.vessels[fleet], replication.rows("work")
    missions = replication.rows("mission", fleet=fleet)
    seats = np.inf if vessel.seats is None else vessel.seats
    yield from report(missions, missions.technicians > seats, "more technicians are aboard than there are seats")
    for unit, own in work[(work.fleet == fleet) & (work.end > work.start)].groups("vessel"):
        came = level(missions[missions.vessel == unit], own.start, "technicians")
        yield from report(own, level(own, own.start, "technicians") > came, "more work than came on the vessel")
        yield from report(
            own, level(own, own.start) > (vessel.max_teams or np.inf), "more teams are out than max_teams"
        )
    hires = replication.rows("hire", fleet=fleet)
    if len(hires):
        yield from report(hires, level(hires, hires.start) > vessel.count, "more vessels are hired than exist")


@by_step
def conditions(replication: LoggedReplication) -> Findings:
    """Nobody works or sails outside the limits, the weather rule, the shift, the daylight or the season. The limits are
    those on which the vessel plans. Where the forecast can err, `true_weather` checks waves and wind instead.
    """
    for fleet, vessel in replication.craft.items():
        active = replication.rows(*_MOVES, "work", *(() if vessel.resident else ("mission",)), fleet=fleet)
        active = active[active.end > active.start]
        is_passage = among(active.kind, ("sail_out", "sail_back"))
        if vessel.resident:  # Its passages follow the true weather, and it may sail home in a closure.
            for kind, closures in ("sail_out", True), ("sail_back", False):
                yield from _within(active[active.kind == kind], calendar_of(replication, fleet, closures))
        if vessel.resident or vessel.offshore:  # `offshore.port_calls` checks the passages of a service vessel.
            active = active[~is_passage]
        # On a day trip, a step's limits hold only for its work.
        active = active.assign(job=np.where((active.kind == "work") | vessel.resident, active.job, -1))
        for step, rows in by_limits(replication, active):
            yield from _within(rows, calendar_of(replication, fleet, view=View.POSSIBLE, step=step))
        if vessel.weather_rule == "whole_job":
            yield from _whole_jobs(replication, fleet)


def _within(rows: LogRows, rules: LoggedCalendar) -> Findings:
    yield from report(rows, rules.calm_until_s(rows.start) < rows.end, "activity in bad weather or a closure")
    if rules.vessel.resident:
        off = rules.working_s(rows.end) - rules.working_s(rows.start) != rows.end - rows.start
    else:
        off = rules.shift(rows.start)[1] < rows.end
    yield from report(rows, off, "activity outside the shift")
    if rules.vessel.weather_rule == "whole_shift":
        broken = ~(rules.whole_shift_is_calm(rows.start) & rules.whole_shift_is_calm(rows.end - 1))
        yield from report(rows, broken, "activity in a shift that is not calm throughout")


def _whole_jobs(replication: LoggedReplication, fleet: str) -> Findings:
    stays_on_site = replication.scenario.vessels[fleet].resident
    held = replication.whole("mission", fleet=fleet) if stays_on_site else replication.rows("work", fleet=fleet)
    for step, rows in by_limits(replication, held):
        calendar = calendar_of(replication, fleet, view=View.POSSIBLE, step=step)
        calm_until_s = calendar.calm_until_s(rows.start)
        if stays_on_site:  # A job that unforeseen weather has delayed can run into any other.
            is_broken = (calm_until_s < rows.end) & (not calendar.forecast_errs)
        else:
            paused = (rows.end < replication.of_job(rows, "closed")) & (rows.end % YEAR_S != 0)
            is_broken = paused & (calm_until_s < calendar.shift(rows.start)[1]) & ~is_broken_off(replication, rows)
        yield from report(rows, is_broken, "weather breaks a whole_job")
