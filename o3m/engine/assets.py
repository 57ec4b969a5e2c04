"""Turbines and units of the balance of plant: whether each runs, and how much it can deliver."""

from math import fsum

from o3m.engine.clocks import Clocks
from o3m.engine.farm import Farm
from o3m.events import NONE

_FULL = 1.0, NONE


class Asset:
    """An asset runs whenever nothing keeps it stopped.

    `index` is its number in the log. `number` counts only assets of its own type, and picks its random draws.
    A `source` of a stop or a limit is the number of a job, or the negative number of a link.
    """

    def __init__(self, farm: Farm, index: int, number: int, size: float, link: "Link | None" = None) -> None:
        self.farm, self.world, self.index, self.number, self._link = farm, farm.world, index, number, link
        self.place = farm.first_place + index  # This is its number in the tables of hops.
        self.turbines_served = size  # The power that depends on it is counted in turbines of the mean rating.
        self.operating_clocks: list[Clocks] = []  # These halt while the asset is stopped.
        self._stoppers: set[int] = set()
        self._limits: dict[int, tuple[float, int]] = {}  # Each source sets a share of rated power, for a job.
        if link:
            link.units.append(self)

    def stop_for(self, source: int) -> None:
        if not self._stoppers:
            for clocks in self.operating_clocks:
                clocks.halted_at_s = self.world.now
        self._stoppers.add(source)
        if self._link:
            self._link.update()

    def release(self, source: int) -> None:
        self._stoppers.remove(source)
        if not self._stoppers:
            for clocks in self.operating_clocks:
                clocks.resume(self.world.now)
        if self._link:
            self._link.update()

    def limit(self, source: int, share: float, job: int) -> None:
        """Cap the output, for which `job` is to blame. The lowest cap counts; 1 lifts a cap, and 0 stops the asset."""
        before = self._lowest_limit()
        self._limits[source] = share, job
        if share == 1:
            del self._limits[source]
        if share == 0:
            self.stop_for(source)
        elif source < 0 and source in self._stoppers:
            self.release(source)
        if self._link:
            self._link.update()
        elif self._lowest_limit() != before:
            lowest, blamed = self._lowest_limit()
            self.farm.log.limit(self.index, self.world.now, share=lowest, job=blamed)

    @property
    def is_held_back(self) -> bool:
        return bool(self._stoppers or self._limits)

    @property
    def capacity(self) -> tuple[float, int]:
        """The share of its rating that it can deliver, and the job to blame."""
        return (0, min(self._stoppers)) if self._stoppers else self._lowest_limit()

    def _lowest_limit(self) -> tuple[float, int]:
        return min(self._limits.values(), default=_FULL)


class Link:
    """Units of the balance of plant that work in parallel, and the turbines whose power goes through them."""

    def __init__(self, turbines: list[Asset], unit_share: float, source: int) -> None:
        self.turbines, self.unit_share, self._source = turbines, unit_share, source
        self.units: list[Asset] = []
        self._state = _FULL

    def update(self) -> None:
        """Pass a change in what the units can carry on to the turbines."""
        capacities = [unit.capacity for unit in self.units]
        share = round(fsum(share for share, _ in capacities) * self.unit_share, 9)
        state = _FULL if share >= 1 else (share, min(capacities)[1])
        if state != self._state:
            self._state = state
            for turbine in self.turbines:
                turbine.limit(self._source, *state)
