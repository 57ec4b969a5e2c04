"""One replication's accounts: its table of cash flows, and the money KPIs as sums over it."""

from collections.abc import Callable, Iterable, Mapping
from math import prod

import numpy as np
import pandas as pd

from o3m.events import NONE, Events
from o3m.inputs.prices import Prices
from o3m.results.cash_flows import OPEX_CATEGORIES, Category, Flows, Labels, Party, as_table, joined
from o3m.results.contracts import Settlement, over_its_term
from o3m.results.costs import OpexPricer
from o3m.results.finance import LOSSES, capital_flows, finance_flows
from o3m.results.money import Valuation
from o3m.results.parties import FINANCE_NPVS, PARTY_NPVS, contract_kpis, has_finance
from o3m.results.sales import Sales
from o3m.scenario.model import Scenario, year_labels
from o3m.timebase import YEAR_S, Floats

_OWNERS_COSTS = [*range(Category.REVENUE), Category.FEE, Category.DAMAGES, Category.PREMIUM, Category.CLAIM]
_OPEX = slice(Category.REVENUE)
_CAPITAL = [Category.CAPEX, Category.INVESTMENT, Category.DECOMMISSIONING]


SharedFlows = Callable[[Labels], list[Flows]]
"""Gives a farm's part of the costs that it shares in a portfolio, under the farm's labels."""


