"""Turbines and units of the balance of plant. What each can deliver follows from its jobs."""

from math import prod

from o3m.engine.clocks import Clocks, PacedClocks
from o3m.engine.jobs import Job
from o3m.engine.tasks import Task
from o3m.engine.upkeep import Upkeep
from o3m.engine.wear import Wear
from o3m.engine.world import World
from o3m.events import NONE

_FULL = 1.0, NONE


class Asset:
    """Runs whenever nothing keeps it stopped. `number` counts within its own type, and keys its random draws."""

    def __init__(
        self, world: World, index: int, number: int, tasks: dict[int, Task], link: "Link | None" = None
    ) -> None:
        self.world, self.index, self.tasks = world, index, tasks
        self.open_jobs: dict[int, Job] = {}  # by task
        self.turbines_served = len(link.turbines) * link.unit_share if link else 1.0
        self.number, self._link = number, link
        self._stoppers: set[int] = set()
        self._limits: dict[int, tuple[float, int]] = {}  # by source: (share of rated power, job)
        self.ended = False  # by a failure that is never repaired
        self.served_early: set[int] = set()  # services whose next due date is already met
        self.wear: dict[int, Wear] = {}  # by failure mode, and by the tasks that forestall it
        self._clocks: dict[int, Clocks] = {}  # by task
        self._operating = Clocks(world, self.raise_job)  # these, and any that are paced, halt while it is stopped
        self._paced: list[Clocks] = []
        if link:
            link.units.append(self)
        self._start_clocks()
        self.upkeep = {
            task.index: Upkeep(world, task, task.served_s[number] if task.served_s else world.now, self._follow_upkeep)
            for task in tasks.values()
            if task.overdue_factor != 1
        }

    def _start_clocks(self) -> None:
        shared: dict[object, Clocks] = {(False, None): self._operating}
        for task in self.tasks.values():
            if not task.lifetimes:
                continue
            if (clocks := shared.get(key := (task.on_calendar, task.pace))) is None:
                ring = self.raise_job
                clocks = shared[key] = (
                    PacedClocks(self.world, ring, task.pace) if task.pace else Clocks(self.world, ring)
                )
                if not task.on_calendar:
                    self._paced.append(clocks)
            if task.part:
                wear = Wear(self, task, task.part, task.lifetimes, clocks)
                self.wear |= dict.fromkeys(wear.tasks, wear)
            else:
                self._clocks[task.index] = clocks
                clocks.wind(task.index, task.lifetimes.next(self.number))

    def raise_job(self, task: int) -> None:
        if self.ended:
            return
        if task in self.wear:
            self.wear[task].strike(task)
            return
        job = Job(self, self.tasks[task])
        if task in self.open_jobs:  # last time's service is still open, and stands for this one too
            self.world.log.closes += job.id, False, self.world.now
        else:
            self.open_jobs[task] = job
            job.set_out()

    def wants(self, task: Task) -> bool:
        """Whether a job that the farm's past left open still has to be done."""
        return task.index not in self.wear or self.wear[task.index].wants(task)

    def resume(self, job: Job, part_s: int | None) -> None:
        """Go on with a job that the farm's past left open."""
        index = job.task.index
        self.open_jobs[index] = job
        if index in self.wear:
            self.wear[index].resume(job, part_s)
            return
        if index in self._clocks:
            self._clocks[index].unwind(index)
        job.set_out(part_s=part_s)

    def _follow_upkeep(self) -> None:
        factor = prod(each.factor for each in self.upkeep.values())
        for wear in dict.fromkeys(self.wear.values()):
            wear.change_speed(wear.load_factor, factor)

    def close(self, job: Job, done: bool) -> None:
        """Forget a job, and start the clock that it had stopped."""
        index, lifetimes = job.task.index, job.task.lifetimes
        del self.open_jobs[index]
        if index in self.wear:
            self.wear[index].close(job, done)
        elif lifetimes:
            self._clocks[index].wind(index, lifetimes.next(self.number))

    def renew(self, modes: list[int]) -> None:
        for mode in modes:
            self.wear[mode].renew()

    def stop_for(self, source: int) -> None:
        if not self._stoppers:
            self._operating.halted_at_s = self.world.now
            if self._paced:
                for clocks in self._paced:
                    clocks.halted_at_s = self.world.now
        self._stoppers.add(source)
        if self._link:
            self._link.update()

    def release(self, source: int) -> None:
        self._stoppers.remove(source)
        if not self._stoppers:
            self._operating.resume()
            if self._paced:
                for clocks in self._paced:
                    clocks.resume()
        if self._link:
            self._link.update()

    def limit(self, source: int, share: float, job: int) -> None:
        """Cap the output on behalf of a job or a link; the lowest cap counts. 1 lifts it, and 0 stops the asset."""
        before = self._lowest_limit()
        self._limits[source] = share, job
        if share == 1:
            del self._limits[source]
        if share == 0:
            self.stop_for(source)
        elif source < 0 and source in self._stoppers:
            self.release(source)
        if self._link:
            self._link.update()
        elif (after := self._lowest_limit()) != before:
            self.world.log.limit(self.index, self.world.now, after[1], after[0])

    @property
    def capacity(self) -> tuple[float, int]:
        """The share of its rating that it can deliver, and the job to blame."""
        return (0, min(self._stoppers)) if self._stoppers else self._lowest_limit()

    def _lowest_limit(self) -> tuple[float, int]:
        return min(self._limits.values(), default=_FULL)


class Link:
    """Units in parallel, and the turbines behind them. `source` is negative, so that it is no job's number."""

    def __init__(self, turbines: list[Asset], unit_share: float, source: int) -> None:
        self.turbines, self.unit_share, self._source = turbines, unit_share, source
        self.units: list[Asset] = []
        self._state = _FULL

    def update(self) -> None:
        capacities = [unit.capacity for unit in self.units]
        share = round(sum(share for share, _ in capacities) * self.unit_share, 9)
        state = _FULL if share >= 1 else (share, min(capacities)[1])
        if state != self._state:
            self._state = state
            for turbine in self.turbines:
                turbine.limit(self._source, *state)
