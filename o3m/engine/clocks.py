"""Failure clocks: a mode fails when its accumulated hazard reaches a unit-exponential draw."""

from collections.abc import Callable
from heapq import heapify, heappop, heappush

from o3m.engine.pace import Pace
from o3m.engine.world import World
from o3m.timebase import NEVER_S


class Clocks:
    """The clocks of one asset that run and halt together. Only the next to expire has a timer.

    A timer that a halt has made early is left to fire, and sets the next.
    """

    def __init__(self, world: World, fail: Callable[[int], None]) -> None:
        self._world, self._fail = world, fail
        self._due = [(2 * NEVER_S, -1)]  # a heap of (reading at failure, task), which is never empty
        self._lag_s = 0  # how far the reading is behind the time
        self.halted_at_s: int | None = None
        self._timer_s = NEVER_S

    def wind(self, task: int, life_s: int) -> None:
        """Start a mode's clock."""
        heappush(self._due, (self.reading_s() + life_s, task))
        if self.halted_at_s is None:
            self._set_timer()

    def unwind(self, task: int) -> None:
        """Take a mode's clock off, if it is on."""
        self._due = [entry for entry in self._due if entry[1] != task]
        heapify(self._due)

    def reading_s(self) -> int:
        return (self._world.now if self.halted_at_s is None else self.halted_at_s) - self._lag_s

    def time_s(self, reading_s: int) -> int:
        """When the clocks will show this, unless they are halted."""
        return reading_s + self._lag_s

    def resume(self) -> None:
        if self.halted_at_s is not None:
            self._lag_s += self._world.now - self.halted_at_s
            self.halted_at_s = None
            if (due_s := self._due[0][0] + self._lag_s) < self._timer_s:
                self._timer_s = due_s
                self._world.call_much_later(due_s, self._ring)

    def _set_timer(self) -> None:
        if (due_s := self.time_s(self._due[0][0])) < self._timer_s:
            self._timer_s = due_s
            self._world.call_much_later(due_s, self._ring)

    def _ring(self) -> None:
        now_s = self._world.now
        if now_s != self._timer_s:
            return
        self._timer_s = NEVER_S
        if self.halted_at_s is None and self.time_s(self._due[0][0]) == now_s:
            self._fail(heappop(self._due)[1])
        if self.halted_at_s is None:
            self._set_timer()


class PacedClocks(Clocks):
    """Clocks whose speed follows the wind or the farm's age."""

    def __init__(self, world: World, fail: Callable[[int], None], pace: Pace) -> None:
        super().__init__(world, fail)
        self._pace = pace

    def reading_s(self) -> int:
        return self._pace.reading_s(self._world.now if self.halted_at_s is None else self.halted_at_s) - self._lag_s

    def time_s(self, reading_s: int) -> int:
        return max(self._pace.time_s(reading_s + self._lag_s), self._world.now)

    def resume(self) -> None:
        if self.halted_at_s is not None:
            self._lag_s += self._pace.reading_s(self._world.now) - self._pace.reading_s(self.halted_at_s)
            self.halted_at_s = None
            self._set_timer()
