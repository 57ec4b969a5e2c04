"""The jobs that are ready for one type of vessel, in order of priority."""

from bisect import bisect_left, insort
from collections import defaultdict
from heapq import nsmallest
from itertools import islice

from o3m.engine.jobs import Job

Entry = tuple[int, int, int, Job]  # An entry holds the rank, the size of the team, the work left and the job.
# A rank is one number, so that it compares quickly. These weights lie above the number of any job.
_PRIORITY, _UNSTARTED, _URGENCY = 2**24, 2**32, 2**33


class Backlog:
    """Jobs go in order of urgency. Among equally urgent jobs, started ones go first, then by priority and age.

    Unstarted jobs of one task are alike, so only the oldest of each task is a candidate. That keeps a search short
    however long the backlog grows. Only random work times make it look further.
    """

    def __init__(self) -> None:
        self.jobs: dict[Job, Entry] = {}
        self._candidates: list[Entry] = []
        self._unstarted_by_task: defaultdict[int, list[Entry]] = defaultdict(list)

    def add(self, job: Job) -> None:
        rank = job.urgency * _URGENCY + (not job.started) * (_UNSTARTED - job.task.priority * _PRIORITY) + job.id
        entry = self.jobs[job] = rank, job.task.technicians, job.remaining_s, job
        if not job.started:
            queue = self._unstarted_by_task[job.task.index]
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
        for _, team, remaining_s, job in self._candidates:
            if team <= technicians:
                if remaining_s <= work_s:
                    return job
                if job.task.work_factors:
                    return self._first_of_all(technicians, work_s)
        return None

    def fitting(self, technicians: int, work_s: int, every: bool) -> list[Job]:
        """The jobs that need no more than this, most urgent first. Unless `every`, one stands for all like it."""
        alike = not every and not any(entry[3].task.work_factors for entry in self._candidates)
        entries = self._candidates if alike else sorted(self.jobs.values())
        return [job for _, team, remaining_s, job in entries if team <= technicians and remaining_s <= work_s]

    def _first_of_all(self, technicians: int, work_s: int) -> Job | None:
        fitting: list[Entry] = []
        for entry in self._candidates:
            _, team, _, job = entry
            if team <= technicians:
                varies = job.task.work_factors and not job.started
                alike = self._unstarted_by_task[job.task.index] if varies else [entry]
                fitting += islice((each for each in alike if each[2] <= work_s), 1)
        return min(fitting)[3] if fitting else None
