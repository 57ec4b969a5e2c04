"""Failure clocks. A mode fails when its clock has run for the time that was drawn for it."""

from collections.abc import Callable, Iterator
from heapq import heapify, heappop, heappush
from math import ceil

from o3m.engine.hazards import HazardSource
from o3m.engine.timer import Timer
from o3m.engine.world import World
from o3m.inputs.pace import Pace
from o3m.timebase import NEVER_S


class Clocks:
    """The clocks of one asset that run and halt together. `run_out` is called with the task whose time is up.

    Only the next clock to run out has an event. If a halt makes that event early, it only sets the timer again.
    """

    def __init__(self, world: World, run_out: Callable[[int], None]) -> None:
        self._world, self._run_out = world, run_out
        # This heap holds the reading at which each task is due. Its first entry keeps it from being empty.
        self._due = [(2 * NEVER_S, -1)]
        self._lag_s = 0  # The halts so far have put the reading this far behind.
        self.halted_at_s: int | None = None  # Setting this halts the clocks until `resume`.
        self._timer = Timer(world, self._check)

    def schedule(self, task: int, life_s: int) -> int:
        """Start a task's clock, and return the reading at which it will run out."""
        due_s = self.reading_s() + life_s
        heappush(self._due, (due_s, task))
        if self.halted_at_s is None:
            self._set_timer()
        return due_s

    def cancel(self, task: int) -> None:
        """Stop a task's clock, if it runs."""
        self._due = [entry for entry in self._due if entry[1] != task]
        heapify(self._due)

    def move(self, task: int, due_s: int, new_due_s: int) -> None:
        """Let a task's clock run out at another reading."""
        self._due[self._due.index((due_s, task))] = new_due_s, task
        heapify(self._due)
        if self.halted_at_s is None:
            self._set_timer()

    def reading_s(self) -> int:
        """How long the clocks have run."""
        return self.reading_at_s(self._world.now)

    def reading_at_s(self, now_s: int) -> int:
        return (now_s if self.halted_at_s is None else self.halted_at_s) - self._lag_s

    def time_s(self, reading_s: int) -> int:
        """When the clocks will show this reading, if they are not halted before."""
        return reading_s + self._lag_s

    def resume(self, now_s: int) -> None:
        if self.halted_at_s is not None:
            self._lag_s += now_s - self.halted_at_s
            self.halted_at_s = None
            self._set_timer()

    def _set_timer(self) -> None:
        self._timer.set(self.time_s(self._due[0][0]))

    def _check(self) -> None:
        now_s = self._world.now
        while self.halted_at_s is None and self.time_s(self._due[0][0]) == now_s:
            self._run_out(heappop(self._due)[1])
        if self.halted_at_s is None:
            self._set_timer()


class PacedClocks(Clocks):
    """Clocks whose speed follows the wind or the farm's age."""

    def __init__(self, world: World, run_out: Callable[[int], None], pace: Pace) -> None:
        super().__init__(world, run_out)
        self._pace = pace

    def reading_at_s(self, now_s: int) -> int:
        return self._pace.reading_s(now_s if self.halted_at_s is None else self.halted_at_s) - self._lag_s

    def time_s(self, reading_s: int) -> int:
        return max(self._pace.time_s(reading_s + self._lag_s), self._world.now)

    def resume(self, now_s: int) -> None:
        if self.halted_at_s is not None:
            self._lag_s += self._pace.reading_s(now_s) - self._pace.reading_s(self.halted_at_s)
            self.halted_at_s = None
            self._set_timer()


class Countdown(HazardSource):
    """The clock of a failure mode whose hazard is constant, on one asset."""

    def __init__(self, clocks: Clocks, task: int, lifetimes_s: Iterator[int], rate_per_s: float) -> None:
        self._clocks, self._task, self._lifetimes_s, self._rate_per_s = clocks, task, lifetimes_s, rate_per_s
        self._draws = self._drawn_s = self._due_s = 0
        self._speed = 1.0
        self.draw()

    def draw(self) -> None:
        life_s = next(self._lifetimes_s)
        self._due_s = self._clocks.schedule(self._task, life_s if self._speed == 1 else ceil(life_s / self._speed))
        self._draws += 1
        self._drawn_s += life_s

    def withdraw(self) -> None:
        """Take the first draw back unused, because the mode is open in the initial state."""
        self._clocks.cancel(self._task)
        self._draws = self._drawn_s = self._due_s = 0

    def change_speed(self, speed: float) -> None:
        """Run at this multiple of the speed for which the lifetimes are drawn."""
        left_s = self._due_s - self._clocks.reading_s()
        if left_s > 0:
            due_s, self._due_s = self._due_s, self._due_s - left_s + ceil(left_s * self._speed / speed)
            self._clocks.move(self._task, due_s, self._due_s)
        self._speed = speed

    def tally_at(self, now_s: int) -> tuple[int, float]:
        left_s = self._due_s - self._clocks.reading_at_s(now_s)
        if left_s > 0:
            return self._draws - 1, (self._drawn_s - left_s * self._speed) * self._rate_per_s
        return self._draws, self._drawn_s * self._rate_per_s
