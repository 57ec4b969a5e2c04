"""Pricing the log: every cost line of a replication."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from o3m.events import Cause, Events, Kind
from o3m.intervals import ranges
from o3m.results import usage
from o3m.results.activity import UNDER_WAY, fuel_burnt
from o3m.scenario.document import Key
from o3m.scenario.model import MONITORING, UNALLOCATED, Scenario, ports_in_use, task_label, tasks, yards
from o3m.scenario.work import AnyTask
from o3m.timebase import DAY_S, YEAR_S, Flags, Floats, Ints

CATEGORIES = ("materials", "vessels", "mobilisation", "technicians", "fixed", "fuel", "quay")


class Cost(NamedTuple):
    """Amounts at first-day prices, each accruing evenly over an interval that lies within one year."""

    category: str
    shares: dict[str, float]  # The shares are by component, and sum to 1.
    start_s: Ints
    end_s: Ints
    amount: Floats | float


def costs(events: Events, scenario: Scenario, turbines: int) -> Iterator[Cost]:
    done, work = events.of(Kind.DONE), events.of(Kind.WORK)
    last_s = np.array([scenario.years * YEAR_S - 1])
    for key, task in tasks(scenario):
        component = task_label(key)[0]
        when_s = done.start_s[of_task(done, key)]
        yield Cost("materials", {component: 1}, when_s, when_s, task.material_cost)
        if task.spares and (value := stock_value(events, key, task)):
            yield Cost("materials", {component: 1}, 0 * last_s, 0 * last_s, value)
            yield Cost("materials", {component: 1}, last_s, last_s, -task.spares.resale_share * value)

    for name, vessel in scenario.vessels.items():
        own = usage.of_vessels(events.of(Kind.MISSION) if vessel.tow else work, name)
        yield from vessel_costs(events, scenario, name, _shares(own, own.hours))
    for name, port in yards(scenario).items():
        stays = usage.of_vessels(events.of(Kind.QUAY), name)
        stays = stays.where(stays.end_s > stays.start_s)
        days_s = np.unique(ranges(stays.start_s // DAY_S, (stays.end_s - 1) // DAY_S)[1]) * DAY_S
        yield Cost("quay", _shares(stays, stays.hours), days_s, days_s + DAY_S, port.day_rate)

    years_s = np.arange(scenario.years) * YEAR_S
    for name, crew in scenario.crews.items():
        own = usage.of_crew(work, scenario, name)
        shares = _shares(own, own.hours * own.technicians)
        if crew.paid == "always":
            wage = (crew.day_rate or 0) * 365 + (crew.annual_cost or 0)
            yield Cost("technicians", shares, years_s, years_s + YEAR_S, wage * crew.technicians * crew.rotations)
        else:
            when_s = usage.crew_shifts_s(scenario, name)[0]
            wages = usage.paid_heads(events, scenario, name).astype(float) * (crew.day_rate or 0) * crew.rotations
            yield Cost("technicians", shares, when_s, when_s, wages)

    yield Cost("fixed", {UNALLOCATED: 1}, years_s, years_s + YEAR_S, fixed_cost_per_year(scenario))
    if system := scenario.monitoring:
        yield Cost("fixed", {MONITORING: 1}, years_s, years_s + YEAR_S, system.annual_cost * turbines)
        yield Cost("fixed", {MONITORING: 1}, years_s[:1], years_s[:1], system.installation_cost * turbines)


def fixed_cost_per_year(scenario: Scenario) -> float:
    ports = (scenario.ports[name].annual_cost for name in ports_in_use(scenario))
    return scenario.economics.fixed_cost_per_year + sum(ports)


def of_task(rows: Events, key: Key) -> Flags:
    component, name = task_label(key)
    return rows.named("component", component) & rows.named("task", name)


def stock_value(events: Events, key: Key, task: AnyTask) -> float:
    """The cost of the first stock. Each job pays for a part, so as much is in store or on order on the last day."""
    return task.material_cost * int(of_task(events.of(Kind.FIRST_STOCK), key).sum())


def vessel_costs(events: Events, scenario: Scenario, name: str, shares: dict[str, float]) -> Iterator[Cost]:
    vessel = scenario.vessels[name]

    def rows(kind: int) -> Events:
        return usage.of_vessels(events.of(kind), name)

    def by_the_day(time: Events, rate: float) -> Cost:
        return Cost("vessels", shares, time.start_s, time.end_s, (time.end_s - time.start_s) / DAY_S * rate)

    yield by_the_day(rows(Kind.HIRE), vessel.day_rate)
    for moving in map(rows, UNDER_WAY if vessel.hourly_rate else ()):
        yield by_the_day(moving, vessel.hourly_rate * 24)
    for burning, litres in fuel_burnt(events, scenario, name):
        yield Cost("fuel", shares, burning.start_s, burning.end_s, litres * scenario.economics.fuel_price_per_l)
    if charter := vessel.charter:
        if charter.weather_day_rate is not None:
            standby = rows(Kind.STANDBY)
            waiting = standby.where(standby.cause == Cause.WEATHER)
            yield by_the_day(waiting, charter.weather_day_rate - vessel.day_rate)
        for kind, amount in (
            (Kind.ORDER, charter.mobilisation_cost),
            (Kind.RELEASE, charter.demobilisation_cost),
        ):
            when_s = rows(kind).start_s
            yield Cost("mobilisation", shares, when_s, when_s, amount)


def _shares(work: Events, weight: Floats) -> dict[str, float]:
    """Each component's share of a vessel's or crew's cost, in proportion to the work done on it."""
    totals = np.bincount(work.component, weight, len(work.labels["component"]))
    if not totals.any():
        return {UNALLOCATED: 1}
    return dict(zip(work.labels["component"], (totals / totals.sum()).tolist(), strict=True))
