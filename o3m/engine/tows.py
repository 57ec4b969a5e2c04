"""Tow-to-port: the steps by which a floating turbine goes to a quay and back, and the tugs that take it."""

from abc import abstractmethod

from o3m.engine.berths import Tow, Towing, Yard
from o3m.engine.dispatcher import Dispatcher
from o3m.engine.fleets import JobPlan, QuayRequest, Vessel
from o3m.engine.jobs import Job, Step
from o3m.engine.priority import rank_and_age
from o3m.engine.trace import Phase
from o3m.engine.world import Process
from o3m.events import Kind
from o3m.inputs.vessels import VesselType
from o3m.timebase import HOUR_S, NEVER_S

_LOOK_AGAIN_S = HOUR_S  # A tug that waits for another vessel's team to leave asks this often.


def tow_steps(tugs: list[VesselType], dispatcher: Dispatcher, towing: Towing, yard: Yard) -> list[Step]:
    return [Berthing(towing, yard), TowIn(tugs, dispatcher, towing), QuayWork(towing), TowOut(tugs, dispatcher, towing)]


class Tug(Vessel):
    def longest_job_s(self, now_s: int) -> int:
        return -1 if self.on_trip else NEVER_S

    def plan(self, job: Job, now_s: int) -> JobPlan | None:
        assert isinstance(job.step, TowLeg)
        return job.step.plan(self, job)

    def start(self, plan: JobPlan) -> None:
        assert isinstance(plan.job.step, TowLeg)
        self.leave()
        self.world.process(plan.job.step.start(plan))


class Berthing(Step):
    """The wait for a berth. A job whose turbine has a tow already waits here for the turbine's stay at the quay."""

    def __init__(self, towing: Towing, yard: Yard) -> None:
        super().__init__()
        self._towing, self._yard = towing, yard

    def begin(self, job: Job) -> None:
        tows = self._towing.tows
        if job.asset.index in tows:
            tows[job.asset.index].add(job)
        else:
            tows[job.asset.index] = Tow(self._towing, self._yard, job)
            tows[job.asset.index].ask_for_berth()

    def cancel(self, job: Job) -> None:
        self._towing.withdraw(job)


class TowLeg(Step):
    """A step for a tug, which carries no technicians."""

    def __init__(self, tugs: list[VesselType], dispatcher: Dispatcher, towing: Towing) -> None:
        super().__init__()
        self.vessel_types, self._dispatcher, self._tows = tugs, dispatcher, towing.tows

    def begin(self, job: Job) -> None:
        self._tows[job.asset.index].log_phase(Phase.WAITING)
        self._dispatcher.offer(job)

    def cancel(self, job: Job) -> None:
        self._dispatcher.withdraw(job)

    @abstractmethod
    def plan(self, tug: Tug, job: Job) -> JobPlan | None:
        """The plan, if the tug can set out now."""

    @abstractmethod
    def start(self, plan: JobPlan) -> Process:
        """The tug's trip."""


class TowIn(TowLeg):
    def plan(self, tug: Tug, job: Job) -> JobPlan | None:
        """A tug leaves port only if it can go on at the farm without waiting, for the weather or for a team."""
        access, now_s = tug.access, tug.world.now
        arrival_s = now_s + access.passage_s(now_s)
        end_s = arrival_s + tug.type.disconnect_s + access.tow_s(arrival_s)
        if not access.outward_outlook.holds(now_s, arrival_s, now_s):
            return None
        if not tug.type.has_legacy_rules:
            if not access.outlook.holds(arrival_s, end_s, now_s):
                return None
            if self._tows[job.asset.index].has_team_on_turbine():
                if tug.fleet.blocked_until_s <= now_s:
                    tug.fleet.blocked_until_s = now_s + _LOOK_AGAIN_S
                return None
        return JobPlan(tug, job, arrival_s, end_s)

    def start(self, plan: JobPlan) -> Process:
        tow = self._tows[plan.job.asset.index]
        if not plan.vessel.type.has_legacy_rules:
            tow.bar_vessels()
        return self._fetch(plan.vessel, tow)

    def _fetch(self, tug: Vessel, tow: Tow) -> Process:
        world, lead = tug.world, tow.lead
        with tow.farm.during(Kind.MISSION, job=lead.id, vessel=tug.base.number, technicians=0):
            tow.log_phase(Phase.TRAVEL)
            yield tug.spend(Kind.SAIL_OUT, tug.access.passage_s(world.now))
            if tug.type.has_legacy_rules:
                yield from self._await_window_and_turbine(tug, tow)
            tow.log_phase(Phase.TOW)
            lead.started = True
            lead.stop_asset()
            for segment in tow.segments:
                segment.stop_for(lead.id)
            tow_s = tug.access.tow_s(world.now)
            yield from _operate(tug, tow, Kind.DISCONNECT, tug.type.disconnect_s)
            yield from _operate(tug, tow, Kind.TOW_IN, tow_s)
        lead.advance()
        tug.come_back(0)

    def _await_window_and_turbine(self, tug: Vessel, tow: Tow) -> Process:
        """Other vessels may work on the turbine until a window opens. A team that is on it then is waited for."""
        world, access = tug.world, tug.access
        while True:
            start_s = access.windows.first_fit_s(world.now, lambda each: access.tow_s(each) + tug.type.disconnect_s)
            if start_s > world.now:
                tow.log_phase(Phase.WINDOW)
                yield tug.spend(Kind.STANDBY, start_s - world.now, tow.lead.id)
            tow.bar_vessels()
            if not tow.has_team_on_turbine():
                return
            tow.log_phase(Phase.WAITING)
            while tow.has_team_on_turbine():
                yield world.until(world.now + _LOOK_AGAIN_S)


