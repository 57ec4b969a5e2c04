"""Which jobs bear the cost of a vessel type, a crew or a quay.

Many jobs share one vessel or crew, so o3m must divide its cost between them. It gathers the costs in pools, such as one
charter or one month of a crew's wages. Each job bears a share of the pool in proportion to the time that the vessel or
crew gave to it. That time is counted in hours of shift, and includes waits for weather. The time of a day trip is
divided between its jobs by their hours of work.

- **A charter on demand** is one pool, from its order to its release. Its jobs bear the whole cost, including the
  mobilisation and the unused part of a minimum hire. A charter that runs across New Year has one pool for each year, so
  that a long charter's early years do not depend on its later ones. If it serves no job in a year, that year's cost
  goes to the jobs that it served before. If there are none, the cost goes to the jobs of its first year of work. If the
  charter never serves a job, the cost goes to the jobs that waited for it.
- **An owned vessel, a vessel on a campaign and a salaried crew** have one pool for each month. Jobs bear the share of
  the paid time that they used, and the rest stays unallocated. Jobs bear in full the costs that arise only from use:
  fuel under way, hourly rates, wages that are paid when used, and quay fees. Such a cost stays unallocated if its month
  has no work at all. That can happen when a night shift begins on the month's last day.
- **A call-out** is a pool of its own, which the jobs of that shift bear in full. Their time does not count towards the
  wages of a salaried crew, which pay for the working days.

A wasted trip drops no team. Its time goes to the jobs of that vessel type's next trip, as far as they were open when
the wasted one set out. If there are none, it goes to the jobs of its month. An `abort_cost` goes to the job whose work
was broken off.
"""

from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from o3m.events import NONE, RAISING, Events, Kind
from o3m.intervals import Steps, cut, keyed, ranges
from o3m.results import usage
from o3m.results.job_steps import JobSteps
from o3m.results.money import Amounts, Valuation
from o3m.scenario.model import Scenario, usable_vessels, yards
from o3m.scenario.resources import Routine
from o3m.timebase import DAY_S, NEVER_S, YEAR_S, Flags, Floats, Ints

_ROUNDING = 1e-12


class Uses(NamedTuple):
    """The time that jobs got, each stretch within one month. `unit` is the vessel or berth."""

    job: Ints
    unit: Ints
    start_s: Ints
    month: Ints
    vessel_s: Floats
    technician_s: Floats

    @classmethod
    def joined(cls, *parts: "Uses") -> "Uses":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, chosen: Flags) -> "Uses":
        return Uses._make(column[chosen] for column in self)


class Shares(NamedTuple):
    """Each entry gives a job a share of a pool. The shares of a pool sum to 1, with NONE for what no job bears."""

    pool: Ints
    job: Ints
    share: Floats

    @classmethod
    def of(cls, pool: Ints, job: Ints, weight: Floats, least_p: Floats) -> "Shares":
        """Shares by weight. Where a pool's weights sum to less than `least_p`, the rest is left over."""
        used_p = np.bincount(pool, weight, len(least_p))
        whole_p = np.maximum(np.maximum(used_p, least_p), _ROUNDING)
        rest_p = 1 - used_p / whole_p
        left = np.flatnonzero(rest_p > _ROUNDING)
        return cls(
            np.append(pool, left),
            np.append(job, np.full(len(left), NONE)),
            np.append(weight / whole_p[pool], rest_p[left]),
        )

    def spread(self, pool: Ints, month: Ints, amounts: Amounts) -> tuple[Ints, Ints, Amounts]:
        """Share out amounts that fall in these pools and months. Gives each new row's month, job and amounts."""
        months = int(month.max()) + 1
        cells, cell_of = np.unique(pool * months + month, return_inverse=True)
        pool_c, month_c = np.divmod(cells, months)
        first_p = pool_c.searchsorted(np.arange(self.pool.max() + 2))
        first, last = first_p[self.pool], first_p[self.pool + 1] - 1
        entries = np.flatnonzero(first <= last)
        row, cell = ranges(first[entries], last[entries])
        entry = entries[row]
        return month_c[cell], self.job[entry], amounts.summed(cell_of).take(cell).times(self.share[entry])


