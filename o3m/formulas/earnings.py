"""The earnings that are exceeded with a given probability, after Albers (2009), section 7."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from o3m.timebase import Floats

LEVELS = {"p50": 0.5, "p75": 0.75, "p90": 0.9}


@dataclass(frozen=True)
class Outlook:
    """Expected values by year, and their standard uncertainties in the same units."""

    potential_revenue: float  # This is the revenue of a year of average wind with no downtime.
    wind_uncertainty: float  # This one uncertainty is relative.
    loss: Floats  # The loss is a share of the potential energy.
    loss_std: Floats
    cost: Floats
    cost_std: Floats
    fixed_cost: float = 0

    @property
    def revenue(self) -> Floats:
        return self.potential_revenue * (1 - self.loss)

    def earnings(self, probability: float) -> Floats:
        z = float(ndtri(probability))
        # Less wind means less wear. With cost scaled to this level's yield, what remains of it is independent of wind.
        yield_share = 1 - z * self.wind_uncertainty
        # The same faults cause losses and cost, so those two add linearly.
        technical_std = self.potential_revenue * self.loss_std + yield_share * self.cost_std
        std: Floats = np.hypot(self.wind_uncertainty * self.revenue, technical_std)
        return self.revenue - yield_share * self.cost - self.fixed_cost - z * std


def last_paying_year(years: Floats, earnings: Floats) -> int | None:
    paying = years[earnings > 0]
    return int(paying.max()) if len(paying) else None
