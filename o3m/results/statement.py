"""The owner's cash flows with the items in rows and the years in columns, as a financial model takes them in."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from o3m.results.cash_flows import OPEX_CATEGORIES
from o3m.results.finance import by_year, economics_r
from o3m.results.parties import deciding_kpi
from o3m.results.portfolio_table import table_of_farm
from o3m.scenario.model import Scenario, year_labels
from o3m.scenario.portfolio import AnyScenario, Portfolio, life_years, members
from o3m.timebase import Floats

_CASES = {"P50 replication": 0.5, "P90 replication": 0.1}


def statement(table: pd.DataFrame, scenario: AnyScenario) -> pd.DataFrame:
    """The mean, and two whole replications. Unlike the P90s of single years, their rows add up."""
    items = _items(table, scenario) if isinstance(scenario, Scenario) else _of_portfolio(table, scenario)
    columns = ["first day", *map(str, year_labels(scenario))]
    ranked = np.argsort(table[deciding_kpi(table.columns)].to_numpy(), kind="stable")
    cases = {"mean": ranked} | {name: ranked[[round(share * (len(table) - 1))]] for name, share in _CASES.items()}
    frames = {
        name: pd.DataFrame(
            [each[chosen].mean(axis=0) for each in items.values()], pd.Index(items, name="item"), columns
        )
        for name, chosen in cases.items()
    }
    return pd.concat(frames, names=["case"])


def _of_portfolio(table: pd.DataFrame, portfolio: Portfolio) -> dict[str, Floats]:
    """The sums over the farms, without the cover ratio. A later farm's first day is the end of the year before."""
    found: dict[str, Floats] = {}
    for farm, scenario in members(portfolio).items():
        years = life_years(portfolio, farm)
        for name, values in _items(table_of_farm(table, farm), scenario).items():
            found.setdefault(name, np.zeros((len(table), portfolio.years + 1)))[:, years.start : years.stop + 1] += (
                values
            )
    del found["dscr"]
    return found


def _items(table: pd.DataFrame, scenario: Scenario) -> dict[str, Floats]:
    """Each item by replication, for the first day and for each year. Payments are negative."""

    def yearly(name: str) -> Floats:
        return np.column_stack([np.zeros(len(table)), by_year(table, name, scenario)])

    def once(column: int, values_r: ArrayLike) -> Floats:
        values = np.zeros((len(table), scenario.years + 1))
        values[:, column] = values_r
        return values

    earnings, first = yearly("earnings_by_year"), year_labels(scenario)[0]
    own = next(name for name in ("cfads", "owner_cash", "earnings") if f"{name}_by_year.{first}" in table)
    items = {"net_energy_mwh": 1000 * yearly("energy_gwh_by_year"), "revenue": earnings + yearly("opex_by_year")}
    if f"opex_by_category_and_year.fixed.{first}" in table:
        items |= {f"opex_{name}": 0 - yearly(f"opex_by_category_and_year.{name}") for name in OPEX_CATEGORIES}
    else:  # The first release did not keep the categories by year.
        items["opex"] = 0 - yearly("opex_by_year")
    items |= {"contracts": yearly(f"{own}_by_year") - earnings, "cfads": yearly(f"{own}_by_year")}
    capital = {
        "capex": once(0, 0 - economics_r(table, "capex", scenario)),
        "investments": 0 - yearly("investment_by_year"),
        "decommissioning": once(-1, 0 - table.get("decommissioning_cost", 0)),
        "loan": once(0, table.get("debt", 0)),
        **{name: 0 - yearly(f"{name}_by_year") for name in ("interest", "principal", "tax")},
    }
    items |= capital | {"cash_to_equity": items["cfads"] + sum(capital.values())}
    owed = (capital["loan"] + capital["principal"]).cumsum(axis=1)
    service = 0 - capital["interest"] - capital["principal"]
    cover = items["cfads"] / np.where(service > 1e-6, service, np.nan)
    return items | {
        "depreciation": yearly("depreciation_by_year"),
        "debt_outstanding": owed.round(2) + 0,
        "dscr": cover,
    }
