"""The maintenance of one asset: what raises its jobs, and what follows when one is closed."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from math import prod

from o3m.engine.assets import Asset
from o3m.engine.clocks import Clocks, Countdown, PacedClocks
from o3m.engine.faults import Discovery, ObservantJob, Relapse, is_hidden
from o3m.engine.jobs import Job, Owner, Step
from o3m.engine.parts import Part
from o3m.engine.timer import call_at
from o3m.engine.trace import Phase
from o3m.engine.upkeep import Upkeep
from o3m.events import Kind
from o3m.inputs.initial_state import InitialState, OpenJob
from o3m.inputs.pace import Pace
from o3m.inputs.tasks import Task
from o3m.timebase import NEVER_S


class Maintenance(Owner):
    """Each task has at most one open job on an asset. The dictionaries and `steps` are keyed by the task's index.

    A plain failure mode is only a `Countdown`. A mode whose part has an age, or is watched, has a `Part`, which the
    tasks that forestall the failure share.
    """

    def __init__(self, asset: Asset, tasks: list[Task], steps: list[list[Step]], state: InitialState) -> None:
        self.asset, self._steps, self._world, self._farm = asset, steps, asset.world, asset.farm
        self.tasks = {task.index: task for task in tasks}
        self.open_jobs = {}
        self.parts: dict[int, Part] = {}
        self.relapses: dict[int, Relapse] = {}
        self.onsets_s: dict[int, int] = {}
        """When the last fault began, for each mode that has a growing loss."""
        self._found_by_visits = [task.index for task in tasks if task.is_found_by_visits]
        self._countdowns: dict[int, Countdown] = {}
        self._modes: defaultdict[str, list[Task]] = defaultdict(list)  # These are keyed by component.
        self._upkeep: dict[int, Upkeep] = {}
        self._work_factors: dict[int, Iterator[float]] = {}
        self._served_early: set[int] = set()  # The next date of each of these services is already met.
        self._has_ended = False
        self._losses = self._farm.losses if self._farm.losses.listeners else None
        shared: dict[tuple[bool, Pace | None], Clocks] = {}
        for task in tasks:
            self._set_up(task, shared, state)

    def _set_up(self, task: Task, shared: dict[tuple[bool, Pace | None], Clocks], state: InitialState) -> None:
        world, unit = self._world, self.asset.number
        if task.work_factors:
            self._work_factors[task.index] = task.work_factors.of(unit)
        if task.overdue_factor != 1:
            served_s = state.served_s.get(task.label, {}).get(unit, world.now)
            self._upkeep[task.index] = Upkeep(world, task, served_s, self._follow_upkeep)
        if not task.lifetimes_s:
            return
        clocks = shared.get((task.on_calendar, task.pace))
        if clocks is None:
            clocks = PacedClocks(world, self.raise_job, task.pace) if task.pace else Clocks(world, self.raise_job)
            shared[task.on_calendar, task.pace] = clocks
            if not task.on_calendar:
                self.asset.operating_clocks.append(clocks)
        self._modes[task.component].append(task)
        lifetimes_s = task.lifetimes_s.of(unit)
        if task.part:
            part = Part(world, task, task.part, unit, lifetimes_s, clocks, state.parts.get(task.label, {}).get(unit))
            self.parts |= dict.fromkeys(part.tasks, part)
            if part.is_defective:
                self._farm.log.defect(self.asset.index, task.index, NEVER_S)
                part.cured = partial(self._log_cure, task.index)
        else:
            self._countdowns[task.index] = Countdown(clocks, task.index, lifetimes_s, task.rates_per_s[unit])
        self._farm.hazards.sources[task.index].append(self.parts.get(task.index) or self._countdowns[task.index])
        if task.repeats_s:
            self.relapses[task.index] = Relapse(self.asset, task, task.repeats_s.of(unit), self._repeat)

    def _log_cure(self, index: int) -> None:
        self._farm.log.defect(self.asset.index, index, self._world.now)

    def _repeat(self, index: int) -> None:
        had_ended = self._has_ended
        self.raise_job(index)
        if not had_ended:
            self._farm.log.row(Kind.REPEAT, self._world.now, self._world.now, self.open_jobs[index].id)

    def resume_repeat(self, index: int, left_s: int) -> None:
        """Await a repeat of the initial state, in place of the mode's next ordinary failure."""
        if index in self.parts:
            self.parts[index].await_repeat()
        else:
            self._countdowns[index].withdraw()
        self.relapses[index].schedule(left_s)

    def raise_job(self, index: int) -> None:
        """Raise a job, because a clock has run out or a service is due."""
        task, part = self.tasks[index], self.parts.get(index)
        if index in self._farm.hazards.followed:
            self._farm.hazards.failed(index, self._world.now)
        is_given_up = self._world.now >= task.given_up_s
        if self._has_ended or (part and part.needs_no_job(task)) or (is_given_up and not task.stops_turbine):
            return
        work_s = _scaled_work_s(task, next(self._work_factors[index])) if task.work_factors else task.work_s
        # The failure that an alarm has announced needs no finding.
        is_known = task.is_hidden and part is not None and any(each in self.open_jobs for each in part.tasks)
        job = self._new_job(task, work_s, work_s, self._world.now, is_known)
        if is_given_up:
            job.ends_life = True
            self._farm.log.row(Kind.UNREPAIRED, self._world.now, self._world.now, job.id)
        if part:
            earlier = part.set_job(job)
            if earlier:  # It came too late. The new job goes on with its planning and its spare.
                job.planned_s, job.part_s, earlier.part_s = earlier.planned_s, earlier.part_s, None
            job.deferrable_until_s = part.deferrable_until_s(task)
            job.date_s = part.date_s(job)
            self._open(job)
            if earlier and not earlier.closed:
                self._cancel(earlier)
        elif index in self.open_jobs:  # The last service is still open, and stands for this one too.
            self._farm.log.job_closed(job.id, self._world.now, done=False)
        else:
            self._open(job)

    def book_exchange(self, mode: int, date_s: int) -> None:
        """Plan an exchange of a mode's part. A part's dates must be booked in their order."""
        part = self.parts[mode]
        part.dates_s.append(date_s)
        call_at(self._world, max(date_s - part.notice_s, self._world.now), partial(self._raise_exchange, part))

    def _raise_exchange(self, part: Part) -> None:
        task = part.exchange_due()
        if task:
            self.raise_job(task.index)

    def service_is_due(self, index: int) -> None:
        if index in self._served_early:
            self._served_early.remove(index)
        else:
            self.raise_job(index)

    def service_job(self, service: Task, longest_s: int) -> Job | None:
        """The open job of a service. If it is nearly due and no longer than `longest_s`, it is raised early."""
        index = service.index
        is_pending = index in self.tasks and index not in self.open_jobs and index not in self._served_early
        if is_pending and service.work_s <= longest_s and service.is_nearly_due(self._world.now, self.asset.number):
            self._served_early.add(index)
            self.raise_job(index)
        return self.open_jobs.get(index)

    def wants(self, task: Task) -> bool:
        """Whether a job of the initial state still has to be done."""
        return task.index not in self.parts or self.parts[task.index].wants(task)

    def resume(self, task: Task, left: OpenJob, part_s: int | None) -> None:
        """Go on with a job of the initial state. `part_s` is when its spare comes, if it has asked."""
        # It keeps the length that was drawn for it, because long jobs are the likeliest to be open.
        work_s = _scaled_work_s(task, left.work_factor)
        remaining_s = round(work_s * left.share_left) if left.started else work_s
        onset_s = left.raised_s if left.onset_s is None else left.onset_s
        job = self._new_job(task, work_s, remaining_s, onset_s, is_known=not left.is_hidden)
        if not left.is_hidden:  # A hidden fault that this scenario need not look for is known from now on.
            job.raised_s, job.planned_s = left.raised_s, left.raised_s + task.planning_s
        job.started, job.part_s = left.started, part_s
        if task.index in self.parts:
            self.parts[task.index].resume(job)
            job.deferrable_until_s = 0 if job.started else self.parts[task.index].deferrable_until_s(task)
            job.date_s = None if job.started else self.parts[task.index].date_s(job)
        elif task.index in self._countdowns:
            self._countdowns[task.index].withdraw()
        self._open(job)

    def take_back(self, job: Job, is_new_step: bool = False) -> None:
        """Find another team for a job that its team has left unfinished, or that has reached its next step of work."""
        if self._has_ended:
            self._cancel(job)
        elif is_new_step:
            job.begin()
        else:
            job.step.begin(job)

    def finish(self, job: Job) -> None:
        task = job.task
        for mode in task.renews:
            if mode in self.parts:  # A service may name a part that this type of turbine lacks.
                self.parts[mode].renew()
        if task.index in self._upkeep:
            self._upkeep[task.index].served()
        self._close(job, done=True)
        if task.replaces_component:
            for other in list(self.open_jobs.values()):
                if other.task.component == task.component and not (other.taken or other.closed):
                    self._cancel(other)
            self._call_off_repeats(task)
        if task.finds:
            self._find(task.finds)

    def _call_off_repeats(self, replacement: Task) -> None:
        """A new component does not repeat the other failures of the old one."""
        for index, relapse in self.relapses.items():
            mode = self.tasks[index]
            if mode.component == replacement.component and mode is not replacement and relapse.left_s is not None:
                relapse.cancel()
                (self.parts.get(index) or self._countdowns[index]).draw()

    def _find(self, modes: list[int]) -> None:
        for index in modes:
            job = self.open_jobs.get(index)
            if job and isinstance(job.step, Discovery):
                self._count_loss(job)
                job.step.end(job)

    def follow_neighbours(self, component: str, speed: float) -> None:
        """Let a component wear at this multiple of the speed that it has while all other turbines run."""
        for task in self._modes[component]:
            if task.index in self.parts:
                self.parts[task.index].change_speed(neighbours=speed)
            else:
                self._countdowns[task.index].change_speed(speed)

    def _new_job(self, task: Task, whole_s: int, work_s: int, onset_s: int, is_known: bool) -> Job:
        steps = self._steps[task.index]
        if is_known and task.is_hidden:
            steps = steps[1:]
        if self._found_by_visits:
            visited = partial(self._find, self._found_by_visits)
            job: Job = ObservantJob(self, self.asset, task, steps, whole_s, work_s, visited)
        else:
            job = Job(self, self.asset, task, steps, whole_s, work_s)
        if task.energy_loss:
            self.onsets_s[task.index] = onset_s
            self._farm.log.onset(job.id, onset_s)
        return job

    def _count_loss(self, job: Job) -> None:
        if self._losses and job.lost_turbines:
            self._losses.add(job.id, self.asset.index, job.lost_turbines)

    def _open(self, job: Job) -> None:
        task = job.task
        self.open_jobs[task.index] = job
        if task.stops_turbine:
            job.stop_asset()
        elif task.output_limit < 1:
            self.asset.limit(job.id, task.output_limit, job.id)
        if self._losses and not is_hidden(job):
            self._count_loss(job)
        if job.ends_life:
            self._end_life(job)
        else:
            job.begin()

    def _end_life(self, job: Job) -> None:
        """This job stays open for good. The asset's other jobs are dropped, once their teams have left."""
        job.taken = True
        self._farm.log.phase(job.id, Phase.ENDED, self._world.now)
        self.close_down()

    def close_down(self) -> None:
        """Raise no more jobs, and drop those that no team has."""
        self._has_ended = True
        for other in list(self.open_jobs.values()):
            if not (other.taken or other.closed):
                self._cancel(other)

    def _cancel(self, job: Job) -> None:
        job.cancel()
        self._close(job, done=False)

    def _close(self, job: Job, done: bool) -> None:
        """Forget a job, start the clock that it had stopped, and give the asset its output back."""
        index, job.closed = job.task.index, True
        self._farm.log.job_closed(job.id, self._world.now, done=done)
        del self.open_jobs[index]
        if self._losses:
            self._losses.remove(job.id)
        # The mode's own clock waits until the repeats are over. So its draws, and their tally, know nothing of them.
        has_repeat = done and index in self.relapses and self.relapses[index].draw()
        if index in self.parts:
            self.parts[index].close(job, done, has_repeat)
            if self.parts[index].dates_s:  # An exchange that this job has held up may still be wanted.
                call_at(self._world, self._world.now, partial(self._raise_exchange, self.parts[index]))
        elif index in self._countdowns and not has_repeat:
            self._countdowns[index].draw()
        if job.task.output_limit < 1:
            self.asset.limit(job.id, 1, job.id)
        job.release_asset()

    def _follow_upkeep(self) -> None:
        factor = prod(each.factor for each in self._upkeep.values())
        for part in dict.fromkeys(self.parts.values()):
            part.change_speed(upkeep=factor)


def _scaled_work_s(task: Task, factor: float) -> int:
    return min(round(task.work_s * factor), NEVER_S)
