"""The electricity price over the farm's life: one number, one per year, or a time series."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from o3m.errors import InputError
from o3m.scenario.model import Scenario, refusal
from o3m.tables import Table, column_key, read_table, times
from o3m.timebase import HOUR_S, YEAR_S, Floats, Ints, whole_years

_PRICE = r"(\w+_)?(price|preis)(_\w+)?"


@dataclass(frozen=True)
class Prices:
    """Each holds for `step_s`, from the first day, and they repeat."""

    step_s: int
    per_mwh: Floats

    @property
    def is_series(self) -> bool:
        return self.step_s < YEAR_S

    def mean(self, start_s: Ints, end_s: Ints) -> Floats:
        """Over intervals that each lie within one step, or cover whole steps."""
        if not self.is_series:
            return self.per_mwh[start_s // self.step_s % len(self.per_mwh)]
        totals = np.append(0, np.cumsum(np.resize(self.per_mwh, end_s.max() // self.step_s)))
        return np.asarray(
            (totals[end_s // self.step_s] - totals[start_s // self.step_s]) * self.step_s / (end_s - start_s)
        )


def read_prices(scenario: Scenario) -> tuple[Prices, list[str]]:
    """The prices, and what the user should know about them. Raises InputError."""
    price, key = scenario.economics.price_per_mwh, ("economics", "price_per_mwh")
    if isinstance(price, float | int):
        return Prices(YEAR_S, np.array([float(price)])), []
    prices, notes = (
        _read_file(price, scenario.economics.currency)
        if isinstance(price, Path)
        else (Prices(YEAR_S, np.array(price)), [])
    )
    years = len(prices.per_mwh) * prices.step_s // YEAR_S
    if years < scenario.years and not prices.is_series:
        raise refusal(scenario, key, f"gives prices for {years} years, but the farm's life has {scenario.years}")
    if years < scenario.years:
        notes.append(f"{price}: its {years} whole years of prices are repeated over the farm's life")
    return prices, notes


def _read_file(path: Path, currency: str) -> tuple[Prices, list[str]]:
    table = read_table(path, _PRICE)
    found = [name for name in table.columns if re.fullmatch(_PRICE, name)]
    if len(found) != 1:
        raise table.lacks("single column of prices, such as price_per_mwh")
    label = f"{found[0]}_{column_key(table.unit(found[0]))}"
    if re.search(r"kwh|(^|_)(ct|cents?|pence)(_|$)", label):
        raise InputError(f"{path}: {found[0]} must be in {currency} per MWh")
    values = table.numbers(found[0], -1e18, 1e18)
    other = [name for name in re.findall(r"eur|gbp|usd|dkk|nok|sek", label) if name != currency.lower()]
    notes = [f"{path}: {found[0]} is taken as {currency}; nothing is converted"] if other else []
    if (
        "year" in table.columns
        and "day" not in table.columns
        and not any(re.match("time|date", each) for each in table.columns)
    ):
        year = table.numbers("year")
        order = np.argsort(year, kind="stable")
        table.refuse(
            "year", np.isin(year, year[order][1:][np.diff(year[order]) != 1]), "does not follow the year before"
        )
        return Prices(YEAR_S, values[order]), notes
    return _series(table, values, notes), notes


def _series(table: Table, values: Floats, notes: list[str]) -> Prices:
    """Each price holds until the next, and the last for as long as the one before it."""
    clock = times.find_clock(table)
    time_s = clock.times_s(advice="write dates like 2020-01-31")
    notes += [f"{table.path}: {note}" for note in clock.notes]
    order = np.argsort(time_s, kind="stable")
    steps_s = np.diff(time_s[order])
    if len(steps_s):
        after_gap = np.isin(time_s, time_s[order][1:][steps_s > max(3 * np.median(steps_s), 6 * HOUR_S)])
        column = next(iter(clock.columns.values()))
        table.refuse(column, after_gap, "follows a gap in the prices")
        repeats = np.isin(time_s, time_s[order][1:][steps_s == 0])  # one hour a year is a change of clocks
        table.refuse(column, repeats & (repeats.mean() > 0.01), "appears twice")
    edges_s = np.append(time_s[order], time_s.max() + (steps_s[-1] if len(steps_s) else HOUR_S))
    hours_s = np.arange(-(-edges_s[0] // HOUR_S), edges_s[-1] // HOUR_S + 1) * HOUR_S
    paid = np.interp(hours_s, edges_s, np.append(0, np.cumsum(values[order] * np.diff(edges_s))))
    if len(hours_s) < 8700 or not (cycle := whole_years(hours_s[:-1], np.diff(paid)[None] / HOUR_S, HOUR_S)).size:
        raise InputError(f"{table.path}: a series of prices must cover at least a whole year")
    return Prices(HOUR_S, cycle.ravel())
