"""The time from which each failure mode is no longer repaired.

Under `repair: if-it-pays`, o3m works out what a running turbine is worth on each day, backwards from the farm's last.
In a day, it earns the mean energy of that season at that year's price, and pays for its services. Each mode may fail,
at its mean rate for that year. A failure takes the turbine's worth, unless a repair gives back more than it costs.

- A repair costs its materials, the wages of a crew that is paid when used, and a vessel that is chartered on demand.
  That vessel is mobilised for this repair alone, and paid at least for its minimum hire.
- The turbine runs again after the planning, the longer of the waits for the part and the vessel, and the work. The work
  is spread over the shifts, the working days and the share of time that is within the vessel's limits.
- A mode's last date is the last day on which its repair pays. Every earlier failure is repaired.

All turbines get the same dates. Uncertain inputs count at their means, and a part with a lifetime fails at 1 ÷ its mean
life. The money is that of all parties before tax, and no export limit is counted.
"""

import math

import numpy as np

from o3m.farm.plant import Plant
from o3m.farm.power import Output
from o3m.inputs.net_prices import net_prices
from o3m.inputs.prices import Prices
from o3m.inputs.tasks import Label
from o3m.scenario.days_off import WEEKDAYS
from o3m.scenario.model import (
    Scenario,
    calendar_of,
    failure_rate_per_year,
    given_up_modes,
    main_vessel,
    price_growth_rate,
    steps_of,
    task_label,
    tasks,
    work_hours,
    working_crew,
    year_number,
)
from o3m.scenario.work import AnyTask, Failure, Service
from o3m.timebase import DAY_S, DAYS_PER_YEAR, YEAR_S, Floats
from o3m.weather.climate import usual_weather
from o3m.weather.series import Generator, Series

_WEATHER_YEARS, _LEAST_ACCESS = 30, 0.01


def last_repairs_s(scenario: Scenario, plant: Plant, generator: Generator, prices: Prices) -> dict[Label, int]:
    rule, modes = scenario.end_of_life, given_up_modes(scenario)
    if rule is None or not modes:
        return {}
    if rule.last_repair_year is not None:
        years = min(max(year_number(scenario, rule.last_repair_year), 0), scenario.years)
        return dict.fromkeys(map(task_label, modes), years * YEAR_S)
    weather = usual_weather(generator, scenario.site.wind_factor, _WEATHER_YEARS)
    last_days = _last_paying_days(scenario, plant, weather, prices)
    return {task_label(key): (last_days[task_label(key)] + 1) * DAY_S for key in modes}


