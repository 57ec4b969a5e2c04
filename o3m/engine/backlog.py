"""The jobs that are ready for one vessel type, in order of priority."""

from bisect import bisect_left, insort
from collections import defaultdict
from heapq import nsmallest
from itertools import islice

from o3m.engine.jobs import Job

Entry = tuple[int, int, int, Job]  # rank, technicians, remaining_s, job
_UNSTARTED, _URGENCY = 2**24, 2**25  # above any job's number


class Backlog:
    """Stopped assets go first, then running faults, then routine work; then started work; then the oldest.

    Unstarted jobs of one task are alike, so only the oldest of each is a candidate. That keeps a search short
    however long the backlog grows. Only random work times make it look further.
    """

    def __init__(self) -> None:
        self.entries: dict[Job, Entry] = {}
        self._candidates: list[Entry] = []
        self._unstarted: defaultdict[int, list[Entry]] = defaultdict(list)  # by task

    def add(self, job: Job) -> None:
        task = job.task
        rank = job.id if job.stopped else job.id + task.urgency * _URGENCY
        if job.started:
            entry = self.entries[job] = rank, task.technicians, job.remaining_s, job
        else:
            entry = self.entries[job] = rank + _UNSTARTED, task.technicians, job.remaining_s, job
            queue = self._unstarted[task.index]
            insort(queue, entry)
            if queue[0] is not entry:
                return
            if len(queue) > 1:
                self._candidates.remove(queue[1])
        insort(self._candidates, entry)

    def remove(self, job: Job) -> None:
        entry = self.entries.pop(job)
        if not job.started:
            queue = self._unstarted[job.task.index]
            if queue[0] is not entry:
                del queue[bisect_left(queue, entry)]
                return
            del queue[0]
            if queue:
                insort(self._candidates, queue[0])
        self._candidates.remove(entry)

    def most_urgent(self, count: int) -> list[Job]:
        return [entry[3] for entry in nsmallest(count, self.entries.values())]

    def first(self, technicians: int, work_s: int) -> Job | None:
        """The most urgent job that needs no more than this. One that does not fit blocks no other."""
        for _, team, remaining_s, job in self._candidates:
            if team <= technicians:
                if remaining_s <= work_s:
                    return job
                if job.task.work_factors:
                    return self._first_of_all(technicians, work_s)
        return None

    def _first_of_all(self, technicians: int, work_s: int) -> Job | None:
        fitting: list[Entry] = []
        for entry in self._candidates:
            _, team, _, job = entry
            if team <= technicians:
                alike = self._unstarted[job.task.index] if job.task.work_factors and not job.started else [entry]
                fitting += islice((each for each in alike if each[2] <= work_s), 1)
        return min(fitting)[3] if fitting else None
