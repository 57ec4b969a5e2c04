"""The teams of one day trip, and the timetable by which their vessel drops and collects them."""

from bisect import insort
from collections.abc import Sequence
from functools import partial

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

    def drop(self, seats: int, free: int, enough: float, claims: Sequence[Claim]) -> int:
        """Book teams for the most urgent jobs that fit, until they number `enough`. Returns how many they number.

        They take no more than the `seats` and the `free` technicians, and respect the claims of other fleets.
        """
        vessel, dropped = self._vessel, 0
        backlog, type = vessel.fleet.backlog, vessel.type
        room = seats if seats < free else free
        if self.transfers_end_s < vessel.world.now:
            self.transfers_end_s = vessel.world.now
        while room >= type.smallest_team and backlog.jobs and dropped < enough and len(self.at_work) < type.max_teams:
            start_s = self.transfers_end_s + self._transfer_s
            if (latest_s := self._latest_stop_s(start_s)) < start_s:
                break
            longest_s = type.longest_job_s(latest_s - start_s, self._carry_s)
            job = backlog.first(room, longest_s)
            if claims and job:
                job = next_job(vessel, room, free - dropped, claims, partial(backlog.first, work_s=longest_s))
            if job is None:
                break
            self.transfers_end_s, size = start_s, job.task.technicians
            self._put_to_work(job, size, start_s, latest_s)
            dropped, room = dropped + size, room - size
        return dropped

    def collect_finished(self) -> None:
        """Book a pickup for each team that stops now, unless it stays on its turbine for a service."""
        at_work, now_s = self.at_work, self._vessel.world.now
        while at_work and at_work[0][0] == now_s:
            _, _, job, size = at_work.pop(0)
            job.hand_back()
            if not (job.task.opportunities and job.closed and self._stay_for_a_service(job, size)):
                self._pick_up(job, now_s)
                self.idle += size

    def collect_rest(self) -> None:
        """Book the pickups of all teams ahead. Their jobs are handed back by timers."""
        for stop_s, _, job, _ in self.at_work:
            self._vessel.world.call_at(stop_s, job.hand_back)
            self._pick_up(job, stop_s)

    def has_choices(self, reassigns: bool) -> bool:
        """Whether anybody could still be given another job on this trip."""
        if not (at_work := self.at_work):
            return False
        last_round_s, stop_s = self._leave_by_s - len(at_work) * self._transfer_s, at_work[0][0]
        if reassigns:
            free_s = self._vessel.world.now if self.idle else stop_s
            if free_s < self.transfers_end_s:
                free_s = self.transfers_end_s
            # One more team takes two more transfers.
            if free_s < last_round_s and free_s + 2 * self._transfer_s <= last_round_s:
                return True
        may_stay = self._vessel.type.has_opportunities and stop_s < last_round_s
        return may_stay and any(team[2].task.opportunities for team in at_work)

    def _pick_up(self, job: Job, stop_s: int) -> None:
        vessel, start_s = self._vessel, stop_s if stop_s > self.transfers_end_s else self.transfers_end_s
        self.transfers_end_s = start_s + self._transfer_s
        vessel.world.log.pickup(job.id, vessel.index, start_s)

    def _put_to_work(self, job: Job, size: int, start_s: int, latest_s: int) -> None:
        vessel = self._vessel
        if (end_s := start_s + job.remaining_s) > latest_s:
            end_s = latest_s
        vessel.fleet.take(job)
        job.book_work(vessel.index, vessel.world.now, start_s, end_s)
        insort(self.at_work, (end_s, job.id, job, size))

    def _latest_stop_s(self, start_s: int) -> int:
        """When one more team, which starts at this time, must stop work for all to be collected in time."""
        slot_s = self._leave_by_s - (len(self.at_work) + 1) * self._transfer_s
        if slot_s >= start_s:
            for team in self.at_work:  # Teams that stop sooner take the first slots of the last round of pickups.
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
                vessel.world.log.stayed_on()
                return True
        return False

    def _latest_stay_s(self, done: Job) -> int:
        """Until when a team could stay on where it has done this job."""
        return self._latest_stop_s(0)

    def _stay(self, job: Job, size: int) -> bool:
        self._put_to_work(job, size, self._vessel.world.now, self._latest_stay_s(job))
        return True
