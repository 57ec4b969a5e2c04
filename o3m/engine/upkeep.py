"""What it costs an asset to go without a service."""

from collections.abc import Callable

from o3m.engine.timer import call_at
from o3m.engine.world import World
from o3m.inputs.tasks import Task


class Upkeep:
    """One service on one asset. `factor` multiplies the asset's failure rates, and `changed` hears of each change."""

    def __init__(self, world: World, service: Task, served_s: int, changed: Callable[[], None]) -> None:
        self._world, self._service, self._changed = world, service, changed
        self.factor = 1.0
        self._watch(served_s)

    def served(self) -> None:
        self._watch(self._world.now)
        if self.factor != 1:
            self.factor = 1.0
            self._changed()

    def _watch(self, served_s: int) -> None:
        self._overdue_s = max(served_s + self._service.overdue_after_s, self._world.now)
        call_at(self._world, self._overdue_s, self._lapse)

    def _lapse(self) -> None:
        if self._world.now == self._overdue_s:  # Otherwise it has been done since this timer was set.
            self.factor = self._service.overdue_factor
            self._changed()
