"""The jobs that are ready for one type of vessel, in order of priority."""

from bisect import bisect_left, insort
from collections import defaultdict
from heapq import nsmallest
from itertools import islice

from o3m.engine.jobs import Job

Entry = tuple[int, int, int, int, Job]  # An entry holds a job's rank, its number, its team, its work left and itself.
_UNSTARTED, _URGENCY = 2**8, 2**9  # These weights in a rank lie above any priority.


class Backlog:
    """Jobs go in order of urgency. Among equally urgent jobs, started ones go first, then by priority and age.

    Unstarted jobs of one task are alike, so only the oldest of each task is a candidate. That keeps a search short
    however long the backlog grows. Only random work times make it look further.
    """

    def __init__(self, lengths_vary: bool) -> None:
        self._lengths_vary = lengths_vary
        self.jobs: dict[Job, Entry] = {}
        self._candidates: list[Entry] = []
        self._unstarted_by_task: defaultdict[int, list[Entry]] = defaultdict(list)

    def add(self, job: Job) -> None:
        task = job.task
        rank = job.urgency * _URGENCY + (0 if job.started else _UNSTARTED - task.priority)
        entry = self.jobs[job] = rank, job.id, task.technicians, job.remaining_s, job
        if not job.started:
            queue = self._unstarted_by_task[task.index]
            insort(queue, entry)
            if queue[0] is not entry:
                return
            if len(queue) > 1:
                self._candidates.remove(queue[1])
        insort(self._candidates, entry)

    def remove(self, job: Job) -> None:
        entry = self.jobs.pop(job)
        if not job.started:
            queue = self._unstarted_by_task[job.task.index]
            if queue[0] is not entry:
                del queue[bisect_left(queue, entry)]
                return
            del queue[0]
            if queue:
                insort(self._candidates, queue[0])
        self._candidates.remove(entry)

    def most_urgent(self, count: int) -> list[Job]:
        return [job for *_, job in nsmallest(count, self.jobs.values())]

    def first(self, technicians: int, work_s: int) -> Job | None:
        """The most urgent job that needs no more technicians and work than this. One that needs more blocks none."""
        for _, _, team, remaining_s, job in self._candidates:
            if team <= technicians:
                if remaining_s <= work_s:
                    return job
                if job.task.work_factors:
                    return self._first_of_all(technicians, work_s)
        return None

    def fitting(self, technicians: int, work_s: int, every: bool) -> list[Job]:
        """The jobs that need no more than this, most urgent first. Unless `every`, one stands for all like it."""
        entries = sorted(self.jobs.values()) if every or self._lengths_vary else self._candidates
        return [job for _, _, team, remaining_s, job in entries if team <= technicians and remaining_s <= work_s]

    def _first_of_all(self, technicians: int, work_s: int) -> Job | None:
        fitting: list[Entry] = []
        for entry in self._candidates:
            _, _, team, _, job = entry
            if team <= technicians:
                varies = job.task.work_factors and not job.started
                alike = self._unstarted_by_task[job.task.index] if varies else [entry]
                fitting += islice((each for each in alike if each[3] <= work_s), 1)
        return min(fitting)[-1] if fitting else None
