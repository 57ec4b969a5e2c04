"""A scenario with its files read and its tables computed: all that a replication needs."""

from dataclasses import dataclass

import numpy as np

from o3m.errors import InputError
from o3m.farm.plant import Plant, build_plant
from o3m.scenario.maintenance import Vessel
from o3m.scenario.model import Scenario, refusal
from o3m.streams import stream
from o3m.timebase import YEAR_S, shifts_s
from o3m.weather.markov import Markov
from o3m.weather.series import Series
from o3m.weather.storage import open_model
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

    def windows(self, vessel: Vessel, weather: Series) -> Windows:
        scenario = self.scenario
        within = np.ones(len(weather.wind_ms), bool)
        if vessel.max_wave_m is not None and weather.wave_m is not None:
            within &= weather.wave_m <= vessel.max_wave_m
        if vessel.max_wind_ms is not None:
            height_m = vessel.wind_height_m or scenario.farm.turbine.hub_height_m
            within &= weather.wind_at(height_m, scenario.site.shear_exponent) <= vessel.max_wind_ms
        crew = scenario.crews[vessel.crew]
        shifts = shifts_s(crew.shift_start, crew.shift_hours, crew.shifts, self.horizon_s)
        return Windows(calm_steps(within, weather.step_s), shifts, vessel.weather_rule, vessel.resident)


def prepare(scenario: Scenario) -> Prepared:
    """Raises InputError if a file is unusable, or the weather lacks something that a vessel's limit needs."""
    weather = scenario.site.weather
    try:
        generator = open_model(weather.source, weather.height_m)
    except InputError as error:
        raise refusal(scenario, ("site", "weather", "source"), str(error)) from None
    for name, vessel in scenario.vessels.items():
        if vessel.max_wave_m is not None and not generator.has_waves:
            problem = f"the weather in {weather.source.name} has no waves; remove the limit or change the source"
            raise refusal(scenario, ("vessels", name, "max_wave_m"), problem)
    return Prepared(scenario, build_plant(scenario), generator)
