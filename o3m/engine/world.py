"""The SimPy environment of one life, and the ways in which its processes wait."""

from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from heapq import heappop, heappush
from itertools import count
from typing import Any

import simpy
from simpy import Timeout

from o3m.engine.exposure import Ledger
from o3m.engine.losses import Losses
from o3m.engine.recorder import Recorder
from o3m.events import NONE
from o3m.timebase import NEVER_S

Process = Generator[simpy.Event, Any, None]
Timer = Callable[[], None]


class World:
    """A SimPy environment that counts whole seconds, and the log of what happens in it.

    What needs no process is a timer. Timers run between SimPy's events, because an event of its own would cost more
    than a timer's work. Within a second, timers go first, and otherwise things happen in the order they were set.
    """

    def __init__(self) -> None:
        self.env = simpy.Environment(0)
        self.now = 0
        """The time. SimPy's own clock stays at its last event, so it lags behind while a timer runs."""
        self._env_s = 0
        self.log = Recorder()
        self.ledger = Ledger()
        self.losses = Losses()
        self._timers: list[tuple[int, int, Timer | None]] = []  # This heap holds each timer's time, order and action.
        self._order = count()

    def run(self, end_s: int) -> None:
        """Let all happen that is set for a time before this one."""
        peek, step, timers = self.env.peek, self.env.step, self._timers
        heappush(timers, (end_s, -1, None))
        while True:
            event_s: Any = peek()
            if event_s < timers[0][0]:
                self._env_s = event_s
                if event_s > self.now:
                    self.now = event_s
                step()
            else:
                self.now, _, action = heappop(timers)
                if action is None:
                    break
                action()
        self.env.run(end_s)
        self._env_s = end_s

    def until(self, time_s: int) -> simpy.Event:
        """An event that happens at that time."""
        return Timeout(self.env, time_s - self._env_s)

    def call_at(self, time_s: int, action: Timer) -> None:
        """Set a timer."""
        heappush(self._timers, (time_s, next(self._order), action))

    @contextmanager
    def during(self, kind: int, *, job: int = NONE, vessel: int = NONE, technicians: int = NONE) -> Iterator[None]:
        """Log something that lasts as long as the `with` block in which this is used."""
        row = self.log.open_row(kind, self.now, job, vessel, technicians)
        try:
            yield
        # A `finally` would also end the rows of processes that still wait when Python frees a finished life.
        except simpy.Interrupt:
            self.log.close_row(row, self.now)
            raise
        self.log.close_row(row, self.now)


class Signal:
    """News that processes wait for, each until a time of its own at the latest."""

    def __init__(self, world: World) -> None:
        self._world = world
        self.waiting: dict[int, simpy.Event] = {}

    def wait(self, place: int, until_s: int = NEVER_S) -> simpy.Event:
        """An event that happens with the news or at that time. The news reaches the lowest `place` first."""
        event = self._world.until(until_s) if until_s < NEVER_S else simpy.Event(self._world.env)
        self.waiting[place] = event
        return event

    def send(self) -> None:
        """Wake all that wait. They run later in this second, so they see whatever else has happened in it."""
        for place in sorted(self.waiting):
            # What waits for an event is in its callbacks. Moving those costs far less than SimPy's `either | or`.
            if callbacks := (event := self.waiting.pop(place)).callbacks:
                self._world.until(self._world.now).callbacks, event.callbacks = callbacks, []
