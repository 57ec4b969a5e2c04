"""Jobs: their path from being raised to being closed, and what they do to their turbine."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import simpy

from o3m.engine.clocks import Clocks, Lifetimes
from o3m.engine.recorder import Phase
from o3m.engine.spares import Store
from o3m.engine.world import World
from o3m.events import NONE, Kind

if TYPE_CHECKING:
    from o3m.engine.vessels import Fleet


@dataclass(slots=True, eq=False)
class Task:
    """A failure mode or a service, as the engine needs it."""

    index: int
    component: str
    work_s: int
    planning_s: int
    technicians: int
    restarts: bool
    fleet: Fleet | None
    store: Store | None
    lifetimes: Lifetimes | None = None  # None for a service
    stops_turbine: bool = False
    replaces_component: bool = False
    on_calendar: bool = False


class Turbine:
    """Runs whenever no job keeps it stopped."""

    def __init__(self, world: World, index: int, tasks: list[Task]) -> None:
        self.world, self.index = world, index
        self.open_jobs: dict[int, Job] = {}  # by task
        self._tasks = tasks
        self._stoppers: set[int] = set()
        self._operating = Clocks(world, self.raise_job)
        self._calendar = Clocks(world, self.raise_job)
        for task in tasks:
            self.renew(task)

    def renew(self, task: Task) -> None:
        """Start the clock of a failure mode that is not open."""
        if task.lifetimes:
            clocks = self._calendar if task.on_calendar else self._operating
            clocks.wind(task.index, task.lifetimes.next_s(self.index))

    def raise_job(self, task: int) -> None:
        job = Job(self, self._tasks[task])
        if task in self.open_jobs:  # last time's service is still open, and stands for this one too
            self.world.log.add(Kind.CANCELLED, self.world.now, self.world.now, job.id)
        else:
            self.open_jobs[task] = job
            job.set_out()

    def stop_for(self, job: int) -> None:
        if not self._stoppers:
            self._operating.halt()
        self._stoppers.add(job)

    def release(self, job: int) -> None:
        self._stoppers.remove(job)
        if not self._stoppers:
            self._operating.resume()


class Job:
    """One task on one turbine. It is being prepared, or queued, or taken by one team, or closed."""

    def __init__(self, turbine: Turbine, task: Task) -> None:
        self.world = world = turbine.world
        self.turbine, self.task = turbine, task
        self.id = world.log.new_job(turbine.index, task.index)
        self.remaining_s = task.work_s
        self.started = self.taken = self._closed = False
        self._part_s: int | None = None  # when its spare is at hand
        self._stop: int | None = None  # handles of open log entries
        self._wait: int | None = None
        world.log.add(Kind.FAILURE if task.lifetimes else Kind.SERVICE_DUE, world.now, world.now, self.id)

    @property
    def rank(self) -> tuple[int, bool, int]:
        """Lowest goes first: stopped turbines, running faults, services; then started work; then the oldest."""
        urgency = 0 if self._stop is not None else 1 if self.task.lifetimes else 2
        return urgency, not self.started, self.id

    def set_out(self) -> None:
        """Start on the path: planning, then the spare part, then the queue for a vessel."""
        if self.task.stops_turbine:
            self._stop_turbine()
        if self.task.planning_s:
            self._plan()
        else:
            self._get_part()

    def work(self, start_s: int, end_s: int, vessel: int = NONE) -> None:
        """Book a spell of work. The caller calls `end_work` when it is over."""
        world = self.world
        world.log.add(Kind.WORK, start_s, end_s, self.id, vessel, self.task.technicians)
        world.log.phase(self.id, start_s, Phase.WORK)
        self.remaining_s -= end_s - start_s
        if start_s == world.now or self._stop is not None:
            self._begin_work()
        else:
            world.call_at(start_s, self._begin_work)

    def end_work(self) -> None:
        """Close the job if nothing remains of it, or else pause it."""
        if not self.remaining_s:
            self._finish()
        elif self.task.restarts and not self.task.stops_turbine:
            self._release_turbine()

    def hand_back(self, _: simpy.Event | None = None) -> None:
        """The team leaves; what remains of the job goes back to the queue."""
        self.end_work()
        if self.remaining_s:
            self.taken = False
            self._ready()

    def _plan(self) -> None:
        self.world.log.phase(self.id, self.world.now, Phase.PLANNING)
        self._wait = self.world.log.open(Kind.PLANNING, self.world.now, self.id)
        self.world.call_at(self.world.now + self.task.planning_s, self._get_part)

    def _get_part(self, _: simpy.Event | None = None) -> None:
        world, task = self.world, self.task
        if self._closed:
            return
        if not task.store:
            self._ready()
            return
        self._end_wait()
        self._part_s = task.store.reserve(world.now)
        world.log.phase(self.id, world.now, Phase.PART)
        self._wait = world.log.open(Kind.SPARE_WAIT, world.now, self.id)
        if task.fleet:  # a charter is ordered so as to arrive with the part, not before it
            world.call_at(max(world.now, self._part_s - task.fleet.mobilisation_s), self._announce)
        world.call_at(self._part_s, self._ready)

    def _announce(self, _: simpy.Event) -> None:
        if self.task.fleet and not self._closed:
            self.task.fleet.expect(self)

    def _ready(self, _: simpy.Event | None = None) -> None:
        if self._closed:
            return
        self._end_wait()
        if self.task.fleet:
            self.world.log.phase(self.id, self.world.now, Phase.WAITING)
            self.task.fleet.offer(self)
        else:
            self.taken = True
            end_s = self.world.now + self.remaining_s
            self.work(self.world.now, end_s)
            self.world.call_at(end_s, self.hand_back)

    def _begin_work(self, _: simpy.Event | None = None) -> None:
        self.started = True
        if self._stop is None:
            self._stop_turbine()

    def _finish(self) -> None:
        self._close(Kind.DONE)
        # The component's other clocks are memoryless, so renewing them changes nothing and takes no draw.
        if self.task.replaces_component:
            for other in list(self.turbine.open_jobs.values()):
                if other.task.component == self.task.component and not other.taken:
                    other._cancel()

    def _cancel(self) -> None:
        self._end_wait()
        if self.task.fleet:
            self.task.fleet.withdraw(self)
        if self.task.store and self._part_s is not None and not self.started:
            self.task.store.give_back(self._part_s)
        self._close(Kind.CANCELLED)

    def _close(self, kind: int) -> None:
        self._closed = True
        self.world.log.add(kind, self.world.now, self.world.now, self.id)
        del self.turbine.open_jobs[self.task.index]
        self.turbine.renew(self.task)
        self._release_turbine()

    def _end_wait(self) -> None:
        if self._wait is not None:
            self.world.log.close(self._wait, self.world.now)
            self._wait = None

    def _stop_turbine(self) -> None:
        self._stop = self.world.log.open_stop(self.id, self.world.now)
        self.turbine.stop_for(self.id)

    def _release_turbine(self) -> None:
        if self._stop is not None:
            self.world.log.close_stop(self._stop, self.world.now)
            self._stop = None
            self.turbine.release(self.id)
