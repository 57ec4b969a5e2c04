"""The SimPy environment of one replication."""

from collections.abc import Generator
from heapq import heappop, heappush
from types import MethodType
from typing import Any

import simpy
from simpy.events import NORMAL, URGENT

from o3m.engine.recorder import Recorder
from o3m.timebase import NEVER_S

Process = Generator[simpy.Event, Any, None]


class Alarm(simpy.Event):
    """A timeout with nothing to check or carry, which is far cheaper to make than SimPy's own."""

    _ok, _value = True, None
    __init__ = object.__init__


class World(simpy.Environment):
    """A clock in whole seconds, and the record of what happens by it.

    Whatever is set for one moment happens in the order it was set.
    """

    __slots__ = ("_now",)
    now: int

    def __init__(self) -> None:
        super().__init__(0)
        self.log = Recorder()
        # Every asset has a timer far ahead. Kept apart until their turn, they leave SimPy's queue short.
        self._distant: list[Any] = [(2 * NEVER_S, NORMAL, 0, None)]

    def run_until(self, end_s: int) -> None:
        """SimPy's `run` and `step` in one loop, which also takes bare methods from the queue."""
        queue: list[Any] = self._queue
        distant = self._distant
        heappush(queue, (end_s, URGENT, next(self._eid), None))
        while True:
            while distant[0][0] <= queue[0][0]:
                heappush(queue, heappop(distant))
            self._now, _, _, event = heappop(queue)
            if type(event) is MethodType:
                event()
            elif event is None:
                return
            else:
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

    def unset(self) -> simpy.Event:
        """An alarm whose time is not known yet."""
        alarm: simpy.Event = Alarm()
        alarm.callbacks = []
        return alarm

    def set_off(self, alarm: simpy.Event, time_s: int) -> None:
        heappush(self._queue, (time_s, NORMAL, next(self._eid), alarm))

    def call_at(self, time_s: int, method: Any) -> None:
        """A timer for a bound method, without the cost of a process."""
        heappush(self._queue, (time_s, NORMAL, next(self._eid), method))

    def call_much_later(self, time_s: int, method: Any) -> None:
        """The same, but quicker for a time beyond most other events."""
        heappush(self._distant, (time_s, NORMAL, next(self._eid), method))

    def ring(self, alarms: dict[int, simpy.Event]) -> None:
        """Resume now, by key, whatever waits for these. It is much cheaper than waiting for either of two events."""
        for key in sorted(alarms) if len(alarms) > 1 else alarms:
            if (alarm := alarms[key]).callbacks:
                self.until(self.now).callbacks, alarm.callbacks = alarm.callbacks, []
        alarms.clear()


# The time is read a million times in a life; a second name for the slot is far quicker than SimPy's property.
World.now = World.__dict__["_now"]
