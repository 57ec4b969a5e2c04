"""The teams of one day trip, and the timetable by which their vessel drops and collects them."""

from bisect import insort
from functools import partial
from math import inf

from o3m.engine.claims import Claim, next_job
from o3m.engine.fleets import Vessel
from o3m.engine.jobs import Job
from o3m.inputs.tasks import ROUTINE


class Teams:
    """A vessel makes one transfer at a time. Moving between turbines takes it no time; see `Route` for when it does.

    Each transfer is booked after the one before as soon as it is decided, so the trip need not wait for any of them.
    A team stops work in time for all teams to be aboard at `leave_by_s`. `carry_s` is the work that the weather rule
    allows it to leave for another day.
    """

    __slots__ = ("_carry_s", "_leave_by_s", "_transfer_s", "_vessel", "at_work", "idle", "transfers_end_s")

    def __init__(self, vessel: Vessel, arrival_s: int, leave_by_s: int, carry_s: int) -> None:
        self._vessel, self._leave_by_s, self._carry_s = vessel, leave_by_s, carry_s
        self._transfer_s = vessel.type.transfer_s
        self.at_work: list[tuple[int, int, Job, int]] = []
        """For each team: when it stops work, its job's number, its job and its size. The first to stop is first."""
        self.transfers_end_s = arrival_s
        """When the last transfer that is booked will be over."""
        self.idle = 0
        """How many technicians have been collected and have no other job."""

    def drop(self, seats: int, free: int, enough: float, claims: list[Claim]) -> int:
        """Book teams for the most urgent jobs that fit, until they number `enough`. Returns how many they number.

        They take no more than the `seats` and the `free` technicians, and respect the claims of other fleets.
        """
        vessel, transfer_s, dropped = self._vessel, self._transfer_s, 0
        backlog, type = vessel.fleet.backlog, vessel.type
        most = min(seats, free)
        while (
            backlog.jobs
            and dropped + type.smallest_team <= most
            and dropped < enough
            and len(self.at_work) < type.max_teams
        ):
            start_s, latest_s = self.transfers_end_s + transfer_s, self._first_pickup_s()
            if latest_s < start_s:
                break
            if self.at_work and self.at_work[0][0] <= latest_s:
                latest_s = self._latest_stop_s(latest_s)
            longest_s = type.longest_job_s(latest_s - start_s, self._carry_s)
            job = backlog.first(most - dropped, longest_s)
            if job and claims:
                job = next_job(vessel, most - dropped, free - dropped, claims, partial(backlog.first, work_s=longest_s))
            if not job:
                break
            vessel.world.log.transfer(job.id, vessel.index, self.transfers_end_s, start_s)
            self.transfers_end_s = start_s
            self._put_to_work(job, job.task.technicians, start_s, latest_s)
            dropped += job.task.technicians
        return dropped

    def collect_finished(self) -> None:
        """Book a pickup for each team that stops now, unless it stays on its turbine for a service."""
        vessel, at_work, now_s = self._vessel, self.at_work, self._vessel.world.now
        if self.transfers_end_s < now_s:
            self.transfers_end_s = now_s
        while at_work and at_work[0][0] == now_s:
            _, _, job, size = at_work.pop(0)
            job.hand_back()
            if not (job.task.opportunities and job.closed and self._stay_for_a_service(job, size)):
                start_s = self.transfers_end_s
                self.transfers_end_s = end_s = start_s + self._transfer_s
                vessel.world.log.transfer(job.id, vessel.index, start_s, end_s)
                self.idle += size

    def reassign_idle(self) -> None:
        """Form new teams from the technicians aboard. No other fleet can claim them, as they are out already."""
        if self.transfers_end_s + (len(self.at_work) + 2) * self._transfer_s <= self._leave_by_s:
            self.idle -= self.drop(self.idle, self.idle, inf, [])

    def _put_to_work(self, job: Job, size: int, start_s: int, latest_s: int) -> None:
        vessel, end_s = self._vessel, min(start_s + job.remaining_s, latest_s)
        vessel.fleet.take(job)
        job.book_work(vessel.index, vessel.world.now, start_s, end_s)
        insort(self.at_work, (end_s, job.id, job, size))

    def _first_pickup_s(self) -> int:
        """When the last round of pickups would have to begin, with one more team to collect."""
        return self._leave_by_s - (len(self.at_work) + 1) * self._transfer_s

    def _latest_stop_s(self, slot_s: int) -> int:
        """When one more team must stop work, given the first slot of that round. Teams that stop sooner go first."""
        for team in self.at_work:
            if team[0] > slot_s:
                break
            slot_s += self._transfer_s
        return slot_s

    def _stay_for_a_service(self, done: Job, size: int) -> bool:
        """Let a team go on to a service of its turbine, unless it could mend a fault elsewhere."""
        vessel, fleet = self._vessel, self._vessel.fleet
        longest_s = vessel.type.longest_job_s(self._latest_stay_s(done) - vessel.world.now, self._carry_s)
        if (rival := fleet.backlog.first(size, longest_s)) and rival.urgency < ROUTINE:
            return False
        for service in done.task.opportunities:
            suits = service.technicians <= size and vessel.type in service.vessels
            job = done.owner.service_job(service, longest_s) if suits else None
            if job and fleet.admit(job) and job.remaining_s <= longest_s and self._stay(job, size):
                return True
        return False

    def _latest_stay_s(self, done: Job) -> int:
        """Until when a team could stay on where it has done this job."""
        return self._latest_stop_s(self._first_pickup_s())

    def _stay(self, job: Job, size: int) -> bool:
        self._put_to_work(job, size, self._vessel.world.now, self._latest_stay_s(job))
        return True
