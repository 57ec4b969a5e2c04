"""What comes before a job is ready: planning, the spare part, and the wait for the calm season."""

from __future__ import annotations

from typing import TYPE_CHECKING

from o3m.engine.recorder import Phase
from o3m.events import Kind
from o3m.timebase import NEVER_S

if TYPE_CHECKING:
    from o3m.engine.jobs import Job


class Preparation:
    def __init__(self, job: Job, waits_until_s: int, earlier: Preparation | None) -> None:
        """It takes over how far an `earlier` one has come."""
        self._job, self._world, self._waits_until_s = job, job.world, waits_until_s
        self._planned_s: int = earlier._planned_s if earlier else job.raised_s + job.task.planning_s
        self._part_s: int | None = None  # when the spare is at hand
        self._wait: int | None = None  # the handle of an open row
        self._ready_s = NEVER_S
        self._called_off = False
        if earlier:
            self._part_s, earlier._part_s = earlier._part_s, None

    @property
    def part_s(self) -> int | None:
        """A job that needs no spare from a store has it as soon as it is planned."""
        has_it = not self._job.task.store and self._planned_s < self._world.now
        return self._planned_s if has_it else self._part_s

    def begin(self, part_s: int | None) -> None:
        world, job = self._world, self._job
        if part_s is not None:
            self._part_s = part_s
        if self._planned_s > world.now:
            world.log.phase(job.id, world.now, Phase.PLANNING)
            self._wait = world.log.open(Kind.PLANNING, world.now, job.id)
            world.call_at(self._planned_s, self._get_part)
        else:
            self._get_part()

    def call_off(self) -> None:
        self._called_off, job = True, self._job
        self._end_wait()
        if job.task.store and self._part_s is not None and not job.started:
            job.task.store.give_back(self._part_s)

    def _get_part(self) -> None:
        world, task = self._world, self._job.task
        if self._called_off:
            return
        if not task.store and not task.season:
            self._finish()
            return
        self._end_wait()
        at_hand_s = ready_s = self._await_part()
        mobilisation_s = task.fleet.mobilisation_s if task.fleet else 0
        if task.season:
            earliest_s = max(at_hand_s, world.now + mobilisation_s)
            if earliest_s < (opening_s := task.season.opening_s(earliest_s)) <= self._waits_until_s:
                ready_s = opening_s
                world.call_at(at_hand_s, self._defer)
        self._ready_s = ready_s
        if task.fleet:  # a charter is ordered so as to arrive when the job is ready, not before
            world.call_at(max(world.now, ready_s - mobilisation_s), self._announce)
        world.call_at(ready_s, self._finish)

    def _await_part(self) -> int:
        """Reserve the part, if the job needs one, and return when it is at hand."""
        world, job = self._world, self._job
        if not job.task.store:
            return world.now
        if self._part_s is None:
            self._part_s, delivery_s = job.task.store.reserve(world.now)
            world.log.add(Kind.PART_ORDER, world.now, delivery_s, job.id)
        world.log.phase(job.id, world.now, Phase.PART)
        self._wait = world.log.open(Kind.SPARE_WAIT, world.now, job.id)
        return max(self._part_s, world.now)

    def _defer(self) -> None:
        if not self._called_off:
            self._end_wait()
            self._wait = self._world.log.open(Kind.DEFERRED, self._world.now, self._job.id)

    def _announce(self) -> None:
        if (fleet := self._job.task.fleet) and not self._called_off:
            fleet.expect(self._job, self._ready_s)

    def _finish(self) -> None:
        job = self._job
        if not self._called_off:
            self._end_wait()
            self._world.log.phase(job.id, self._world.now, Phase.WAITING)
            if job.task.fleet:
                job.task.fleet.expected.pop(job, None)
            job.be_ready()

    def _end_wait(self) -> None:
        if self._wait is not None:
            self._world.log.close(self._wait, self._world.now)
            self._wait = None
