"""Where a vessel is based: the place at which its trips start and end, and how it gets there from its port.

A new way of basing a vessel is one more class here, with an entry in `BASES`.
"""

from collections.abc import Callable

from o3m.engine.assets import Asset
from o3m.engine.farm import Farm
from o3m.engine.recorder import OpenRow
from o3m.engine.stations import Station
from o3m.engine.timer import call_at
from o3m.events import NONE, Kind
from o3m.inputs.access import Access
from o3m.inputs.places import NOWHERE
from o3m.inputs.vessels import VesselType
from o3m.scenario.resources import BaseKind
from o3m.timebase import NEVER_S, seconds


class Base:
    """The base of one vessel. This one is the port, so every trip begins and ends with the passage.

    Every hire starts and ends in port. `changed` is called when the vessel may have become free for a trip.
    `position` is the vessel's place in its fleet.
    """

    def __init__(self, type: VesselType, station: Station, position: int, changed: Callable[[], None]) -> None:
        self._world, self._type, self._position, self.changed = station.farm.world, type, position, changed
        self.station = station  # This is the farm at which it lies, or of its trip.
        self.goal = station  # It sails to this farm as soon as it can.
        self.at_farm = False  # The vessel lies at the farm between trips just now.
        self.at_asset: Asset | None = None  # It has stayed beside this asset, if its last trip did not end with a leg.
        self.from_s = 0  # It is on its way from another farm until this time.
        self.until_s = 2 * NEVER_S  # Every trip must be over by this time.
        self.is_under_way = False  # It is on a passage or a port call, which must end before its hire can.
        self.is_on_trip = False
        self.has_just_come = False  # It has come from another farm, and has made no trip since.
        self.is_hired = True  # This is false for a daughter craft whose mother is not on hire.

    @property
    def access(self) -> Access:
        return self.station.access

    @property
    def number(self) -> int:
        """The station's log knows the vessel by this number."""
        return self.station.numbers[self._position]

    def set_station(self, station: Station) -> None:
        self.station = self.goal = station

    def head_for(self, station: Station) -> None:
        """Choose the farm of an idle vessel. One that lies at another must first sail there."""
        self.goal = station
        if not self.at_farm:
            self.set_station(station)

    def arrival_s(self, station: Station) -> int:
        """When an idle vessel could be ready for a trip at this farm."""
        return self._world.now

    def begin_hire(self, ends_s: int) -> None:
        """The vessel is on hire from now until that time at the latest."""

    def move(self, is_wanted: bool) -> None:
        """Start any passage that an idle vessel should make now. `is_wanted` says whether jobs wait for it."""

    def next_move_s(self) -> int:
        """When `move` must next be called, even if no window opens and no job comes."""
        return NEVER_S

    def go_home(self) -> int:
        """Book the return to port at the end of a hire, and return the time of arrival."""
        self.at_asset = None
        return self._world.now

    def ready_s(self, time_s: int) -> int:
        """The earliest start of a trip, if the vessel is wanted from this time on."""
        return max(time_s, self.from_s) if time_s < self.until_s else NEVER_S

    def beside(self, time_s: int) -> int:
        """The place from which a trip at this time starts. One that makes day trips can move before a window opens."""
        if self.at_asset is None or self.at_asset.farm not in self.station.near:
            return NOWHERE
        has_moved = self._type.makes_day_trips and self.access.windows.at(time_s)[0] >= time_s
        return NOWHERE if has_moved else self.at_asset.place

    def leg_s(self, station: Station, departure_s: int) -> int:
        """How long a trip takes to reach the turbines, and again to return from them."""
        return station.access.passage_s(departure_s)

    def book_leg(self, kind: int, departure_s: int, leg_s: int) -> None:
        """Log the first or the last leg of a trip."""
        self._book(kind, departure_s, departure_s + leg_s)

    def _book(self, kind: int, start_s: int, end_s: int) -> None:
        self.station.log.row(kind, start_s, end_s, NONE, self.number)


