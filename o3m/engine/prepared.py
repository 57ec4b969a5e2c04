"""A scenario with its files read and its tables computed: all that a replication needs."""

from dataclasses import dataclass

import numpy as np

from o3m.farm.plant import Plant
from o3m.scenario.maintenance import Vessel
from o3m.scenario.model import Scenario
from o3m.streams import stream
from o3m.timebase import YEAR_S, shifts_s
from o3m.weather.markov import Markov
from o3m.weather.series import Series
from o3m.weather.windows import Windows, calm_steps


@dataclass(frozen=True)
class Prepared:
    scenario: Scenario
    plant: Plant
    generator: Markov

    @property
    def horizon_s(self) -> int:
        return self.scenario.years * YEAR_S

    def weather(self, seed: int, replication: int) -> Series:
        return self.generator.sample(self.scenario.years, stream(seed, replication, "weather"))


def windows_of(vessel: Vessel, scenario: Scenario, weather: Series) -> Windows:
    within = np.ones(len(weather.wind_ms), bool)
    if vessel.max_wave_m is not None and weather.wave_m is not None:
        within &= weather.wave_m <= vessel.max_wave_m
    if vessel.max_wind_ms is not None:
        height_m = vessel.wind_height_m or scenario.farm.turbine.hub_height_m
        within &= weather.wind_at(height_m, scenario.site.shear_exponent) <= vessel.max_wind_ms
    crew = scenario.crews[vessel.crew]
    shifts = shifts_s(crew.shift_start, crew.shift_hours, crew.shifts, scenario.years * YEAR_S)
    return Windows(calm_steps(within, weather.step_s), shifts, vessel.weather_rule, vessel.resident)
