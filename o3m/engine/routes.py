"""The timetable by which a vessel on a day trip drops and collects its teams. It plans, and logs nothing."""

from typing import Final

from o3m.engine.fleets import JobPlan, Vessel
from o3m.engine.jobs import Job
from o3m.inputs.access import Access
from o3m.inputs.places import NOWHERE

_ROUNDING_S: Final = 2  # Hops are rounded to seconds, so a detour can be this much quicker than the straight line.


class Team:
    def __init__(self, job: Job, size: int, asset: int, stop_s: int) -> None:
        self.job, self.size, self.asset, self.stop_s = job, size, asset, stop_s
        self.due_s = 0  # The vessel must reach it by this time, or else some team would be collected too late.


class Route:
    """The vessel makes one transfer at a time. It waits where it made the last, and sets out in time for the next.

    A team is dropped only if all teams can then be collected, in the order in which they stop work, and be back by
    `end_s`. `carry_s` is the work that the weather rule allows a team to leave for another day.
    """

    def __init__(self, vessel: Vessel, departure_s: int, end_s: int, carry_s: int) -> None:
        self._vessel, self._type, self._transfer_s = vessel, vessel.type, vessel.type.transfer_s
        self.leg_s, self.hop_s = vessel.base.leg_s(vessel.station, departure_s), vessel.access.hop_times(departure_s)
        self.end_s, self._leave_by_s, self._carry_s = end_s, end_s - self.leg_s, carry_s
        self.teams: list[Team] = []
        # The last transfer that is booked ends at this asset and time.
        self.at, self.free_s = vessel.base.beside(departure_s), departure_s + self.leg_s

    def add(self, plan: JobPlan, size: int) -> None:
        self.teams.insert(plan.pickup, Team(plan.job, size, plan.job.asset.place, plan.stop_s))
        due_s, following = self._leave_by_s, NOWHERE
        for each in reversed(self.teams):
            each.due_s = due_s = due_s - self.hop_s[following][each.asset] - self._transfer_s
            following = each.asset

    def longest_job_s(self, now_s: int) -> int:
        """The most work that a job for the next team could have left, even if its asset lay on the vessel's way."""
        if len(self.teams) >= self._type.max_teams:
            return -1
        transfer_s, at = self._transfer_s, self.at
        start_s = free_s = max(self.free_s, now_s) + transfer_s
        stop_s = -1
        for team in self.teams:
            arrival_s = free_s + self.hop_s[at][team.asset]
            spare_s = team.due_s - arrival_s - transfer_s + _ROUNDING_S
            if spare_s >= 0:
                stop_s = start_s + spare_s if team is self.teams[0] else team.due_s
            free_s, at = max(arrival_s, team.stop_s) + transfer_s, team.asset
        if free_s + transfer_s <= self._leave_by_s + _ROUNDING_S:
            stop_s = self._leave_by_s - transfer_s
        return self._type.longest_job_s(stop_s - start_s, self._carry_s)

    def may_call_at(self, access: Access, now_s: int) -> bool:
        """Whether the weather of a nearby farm is no worse for the rest of the trip than that of the trip's own."""
        start_s, end_s, carry_s = access.windows.at(now_s)
        there_s = max(self.free_s, now_s)
        holds = start_s <= now_s and end_s >= self.end_s and carry_s >= self._carry_s
        return holds and access.storm_s(there_s) >= self._vessel.access.storm_s(there_s)

    def within_reach(self, jobs: list[Job], now_s: int) -> list[Job]:
        """The jobs at which a team could be dropped before the vessel is due at its first pickup."""
        first, due_s = (self.teams[0].asset, self.teams[0].due_s) if self.teams else (NOWHERE, self._leave_by_s)
        there_s, onward_s = self.hop_s[self.at], self.hop_s[first]
        detour_s = due_s - max(self.free_s, now_s) - self._transfer_s
        return [job for job in jobs if there_s[job.asset.place] + onward_s[job.asset.place] <= detour_s]

    def plan_drop(self, job: Job, now_s: int) -> JobPlan | None:
        """The plan for a team that would be dropped next."""
        asset = job.asset.place
        start_s = max(self.free_s, now_s) + self.hop_s[self.at][asset] + self._transfer_s
        return self._plan(job, start_s, asset, start_s, now_s)

    def plan_stay(self, job: Job, now_s: int) -> JobPlan | None:
        """The plan for a team that is on the job's asset already."""
        return self._plan(job, now_s, self.at, self.free_s, now_s)

    def longest_stay_s(self, asset: int, now_s: int) -> int:
        """The most work that a job may have left, for a team that is on this asset already."""
        stop_s, _ = self._latest_stop(asset, now_s, self._leave_by_s, self.at, self.free_s)
        return self._type.longest_job_s(stop_s - now_s, self._carry_s)

    def has_time_for_more(self, from_s: int, transfers: int) -> bool:
        """Whether work could start after this time and so many more transfers, before the last round of pickups."""
        last_round_s = self._leave_by_s - len(self.teams) * self._transfer_s
        return from_s < last_round_s and from_s + transfers * self._transfer_s <= last_round_s

    def _plan(self, job: Job, start_s: int, at: int, free_s: int, now_s: int) -> JobPlan | None:
        """The plan for work from this start on, if it is worthwhile. The vessel is then free as for `_latest_stop`."""
        wanted_s, carry_s = start_s + job.remaining_s, self._carry_s
        if job.step.own_access:
            opens_s, closes_s, own_carry_s = job.step.own_access[self._type].windows.at(now_s)
            if opens_s > now_s:
                return None
            wanted_s, carry_s = min(wanted_s, closes_s), min(carry_s, own_carry_s)
        stop_s, pickup = self._latest_stop(job.asset.place, start_s, wanted_s, at, free_s)
        if job.remaining_s > self._type.longest_job_s(stop_s - start_s, carry_s):
            return None
        return JobPlan(self._vessel, job, start_s, stop_s, pickup)

    def _latest_stop(self, asset: int, start_s: int, wanted_s: int, at: int, free_s: int) -> tuple[int, int]:
        """How near to `wanted_s` a team on this asset can work, and how many teams are then collected before it.

        The vessel is free from `free_s` on, beside the asset `at`. The time is -1 if not all teams could be collected.
        """
        transfer_s, hop_s, own_hop_s = self._transfer_s, self.hop_s, self.hop_s[asset]
        found, earliest_s = (-1, 0), start_s
        for pickup, team in enumerate(self.teams):
            due_s = team.due_s - own_hop_s[team.asset] - transfer_s
            stop_s = min(wanted_s, min(due_s, team.stop_s))
            if free_s + own_hop_s[at] <= due_s and earliest_s <= stop_s:
                found = stop_s, pickup
            free_s = max(free_s + hop_s[at][team.asset], team.stop_s)
            if free_s > team.due_s:
                return found
            free_s, at, earliest_s = free_s + transfer_s, team.asset, max(start_s, team.stop_s)
        due_s = self._leave_by_s - hop_s[NOWHERE][asset] - transfer_s
        if free_s + own_hop_s[at] <= due_s and earliest_s <= min(wanted_s, due_s):
            found = min(wanted_s, due_s), len(self.teams)
        return found