def _last_paying_days(scenario: Scenario, plant: Plant, weather: Series, prices: Prices) -> dict[Label, int]:
    """The last day, counted from 0, on which each mode's repair pays. It is −1 if none does."""
    economics, end_day, chosen = scenario.economics, scenario.years * DAYS_PER_YEAR, given_up_modes(scenario)
    years_d = (np.arange(end_day) + 0.5) / DAYS_PER_YEAR
    costs_d = ((1 + economics.inflation_rate) / (1 + economics.discount_rate)) ** years_d
    sales_d = ((1 + price_growth_rate(economics)) / (1 + economics.discount_rate)) ** years_d
    net_d = _revenue_d(scenario, plant, weather, prices) * sales_d
    modes = {key: task for key, task in tasks(scenario) if key[0] == "components" and isinstance(task, Failure)}
    for key, task in tasks(scenario):
        if key[0] == "services" and isinstance(task, Service):
            net_d -= _repair(scenario, task, weather)[0] * 12 / task.rotation_months / DAYS_PER_YEAR * costs_d
    cost_m, days_m = np.array([_repair(scenario, mode, weather) for mode in modes.values()]).T
    rate_m = np.array([failure_rate_per_year(scenario, *each) * each[1].failures_per_cluster for each in modes.items()])
    rate_m *= [plant.regimes[-1].rate_factors[key[1]].mean() for key in modes]
    law, ages_years = scenario.ageing.failure_rates, scenario.farm.age_years + np.arange(scenario.years)
    growth_y = law.curve.mean(ages_years, ages_years + 1) if law else np.ones(scenario.years)
    grows_m = np.array([not mode.lifetime for mode in modes.values()])
    rate_ym = rate_m * np.where(grows_m, growth_y[:, None], 1) / DAYS_PER_YEAR
    stops_m, is_lost_m = (
        np.array([getattr(mode, name) for mode in modes.values()]) for name in ("stops_turbine", "ends_life")
    )
    # A repair that no rule can give up is done even at a loss.
    floor_m, days_m = np.array([0 if key in chosen else -np.inf for key in modes]), days_m * stops_m
    whole_m, part_m = days_m.astype(np.int64), days_m % 1
    worth_d, last_m = np.zeros(end_day + int(whole_m.max()) + 3), np.full(len(modes), -1)
    for day in reversed(range(end_day)):
        worth_d[day] = worth_d[day + 1] + net_d[day]
        back_m = (1 - part_m) * worth_d[day + whole_m] + part_m * worth_d[day + whole_m + 1]
        gain_m = back_m - cost_m * costs_d[np.minimum(day + whole_m, end_day - 1)]
        last_m = np.where((last_m < 0) & (gain_m > 0), day, last_m)
        kept_m = np.where(is_lost_m, 0, np.where(last_m < 0, np.maximum(gain_m, floor_m), gain_m))
        rates = rate_ym[day // DAYS_PER_YEAR]
        worth_d[day] += rates @ (kept_m - worth_d[day]) / max(rates.sum(), 1)
    return dict(zip(map(task_label, modes), last_m.tolist(), strict=True))


def _revenue_d(scenario: Scenario, plant: Plant, weather: Series, prices: Prices) -> Floats:
    """What a mean turbine earns on each day, before the growth of prices."""
    wind_ms = weather.wind_at(scenario.farm.turbine.hub_height_m, scenario.site.shear_exponent)
    farm_mwh = Output(plant.regimes[-1].power, wind_ms, weather.direction_deg, weather.step_s).farm_mwh()
    daily_mwh = weather.by_day_of_year(farm_mwh) * (DAY_S // weather.step_s) / len(plant.turbines)
    start_s = np.arange(scenario.years * DAYS_PER_YEAR) * DAY_S
    per_mwh = net_prices(scenario, prices).mean(start_s, start_s + DAY_S)
    return np.asarray(daily_mwh[calendar_of(scenario).days_of_year(start_s)] * per_mwh)


def _repair(scenario: Scenario, task: AnyTask, weather: Series) -> tuple[float, float]:
    """What one more job costs, and after how many days it is done."""
    cost, work_days, hired_days = task.material_cost, 0.0, dict[str, float]()
    for _, step in steps_of((), task):
        name, hours = main_vessel(scenario, step), work_hours(step)
        if name is None:
            work_days += hours / 24
            continue
        vessel = scenario.vessels[name]
        crew = scenario.crews[working_crew(scenario, vessel)]
        days = hours / (crew.shift_hours * crew.shifts) * len(WEEKDAYS) / len(set(crew.days))
        days /= _access(scenario, name, weather)
        work_days += days
        if vessel.charter and not vessel.charter.has_campaign:
            hired_days[name] = hired_days.get(name, 0) + days
        if crew.paid == "when_used":
            cost += (step.technicians or 0) * (crew.day_rate or 0) * math.ceil(hours / crew.shift_hours)
    waits_days = [task.spares.lead_days if task.spares and not task.spares.stock else 0]
    for name, days in hired_days.items():
        vessel, charter = scenario.vessels[name], scenario.vessels[name].charter
        assert charter
        cost += (
            charter.mobilisation_cost + charter.demobilisation_cost + vessel.day_rate * max(days, charter.minimum_days)
        )
        waits_days.append(charter.notice_days)
    return cost, min(task.planning_hours / 24 + max(waits_days) + work_days, scenario.years * DAYS_PER_YEAR)


def _access(scenario: Scenario, name: str, weather: Series) -> float:
    """The share of time for which a vessel is within its season and its limits of wind and waves."""
    vessel = scenario.vessels[name]
    is_calm = np.ones(len(weather.wind_ms), bool)
    if vessel.max_wave_m is not None and weather.wave_m is not None:
        is_calm &= weather.wave_m <= vessel.max_wave_m
    if vessel.max_wind_ms is not None:
        height_m = vessel.wind_height_m or scenario.farm.turbine.hub_height_m
        is_calm &= weather.wind_at(height_m, scenario.site.shear_exponent) <= vessel.max_wind_ms
    is_there = np.array(vessel.open_days)
    if vessel.charter and vessel.charter.has_campaign:
        is_there &= vessel.charter.campaign_days()
    return max(float((weather.by_day_of_year(is_calm) * is_there).mean()), _LEAST_ACCESS)
