"""The weather of one replication."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from o3m.timebase import DAY_S, DAYS_PER_YEAR, YEAR_S, Flags, Floats, Ints
from o3m.weather.shear import SEA_EXPONENT, Profile, sheared

WIND_BIN_MS, WAVE_BIN_M = 0.5, 0.1  # A surplus has these bins, unless its generator has its own.


class Surplus(NamedTuple):
    """By year and bin, the share of time that a replication spends there, less the expected share.

    Its mean is exactly zero, so it can serve as a control variate.
    """

    values_b: Floats
    share_yb: Floats


Surpluses = tuple[Surplus, Surplus | None]  # These are of the wind, and of the waves.


def shares_in_bins(bins_cs: Ints, count: int) -> Floats:
    """For each row, the share of its entries in each bin."""
    rows, steps = len(bins_cs), len(bins_cs.T)
    return (
        np.bincount((bins_cs + count * np.arange(rows)[:, None]).ravel(), None, rows * count).reshape(rows, -1) / steps
    )


def histograms(values_cs: Floats, width: float) -> tuple[Floats, Floats]:
    """The middles of bins that are closed above, and each row's share of time in them."""
    bins_cs = np.maximum(np.ceil(np.round(values_cs / width, 4)) - 1, 0).astype(np.int64)
    count = bins_cs.max() + 1
    return (np.arange(count) + 0.5) * width, shares_in_bins(bins_cs, count)


@dataclass(frozen=True)
class Series:
    """Conditions that hold for `step_s` each, from the `first_day` of a year. Onshore there are no waves."""

    step_s: int
    height_m: float
    wind_ms: Floats
    direction_deg: Floats | None
    wave_m: Floats | None
    profile: Profile | None = None  # Fitted, where the source has wind at several heights.
    place: tuple[float, float] | None = None  # This is the latitude and longitude, where the source gives them.
    further: dict[str, Floats] = field(default_factory=dict)  # These columns are there for vessels' limits.
    # This computes the control variates, before any wind factor. It is None if all replications have the same weather.
    surpluses: Callable[[], Surpluses] | None = None
    first_day: int = 0  # The series begins so many days after 1 January.

    @property
    def shear_law(self) -> str:
        """The law that holds where a scenario gives none."""
        return "fitted" if self.profile else "justus" if self.wave_m is None else "sea"

    def wind_at(self, height_m: float, shear_exponent: float | str | None) -> Floats:
        """By an exponent, the name of a law, or else the series' own law."""
        law = self.shear_law if shear_exponent is None else shear_exponent
        if law == "fitted":
            assert self.profile is not None
            law = self.profile.exponent(self.height_m, height_m)
        exponent = {"justus": None, "sea": SEA_EXPONENT}[law] if isinstance(law, str) else law
        return sheared(self.wind_ms, self.height_m, height_m, exponent)

    def scaled(self, wind_factor: float) -> "Series":
        return self if wind_factor == 1 else replace(self, wind_ms=self.wind_ms * wind_factor)

    def from_day(self, first_day: int) -> "Series":
        """The whole years from this day on, which are one fewer."""
        surpluses = partial(_straddling, self.surpluses, first_day / DAYS_PER_YEAR) if self.surpluses else None
        return replace(self._part(steps_from_day(first_day, self.step_s), surpluses), first_day=first_day)

    def of_years(self, years: range) -> "Series":
        """These of its years, counted from 0."""
        steps = slice(years.start * YEAR_S // self.step_s, years.stop * YEAR_S // self.step_s)
        return self._part(steps, partial(_of_years, self.surpluses, years) if self.surpluses else None)

    def _part(self, steps: slice, surpluses: Callable[[], Surpluses] | None) -> "Series":
        return replace(
            self,
            wind_ms=self.wind_ms[steps],
            direction_deg=None if self.direction_deg is None else self.direction_deg[steps],
            wave_m=None if self.wave_m is None else self.wave_m[steps],
            further={name: values[steps] for name, values in self.further.items()},
            surpluses=surpluses,
        )

    def by_day_of_year(self, values: Floats | Flags) -> Floats:
        """The mean on each day from 1 January on, of a quantity that has a value for each step."""
        means: Floats = values.reshape(-1, DAYS_PER_YEAR, DAY_S // self.step_s).mean(axis=(0, 2))
        return np.roll(means, self.first_day)


def steps_from_day(first_day: int, step_s: int) -> slice:
    """Of whole years from 1 January, the steps from this day of the first to the same day of the last."""
    return slice(first_day * DAY_S // step_s, (first_day - DAYS_PER_YEAR) * DAY_S // step_s)


def _straddling(surpluses: Callable[[], Surpluses], later_share: float) -> Surpluses:
    """The surpluses of years that each have parts of two calendar years. Their mean is still zero."""

    def mixed(own: Surplus) -> Surplus:
        return Surplus(own.values_b, (1 - later_share) * own.share_yb[:-1] + later_share * own.share_yb[1:])

    wind, waves = surpluses()
    return mixed(wind), mixed(waves) if waves else None


def _of_years(surpluses: Callable[[], Surpluses], years: range) -> Surpluses:
    def cut(own: Surplus) -> Surplus:
        return Surplus(own.values_b, own.share_yb[years.start : years.stop])

    wind, waves = surpluses()
    return cut(wind), cut(waves) if waves else None


class Generator(Protocol):
    """A source of weather for replications of any length."""

    @property
    def has_waves(self) -> bool: ...

    @property
    def has_directions(self) -> bool: ...

    def sample(self, years: int, rng: np.random.Generator) -> Series:
        """One replication's weather. A longer one starts with the same weather as a shorter one."""


@dataclass(frozen=True)
class Situated:
    """A generator whose series carry what their source says of the site: a fitted shear, and its place."""

    generator: Generator
    profile: Profile | None
    place: tuple[float, float] | None

    @property
    def has_waves(self) -> bool:
        return self.generator.has_waves

    @property
    def has_directions(self) -> bool:
        return self.generator.has_directions

    def sample(self, years: int, rng: np.random.Generator) -> Series:
        return replace(self.generator.sample(years, rng), profile=self.profile, place=self.place)
