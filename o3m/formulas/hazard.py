"""How a part's hazard changes with its own age."""

import math
from dataclasses import dataclass
from typing import Protocol

_OLDEST_YEARS = 1e6


class Hazard(Protocol):
    """A law of ageing. Exposure is accumulated hazard ÷ the mode's rate, so at a constant hazard it equals the age."""

    def exposure_years(self, age_years: float) -> float: ...

    def age_years(self, exposure_years: float) -> float:
        """The age at which the exposure is reached."""


@dataclass(frozen=True)
class Weibull:
    """A life whose mean is 1 ÷ `rate_per_year`."""

    rate_per_year: float
    shape: float

    @property
    def scale_years(self) -> float:
        return 1 / (self.rate_per_year * math.gamma(1 + 1 / self.shape))

    def exposure_years(self, age_years: float) -> float:
        return math.pow(age_years / self.scale_years, self.shape) / self.rate_per_year

    def age_years(self, exposure_years: float) -> float:
        return self.scale_years * math.pow(exposure_years * self.rate_per_year, 1 / self.shape)


@dataclass(frozen=True)
class Bathtub:
    """At age t the rate is multiplied by 1 + (early_factor − 1) e^(−t/early) + (t/wear_out)^(shape − 1)."""

    early_factor: float
    early_years: float
    wear_out_years: float
    shape: float

    def exposure_years(self, age_years: float) -> float:
        early = -(self.early_factor - 1) * self.early_years * math.expm1(-age_years / self.early_years)
        wear_out = self.wear_out_years / self.shape * math.pow(age_years / self.wear_out_years, self.shape)
        return age_years + early + wear_out

    def age_years(self, exposure_years: float) -> float:
        from scipy.optimize import brentq

        # The hazard is never below its floor, so the age is at most the exposure.
        oldest_years = min(exposure_years, _OLDEST_YEARS)
        if self.exposure_years(oldest_years) <= exposure_years:
            return oldest_years
        return brentq(lambda age: self.exposure_years(age) - exposure_years, 0, oldest_years, xtol=1e-9, maxiter=500)
