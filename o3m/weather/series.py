"""The weather of one simulated life."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from o3m.streams import stream
from o3m.timebase import Floats


@dataclass(frozen=True)
class Series:
    """Conditions that hold for `step_s` each, from 1 January. Onshore there are no waves."""

    step_s: int
    height_m: float
    wind_ms: Floats
    direction_deg: Floats | None
    wave_m: Floats | None

    def wind_at(self, height_m: float, shear_exponent: float | None) -> Floats:
        return sheared(self.wind_ms, self.height_m, height_m, shear_exponent)

    def scaled(self, wind_factor: float) -> "Series":
        return self if wind_factor == 1 else replace(self, wind_ms=self.wind_ms * wind_factor)


class Generator(Protocol):
    """A source of weather for lives of any length."""

    @property
    def has_waves(self) -> bool: ...

    @property
    def has_directions(self) -> bool: ...

    def sample(self, years: int, rng: np.random.Generator) -> Series:
        """One life's weather. A longer life starts with the same weather as a shorter one."""


def weather_of_life(generator: Generator, years: int, seed: int, replication: int) -> Series:
    return generator.sample(years, stream(seed, replication, "weather"))


def sheared(wind_ms: Floats, from_m: float, to_m: float, exponent: float | None) -> Floats:
    """Wind at another height by the power law. The default exponent is that of Justus et al. (1978)."""
    if exponent is not None:
        return wind_ms * float((to_m / from_m) ** exponent)
    # The floor only keeps the logarithm finite in a dead calm.
    justus = (0.37 - 0.088 * np.log(np.maximum(wind_ms, 0.01))) / (1 - 0.088 * np.log(from_m / 10))
    result: Floats = wind_ms * (to_m / from_m) ** justus
    return result
