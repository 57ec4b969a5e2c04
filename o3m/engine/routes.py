"""The timetable of a day trip whose vessel needs time from one turbine to the next, or shares jobs with others."""

from collections.abc import Sequence

from o3m.engine.claims import Claim, next_job
from o3m.engine.fleets import Vessel
from o3m.engine.jobs import Job
from o3m.engine.preference import candidates
from o3m.engine.teams import Teams
from o3m.events import Kind
from o3m.timebase import NEVER_S


class Route(Teams):
    """The vessel waits where it made its last transfer, and sets out in time to meet the next team that stops.

    A team is dropped only if all teams can then still be collected in time, in the order in which they stop.
    Where every hop takes no time, this gives the timetable of `Teams`, which finds it much faster.
    """

    __slots__ = ("_at", "_hop_s", "_slots", "_stays_out")

    def __init__(self, vessel: Vessel, arrival_s: int, leave_by_s: int, carry_s: int) -> None:
        super().__init__(vessel, arrival_s, leave_by_s, carry_s)
        self._hop_s, self._stays_out = vessel.type.hop_times(vessel.world.now), vessel.type.keeps_its_place
        self._at = vessel.base.beside(vessel.world.now)  # A passage ends at whichever asset is visited first.
        self._slots: dict[Job, tuple[int, int]] = {}  # These are the slots that `_best` has last found for its jobs.

    def drop(self, seats: int, free: int, enough: float, claims: Sequence[Claim]) -> int:
        vessel, dropped = self._vessel, 0
        while vessel.fleet.backlog.jobs and dropped < enough and self._has_room(min(seats, free) - dropped):
            if not (job := next_job(vessel, seats - dropped, free - dropped, claims, self._best)):
                break
            place, stop_s = self._slots[job]
            self._visit(job, self._free_s())
            self._insert(place, job, job.task.technicians, self.transfers_end_s, stop_s)
            dropped += job.task.technicians
        return dropped

    def could_drop(self, job: Job, technicians: int) -> bool:
        """Whether a team for the job could be formed from so many technicians, and dropped next."""
        return job.task.technicians <= technicians and self._has_room(technicians) and self._slot_for(job) is not None

    def _has_room(self, technicians: int) -> bool:
        type = self._vessel.type
        has_time = self._free_s() + (len(self.at_work) + 2) * self._transfer_s <= self._leave_by_s
        return has_time and technicians >= type.smallest_team and len(self.at_work) < type.max_teams

    def _best(self, technicians: int) -> Job | None:
        # No job can get more time than it would if no hop took any.
        start_s = self._free_s() + self._transfer_s
        longest_s = self._vessel.type.longest_job_s(self._latest_stop_s(start_s) - start_s, self._carry_s)
        for job in candidates(self._vessel, technicians, longest_s, self._at, self._hop_s):
            if slot := self._slot_for(job):
                self._slots[job] = slot
                return job
        return None

    def _slot_for(self, job: Job) -> tuple[int, int] | None:
        """If a team is dropped at the job next: its place among the pickups, and when it stops work."""
        asset = job.asset.index
        start_s = self._free_s() + self._hop_s(self._at, asset) + self._transfer_s
        return self._worthwhile(job, start_s, self._slot(asset, start_s, start_s + job.remaining_s, asset, start_s))

    def _worthwhile(self, job: Job, start_s: int, slot: tuple[int, int] | None) -> tuple[int, int] | None:
        fits = slot and job.remaining_s <= self._vessel.type.longest_job_s(slot[1] - start_s, self._carry_s)
        return slot if fits else None

    def _slot(self, asset: int, start_s: int, wanted_s: int, at: int | None, free_s: int) -> tuple[int, int] | None:
        """The place among the pickups that lets a team on this asset work longest, up to `wanted_s`, and its stop.

        The vessel is free from `free_s` on, beside the asset `at`. None means that no place leaves time for all.
        """
        transfer_s, hop_s = self._transfer_s, self._hop_s
        # Going forwards gives, for each number of pickups, when the last team stopped, and when and where it is free.
        after = [(start_s, free_s, at)]
        for stop_s, _, job, _ in self.at_work:
            free_s, at = max(free_s + hop_s(at, job.asset.index), stop_s) + transfer_s, job.asset.index
            after.append((stop_s, free_s, at))
        # Going backwards gives when the vessel is due at the asset that follows the new pickup.
        due_s, following = self._leave_by_s, None
        while after:
            last_stop_s, free_s, at = after.pop()
            latest_s = due_s - hop_s(asset, following) - transfer_s
            stop_s = wanted_s if wanted_s < latest_s else latest_s
            if stop_s >= start_s and stop_s >= last_stop_s and free_s + hop_s(at, asset) <= latest_s:
                return len(after), stop_s
            due_s, following = due_s - hop_s(at, following) - transfer_s, at
            if last_stop_s < wanted_s:
                wanted_s = last_stop_s
        return None

    def _latest_stay_s(self, done: Job) -> int:
        now_s = self._vessel.world.now
        slot = self._slot(done.asset.index, now_s, NEVER_S, self._at, self.transfers_end_s)
        return slot[1] if slot else now_s - 1

    def _stay(self, job: Job, size: int) -> bool:
        now_s = self._vessel.world.now
        slot = self._worthwhile(
            job, now_s, self._slot(job.asset.index, now_s, now_s + job.remaining_s, self._at, self.transfers_end_s)
        )
        if slot:
            self._insert(slot[0], job, size, now_s, slot[1])
        return slot is not None

    def _pick_up(self, job: Job, stop_s: int) -> None:
        self._visit(job, max(self.transfers_end_s, stop_s - self._hop_s(self._at, job.asset.index)))
        self._vessel.world.log.pickup(job.id, self._vessel.index, self.transfers_end_s - self._transfer_s)
        if self._stays_out:
            self._vessel.base.at_asset = self._at

    def _visit(self, job: Job, start_s: int) -> None:
        """Book the hop to a job's asset, and one transfer there. The hop to a pickup is booked only at its end."""
        vessel = self._vessel
        if hop_s := self._hop_s(self._at, job.asset.index):
            vessel.world.log.row(Kind.HOP, start_s, start_s + hop_s, job=job.id, vessel=vessel.index)
        self._at, self.transfers_end_s = job.asset.index, start_s + hop_s + self._transfer_s

    def _insert(self, place: int, job: Job, size: int, start_s: int, stop_s: int) -> None:
        vessel = self._vessel
        vessel.fleet.take(job)
        job.book_work(vessel.index, vessel.world.now, start_s, stop_s)
        self.at_work.insert(place, (stop_s, job.id, job, size))

    def _free_s(self) -> int:
        now_s = self._vessel.world.now
        return self.transfers_end_s if self.transfers_end_s > now_s else now_s
