"""The routine of a vessel that stays at the farm and sees one job through at a time."""

from o3m.engine.jobs import Job
from o3m.engine.vessels import Vessel
from o3m.engine.world import Process
from o3m.events import Kind
from o3m.timebase import DAY_S
from o3m.weather.windows import Windows


class OnSite:
    def __init__(self, vessel: Vessel) -> None:
        self.vessel, self.fleet, self.world = vessel, vessel.fleet, vessel.world

    def serve(self) -> Process:
        world, vessel, fleet = self.world, self.vessel, self.fleet
        while vessel.on_duty:
            if job := self._take_workable_job():
                yield from self._carry_out(job)
            elif fleet.backlog.entries and not vessel.at_farm and self._departure_s(fleet.windows) == world.now:
                yield vessel.spend(Kind.SAIL_OUT, fleet.travel_s(world.now))
                vessel.at_farm = True
            else:
                yield vessel.next_chance()

    def go_home(self) -> Process:
        if self.vessel.at_farm:
            self.vessel.at_farm = False
            while (departure_s := self._departure_s(self.fleet.homeward)) > self.world.now:
                yield self.world.until(departure_s)
            yield self.vessel.spend(Kind.SAIL_BACK, self.fleet.travel_s(self.world.now))

    def _departure_s(self, windows: Windows) -> int:
        """The first moment from which the passage, at today's speed, fits in one window."""
        travel_s = self.fleet.travel_s(self.world.now)
        return windows.next_with(self.world.now, travel_s)[0] if travel_s else self.world.now

    def _take_workable_job(self) -> Job | None:
        fleet, now_s = self.fleet, self.world.now
        start_s, end_s, carry_s = fleet.windows.at(now_s)
        if now_s < start_s or not self.vessel.at_farm:
            return None
        longest_s, pool = fleet.longest_job_s(end_s - now_s - fleet.transfer_s, carry_s), fleet.pool
        job = fleet.next_job(pool.free, pool.free, longest_s, pool.claims_against(fleet, min(end_s, now_s + DAY_S)))
        if job:
            fleet.take(job)
        return job

    def _carry_out(self, job: Job) -> Process:
        world, fleet, vessel = self.world, self.fleet, self.vessel
        technicians, taken_s = job.task.technicians, world.now
        fleet.pool.free -= technicians
        vessel.busy = True
        mission = world.log.open(Kind.MISSION, world.now, job.id, vessel.index, technicians)
        if fleet.transfer_s:
            yield vessel.spend(Kind.TRANSFER, fleet.transfer_s, job.id)
        window_end_s = fleet.windows.at(world.now - fleet.transfer_s)[1]
        while True:
            end_s = min(window_end_s, world.now + job.remaining_s)
            job.work(taken_s, world.now, end_s, vessel.index)
            yield world.until(end_s)
            job.end_work()
            if not job.remaining_s:
                break
            taken_s, window_end_s = fleet.windows.next_with(world.now, min(job.remaining_s, fleet.min_work_s))
            yield vessel.spend(Kind.STANDBY, taken_s - world.now, job.id)
        world.log.close(mission, world.now)
        vessel.busy = False
        fleet.pool.give_back(technicians)
