"""How much hazard each failure mode has run up, and how often its clocks have run out.

The difference of the two has a mean of exactly zero at any moment that does not depend on the future. That makes it
a control variate, which says how unlucky a life has been.
"""

from collections import defaultdict
from typing import Protocol

from o3m.engine.notes import Exposure


class Source(Protocol):
    def tally(self) -> tuple[int, float]:
        """How many of its draws have run out so far, and the hazard that all its draws have been given."""


class Ledger:
    """A failure is dearer if it finds no charter ordered, so the luck of those times is also kept apart."""

    def __init__(self) -> None:
        self.sources: defaultdict[int, list[Source]] = defaultdict(list)
        self._totals: list[dict[int, tuple[int, float]]] = []
        self._tasks_of: dict[str, list[int]] = {}
        # For each charter that is not ordered, this holds the tally of its tasks when that began.
        self._idle_from: dict[str, tuple[int, float]] = {}
        self._while_idle: dict[str, list[tuple[int, float]]] = {}

    def watch(self, charter: str, tasks: list[int]) -> None:
        self._tasks_of[charter], self._while_idle[charter], self._idle_from[charter] = tasks, [(0, 0)], (0, 0)

    def ordered(self, charter: str) -> None:
        if charter in self._idle_from:
            so_far, then, now = self._while_idle[charter][-1], self._idle_from.pop(charter), self._tally(charter)
            self._while_idle[charter][-1] = so_far[0] + now[0] - then[0], so_far[1] + now[1] - then[1]

    def idle(self, charter: str) -> None:
        if charter in self._tasks_of:
            self._idle_from[charter] = self._tally(charter)

    def end_year(self) -> None:
        self._totals.append({task: self._total(task) for task in self.sources})
        for charter, by_year in self._while_idle.items():
            if charter in self._idle_from:
                self.ordered(charter)
                self.idle(charter)
            by_year.append((0, 0))

    def finish(self) -> Exposure:
        by_task = {task: [totals[task] for totals in self._totals] for task in self.sources}
        while_idle = {charter: by_year[:-1] for charter, by_year in self._while_idle.items()}
        return Exposure(by_task, while_idle, self._tasks_of)

    def _total(self, task: int) -> tuple[int, float]:
        counts, hazards = 0, 0.0
        for source in self.sources[task]:
            count, hazard = source.tally()
            counts, hazards = counts + count, hazards + hazard
        return counts, hazards

    def _tally(self, charter: str) -> tuple[int, float]:
        totals = [self._total(task) for task in self._tasks_of[charter] if task in self.sources]
        return sum(count for count, _ in totals), sum(hazard for _, hazard in totals)
