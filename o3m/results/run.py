"""The results of a run, as Python sees them."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TypedDict

import numpy as np
import pandas as pd
import pyarrow as pa

from o3m.errors import InputError, suggest
from o3m.events import Events
from o3m.farm.layout import read_layout
from o3m.inputs.portfolio_reading import AnyPrepared, PreparedPortfolio, prepare_any
from o3m.inputs.prepared import Prepared
from o3m.inputs.shear_law import load_stored
from o3m.logbook.portfolios import log_of_farm
from o3m.results import advice
from o3m.results import folder as layout
from o3m.results.accounts import ReplicationAccounts
from o3m.results.controls import ControlVariates, kpis_of
from o3m.results.failure_prices import failure_prices, prices_frame
from o3m.results.frames import as_frame
from o3m.results.integrity import verified_manifest
from o3m.results.kpi_registry import KPIS, NO_BREAKDOWNS, more_is_better
from o3m.results.months import budget_of, by_period, split_off_months
from o3m.results.old_folders import about_an_old_run
from o3m.results.portfolio_accounts import PortfolioAccounts
from o3m.results.portfolio_table import table_of_farm
from o3m.results.rarity import RareEvent, Risk, risks_between, risks_of
from o3m.results.replay import simulate, stored_log
from o3m.results.risk import breaches, last_paying_year, net_yield, sources_of_spread
from o3m.results.sharing import sharing_of
from o3m.results.statement import statement
from o3m.results.statistics import sharpest, summarise, within_bounds
from o3m.results.summaries import Breaches, FarmSummary, Json, KpiSummary, RunSummary, Sharing, Statistics
from o3m.results.wording import as_html
from o3m.scenario.model import Scenario
from o3m.scenario.portfolio import AnyScenario, Portfolio, currency_of, members
from o3m.scenario.portfolio_loading import load
from o3m.tables.account import collecting


class _WarrantyTerm(TypedDict, total=False):
    warranty_years: int


class _ByFarm(TypedDict, total=False):
    farms: dict[str, FarmSummary]
    sharing: Sharing | None


class _Loan(TypedDict, total=False):
    breaches: Breaches


@dataclass(frozen=True)
class FarmsRareEvents:
    """A portfolio's rare events in each of its farms, and in all of them if nothing is shared."""

    by_farm: dict[str, list[RareEvent]] = field(default_factory=dict)
    alone: list[RareEvent] = field(default_factory=list)

    @classmethod
    def of(cls, manifest: Json) -> "FarmsRareEvents":
        stored = manifest.get("stakes_of_farms", {"by_farm": {}, "alone": []})
        by_farm = {name: [RareEvent(**each) for each in own] for name, own in stored["by_farm"].items()}
        return cls(by_farm, [RareEvent(**each) for each in stored["alone"]])


