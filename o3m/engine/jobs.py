"""A job, its way through its steps, and what the work on it does to its asset."""

from abc import ABC, abstractmethod

from o3m.engine.assets import Asset
from o3m.engine.recorder import OpenRow
from o3m.engine.timer import call_at
from o3m.engine.trace import Phase
from o3m.events import Kind
from o3m.inputs.access import Access
from o3m.inputs.tasks import STOPPED, Task
from o3m.inputs.vessels import VesselType
from o3m.inputs.work import StepType
from o3m.timebase import NEVER_S


class Owner(ABC):
    """What a job needs from the `Maintenance` of its asset."""

    open_jobs: dict[int, "Job"]

    @abstractmethod
    def finish(self, job: "Job") -> None: ...

    @abstractmethod
    def take_back(self, job: "Job", is_new_step: bool = False) -> None: ...

    @abstractmethod
    def service_job(self, service: Task, longest_s: int) -> "Job | None": ...


class Step(ABC):
    """One stage of a job, such as planning or the work itself. All jobs of a task share one list of steps."""

    def __init__(self) -> None:
        self.vessel_types: list[VesselType] = []
        """The types of vessel that can do the step, in order of preference. It is empty if none is needed."""
        self.technicians = 0
        self.work: StepType | None = None
        """The work of the step, if it has any."""
        self.own_access: dict[VesselType, Access] = {}
        """Each type's access for this step, if the step has limits of its own."""
        self.jobs_are_alike = False
        """Whether jobs that have not started differ only in their asset."""

    @abstractmethod
    def begin(self, job: "Job") -> None:
        """Start the step, and see to it that `job.advance` is called when it is over."""

    def cancel(self, job: "Job") -> None:  # noqa: B027
        """Undo whatever the step has arranged for a job. A job that a team has taken is never cancelled."""


