"""The SimPy environment of one replication."""

from collections.abc import Callable, Generator
from itertools import count
from typing import TYPE_CHECKING, Any

import simpy

from o3m.timebase import NEVER_S

Process = Generator[simpy.Event, Any, None]


class World(simpy.Environment):
    """An ordinary SimPy environment that counts whole seconds."""

    def __init__(self) -> None:
        super().__init__(0)
        self.job_serials = count()
        """Jobs are numbered as they are raised, in whichever farm."""

    if TYPE_CHECKING:

        @property
        def now(self) -> int: ...

    def until(self, time_s: int) -> simpy.Timeout:
        """An event that happens at that time."""
        return simpy.Timeout(self, time_s - self.now)

    def call_at(self, time_s: int, action: Callable[[], None]) -> None:
        """Call the action at that time. An activity with several stages is better written as a process."""
        simpy.Timeout(self, time_s - self.now).callbacks.append(lambda _: action())


class Timer:
    """Calls an action once, at the earliest of the times for which it has been set since it last went off."""

    def __init__(self, world: World, action: Callable[[], None]) -> None:
        self._world, self._action = world, action
        self._due_s = NEVER_S

    def set(self, time_s: int) -> None:
        if time_s < self._due_s:
            self._due_s = time_s
            self._world.until(time_s).callbacks.append(self._go_off)

    def _go_off(self, _: simpy.Event) -> None:
        # SimPy cannot cancel an event, so one whose place an earlier one has taken does nothing.
        if self._world.now == self._due_s:
            self._due_s = NEVER_S
            self._action()