class Run:
    """The results of simulating one scenario. `o3m.run` and `o3m.open_run` return it."""

    def __init__(
        self,
        scenario: AnyScenario,
        replications: pd.DataFrame,
        doubts: list[str],
        folder: Path | None,
        prepared: AnyPrepared | None = None,
        stakes: Iterable[RareEvent] = (),
        of_farms: FarmsRareEvents | None = None,
    ) -> None:
        self.scenario = scenario
        """The scenario or the portfolio as it was run."""
        replications, self._months = split_off_months(replications, scenario)
        self.replications = replications
        """A DataFrame with one row per replication: its number, each KPI, and then each entry of each breakdown."""
        self._doubts, self._rare_events = doubts, list(stakes)
        self._of_farms = of_farms or FarmsRareEvents()
        self._portfolio: Run | None = None  # This is the whole run, if this one is that of one of its farms.
        if prepared:
            self._prepared = prepared
        self.folder = folder
        """The run folder, if one was written."""

    def __repr__(self) -> str:
        return f"<Run of {self.scenario.name}: {len(self.replications)} replications>"

    def _repr_html_(self) -> str:
        return as_html(self, self.kpis)

    @cached_property
    def _prepared(self) -> AnyPrepared:
        whole = self._portfolio and self._portfolio._prepared
        return whole.farms[self.scenario.name] if isinstance(whole, PreparedPortfolio) else prepare_any(self.scenario)

    @cached_property
    def farms(self) -> dict[str, "Run"]:
        """For a portfolio, a dict from each farm's name to its own `Run`, whose years count from its own first day."""
        found = {}
        for name, scenario in members(self.scenario).items() if isinstance(self.scenario, Portfolio) else ():
            table = table_of_farm(self.replications, name)
            found[name] = Run(scenario, table, [], None, None, self._of_farms.by_farm[name])
            found[name]._portfolio = self
        return found

    @cached_property
    def _kpis(self) -> dict[str, KpiSummary]:
        return kpis_of(self.replications, self._rare_events)

    @cached_property
    def warnings(self) -> list[str]:
        """The warnings about the input, followed by those about the results."""
        table, kpis = self.replications, sharpest(self._kpis)
        rare = advice.about_rare_events(
            risks_of(self._rare_events), len(table), kpis, currency_of(self.scenario), "replications"
        )
        sample = advice.about_the_sample(len(table), kpis["opex"])
        return [*self._doubts, *advice.about_the_farm(self.scenario, table).values(), *rare, *sample]

    @cached_property
    def summary(self) -> RunSummary:
        """All results as a dict, the same that summary.json holds."""
        breakdowns: dict[str, dict[str, Statistics]] = {}
        for column in self.replications.columns:
            name, _, entry = column.partition(".")
            if entry and name not in NO_BREAKDOWNS:
                own = summarise(self.replications[column].to_numpy(), more_is_better(column))
                breakdowns.setdefault(name, {})[entry] = {**own, "ci95": within_bounds(name, own["ci95"])}
        scenario = self.scenario
        warranty, debt = (
            (scenario.contracts.warranty, scenario.economics.debt) if isinstance(scenario, Scenario) else (None, None)
        )
        term: _WarrantyTerm = {"warranty_years": warranty.years or scenario.years} if warranty else {}
        loan: _Loan = {"breaches": breaches(self.replications, debt.breach_below)} if debt else {}
        return {
            "name": self.scenario.name,
            "replications": len(self.replications),
            "seed": self.scenario.seed,
            "years": self.scenario.years,
            "start_year": self.scenario.start_year,
            "currency": currency_of(scenario),
            **term,
            "kpis": self._kpis,
            "breakdowns": breakdowns,
            "failure_prices": failure_prices(control_variates_of(self)),
            "last_paying_year": last_paying_year(breakdowns["earnings_by_year"]),
            "spread": sources_of_spread(self.replications),
            "net_yield": net_yield(self.replications),
            **loan,
            **self._by_farm(),
            "warnings": self.warnings,
        }

    def _by_farm(self) -> _ByFarm:
        portfolio = self.scenario
        if not isinstance(portfolio, Portfolio):
            return {}
        farms: dict[str, FarmSummary] = {
            name: {"from_year": portfolio.farms[name].from_year, "years": each.scenario.years, "kpis": each._kpis}
            for name, each in self.farms.items()
        }
        risks = risks_between(self._of_farms.alone, self._rare_events)
        return {"farms": farms, "sharing": sharing_of(self.replications, portfolio, risks)}

    @property
    def kpis(self) -> pd.DataFrame:
        """A DataFrame with one row per KPI.

        `expected` is the best estimate of the mean, because it uses control variates. Its 95% confidence interval
        runs from `expected_ci95_low` to `expected_ci95_high`. The columns `mean`, `std`, `ci95_low`, `ci95_high`,
        `p50`, `p75` and `p90` are plain statistics of the replications.
        """
        return as_frame(self.summary["kpis"], "kpi")

    @property
    def failure_prices(self) -> pd.DataFrame:
        """A DataFrame of what one more failure of each mode costs in parts, vessels and lost energy, with intervals."""
        return prices_frame(self.summary["failure_prices"])

    def breakdown(self, name: str) -> pd.DataFrame:
        """Return a DataFrame that splits a result into its parts, with the same plain statistics as `kpis`.

        Args:
            name: The breakdown, such as `opex_by_category` or `downtime_h_by_cause`.
        """
        breakdowns = self.summary["breakdowns"]
        if name not in breakdowns:
            raise InputError(f"unknown breakdown {name}; {suggest(name, breakdowns)}")
        return as_frame(breakdowns[name], name)

    @cached_property
    def monthly(self) -> pd.DataFrame:
        """The `budget` by month."""
        return self.budget("month")

    def budget(self, period: str = "month") -> pd.DataFrame:
        """Return a DataFrame with a row for each period, and the mean, P50 and P90 of each quantity.

        The columns are named as in `cost_mean`, `cost_p50` and `cost_p90`. [The budget](operating-farm.md#the-budget)
        lists the quantities.

        Args:
            period: "month", "quarter" or "year". Quarters and years begin in `economics.budget_start_month`.
        """
        return budget_of(self.budget_replications(period))

    def budget_replications(self, period: str = "month") -> pd.DataFrame:
        """Return a DataFrame of the budget's quantities, with a row for each period of each replication.

        Args:
            period: "month", "quarter" or "year".
        """
        if self._portfolio:
            raise InputError("only the whole portfolio has a budget; a farm's cash_flows have its costs by month")
        if self._months is None:
            if not (self.folder and has_budget(self)):
                raise InputError(
                    f"{self.folder} is from a release that kept no budget by month; run its scenario again"
                )
            self._months = layout.read_table(self.folder / layout.MONTHS)
        return by_period(self._months, self.scenario, period)

    def events(self, replications: int | Iterable[int] = 0) -> pd.DataFrame:
        """Return event logs as one DataFrame. A log that no folder holds is simulated again.

        Args:
            replications: The number of one replication, or several numbers. They are counted from 0.
        """
        tables = [log_of(self, number).to_arrow(number) for number in self._chosen(replications)]
        frame: pd.DataFrame = pa.concat_tables(tables).to_pandas()
        return frame

    def cash_flows(self, replications: int | Iterable[int] = 0) -> pd.DataFrame:
        """Return a DataFrame of cash flows, by month, party, category, component and job.

        Args:
            replications: The number of one replication, or several numbers. They are counted from 0.
        """
        tables = []
        for number in self._chosen(replications):
            table = self._cash_flows(number)
            table.insert(0, "replication", number)
            tables.append(table)
        return pd.concat(tables, ignore_index=True)

    def _cash_flows(self, number: int) -> pd.DataFrame:
        whole = self._portfolio or self
        prepared, log = whole._prepared, log_of(whole, number)
        if isinstance(prepared, Prepared):
            scenario, turbines = prepared.replication(self.scenario.seed, number).scenario, len(prepared.plant.turbines)
            return ReplicationAccounts(log, scenario, turbines, prepared.prices_of(number)).table(self._row(number))
        accounts = PortfolioAccounts(log, prepared, number)
        if self._portfolio:
            return accounts.farm_table(self.scenario.name, self._row(number))
        return accounts.table({name: each._row(number) for name, each in self.farms.items()})

    def _row(self, number: int) -> dict[str, float]:
        return {str(name): each for name, each in self.replications.iloc[number].items()}

    def yearly_cash_flows(self) -> pd.DataFrame:
        """Return a DataFrame of the owner's nominal cash flows as a financial model takes them in.

        It has a row for each item and a column for each year. The rows come three times: as the mean of all
        replications, and for the single replications whose NPV for the owner is the P50 and the P90.
        """
        return statement(self.replications, self.scenario)

    def _chosen(self, replications: int | Iterable[int]) -> list[int]:
        wanted = list(replications) if isinstance(replications, Iterable) else [replications]
        if not wanted or any(number not in range(len(self.replications)) for number in wanted):
            raise InputError(f"choose replications from 0 to {len(self.replications) - 1}")
        return [int(number) for number in wanted]