class Job:
    """One task on one asset. It is done when its last step is."""

    def __init__(self, owner: Owner, asset: Asset, task: Task, steps: list[Step], whole_s: int, work_s: int) -> None:
        """The job takes `whole_s` of work in all, of which `work_s` is left."""
        now_s = asset.world.now
        self.owner, self.asset, self.task, self.farm, self.log = owner, asset, task, asset.farm, asset.farm.log
        self.serial = next(asset.world.job_serials)  # This orders jobs by age. `id` is its number in its farm's log.
        self.id = self.log.job_raised(asset.index, task.index, work_s, now_s)
        self.remaining_s = work_s  # The present step, or the first step of work, has this much work left.
        self._whole_s = whole_s  # A step that must begin again takes this long.
        self._later_s: dict[Step, int] = {}  # The steps of work that are still to come take this long.
        self.steps = self._share_out_work(steps, whole_s, work_s) if len(task.steps) > 1 else steps
        self.step = self.steps[0]
        self.urgency = task.urgency
        self.raised_s = now_s
        self.planned_s = now_s + task.planning_s
        self.ready_s = now_s  # Its present step began at this time.
        self.offered_s = now_s  # It has waited for a vessel since this time.
        self.deferrable_until_s = NEVER_S  # It can afford to wait for a calm season that starts by this time.
        self.date_s: int | None = None  # As a planned exchange, it waits for this date.
        self.part_s: int | None = None  # Once it has asked for its spare, this is when the spare is at hand.
        self.wait_row: OpenRow | None = None  # This is the log's row while it waits for planning, a spare or a season.
        self.started = self.taken = self.closed = self.stops_asset = False
        self.ends_life = task.ends_life

    @property
    def lost_turbines(self) -> float:
        """The rated power that the job holds back, in turbines."""
        return self.asset.turbines_served * (1 if self.stops_asset else 1 - self.task.output_limit)

    @property
    def team(self) -> int:
        """The technicians that its present step needs, or else its first step of work."""
        return (self.step.work or self.task.steps[0]).technicians

    @property
    def work_left_s(self) -> int:
        return self.remaining_s + sum(self._later_s.values())

    def _share_out_work(self, steps: list[Step], whole_s: int, work_s: int) -> list[Step]:
        """Divide the work among the steps in the task's proportions. Returns the steps that are still to be done."""
        before_s = sum_s = 0
        for step in steps:
            if step.work:
                sum_s = min(sum_s + step.work.work_s, self.task.work_s)  # A task's work is capped at `NEVER_S`.
                until_s = whole_s * sum_s // max(self.task.work_s, 1)
                if until_s > whole_s - work_s or work_s == whole_s or step is steps[-1]:
                    self._later_s[step] = until_s - before_s
                before_s = until_s
        left = [step for step in steps if step.work is None or step in self._later_s]
        self._whole_s = self._later_s.pop(next(iter(self._later_s)))
        self.remaining_s = work_s - sum(self._later_s.values())
        return left

    def begin(self) -> None:
        """Begin the present step for the first time."""
        step, world = self.step, self.asset.world
        self.ready_s = world.now
        if step.work and step.work.name:
            self.log.step(self.id, world.now, self.task.steps.index(step.work), self.remaining_s)
        step.begin(self)

    def advance(self) -> None:
        """Go on to the next step, or finish after the last."""
        if self.step is self.steps[-1]:
            self.owner.finish(self)
            return
        self.step = self.steps[self.steps.index(self.step) + 1]
        if self.step in self._later_s:
            self.remaining_s = self._whole_s = self._later_s.pop(self.step)
            self.pause()
            self.taken = False
            self.log.phase(self.id, Phase.WAITING, self.asset.world.now)
            self.step.cancel(self)  # A vessel that was kept for this step may leave, if the step is done at a quay.
            self.owner.take_back(self, is_new_step=True)
        else:
            self.begin()

    def cancel(self) -> None:
        self.end_wait()
        for step in self.steps:
            step.cancel(self)

    def end_wait(self) -> None:
        if self.wait_row:
            self.log.close_row(self.wait_row, self.asset.world.now)
            self.wait_row = None

    def step_back(self) -> None:
        """Leave the present step, and wait at the one before."""
        self.step.cancel(self)
        self.step = self.steps[self.steps.index(self.step) - 1]

    def stop_asset(self) -> None:
        self.stops_asset, self.urgency = True, STOPPED
        self.asset.stop_for(self.id)

    def release_asset(self) -> None:
        if self.stops_asset:
            self.stops_asset, self.urgency = False, self.task.urgency
            self.asset.release(self.id)

    def book_work(self, vessel: int, taken_s: int, start_s: int, end_s: int) -> None:
        """Book an interval of work, which may start later. Call `pause` or `hand_back` when it is over."""
        world = self.asset.world
        self.log.work(self.id, self.team, vessel, taken_s, start_s, end_s)
        self.remaining_s -= end_s - start_s
        if self.stops_asset:
            self.started = True
        elif start_s == world.now:
            self._begin_work()
        else:
            call_at(world, start_s, self._begin_work)

    def pause(self) -> None:
        """Break off the work. The team stays with the job."""
        if self.task.restarts:
            self.release_asset()

    def hand_back(self) -> None:
        """End the work and let the team go. What remains of it waits for another team."""
        if self.remaining_s:
            self.give_up()
        else:
            self.advance()

    def give_up(self) -> None:
        self.pause()
        self.taken = False
        self.owner.take_back(self)

    def break_off(self, vessel: int) -> None:
        """Worse weather than was forecast has stopped the work. A step that cannot pause must begin again."""
        world, work = self.asset.world, self.step.work
        self.log.row(Kind.BROKEN_OFF, world.now, world.now, self.id, vessel)
        if work and work.limits and work.limits.unbroken:
            self.remaining_s = self._whole_s

    def _begin_work(self) -> None:
        self.started = True
        # Work that takes no time may be over already.
        if self.task.stops_during_work and self.taken and not self.closed:
            self.stop_asset()
