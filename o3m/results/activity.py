"""What the vessels' activity in the log comes to: fuel, hours under way, and the technicians' exposure."""

from collections.abc import Iterator

import numpy as np

from o3m.events import Events, Kind
from o3m.intervals import Steps, keyed
from o3m.results.usage import TOWING, call_outs, first_pieces, of_vessels
from o3m.scenario.model import Scenario
from o3m.scenario.resources import BaseKind, Fuel, Routine
from o3m.timebase import YEAR_S, Floats

PASSAGES = (Kind.SAIL_OUT, Kind.SAIL_BACK, Kind.TRANSIT)
UNDER_WAY = (*PASSAGES, Kind.HOP, Kind.TRANSFER, *TOWING)  # An hourly rate is paid for these.
_AT_WORK = {
    Routine.DAY_TRIPS: (Kind.MISSION,),
    Routine.SINGLE_JOBS: (Kind.HOP, Kind.TRANSFER, Kind.WORK),
    Routine.TOWS: TOWING,
}


def fuel_burnt(events: Events, scenario: Scenario, name: str) -> Iterator[tuple[Events, Floats]]:
    """Rows of one vessel type, with the litres of each. A row that lies within another adds only the difference."""
    vessel = scenario.vessels[name]
    fuel = vessel.fuel
    if fuel == Fuel():
        return

    def rows(kind: int) -> Events:
        return of_vessels(events.of(kind), name)

    hires = rows(Kind.HIRE)
    yield hires, hires.hours * fuel.idle_l_per_h
    for busy in map(rows, _AT_WORK[vessel.routine]):
        yield busy, busy.hours * (fuel.in_field_l_per_h - fuel.idle_l_per_h)
    for in_tow in map(rows, (Kind.TOW_IN, Kind.TOW_OUT) if vessel.tow else ()):
        yield in_tow, in_tow.hours * max(fuel.transit_l_per_h - fuel.in_field_l_per_h, 0)
    on_hire = Steps.level(keyed(hires.vessel.astype(int), hires.start_s), keyed(hires.vessel.astype(int), hires.end_s))
    for legs in map(rows, PASSAGES):
        # A day trip's passages are part of its mission, and the passage home after a charter is part of no hire.
        is_hired = on_hire.at(keyed(legs.vessel.astype(int), legs.start_s)) > 0
        counted_l_per_h = fuel.in_field_l_per_h if vessel.base is BaseKind.PORT else fuel.idle_l_per_h * is_hired
        yield legs, legs.hours * (fuel.transit_l_per_h - counted_l_per_h)


def activity_kpis(events: Events, scenario: Scenario) -> dict[str, float]:
    fuel_l = sum(litres.sum() for name in scenario.vessels for _, litres in fuel_burnt(events, scenario, name))
    return {
        "fuel_l": fuel_l,
        "co2_t": fuel_l * scenario.economics.co2_kg_per_l / 1000,
        "technician_h_at_sea": _trip_hours(events, scenario) + _live_aboard_hours(events, scenario),
        "technician_transfers": _transfers(events, scenario),
        "wasted_trips": len(first_pieces(events.of(Kind.WASTED_TRIP))),
        "work_broken_off": len(first_pieces(events.of(Kind.BROKEN_OFF))),
        "call_outs": sum(len(call_outs(events, scenario, name).start_s) for name in scenario.crews),
    }


def _trip_hours(events: Events, scenario: Scenario) -> float:
    from_shore = (name for name, vessel in scenario.vessels.items() if not (vessel.offshore or vessel.mother))
    missions = of_vessels(events.of(Kind.MISSION), *from_shore)
    return float(missions.hours @ missions.technicians)


def _live_aboard_hours(events: Events, scenario: Scenario) -> float:
    """A crew is spread evenly over its service vessels, as far as their seats go, and is at sea whenever they are."""
    carriers = {name: vessel for name, vessel in scenario.vessels.items() if vessel.offshore and vessel.count}
    total_h = 0.0
    for name, vessel in carriers.items():
        sharing = sum(each.count for each in carriers.values() if each.crew == vessel.crew)
        heads = min(scenario.crews[vessel.crew].technicians / sharing, np.inf if vessel.seats is None else vessel.seats)
        kinds = *PASSAGES, Kind.ON_STATION
        total_h += heads * sum(of_vessels(events.of(kind), name).hours.sum() for kind in kinds)
    return total_h


def _transfers(events: Events, scenario: Scenario) -> float:
    """Each technician steps across once before a work interval and once after it, unless the team was there already."""
    work, drops = events.of(Kind.WORK), events.of(Kind.TRANSFER)
    starts_s = keyed(work.job.astype(int), work.start_s)
    dropped_s = np.append(np.sort(keyed(drops.job.astype(int), drops.end_s)), -1)
    dropped = dropped_s[dropped_s[:-1].searchsorted(starts_s)] == starts_s
    own = of_vessels(work, *(name for name, vessel in scenario.vessels.items() if vessel.resident))
    # A vessel that stays with its job logs no drops. A work interval that a year's end has cut counts once.
    cut = (own.start_s % YEAR_S == 0) & (own.end_s > own.start_s)
    cut &= np.isin(keyed(own.job.astype(int), own.start_s), keyed(own.job.astype(int), own.end_s))
    on_trips = ~np.isin(work.vessel, own.vessel)
    return 2 * float(work.technicians[dropped & on_trips].sum() + own.technicians[~cut].sum())
