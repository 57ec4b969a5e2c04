"""Jobs: their path from being raised to being closed, and what they do to their asset."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import simpy

from o3m.engine.clocks import Lifetimes
from o3m.engine.recorder import Phase
from o3m.engine.spares import Store
from o3m.events import NONE, Kind

if TYPE_CHECKING:
    from o3m.engine.assets import Asset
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
    stops_during_work: bool
    fleet: Fleet | None
    store: Store | None
    lifetimes: Lifetimes | None = None  # None for a service
    stops_turbine: bool = False
    replaces_component: bool = False
    on_calendar: bool = False
    output_limit: float = 1


class Job:
    """One task on one asset. It is being prepared, or queued, or taken by one team, or closed."""

    def __init__(self, asset: Asset, task: Task) -> None:
        self.world = world = asset.world
        self.asset, self.task = asset, task
        self.id = world.log.new_job(asset.index, task.index)
        self.raised_s = world.now
        self.remaining_s = task.work_s
        self.started = self.taken = self._closed = False
        self._part_s: int | None = None  # when its spare is at hand
        self._stop: int | None = None  # handles of open log entries
        self._wait: int | None = None
        world.log.add(Kind.FAILURE if task.lifetimes else Kind.SERVICE_DUE, world.now, world.now, self.id)

    @property
    def rank(self) -> tuple[int, bool, int]:
        """Lowest goes first: stopped assets, running faults, services; then started work; then the oldest."""
        urgency = 0 if self._stop is not None else 1 if self.task.lifetimes else 2
        return urgency, not self.started, self.id

    @property
    def lost_turbines(self) -> float:
        """The rated power that the job holds back, in turbines."""
        return self.asset.turbines_served * (1 if self._stop is not None else 1 - self.task.output_limit)

    def set_out(self) -> None:
        """Start on the path: planning, then the spare part, then the queue for a vessel."""
        if self.task.stops_turbine:
            self._stop_asset()
        elif self.task.output_limit < 1:
            self.asset.limit(self.id, self.task.output_limit, self.id)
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
            self._release_asset()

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
        if self._stop is None and self.task.stops_during_work:
            self._stop_asset()

    def _finish(self) -> None:
        self._close(Kind.DONE)
        # The component's other clocks are memoryless, so renewing them changes nothing and takes no draw.
        if self.task.replaces_component:
            for other in list(self.asset.open_jobs.values()):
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
        del self.asset.open_jobs[self.task.index]
        self.asset.renew(self.task)
        if self.task.output_limit < 1:
            self.asset.limit(self.id, 1, self.id)
        self._release_asset()

    def _end_wait(self) -> None:
        if self._wait is not None:
            self.world.log.close(self._wait, self.world.now)
            self._wait = None

    def _stop_asset(self) -> None:
        self._stop = self.world.log.open_stop(self.id, self.world.now)
        self.asset.stop_for(self.id)

    def _release_asset(self) -> None:
        if self._stop is not None:
            self.world.log.close_stop(self._stop, self.world.now)
            self._stop = None
            self.asset.release(self.id)
