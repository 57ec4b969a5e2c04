"""The audit of a portfolio: each farm under the usual invariants, and what they share under those here."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from o3m.audit import findings_of, violations
from o3m.audit.accounts import vessel_costs
from o3m.audit.by_step import steps_as_jobs
from o3m.audit.dispatch import charter_terms, jobs_that_need, orders_in_time, overdue_for_a_charter
from o3m.audit.jobs import parts_taken, stock_suffices
from o3m.audit.queues import queued
from o3m.audit.replication import LoggedReplication
from o3m.audit.rows import Findings, LogRows, level, overlaps, report, stacked
from o3m.audit.vessels import aboard
from o3m.audit.whereabouts import one_place
from o3m.audit.working_week import crew_missions
from o3m.scenario.model import over_years_of, tasks
from o3m.scenario.portfolio import Portfolio, life_years, shared_with, users_of, years_in_use
from o3m.timebase import HOURS_PER_YEAR, YEAR_S

_TIMES = ("start", "end", "ready", "closed")


@dataclass(frozen=True)
class LoggedPortfolio:
    """`inputs` has each farm's inputs and KPIs over its own years. Its log is taken from `events`."""

    portfolio: Portfolio
    inputs: Mapping[str, LoggedReplication]
    events: pd.DataFrame
    kpis: Mapping[str, float]

    @cached_property
    def _fleets(self) -> "pd.Series[str]":
        return self.events.vessel.astype(object).fillna("").str.partition(".")[0]

    @cached_property
    def farms(self) -> dict[str, LoggedReplication]:
        """Each farm's rows, counted from its own first day, with the charters of the vessels that it shares."""
        found, events = {}, self.events
        for name, own in self.inputs.items():
            years, shared = life_years(self.portfolio, name), shared_with(self.portfolio, name)
            is_own = (events.farm == name) | (events.farm.isna() & self._fleets.isin(shared.vessels))
            rows = events[is_own & (events.start_h // HOURS_PER_YEAR).isin(years)]
            before_h = years.start * HOURS_PER_YEAR
            rows = rows.assign(start_h=rows.start_h - before_h, end_h=rows.end_h - before_h)
            found[name] = replace(own, events=rows, shared=shared)
        return found

    def users(self, section: str) -> Iterator[tuple[str, list[str]]]:
        return ((".".join(key[1:]), farms) for key, farms in users_of(self.portfolio).items() if key[0] == section)

    def joint(self, name: str, farms: list[str]) -> LoggedReplication:
        """The rows of a shared vessel type or port in all its farms, from the portfolio's first day. It has no jobs."""
        first, years = self.inputs[farms[0]], years_in_use(self.portfolio, farms)
        scenario = over_years_of(first.scenario, self.portfolio).model_copy(update={"years": years.stop})
        mother = scenario.vessels[name].mother if name in self.portfolio.vessels else None
        events = self.events[self._fleets.isin([name, mother])]
        return replace(first, scenario=scenario, events=events, opens_s=years.start * YEAR_S)

    def together(self, farms: list[str], rows_of: Callable[[LoggedReplication], LogRows]) -> LogRows:
        """Rows of each farm, counted from the portfolio's first day."""
        parts = []
        for farm in farms:
            rows, before_s = rows_of(self.farms[farm]), life_years(self.portfolio, farm).start * YEAR_S
            parts.append(rows.assign(**{name: getattr(rows, name) + before_s for name in _TIMES if name in vars(rows)}))
        return stacked(*parts).sorted_by("start", "end")


def whereabouts(logged: LoggedPortfolio) -> Findings:
    """A shared vessel is in one place at a time. It gets to another only by a passage or a transit that takes its
    travel time, in weather that allows it.
    """
    for fleet, farms in logged.users("vessels"):
        yield from one_place(
            logged.joint(fleet, farms), fleet, logged.portfolio, {each: logged.farms[each] for each in farms}
        )


def shared_capacity(logged: LoggedPortfolio) -> Findings:
    """All farms together use no more vessels, seats, technicians and berths than they share."""
    for fleet, farms in logged.users("vessels"):
        yield from aboard(logged.joint(fleet, farms), fleet)
    for name, farms in logged.users("crews"):
        crew = logged.farms[farms[0]].scenario.crews[name]
        for is_called, most in (False, crew.per_shift), (True, crew.call_out.technicians if crew.call_out else 0):
            out = logged.together(farms, lambda farm: crew_missions(farm, name, is_called))  # noqa: B023
            yield from report(out, level(out, out.start, "technicians") > most, f"more of {name} are out than it has")
    for name, farms in logged.users("ports"):
        joint = logged.joint(name, farms)
        held, berths = joint.rows("berth", fleet=name), joint.scenario.ports[name].berths or np.inf
        yield from report(held, level(held, held.start) > berths, "more berths are taken than the port has")
        yield from report(held, overlaps(held, "vessel"), "two turbines have one berth")


def shared_charters(logged: LoggedPortfolio) -> Findings:
    """A shared vessel is ordered, kept and released for the jobs of all its farms, on the terms of its charter."""
    for fleet, farms in logged.users("vessels"):
        joint = logged.joint(fleet, farms)
        jobs, waits, overdue = (
            logged.together(farms, lambda farm: rows_of(steps_as_jobs(farm), fleet))  # noqa: B023
            for rows_of in (jobs_that_need, queued, overdue_for_a_charter)
        )
        if joint.scenario.vessels[fleet].tow:  # A turbine that is away when its farm closes is still brought back.
            jobs = jobs.assign(closed=np.where(jobs.done | jobs.cancelled, jobs.closed, joint.horizon_s))
        yield from charter_terms(joint, fleet, jobs, waits)
        yield from orders_in_time(joint, fleet, overdue)


def shared_stock(logged: LoggedPortfolio) -> Findings:
    """All farms together take no more parts than the shared stock and its deliveries hold."""
    for label, farms in logged.users("spares"):
        (component, name), first = label.split("."), logged.farms[farms[0]]
        spares = dict(tasks(first.scenario))[first.shared.spares[component, name]].spares
        assert spares is not None
        parts = logged.together(farms, lambda farm: parts_taken(farm, component, name))  # noqa: B023
        yield from stock_suffices(parts, spares.stock)
        events = logged.events
        count = ((events.kind == "first_stock") & (events.component == component) & (events.task == name)).sum()
        may_own_some = any(logged.farms[farm].scenario.farm.state for farm in farms) and count < spares.stock
        if count != spares.stock and not may_own_some:
            yield f"{count} parts are bought as the first stock of {label}, not {spares.stock}"


def farms_add_up(logged: LoggedPortfolio) -> Findings:
    """The farms' results add up to the portfolio's. Between them they pay rate × time for the vessels, no more and no
    less.
    """
    expected = {
        name: ("the sum over the farms", math.fsum(farm.kpis[name] for farm in logged.farms.values()))
        for name in ("opex", "energy_gwh", "downtime_h", "failures")
    }
    if all(_has_one_price(logged, farms) for _, farms in logged.users("vessels")):
        costs = [vessel_costs(logged.joint(fleet, farms), [fleet]) for fleet, farms in logged.users("vessels")]
        costs += [vessel_costs(farm, farm.own_vessels) for farm in logged.farms.values()]
        for name, amounts in zip(("vessels", "mobilisation"), zip(*costs, strict=True), strict=True):
            expected[f"opex_by_category.{name}"] = "rate × time", math.fsum(amounts)
    for name, (what, value) in expected.items():
        if not math.isclose(logged.kpis[name], value, rel_tol=1e-7, abs_tol=1e-6):
            yield f"{name} is {logged.kpis[name]:.10g}, but {what} is {value:.10g}"


def _has_one_price(logged: LoggedPortfolio, farms: list[str]) -> bool:
    """Each farm pays its part at its own rate of inflation, and none pays for a year in which none of them runs."""
    economics = [logged.farms[farm].scenario.economics for farm in farms]
    years = {year for farm in farms for year in life_years(logged.portfolio, farm)}
    has_gap = len(years) < len(years_in_use(logged.portfolio, farms))
    return len({(each.inflation_rate, each.cash_timing) for each in economics}) == 1 and not has_gap


INVARIANTS = {
    each.__name__: each for each in (whereabouts, shared_capacity, shared_charters, shared_stock, farms_add_up)
}


def portfolio_violations(logged: LoggedPortfolio) -> list[tuple[str, str]]:
    """As `violations`. The times in a farm's findings count from its own first day."""
    found = [(name, f"{farm}: {problem}") for farm, own in logged.farms.items() for name, problem in violations(own)]
    return found + findings_of(INVARIANTS, logged)
