"""Pricing the log: every cost of a replication, in the month in which it falls due and with the job that bears it."""

from collections.abc import Iterator
from enum import Enum
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from o3m.events import NONE, RAISING, Cause, Events, Kind
from o3m.intervals import keyed, ranges
from o3m.results import usage
from o3m.results.activity import UNDER_WAY, fuel_burnt
from o3m.results.allocation import Allocation, Shares
from o3m.results.cash_flows import OPEX_CATEGORIES, Category, Flows, Labels, Reason
from o3m.results.money import Amounts, Valuation
from o3m.scenario.document import Key
from o3m.scenario.model import MONITORING, UNALLOCATED, Scenario, calendar_of, ports_in_use, task_label, tasks, yards
from o3m.scenario.work import AnyTask, Forestalling
from o3m.timebase import DAY_S, DAYS_PER_YEAR, YEAR_S, Flags, Floats, Ints

CATEGORIES = OPEX_CATEGORIES
WEATHER_CAUSES = (Cause.WEATHER, Cause.FORECAST)  # Charters and warranties count a wrong forecast as weather.


class _Basis(Enum):
    """What a cost of a vessel arises from. Under a charter on demand, all of it arises from the jobs."""

    USE = "use"
    PAID_TIME = "paid time"
    IDLE_TIME = "idle time"
    BOOKING = "booking"


class _VesselCost(NamedTuple):
    """Amounts at first-day prices, each of which accrues evenly over its row of the log."""

    category: Category
    basis: _Basis
    rows: Events
    amount: Floats | float


