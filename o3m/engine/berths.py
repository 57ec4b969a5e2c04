"""The turbines that are to be towed or are away, and the berths that they hold."""

from o3m.engine.assets import Asset
from o3m.engine.farm import Farm
from o3m.engine.fleets import Crew
from o3m.engine.jobs import Job
from o3m.engine.priority import rank_and_age
from o3m.engine.recorder import OpenRow
from o3m.engine.timer import call_at
from o3m.engine.trace import Phase
from o3m.events import NONE, Kind
from o3m.inputs.quays import Quay


class Yard:
    """A port's berths. One is reserved before a tug sets out, so that no turbine arrives to find none."""

    def __init__(self, berths: int, crew: Crew) -> None:
        self.crew = crew
        self.quays: dict[Farm, Quay] = {}
        """The port as each of its farms knows it. Their logs number the berths differently."""
        self.free = list(range(berths))
        self.queue: list[Tow] = []

    def allot(self) -> None:
        while self.free and self.queue:
            tow, berth = min(self.queue, key=lambda each: rank_and_age(each.lead)), min(self.free)
            self.queue.remove(tow)
            self.free.remove(berth)
            tow.reserve(tow.quay.berths[berth])


class Towing:
    """The farm's tows, by the number of their turbine."""

    def __init__(self) -> None:
        self.tows: dict[int, Tow] = {}
        self.segments: dict[int, list[Asset]] = {}
        """For each turbine, the cable segments that carry nothing while it is away."""

    def withdraw(self, job: Job) -> None:
        if job.asset.index in self.tows:
            self.tows[job.asset.index].remove(job)


class Tow:
    """One turbine's journey. Only the `lead` job goes through the steps of the tow, and it bears all the downtime."""

    def __init__(self, towing: Towing, yard: Yard, job: Job) -> None:
        self._towing, self._world, self.yard, self.lead = towing, job.asset.world, yard, job
        self.farm, self.quay = job.farm, yard.quays[job.farm]
        self.jobs = [job]
        """The turbine's ready jobs that no vessel may take, and that wait for the quay."""
        self.segments = towing.segments.get(job.asset.index, [])
        self.berth = NONE
        self.bars_vessels = False
        """Whether the turbine is barred to other vessels."""
        self.away_row = OpenRow()
        self.quay_row = OpenRow()
        self._berth_row = OpenRow()
        self._phase = Phase.BERTH

    def ask_for_berth(self) -> None:
        self.log_phase(Phase.BERTH)
        self.yard.queue.append(self)
        # Other tows may ask in this second too, and the first by rank must get the berth.
        call_at(self._world, self._world.now, self.yard.allot)

    def reserve(self, berth: int) -> None:
        self.berth = berth
        self._berth_row = self.farm.log.open_row(Kind.BERTH, self._world.now, self.lead.id, berth)
        self.lead.advance()

    def give_up_berth(self) -> None:
        if self.berth == NONE:
            self.yard.queue.remove(self)
        else:
            self.farm.log.close_row(self._berth_row, self._world.now)
            self.yard.free.append(self.quay.berths.index(self.berth))
            self.yard.allot()

    def add(self, job: Job) -> None:
        self.jobs.append(job)
        self.log_phase(self._phase)
        self._choose_lead()

    def remove(self, job: Job) -> None:
        """Forget a cancelled job. The tow is called off if no other job needs it."""
        if job in self.jobs:
            self.jobs.remove(job)
            self._choose_lead()

    def bar_vessels(self) -> None:
        """Bar the turbine to other vessels, and keep the jobs that wait for them for the quay."""
        if self.bars_vessels:
            return
        self.bars_vessels = True
        self.away_row = self.farm.log.open_row(Kind.AWAY, self._world.now, self.lead.id)
        for job in self.lead.owner.open_jobs.values():
            if job.step.vessel_types and not job.taken and job not in self.jobs:
                job.step.cancel(job)
                self.jobs.append(job)

    def has_team_on_turbine(self) -> bool:
        """Whether a team from another vessel is doing a job on the turbine."""
        others = [job for job in self.lead.owner.open_jobs.values() if job is not self.lead]
        return any(job.taken and job.step.vessel_types and not job.ends_life for job in others)

    def end(self) -> None:
        """Send the jobs that are left on their own ways again."""
        del self._towing.tows[self.lead.asset.index]
        for job in self.jobs:
            if not job.closed:
                job.owner.take_back(job)

    def log_phase(self, phase: int) -> None:
        self._phase = phase
        for job in dict.fromkeys([self.lead, *[job for job in self.jobs if job.task.is_towed]]):
            self.farm.log.phase(job.id, phase, self._world.now)

    def _choose_lead(self) -> None:
        """Until a tug sets out, the first job by rank for that type of tug leads."""
        if self.lead.taken:
            return
        tug = self.lead.task.steps[0].vessels[0]
        best = min([job for job in self.jobs if job.task.steps[0].vessels[:1] == [tug]], key=rank_and_age, default=None)
        if best is self.lead:
            return
        if self.berth != NONE:
            self.lead.step_back()
        if best is None:
            self.give_up_berth()
            self.end()
            return
        self.lead = best
        if self.berth != NONE:
            best.advance()