class QuayWork(Step):
    """The port's crew does the lead job, and then the turbine's other jobs that are ready."""

    def __init__(self, towing: Towing) -> None:
        super().__init__()
        self._tows = towing.tows

    def begin(self, job: Job) -> None:
        job.asset.world.process(self._stay(self._tows[job.asset.index]))

    def _stay(self, tow: Tow) -> Process:
        world = tow.lead.asset.world
        tow.quay_row = tow.farm.log.open_row(Kind.QUAY, world.now, tow.lead.id, tow.berth)
        yield from self._work_on(tow.lead, tow)
        while job := self._next_job(tow):
            yield from self._work_on(job, tow)
            if job.task.is_towed:
                job.owner.finish(job)
            else:
                job.advance()
        tow.lead.advance()

    def _next_job(self, tow: Tow) -> Job | None:
        """Replacements come first, and a fault of the part that the lead job replaces needs no work of its own."""
        lead = tow.lead.task
        jobs = [
            job
            for job in tow.jobs
            if job.team <= tow.yard.crew.size and not (lead.replaces_component and job.task.component == lead.component)
        ]
        return min(jobs, key=lambda job: (not job.task.replaces_component, rank_and_age(job)), default=None)

    def _work_on(self, job: Job, tow: Tow) -> Process:
        """One team does the job, and keeps to it through the nights."""
        world, crew, windows, team = job.asset.world, tow.yard.crew, tow.quay.windows, job.team
        tow.jobs.remove(job)
        job.taken = True
        while True:
            start_s, end_s = windows.next_with(world.now, 1)
            if start_s > world.now:
                tow.log_phase(Phase.QUAY_SHIFT)
                yield world.until(start_s)
            elif crew.free < team:
                tow.log_phase(Phase.QUAY_CREW)
                crew.quay_requests[tow.farm.name, tow.berth] = request = QuayRequest(team, end_s, world.event())
                yield request.granted | world.until(end_s)
                if request.granted.triggered:
                    break
            else:
                crew.free -= team
                break
        with tow.farm.during(Kind.MISSION, job=job.id, vessel=tow.berth, technicians=team):
            while True:
                tow.log_phase(Phase.WORK)
                stop_s = min(end_s, world.now + job.remaining_s)
                job.book_work(tow.berth, world.now, world.now, stop_s)
                yield world.until(stop_s)
                if not job.remaining_s:
                    break
                tow.log_phase(Phase.QUAY_SHIFT)
                start_s, end_s = windows.next_with(world.now, 1)
                yield world.until(start_s)
        crew.release(team)


class TowOut(TowLeg):
    def plan(self, tug: Tug, job: Job) -> JobPlan | None:
        """A tug leaves the quay only if it can sail home as soon as the turbine is reconnected."""
        access, now_s = tug.access, tug.world.now
        end_s = now_s + access.tow_s(now_s) + tug.type.reconnect_s
        can_return = tug.type.has_legacy_rules or access.homeward_outlook.holds(
            end_s, end_s + access.passage_s(end_s), now_s
        )
        return JobPlan(tug, job, now_s, end_s) if can_return and access.outlook.holds(now_s, end_s, now_s) else None

    def start(self, plan: JobPlan) -> Process:
        tug, lead, world = plan.vessel, plan.job, plan.vessel.world
        tow = self._tows[lead.asset.index]
        tow.farm.log.close_row(tow.quay_row, world.now)
        tow.give_up_berth()
        with tow.farm.during(Kind.MISSION, job=lead.id, vessel=tug.base.number, technicians=0):
            tow.log_phase(Phase.TOW)
            yield from _operate(tug, tow, Kind.TOW_OUT, tug.access.tow_s(world.now))
            yield from _operate(tug, tow, Kind.RECONNECT, tug.type.reconnect_s)
            tow.farm.log.close_row(tow.away_row, world.now)
            lead.advance()
            for segment in tow.segments:
                segment.release(lead.id)
            tow.end()
            # A tug has to wait here only under the legacy rules, or if the forecast was wrong.
            departure_s = tug.access.homeward.first_fit_s(world.now, tug.access.passage_s)
            if departure_s > world.now:
                yield tug.spend(Kind.STANDBY, departure_s - world.now, lead.id)
            yield tug.spend(Kind.SAIL_BACK, tug.access.passage_s(world.now))
        tug.come_back(0)


def _operate(tug: Vessel, tow: Tow, kind: int, duration_s: int) -> Process:
    """One stage of a tow. In worse weather than was forecast, the tug holds the turbine where it is."""
    world = tug.world
    with tow.farm.during(kind, job=tow.lead.id, vessel=tug.base.number):
        while duration_s and world.now + duration_s > tug.access.storm_s(world.now):
            storm_s = tug.access.storm_s(world.now)
            duration_s -= storm_s - world.now
            yield world.until(storm_s)
            tow.log_phase(Phase.STORM)
            yield tug.spend(Kind.BROKEN_OFF, tug.access.clearing_s(storm_s) - storm_s, tow.lead.id)
            tow.log_phase(Phase.TOW)
        yield world.until(world.now + duration_s)
