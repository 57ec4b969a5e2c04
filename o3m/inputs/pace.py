"""How fast failure clocks run in one replication, as the wind, the farm's age and the year have it."""

from bisect import bisect_left

import numpy as np

from o3m.farm.plant import Plant
from o3m.formulas.ageing import Law
from o3m.inputs.draws import lognormal
from o3m.scenario.model import Scenario
from o3m.streams import SeedKey, stream
from o3m.timebase import NEVER_S, YEAR_S, Floats
from o3m.weather.series import Series


class Pace:
    """A failure clock's reading over time. Readings are whole seconds, and rise evenly within a weather step."""

    def __init__(self, speeds: Floats, step_s: int) -> None:
        self._step_s = step_s
        self.start_s = 0  # The speeds hold from this time on. After the last of them, the clock stands.
        self._readings_s: list[int] = np.rint(np.append(0, np.cumsum(speeds) * step_s)).astype(np.int64).tolist()

    def reading_s(self, time_s: int) -> int:
        step, into_s = divmod(time_s - self.start_s, self._step_s)
        if step >= len(self._readings_s) - 1:
            return self._readings_s[-1]
        before_s, after_s = self._readings_s[step : step + 2]
        return before_s + (after_s - before_s) * into_s // self._step_s

    def time_s(self, reading_s: int) -> int:
        """The first moment at which the reading is reached."""
        step = max(bisect_left(self._readings_s, reading_s), 1)
        if step == len(self._readings_s):
            return NEVER_S
        before_s, after_s = self._readings_s[step - 1 : step + 1]
        into_s = -((before_s - reading_s) * self._step_s // max(after_s - before_s, 1))
        return self.start_s + (step - 1) * self._step_s + into_s


def pace_of(
    scenario: Scenario,
    plant: Plant,
    weather: Series,
    seed_key: SeedKey,
    wind_exponent: float,
    growth: Law | None,
    yearly_cv: float,
) -> Pace | None:
    """The pace of the modes with this exponent, growth and variation, or None if their clocks keep plain time."""
    if not wind_exponent and not growth and not yearly_cv:
        return None
    speeds = np.ones(len(weather.wind_ms))
    if wind_exponent:
        wind_ms = weather.wind_at(scenario.farm.turbine.hub_height_m, scenario.site.shear_exponent)
        speeds = wind_ms**wind_exponent / max(float(np.mean(plant.usual_wind_ms**wind_exponent)), 1e-9)
    if growth:
        ages_years = scenario.farm.age_years + np.arange(len(speeds) + 1) * (weather.step_s / YEAR_S)
        speeds = speeds * growth.mean(ages_years[:-1], ages_years[1:])
    if yearly_cv:
        factors_y = lognormal(yearly_cv)(stream(*seed_key, "rate_variation").random(scenario.years))
        speeds = speeds * factors_y[np.arange(len(speeds)) * weather.step_s // YEAR_S]
    return Pace(speeds, weather.step_s)
