"""What a fleet has at each farm that it serves."""

from functools import partial

from o3m.engine.farm import Farm
from o3m.inputs.vessels import VesselType
from o3m.timebase import NEVER_S


class Station:
    """One type of vessel at one farm. `type` is the farm's own, which has the numbers for its log."""

    def __init__(self, farm: Farm, type: VesselType) -> None:
        self.farm, self.type, self.access, self.log = farm, type, farm.replication.access[type], farm.log
        self.numbers = list(type.numbers)
        self.near = {farm}
        """The farms at which a day trip to this one may drop teams."""
        self.distances_km: dict[Station, float] = {self: 0}
        self.turned_back_until_s = 0
        """A vessel has met worse weather here than was forecast, so none sails before this time."""
        self.logged_wait: tuple[int, int] | None = None

    def transit_s(self, other: "Station", departure_s: int) -> int:
        return self.access.transit_s(self.distances_km[other], departure_s)

    def departure_s(self, other: "Station", time_s: int) -> int:
        """The first moment from this one on at which the way to the other farm fits in a window of both."""
        transit_s = partial(self.transit_s, other)
        while transit_s(time_s) and time_s < NEVER_S:
            here_s = self.access.outward.first_fit_s(time_s, transit_s)
            time_s = other.access.outward.first_fit_s(here_s, transit_s)
            if time_s == here_s:
                break
        return time_s
