"""A job, and what the work on it does to its asset."""

from typing import Protocol

import simpy

from o3m.engine.assets import Asset
from o3m.inputs.tasks import STOPPED, Task


class Owner(Protocol):
    """What a team needs from the `Maintenance` of the asset that it works on."""

    open_jobs: dict[int, "Job"]

    def finish(self, job: "Job") -> None: ...

    def take_back(self, job: "Job") -> None: ...

    def service_job(self, service: Task, longest_s: int) -> "Job | None": ...


class Job:
    """One task on one asset. It is being prepared, or waits in a backlog, or is taken by one team, or is closed."""

    __slots__ = (
        "asset",
        "closed",
        "id",
        "offered_s",
        "owner",
        "part_s",
        "planned_s",
        "preparation",
        "raised_s",
        "ready_s",
        "remaining_s",
        "started",
        "stops_asset",
        "taken",
        "task",
        "urgency",
    )

    def __init__(self, owner: Owner, asset: Asset, task: Task, work_s: int) -> None:
        self.owner, self.asset, self.task, self.remaining_s = owner, asset, task, work_s
        self.raised_s = now_s = asset.world.now
        self.id = asset.world.log.job_raised(asset.index, task.index, work_s, now_s)
        self.urgency = task.urgency
        self.planned_s = now_s + task.planning_s
        self.ready_s = now_s  # Its preparation, if it needs any, sets this anew.
        self.offered_s = now_s  # A job with several types of vessel has waited for a team since then.
        self.part_s: int | None = None  # Once it has asked for its spare, this is when the spare is at hand.
        self.preparation: simpy.Process | None = None
        self.started = self.taken = self.closed = self.stops_asset = False

    @property
    def lost_turbines(self) -> float:
        """The rated power that the job holds back, in turbines."""
        return self.asset.turbines_served * (1 if self.stops_asset else 1 - self.task.output_limit)

    def stop_asset(self) -> None:
        self.stops_asset, self.urgency = True, STOPPED
        self.asset.stop_for(self.id)

    def release_asset(self) -> None:
        if self.stops_asset:
            self.stops_asset, self.urgency = False, self.task.urgency
            self.asset.release(self.id)

    def book_work(self, vessel: int, taken_s: int, start_s: int, end_s: int) -> None:
        """Book a spell of work, which may start later. Call `end_work` or `hand_back` when it is over."""
        world = self.asset.world
        world.log.work(self.id, vessel, taken_s, start_s, end_s)
        self.remaining_s -= end_s - start_s
        if self.stops_asset:
            self.started = True
        elif start_s == world.now:
            self._begin_work()
        else:
            world.call_at(start_s, self._begin_work)

    def end_work(self) -> None:
        """Close the job if nothing remains of it, or else pause it. Its team stays with it."""
        if not self.remaining_s:
            self.owner.finish(self)
        elif self.task.restarts:
            self.release_asset()

    def hand_back(self) -> None:
        """End the work and let the team go. What remains of the job waits for another team."""
        if not self.remaining_s:
            self.owner.finish(self)
            return
        if self.task.restarts:
            self.release_asset()
        self.taken = False
        self.owner.take_back(self)

    def _begin_work(self) -> None:
        self.started = True
        if self.task.stops_during_work:
            self.stop_asset()
