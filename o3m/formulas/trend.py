"""An ageing law fitted to yearly values, whose scatter is taken to grow in proportion to them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from o3m.errors import InputError
from o3m.formulas.ageing import Law
from o3m.timebase import Floats

RATIO_LIMITS = (0.25, 10.0)


@dataclass(frozen=True)
class Trend:
    """A fitted ageing law. `level` is the mean of the first decade, and year 1 runs from age 0 to age 1."""

    law: Law
    level: float
    # This is the relative scatter of single years about the law, or NaN if they are too few to show any.
    scatter: float
    years: Floats
    ratio_fitted: bool

    def expected(self, years: Floats) -> Floats:
        """The expected value in each year. It is NaN from the year in which the logarithmic law ends."""
        return self.level * _factor(self.law, years)

    def uncertainty(self, years: Floats) -> Floats:
        """The relative standard uncertainty of one year's value: its scatter, and the error of the fit."""
        leverage = np.full(len(years), 1 / len(self.years))
        if self.ratio_fitted:
            known = _growth(self.law, self.years)
            leverage += (_growth(self.law, years) - known.mean()) ** 2 / (len(known) * known.var())
        return np.asarray(self.scatter * np.sqrt(1 + leverage))

    @property
    def ratio_at_limit(self) -> bool:
        limits = _ratio_limits(self.law)
        return self.ratio_fitted and bool(np.isclose(self.law.decade_ratio, limits, rtol=1e-3).any())


def fit_trend(law: Law, years: Floats, values: Floats, fit_ratio: bool = False) -> Trend:
    """Fit a law by the gamma quasi-likelihood, which admits years of zero. Raises InputError if that fails."""
    if fit_ratio:
        law = replace(law, decade_ratio=_best_ratio(law, years, values))
    if years.max() >= law.life_years:
        raise InputError(f"it ends at an age of {law.life_years:.2f} years, before the record does")
    levels = values / _factor(law, years)
    level, freedom = float(levels.mean()), len(years) - 1 - fit_ratio
    scatter = np.nan if freedom < 1 else np.sqrt(((levels - level) ** 2).sum() / freedom) / (level or 1)
    return Trend(law, level, float(scatter), years, fit_ratio)


def _best_ratio(law: Law, years: Floats, values: Floats) -> float:
    if len(years) < 3 or not values.any():
        raise InputError("a decade ratio can only be fitted to three or more years that are not all zero")
    if np.ptp(_growth(replace(law, decade_ratio=2), years)) < 1e-6:
        raise InputError("the years lie within one step, so they cannot show its height")

    def misfit(log_ratio: float) -> float:
        factor = _factor(replace(law, decade_ratio=float(np.exp(log_ratio))), years)
        if np.isnan(factor).any():  # The law ends too early, so the misfit slopes back towards the ratios that work.
            return 1e6 + log_ratio
        return float(np.log((values / factor).mean()) + np.log(factor).mean())

    low, high = np.log(_ratio_limits(law))
    return float(np.exp(minimize_scalar(misfit, bounds=(low, high), method="bounded", options={"xatol": 1e-8}).x))


def _ratio_limits(law: Law) -> tuple[float, float]:
    # The logarithmic law only rises, and its life is lost in rounding as the ratio nears 1.
    return 1.01 if law.name == "logarithmic" else RATIO_LIMITS[0], RATIO_LIMITS[1]


def _factor(law: Law, years: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.where(years < law.life_years, law.mean(years - 1, years), np.nan)


def _growth(law: Law, years: Floats) -> Floats:
    """The elasticity of each year's factor to the decade ratio."""
    nudge = 1e-5
    return (
        np.log(_factor(replace(law, decade_ratio=law.decade_ratio * (1 + nudge)), years) / _factor(law, years)) / nudge
    )
