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
    span_years = max(min(float(ages_years.max()), settled_years), 1e-9)
    step_years, limit = span_years / _STEPS, _STEPS + 1
    if replace_at_years <= span_years:  # the age limit must lie on the grid, or its multiples drift
        limit = int(replace_at_years / step_years)
        step_years = replace_at_years / limit
    edges = np.arange(_STEPS + 1) * step_years
    surviving = np.exp(-rate_per_year * exposure(np.minimum(edges, replace_at_years)))
    first = np.stack([1 - surviving, surviving * (np.arange(_STEPS + 1) >= limit)])
    (failing, replaced), counts = np.diff(first), first.copy()
    # The renewal equation, with each step's failures at its middle.
    weights = (failing + np.append(failing[1:], 0)) / 2 + replaced
    for n in range(1, _STEPS + 1):
        counts[:, n] = (first[:, n] + counts[:, n - 1 : 0 : -1] @ weights[: n - 1]) / (1 - failing[0] / 2)
    slopes = (counts[:, -1] - counts[:, _STEPS // 2]) / (edges[-1] / 2)
    beyond_years = np.maximum(ages_years - edges[-1], 0)
    failures, replacements = (
        np.interp(ages_years, edges, each) + slope * beyond_years for each, slope in zip(counts, slopes, strict=True)
    )
    return failures, replacements
