"""How much hazard each failure mode has run up, and how often its clocks have run out.

The difference of the two has a mean of exactly zero at any moment that does not depend on the future. That makes it
a control variate, which says how far a replication has had more failures than expected.
"""

from abc import ABC, abstractmethod
from collections import defaultdict

from o3m.engine.trace import Exposure, HazardReading, Tally, Watch
from o3m.timebase import NEVER_S


class HazardSource(ABC):
    """One failure mode on one asset."""

    @abstractmethod
    def tally_at(self, now_s: int) -> Tally:
        """How often its draws have run out, and the hazard that they have had."""


class HazardTracker:
    """What a failure costs depends on the state of its charter, so a reading is also taken whenever that changes."""

    def __init__(self, years_before: int) -> None:
        """So many years pass before the farm's first."""
        self.sources: defaultdict[int, list[HazardSource]] = defaultdict(list)
        self.followed: dict[int, str] = {}
        """The tasks whose every failure needs a reading, and the charter of each."""
        self._totals: list[dict[int, Tally]] = [{}] * years_before
        self._watches: dict[str, Watch] = {}

    def watch(self, charter: str, tasks: list[int], every_failure: bool) -> None:
        self._watches[charter] = Watch(tasks, every_failure, [HazardReading(0, NEVER_S, [(0, 0)] * len(tasks))])
        if every_failure:
            self.followed |= dict.fromkeys(tasks, charter)

    def ordered(self, charter: str, now_s: int, arrives_s: int) -> None:
        if charter in self._watches:
            self._take_reading(self._watches[charter], now_s, arrives_s)

    def idle(self, charter: str, now_s: int) -> None:
        self.ordered(charter, now_s, NEVER_S)

    def failed(self, task: int, now_s: int) -> None:
        watch = self._watches[self.followed[task]]
        self._take_reading(watch, now_s, watch.readings[-1].arrives_s)

    def end_year(self, now_s: int) -> None:
        totals = {task: _total(own, now_s) for task, own in self.sources.items()}
        self._totals.append(totals)
        for tasks, _, readings in self._watches.values():
            readings.append(HazardReading(now_s, readings[-1].arrives_s, [totals.get(task, (0, 0)) for task in tasks]))

    def finish(self) -> Exposure:
        by_year = {task: [totals.get(task, (0, 0)) for totals in self._totals] for task in self.sources}
        return Exposure(by_year, self._watches)

    def _take_reading(self, watch: Watch, now_s: int, arrives_s: int) -> None:
        last = watch.readings[-1]
        # Only monitoring can change a tally within one second.
        is_known = watch.every_failure and last.time_s == now_s
        tallies = last.tallies if is_known else [_total(self.sources.get(task, []), now_s) for task in watch.tasks]
        watch.readings.append(HazardReading(now_s, arrives_s, tallies))


def _total(sources: list[HazardSource], now_s: int) -> Tally:
    count, hazard = 0, 0.0
    for source in sources:
        own_count, own_hazard = source.tally_at(now_s)
        count += own_count
        hazard += own_hazard
    return count, hazard
