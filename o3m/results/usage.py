"""How much each vessel type and crew was used, from the event log."""

from typing import NamedTuple

import numpy as np

from o3m.events import NONE, Events, Kind
from o3m.intervals import Steps, cut, keyed, ranges
from o3m.scenario.model import Scenario, calendar_of, yards
from o3m.scenario.resources import Routine
from o3m.timebase import HOUR_S, YEAR_S, Ints, Spans

TOWING = (Kind.DISCONNECT, Kind.TOW_IN, Kind.TOW_OUT, Kind.RECONNECT)


class Shifts(NamedTuple):
    """Shifts of one crew, with the technicians who are paid for each."""

    start_s: Ints
    end_s: Ints
    heads: Ints


def of_vessels(rows: Events, *types: str) -> Events:
    """The rows that involve a vessel of one of these types, or a berth of one of these ports."""
    return rows.where(
        rows.named("vessel", *(unit for unit in rows.labels["vessel"] if unit.partition(".")[0] in types))
    )


def of_crew(rows: Events, scenario: Scenario, crew: str) -> Events:
    """The rows of the vessels that carry a crew, and of the berths at which it works."""
    ports = [name for name, port in yards(scenario).items() if port.crew == crew]
    return of_vessels(rows, *ports, *(name for name, vessel in scenario.vessels.items() if vessel.crew == crew))


def of_day_trips(rows: Events, scenario: Scenario, crew: str) -> Events:
    """The rows of the vessels that take a crew on day trips."""
    return of_vessels(rows, *day_trip_types(scenario, crew))


def day_trip_types(scenario: Scenario, crew: str) -> list[str]:
    return [name for name, each in scenario.vessels.items() if each.crew == crew and each.routine is Routine.DAY_TRIPS]


def first_pieces(rows: Events) -> Events:
    """One row for each of the vessels' periods, although the log splits a period at a year's end."""
    cut_off = rows.where((rows.end_s > rows.start_s) & (rows.end_s % YEAR_S == 0))
    ends_s = keyed(cut_off.vessel.astype(np.int64), cut_off.end_s)
    return rows.where(~np.isin(keyed(rows.vessel.astype(np.int64), rows.start_s), ends_s))


def place_among(start_s: Ints, end_s: Ints, time_s: Ints) -> Ints:
    """For each time, which of these sorted and separate periods holds it, or NONE."""
    place = start_s.searchsorted(time_s, "right") - 1
    return np.where(time_s < np.append(end_s, -1)[place], place, NONE)


def crew_shifts_s(scenario: Scenario, name: str) -> Spans:
    """The shifts of the working days."""
    calendar = calendar_of(scenario)
    roster = calendar.roster(scenario.crews[name])
    return roster.start_s, np.minimum(roster.end_s, calendar.horizon_s)


def vessel_shifts_s(events: Events, scenario: Scenario, name: str) -> Spans:
    """The shifts in which a vessel type has a crew. A call-out adds one for the vessels that make day trips."""
    vessel = scenario.vessels[name]
    start_s, end_s = crew_shifts_s(scenario, vessel.crew)
    if vessel.routine is not Routine.DAY_TRIPS or not scenario.crews[vessel.crew].call_out:
        return start_s, end_s
    called = call_outs(events, scenario, vessel.crew)
    return np.sort(np.append(start_s, called.start_s)), np.sort(np.append(end_s, called.end_s))


def working_shifts(events: Events, scenario: Scenario, name: str) -> Shifts:
    """The shifts of the working days. All technicians are paid for each, or the most who were out at once."""
    crew = scenario.crews[name]
    start_s, end_s = crew_shifts_s(scenario, name)
    if crew.paid == "always":
        return Shifts(start_s, end_s, np.full(len(start_s), crew.per_shift))
    return Shifts(start_s, end_s, _most_out(of_crew(events.of(Kind.MISSION), scenario, name), start_s, end_s))


def call_outs(events: Events, scenario: Scenario, name: str) -> Shifts:
    """The shifts of the days off in which anybody was sent out, with the most who were out at once."""
    calendar = calendar_of(scenario)
    roster = calendar.call_out_roster(scenario.crews[name])
    if not len(roster.start_s):
        return Shifts(roster.start_s, roster.end_s, np.zeros(0, np.int64))
    # A vessel that stays on site keeps its team through a day off, but that team does not work.
    trips = of_day_trips(events.of(Kind.MISSION), scenario, name)
    shift = place_among(roster.start_s, roster.end_s, trips.start_s)
    used = np.unique(shift[shift != NONE])
    start_s, end_s = roster.start_s[used], np.minimum(roster.end_s[used], calendar.horizon_s)
    return Shifts(start_s, end_s, _most_out(trips, start_s, end_s))


def _most_out(missions: Events, start_s: Ints, end_s: Ints) -> Ints:
    out = Steps.level(missions.start_s, missions.end_s, missions.technicians)
    busy, heads = out.values[:-1] > 0, np.zeros(len(start_s), np.int64)
    first, last = end_s.searchsorted(out.times_s[:-1][busy], "right"), start_s.searchsorted(out.times_s[1:][busy]) - 1
    on_shift = first <= last
    row, shift = ranges(first[on_shift], last[on_shift])
    np.maximum.at(heads, shift, out.values[:-1][busy][on_shift][row])
    return heads


def vessel_utilisation(events: Events, scenario: Scenario, name: str) -> float:
    """The share of its shift hours on hire that a vessel type spends sailing, setting up or with teams out."""
    vessel = scenario.vessels[name]
    hire = of_vessels(events.of(Kind.HIRE), name)
    if vessel.tow:  # A tug keeps no shift, and is not in use while it waits at the farm.
        used_h = sum(of_vessels(events.of(kind), name).hours.sum() for kind in (Kind.SAIL_OUT, Kind.SAIL_BACK, *TOWING))
        return float(used_h / hire.hours.sum()) if hire.hours.any() else np.nan
    edges_s = np.column_stack(vessel_shifts_s(events, scenario, name)).ravel()
    pieces = cut(hire.start_s, hire.end_s, edges_s)
    available_s = (pieces.end_s - pieces.start_s)[pieces.segment % 2 == 1].sum()
    kinds = (Kind.SAIL_OUT, Kind.TRANSIT, Kind.TRANSFER, Kind.WORK) if vessel.resident else (Kind.MISSION,)
    used_h = sum(of_vessels(events.of(kind), name).hours.sum() for kind in kinds)
    return float(used_h * HOUR_S / available_s) if available_s else np.nan


def crew_utilisation(events: Events, scenario: Scenario, name: str) -> float:
    """The share of its paid shift hours that a crew spends working on turbines."""
    both = working_shifts(events, scenario, name), call_outs(events, scenario, name)
    paid_s = sum((shifts.heads * (shifts.end_s - shifts.start_s)).sum() for shifts in both)
    work = of_crew(events.of(Kind.WORK), scenario, name)
    return float((work.hours * work.technicians).sum() * HOUR_S / paid_s) if paid_s else np.nan
