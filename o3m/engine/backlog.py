"""The jobs that are ready and wait for a vessel, in order of priority."""

from bisect import bisect_left, insort
from collections.abc import Callable
from operator import attrgetter

from o3m.engine.jobs import Job, Step
from o3m.engine.priority import Rank
from o3m.inputs.vessels import VesselType

_by_age, _by_rank = attrgetter("id"), attrgetter("rank")


class Queue:
    """The waiting jobs that share a step and a rank, the oldest first.

    A search can pass over a whole queue at once, which keeps it short however long the backlog grows.
    """

    def __init__(self, rank: Rank, first: Job) -> None:
        self.rank, self.step, self.started, self.farm = rank, first.step, first.started, first.farm
        self.jobs_are_alike = self.step.jobs_are_alike and not self.started
        self.jobs = [first]


class Backlog:
    """The waiting jobs of one dispatcher. Its lists of queues have the lowest rank first."""

    def __init__(self, types: list[VesselType], rank: Callable[[Job], Rank]) -> None:
        self._rank = rank
        self.queues_for: dict[VesselType, list[Queue]] = {type: [] for type in types}
        self._has_one_type = len(types) == 1
        self.queues = self.queues_for[types[0]] if self._has_one_type else []
        self._by_key: dict[tuple[Rank, Step, bool], Queue] = {}
        self._queue_of: dict[Job, Queue] = {}

    def __contains__(self, job: Job) -> bool:
        return job in self._queue_of

    def add(self, job: Job) -> None:
        rank = self._rank(job)
        queue = self._by_key.get((rank, job.step, job.started))
        if queue is None:
            queue = self._by_key[rank, job.step, job.started] = Queue(rank, job)
            insort(self.queues, queue, key=_by_rank)
            if not self._has_one_type:
                for type in job.step.vessel_types:
                    insort(self.queues_for[type], queue, key=_by_rank)
        else:
            insort(queue.jobs, job, key=_by_age)
        self._queue_of[job] = queue

    def remove(self, job: Job) -> None:
        queue = self._queue_of.pop(job)
        if len(queue.jobs) > 1:
            del queue.jobs[bisect_left(queue.jobs, job.id, key=_by_age)]
            return
        queue.jobs.clear()
        del self._by_key[queue.rank, queue.step, queue.started]
        self.queues.remove(queue)
        if not self._has_one_type:
            for type in queue.step.vessel_types:
                self.queues_for[type].remove(queue)
