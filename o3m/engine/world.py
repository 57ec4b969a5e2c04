"""The SimPy environment of one life, and the ways in which its processes wait."""

from collections.abc import Callable, Generator
from functools import partial
from typing import Any

import simpy

from o3m.engine.recorder import Recorder
from o3m.timebase import NEVER_S

Process = Generator[simpy.Event, Any, None]


class World(simpy.Environment):
    """A clock in whole seconds, and the log of what happens by it.

    Things that are set for the same second happen in the order in which they were set.
    """

    now: int

    def __init__(self) -> None:
        super().__init__(0)
        self.log = Recorder(self)

    def until(self, time_s: int) -> simpy.Event:
        """An event that happens at that time."""
        return simpy.Timeout(self, time_s - self.now)

    def call_at(self, time_s: int, action: Callable[[], None]) -> None:
        """Set a timer for something that is too brief to need a process."""
        simpy.Timeout(self, time_s - self.now).callbacks.append(lambda _: action())


class Signal:
    """News that processes wait for, each until a time of its own at the latest."""

    def __init__(self, world: World) -> None:
        self._world = world
        self.waiting: dict[int, simpy.Event] = {}

    def wait(self, place: int, until_s: int = NEVER_S) -> simpy.Event:
        """An event that happens with the news or at that time. The news reaches the lowest `place` first."""
        self.waiting[place] = event = simpy.Event(self._world)
        if until_s < NEVER_S:
            self._world.until(until_s).callbacks.append(partial(self._time_out, place, event))
        return event

    def send(self) -> None:
        """Wake all that wait. They run later in this second, so they see whatever else has happened in it."""
        if self.waiting:
            for place in sorted(self.waiting):
                self.waiting.pop(place).succeed()

    def _time_out(self, place: int, event: simpy.Event, _: simpy.Event) -> None:
        if self.waiting.get(place) is event:
            self.waiting.pop(place).succeed()
