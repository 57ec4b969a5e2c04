"""Failure clocks: a mode fails when its accumulated hazard reaches a unit-exponential draw."""

from collections.abc import Callable
from heapq import heappop, heappush

import numpy as np
import simpy

from o3m.engine.world import World
from o3m.streams import stream
from o3m.timebase import NEVER_S, YEAR_S, Floats

_BLOCK = 32


class Lifetimes:
    """The times between one mode's failures, on every turbine, or every unit of the balance of plant.

    A turbine's n-th draw depends on the seed, the replication, the mode's name, the turbine's number and
    n alone, so scenarios that differ in anything else share their luck.
    """

    def __init__(self, seed: int, replication: int, label: tuple[str, str], rates_per_year: Floats) -> None:
        self._key = seed, replication, "failure", *label
        self._rates_per_s = rates_per_year[:, None] / YEAR_S
        self._blocks_s: list[list[list[int]]] = []
        self._drawn = [0] * len(rates_per_year)

    def next_s(self, turbine: int) -> int:
        block, position = divmod(self._drawn[turbine], _BLOCK)
        self._drawn[turbine] += 1
        if block == len(self._blocks_s):
            hazard = -np.log1p(-stream(*self._key, block).random((len(self._drawn), _BLOCK)))
            with np.errstate(divide="ignore", over="ignore"):  # a rate of zero never fails
                life_s = np.clip(np.rint(hazard / self._rates_per_s), 1, NEVER_S)
            self._blocks_s.append(life_s.astype(np.int64).tolist())
        return self._blocks_s[block][turbine][position]


class Clocks:
    """The clocks of one asset that run and halt together. Only the next to expire has a timer."""

    def __init__(self, world: World, fail: Callable[[int], None]) -> None:
        self._world, self._fail = world, fail
        self._due: list[tuple[int, int]] = []  # (reading at failure, task)
        self._lag_s = 0  # how far the reading is behind the time
        self._halted_at_s: int | None = None
        self._timer_s = NEVER_S

    def wind(self, task: int, life_s: int) -> None:
        """Start a mode's clock."""
        now_s = self._world.now if self._halted_at_s is None else self._halted_at_s
        heappush(self._due, (now_s - self._lag_s + life_s, task))
        self._set_timer()

    def halt(self) -> None:
        self._halted_at_s = self._world.now

    def resume(self) -> None:
        if self._halted_at_s is not None:
            self._lag_s += self._world.now - self._halted_at_s
            self._halted_at_s = None
            self._set_timer()

    def _set_timer(self) -> None:
        # A timer that a halt has made early is left to fire, and sets the next.
        if self._due and self._halted_at_s is None:
            due_s = self._due[0][0] + self._lag_s
            if due_s < self._timer_s:
                self._timer_s = due_s
                self._world.call_at(due_s, self._ring)

    def _ring(self, _: simpy.Event) -> None:
        now_s = self._world.now
        if now_s != self._timer_s:
            return
        self._timer_s = NEVER_S
        if self._halted_at_s is None and self._due[0][0] + self._lag_s == now_s:
            self._fail(heappop(self._due)[1])
        self._set_timer()
