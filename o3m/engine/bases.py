"""Where a vessel is based: the place at which its trips start and end, and how it gets there from its port.

When it is hired is the business of `hiring`, and what it does on a trip is that of its routine.
A new way of basing a vessel is one more class here, with an entry in `BASES`.
"""

from abc import ABC, abstractmethod

from o3m.engine.world import Process, World
from o3m.events import Kind
from o3m.inputs.vessels import VesselType
from o3m.weather.windows import Windows


class Base(ABC):
    """The base of one vessel. Every hire starts and ends in port."""

    at_farm = False
    """Whether the vessel lies at the farm between trips just now."""

    def __init__(self, world: World, type: VesselType, vessel: int) -> None:
        self._world, self._type, self._vessel = world, type, vessel

    @abstractmethod
    def ready_s(self, time_s: int) -> int:
        """The earliest start of a trip, if the vessel is wanted from this time on."""

    @abstractmethod
    def next_move(self, is_wanted: bool) -> Process | None:
        """A passage that the vessel should make now, in place of a trip. `is_wanted` says whether jobs wait."""

    @abstractmethod
    def leg_s(self, departure_s: int) -> int:
        """How long a trip takes to reach the turbines, and again to return from them."""

    def sail_out(self, departure_s: int, leg_s: int) -> int:
        """Book the first leg of a trip, and return its end."""
        return departure_s + leg_s

    def sail_back(self, departure_s: int, leg_s: int) -> int:
        """Book the last leg of a trip, and return its end."""
        return departure_s + leg_s

    @abstractmethod
    def go_home(self) -> Process:
        """Return to port at the end of a hire."""


class InPort(Base):
    """The vessel lies in port, so every trip begins and ends with the passage."""

    def ready_s(self, time_s: int) -> int:
        return time_s

    def next_move(self, is_wanted: bool) -> Process | None:
        return None

    def leg_s(self, departure_s: int) -> int:
        return self._type.passage_s(departure_s)

    def sail_out(self, departure_s: int, leg_s: int) -> int:
        self._world.log.row(Kind.SAIL_OUT, departure_s, departure_s + leg_s, vessel=self._vessel)
        return departure_s + leg_s

    def sail_back(self, departure_s: int, leg_s: int) -> int:
        self._world.log.row(Kind.SAIL_BACK, departure_s, departure_s + leg_s, vessel=self._vessel)
        return departure_s + leg_s

    def go_home(self) -> Process:
        yield from ()


class AtFarm(Base):
    """The vessel sails out when the first job waits, and stays at the farm until its hire ends."""

    def ready_s(self, time_s: int) -> int:
        if self.at_farm:
            return time_s
        return self._departure_s(self._type.windows, time_s) + self._type.passage_s(time_s)

    def next_move(self, is_wanted: bool) -> Process | None:
        now_s = self._world.now
        if is_wanted and not self.at_farm and self._departure_s(self._type.windows, now_s) == now_s:
            return self._take_station()
        return None

    def leg_s(self, departure_s: int) -> int:
        return 0

    def go_home(self) -> Process:
        world = self._world
        if self.at_farm:
            self.at_farm = False
            while (departure_s := self._departure_s(self._type.homeward, world.now)) > world.now:
                yield world.until(departure_s)
            yield from self._make_passage(Kind.SAIL_BACK)

    def _take_station(self) -> Process:
        yield from self._make_passage(Kind.SAIL_OUT)
        self.at_farm = True

    def _make_passage(self, kind: int) -> Process:
        now_s = self._world.now
        self._world.log.row(kind, now_s, end_s := now_s + self._type.passage_s(now_s), vessel=self._vessel)
        yield self._world.until(end_s)

    def _departure_s(self, windows: Windows, time_s: int) -> int:
        """The first moment from this one on at which the passage, at this day's speed, fits in one window."""
        passage_s = self._type.passage_s(time_s)
        return windows.next_with(time_s, passage_s)[0] if passage_s else time_s


BASES: dict[str, type[Base]] = {"port": InPort, "farm": AtFarm}
