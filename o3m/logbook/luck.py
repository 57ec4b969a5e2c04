"""How lucky a life was, year by year: series whose mean over all lives is known to be zero."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from o3m.engine.notes import Exposure
from o3m.inputs.life import Life
from o3m.timebase import Floats


def luck_of(life: Life, exposure: Exposure) -> dict[str, list[float]]:
    """The series by name. Beside each mode's `excess` of failures stands its `hazard`, whose mean is not zero."""
    series: dict[str, Floats] = dict(_of_weather(life))
    for index, totals in exposure.totals.items():
        count_y, hazard_y = np.diff(np.array(totals).T, prepend=0)
        mode = ".".join(life.tasks[index].label)
        series |= {f"excess.{mode}": count_y - hazard_y, f"hazard.{mode}": hazard_y}
    for name, by_year in exposure.while_idle.items():
        count_y, hazard_y = np.array(by_year, float).T
        modes = (".".join(life.tasks[index].label) for index in exposure.tasks_of[name] if index in exposure.totals)
        whole_y = sum(series[f"hazard.{mode}"] for mode in modes)
        series |= {f"idle.{name}": count_y - hazard_y, f"ordered.hazard.{name}": whole_y - hazard_y}
    return {name: by_year.round(6).tolist() for name, by_year in series.items()}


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
