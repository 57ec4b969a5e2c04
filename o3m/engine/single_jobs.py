"""A vessel that sees one job through at a time, and keeps its team through nights and storms."""

from o3m.engine.fleets import JobPlan, Vessel
from o3m.engine.jobs import Job
from o3m.engine.trace import Phase
from o3m.engine.world import Process
from o3m.events import Kind
from o3m.inputs.places import NOWHERE


class SingleJobVessel(Vessel):
    def longest_job_s(self, now_s: int) -> int:
        start_s, end_s, carry_s = self.access.windows.at(now_s)
        if self.on_trip or now_s < start_s or self.base.ready_s(now_s) > now_s:
            return -1
        return self.type.longest_job_s(end_s - now_s - self.type.transfer_s, carry_s)

    def hops_s(self) -> list[int] | None:
        place = self.base.beside(self.world.now)
        return self.access.hop_times(self.world.now)[place] if place != NOWHERE and self.access.has_distances else None

    def plan(self, job: Job, now_s: int) -> JobPlan | None:
        if not self.can_start(job, now_s, now_s + 1):
            return None
        start_s = now_s + self.base.leg_s(self.station, now_s) + self.hop_s(job, now_s) + self.type.transfer_s
        access = job.step.own_access.get(self.type, self.access)
        if not access.allows(start_s, job.remaining_s, now_s):
            return None
        return JobPlan(self, job, start_s, access.planned_stop_s(start_s, job.remaining_s, access.windows.at(now_s)[1]))

    def start(self, plan: JobPlan) -> None:
        self.leave()
        self.free_seats = 0
        self.fleet.crew.free -= plan.job.step.technicians
        self.world.process(self._see_through(plan))

    def _see_through(self, plan: JobPlan) -> Process:
        world, job, technicians = self.world, plan.job, plan.job.step.technicians
        number, closes_s = self.base.number, job.farm.closes_s
        with job.farm.during(Kind.MISSION, job=job.id, vessel=number, technicians=technicians):
            access = job.step.own_access.get(self.type, self.access)
            taken_s, stop_s = world.now, plan.stop_s
            yield from self._reach(plan)
            while world.now < closes_s:
                end_s = min(stop_s, access.storm_s(world.now), closes_s)
                if end_s > world.now or not job.remaining_s:
                    job.book_work(number, taken_s, world.now, end_s)
                    yield world.until(end_s)
                    if not job.remaining_s or end_s == closes_s:
                        break
                    if end_s < stop_s:
                        job.break_off(number)
                else:  # The weather has turned while the vessel was setting up.
                    job.log.phase(job.id, Phase.STORM, taken_s)
                job.pause()
                taken_s, stop_s = access.resumption_s(world.now, job.remaining_s)
                yield self.spend(Kind.STANDBY, min(taken_s, closes_s) - world.now, job.id)
            job.hand_back()
            leg_s = self.base.leg_s(self.station, world.now)
            if leg_s:
                departure_s = self.access.homeward.next_with(world.now, leg_s)[0]
                self.base.book_leg(Kind.SAIL_BACK, departure_s, leg_s)
                yield world.until(departure_s + leg_s)
        self.come_back(technicians)

    def _reach(self, plan: JobPlan) -> Process:
        """Go to the job's asset, and set up there."""
        world, base, job = self.world, self.base, plan.job
        leg_s = base.leg_s(self.station, world.now)
        base.book_leg(Kind.SAIL_OUT, world.now, leg_s)
        hop_s = plan.start_s - self.type.transfer_s - leg_s - world.now
        if leg_s:
            yield world.until(world.now + leg_s)
        if hop_s:
            yield self.spend(Kind.HOP, hop_s, job.id)
        base.at_asset = job.asset if base.at_farm else None
        if self.type.transfer_s:
            yield self.spend(Kind.TRANSFER, self.type.transfer_s, job.id)
