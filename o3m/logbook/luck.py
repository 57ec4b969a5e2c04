"""How lucky a life was, year by year: series whose mean over all lives is known to be zero."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from o3m.engine.notes import Notes
from o3m.inputs.life import Life
from o3m.inputs.vessels import VesselType
from o3m.logbook.hires import Looks, excess_hire_days
from o3m.timebase import NEVER_S, YEAR_S, Floats


def luck_of(life: Life, notes: Notes) -> dict[str, list[float]]:
    """The series by name. Those of `hazard` and `shared` failures only serve the others, and their mean is not zero."""
    series: dict[str, Floats] = dict(_of_weather(life))
    for index, totals in notes.exposure.totals.items():
        count_y, hazard_y = np.diff(np.array(totals).T, prepend=0)
        mode = ".".join(life.tasks[index].label)
        series |= {f"excess.{mode}": count_y - hazard_y, f"hazard.{mode}": hazard_y}
    for type in life.vessel_types.values():
        if type.spec.charter:
            series |= _of_charter(life, type, notes)
    return {name: by_year.round(6).tolist() for name, by_year in series.items()}


def _of_charter(life: Life, type: VesselType, notes: Notes) -> dict[str, Floats]:
    """The excess of failures while no vessel is ordered, the hazard while one is, and the excess in days of hire.

    Then, for each of its modes, the failures that found a vessel ordered and so could share its charter.
    """
    watch, years = notes.exposure.watches.get(type.name), life.scenario.years
    names = [f"{what}.{type.name}" for what in ("idle", "ordered.hazard", "hire")]
    names += [f"shared.{'.'.join(task.label)}" for task in life.modes_that_call(type)]
    # All lives must have the same series, although uncertain inputs may make a charter short in some.
    if watch is None or not watch.tasks:
        return dict.fromkeys(names, np.zeros(years))
    looks = Looks.of(watch)
    count_ml, hazard = np.diff(looks.count_ml), np.diff(looks.hazard_ml.sum(axis=0))
    is_idle, year = looks.arrives_l[:-1] == NEVER_S, looks.time_l[:-1] // YEAR_S
    days = excess_hire_days(life, type, looks, notes) if watch.every_failure else 0 * hazard
    found = (count_ml.sum(axis=0) - hazard) * is_idle, hazard * ~is_idle, days, *count_ml * ~is_idle
    return {name: np.bincount(year, each, years).astype(float) for name, each in zip(names, found, strict=True)}


def _of_weather(life: Life) -> Iterator[tuple[str, Floats]]:
    """The farm's mean power in MW, and the share of time with waves within the vessels' limits."""
    scenario, weather, power = life.scenario, life.weather, life.plant.regimes[-1].power
    if weather.surpluses is None:
        return
    wind, waves = weather.surpluses()
    of_bins = replace(weather, wind_ms=wind.values_b * scenario.site.wind_factor)
    hub_ms = of_bins.wind_at(scenario.farm.turbine.hub_height_m, scenario.site.shear_exponent)
    yield "weather.wind", wind.share_yb @ np.interp(hub_ms, power.speed_ms, power.farm_kw_sd.mean(axis=1), 0, 0) / 1000
    limits_m = [each.max_wave_m for each in scenario.vessels.values() if each.max_wave_m is not None]
    if waves and limits_m:
        yield "weather.waves", waves.share_yb @ np.less_equal.outer(waves.values_b, limits_m).mean(axis=1)
