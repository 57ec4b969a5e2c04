"""The jobs that are ready for one vessel type, in order of priority."""

from bisect import bisect_left, insort
from collections import defaultdict
from itertools import islice

from o3m.engine.jobs import Job

Entry = tuple[tuple[int, bool, int], Job]


class Backlog:
    """Unstarted jobs of one task are alike, so only the oldest of each is ever looked at.

    That keeps a search short however long the backlog grows. Only random work times make it look further.
    """

    def __init__(self) -> None:
        self.entries: dict[int, Entry] = {}  # by job
        self._candidates: list[Entry] = []
        self._unstarted: defaultdict[int, list[Entry]] = defaultdict(list)  # by task

    def add(self, job: Job) -> None:
        entry = self.entries[job.id] = job.rank, job
        if not job.started:
            queue = self._unstarted[job.task.index]
            insort(queue, entry)
            if queue[0] is not entry:
                return
            if len(queue) > 1:
                self._candidates.remove(queue[1])
        insort(self._candidates, entry)

    def remove(self, job: Job) -> None:
        entry = self.entries.pop(job.id)
        if not job.started:
            queue = self._unstarted[job.task.index]
            position = bisect_left(queue, entry)
            del queue[position]
            if position:
                return
            if queue:
                insort(self._candidates, queue[0])
        self._candidates.remove(entry)

    def first(self, technicians: int, work_s: int) -> Job | None:
        """The most urgent job that needs no more than this. One that does not fit blocks no other."""
        shorter: list[Entry] = []
        for entry in self._candidates:
            job = entry[1]
            if job.task.technicians <= technicians:
                if job.remaining_s <= work_s:
                    return min(entry, *shorter)[1] if shorter else job
                if job.task.work_factors and not job.started and work_s > 0:
                    queue = self._unstarted[job.task.index]
                    shorter += islice((each for each in queue if each[1].remaining_s <= work_s), 1)
        return min(shorter)[1] if shorter else None
