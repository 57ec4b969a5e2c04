"""The SimPy environment of one life, and the ways in which its processes wait."""

from collections.abc import Callable, Generator
from heapq import heappop, heappush
from itertools import count
from typing import Any

import simpy

from o3m.engine.exposure import Ledger
from o3m.engine.losses import Losses
from o3m.engine.recorder import Recorder
from o3m.events import NONE
from o3m.timebase import NEVER_S

Process = Generator[simpy.Event, Any, None]
Timer = Callable[[simpy.Event], None]


class World:
    """A SimPy environment that counts whole seconds, and the log of what happens in it.

    Things that are set for the same second happen in the order in which they were set, but distant timers go last.
    """

    def __init__(self) -> None:
        self.env = simpy.Environment(0)
        self.now = 0
        """The environment's time. It is read so often that a plain attribute is worth keeping."""
        self.log = Recorder()
        self.ledger = Ledger()
        self.losses = Losses()
        # This heap holds the time, the order and the action of each distant timer. Its first entry is never reached.
        self._distant: list[tuple[int, int, Timer]] = [(2 * NEVER_S, -1, lambda _: None)]
        self._order = count()

    def run(self, end_s: int) -> None:
        """Let all happen that is set for a time before this one."""
        peek, step, distant = self.env.peek, self.env.step, self._distant
        while True:
            next_s: Any = peek()
            if distant[0][0] <= next_s and distant[0][0] < end_s:
                time_s, _, action = heappop(distant)
                self.call_at(time_s, action)
            elif next_s < end_s:
                self.now = next_s
                step()
            else:
                break
        self.env.run(end_s)
        self.now = end_s

    def until(self, time_s: int) -> simpy.Event:
        """An event that happens at that time."""
        return simpy.Timeout(self.env, time_s - self.now)

    def call_at(self, time_s: int, action: Timer) -> None:
        """Set a timer for something that is too brief to need a process. The action is given the timer."""
        simpy.Timeout(self.env, time_s - self.now).callbacks.append(action)

    def call_much_later(self, time_s: int, action: Timer) -> None:
        """The same, for timers that every asset has. SimPy gets each only in its turn, which keeps its queue short."""
        heappush(self._distant, (time_s, next(self._order), action))

    def during(self, kind: int, *, job: int = NONE, vessel: int = NONE, technicians: int = NONE) -> "_Span":
        """Log something that lasts as long as the `with` block in which this is used."""
        return _Span(self, kind, self.log.open_row(kind, self.now, job=job, vessel=vessel, technicians=technicians))


class _Span:
    def __init__(self, world: World, kind: int, row: list[int]) -> None:
        self._world, self._kind, self._row = world, kind, row

    def __enter__(self) -> "_Span":
        return self

    def go_on_with(self, technicians: int) -> None:
        """End the row now, and begin another with this head count."""
        self._row = self._world.log.split_row(self._kind, self._row, self._world.now, technicians)

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        # Python closes the processes that are still waiting when it frees a finished life. That ends nothing.
        if error is not GeneratorExit:
            self._world.log.close_row(self._row, self._world.now)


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
