"""What a sample of replications says about a KPI."""

from typing import Any

import numpy as np

from o3m.timebase import Floats

Summary = dict[str, Any]


def t95(count: int) -> float:
    """Student's factor for a two-sided 95% interval from this many values."""
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, 0.975))


def mean_with_interval(values: Floats) -> Summary:
    """Mean, standard deviation and Student's 95% interval of the mean. Too few values give None."""
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return {"mean": float(values[0]) if len(values) else None, "std": None, "ci95": [None, None]}
    # Measured from the first value, so that equal values give exactly that value and no spread.
    offsets = values - values[0]
    mean, std = float(values[0] + offsets.mean()), float(offsets.std(ddof=1))
    half = float(t95(len(values)) * std / np.sqrt(len(values)))
    return {"mean": mean, "std": std, "ci95": [mean - half, mean + half]}


def summarise(values: Floats, more_is_better: bool) -> Summary:
    """The mean with its interval, and the values met or bettered in 50%, 75% and 90% of replications."""
    summary, known = mean_with_interval(values), values[np.isfinite(values)]
    for level in (50, 75, 90):
        percentile = 100 - level if more_is_better else level
        summary[f"p{level}"] = float(np.percentile(known, percentile)) if len(known) else None
    return summary
