"""A scenario with its files read and its tables computed: all that a replication needs."""

from dataclasses import dataclass

from o3m.farm.plant import Plant
from o3m.scenario.model import Scenario
from o3m.streams import stream
from o3m.timebase import YEAR_S
from o3m.weather.series import Generator, Series


@dataclass(frozen=True)
class Prepared:
    scenario: Scenario
    plant: Plant
    generator: Generator
    meters_every_step: bool  # whether production is logged for each weather step, not each month

    @property
    def horizon_s(self) -> int:
        return self.scenario.years * YEAR_S

    def weather(self, seed: int, replication: int) -> Series:
        return self.generator.sample(self.scenario.years, stream(seed, replication, "weather"))
