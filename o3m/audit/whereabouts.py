"""Where a vessel that serves several farms was, and whether it could have been there."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from o3m.audit.calendar import calendar_of
from o3m.audit.distances import distances_of
from o3m.audit.replication import LoggedReplication
from o3m.audit.rows import Findings, LogRows, among, inside, overlaps, report, stacked
from o3m.audit.tows import TOWING
from o3m.scenario.portfolio import Portfolio, between_km, life_years
from o3m.scenario.resources import BaseKind, Routine
from o3m.timebase import DAY_S, YEAR_S, seconds

_LEGS = ("sail_out", "transit", "sail_back")


def one_place(
    joint: LoggedReplication, fleet: str, portfolio: Portfolio, farms: Mapping[str, LoggedReplication]
) -> Findings:
    """`joint` has the rows of the type, and of its mother, in all its farms."""
    vessel = joint.scenario.vessels[fleet]
    own = ("work", "standby") if vessel.resident or vessel.tow else ("standby",)
    doing = joint.rows(
        *_LEGS, "hop", "transfer", *TOWING, *own, "port_call", "mobilisation", "demobilisation", fleet=fleet
    )
    yield from report(doing, overlaps(doing, "vessel"), "a vessel does two things at once")
    for kind in "mission", "hire", "on_station":
        rows = joint.rows(kind, fleet=fleet)
        yield from report(rows, overlaps(rows, "vessel"), f"a vessel has two rows of {kind} at once")
    used, hires = joint.rows("mission", "sail_out", "transit", fleet=fleet), joint.whole("hire", fleet=fleet)
    yield from report(used, ~inside(used, hires, "vessel"), "a vessel is used while it is not on hire")
    if vessel.tow:  # Each of a tug's trips starts and ends in port, and lies in the log of one farm.
        return
    voyages = _Voyages(joint, vessel.mother or fleet, portfolio, farms)
    if not vessel.mother:
        yield from voyages.findings()
    stays = voyages.stays(fleet)
    at_farm = joint.rows("hop", "transfer", "work", "on_station", fleet=fleet)
    for farm, rows in at_farm[at_farm.end > at_farm.start].groups("farm"):
        within_km = portfolio.same_trip_within_km if vessel.routine is Routine.DAY_TRIPS else 0
        there = stays[among(stays.farm, voyages.within(farm, within_km))]
        yield from report(rows, ~inside(rows, there, "vessel"), f"a vessel works at {farm} while it is elsewhere")


def _without_instant_returns(legs: LogRows) -> LogRows:
    """If a vessel sails to a farm and from it within one second, the log cannot show which of the two came first."""
    is_kept, unpaired = np.ones(len(legs), bool), defaultdict[tuple[object, ...], list[int]](list)
    for place in np.flatnonzero(legs.end == legs.start):
        moment, is_out = (legs.vessel[place], legs.farm[place], legs.start[place]), legs.kind[place] == "sail_out"
        if unpaired[moment, not is_out]:
            is_kept[[int(place), unpaired[moment, not is_out].pop()]] = False
        else:
            unpaired[moment, is_out].append(int(place))
    return legs[is_kept]


class _Voyages:
    """A voyage runs from a vessel's passage out to its passage home, with any transits between farms."""

    def __init__(
        self, joint: LoggedReplication, fleet: str, portfolio: Portfolio, farms: Mapping[str, LoggedReplication]
    ) -> None:
        self._joint, self._fleet, self._portfolio, self._farms = joint, fleet, portfolio, farms
        self._vessel = joint.scenario.vessels[fleet]
        self._legs = stacked(self._no_legs(), *self._each_vessels_legs())

    def _no_legs(self) -> LogRows:
        return self._joint.log[:0].assign(until=np.zeros(0, int), origin="", follows="")

    def _each_vessels_legs(self) -> Iterator[LogRows]:
        """The legs in order. Each has the kind and the farm of the one before it, and the start of the next."""
        joint, legs = self._joint, self._joint.whole(*_LEGS, fleet=self._fleet)
        if self._vessel.offshore and joint.works_as_owned(self._vessel):
            # It starts at a farm, as if it had just sailed out.
            firsts = (own[:1] for _, own in joint.rows("on_station", fleet=self._fleet).groups("vessel"))
            legs = stacked(*(own.assign(kind="sail_out", start=-1, end=joint.opens_s) for own in firsts), legs)
        for _, own in _without_instant_returns(legs).groups("vessel"):
            # Passages that take no time can fall in one second. The n-th home then follows the n-th out.
            is_out, is_home = own.kind == "sail_out", own.kind == "sail_back"
            turn = np.where(is_home, 2 * np.cumsum(is_home) + 1, 2 * np.cumsum(is_out))
            own = own.assign(turn=turn).sorted_by("start", "end", "turn")
            yield own.assign(
                until=np.append(own.start[1:], joint.horizon_s),
                origin=np.append("", own.farm[:-1]).astype(object),
                follows=np.append("sail_back", own.kind[:-1]).astype(object),
            )

    def within(self, farm: str, distance_km: float) -> set[str]:
        """The farms from which a vessel can serve this one. A transit over no distance has no row."""

        def near(one: str, most_km: float) -> set[str]:
            distances_km = {other: between_km(self._portfolio, one, other) for other in self._farms}
            return {other for other, own_km in distances_km.items() if own_km is not None and own_km <= most_km}

        found = near(farm, distance_km)
        for _ in self._farms if self._vessel.base is not BaseKind.PORT else ():
            found = found.union(*(near(each, 0) for each in found))
        return found

    def stays(self, fleet: str) -> LogRows:
        """When each vessel was at a farm. Daughter craft are there with their mothers."""
        arrivals = self._legs[self._legs.kind != "sail_back"]
        stays = arrivals.assign(start=arrivals.end, end=arrivals.until)
        if fleet == self._fleet:
            return stays
        mothers, count = max(self._vessel.count, 1), self._joint.scenario.vessels[fleet].count
        own = (
            stays[stays.vessel == f"{self._fleet}.{n % mothers + 1}"].assign(vessel=f"{fleet}.{n + 1}")
            for n in range(count)
        )
        return stacked(stays[:0], *own)

    def findings(self) -> Findings:
        legs, horizon_s = self._legs[self._legs.start >= 0], self._joint.horizon_s
        astray = (legs.kind == "sail_out") != (legs.follows == "sail_back")
        astray |= np.array(
            [leg.kind == "sail_back" and leg.origin not in self.within(leg.farm, 0) for leg in legs.each()], bool
        )
        yield from report(legs, astray, "a leg does not start where the last ended")
        legs = legs[~astray & (legs.end < horizon_s)]
        for farm, own in legs.groups("farm"):
            passages, transits = own[own.kind != "transit"], own[own.kind == "transit"]
            passage_s = distances_of(self._farms[farm], self._fleet).passage_s
            is_right = passages.end - passages.start == passage_s(passages.start)
            # A day trip returns at the speed at which it set out, which may have been that of the day before.
            is_right |= (passages.end - passages.start == passage_s(passages.start - DAY_S)) & (
                self._vessel.base is BaseKind.PORT
            )
            yield from report(passages, ~is_right, "a passage does not take the travel time")
            wrong = [
                leg.end - leg.start not in self._transits_s(leg.origin, farm, leg.start) for leg in transits.each()
            ]
            yield from report(transits, wrong, "a transit does not take its distance ÷ the speed")
            yield from self._in_calm_weather(farm, own)

    def _transits_s(self, origin: str, farm: str, time_s: int) -> set[int]:
        day = int(self._joint.day_of_year(time_s))
        distances_km = (between_km(self._portfolio, each, farm) or 0 for each in self.within(origin, 0))
        return {seconds(self._vessel.travel_hours(each)[day]) for each in distances_km}

    def _in_calm_weather(self, farm: str, legs: LogRows) -> Findings:
        """Only the part of a leg within the farm's own years is judged, by that farm's weather."""
        if self._vessel.base is BaseKind.PORT:  # The farm's own invariants have judged its day trips.
            return
        own, before_s = self._farms[farm], life_years(self._portfolio, farm).start * YEAR_S
        legs = legs.assign(start=legs.start - before_s, end=np.minimum(legs.end - before_s, own.horizon_s))
        legs = legs[(legs.start >= 0) & (legs.start < legs.end)]
        rules = calendar_of(own, self._fleet, closures=False, transit=self._vessel.offshore is not None)
        yield from report(
            legs, rules.calm_until_s(legs.start) < legs.end, f"a vessel sails to or from {farm} in bad weather"
        )
