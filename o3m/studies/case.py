"""One of the scenarios that a run, a comparison or a study simulates."""

from dataclasses import asdict, dataclass, field
from typing import Self

import pandas as pd

from o3m.estimator.earned import earned_prices
from o3m.estimator.rare_events import rare_events_of
from o3m.events import Events
from o3m.executors import Effort
from o3m.inputs.portfolio_reading import AnyInputs, PortfolioInputs, PreparedPortfolio, read_portfolio
from o3m.inputs.prepared import Prepared, strength_doubts
from o3m.inputs.reading import Inputs
from o3m.results.finance import with_finance
from o3m.results.kpi_registry import ALONE
from o3m.results.kpis import FarmSize, KpiValues
from o3m.results.months import as_columns
from o3m.results.portfolio_accounts import PortfolioAccounts
from o3m.results.portfolio_table import columns_under, joined_rare_events, with_totals
from o3m.results.pricing import kpis_of_replication, size_of
from o3m.results.rarity import RareEvent
from o3m.results.replay import simulate
from o3m.results.run import FarmsRareEvents
from o3m.results.sharing import as_alone
from o3m.results.summaries import Json
from o3m.scenario.model import Scenario
from o3m.scenario.portfolio import Portfolio, shares_anything
from o3m.scenario.portfolio_loading import unshared


@dataclass(frozen=True)
class FarmCase:
    """A scenario that is ready to be simulated and priced, with the rare events that it may have."""

    prepared: Prepared
    warnings: list[str]
    rare_events: list[RareEvent]
    by_month: bool = False  # Only a run has a budget by month, which would multiply the size of a study.
    alone: None = None
    of_farms: FarmsRareEvents = field(default_factory=FarmsRareEvents)

    @classmethod
    def of(cls, inputs: Inputs, effort: Effort, by_month: bool = False) -> Self:
        scenario, prepared = inputs.scenario, inputs.prepare(effort)
        weather = inputs.first_weather.scaled(scenario.site.wind_factor)
        rare_events = rare_events_of(scenario, prepared.plant, weather, earned_prices(prepared), prepared.known_state)
        return cls(prepared, [*inputs.warnings, *strength_doubts(prepared)], rare_events, by_month)

    @property
    def scenario(self) -> Scenario:
        return self.prepared.scenario

    @property
    def size(self) -> FarmSize:
        return size_of(self.prepared)

    def facts(self) -> Json:
        """What a folder's manifest says of it."""
        return asdict(self.size)

    def price(self, events: Events, replication: int) -> KpiValues:
        """The KPIs of one replication's log, and the values that it drew for the uncertain inputs."""
        values, months = kpis_of_replication(self.prepared, events, replication, self.by_month)
        return values | as_columns(months)

    def finish(self, table: pd.DataFrame) -> pd.DataFrame:
        """The priced replications, with the results that need them all."""
        return with_finance(table, self.scenario)


@dataclass(frozen=True)
class PortfolioCase:
    """The same for a portfolio. With `alone`, each replication is paired with one in which nothing is shared."""

    prepared: PreparedPortfolio
    warnings: list[str]
    rare_events: list[RareEvent]
    farms: dict[str, FarmCase]
    by_month: bool
    alone: "PortfolioCase | None"

    @classmethod
    def of(cls, inputs: PortfolioInputs, effort: Effort, by_month: bool = False, with_alone: bool = False) -> Self:
        portfolio, alone = inputs.scenario, None
        farms = {name: FarmCase.of(each, effort) for name, each in inputs.farms.items()}
        notes = [f"{name}: {note}" for name, each in farms.items() for note in strength_doubts(each.prepared)]
        sizes = {name: each.size for name, each in farms.items()}
        rare_events = joined_rare_events({name: each.rare_events for name, each in farms.items()}, portfolio, sizes)
        if with_alone and portfolio.compare_alone and shares_anything(portfolio):
            alone = cls.of(read_portfolio(unshared(portfolio), inputs.memo, inputs.base), effort)
        prepared = PreparedPortfolio(portfolio, {name: each.prepared for name, each in farms.items()})
        return cls(prepared, [*inputs.warnings, *notes], rare_events, farms, by_month, alone)

    @property
    def scenario(self) -> Portfolio:
        return self.prepared.scenario

    @property
    def of_farms(self) -> FarmsRareEvents:
        by_farm = {name: each.rare_events for name, each in self.farms.items()}
        return FarmsRareEvents(by_farm, self.alone.rare_events if self.alone else [])

    def facts(self) -> Json:
        sizes = [each.size for each in self.farms.values()]
        whole = {
            "turbines": sum(each.turbines for each in sizes),
            "capacity_mw": sum(each.capacity_mw for each in sizes),
        }
        return whole | {"stakes_of_farms": asdict(self.of_farms)}

    def price(self, events: Events, replication: int) -> KpiValues:
        values = PortfolioAccounts(events, self.prepared, replication).kpis(self.by_month)
        if self.alone:
            alone = self.alone.price(simulate(self.alone.prepared, replication), replication)
            values |= {f"{ALONE}.{name}": each for name, each in alone.items()}
        return values

    def finish(self, table: pd.DataFrame) -> pd.DataFrame:
        shared = table[[name for name in table.columns if not name.startswith(f"{ALONE}.")]]
        whole = with_totals(shared, self.scenario, {name: each.size for name, each in self.farms.items()})
        if self.alone is None:
            return whole
        return pd.concat([whole, as_alone(self.alone.finish(columns_under(table, ALONE)))], axis=1)


Case = FarmCase | PortfolioCase


def case_of(inputs: AnyInputs, effort: Effort, by_month: bool = False, with_alone: bool = False) -> Case:
    if isinstance(inputs, Inputs):
        return FarmCase.of(inputs, effort, by_month)
    return PortfolioCase.of(inputs, effort, by_month, with_alone)
