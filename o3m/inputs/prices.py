"""The electricity price over the farm's life: one number, one per year, or a time series."""

from dataclasses import dataclass

import numpy as np

from o3m.inputs.price_table import read_price_table
from o3m.pointer import path_of
from o3m.scenario.model import Scenario, refusal
from o3m.tables.account import collecting, notes_of
from o3m.timebase import YEAR_S, Floats, Ints


@dataclass(frozen=True)
class Prices:
    """Electricity prices from the first day on. Each holds for `step_s`, and after the last they repeat."""

    step_s: int
    per_mwh: Floats

    @property
    def is_series(self) -> bool:
        return self.step_s < YEAR_S

    def mean(self, start_s: Ints, end_s: Ints) -> Floats:
        """The mean price over each interval. An interval must lie within one step, or cover whole steps."""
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
    if isinstance(price, list):
        prices, notes = Prices(YEAR_S, np.array(price)), []
    else:
        with collecting() as accounts:
            prices = Prices(*read_price_table(price, scenario.economics.currency, scenario.start_year))
        notes = notes_of(accounts)
    years = len(prices.per_mwh) * prices.step_s // YEAR_S
    if years < scenario.years and not prices.is_series:
        raise refusal(scenario, key, f"gives prices for {years} years, but the farm's life has {scenario.years}")
    if years < scenario.years and not isinstance(price, list):
        notes.append(f"{path_of(price)}: its {years} whole years of prices are repeated over the farm's life")
    return prices, notes
