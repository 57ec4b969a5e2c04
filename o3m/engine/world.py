"""The SimPy environment of one replication."""

from collections.abc import Callable, Generator
from typing import Any

import simpy

from o3m.engine.recorder import Recorder

Process = Generator[simpy.Event, Any, None]


class World(simpy.Environment):
    """A clock in whole seconds, and the record of what happens by it."""

    __slots__ = ("_now",)
    now: int

    def __init__(self) -> None:
        super().__init__(0)
        self.log = Recorder()

    def until(self, time_s: int) -> simpy.Event:
        return simpy.Timeout(self, time_s - self.now)

    def call_at(self, time_s: int, callback: Callable[[simpy.Event], object]) -> None:
        """A timer without the cost of a process. Timers for one moment fire in the order they were set."""
        simpy.Timeout(self, time_s - self.now).callbacks.append(callback)  # type: ignore[arg-type]


# The time is read a million times in a life; a second name for the slot is far quicker than SimPy's property.
World.now = World.__dict__["_now"]


def bring_forward(event: simpy.Event) -> None:
    """Resume now whatever waits for this event. Much cheaper than waiting for either of two events."""
    sooner = simpy.Timeout(event.env, 0)
    sooner.callbacks, event.callbacks = event.callbacks, []
