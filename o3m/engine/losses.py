"""The power that the farm's open faults hold back, for the charters that are called by it."""

from collections.abc import Callable, Iterable
from math import fsum
from typing import TypeVar


class Losses:
    def __init__(self, farm_turbines: int) -> None:
        self.farm_turbines = farm_turbines
        self._faults: dict[int, tuple[int, float]] = {}
        self.listeners: list[Callable[[], None]] = []
        """These are called whenever the losses grow."""

    def add(self, job: int, asset: int, turbines: float) -> None:
        self._faults[job] = asset, turbines
        for listener in self.listeners:
            listener()

    def remove(self, job: int) -> None:
        self._faults.pop(job, None)

    @property
    def turbines(self) -> float:
        return worst_by_asset(self._faults.values())


Asset = TypeVar("Asset", int, tuple[str, int])


def worst_by_asset(losses: Iterable[tuple[Asset, float]]) -> float:
    """The sum of losses that are given with their assets. Of several on one asset, only the worst counts."""
    return fsum(dict(sorted(losses)).values())
