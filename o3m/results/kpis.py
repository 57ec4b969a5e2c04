"""The KPIs of one replication, from its event log and the scenario's prices."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from o3m.events import CAUSES, Cause, Events, Kind
from o3m.inputs.prices import Prices
from o3m.intervals import time_before
from o3m.results import usage
from o3m.results.accounts import ReplicationAccounts, SharedFlows
from o3m.results.activity import activity_kpis
from o3m.results.jobs import job_counts
from o3m.results.kpi_registry import KPIS
from o3m.results.money import Valuation
from o3m.results.months import Months, monthly_values
from o3m.results.planned_hires import planned_hires
from o3m.results.queues import queues
from o3m.results.sales import waterfall_gwh
from o3m.scenario.model import Scenario, calendar_of, year_labels
from o3m.timebase import HOURS_PER_YEAR, YEAR_S, Floats, Ints

KpiValues = dict[str, float]  # A breakdown's entries are named `breakdown.entry`.


@dataclass(frozen=True)
class FarmSize:
    turbines: int
    capacity_mw: float
    power_factor: float = 1  # The table farm.factors multiplies the farm's energy by this.


class KpiTable:
    """The KPIs of one case by replication, kept as bare numbers so that many replications take little memory."""

    def __init__(self) -> None:
        self._columns: list[str] = []
        self._rows: dict[int, Floats] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, replication: int, values: Mapping[str, float]) -> None:
        self._columns = self._columns or list(values)
        self._rows[replication] = np.array([values[column] for column in self._columns])

    def missing(self, replications: Iterable[int]) -> list[int]:
        return [number for number in replications if number not in self._rows]

    def frame(self, replications: Iterable[int] | None = None) -> pd.DataFrame:
        numbers = sorted(self._rows if replications is None else replications)
        frame = pd.DataFrame(np.array([self._rows[number] for number in numbers]), columns=self._columns, copy=False)
        frame.insert(0, "replication", np.array(numbers))
        return frame


def measure(events: Events, scenario: Scenario, size: FarmSize, prices: Prices) -> KpiValues:
    """Every KPI and breakdown. One that is undefined, such as the utilisation of nothing, is NaN."""
    return measure_with_months(events, scenario, size, prices, False, None)[0]


def measure_with_months(
    events: Events, scenario: Scenario, size: FarmSize, prices: Prices, by_month: bool, shared: SharedFlows | None
) -> tuple[KpiValues, Months]:
    economics, years = scenario.economics, scenario.years
    down, months = events.of(Kind.DOWNTIME), events.of(Kind.PRODUCTION)
    down_h = down.hours
    own_h = down_h[down.cause != Cause.BALANCE_OF_PLANT].sum()
    derated = events.of(Kind.DERATING)

    accounts, labels = ReplicationAccounts(events, scenario, size.turbines, prices, shared), year_labels(scenario)
    cash, counts = accounts.kpis(), job_counts(events, scenario)
    sold_mwh, steps_gwh = accounts.sales.sold_mwh, waterfall_gwh(months, accounts.sales, scenario, size.power_factor)
    energy_mwh, valuation = sold_mwh.sum(), Valuation(scenario)

    values = {
        "availability_time": 1 - down_h.sum() / (size.turbines * years * HOURS_PER_YEAR),
        "availability_turbine": 1 - own_h / (size.turbines * years * HOURS_PER_YEAR),
        "availability_energy": _ratio(months.energy_mwh.sum(), months.potential_mwh.sum()),
        "energy_gwh": energy_mwh / 1000,
        "energy_discounted_gwh": accounts.sales.discounted_mwh / 1000,
        "lost_energy_gwh": (down.lost_mwh.sum() + derated.lost_mwh.sum()) / 1000,
        "wake_loss_gwh": 0 - steps_gwh["wakes"],
        "capacity_factor": energy_mwh / (size.capacity_mw * years * HOURS_PER_YEAR),
        **{name: cash[name] for name in ("opex", "opex_discounted", "revenue", "revenue_discounted")},
        "lost_revenue": accounts.sales.lost_revenue_y.sum(),
        "npv": cash["npv"],
    }
    if scenario.farm.factors:
        values["power_factor_loss_gwh"] = 0 - steps_gwh["power_factors"]
    if accounts.sales.losses_mwh:
        values["terminal_energy_gwh"] = months.energy_mwh.sum() / 1000
    outlay = cash["revenue_discounted"] - cash["npv"]
    if economics.capex is not None:
        for name, growth_rate in ("lcoe", 0), ("lcoe_real", economics.inflation_rate):
            discount = valuation.factor(months.start_s, months.end_s, growth_rate, economics.discount_rate)
            values[name] = _ratio(outlay, (sold_mwh * discount).sum())
    values["opex_real"] = real = cash["opex_real"]
    values |= {"opex_per_year": real / years, "opex_per_kw_year": real / years / size.capacity_mw / 1000}
    values |= {"opex_per_mwh": _ratio(real, energy_mwh), "energy_gwh_per_year": energy_mwh / 1000 / years}
    values["downtime_h"] = down_h.sum()
    values |= {name: value for name, value in counts.items() if name in KPIS}
    values |= activity_kpis(events, scenario)

    values |= cash
    values |= _by("downtime_h_by_cause", CAUSES, down.cause, down_h)
    del values["downtime_h_by_cause.fault"]  # This cause only derates.
    causes, lost_mwh = np.append(down.cause, derated.cause), np.append(down.lost_mwh, derated.lost_mwh)
    values |= _by("lost_energy_gwh_by_cause", CAUSES, causes, lost_mwh / 1000)
    components = np.append(down.component, derated.component)
    values |= _by("lost_energy_gwh_by_component", down.labels["component"], components, lost_mwh / 1000)
    values |= _by("downtime_h_by_component", down.labels["component"], down.component, down_h)
    lost_share = _by_year("availability_by_year", labels, down.start_s, down_h / (size.turbines * HOURS_PER_YEAR))
    values |= {name: 1 - share for name, share in lost_share.items()}
    values |= _by_year("energy_gwh_by_year", labels, months.start_s, sold_mwh / 1000)
    values |= {f"yield_gwh.{name}": each for name, each in steps_gwh.items()}
    calendar = calendar_of(scenario)
    edges_s, of_year = calendar.month_edges_s, calendar.calendar_months % 12
    stopped_s = np.bincount(of_year, np.diff(time_before(down.start_s, down.end_s, edges_s)))
    shares = 1 - stopped_s / (np.bincount(of_year, np.diff(edges_s)) * size.turbines)
    values |= {f"availability_by_month.{month}": share for month, share in enumerate(shares, 1)}
    values |= counts
    values |= queues(events, scenario)
    for name in scenario.vessels:
        values[f"hire_days.{name}"] = usage.of_vessels(events.of(Kind.HIRE), name).hours.sum() / 24
    for name in scenario.vessels:
        values[f"vessel_utilisation.{name}"] = usage.vessel_utilisation(events, scenario, name)
    for name in scenario.crews:
        values[f"crew_utilisation.{name}"] = usage.crew_utilisation(events, scenario, name)
    if scenario.planned_work or scenario.farm.state:
        values |= planned_hires(events, scenario)
    monthly = monthly_values(events, scenario, size.turbines, accounts.by_month(), sold_mwh) if by_month else {}
    return {name: float(value) for name, value in values.items()}, monthly


def _by(breakdown: str, labels: tuple[str, ...], codes: Ints, weight: Floats) -> KpiValues:
    totals = np.bincount(codes, weight, len(labels))
    return {f"{breakdown}.{label}": total for label, total in zip(labels, totals, strict=True)}


def _by_year(breakdown: str, labels: range, time_s: Ints, weight: Floats) -> KpiValues:
    return _by(breakdown, tuple(map(str, labels)), time_s // YEAR_S, weight)


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else np.nan
