"""Jobs: their path from being raised to being closed, and what they do to their asset."""

from __future__ import annotations

from typing import TYPE_CHECKING

from o3m.engine.preparation import Preparation
from o3m.engine.recorder import Phase
from o3m.events import NONE
from o3m.timebase import NEVER_S

if TYPE_CHECKING:
    from o3m.engine.assets import Asset
    from o3m.engine.tasks import Task


class Job:
    """One task on one asset. It is being prepared, or queued, or taken by one team, or closed."""

    __slots__ = (
        "_preparation",
        "asset",
        "id",
        "raised_s",
        "remaining_s",
        "started",
        "stopped",
        "taken",
        "task",
        "world",
    )

    def __init__(self, asset: Asset, task: Task, share_left: float = 1) -> None:
        self.world = world = asset.world
        self.asset = asset
        self.task = task
        self.raised_s = now_s = world.now
        work_s = task.draw_work_s(asset.number) if task.work_factors else task.work_s
        self.remaining_s = work_s = work_s if share_left == 1 else round(work_s * share_left)
        self.started = self.taken = False
        self.stopped = False  # whether it keeps its asset stopped
        notes = world.log.jobs
        self.id = len(notes) // 4
        notes += asset.index, task.index, work_s, now_s
        self._preparation: Preparation | None = None

    @property
    def lost_turbines(self) -> float:
        """The rated power that the job holds back, in turbines."""
        return self.asset.turbines_served * (1 if self.stopped else 1 - self.task.output_limit)

    @property
    def part_s(self) -> int | None:
        """When its spare is at hand. None until it has been planned."""
        return self._preparation.part_s if self._preparation else self.raised_s

    def set_out(self, forerunner: Job | None = None, waits_until_s: int = NEVER_S, part_s: int | None = None) -> None:
        """Start on the path: planning, then the spare part, then the queue for a vessel.

        A `forerunner` came too late; this job goes on with its planning, its part and any vessel on its way.
        `waits_until_s` is the latest start of a calm season that is worth waiting for.
        `part_s` is when the spare comes that a job from the farm's past has already asked for.
        """
        task = self.task
        if task.stops_turbine:
            self.stopped = True
            self.asset.stop_for(self.id)
            if task.ends_life:
                self._end_life()
                return
        elif task.output_limit < 1:
            self.asset.limit(self.id, task.output_limit, self.id)
        if task.planning_s or task.store or task.season:
            self._preparation = Preparation(self, waits_until_s, forerunner._preparation if forerunner else None)
            self._preparation.begin(part_s)
        else:
            self.be_ready()
        if forerunner:
            forerunner._cancel()

    def be_ready(self) -> None:
        if self.task.fleet:
            self.task.fleet.offer(self)
        else:  # it is done remotely
            now_s, self.taken = self.world.now, True
            self.work(now_s, now_s, end_s := now_s + self.remaining_s, NONE)
            self.world.call_at(end_s, self.hand_back)

    def work(self, taken_s: int, start_s: int, end_s: int, vessel: int) -> None:
        """Book a spell of work. The caller calls `end_work` or `hand_back` when it is over."""
        world = self.world
        world.log.spells += self.id, vessel, taken_s, start_s, end_s
        self.remaining_s -= end_s - start_s
        if self.stopped:
            self.started = True
        elif start_s == world.now:
            self._begin_work()
        else:
            world.call_at(start_s, self._begin_work)

    def end_work(self) -> None:
        """Close the job if nothing remains of it, or else pause it."""
        if not self.remaining_s:
            self._finish()
        elif self.task.restarts and self.stopped:
            self.stopped = False
            self.asset.release(self.id)

    def hand_back(self) -> None:
        """The team leaves; what remains of the job goes back to the queue."""
        if not self.remaining_s:
            self._finish()
            return
        self.end_work()
        self.taken = False
        if self.asset.ended:
            self._cancel()
        elif fleet := self.task.fleet:
            fleet.offer(self)

    def _begin_work(self) -> None:
        self.started = True
        if self.task.stops_during_work:
            self.stopped = True
            self.asset.stop_for(self.id)

    def _finish(self) -> None:
        task = self.task
        if task.renews:
            self.asset.renew(task.renews)
        if task.overdue_factor != 1:
            self.asset.upkeep[task.index].served()
        self._close(True)
        if task.replaces_component:
            for other in list(self.asset.open_jobs.values()):
                if other.task.component == task.component and not other.taken:
                    other._cancel()

    def _end_life(self) -> None:
        """This job stays open for good. The asset's others are dropped, once their teams have left."""
        self.asset.ended = self.taken = True
        self.world.log.phase(self.id, self.world.now, Phase.ENDED)
        for other in list(self.asset.open_jobs.values()):
            if not other.taken:
                other._cancel()

    def _cancel(self) -> None:
        if self.task.fleet:
            self.task.fleet.withdraw(self)
        if self._preparation:
            self._preparation.call_off()
        self._close(False)

    def _close(self, done: bool) -> None:
        asset, world = self.asset, self.world
        world.log.closes += self.id, done, world.now
        asset.close(self, done)
        if self.task.output_limit < 1:
            asset.limit(self.id, 1, self.id)
        if self.stopped:
            self.stopped = False
            asset.release(self.id)
