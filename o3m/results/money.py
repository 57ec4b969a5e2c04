"""The value of cash that falls due over time."""

import numpy as np

from o3m.timebase import YEAR_S, Floats, Ints


def mean_factor(start_s: Ints, end_s: Ints, growth_rate: float, discount_rate: float = 0) -> Floats:
    """The mean of ((1 + growth) / (1 + discount))^t over each interval, for cash that accrues evenly in it."""
    force = (np.log1p(growth_rate) - np.log1p(discount_rate)) / YEAR_S
    span = force * (end_s - start_s)
    spread = np.divide(np.expm1(span), span, out=np.ones(len(span)), where=span != 0)
    factor: Floats = np.exp(force * start_s) * spread
    return factor