class AtFarm(Base):
    """The vessel sails out when the first job waits, and stays at the farms until its hire ends."""

    def arrival_s(self, station: Station) -> int:
        now_s = self._world.now
        if not self.at_farm:
            departure_s = station.access.departure_s(station.access.outward, now_s)
            return departure_s + station.access.passage_s(departure_s)
        departure_s = self.station.departure_s(station, now_s)
        return departure_s + self.station.transit_s(station, departure_s)

    def move(self, is_wanted: bool) -> None:
        now_s = self._world.now
        if self.is_under_way:
            return
        if self._transit_departure_s() == now_s:
            self._sail_to_goal()
        elif is_wanted and not self.at_farm and self.access.departure_s(self.access.outward, now_s) == now_s:
            self._be_under_way(self._book_passage(Kind.SAIL_OUT, now_s), then=self._arrive)

    def next_move_s(self) -> int:
        return NEVER_S if self.is_under_way else self._transit_departure_s()

    def go_home(self) -> int:
        was_at_farm, self.at_farm, self.at_asset = self.at_farm, False, None
        self.goal, self.has_just_come = self.station, False
        if not was_at_farm:
            return self._world.now
        return self._book_passage(Kind.SAIL_BACK, self.access.departure_s(self.access.homeward, self._world.now))

    def ready_s(self, time_s: int) -> int:
        if self.at_farm:
            return max(time_s, self.from_s)
        return self.access.departure_s(self.access.outward, time_s) + self.access.passage_s(time_s)

    def leg_s(self, station: Station, departure_s: int) -> int:
        return 0

    def book_leg(self, kind: int, departure_s: int, leg_s: int) -> None:
        """Its trips have no legs."""

    def _arrive(self) -> None:
        self.at_farm = True

    def _transit_departure_s(self) -> int:
        return NEVER_S if self.goal is self.station else self.station.departure_s(self.goal, self._world.now)

    def _sail_to_goal(self) -> None:
        now_s = self._world.now
        self.from_s = now_s + self.station.transit_s(self.goal, now_s)
        self.set_station(self.goal)
        if self.from_s > now_s:
            self.at_asset, self.has_just_come = None, True
            self._book(Kind.TRANSIT, now_s, self.from_s)
            self._be_under_way(self.from_s, then=self._end_transit)
        else:
            self._end_transit()

    def _end_transit(self) -> None:
        pass

    def _book_passage(self, kind: int, departure_s: int) -> int:
        arrival_s = departure_s + self.access.passage_s(departure_s)
        self._book(kind, departure_s, arrival_s)
        return arrival_s

    def _be_under_way(self, end_s: int, then: Callable[[], None]) -> None:
        def end() -> None:
            self.is_under_way = False
            then()
            self.changed()

        # A vessel whose passage takes no time must be there before a less preferred type has its turn.
        if end_s == self._world.now:
            end()
        else:
            self.is_under_way = True
            call_at(self._world, end_s, end)


