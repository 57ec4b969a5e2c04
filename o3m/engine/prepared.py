"""A scenario with its files read and its tables computed: all that a replication needs."""

from dataclasses import dataclass, replace
from typing import Self

from o3m.farm.plant import Plant
from o3m.scenario.loading import draw
from o3m.scenario.model import Scenario
from o3m.scenario.past import past_of
from o3m.timebase import YEAR_S
from o3m.weather.series import Generator, Series, weather_of_life


@dataclass(frozen=True)
class Prepared:
    scenario: Scenario
    plant: Plant
    generator: Generator
    meters_every_step: bool  # whether production is logged for each weather step, not each month
    reference: Scenario | None  # The scenario whose past an aged farm had, if that is another.

    @property
    def horizon_s(self) -> int:
        return self.scenario.years * YEAR_S

    def drawn(self, seed: int, replication: int) -> Self:
        """With the values that one replication draws for the uncertain inputs."""
        reference = self.reference and draw(self.reference, seed, replication)[0]
        return replace(self, scenario=draw(self.scenario, seed, replication)[0], reference=reference)

    def past(self) -> Self:
        """The years that lead up to an aged farm's first day."""
        scenario = past_of(self.scenario, self.reference or self.scenario)
        return replace(self, scenario=scenario, plant=replace(self.plant, regimes=[self.plant.baseline]))

    def weather(self, seed: int, replication: int) -> Series:
        return weather_of_life(self.generator, self.scenario.years, seed, replication).scaled(
            self.scenario.site.wind_factor
        )
