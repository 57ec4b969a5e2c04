"""Pricing the log: every cost line of a replication."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from o3m.events import Cause, Events, Kind
from o3m.results import usage
from o3m.scenario.model import MONITORING, UNALLOCATED, Scenario, task_label, tasks
from o3m.timebase import DAY_S, YEAR_S, Floats, Ints

CATEGORIES = ("materials", "vessels", "mobilisation", "technicians", "fixed")


class Cost(NamedTuple):
    """Amounts at first-day prices, each accruing evenly over an interval that lies within one year."""

    category: str
    shares: dict[str, float]  # by component; they sum to 1
    start_s: Ints
    end_s: Ints
    amount: Floats | float


def costs(events: Events, scenario: Scenario, turbines: int) -> Iterator[Cost]:
    done, work = events.of(Kind.DONE), events.of(Kind.WORK)
    for key, task in tasks(scenario):
        component, name = task_label(key)
        when_s = done.start_s[done.named("component", component) & done.named("task", name)]
        yield Cost("materials", {component: 1}, when_s, when_s, task.material_cost)

    for name in scenario.vessels:
        own = usage.of_vessels(work, scenario, name)
        yield from _vessel_costs(events, scenario, name, _shares(own, own.hours))

    years_s = np.arange(scenario.years) * YEAR_S
    for name, crew in scenario.crews.items():
        own = usage.of_crew(work, scenario, name)
        shares = _shares(own, own.hours * own.technicians)
        if crew.paid == "always":
            wage = (crew.day_rate or 0) * 365 + (crew.annual_cost or 0)
            yield Cost("technicians", shares, years_s, years_s + YEAR_S, wage * crew.technicians)
        else:
            when_s = usage.crew_shifts_s(scenario, name)[0]
            wages = usage.paid_heads(events, scenario, name).astype(float) * (crew.day_rate or 0)
            yield Cost("technicians", shares, when_s, when_s, wages)

    yield Cost("fixed", {UNALLOCATED: 1}, years_s, years_s + YEAR_S, scenario.economics.fixed_cost_per_year)
    if system := scenario.monitoring:
        yield Cost("fixed", {MONITORING: 1}, years_s, years_s + YEAR_S, system.annual_cost * turbines)
        yield Cost("fixed", {MONITORING: 1}, years_s[:1], years_s[:1], system.installation_cost * turbines)


def _vessel_costs(events: Events, scenario: Scenario, name: str, shares: dict[str, float]) -> Iterator[Cost]:
    vessel = scenario.vessels[name]

    def rows(kind: int) -> Events:
        return usage.of_vessels(events.of(kind), scenario, name)

    def by_the_day(time: Events, rate: float) -> Cost:
        return Cost("vessels", shares, time.start_s, time.end_s, (time.end_s - time.start_s) / DAY_S * rate)

    yield by_the_day(rows(Kind.HIRE), vessel.day_rate)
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
    """A shared resource's cost goes to the components in proportion to the work it did on them."""
    totals = np.bincount(work.component, weight, len(work.labels["component"]))
    if not totals.any():
        return {UNALLOCATED: 1}
    return dict(zip(work.labels["component"], (totals / totals.sum()).tolist(), strict=True))