class Allocation:
    """The shares of one replication's jobs in each resource."""

    def __init__(self, events: Events, scenario: Scenario, valuation: Valuation) -> None:
        self._events, self._scenario, self._valuation = events, scenario, valuation
        self._shift_clocks = {name: _shift_clock(*usage.crew_shifts_s(scenario, name)) for name in scenario.crews}
        self._of_vessel = cache(self._vessel_uses)

    def of_standing_vessel(self, name: str, by_paid_time: bool) -> Shares:
        """The pools are the months."""
        uses, paid_m = self._of_vessel(name), np.zeros(self._valuation.months)
        if by_paid_time:
            hires = self._stretches(usage.of_vessels(self._events.of(Kind.HIRE), name), self._clock_of(name))
            paid_m += np.bincount(hires.month, hires.vessel_s, len(paid_m))
        return Shares.of(uses.month, uses.job, uses.vessel_s, paid_m)

    def of_crew(self, name: str) -> Shares:
        """The pools are the months."""
        scenario, crew, clock = self._scenario, self._scenario.crews[name], self._shift_clocks[name]
        ports = [port for port, yard in yards(scenario).items() if yard.crew == name]
        found = [self._stretches(usage.of_vessels(self._events.of(Kind.MISSION), *ports), clock)]
        called_out = usage.day_trip_types(scenario, name) if crew.call_out and crew.paid == "always" else []
        for type, vessel in scenario.vessels.items():
            if vessel.crew == name:
                found.append(
                    self._trip_uses(type, working_days_only=True) if type in called_out else self._of_vessel(type)
                )
        salaried = crew.per_shift if crew.paid == "always" else 0
        uses = Uses.joined(*found)
        return Shares.of(uses.month, uses.job, uses.technician_s, salaried * np.diff(clock(self._valuation.edges_s)))

    def of_call_outs(self, crew: str) -> Shares:
        """The pools are the shifts that `usage.call_outs` gives."""
        shifts = usage.call_outs(self._events, self._scenario, crew)
        uses = Uses.joined(*(self._of_vessel(type) for type in usage.day_trip_types(self._scenario, crew)))
        shift = usage.place_among(shifts.start_s, shifts.end_s, uses.start_s)
        called = uses.where(shift != NONE)
        # Work that takes no time must still bear the call-out that it alone caused.
        weight = np.maximum(called.technician_s, 1)
        return Shares.of(shift[shift != NONE], called.job, weight, np.zeros(len(shifts.start_s)))

    def of_quay(self, port: str) -> Shares:
        """The pools are the months."""
        uses = self._stretches(usage.of_vessels(self._events.of(Kind.QUAY), port), _round_the_clock)
        return Shares.of(uses.month, uses.job, uses.vessel_s, np.zeros(self._valuation.months))

    def of_charters(self, name: str) -> tuple[Shares, "Charters"]:
        """The pools are each charter's years, which `Charters.pool_of` finds."""
        uses, charters = self._of_vessel(name), Charters(self._events, name, self._valuation)
        pool = charters.pool_of(uses.unit, uses.start_s, uses.month)
        is_used_p = np.bincount(pool, uses.vessel_s, len(charters.charter_p)) > 0
        entries = [(pool, uses.job, uses.vessel_s)]
        for unused in np.flatnonzero(~is_used_p):
            charter = charters.charter_p[unused]
            served = (charters.charter_p[pool] == charter) & (uses.vessel_s > 0)
            if served.any():
                served &= pool <= max(unused, pool[served].min())
                job, weight = uses.job[served], uses.vessel_s[served]
            else:
                job = self._waiting_for(name, charters.wanted_s(charter))
                weight = np.ones(len(job))
            entries.append((np.full(len(job), unused), job, weight))
        pool, job, weight = map(np.concatenate, zip(*entries, strict=True))
        return Shares.of(pool, job, weight, np.zeros(len(is_used_p))), charters

    def _clock_of(self, name: str) -> Callable[[Ints], Floats]:
        vessel = self._scenario.vessels[name]
        if vessel.tow:
            return _round_the_clock
        if self._scenario.crews[vessel.crew].call_out:
            return _shift_clock(*usage.vessel_shifts_s(self._events, self._scenario, name))
        return self._shift_clocks[vessel.crew]

    def _vessel_uses(self, name: str) -> Uses:
        if self._scenario.vessels[name].routine is Routine.DAY_TRIPS:
            return self._trip_uses(name)
        return self._stretches(usage.of_vessels(self._events.of(Kind.MISSION), name), self._clock_of(name))

    def _trip_uses(self, name: str, working_days_only: bool = False) -> Uses:
        missions, work = (usage.of_vessels(self._events.of(kind), name) for kind in (Kind.MISSION, Kind.WORK))
        wasted, missions = self._wasted_uses(name, missions, work)
        if working_days_only:
            called = usage.call_outs(self._events, self._scenario, self._scenario.vessels[name].crew)

            def is_working(time_s: Ints) -> Flags:
                return np.asarray(usage.place_among(called.start_s, called.end_s, time_s) == NONE)

            missions, work = missions.where(is_working(missions.start_s)), work.where(is_working(work.start_s))
            wasted = wasted.where(is_working(wasted.start_s))
        month, trip_month = self._valuation.month_of(work.start_s), self._valuation.month_of(missions.start_s)
        work_s, trip_s = work.end_s - work.start_s, missions.end_s - missions.start_s

        def scaled(own: Ints, of_trips: Ints) -> Floats:
            """The work, stretched to fill its month's trips."""
            months = self._valuation.months
            factor_m = np.bincount(trip_month, of_trips, months) / np.maximum(np.bincount(month, own, months), 1)
            return np.asarray(own * factor_m[month])

        technician_s = scaled(work_s * work.technicians, trip_s * missions.technicians)
        uses = Uses(work.job, work.vessel, work.start_s, month, scaled(work_s, trip_s), technician_s)
        return Uses.joined(uses, wasted) if len(wasted.job) else uses

    def _wasted_uses(self, name: str, missions: Events, work: Events) -> tuple[Uses, Events]:
        """The wasted trips as uses by the jobs of the next trips that did work, and the missions that are left."""
        wasted = usage.of_vessels(self._events.of(Kind.WASTED_TRIP), name)
        if not (len(wasted) and len(work)):
            none = np.zeros(0, np.int64)
            return Uses(none, none, none, none, np.zeros(0), np.zeros(0)), missions
        departures_s, unit = keyed(missions.vessel.astype(np.int64), missions.start_s), wasted.vessel.astype(np.int64)
        is_wasted = Steps.level(keyed(unit, wasted.start_s), keyed(unit, wasted.end_s)).at(departures_s) > 0
        in_vain = np.flatnonzero(is_wasted & (missions.start_s <= work.start_s.max()))
        # The axis w runs over the rows of work.
        trip_w = np.sort(departures_s).searchsorted(keyed(work.vessel.astype(np.int64), work.start_s), "right")
        by_time, by_trip = np.argsort(work.start_s, kind="stable"), np.argsort(trip_w, kind="stable")
        following = trip_w[by_time[work.start_s[by_time].searchsorted(missions.start_s[in_vain])]]
        first, end = trip_w[by_trip].searchsorted(following), trip_w[by_trip].searchsorted(following, "right")
        pair, place = ranges(first, end - 1)
        trip, row = in_vain[pair], by_trip[place]
        was_open = self._raised_s_j[work.job[row]] <= missions.start_s[trip]
        trip, row = trip[was_open], row[was_open]
        weight = np.maximum(work.end_s - work.start_s, 1)[row]
        whole = np.bincount(trip, weight, len(missions))
        start_s = missions.start_s[trip]
        vessel_s = (missions.end_s[trip] - start_s) * weight / whole[trip]
        month, technician_s = self._valuation.month_of(start_s), vessel_s * missions.technicians[trip]
        return Uses(work.job[row], missions.vessel[trip], start_s, month, vessel_s, technician_s), missions.where(
            whole == 0
        )

    @cached_property
    def _raised_s_j(self) -> Ints:
        raised = self._events.where(self._events.kind < len(RAISING))
        return raised.start_s[np.argsort(raised.job)]

    def _stretches(self, rows: Events, clock: Callable[[Ints], Floats]) -> Uses:
        row, start_s, end_s, segment = cut(rows.start_s, rows.end_s, self._valuation.edges_s)
        used_s = clock(end_s) - clock(start_s)
        return Uses(rows.job[row], rows.vessel[row], start_s, segment - 1, used_s, used_s * rows.technicians[row])

    def _waiting_for(self, name: str, time_s: int) -> Ints:
        """The open jobs that a vessel of this type, if ordered at that time, could serve and no other was seeing to."""
        events, scenario = self._events, self._scenario
        raised = events.where(events.kind < len(RAISING))
        steps = JobSteps(events, scenario)
        if not steps.specs:  # These are a portfolio's shared costs, whose unused charters no job bears.
            return np.zeros(0, np.int64)
        # For each step, this is the last step of its task that the type can do.
        last = np.full(len(steps.specs), NONE)
        for own in steps.of_task.values():
            last[own] = max((each for each in own if name in usable_vessels(scenario, steps.specs[each])), default=NONE)
        first, (logged, number) = steps.first_of(raised), steps.logged
        is_waiting_j = np.zeros(len(raised), bool)
        is_waiting_j[raised.job] = (last[first] != NONE) & (raised.start_s <= time_s)
        is_waiting_j[logged.job[(number > last[number]) & (logged.start_s <= time_s)]] = False
        # What other vessels do in the steps before that one does not make this vessel needless.
        since_s_j, is_last = np.zeros(len(raised), np.int64), number == last[number]
        since_s_j[raised.job[last[first] > first]] = NEVER_S
        np.minimum.at(since_s_j, logged.job[is_last], logged.start_s[is_last])
        for closed in events.of(Kind.DONE), events.of(Kind.CANCELLED):
            is_waiting_j[closed.job[closed.start_s <= time_s]] = False
        charter = scenario.vessels[name].charter
        arrives_s = min(time_s + (charter.notice_days * DAY_S if charter else 0), scenario.years * YEAR_S - 1)
        missions = events.of(Kind.MISSION)
        missions = missions.where(missions.job != NONE)
        missions = missions.where(missions.start_s >= since_s_j[missions.job])
        for rows, until_s in (events.of(Kind.PLANNING), arrives_s), (missions, time_s):
            is_waiting_j[rows.job[(rows.start_s <= time_s) & (until_s < rows.end_s)]] = False
        others = usage.of_vessels(events.of(Kind.WORK), *(scenario.vessels.keys() - {name}))
        is_waiting_j[others.job[(since_s_j[others.job] <= others.start_s) & (others.start_s <= time_s)]] = False
        return np.flatnonzero(is_waiting_j)


