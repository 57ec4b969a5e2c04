"""What an experienced analyst would point out in a set of results."""

import math
from collections.abc import Iterator

import pandas as pd

from o3m.results.rarity import Risk, in_words, unseen_in
from o3m.results.statistics import Summary, mean_with_interval
from o3m.results.wording import plural, rounded_up
from o3m.scenario.model import Scenario, tasks
from o3m.scenario.work import Service

_FEWEST = 20  # With fewer replications, a P90 rests on one or two lives.
_WIDEST = 0.02  # The half-width of OPEX should be at most this share of its mean.
# A vessel type is saturated if queuing exceeds these shares of its jobs' downtime and of all turbine time.
_QUEUE_SHARE, _QUEUE_LOSS = 0.15, 0.005
_HIRED_SHARE, _MISSED_SHARE = 0.8, 0.1


def about_the_farm(scenario: Scenario, table: pd.DataFrame) -> Iterator[str]:
    """Warnings about how the farm is run. `table` has one row per replication."""
    means, years = table.mean(), scenario.years
    middle, last = (f"open_jobs_by_year.{year}" for year in (max(years // 2, 1), years))
    # The number of turbines follows from two KPIs. It matters only if there is downtime.
    turbines = means["downtime_h"] / max(1 - means["availability_time"], 1e-12) / (8760 * years)
    rise = mean_with_interval((table[last] - table[middle]).to_numpy())
    surely = rise["mean"] if rise["ci95"][0] is None else rise["ci95"][0]
    if surely > max(0.25 * means[middle], 0.1 * turbines, 2):
        growth = f"from {means[middle]:,.0f} open jobs after year {max(years // 2, 1)} to {means[last]:,.0f} at the end"
        yield f"the backlog keeps growing, {growth}; the results depend on the length of the life"
    elif means["availability_time"] < 0.7 and means[last] > 0.3 * turbines:
        stuck = f"{means[last]:,.0f} jobs are open at the end, and it stays that low only because stopped turbines"
        yield f"the backlog is never cleared: {stuck} cannot fail"
    for name, vessel in scenario.vessels.items():
        queue_h, all_h = means[f"queue_h_by_vessel.{name}"], means[f"downtime_h_by_vessel.{name}"]
        hired = means[f"hire_days.{name}"] / max(365 * years * vessel.count, 1)
        if queue_h > max(_QUEUE_SHARE * all_h, _QUEUE_LOSS * turbines * 8760 * years):
            share = f"{queue_h / all_h:.0%} of the downtime of its jobs is spent waiting for a free vessel or team"
            more = "tugs, berths" if vessel.tow else "vessels"
            yield f"vessels.{name} is saturated: {share}; try more {more} or technicians"
        elif vessel.charter and not vessel.charter.has_campaign and hired > _HIRED_SHARE:
            yield f"vessels.{name} is on hire {hired:.0%} of the time; a long-term rate would suit it better"
    if (missed := means["services_missed"]) > _MISSED_SHARE * means["services_due"]:
        share = f"{missed / means['services_due']:.0%}"
        priced = all(task.overdue for _, task in tasks(scenario) if isinstance(task, Service))
        yield f"{share} of the services are missed{', and so cost nothing' * (not priced)}; try more technicians"


def about_the_sample(count: int, opex: Summary | None = None) -> Iterator[str]:
    if count < _FEWEST:
        yield f"too few replications: {count} cannot support intervals and P-values; use at least {_FEWEST}"
    elif opex and (width := (opex["ci95"][1] - opex["mean"]) / (opex["mean"] or math.inf)) > _WIDEST:
        needed = rounded_up(count * (width / _WIDEST) ** 2)
        yield f"too few replications: OPEX is known to ±{width:.1%}; ±{_WIDEST:.0%} needs about {needed:,}"


def about_rare_events(
    risks: list[Risk], count: int, kpis: dict[str, Summary], currency: str, among: str
) -> Iterator[str]:
    """At most one warning, for the first KPI whose interval cannot be trusted."""
    for kpi in "npv", "opex", "availability_time":
        if found := unseen_in(risks, count, kpi, kpis[kpi]):
            yield f"the interval of {kpi} is not resolved: {in_words(found, count, currency, among)}"
            return


def about_a_difference(name: str, count: int, npv: Summary) -> Iterator[str]:
    if npv["std"] and npv["mean"] and npv["ci95"][0] <= 0 <= npv["ci95"][1] and count >= _FEWEST:
        needed = rounded_up(count * ((npv["ci95"][1] - npv["mean"]) / npv["mean"]) ** 2)
        resolving = f"one as large as measured needs at least {plural(needed, 'replication')}"
        yield f"too few replications to resolve the NPV difference of {name}; {resolving}"