class Offshore(AtFarm):
    """A service operation vessel lives at the farms, and calls at port after each stay.

    Its passages keep no shift. One that is always on hire is at a farm on the first day.
    """

    def __init__(self, type: VesselType, station: Station, position: int, changed: Callable[[], None]) -> None:
        super().__init__(type, station, position, changed)
        assert type.spec.offshore is not None
        self._stay_s = seconds(type.spec.offshore.days_at_sea * 24)
        self._call_s = seconds(type.spec.offshore.port_call_hours)
        self._hire_ends_s, self.until_s = NEVER_S, 0
        self._stay_ends_s = 0  # It would like to leave for port at this time.
        self._station_row = OpenRow()
        self._daughters: dict[Base, dict[Farm, Station]] = {}

    def carry(self, daughter: Base, stations: dict[Farm, Station]) -> None:
        daughter.at_farm, daughter.is_hired, daughter.until_s = True, False, 0
        self._daughters[daughter] = stations

    def begin_hire(self, ends_s: int) -> None:
        self._hire_ends_s, count = ends_s, len(self._type.numbers)
        if self._type.works_as_owned:
            # The first stays differ in length, so that the vessels of a fleet do not call at port together.
            self._stay(self._stay_s * (count - self._position) // count)
        self._tell_daughters(is_hired=True)

    def move(self, is_wanted: bool) -> None:
        now_s = self._world.now
        if now_s < self.next_move_s():
            return
        if not self.at_farm:
            self._be_under_way(self._book_passage(Kind.SAIL_OUT, now_s), then=self._arrive)
            return
        if now_s < self.until_s:
            self.station.log.close_row(self._station_row, now_s)
            self._sail_to_goal()
            self._tell_daughters(is_hired=True)
            return
        self.at_farm, self.at_asset, self.goal, self.has_just_come = False, None, self.station, False
        arrival_s = self._book_passage(Kind.SAIL_BACK, now_s)
        end_s = min(arrival_s + self._call_s, self._hire_ends_s)
        if end_s >= arrival_s:
            self._book(Kind.PORT_CALL, arrival_s, end_s)
        self._be_under_way(max(arrival_s, end_s), then=lambda: None)

    def next_move_s(self) -> int:
        if self.is_under_way:
            return NEVER_S
        if self.at_farm:
            return min(self.until_s, self._transit_departure_s())
        return self.access.departure_s(self.access.outward, self._world.now)

    def go_home(self) -> int:
        self._tell_daughters(is_hired=False)
        return super().go_home()

    def ready_s(self, time_s: int) -> int:
        return Base.ready_s(self, time_s)

    def _arrive(self) -> None:
        self._stay(self._stay_s)
        self._tell_daughters(is_hired=True)

    def _transit_departure_s(self) -> int:
        """It goes to another farm only with its daughter craft aboard, and only if it arrives within its stay."""
        if self.goal is self.station or any(daughter.is_on_trip for daughter in self._daughters):
            return NEVER_S
        departure_s = super()._transit_departure_s()
        arrival_s = departure_s + self.station.transit_s(self.goal, departure_s)
        return departure_s if arrival_s < min(self._stay_ends_s, self._hire_ends_s) else NEVER_S

    def _end_transit(self) -> None:
        self._stay(self._stay_ends_s - self._world.now)
        self._tell_daughters(is_hired=True)

    def _stay(self, duration_s: int) -> None:
        """The vessel works on while the weather keeps it from sailing home."""
        now_s, self.at_farm = self._world.now, True
        self._stay_ends_s = min(now_s + duration_s, NEVER_S)
        leaves_s = self.access.departure_s(self.access.homeward, self._stay_ends_s)
        self.until_s = max(min(leaves_s, self._hire_ends_s), now_s)
        self._station_row = self.station.log.open_row(Kind.ON_STATION, now_s, NONE, self.number)
        self.station.log.close_row(self._station_row, self.until_s)

    def _tell_daughters(self, is_hired: bool) -> None:
        for daughter, stations in self._daughters.items():
            daughter.is_hired, daughter.from_s, daughter.until_s = is_hired, self.from_s, self.until_s
            daughter.set_station(stations[self.station.farm])
            daughter.changed()


class WithMother(Base):
    """A daughter craft makes its trips from a service operation vessel, which sets `until_s` on each arrival."""

    def head_for(self, station: Station) -> None:
        """It goes where its mother goes."""

    def next_move_s(self) -> int:
        return self.until_s if self._world.now < self.until_s else NEVER_S

    def book_leg(self, kind: int, departure_s: int, leg_s: int) -> None:
        if leg_s:
            super().book_leg(Kind.HOP, departure_s, leg_s)


BASES: dict[BaseKind, type[Base]] = {
    BaseKind.PORT: Base,
    BaseKind.YARD: Base,
    BaseKind.FARM: AtFarm,
    BaseKind.OFFSHORE: Offshore,
    BaseKind.MOTHER: WithMother,
}