class Charters:
    """The charters of one vessel type. The axis p runs over the pools: each year in which a charter can cost money."""

    def __init__(self, events: Events, name: str, valuation: Valuation) -> None:
        self._months_per_year, years = valuation.months_per_year, len(valuation.year_edges_s) - 1
        # A charter that an aged farm ordered before its first day has no order in the log, but it has a mobilisation.
        orders, comings = (usage.of_vessels(events.of(kind), name) for kind in (Kind.ORDER, Kind.MOBILISATION))
        comings = comings.where(comings.start_s == comings.start_s.min(initial=NEVER_S))
        units, starts_s = (
            np.append(orders.vessel, comings.vessel).astype(np.int64),
            np.append(orders.start_s, comings.start_s),
        )
        self._keys, first = np.unique(keyed(units, starts_s), return_index=True)
        self._years, self._ordered_s = years, starts_s[first]
        self._ends_s = self._ordered_s.copy()
        for kind in Kind.MOBILISATION, Kind.HIRE, Kind.SAIL_BACK:
            rows = usage.of_vessels(events.of(kind), name)
            np.maximum.at(self._ends_s, self._charter_of(rows.vessel, rows.start_s), rows.end_s)
        self.charter_p, year_p = ranges(self._ordered_s // YEAR_S, np.minimum(self._ends_s // YEAR_S, years - 1))
        self._cells_p = self.charter_p * years + year_p

    def pool_of(self, unit: Ints, time_s: Ints, month: Ints) -> Ints:
        """The pool of amounts that fall in these months, from the charters that were under way at these times."""
        return self._cells_p.searchsorted(self._charter_of(unit, time_s) * self._years + month // self._months_per_year)

    def wanted_s(self, charter: int) -> int:
        """When the jobs of a charter that served none were waiting: at its order, or as the farm's life cut it off."""
        last_s = self._years * YEAR_S - 1
        return last_s if self._ends_s[charter] >= last_s else int(self._ordered_s[charter])

    def _charter_of(self, unit: Ints, time_s: Ints) -> Ints:
        return self._keys.searchsorted(keyed(unit.astype(np.int64), time_s), "right") - 1


def _round_the_clock(time_s: Ints) -> Floats:
    return time_s.astype(float)


def _shift_clock(start_s: Ints, end_s: Ints) -> Callable[[Ints], Floats]:
    """A function that gives the seconds of shift which have passed by each time."""
    before_s = np.append(0, np.cumsum(end_s - start_s))
    next_start_s = np.append(start_s, NEVER_S)

    def clock(time_s: Ints) -> Floats:
        ended = end_s.searchsorted(time_s, "right")
        return np.asarray(before_s[ended] + np.maximum(time_s - next_start_s[ended], 0), float)

    return clock