class OpexPricer:
    """The OPEX of one replication, as rows of the table of cash flows. The owner pays them all."""

    def __init__(self, events: Events, scenario: Scenario, turbines: int, labels: Labels, valuation: Valuation) -> None:
        self._events, self._scenario, self._turbines = events, scenario, turbines
        self._labels, self._valuation = labels, valuation
        self._allocation = Allocation(events, scenario, valuation)
        self._unallocated = labels.components.index(UNALLOCATED)
        raised = events.where(events.kind < len(RAISING))
        self._component_j = np.full(len(raised) + 1, self._unallocated)  # Rows without a job look up the last entry.
        self._component_j[raised.job] = raised.component

    def flows(self) -> Iterator[Flows]:
        yield from self._materials()
        for name in self._scenario.vessels:
            yield from self._of_vessel(name)
            yield from self._aborts(name)
            yield from self._retainer(name)
        for name in self._scenario.crews:
            yield from self._wages(name)
            yield from self._call_outs(name)
        for name in yards(self._scenario):
            yield from self._quay_fees(name)
        yield from self._fixed()

    def _materials(self) -> Iterator[Flows]:
        events, valuation, done = self._events, self._valuation, self._events.of(Kind.DONE)
        first_s, last_s = np.array([0]), valuation.edges_s[-1:] - 1
        price = np.zeros(len(done))
        for key, task in tasks(self._scenario):
            price[of_task(done, key)] = task.material_cost
            value = stock_value(events, self._scenario, key, task)
            if task.spares and value:
                component = self._labels.components.index(task_label(key)[0])
                bought = _stock_bought(events, key, task)
                for time_s, cost in (first_s, bought), (last_s, -task.spares.resale_share * value):
                    yield self._without_job(Category.MATERIALS, time_s, time_s, cost, component, Reason.STOCK)
        amounts = valuation.of_real(done.start_s, done.start_s, -price)
        yield Flows(
            valuation.month_of(done.start_s), amounts, Category.MATERIALS, component=done.component, job=done.job
        )

    def _of_vessel(self, name: str) -> Iterator[Flows]:
        charter, resource = self._scenario.vessels[name].charter, self._labels.resources.index(f"vessels.{name}")
        of_charters = cache(partial(self._allocation.of_charters, name))
        of_months = cache(partial(self._allocation.of_standing_vessel, name))
        for category, basis, rows, cost in _vessel_costs(self._events, self._scenario, name):
            if not (len(rows) and np.any(cost)):
                continue
            row, month, amounts = self._valuation.by_month(rows.start_s, rows.end_s, -cost)
            if charter and not charter.has_campaign:
                shares, charters = of_charters()
                # A release belongs to the charter that ends, although the next may be ordered in the same second.
                time_s = np.maximum(rows.start_s - (rows.kind == Kind.RELEASE), 0)
                pool = charters.pool_of(rows.vessel[row], time_s[row], month)
                yield self._shared(category, resource, shares, pool, month, amounts)
            elif basis in (_Basis.USE, _Basis.PAID_TIME):
                yield self._shared(category, resource, of_months(basis is _Basis.PAID_TIME), month, month, amounts)
            else:
                reason = Reason.CAMPAIGN if basis is _Basis.BOOKING else Reason.IDLE
                yield Flows(month, amounts, category, component=self._unallocated, resource=resource, reason=reason)

    def _aborts(self, name: str) -> Iterator[Flows]:
        cost = self._scenario.vessels[name].abort_cost
        if cost:
            rows = usage.first_pieces(usage.of_vessels(self._events.of(Kind.BROKEN_OFF), name))
            yield Flows(
                self._valuation.month_of(rows.start_s),
                self._valuation.of_real(rows.start_s, rows.start_s, -cost),
                Category.VESSELS,
                component=rows.component,
                job=rows.job,
                resource=self._labels.resources.index(f"vessels.{name}"),
            )

    def _retainer(self, name: str) -> Iterator[Flows]:
        whole, edges_s = self._scenario.vessels[name].retainer_per_year * self._scenario.years, self._valuation.edges_s
        if whole:
            fees = self._without_job(
                Category.MOBILISATION, edges_s[:1], edges_s[-1:], whole, self._unallocated, Reason.FIXED
            )
            yield fees._replace(resource=self._labels.resources.index(f"vessels.{name}"))

    def _wages(self, name: str) -> Iterator[Flows]:
        crew = self._scenario.crews[name]
        if not (crew.day_rate or crew.annual_cost):
            return
        start_s, end_s, cost = self._standing_wages(name) if crew.paid == "always" else self._wages_for_use(name)
        if len(start_s):
            _, month, amounts = self._valuation.by_month(start_s, end_s, -cost * crew.rotations)
            resource, shares = self._labels.resources.index(f"crews.{name}"), self._allocation.of_crew(name)
            yield self._shared(Category.TECHNICIANS, resource, shares, month, month, amounts)

    def _standing_wages(self, name: str) -> tuple[Ints, Ints, Floats]:
        """The periods for which a crew is paid whether it is used or not, and its pay for each."""
        crew, edges_s = self._scenario.crews[name], self._valuation.edges_s
        posts = crew.technicians * float(np.mean(crew.pay_factors))
        if crew.day_rate and crew.has_days_off:
            days_s = np.flatnonzero(calendar_of(self._scenario).is_working_day(crew)) * DAY_S
            return days_s, days_s + DAY_S, np.full(len(days_s), crew.day_rate * posts)
        per_year = ((crew.day_rate or 0) * DAYS_PER_YEAR + (crew.annual_cost or 0)) * posts
        return edges_s[:-1], edges_s[1:], per_year * np.diff(edges_s) / YEAR_S

    def _wages_for_use(self, name: str) -> tuple[Ints, Ints, Floats]:
        """As `_standing_wages`, for a crew that is paid at the start of each shift in which it is used."""
        events, scenario, crew = self._events, self._scenario, self._scenario.crews[name]
        working, called = usage.working_shifts(events, scenario, name), usage.call_outs(events, scenario, name)
        heads = np.append(working.heads, called.heads)
        start_s = np.append(working.start_s, called.start_s)[heads > 0]
        factor = np.array(crew.pay_factors)[calendar_of(scenario).shift_numbers(crew, start_s)]
        return start_s, start_s, heads[heads > 0] * float(crew.day_rate or 0) * factor

    def _call_outs(self, name: str) -> Iterator[Flows]:
        call_out = self._scenario.crews[name].call_out
        if not (call_out and call_out.cost):
            return
        shifts = usage.call_outs(self._events, self._scenario, name)
        if len(shifts.start_s):
            shift, month, amounts = self._valuation.by_month(shifts.start_s, shifts.start_s, -call_out.cost)
            resource, shares = self._labels.resources.index(f"crews.{name}"), self._allocation.of_call_outs(name)
            yield self._shared(Category.TECHNICIANS, resource, shares, shift, month, amounts)

    def _quay_fees(self, name: str) -> Iterator[Flows]:
        stays = usage.of_vessels(self._events.of(Kind.QUAY), name)
        stays = stays.where(stays.end_s > stays.start_s)
        days_s = np.unique(ranges(stays.start_s // DAY_S, (stays.end_s - 1) // DAY_S)[1]) * DAY_S
        if len(days_s):
            _, month, amounts = self._valuation.by_month(days_s, days_s + DAY_S, -self._scenario.ports[name].day_rate)
            resource, shares = self._labels.resources.index(f"ports.{name}"), self._allocation.of_quay(name)
            yield self._shared(Category.QUAY, resource, shares, month, month, amounts)

    def _fixed(self) -> Iterator[Flows]:
        scenario, first_s, last_s = self._scenario, self._valuation.edges_s[:1], self._valuation.edges_s[-1:]
        whole = fixed_cost_per_year(scenario) * scenario.years
        yield self._without_job(Category.FIXED, first_s, last_s, whole, self._unallocated, Reason.FIXED)
        system = scenario.monitoring
        if system:
            component = self._labels.components.index(MONITORING)
            for end_s, cost in (last_s, system.annual_cost * scenario.years), (first_s, system.installation_cost):
                yield self._without_job(Category.FIXED, first_s, end_s, cost * self._turbines, component, Reason.FIXED)

    def _without_job(
        self, category: Category, start_s: Ints, end_s: Ints, cost: float, component: int, reason: Reason
    ) -> Flows:
        _, month, amounts = self._valuation.by_month(start_s, end_s, -cost)
        return Flows(month, amounts, category, component=component, reason=reason)

    def _shared(
        self, category: Category, resource: int, shares: Shares, pool: Ints, month: Ints, amounts: Amounts
    ) -> Flows:
        month, job, amounts = shares.spread(pool, month, amounts)
        reason = np.where(job == NONE, Reason.IDLE, NONE)
        return Flows(
            month, amounts, category, component=self._component_j[job], job=job, resource=resource, reason=reason
        )


def fixed_cost_per_year(scenario: Scenario) -> float:
    ports = (scenario.ports[name].annual_cost for name in ports_in_use(scenario))
    return scenario.economics.fixed_cost_per_year + sum(ports)


def of_task(rows: Events, key: Key) -> Flags:
    component, name = task_label(key)
    return rows.named("component", component) & rows.named("task", name)


def stock_value(events: Events, scenario: Scenario, key: Key, task: AnyTask) -> float:
    """The cost of the first stock. Each job pays for a part, so as much is in store or on order on the last day."""
    if task.spares is None or isinstance(task, Forestalling):
        return 0
    return task.material_cost * task.spares.stock if scenario.farm.state else _stock_bought(events, key, task)


def _stock_bought(events: Events, key: Key, task: AnyTask) -> float:
    return task.material_cost * int(of_task(events.of(Kind.FIRST_STOCK), key).sum())


def _vessel_costs(events: Events, scenario: Scenario, name: str) -> Iterator[_VesselCost]:
    vessel = scenario.vessels[name]

    def rows(kind: int) -> Events:
        return usage.of_vessels(events.of(kind), name)

    def by_the_day(basis: _Basis, time: Events, rate: float) -> _VesselCost:
        return _VesselCost(Category.VESSELS, basis, time, (time.end_s - time.start_s) / DAY_S * rate)

    yield by_the_day(_Basis.PAID_TIME, rows(Kind.HIRE), vessel.day_rate)
    for moving in map(rows, UNDER_WAY if vessel.hourly_rate else ()):
        yield by_the_day(_Basis.USE, moving, vessel.hourly_rate * 24)
    for burning, litres in fuel_burnt(events, scenario, name):
        basis = _Basis.PAID_TIME if Kind.HIRE in burning.kind[:1] else _Basis.USE
        yield _VesselCost(Category.FUEL, basis, burning, litres * scenario.economics.fuel_price_per_l)
    charter = vessel.charter
    if charter:
        if charter.weather_day_rate is not None:
            standby = rows(Kind.STANDBY)
            for basis, own in (_Basis.USE, standby.job != NONE), (_Basis.IDLE_TIME, standby.job == NONE):
                waiting = standby.where(own & np.isin(standby.cause, WEATHER_CAUSES))
                yield by_the_day(basis, waiting, charter.weather_day_rate - vessel.day_rate)
        if charter.whole_days:
            # Only the time at the full rate is rounded up, or else a storm could make a hire cheaper.
            full_s, standby = _hired_s(rows(Kind.HIRE), rows(Kind.RELEASE)), rows(Kind.STANDBY)
            if charter.weather_day_rate is not None:
                full_s -= _hired_s(standby.where(np.isin(standby.cause, WEATHER_CAUSES)), rows(Kind.RELEASE))
            rest_days = -full_s % DAY_S / DAY_S
            yield _VesselCost(Category.VESSELS, _Basis.PAID_TIME, rows(Kind.RELEASE), rest_days * vessel.day_rate)
        yield _VesselCost(Category.MOBILISATION, _Basis.BOOKING, rows(Kind.ORDER), charter.mobilisation_cost)
        yield _VesselCost(Category.MOBILISATION, _Basis.BOOKING, rows(Kind.RELEASE), charter.demobilisation_cost)


def _hired_s(hires: Events, releases: Events) -> Floats:
    """The length of these rows within the hire that each release ends."""
    released_s = keyed(releases.vessel.astype(np.int64), releases.start_s)
    order = np.argsort(released_s, kind="stable")
    following = released_s[order].searchsorted(keyed(hires.vessel.astype(np.int64), hires.end_s))
    has_ended = np.append(releases.vessel[order], NONE)[following] == hires.vessel
    lengths_s = (hires.end_s - hires.start_s)[has_ended]
    return np.bincount(order[following[has_ended]], lengths_s, len(releases)).astype(float)
