"""The state of vessels, of the fleets that they form and of the crews that they carry."""

from collections import deque
from collections.abc import Callable

import simpy

from o3m.engine.backlog import Backlog
from o3m.engine.bases import BASES
from o3m.engine.jobs import Job
from o3m.engine.world import Process, Signal, World
from o3m.events import NONE
from o3m.inputs.vessels import VesselType
from o3m.timebase import NEVER_S


class Crew:
    """The technicians of one shift. Those who are not `free` are on a trip with one of the crew's fleets."""

    def __init__(self, world: World, technicians: int) -> None:
        self.size = self.free = technicians
        self.fleets: list[Fleet] = []
        self.released = Signal(world)
        """Work at a quay waits for this while it lacks technicians."""

    def release(self, technicians: int) -> None:
        self.free += technicians
        for fleet in self.fleets:
            if fleet.news.waiting and fleet.backlog.jobs:
                fleet.news.send()
            if fleet.is_on_call:
                fleet.new_job.send()
        if self.released.waiting:
            self.released.send()


class Fleet:
    """The vessels of one type, and the jobs that need them."""

    def __init__(self, world: World, type: VesselType, crew: Crew) -> None:
        self.world, self.type, self.crew = world, type, crew
        self.is_chartered = type.spec.charter is not None
        self.backlog = Backlog(type.has_random_work)
        self.expected: dict[Job, int] = {}
        """The jobs that will be ready within one mobilisation time, and when each will be."""
        self.news = Signal(world)
        """Idle vessels wait for this. It is sent whenever they might decide differently than before."""
        self.new_job = Signal(world)
        """Vessels on a trip wait for this while they have technicians to spare."""
        self.queue: deque[simpy.Event] = deque()
        """Owned vessels wait here for their turn to take the next trip."""
        self.has_held_back = False
        """Whether it has ever left technicians to another fleet, and so cares about what that fleet does."""
        self.plans_by_shift, self.is_on_call = (type.spec.dispatch == each for each in ("shift_start", "on_call"))
        self.unplanned: dict[Job, int] = {}
        """The jobs that came too late for this shift's plan, and when each gets into the backlog."""
        self.partners: list[Fleet] = []
        """The fleets that can do some of the same jobs."""
        self.preferred: dict[int, list[Fleet]] = {}
        """For each task that would rather have another fleet, those fleets."""
        self.errands: dict[Job, Callable[[Vessel], Process | None]] = {}
        """For each job in a tug's backlog, this books its tow if a tug can start on that now."""
        self.vessels = [Vessel(world, self, index) for index in type.numbers]
        crew.fleets.append(self)

    @property
    def has_jobs(self) -> bool:
        """Whether any job is ready, be it in the plan or not."""
        return bool(self.backlog.jobs or self.unplanned)

    def expect(self, job: Job, ready_s: int) -> None:
        self.expected[job] = ready_s
        self.news.send()

    def offer(self, job: Job) -> None:
        """Put a job that is ready in the backlog, or keep it for the next shift's plan."""
        if self.plans_by_shift and (plan_s := self.type.plannable_s(job.ready_s)) > self.world.now:
            if plan_s not in self.unplanned.values():
                self.world.call_at(plan_s, self._update_plan)
            self.unplanned[job] = plan_s
            self.expect(job, plan_s)
            return
        self.backlog.add(job)
        # A job that one of its own teams has started comes back only when the day has no time left for it.
        if self.new_job.waiting and (not job.started or self.partners):
            self.new_job.send()
        if self.news.waiting:
            self.news.send()

    def _update_plan(self) -> None:
        """Offer the jobs that were kept back, if their shift is over."""
        for job in [job for job, plan_s in self.unplanned.items() if plan_s <= self.world.now]:
            del self.unplanned[job], self.expected[job]
            self.offer(job)

    def admit(self, job: Job) -> bool:
        """Add a ready service to the plan, as it could be foreseen. Returns whether the job is in the backlog."""
        if self.unplanned.pop(job, None) is not None:
            del self.expected[job]
            job.ready_s = 0
            self.offer(job)
        return job in self.backlog.jobs

    def take(self, job: Job) -> None:
        """Give a job from the backlog to a team."""
        self.backlog.remove(job)
        job.taken = True
        for partner in self.partners:
            partner.withdraw(job)
            partner.new_job.send()
        if len(self.crew.fleets) > 1:
            self.tell_other_fleets()
        if self.is_chartered and not self.backlog.jobs:  # Another vessel may have stayed on hire only for this job.
            self.news.send()

    def withdraw(self, job: Job) -> None:
        """Forget a job that is cancelled, or that another fleet has taken."""
        self.expected.pop(job, None)
        self.unplanned.pop(job, None)
        if job in self.backlog.jobs:
            self.backlog.remove(job)
        self.news.send()
        self.tell_other_fleets()

    def tell_other_fleets(self) -> None:
        """Let the crew's other fleets look again, in case they were leaving technicians for this one."""
        for fleet in self.crew.fleets:
            if fleet is not self and fleet.has_held_back:
                fleet.news.send()


def share_jobs(task: int, fleets: list[Fleet]) -> None:
    """Tell the fleets that can do a task of each other. They are given in order of preference."""
    for place, fleet in enumerate(fleets):
        fleet.partners += [other for other in fleets if other is not fleet and other not in fleet.partners]
        if place:
            fleet.preferred[task] = fleets[:place]


class Vessel:
    """One vessel. `index` is its number in the log. Its times are set by `hiring`."""

    def __init__(self, world: World, fleet: Fleet, index: int) -> None:
        self.world, self.fleet, self.type, self.index = world, fleet, fleet.type, index
        self.base = BASES[fleet.type.base](world, fleet.type, index)
        self.on_trip = False
        self.could_reassign: Callable[[Job], bool] | None = None
        """On a day trip of a fleet with partners, this says whether the vessel could put a team to a job now."""
        self.arrives_s = NEVER_S if fleet.is_chartered else 0  # Its present or coming hire starts at this time.
        self.stays_until_s = NEVER_S  # It stays on hire until this time even with nothing to do.
        self.leaves_at_s = NEVER_S  # It starts no trip from this time on even with jobs waiting.

    @property
    def is_ordered(self) -> bool:
        """Whether it is on its way or on hire."""
        return self.arrives_s < NEVER_S

    @property
    def is_idle(self) -> bool:
        """Whether it is on hire and free to start a trip."""
        return not self.on_trip and self.arrives_s <= self.world.now < min(self.leaves_at_s, self.base.until_s)

    def board(self, technicians: int) -> None:
        self.fleet.crew.free -= technicians
        self.on_trip = True

    def disembark(self, technicians: int) -> None:
        self.on_trip = False
        self.fleet.crew.release(technicians)

    def spend(self, kind: int, duration_s: int, job: int = NONE) -> simpy.Event:
        """Log an activity that starts now. The event is its end."""
        now_s = self.world.now
        self.world.log.row(kind, now_s, now_s + duration_s, job=job, vessel=self.index)
        return self.world.until(now_s + duration_s)

    def await_news(self, until_s: int = NEVER_S) -> simpy.Event:
        """Wait for the fleet's news, at most until that time. Vessels at the farm hear it first, as they are nearer."""
        return self.fleet.news.wait(self.index - NEVER_S * self.base.at_farm, until_s)
