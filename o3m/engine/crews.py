"""The technicians of a crew, and who gets them when several vessel types share it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from o3m.engine.jobs import Job
from o3m.timebase import NEVER_S

if TYPE_CHECKING:
    from o3m.engine.vessels import Fleet

_FIRST_CALL, _STOPPED = -1, 0  # These come before the urgencies of tasks.


class Claim(NamedTuple):
    """A team that one vessel type is about to need. A lower rank goes first."""

    rank: int
    technicians: int


class Pool:
    """The technicians of one crew who are on shift and not on a vessel."""

    def __init__(self, technicians: int) -> None:
        self.size = self.free = technicians
        self.fleets: list[Fleet] = []

    def give_back(self, technicians: int) -> None:
        self.free += technicians
        for fleet in self.fleets:
            if fleet.idle and fleet.backlog.entries:
                fleet.wake()

    def claims_changed(self, of: Fleet) -> None:
        """Let the other vessel types look again, in case they were leaving technicians for this one."""
        for fleet in self.fleets:
            if fleet is not of and fleet.held_back_s:
                fleet.wake()

    def claims_against(self, fleet: Fleet, until_s: int) -> list[Claim]:
        """The teams that the other vessel types could put to work before that time."""
        if len(self.fleets) == 1 or _has_first_call(fleet):
            return []
        return [claim for other in self.fleets if other is not fleet for claim in _claims(other, until_s)]


def rank(fleet: Fleet, job: Job) -> int:
    if _has_first_call(fleet):
        return _FIRST_CALL
    return _STOPPED if job.stopped else job.task.urgency


def _has_first_call(fleet: Fleet) -> bool:
    """A chartered vessel that stays on site needs one team, and is paid for every day that it waits for it."""
    return fleet.chartered and fleet.spec.resident


def _claims(fleet: Fleet, until_s: int) -> Iterator[Claim]:
    now_s = fleet.world.now
    vessels = [vessel for vessel in fleet.vessels if not vessel.busy and vessel.arrives_s < until_s]
    if not vessels or not (fleet.backlog.entries or fleet.expected):
        return
    ready_s = dict.fromkeys(fleet.backlog.most_urgent(fleet.pool.size), now_s) | fleet.expected
    for vessel in vessels:
        from_s, seats = max(now_s, vessel.arrives_s), fleet.seats
        if fleet.spec.resident and not vessel.at_farm:
            travel_s = fleet.travel_s(from_s)
            from_s = fleet.windows.next_with(from_s, travel_s)[0] + travel_s if travel_s else from_s
        for job in list(ready_s):
            if job.task.technicians <= seats and _can_start(fleet, job, max(from_s, ready_s[job]), until_s):
                del ready_s[job]
                seats -= job.task.technicians
                yield Claim(rank(fleet, job), job.task.technicians)
                if fleet.spec.resident:
                    break


def _can_start(fleet: Fleet, job: Job, from_s: int, until_s: int) -> bool:
    while from_s < min(until_s, NEVER_S):
        start_s, end_s, carry_s = fleet.windows.at(from_s)
        start_s = max(start_s, from_s)
        overhead_s = fleet.transfer_s if fleet.spec.resident else 2 * (fleet.transfer_s + fleet.travel_s(start_s))
        if start_s < until_s and job.remaining_s <= fleet.longest_job_s(end_s - start_s - overhead_s, carry_s):
            return True
        from_s = end_s
    return False
