"""The routine of a vessel that takes teams out and brings them home within a shift."""

from bisect import insort
from math import inf

import simpy

from o3m.engine.crews import Claim
from o3m.engine.jobs import Job
from o3m.engine.tasks import ROUTINE
from o3m.engine.vessels import Vessel
from o3m.engine.world import Process
from o3m.events import NONE
from o3m.timebase import NEVER_S


class DayTrips:
    """Transfers are booked one after another as soon as they are decided, so a visit costs one event."""

    def __init__(self, vessel: Vessel) -> None:
        self.vessel, self.fleet, self.world = vessel, vessel.fleet, vessel.world
        # Of the trip in hand:
        self._teams: list[tuple[int, int, Job, int]] = []  # (end of work, job id, job, heads), the first to end first
        self._aboard = 0  # technicians with nothing to do
        self._free_s = 0  # when the last booked transfer is over
        self._travel_s = self._leave_by_s = self._carry_s = 0
        self._note = 0  # where to write when it leaves the farm
        self._home = self.world.unset()

    def serve(self) -> Process:
        world, fleet, vessel, teams = self.world, self.fleet, self.vessel, self._teams
        jobs, quay, pool, owned = fleet.backlog.entries, fleet.quay, fleet.pool, not fleet.chartered
        while owned or vessel.on_duty:
            # Owned vessels in port are alike, so they queue and only the first looks for work.
            if owned:
                quay.append(turn := world.unset())
                if len(quay) > 1:
                    yield turn
            technicians = self._board() if jobs else 0
            while not teams and (owned or vessel.on_duty):
                yield vessel.next_chance()
                technicians = self._board() if jobs else 0
            if owned:
                quay.popleft()
                if quay:
                    world.set_off(quay[0], world.now)
            if teams:
                pool.free -= technicians
                vessel.busy = True
                yield self._sail(technicians)
                vessel.busy = False
                pool.give_back(technicians)

    def go_home(self) -> Process:
        yield from ()  # every trip ends in port

    def _board(self) -> int:
        """Take on a team for each job that seats, technicians and time allow. Returns the head count."""
        fleet, now_s = self.fleet, self.world.now
        start_s, end_s, self._carry_s = fleet.windows.at(now_s)
        if now_s < start_s or now_s >= self.vessel.leaves_at_s:
            return 0
        self._travel_s = travel_s = fleet.travel_s(now_s)
        self._free_s, self._leave_by_s = now_s + travel_s, end_s - travel_s
        boarded, share, claims = 0, self._share_of_crew(), fleet.pool.claims_against(fleet, end_s)
        while boarded < share and (job := self._drop_team(fleet.seats - boarded, fleet.pool.free - boarded, claims)):
            boarded += job.task.technicians
        return boarded

    def _share_of_crew(self) -> float:
        """Teams are dropped one at a time, so a vessel with its share aboard leaves the rest to others in port."""
        fleet, now_s, in_port = self.fleet, self.world.now, 0
        for other in fleet.vessels if fleet.transfer_s else ():
            in_port += not other.busy and other.arrives_s <= now_s < other.leaves_at_s
        return max(fleet.pool.free / in_port, 1) if in_port > 1 else inf

    def _sail(self, technicians: int) -> simpy.Event:
        """Set out with the teams that have boarded. The event is the vessel's return."""
        world, trips = self.world, self.world.log.trips
        trips += self.vessel.index, technicians, world.now, self._travel_s, NEVER_S
        self._note, self._aboard, self._home = len(trips) - 1, 0, world.unset()
        world.call_at(self._teams[0][0], self._go_round)
        return self._home

    def _go_round(self, _: simpy.Event | None = None) -> None:
        """Collect the teams that have finished, give idle ones new jobs, and wait for the next or sail home."""
        world, fleet, teams, now_s = self.world, self.fleet, self._teams, self.world.now
        if self._free_s < now_s:
            self._free_s = now_s
        while teams and teams[0][0] == now_s:
            _end_s, _id, job, heads = teams.pop(0)
            job.hand_back()
            if not (job.task.opportunities and not job.remaining_s and self._stay_for_a_service(job, heads)):
                world.log.pickups += job.id, self.vessel.index, self._free_s
                self._free_s += fleet.transfer_s
                self._aboard += heads
        if fleet.backlog.entries and fleet.reassigns_teams:
            while job_found := self._drop_team(self._aboard, self._aboard, []):
                self._aboard -= job_found.task.technicians
        if not teams:
            world.log.trips[self._note] = self._free_s
            world.set_off(self._home, self._free_s + self._travel_s)
        elif self._aboard and fleet.reassigns_teams:  # a new job would call it sooner
            fleet.with_free_teams[self.vessel.index] = alarm = world.until(teams[0][0])
            alarm.callbacks.append(self._go_round)
        else:
            world.call_at(teams[0][0], self._go_round)

    def _drop_team(self, seats: int, technicians: int, claims: list[Claim]) -> Job | None:
        """Book a visit to the most urgent job that fits, if any does."""
        fleet, teams, transfer_s = self.fleet, self._teams, self.fleet.transfer_s
        if not fleet.backlog.entries or min(seats, technicians) < fleet.smallest_team:
            return None
        start_s = self._free_s + transfer_s
        # All teams must be collected, one at a time, before the vessel has to leave.
        latest_s = self._leave_by_s - (len(teams) + 1) * transfer_s
        if latest_s < start_s:
            return None
        if teams:
            latest_s = self._after_earlier_teams_s(latest_s)
        if job := fleet.next_job(seats, technicians, fleet.longest_job_s(latest_s - start_s, self._carry_s), claims):
            fleet.take(job)
            end_s = min(start_s + job.remaining_s, latest_s)
            job.work(self.world.now, start_s, end_s, self.vessel.index)
            insort(teams, (end_s, job.id, job, job.task.technicians))
            self._free_s = start_s
        return job

    def _after_earlier_teams_s(self, slot_s: int) -> int:
        """The last slot in which a new team can be collected: it goes after all that can take the ones before."""
        for team in self._teams:
            if team[0] > slot_s:
                break
            slot_s += self.fleet.transfer_s
        return slot_s

    def _stay_for_a_service(self, done: Job, heads: int) -> bool:
        """Let a team go on to its turbine's service, unless it could mend a fault elsewhere."""
        fleet, asset, now_s = self.fleet, done.asset, self.world.now
        latest_s = self._after_earlier_teams_s(self._leave_by_s - (len(self._teams) + 1) * fleet.transfer_s)
        longest_s = fleet.longest_job_s(latest_s - now_s, self._carry_s)
        if (rival := fleet.backlog.first(heads, longest_s)) and (rival.stopped or rival.task.urgency < ROUTINE):
            return False
        for service in done.task.opportunities:
            if service.technicians > heads:
                continue
            is_near = service.due_s - now_s <= service.opportunity_s and service.index not in asset.served_early
            if service.index not in asset.open_jobs and is_near and service.work_s <= longest_s:
                asset.served_early.add(service.index)
                asset.raise_job(service.index)
            job = asset.open_jobs.get(service.index)
            if job and job in fleet.backlog.entries and job.remaining_s <= longest_s:
                fleet.take(job)
                end_s = min(now_s + job.remaining_s, latest_s)
                job.work(NONE, now_s, end_s, self.vessel.index)
                insort(self._teams, (end_s, job.id, job, heads))
                return True
        return False
