"""For each kind of input, the real reader and a few facts about what it read."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from o3m.api.kinds import CONDITIONS
from o3m.api.scenarios import check
from o3m.api.weather import inspect_weather
from o3m.errors import InputError
from o3m.farm.curve import read_curve
from o3m.farm.factors import read_factors
from o3m.farm.layout import read_layout
from o3m.farm.load_table import read_load_table
from o3m.farm.wakes.control_table import read_setpoint_table, read_yaw_table
from o3m.inputs import known_state, planned_work
from o3m.inputs.part_table import open_part_table
from o3m.inputs.price_table import read_price_table
from o3m.pointer import KEYS, Pointer
from o3m.records.databases import statistics_of
from o3m.records.event_table import read_events
from o3m.records.power_series import read_power
from o3m.records.yearly_record import MAX_YEARS, YEAR, read_years
from o3m.results.summaries import Json
from o3m.scenario import site
from o3m.scenario.failure_table import read_failure_rows
from o3m.scenario.messages import explain
from o3m.scenario.model import tasks
from o3m.scenario.portfolio import farms_in
from o3m.scenario.portfolio_loading import load
from o3m.scenario.turbine_file import read_turbine_file
from o3m.studies.study_file import read_study
from o3m.tables import read_table
from o3m.tables.account import open_account
from o3m.tables.names import COMPONENT
from o3m.timebase import YEAR_S
from o3m.weather.record import USUAL_HEIGHT_M
from o3m.weather.rose_table import read_rose
from o3m.weather.storage import read_model
from o3m.weather.turbulence import read_turbulence

WITH_DATE_ORDER = ("weather", "event-log", "power-series")


def _weather(pointer: Pointer, **reading: Any) -> Json:
    if pointer.max_gap_hours is not None:
        reading["max_gap_hours"] = pointer.max_gap_hours
    found = inspect_weather(replace(pointer, max_gap_hours=None), **reading)
    return {name: value for name, value in found.items() if name not in ("columns", "months", "max_wave_m")}


def _rose(pointer: Pointer) -> Json:
    sectors, height_m, notes = read_rose(pointer, None)
    return {"sectors": len(sectors.shares), "height_m": height_m, "warnings": notes}


def _prices(pointer: Pointer) -> Json:
    step_s, per_mwh, *_ = read_price_table(pointer, None)
    facts = {"years": len(per_mwh) * step_s // YEAR_S, "by": "year" if step_s == YEAR_S else "hour"}
    return facts | {f"{name}_per_mwh": float(getattr(per_mwh, name)()) for name in ("mean", "min", "max")}


def _layout(pointer: Pointer, crs: str | None = None) -> Json:
    layout = read_layout(pointer, crs)
    extent_m = {"west_to_east_m": float(np.ptp(layout.x_m)), "south_to_north_m": float(np.ptp(layout.y_m))}
    return {"turbines": len(layout.names), "first": layout.names[0], "last": layout.names[-1]} | extent_m


def _curve(pointer: Pointer) -> Json:
    curve = read_curve(pointer)
    speeds_ms = {"from_ms": float(curve.speed_ms[0]), "to_ms": float(curve.speed_ms[-1])}
    return {
        "points": len(curve.speed_ms),
        "rated_kw": curve.rated_kw,
        **speeds_ms,
        "has_thrust": curve.thrust_coefficient is not None,
    }


def _failures(pointer: Pointer) -> Json:
    table, components, _, columns = read_failure_rows(pointer)
    if "rate_per_year" not in columns:
        raise table.lacks("column rate_per_year", "rate_per_year")
    total = sum(rate or 0 for rate in columns["rate_per_year"])
    return {"components": len(set(components)), "modes": len(components), "failures_per_year": total}


def _log(pointer: Pointer, date_order: str | None = None) -> Json:
    events = read_events(pointer, date_order, None)[0]
    if events.start_h.isna().all() and events.downtime_hours.isna().all():
        raise InputError(f"{pointer.file}: has neither a start nor a downtime for its events")
    mean_h = None if events.downtime_hours.isna().all() else float(events.downtime_hours.mean())
    return {"events": len(events), "components": int(events.component.nunique()), "mean_downtime_h": mean_h}


def _database(pointer: Pointer) -> Json:
    with read_table(pointer, COMPONENT) as table:
        rows = statistics_of(table)
    return {"modes": len(rows), "failures": float(rows.failures.sum())}


def _power(pointer: Pointer, date_order: str | None = None) -> Json:
    series = read_power(pointer, None, (), True, date_order, None)
    return {"series": series.loads.shape[1], "step_s": series.step_s, "mean_kw": float(series.loads.mean().mean())}


def _record(pointer: Pointer) -> Json:
    table = read_table(pointer, YEAR)
    first = table.numbers(table.require("year", YEAR)).min()
    years = read_years(pointer, int(first) if first > MAX_YEARS else None)
    return {"years": len(years), "with_cost": int(years.cost.count()), "with_loss": int(years.loss.count())}


def _others(pointer: Pointer, header: str) -> list[str]:
    """The value columns of a table that has a column for each turbine, component or channel."""
    return [key for key in read_table(pointer, header).columns if key not in (*CONDITIONS, header)]


def _factors(pointer: Pointer) -> Json:
    turbines = read_table(pointer, "turbine").texts("turbine")
    factors = read_factors(pointer, turbines, [name for name in _others(pointer, "turbine") if name != "power"])
    return {"turbines": len(turbines)} | {f"mean_{name}": float(each.mean()) for name, each in factors.items()}


def _of_parts(pointer: Pointer, dates: Mapping[str, str], hours: Mapping[str, str]) -> Json:
    """Only a scenario can say whether the rows name its own parts."""
    with open_part_table(pointer, dates, hours) as table:
        turbines = {row.names["turbine"] for row in table.rows if "turbine" in row.names}
        return {"turbines": len(turbines), **Counter(f"{role}_dates" for row in table.rows for role in row.dates)}


def _loads(pointer: Pointer) -> Json:
    table = read_table(pointer, "wind_speed_ms")
    if "wind_direction_deg" in table.columns or "power_kw" in table.columns or not _others(pointer, "wind_speed_ms"):
        raise table.lacks("channels of loads by wind_speed_ms")
    loads = read_load_table(pointer, _others(pointer, "wind_speed_ms"))
    return {"channels": len(loads.loads), "conditions": int(loads.loads[0].size)}


def _setpoints(pointer: Pointer) -> Json:
    table = read_setpoint_table(pointer, _others(pointer, "wind_direction_deg"))
    return {"directions": len(table.directions_deg), "lowest_share": float(table.command_sdt.min() + 1)}


def _yaw(pointer: Pointer) -> Json:
    widest = site.Controller(min_yaw_deg=-45, max_yaw_deg=45)
    table = read_yaw_table(pointer, _others(pointer, "wind_direction_deg"), widest)
    return {"directions": len(table.directions_deg), "largest_yaw_deg": float(np.abs(table.command_sdt).max())}


def _turbulence(pointer: Pointer) -> Json:
    speed_ms, intensity, height_m = read_turbulence(pointer, USUAL_HEIGHT_M)
    ends = {"from_ms": float(speed_ms[0]), "to_ms": float(speed_ms[-1])}
    return {
        "points": len(speed_ms),
        **ends,
        "at_15_ms": float(np.interp(15, speed_ms, intensity)),
        "height_m": height_m,
    }


def _whole_file(pointer: Pointer) -> None:
    if any(getattr(pointer, key) for key in KEYS[1:]):
        raise InputError(f"{pointer.file}: this kind of file has no sheets, columns, rows or times to choose")


def _model(pointer: Pointer) -> Json:
    _whole_file(pointer)
    model = read_model(pointer.file, "markov")
    open_account(pointer.file, "JSON")
    return {"height_m": model.height_m, "has_waves": model.has_waves, "has_directions": model.has_directions}


def _scenario(pointer: Pointer) -> Json:
    """Check a scenario. That opens every file that it names, so their tables are listed too."""
    _whole_file(pointer)
    scenario = load(pointer.file)
    kinds = {key for farm in farms_in(scenario) for key, _ in tasks(farm)}
    facts = {"name": scenario.name, "years": scenario.years, "kinds_of_job": len(kinds)}
    return facts | {"warnings": check(scenario)}


def _study(pointer: Pointer) -> Json:
    _whole_file(pointer)
    scenario, paths, _ = read_study(pointer.file, None, {}, samples=None, min_availability=None)
    return {"scenario": scenario.name, "varies": ", ".join(paths)}


def _turbine(pointer: Pointer) -> Json:
    _whole_file(pointer)
    try:
        document = read_turbine_file(pointer.file)
        turbine = site.Turbine.model_validate(document.data)
    except ValidationError as error:
        raise InputError("\n".join(document.describe(*each) for each in explain(error, site.Turbine))) from None
    sizes_m = {"rotor_diameter_m": turbine.rotor_diameter_m, "hub_height_m": turbine.hub_height_m}
    return sizes_m | _curve(Pointer.of(turbine.power_curve))


KINDS: dict[str, Callable[..., Json]] = {
    "scenario": _scenario,
    "study": _study,
    "turbine": _turbine,
    "weather-model": _model,
    "weather": _weather,
    "wind-rose": _rose,
    "prices": _prices,
    "layout": _layout,
    "power-curve": _curve,
    "failure-table": _failures,
    "reliability-database": _database,
    "event-log": _log,
    "power-series": _power,
    "yearly-record": _record,
    "factors": _factors,
    "state": lambda pointer: _of_parts(pointer, known_state.DATES, known_state.HOURS),
    "planned-work": lambda pointer: _of_parts(pointer, planned_work.DATES, {}),
    "load-table": _loads,
    "setpoint-table": _setpoints,
    "yaw-table": _yaw,
    "turbulence": _turbulence,
}
