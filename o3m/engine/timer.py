"""Single actions at a later time. An activity with several stages is better written as a process."""

from collections.abc import Callable

import simpy

from o3m.engine.world import World
from o3m.timebase import NEVER_S


def call_at(world: World, time_s: int, action: Callable[[], None]) -> None:
    simpy.Timeout(world, time_s - world.now).callbacks.append(lambda _: action())


class Timer:
    """Calls an action once, at the earliest of the times for which it has been set since it last went off."""

    def __init__(self, world: World, action: Callable[[], None]) -> None:
        self._world, self._action = world, action
        self._due_s = NEVER_S

    def set(self, time_s: int) -> None:
        if time_s < self._due_s:
            self._due_s = time_s
            simpy.Timeout(self._world, time_s - self._world.now).callbacks.append(self._go_off)

    def _go_off(self, _: simpy.Event) -> None:
        # SimPy cannot cancel an event, so one whose place an earlier one has taken does nothing.
        if self._world.now == self._due_s:
            self._due_s = NEVER_S
            self._action()
