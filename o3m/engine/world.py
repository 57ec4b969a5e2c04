"""The SimPy environment of one replication."""

from collections.abc import Callable, Generator
from heapq import heappop, heappush
from typing import Any

import simpy
from simpy.events import NORMAL, URGENT

from o3m.engine.recorder import Recorder

Process = Generator[simpy.Event, Any, None]


class Alarm(simpy.Event):
    """A timeout with nothing to check or carry, which makes it a third of the price of SimPy's own."""

    __slots__ = ("callbacks",)
    _ok, _value = True, None
    __init__ = object.__init__


class World(simpy.Environment):
    """A clock in whole seconds, and the record of what happens by it."""

    __slots__ = ("_now",)
    now: int

    def __init__(self) -> None:
        super().__init__(0)
        self.log = Recorder()

    def run_until(self, end_s: int) -> None:
        """SimPy's `run` and `step` in one loop, without a call for each event."""
        queue: Any = self._queue
        heappush(queue, (end_s, URGENT, next(self._eid), None))
        while True:
            self._now, _, _, event = heappop(queue)
            if event is None:
                return
            callbacks, event.callbacks = event.callbacks, None
            for callback in callbacks:
                callback(event)
            if not event._ok:
                raise event.value

    def until(self, time_s: int) -> simpy.Event:
        alarm: simpy.Event = Alarm()
        alarm.callbacks = []
        heappush(self._queue, (time_s, NORMAL, next(self._eid), alarm))
        return alarm

    def call_at(self, time_s: int, callback: Callable[[simpy.Event], None]) -> None:
        """A timer without the cost of a process. Timers for one moment fire in the order they were set."""
        alarm = Alarm()
        alarm.callbacks = [callback]
        heappush(self._queue, (time_s, NORMAL, next(self._eid), alarm))

    def ring(self, alarms: dict[int, simpy.Event]) -> None:
        """Resume now, by key, whatever waits for these. It is much cheaper than waiting for either of two events."""
        for key in sorted(alarms):
            if (alarm := alarms[key]).callbacks:
                self.until(self.now).callbacks, alarm.callbacks = alarm.callbacks, []
        alarms.clear()


# The time is read a million times in a life; a second name for the slot is far quicker than SimPy's property.
World.now = World.__dict__["_now"]
