"""The budget by month, by quarter and by budget year. Every level comes from each replication's own sums."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Final, Literal

import numpy as np
import pandas as pd

from o3m.errors import InputError, suggest
from o3m.events import Events, Kind
from o3m.intervals import time_before
from o3m.results import usage
from o3m.results.kpi_registry import MONTHLY
from o3m.scenario.model import Scenario, calendar_of, year_labels
from o3m.scenario.portfolio import AnyScenario, Portfolio, farms_in, life_years, members
from o3m.timebase import DAY_S, Floats

Period = Literal["month", "quarter", "year"]
MONTHS_IN: Final = {"month": 1, "quarter": 3, "year": 12}
MORE_IS_BETTER = ("energy_gwh", "revenue", "availability")
Months = dict[str, Floats]  # Each quantity has a value for each calendar month.
_KEYS = ("replication", "month", "days")


def monthly_values(
    events: Events, scenario: Scenario, turbines: int, cash_m: dict[str, Floats], sold_mwh: Floats
) -> Months:
    """One replication's results in each calendar month. `cash_m` is by the months of `Calendar.month_edges_s`."""
    calendar = calendar_of(scenario)
    edges_s, month = calendar.month_edges_s, calendar.calendar_months - calendar.calendar_months[0]

    def seconds_m(rows: Events) -> Floats:
        return np.bincount(month, np.diff(time_before(rows.start_s, rows.end_s, edges_s))).astype(float)

    production = events.of(Kind.PRODUCTION)
    found = {name: np.bincount(month, amounts).astype(float) for name, amounts in cash_m.items()}
    in_month = month[edges_s.searchsorted(production.start_s, "right") - 1]
    found["energy_gwh"] = np.bincount(in_month, sold_mwh) / 1000
    found["availability"] = 1 - seconds_m(events.of(Kind.DOWNTIME)) / (turbines * np.bincount(month, np.diff(edges_s)))
    for name in (name for name, vessel in scenario.vessels.items() if vessel.charter):
        found[f"hire_days_{name}"] = seconds_m(usage.of_vessels(events.of(Kind.HIRE), name)) / DAY_S
    return found


def joined_months(portfolio: Portfolio, farms: Mapping[str, Months], turbines: Mapping[str, int]) -> dict[str, float]:
    """A portfolio's results in each calendar month, as columns."""
    count = len(np.unique(calendar_of(portfolio).calendar_months))
    names = dict.fromkeys(name for own in farms.values() for name in own)
    found: Months = {name: np.zeros(count) for name in names}
    # Each farm's log has the whole hire of a shared vessel.
    shared, turbine_s_m = {f"hire_days_{name}" for name in portfolio.vessels}, np.zeros(count)
    for farm, own in farms.items():
        calendar, first = calendar_of(members(portfolio)[farm]), 12 * life_years(portfolio, farm).start
        own_s_m = turbines[farm] * np.bincount(
            calendar.calendar_months - calendar.calendar_months[0], np.diff(calendar.month_edges_s)
        )
        months = slice(first, first + len(own_s_m))
        turbine_s_m[months] += own_s_m
        own = {"owner_cost": own["cost"]} | own | {"availability": own["availability"] * own_s_m}
        for name in (name for name in own if name in names):
            found[name][months] = (np.maximum if name in shared else np.add)(found[name][months], own[name])
    return as_columns(found | {"availability": found["availability"] / turbine_s_m})


def as_columns(months: Months) -> dict[str, float]:
    if not months:
        return {}
    values_mq = np.column_stack(list(months.values()))
    return dict(zip(_column_names(tuple(months), len(values_mq)), values_mq.ravel().tolist(), strict=True))


@lru_cache(maxsize=8)
def _column_names(quantities: tuple[str, ...], months: int) -> list[str]:
    return [f"{MONTHLY}.{month}.{name}" for month in range(months) for name in quantities]


def split_off_months(table: pd.DataFrame, scenario: AnyScenario) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The replications without their `monthly_values`, and those as a table by replication and month."""
    is_monthly = np.array([name.startswith(f"{MONTHLY}.") for name in table.columns], bool)
    if not is_monthly.any():
        return table, None
    first = f"{MONTHLY}.0."
    quantities = [name.removeprefix(first) for name in table.columns if name.startswith(first)]
    months = pd.DataFrame(table.loc[:, is_monthly].to_numpy().reshape(-1, len(quantities)), columns=quantities)
    calendar, first_year = calendar_of(scenario), year_labels(scenario)[0]
    numbers, place = np.unique(calendar.calendar_months, return_inverse=True)
    prefix = "" if scenario.start_year else "Y"
    labels = [f"{prefix}{first_year + number // 12}-{number % 12 + 1:02}" for number in numbers.tolist()]
    days = np.bincount(place, np.diff(calendar.month_edges_s)).astype(np.int64) // DAY_S
    keys = table.replication.to_numpy().repeat(len(labels)), labels * len(table), np.tile(days, len(table))
    return table.loc[:, ~is_monthly], pd.concat([pd.DataFrame(dict(zip(_KEYS, keys, strict=True))), months], axis=1)


def by_period(months: pd.DataFrame, scenario: AnyScenario, period: str) -> pd.DataFrame:
    """Each replication's sums over months, quarters or budget years. Its availability is their mean over time."""
    if period not in MONTHS_IN:
        raise InputError(f"unknown period {period}; {suggest(period, MONTHS_IN)}")
    if period == "month":
        return months
    labels, first = months.month.unique(), int(calendar_of(scenario).calendar_months[0])
    # A portfolio has a month of its own only if all its farms agree on one.
    wanted, *others = {each.economics.budget_start_month for each in farms_in(scenario)}
    since_start = first + np.arange(len(labels)) - (wanted - 1 if wanted and not others else first)
    spans = pd.Series(labels).groupby(since_start // MONTHS_IN[period]).transform(_span)
    weighted = months.drop(columns="month").assign(availability=months.availability * months.days)
    weighted.insert(1, period, months.month.map(dict(zip(labels, spans, strict=True))))
    sums = weighted.groupby(["replication", period], sort=False, as_index=False).sum()
    return sums.assign(availability=sums.availability / sums.days)


def _span(labels: "pd.Series[str]") -> str:
    return " to ".join(dict.fromkeys((labels.iloc[0], labels.iloc[-1])))


def budget_of(sums: pd.DataFrame, levels: Iterable[int] = (50, 90)) -> pd.DataFrame:
    """The mean and these exceedance levels of each quantity in a table from `by_period`, by period."""
    period = str(sums.columns[1])
    first = sums[sums.replication == sums.replication.iloc[0]]
    columns = {"days": first.days.to_numpy()}
    for name in sums.columns[len(_KEYS) :]:
        values_rp = sums[name].to_numpy().reshape(-1, len(first))
        columns[f"{name}_mean"] = values_rp.mean(axis=0)
        for level in levels:
            share = 1 - level / 100 if name in MORE_IS_BETTER else level / 100
            columns[f"{name}_p{level}"] = np.quantile(values_rp, share, axis=0)
    return pd.DataFrame(columns, pd.Index(first[period], name=period))
