"""Random numbers for every turbine, or every unit of the balance of plant."""

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from o3m.streams import stream
from o3m.timebase import NEVER_S, YEAR_S, Floats

_BLOCK = 32
Luck = tuple[int, int] | tuple[int, int, str]  # The seed, the replication, and a word that sets its past apart.


class Draws:
    """A unit's n-th draw depends on the luck, the names, the unit's number and n alone.

    So scenarios that differ in anything else share it. `shape` turns uniform numbers, by unit and n, into others.
    """

    def __init__(
        self, luck: Luck, names: tuple[str, ...], units: int, shape: Callable[[Floats], NDArray[Any]] = np.asarray
    ) -> None:
        self._luck, self._names, self._shape = luck, names, shape
        self._blocks = 0
        self._waiting: list[deque[Any]] = [deque() for _ in range(units)]

    def next(self, unit: int) -> Any:
        waiting = self._waiting[unit]
        if not waiting:
            uniform = stream(*self._luck, *self._names, self._blocks).random((len(self._waiting), _BLOCK))
            self._blocks += 1
            for own, more in zip(self._waiting, self._shape(uniform).tolist(), strict=True):
                own.extend(more)
        return waiting.popleft()


class Lifetimes(Draws):
    """Unit-exponential draws ÷ each unit's rate: the times between one mode's failures, if its hazard is constant."""

    def __init__(self, luck: Luck, label: tuple[str, str], rates_per_year: Floats) -> None:
        def lives_s(uniform: Floats) -> NDArray[np.int64]:
            with np.errstate(divide="ignore", over="ignore"):  # a rate of zero never fails
                life_s = np.rint(-np.log1p(-uniform) / (rates_per_year[:, None] / YEAR_S))
            return np.clip(life_s, 1, NEVER_S).astype(np.int64)

        super().__init__(luck, ("failure", *label), len(rates_per_year), lives_s)


def lognormal(variation: float) -> Callable[[Floats], Floats]:
    """Factors whose mean is 1, and whose standard deviation is `variation`."""
    from scipy.special import ndtri

    variance = np.log1p(variation**2)
    return lambda uniform: np.exp(np.sqrt(variance) * ndtri(uniform) - variance / 2)
