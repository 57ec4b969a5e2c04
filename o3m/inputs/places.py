"""How far it is from one asset to the next."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from o3m.farm.circuits import Circuit
from o3m.farm.layout import Layout
from o3m.scenario.model import Scenario
from o3m.timebase import Floats

NOWHERE: Final = -1
"""The place of a vessel that lies beside no asset. A hop from or to there takes no time within a farm."""


@dataclass(frozen=True)
class Places:
    """`points_km` has a position for each asset. Without a layout there are none, and every hop is `typical_km`."""

    assets: int
    points_km: Floats | None
    typical_km: float
    """With a layout, this is the turbines' mean distance from the middle of the farm."""

    @property
    def has_crossings(self) -> bool:
        """Whether some assets lie in another farm, at some distance."""
        return False

    def crossing_km(self, start: int) -> Floats | float:
        """The way from one asset's farm to the farm of each asset."""
        return 0

    def distances_km(self, start: int) -> Floats:
        """The distance from one asset to each."""
        if self.points_km is None:
            return np.where(np.arange(self.assets) == start, 0.0, self.typical_km)
        return np.asarray(np.hypot(*(self.points_km - self.points_km[start]).T))


@dataclass(frozen=True, kw_only=True)
class ClusterPlaces(Places):
    """The assets of several farms, numbered in one series, as a vessel sees them whose trip goes to one of the farms.

    A hop to another farm takes the crossing, but no less than a typical hop within that farm.
    """

    farms: list[Places]
    crossings_km: Floats
    """The distances between the farms. The last row is from the farm to which the trip goes."""

    @property
    def has_crossings(self) -> bool:
        return bool(self.crossings_km.any())

    def distances_km(self, start: int) -> Floats:
        farm, sizes = self._farm_of(start), [each.assets for each in self.farms]
        found_km, first = np.repeat([each.typical_km for each in self.farms], sizes).astype(float), sum(sizes[:farm])
        found_km[first : first + sizes[farm]] = self.farms[farm].distances_km(start - first)
        return found_km

    def crossing_km(self, start: int) -> Floats | float:
        row = NOWHERE if start == NOWHERE else self._farm_of(start)
        return np.repeat(self.crossings_km[row], [each.assets for each in self.farms])

    def _farm_of(self, place: int) -> int:
        return int(np.searchsorted(np.cumsum([each.assets for each in self.farms]), place, "right"))


def places_of(scenario: Scenario, layout: Layout | None, circuits: list[Circuit]) -> Places:
    """A foundation or a cable segment lies at its own turbine, and any other unit in the middle of its turbines."""
    if layout is None:
        units = sum(len(circuit.units) for circuit in circuits)
        return Places((scenario.farm.turbines or 0) + units, None, scenario.site.hop_km or 0)
    turbines_km = np.column_stack((layout.x_m, layout.y_m)) / 1000
    points_km = list(turbines_km)
    for circuit in circuits:
        is_segment = scenario.balance_of_plant[circuit.equipment].kind == "array_cable"
        own_km = turbines_km[list(circuit.turbines[:1] if is_segment else circuit.turbines)]
        points_km += [own_km.mean(axis=0)] * len(circuit.units)
    typical_km = float(np.hypot(*(turbines_km - turbines_km.mean(axis=0)).T).mean())
    return Places(len(points_km), np.array(points_km), typical_km)
