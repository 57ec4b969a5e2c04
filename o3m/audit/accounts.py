"""Checks of the reported KPIs against the log, and against each other."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from o3m.audit.replication import LoggedReplication
from o3m.audit.rows import Findings, LogRows, among, level, total_until
from o3m.audit.tows import TOWING
from o3m.scenario.model import task_label, tasks, yards
from o3m.scenario.work import Forestalling
from o3m.timebase import DAY_S, DAYS_PER_YEAR, HOUR_S, YEAR_S

_WEATHER = ("weather", "forecast")  # A charter counts a wrong forecast as weather.


def sums(replication: LoggedReplication) -> Findings:
    """Downtime, OPEX and availability agree with their breakdowns, and hire and fuel equal rate × time."""
    for name, what, value in _expected(replication):
        if not math.isclose(replication.kpis[name], value, rel_tol=1e-7, abs_tol=1e-6):
            yield f"{name} is {replication.kpis[name]:.10g}, but {what} is {value:.10g}"


def _expected(replication: LoggedReplication) -> Iterator[tuple[str, str, float]]:
    for breakdown in (
        "opex_by_category",
        "opex_by_component",
        "opex_by_year",
        "downtime_h_by_cause",
        "downtime_h_by_component",
    ):
        parts = [value for name, value in replication.kpis.items() if name.startswith(f"{breakdown}.")]
        yield breakdown.partition("_by_")[0], f"the sum of {breakdown}", math.fsum(parts)

    down = replication.rows("downtime")
    for name, rows in ("availability_time", down), ("availability_turbine", down[down.cause != "balance_of_plant"]):
        stopped_s = (rows.end - rows.start)[among(rows.asset, replication.plant.turbines)].sum()
        yield (
            name,
            "the turbines' mean",
            float(1 - stopped_s / (len(replication.plant.turbines) * replication.horizon_s)),
        )
    for cause, own in down[down.cause != ""].groups("cause"):
        yield f"downtime_h_by_cause.{cause}", "the log's", (own.end - own.start).sum() / HOUR_S
    energy = "terminal_energy_gwh" if "terminal_energy_gwh" in replication.kpis else "energy_gwh"
    yield energy, "the log's", np.nansum(replication.rows("production").energy_mwh) / 1000
    steps = [value for name, value in replication.kpis.items() if name.startswith("yield_gwh.")]
    if steps:
        yield "energy_gwh", "the sum of the waterfall's steps", math.fsum(steps[:-1])

    yield from _costs(replication)


class _Prices:
    """Counts and days, each weighted by the inflation up to it."""

    def __init__(self, replication: LoggedReplication) -> None:
        self._growth = 1 + replication.scenario.economics.inflation_rate
        self._is_by_year = replication.scenario.economics.cash_timing == "year-end"

    def inflation(self, time_s: Any) -> Any:
        return self._growth ** (time_s // YEAR_S if self._is_by_year else time_s / YEAR_S)

    def count(self, rows: LogRows) -> float:
        return float(self.inflation(rows.start).sum())

    def days(self, rows: LogRows) -> float:
        growth = self._growth
        if self._is_by_year:
            return float(((rows.end - rows.start) * self.inflation(rows.start)).sum() / DAY_S)
        if abs(growth - 1) < 1e-6:
            return float(((rows.end - rows.start) * growth ** ((rows.start + rows.end) / 2 / YEAR_S)).sum() / DAY_S)
        return float(
            (growth ** (rows.end / YEAR_S) - growth ** (rows.start / YEAR_S)).sum() / np.log(growth) * DAYS_PER_YEAR
        )


def _costs(replication: LoggedReplication) -> Iterator[tuple[str, str, float]]:
    prices, shared = _Prices(replication), replication.shared
    bought, materials = replication.rows("done", "first_stock"), 0.0
    for key, task in tasks(replication.scenario):
        own = bought[(bought.component == task_label(key)[0]) & (bought.task == task_label(key)[1])]
        sold = 0.0
        if task.spares and not isinstance(task, Forestalling):
            stock = task.spares.stock if replication.scenario.farm.state else (own.kind == "first_stock").sum()
            sold = stock * task.spares.resale_share
        materials += task.material_cost * (prices.count(own) - sold * prices.inflation(replication.horizon_s - 1))
    if not shared.spares:
        yield "opex_by_category.materials", "price × parts", materials
    if not shared.vessels:
        hire, mobilisation = vessel_costs(replication, replication.scenario.vessels)
        yield "opex_by_category.vessels", "rate × time", hire
        yield "opex_by_category.mobilisation", "price × charters", mobilisation
    ports = yards(replication.scenario)
    if ports and not shared.ports:
        fees = 0.0
        for name, port in ports.items():
            stays = replication.rows("quay", fleet=name)
            spans = zip(stays.start, stays.end, strict=True)
            used = np.array(sorted({day for a, b in spans if b > a for day in range(a // DAY_S, -(-b // DAY_S))}), int)
            fees += port.day_rate * prices.days(LogRows(start=used * DAY_S, end=(used + 1) * DAY_S))
        yield "opex_by_category.quay", "rate × days", fees
    if "fuel_l" in replication.kpis and not shared.vessels:
        yield "fuel_l", "rate × time", sum(_litres(replication, fleet) for fleet in replication.scenario.vessels)


def vessel_costs(replication: LoggedReplication, fleets: Iterable[str]) -> tuple[float, float]:
    """What these types cost in hire, and in mobilisation."""
    prices, hire, mobilisation = _Prices(replication), 0.0, 0.0
    for fleet in fleets:
        vessel = replication.scenario.vessels[fleet]
        hire += vessel.day_rate * prices.days(replication.rows("hire", fleet=fleet))
        hire += (
            24
            * vessel.hourly_rate
            * prices.days(replication.rows("sail_out", "transit", "hop", "transfer", "sail_back", *TOWING, fleet=fleet))
        )
        hire += vessel.abort_cost * prices.count(replication.whole("broken_off", fleet=fleet))
        charter = vessel.charter
        if charter:
            mobilisation += charter.mobilisation_cost * prices.count(replication.rows("order", fleet=fleet))
            mobilisation += charter.demobilisation_cost * prices.count(replication.rows("release", fleet=fleet))
            if charter.retainer:
                starts_s = np.arange(replication.opens_s, replication.horizon_s, YEAR_S)
                paid_years = prices.days(LogRows(start=starts_s, end=starts_s + YEAR_S)) / DAYS_PER_YEAR
                mobilisation += vessel.count * charter.retainer.annual_cost * paid_years
            if charter.weather_day_rate is not None:
                standby = replication.rows("standby", fleet=fleet)
                hire -= (vessel.day_rate - charter.weather_day_rate) * prices.days(
                    standby[among(standby.cause, _WEATHER)]
                )
            if charter.whole_days:
                for ended, rest_days in _begun_days(replication, fleet):
                    hire += vessel.day_rate * rest_days * prices.count(ended)
    return hire, mobilisation


def _begun_days(replication: LoggedReplication, fleet: str) -> Iterator[tuple[LogRows, float]]:
    """Each release, with the part of its hire's last day at the full rate that was not used."""
    hires = replication.rows("hire", fleet=fleet)
    standby, charter = replication.rows("standby", fleet=fleet), replication.scenario.vessels[fleet].charter
    reduced = standby[among(standby.cause, _WEATHER) & bool(charter and charter.weather_day_rate is not None)]
    for vessel, releases in replication.rows("release", fleet=fleet).groups("vessel"):
        own, cheap = hires[hires.vessel == vessel], reduced[reduced.vessel == vessel]
        total_s = total_until(own.end, own.end - own.start, releases.start)
        hired_s = np.diff(total_s - total_until(cheap.end, cheap.end - cheap.start, releases.start), prepend=0)
        for place, length_s in enumerate(hired_s):
            yield releases[place : place + 1], -length_s % DAY_S / DAY_S


def _litres(replication: LoggedReplication, fleet: str) -> float:
    """The fuel that a vessel type uses. At each moment, only the rate of its current activity applies."""
    vessel, litres = replication.scenario.vessels[fleet], 0.0
    at_work = TOWING if vessel.tow else ("hop", "transfer", "work") if vessel.resident else ("mission",)
    fuel = vessel.fuel
    in_tow_l_per_h = (
        fuel.in_field_l_per_h if replication.format_version < 3 else max(fuel.transit_l_per_h, fuel.in_field_l_per_h)
    )
    rate_while = {
        ("sail_out", "sail_back"): fuel.transit_l_per_h,
        ("tow_in", "tow_out"): in_tow_l_per_h,
        at_work: fuel.in_field_l_per_h,
        ("hire",): fuel.idle_l_per_h,
    }
    for _, own in replication.rows("hire", "sail_out", "sail_back", *at_work, fleet=fleet).groups("vessel"):
        times_s = np.unique(np.append(own.start, own.end))
        doing = [level(own[among(own.kind, kinds)], times_s) > 0 for kinds in rate_while]
        rates = np.select(doing, list(rate_while.values()))
        litres += rates[:-1] @ np.diff(times_s) / HOUR_S
    return litres