class ReplicationAccounts:
    def __init__(
        self, events: Events, scenario: Scenario, turbines: int, prices: Prices, shared: SharedFlows | None = None
    ) -> None:
        self._scenario, self._labels, self._valuation = scenario, Labels.of(events, scenario), Valuation(scenario)
        self.sales = Sales.of(events, scenario, prices, self._valuation)
        self._settlement = Settlement(events, scenario, turbines, self.sales, self._labels, self._valuation)
        farm = [
            *capital_flows(scenario, self._valuation),
            Flows(np.arange(self._valuation.months), self.sales.revenue_m, Category.REVENUE),
            *OpexPricer(events, scenario, turbines, self._labels, self._valuation).flows(),
            *(shared(self._labels) if shared else ()),
        ]
        self._flows = self._settlement.settled(joined(farm))

    def table(self, kpis: Mapping[str, float]) -> pd.DataFrame:
        """`kpis` are this replication's, with the loan that was sized on them all."""
        flows = joined([self._flows, *finance_flows(kpis, self._scenario, self._valuation)])
        return as_table(flows, self._labels, self._scenario)

    def kpis(self) -> dict[str, float]:
        """The KPIs and breakdowns that are sums of cash. Array names end in their axes: party, category, year."""
        flows, years = self._flows, self._scenario.years
        shape = len(Party), len(Category), years
        sums = flows.amounts.summed(
            np.ravel_multi_index((flows.party, flows.category, flows.month // self._valuation.months_per_year), shape),
            prod(shape),
        )
        nominal_pcy, real_pcy, present_pcy = (each.reshape(shape) for each in sums)
        # Costs are subtracted from zero, because a minus sign would turn an empty sum into -0.
        opex_cy, revenue_y = 0 - nominal_pcy[:, _OPEX].sum(axis=0), nominal_pcy[Party.OWNER, Category.REVENUE]
        present_c, is_opex = present_pcy.sum(axis=(0, 2)), flows.category < Category.REVENUE
        by_component = np.bincount(
            flows.component[is_opex], flows.amounts.nominal[is_opex], len(self._labels.components)
        ).astype(float)
        values = {
            "opex": opex_cy.sum(),
            "opex_discounted": 0 - present_c[_OPEX].sum(),
            "opex_real": 0 - real_pcy[:, _OPEX].sum(),
            "revenue": revenue_y.sum(),
            "revenue_discounted": present_c[Category.REVENUE],
            "npv": present_c[: Category.FEE].sum(),
            **_entries("opex_by_category", OPEX_CATEGORIES, opex_cy.sum(axis=1)),
            **_entries("opex_by_component", self._labels.components, 0 - by_component),
            **self._by_year("opex_by_year", opex_cy.sum(axis=0)),
            **_entries("opex_discounted_by_category", OPEX_CATEGORIES, 0 - present_c[_OPEX]),
        }
        for name, opex_y in zip(OPEX_CATEGORIES, opex_cy, strict=True):
            values |= self._by_year(f"opex_by_category_and_year.{name}", opex_y)
        values |= self._by_year("earnings_by_year", revenue_y - opex_cy.sum(axis=0))
        if self._scenario.contracts.exist:
            values |= self._of_parties(nominal_pcy, present_pcy.sum(axis=2))
        economics = self._scenario.economics
        if (
            economics.capex is not None
            or economics.investments
            or economics.decommissioning_cost
            or has_finance(economics)
        ):
            owner_cy = nominal_pcy[Party.OWNER]
            values |= self._by_year("cfads_by_year", np.delete(owner_cy, _CAPITAL, axis=0).sum(axis=0))
            values |= self._by_year("investment_by_year", 0 - owner_cy[Category.INVESTMENT])
            values["decommissioning_cost"] = 0 - owner_cy[Category.DECOMMISSIONING].sum()
        return values | (self._losses_by_component() if economics.debt else {})

    def _losses_by_component(self) -> dict[str, float]:
        """What each component costs the owner in each year, in payments and in lost revenue."""
        flows, years = self._flows, self._scenario.years
        own = flows.where((flows.party == Party.OWNER) & (flows.component != NONE))
        rows, lost = self._settlement.lost_revenue()
        cells = (
            own.component * years + own.month // self._valuation.months_per_year,
            rows.component * years + rows.start_s // YEAR_S,
        )
        losses_cy = np.bincount(
            np.concatenate(cells), np.append(-own.amounts.nominal, lost), len(self._labels.components) * years
        )
        values: dict[str, float] = {}
        for name, losses_y in zip(self._labels.components, losses_cy.reshape(-1, years).astype(float), strict=True):
            values |= self._by_year(f"{LOSSES}.{name}", losses_y)
        return values

    def by_month(self) -> dict[str, Floats]:
        """The nominal costs and revenue of each month."""
        flows, shape = self._flows, (len(Party), len(Category), self._valuation.months)
        cell = np.ravel_multi_index((flows.party, flows.category, flows.month), shape)
        nominal_pcm = np.bincount(cell, flows.amounts.nominal, prod(shape)).reshape(shape)
        cost_cm = 0 - nominal_pcm[:, _OPEX].sum(axis=0)
        values = {"cost": cost_cm.sum(axis=0)}
        values |= {f"cost_{name}": cost_m for name, cost_m in zip(OPEX_CATEGORIES, cost_cm, strict=True)}
        if self._scenario.contracts.exist:
            values["owner_cost"] = 0 - nominal_pcm[Party.OWNER, _OWNERS_COSTS].sum(axis=0)
        return values | {"revenue": nominal_pcm[Party.OWNER, Category.REVENUE]}

    def _of_parties(self, nominal_pcy: Floats, present_pc: Floats) -> dict[str, float]:
        contracts = self._scenario.contracts
        values: dict[str, float] = {}
        warranty = contracts.warranty
        if warranty:
            damages_y = nominal_pcy[Party.OWNER, Category.DAMAGES]
            values["damages"] = damages_y.sum()
            values |= self._by_year("warranted_availability_by_year", self._settlement.availability_y(warranty))
            values |= self._by_year("damages_by_year", damages_y)
        service = contracts.service
        if service:
            outlay = 0 - np.delete(present_pc[Party.PROVIDER], Category.FEE).sum()
            values["break_even_fee"] = outlay / over_its_term(service, self._valuation)[1].present.sum()
        insurance = contracts.insurance
        if insurance:
            claims = 0 - np.delete(present_pc[Party.INSURER], Category.PREMIUM).sum()
            values["break_even_premium"] = claims / over_its_term(insurance, self._valuation)[1].present.sum()
        if contracts.cfd:
            values["cfd_payments"] = self.sales.cfd_payments
        for kpi in (kpi for kpi in contract_kpis(self._scenario) if kpi not in FINANCE_NPVS):
            party = Party(PARTY_NPVS.index(kpi))
            name, operating_cy = party.name.lower(), np.delete(nominal_pcy[party], Category.CAPEX, axis=0)
            values[kpi] = present_pc[party].sum()
            values |= self._by_year(f"{name}_cash_by_year", operating_cy.sum(axis=0))
        return values | self._by_year("owner_cost_by_year", 0 - nominal_pcy[Party.OWNER, _OWNERS_COSTS].sum(axis=0))

    def _by_year(self, breakdown: str, values_y: Floats) -> dict[str, float]:
        return _entries(breakdown, year_labels(self._scenario), values_y)


def _entries(breakdown: str, names: Iterable[object], values: Floats) -> dict[str, float]:
    return {f"{breakdown}.{name}": value for name, value in zip(names, values.tolist(), strict=True)}
