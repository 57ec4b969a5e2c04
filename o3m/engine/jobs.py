"""Jobs: their path from being raised to being closed, and what they do to their asset."""

from __future__ import annotations

from typing import TYPE_CHECKING

import simpy

from o3m.engine.recorder import Phase
from o3m.events import NONE, Kind
from o3m.timebase import NEVER_S

if TYPE_CHECKING:
    from o3m.engine.assets import Asset
    from o3m.engine.tasks import Task


class Job:
    """One task on one asset. It is being prepared, or queued, or taken by one team, or closed."""

    def __init__(self, asset: Asset, task: Task) -> None:
        self.world = world = asset.world
        self.asset, self.task = asset, task
        self.remaining_s = task.draw_work_s(asset.number) if task.work_factors else task.work_s
        self.id = world.log.new_job(asset.index, task.index, self.remaining_s)
        self.raised_s = world.now
        self.waits_until_s = NEVER_S  # at the latest, for the calm season
        self._planned_s = world.now + task.planning_s
        self.started = self.taken = self._closed = False
        self._part_s: int | None = None  # when its spare is at hand
        self._stop: int | None = None  # handles of open log entries
        self._wait: int | None = None
        world.log.add(task.raised_as, world.now, world.now, self.id)

    @property
    def rank(self) -> tuple[int, bool, int]:
        """Lowest goes first: stopped assets, running faults, services; then started work; then the oldest."""
        urgency = 0 if self._stop is not None else self.task.urgency
        return urgency, not self.started, self.id

    @property
    def lost_turbines(self) -> float:
        """The rated power that the job holds back, in turbines."""
        return self.asset.turbines_served * (1 if self._stop is not None else 1 - self.task.output_limit)

    def set_out(self) -> None:
        """Start on the path: planning, then the spare part, then the queue for a vessel."""
        if self.task.stops_turbine:
            self._stop_asset()
            if self.task.ends_life:
                self._end_life()
                return
        elif self.task.output_limit < 1:
            self.asset.limit(self.id, self.task.output_limit, self.id)
        if self._planned_s > self.world.now:
            self._plan()
        else:
            self._get_part()

    def succeed(self, forerunner: Job) -> None:
        """Set out in place of a job that came too late, with its planning, its part and any vessel on its way."""
        self._planned_s, self._part_s = forerunner._planned_s, forerunner._part_s
        self.set_out()
        if not forerunner._closed:
            forerunner._part_s = None
            forerunner._cancel()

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
            if self.asset.ended:
                self._cancel()
            else:
                self._ready()

    def _end_life(self) -> None:
        """This job stays open for good. The asset's others are dropped, once their teams have left."""
        self.asset.ended = self.taken = True
        self.world.log.phase(self.id, self.world.now, Phase.ENDED)
        for other in list(self.asset.open_jobs.values()):
            if not other.taken:
                other._cancel()

    def _plan(self) -> None:
        self.world.log.phase(self.id, self.world.now, Phase.PLANNING)
        self._wait = self.world.log.open(Kind.PLANNING, self.world.now, self.id)
        self.world.call_at(self._planned_s, self._get_part)

    def _get_part(self, _: simpy.Event | None = None) -> None:
        world, task = self.world, self.task
        if self._closed:
            return
        if not task.store and not task.season:
            self._ready()
            return
        self._end_wait()
        at_hand_s = ready_s = self._await_part()
        mobilisation_s = task.fleet.mobilisation_s if task.fleet else 0
        if task.season:
            earliest_s = max(at_hand_s, world.now + mobilisation_s)
            if earliest_s < (opening_s := task.season.opening_s(earliest_s)) <= self.waits_until_s:
                ready_s = opening_s
                world.call_at(at_hand_s, self._defer)
        if task.fleet:  # a charter is ordered so as to arrive when the job is ready, not before
            world.call_at(max(world.now, ready_s - mobilisation_s), self._announce)
        world.call_at(ready_s, self._ready)

    def _await_part(self) -> int:
        """Reserve the part, if the job needs one, and return when it is at hand."""
        world, store = self.world, self.task.store
        if not store:
            return world.now
        if self._part_s is None:
            self._part_s, delivery_s = store.reserve(world.now)
            world.log.add(Kind.PART_ORDER, world.now, delivery_s, self.id)
        world.log.phase(self.id, world.now, Phase.PART)
        self._wait = world.log.open(Kind.SPARE_WAIT, world.now, self.id)
        return max(self._part_s, world.now)

    def _defer(self, _: simpy.Event) -> None:
        if not self._closed:
            self._end_wait()
            self._wait = self.world.log.open(Kind.DEFERRED, self.world.now, self.id)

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
        for mode in self.task.renews:
            self.asset.wear[mode].renew()
        self._close(Kind.DONE)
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
        self.asset.restart(self, kind == Kind.DONE)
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