def has_budget(run: Run) -> bool:
    return run._months is not None or (run.folder is not None and (run.folder / layout.MONTHS).exists())


def risks_between_runs(reference: Run, other: Run) -> list[Risk]:
    """The rare events in which two runs differ."""
    return risks_between(reference._rare_events, other._rare_events)


def log_of(run: Run, replication: int) -> Events:
    if run._portfolio and isinstance(run._portfolio.scenario, Portfolio):
        return log_of_farm(log_of(run._portfolio, replication), run._portfolio.scenario, run.scenario.name)
    if run.folder is None:
        return simulate(run._prepared, replication)
    return stored_log(run.folder, run.replications, replication, lambda: run._prepared)


def prepared_of(run: Run) -> AnyPrepared:
    return run._prepared


def rare_events_in(run: Run) -> list[RareEvent]:
    return run._rare_events


def control_variates_of(run: Run) -> ControlVariates:
    return ControlVariates(run.replications, run._rare_events)


def open_run(folder: str | Path) -> Run:
    """Read stored results, and return a `Run`. Raises InputError if the folder holds no finished run.

    Args:
        folder: The folder that a run wrote.
    """
    path = Path(folder)
    manifest = verified_manifest(path, layout.RUN)
    replications = layout.read_table(path / layout.REPLICATIONS)
    lacking = [name for name, kpi in KPIS.items() if name not in replications and not kpi.is_optional]
    if lacking:
        raise InputError(f"{path / layout.REPLICATIONS} lacks {lacking[0]}; repeat the run from its {layout.SCENARIO}")
    rare_events = [RareEvent(**each) for each in manifest.get("stakes", ())]
    scenario = load_stored(path / layout.SCENARIO)
    doubts = list(manifest["warnings"])
    if isinstance(scenario, Scenario):
        scenario = _with_its_turbines(scenario, path) if manifest["format_version"] == 1 else scenario
        doubts += about_an_old_run(scenario, manifest["format_version"])
    return Run(scenario, replications, doubts, path.resolve(), None, rare_events, FarmsRareEvents.of(manifest))


def _with_its_turbines(scenario: Scenario, folder: Path) -> Scenario:
    """The scenario with the turbines that its folder lists, since version 1 read some layouts differently."""
    spec, listed = scenario.farm.layout, folder / layout.TURBINES
    if not (spec and spec.file and listed.is_file()):
        return scenario
    then = layout.read_table(listed)
    with collecting(), suppress(InputError):
        now = read_layout(spec.file, None)
        if list(now.names) == then.turbine.tolist() and np.array_equal([now.x_m, now.y_m], [then.x_m, then.y_m]):
            return scenario
    return load(scenario, {"farm.layout": listed})
