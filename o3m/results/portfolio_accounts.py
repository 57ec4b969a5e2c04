"""One replication of a portfolio: each farm's KPIs and cash flows, with its part of the shared costs."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from o3m.events import Events
from o3m.inputs.portfolio_reading import PreparedPortfolio
from o3m.logbook.portfolios import log_of_farm
from o3m.results import usage
from o3m.results.accounts import ReplicationAccounts
from o3m.results.kpi_registry import FARM
from o3m.results.kpis import KpiValues
from o3m.results.months import joined_months
from o3m.results.pricing import kpis_of_replication
from o3m.results.shared_costs import SharedCosts, without_shared_costs
from o3m.scenario.loading import draw
from o3m.scenario.portfolio import life_years, shared_with


class PortfolioAccounts:
    def __init__(self, log: Events, prepared: PreparedPortfolio, replication: int) -> None:
        self._log, self._prepared, self._replication, self._portfolio = log, prepared, replication, prepared.scenario
        farms = prepared.farms
        self._farms = {name: draw(each.scenario, each.scenario.seed, replication)[0] for name, each in farms.items()}
        capacities_mw = {name: each.plant.capacity_mw for name, each in farms.items()}
        self._shared = SharedCosts(log, self._portfolio, self._farms, capacities_mw)

    def kpis(self, by_month: bool) -> KpiValues:
        """Each farm's under `farm.NAME`, and those of the whole that do not follow from the farms'."""
        values, months, call_outs = self._shared.use(), {}, float(self._shared.call_outs())
        for name, scenario in self._farms.items():
            log, shared = log_of_farm(self._log, self._portfolio, name), shared_with(self._portfolio, name)
            costs = without_shared_costs(scenario, shared), partial(self._shared.flows_of, name)
            own, months[name] = kpis_of_replication(self._prepared.farms[name], log, self._replication, by_month, costs)
            for kpi, more in self._shared.kpis_of(name).items():
                own[kpi] += more
            call_outs += own["call_outs"] - sum(
                len(usage.call_outs(log, scenario, crew).start_s) for crew in shared.crews
            )
            values |= {f"{FARM}.{name}.{kpi}": each for kpi, each in own.items()}
        turbines = {name: len(each.plant.turbines) for name, each in self._prepared.farms.items()}
        return (
            values | {"call_outs": call_outs} | (joined_months(self._portfolio, months, turbines) if by_month else {})
        )

    def farm_table(self, farm: str, kpis: Mapping[str, float]) -> pd.DataFrame:
        """One farm's cash flows, counted from its own first day. `kpis` are its own, with its loan."""
        prepared, log = self._prepared.farms[farm], log_of_farm(self._log, self._portfolio, farm)
        scenario = without_shared_costs(self._farms[farm], shared_with(self._portfolio, farm))
        prices, shared = prepared.prices_of(self._replication), partial(self._shared.flows_of, farm)
        return ReplicationAccounts(log, scenario, len(prepared.plant.turbines), prices, shared).table(kpis)

    def table(self, kpis: Mapping[str, Mapping[str, float]]) -> pd.DataFrame:
        """All the farms' cash flows, counted from the portfolio's first day."""
        tables = []
        for farm, scenario in self._farms.items():
            table, before = self.farm_table(farm, kpis[farm]), life_years(self._portfolio, farm).start
            table["year"] += 0 if self._portfolio.start_year else before
            table["real_amount"] /= (1 + scenario.economics.inflation_rate) ** before
            table["present_value"] /= (1 + scenario.economics.discount_rate) ** before
            table.insert(0, "farm", np.full(len(table), farm))
            tables.append(table)
        coded = ["farm", *tables[0].select_dtypes("category").columns]
        return pd.concat(tables, ignore_index=True).astype(dict.fromkeys(coded, "category"))
