"""A portfolio's table of replications, from the tables of its farms. Array names end in their axes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from o3m.results.controls.columns import ControlColumn
from o3m.results.finance import LOSSES, economics_r, with_finance
from o3m.results.kpi_registry import CONTROL, DRAWN, FARM, MONTHLY, Weighting, definition_of
from o3m.results.kpis import FarmSize
from o3m.results.parties import NPV, OWNER_NPV
from o3m.results.rarity import RareEvent
from o3m.scenario.model import year_labels
from o3m.scenario.portfolio import Portfolio, key_in, life_years, members
from o3m.timebase import HOURS_PER_YEAR, Floats

# These hold for one farm's contracts, loan or plans, and have no sum.
_OF_ONE_FARM = (
    *("irr", "equity_irr", "min_dscr", "breach", "dscr_by_year", "break_even_fee", "break_even_premium", LOSSES),
    *("warranted_availability_by_year", "damages_by_year", "last_repair_day", "planned_hire_days"),
    *("planned_hire_end_day", "lcoe", "lcoe_real", DRAWN, "replication"),
)
_REAL = ("opex_real", "unpaid_cost", "stock_left_value")
# If only some farms have the first of these, the others count with the next that they have.
_STAND_INS = {
    OWNER_NPV: (NPV,),
    "equity_npv": (OWNER_NPV, NPV),
    "terminal_energy_gwh": ("energy_gwh",),
    "owner_cost_by_year": ("opex_by_year",),
    "cfads_by_year": ("owner_cash_by_year", "earnings_by_year"),
    "owner_cash_by_year": ("earnings_by_year",),
}
_BY_FARM = {
    "opex": "opex",
    "availability_time": "availability",
    "energy_gwh": "energy_gwh",
    NPV: NPV,
    OWNER_NPV: OWNER_NPV,
}
Columns = dict[str, Floats]


def columns_under(table: pd.DataFrame, prefix: str) -> pd.DataFrame:
    """The numbers of the replications, and the columns that begin with `prefix.`, without that beginning."""
    names = {name: name[len(prefix) + 1 :] for name in table.columns if name.startswith(f"{prefix}.")}
    return table[["replication", *names]].rename(columns=names)


def table_of_farm(table: pd.DataFrame, farm: str) -> pd.DataFrame:
    return columns_under(table, f"{FARM}.{farm}")


def with_totals(table: pd.DataFrame, portfolio: Portfolio, sizes: Mapping[str, FarmSize]) -> pd.DataFrame:
    """The table of `PortfolioAccounts.kpis`, with each farm's loan and tax, and with the portfolio's own results."""
    farms = {
        name: _Farm(with_finance(table_of_farm(table, name), scenario), portfolio, name, sizes[name])
        for name, scenario in members(portfolio).items()
    }
    groups = {name.partition(".")[0] for farm in farms.values() for name in farm.own}
    parts = {name: farm.on_portfolios_calendar(groups) for name, farm in farms.items()}
    totals = _sums(list(parts.values())) | _shares(list(farms.values()), list(parts.values()))
    totals |= {name: table[name].to_numpy() for name in table.columns if name.partition(".")[0] not in (FARM, MONTHLY)}
    totals |= _ratios(totals, list(farms.values()), portfolio.years)
    for kpi, name in _BY_FARM.items():
        totals |= {f"{name}_by_farm.{farm}": part[kpi] for farm, part in parts.items() if kpi in part}
    for name, farm in farms.items():
        for column in (column for column in farm.own if column.startswith(f"{DRAWN}.")):
            key = key_in(portfolio, name, tuple(column.split(".")[1:]))
            totals[".".join((DRAWN, *key))] = farm.own[column]
    order = sorted(totals, key=lambda name: (name != "replication", "." in name))
    columns = {name: totals[name] for name in order}
    columns |= {
        f"{FARM}.{name}.{column}": each
        for name, farm in farms.items()
        for column, each in farm.own.items()
        if column != "replication"
    }
    return pd.concat([pd.DataFrame(columns), table.filter(regex=rf"^{MONTHLY}\.")], axis=1)


class _Farm:
    def __init__(self, table: pd.DataFrame, portfolio: Portfolio, name: str, size: FarmSize) -> None:
        self.scenario, self.size, self.years = members(portfolio)[name], size, life_years(portfolio, name)
        self.own: Columns = dict(zip(table.columns, table.to_numpy(float).T, strict=True))
        self.growth_r, self.discount_r = (
            (1 + economics_r(table, key, self.scenario)) ** self.years.start
            for key in ("inflation_rate", "discount_rate")
        )
        labels = year_labels(portfolio)[self.years.start : self.years.stop]
        self._labels = dict(zip(map(str, year_labels(self.scenario)), labels, strict=True))
        self._all_labels = year_labels(portfolio)

    def on_portfolios_calendar(self, groups: set[str]) -> Columns:
        """Its columns with the portfolio's years, and with its amounts valued on the portfolio's first day."""
        own, by_group = dict(self.own), dict[str, list[str]]()
        for column in self.own:
            by_group.setdefault(column.partition(".")[0], []).append(column)
        for group in groups.intersection(_STAND_INS) - by_group.keys():
            other = next(name for name in _STAND_INS[group] if name in by_group)
            own |= {group + column[len(other) :]: self.own[column] for column in by_group[other]}
        found: Columns = {}
        for column, values_r in own.items():
            group = column.partition(".")[0]
            if group in _OF_ONE_FARM:
                continue
            if group.endswith("_year") and "." in column:
                head, _, year = column.rpartition(".")
                if f"{head}.{self._all_labels[0]}" not in found:
                    found |= {f"{head}.{label}": 0 * self.growth_r for label in self._all_labels}
                column = f"{head}.{self._labels[year]}"
            found[column] = values_r / self._divisor_r(column, group)
        return found

    def _divisor_r(self, column: str, group: str) -> Floats | float:
        control = ControlColumn.named(column) if group == CONTROL else None
        weighting = control.weighting if control else definition_of(group).weighting
        if weighting is Weighting.DISCOUNTED or group == "opex_discounted_by_category":
            return self.discount_r
        return self.growth_r if group in _REAL else 1

    def weight(self, column: str, part: Columns) -> Floats | float:
        """How much the farm counts in a share, such as an availability."""
        group, _, entry = column.partition(".")
        if group == "availability_energy":
            return sum(part[f"yield_gwh.{step}"] for step in ("gross", "wakes", "power_factors"))
        if group == "availability_by_year":
            return self.size.turbines * (int(entry) in self._labels.values())
        if group == "vessel_utilisation":
            return part[f"hire_days.{entry}"]
        size = self.scenario.crews[entry].technicians if group == "crew_utilisation" else self.size.turbines
        return len(self.years) * (self.size.capacity_mw if group == "capacity_factor" else size)


def _sums(parts: list[Columns]) -> Columns:
    totals: Columns = {}
    for part in parts:
        for column, values_r in part.items():
            totals[column] = totals.get(column, 0) + values_r
    return totals


def _shares(farms: list[_Farm], parts: list[Columns]) -> Columns:
    """The weighted mean of each share, over the farms in which it is defined."""
    found: Columns = {}
    for column in dict.fromkeys(name for part in parts for name in part if definition_of(name).is_share):
        own = [
            (part[column], farm.weight(column, part)) for farm, part in zip(farms, parts, strict=True) if column in part
        ]
        whole_r = sum(weight * np.isfinite(values_r) for values_r, weight in own)
        found[column] = _ratio(sum(weight * np.nan_to_num(values_r) for values_r, weight in own), whole_r)
    return found


def _ratios(totals: Columns, farms: list[_Farm], years: int) -> Columns:
    real_r, energy_gwh_r = totals["opex_real"], totals["energy_gwh"]
    found = {
        "opex_per_year": real_r / years,
        "opex_per_kw_year": real_r / sum(1000 * farm.size.capacity_mw * len(farm.years) for farm in farms),
        "opex_per_mwh": _ratio(real_r, 1000 * energy_gwh_r),
        "energy_gwh_per_year": energy_gwh_r / years,
    }
    if all("lcoe" in farm.own for farm in farms):
        outlays_r = [(farm.own["revenue_discounted"] - farm.own[NPV]) / farm.discount_r for farm in farms]
        for name in "lcoe", "lcoe_real":
            # A farm's outlay over its LCOE is its discounted energy.
            energies_r = (
                np.nan_to_num(_ratio(outlay_r, farm.own[name])) * (farm.growth_r if name == "lcoe_real" else 1)
                for farm, outlay_r in zip(farms, outlays_r, strict=True)
            )
            found[name] = _ratio(sum(outlays_r), sum(energies_r))
    return found


def _ratio(part_r: Floats | float, whole_r: Floats | float) -> Floats:
    return np.asarray(part_r / np.where(whole_r, whole_r, np.nan))


def joined_rare_events(
    by_farm: Mapping[str, list[RareEvent]], portfolio: Portfolio, sizes: Mapping[str, FarmSize]
) -> list[RareEvent]:
    """Events of one name count as one kind, with the mean of their effects. So do their control variates."""
    hours = {farm: size.turbines * len(life_years(portfolio, farm)) * HOURS_PER_YEAR for farm, size in sizes.items()}
    found: dict[str, RareEvent] = {}
    for farm, events in by_farm.items():
        years, weight = life_years(portfolio, farm), hours[farm] / sum(hours.values())
        for event in events:
            per_year = np.zeros(portfolio.years)
            per_year[years] = event.per_year
            effects = {OWNER_NPV: event.effects.get(NPV, 0)} | event.effects
            effects = {kpi: each * (weight if _is_relative(kpi) else 1) for kpi, each in effects.items()}
            earlier = found.get(event.name, replace(event, per_year=[0] * portfolio.years))
            share = per_year.sum() / (per_year.sum() + sum(earlier.per_year) or 1)
            mixed = {
                kpi: (1 - share) * earlier.effects.get(kpi, 0) + share * effects.get(kpi, 0)
                for kpi in earlier.effects | effects
            }
            has_random_work = event.has_random_work or earlier.has_random_work
            found[event.name] = RareEvent(
                event.name, (per_year + earlier.per_year).tolist(), mixed, event.mode, has_random_work
            )
    return list(found.values())


def _is_relative(kpi: str) -> bool:
    return definition_of(kpi).is_share or definition_of(kpi).needs_capex
