"""How far it is from one asset to the next."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from o3m.farm.circuits import Circuit
from o3m.farm.layout import Layout
from o3m.scenario.model import Scenario

# This gives the seconds from one asset to another. To or from nowhere, they are none.
HopTimes = Callable[[int | None, int | None], int]
_REMEMBERED = 2**16


@dataclass(frozen=True)
class Places:
    """`points_km` has a position for each asset. Without a layout there are none, and every hop is `typical_km`."""

    points_km: list[tuple[float, float]] | None
    typical_km: float
    """With a layout, this is the turbines' mean distance from the middle of the farm."""

    def hop_times(self, s_per_km: float) -> HopTimes:
        @lru_cache(_REMEMBERED)
        def hop_s(start: int | None, end: int | None) -> int:
            if start is None or end is None or start == end:
                return 0
            points_km = self.points_km
            return round(s_per_km * (math.dist(points_km[start], points_km[end]) if points_km else self.typical_km))

        return hop_s


def places_of(scenario: Scenario, layout: Layout | None, circuits: list[Circuit]) -> Places:
    """A foundation or a cable segment lies at its own turbine, and any other unit in the middle of its turbines."""
    if layout is None:
        return Places(None, scenario.site.hop_km or 0)
    turbines_km = np.column_stack((layout.x_m, layout.y_m)) / 1000
    points_km = list(turbines_km)
    for circuit in circuits:
        is_segment = scenario.balance_of_plant[circuit.equipment].kind == "array_cable"
        own_km = turbines_km[list(circuit.turbines[:1] if is_segment else circuit.turbines)]
        points_km += [own_km.mean(axis=0)] * len(circuit.units)
    typical_km = float(np.hypot(*(turbines_km - turbines_km.mean(axis=0)).T).mean())
    return Places([(float(x), float(y)) for x, y in points_km], typical_km)
