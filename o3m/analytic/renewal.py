"""How often a part that wears is expected to fail, and to be replaced before it does."""

import math

import numpy as np

from o3m.analytic.hazard import Hazard
from o3m.timebase import Floats

_STEPS = 1000
_SETTLED_LIVES = 25  # after these the counts rise in a straight line


def expected_counts(
    hazard: Hazard | None, rate_per_year: float, renews: bool, replace_at_years: float, ages_years: Floats
) -> tuple[Floats, Floats]:
    """Failures and preventive replacements from new up to each age. Without `renews`, repairs are minimal."""
    if hazard is None and math.isinf(replace_at_years):
        return rate_per_year * ages_years, np.zeros_like(ages_years)
    exposure = np.vectorize(hazard.exposure_years if hazard else float, otypes=[float])
    if not renews:
        if math.isinf(replace_at_years):
            return rate_per_year * exposure(ages_years), np.zeros_like(ages_years)
        cycles, rest_years = np.divmod(ages_years, replace_at_years)
        return rate_per_year * (cycles * exposure(replace_at_years) + exposure(rest_years)), cycles
    settled_years = _SETTLED_LIVES * min(1 / max(rate_per_year, 1e-12), replace_at_years)
    edges = np.linspace(0, max(min(float(ages_years.max()), settled_years), 1e-9), _STEPS + 1)
    surviving = np.exp(-rate_per_year * exposure(np.minimum(edges, replace_at_years)))
    first = np.stack([1 - surviving, surviving * (edges >= replace_at_years)])
    mass, counts = np.diff(first.sum(axis=0)), first.copy()
    # The renewal equation, with each step's renewals at its middle.
    weights = (mass + np.append(mass[1:], 0)) / 2
    for n in range(1, _STEPS + 1):
        counts[:, n] = (first[:, n] + counts[:, n - 1 : 0 : -1] @ weights[: n - 1]) / (1 - mass[0] / 2)
    slopes = (counts[:, -1] - counts[:, _STEPS // 2]) / (edges[-1] / 2)
    beyond_years = np.maximum(ages_years - edges[-1], 0)
    failures, replacements = (
        np.interp(ages_years, edges, each) + slope * beyond_years for each, slope in zip(counts, slopes, strict=True)
    )
    return failures, replacements
