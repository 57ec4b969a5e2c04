"""The steps of a job that is done where its asset stands. Those of a tow are in `tows`."""

from collections.abc import Callable
from functools import partial

from o3m.engine.berths import Towing
from o3m.engine.dispatcher import Dispatcher
from o3m.engine.fleets import Fleet
from o3m.engine.jobs import Job, Step
from o3m.engine.later_steps import VesselStep, announce_later_steps, worth_starting_s
from o3m.engine.spares import Store
from o3m.engine.timer import call_at
from o3m.engine.trace import Phase
from o3m.events import NONE, Kind
from o3m.inputs.access import Access
from o3m.inputs.tasks import Task
from o3m.inputs.vessels import VesselType
from o3m.inputs.work import StepType


class Planning(Step):
    def begin(self, job: Job) -> None:
        world = job.asset.world
        if job.planned_s > world.now:
            job.log.phase(job.id, Phase.PLANNING, world.now)
            _wait(job, Kind.PLANNING, job.planned_s, then=job.advance)
        else:
            job.advance()


class Procurement(Step):
    """The wait for a spare part, and then for a planned date, the calm season or a later step's charter.

    `fleet` is the job's first choice of vessel.
    """

    def __init__(self, store: Store | None, fleet: Fleet | None) -> None:
        super().__init__()
        self._store, self._fleet = store, fleet

    def begin(self, job: Job) -> None:
        world, season = job.asset.world, job.task.season
        mobilisation_s = self._fleet.type.mobilisation_s if self._fleet else 0
        ready_s = at_hand_s = self._reserve_part(job)
        if job.date_s is not None:
            ready_s = max(at_hand_s, job.date_s)
        elif season:
            earliest_s = max(at_hand_s, world.now + mobilisation_s)
            if earliest_s < season.opening_s(earliest_s) <= job.deferrable_until_s:
                ready_s = season.opening_s(earliest_s)
        if len(job.task.steps) > 1:
            ready_s = worth_starting_s(job, ready_s)
            announce_later_steps(job, ready_s)
        # The fleet hears of the job just in time for a chartered vessel to arrive when the job is ready.
        if ready_s > world.now:
            call_at(world, max(world.now, ready_s - mobilisation_s), partial(self._announce, job, ready_s))
        if self._store:
            job.log.phase(job.id, Phase.PART, world.now)
            _wait(job, Kind.SPARE_WAIT, at_hand_s, then=partial(self._await_season, job, ready_s))
        else:
            self._await_season(job, ready_s)

    def cancel(self, job: Job) -> None:
        if self._fleet and self._fleet.expected.pop(job, None):
            self._fleet.job_has_gone(job.asset.world.now)
        if self._store and job.part_s is not None and not job.started:
            self._store.give_back(job.part_s)

    def _reserve_part(self, job: Job) -> int:
        """Returns when the part is at hand. A job may need none, or may have taken one over from another job."""
        world = job.asset.world
        if self._store and job.part_s is None:
            job.part_s, delivery_s = self._store.reserve(world.now)
            job.log.row(Kind.PART_ORDER, world.now, delivery_s, job.id)
        # A planned exchange leaves the parts in store to failures if it can, and gets one if its own part fails.
        if self._store and job.part_s is not None and job.task.has_dates and not job.started:
            job.part_s = self._store.swap(job.part_s, job.date_s or 0)
        return max(job.part_s or 0, world.now)

    def _announce(self, job: Job, ready_s: int) -> None:
        if self._fleet and not job.closed:
            self._fleet.expected[job] = ready_s
            self._fleet.ask_for_turn()

    def _await_season(self, job: Job, ready_s: int) -> None:
        if ready_s > job.asset.world.now:
            _wait(job, Kind.DEFERRED, ready_s, then=partial(self._await_season, job, ready_s))
            return
        if self._fleet:
            self._fleet.expected.pop(job, None)
        job.advance()


class RemoteWork(Step):
    """Work that needs no vessel, and so waits for nothing."""

    def __init__(self, work: StepType) -> None:
        super().__init__()
        self.work = work

    def begin(self, job: Job) -> None:
        world, job.taken = job.asset.world, True
        if len(job.task.steps) > 1:
            announce_later_steps(job, world.now)
        end_s = world.now + job.remaining_s
        job.book_work(NONE, world.now, world.now, end_s)
        call_at(world, end_s, job.advance)


class WorkOnSite(VesselStep):
    """Work for a team that a vessel brings. It begins again each time that a team leaves it unfinished."""

    def __init__(
        self,
        task: Task,
        work: StepType,
        fleets: list[Fleet],
        own_access: dict[VesselType, Access],
        dispatcher: Dispatcher,
        towing: Towing,
    ) -> None:
        super().__init__(fleets)
        self.work, self.own_access = work, own_access
        self.vessel_types, self.technicians = [fleet.type for fleet in fleets], work.technicians
        self.jobs_are_alike = task.work_factors is None
        self._dispatcher, self._towing = dispatcher, towing

    def begin(self, job: Job) -> None:
        if len(job.task.steps) > 1:
            self.fleets[0].upcoming.pop(job, None)
            announce_later_steps(job, job.asset.world.now)
        tow = self._towing.tows.get(job.asset.index)
        if tow and tow.bars_vessels:
            tow.add(job)
        else:
            self._dispatcher.offer(job)

    def cancel(self, job: Job) -> None:
        if self.fleets[0].upcoming.pop(job, None) is not None:
            self.fleets[0].ask_for_turn()
        if job.step is self:
            self._dispatcher.withdraw(job)
            self._towing.withdraw(job)


def _wait(job: Job, kind: int, until_s: int, then: Callable[[], None]) -> None:
    """Log a wait of this kind, and go on afterwards unless the job has been cancelled."""
    world = job.asset.world

    def end() -> None:
        if not job.closed:
            job.end_wait()
            job.log.phase(job.id, Phase.WAITING, world.now)
            then()

    job.wait_row = job.log.open_row(kind, world.now, job.id)
    if until_s > world.now:
        call_at(world, until_s, end)
    else:
        end()
