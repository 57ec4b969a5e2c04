"""The technicians of a shift, and who gets them when they come free."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import simpy

from o3m.inputs.vessels import VesselType

if TYPE_CHECKING:
    from o3m.engine.fleets import Fleet


class QuayRequest(NamedTuple):
    technicians: int
    until_s: int  # The shift ends at this time.
    granted: simpy.Event


class Crew:
    """The technicians of one shift. Those who are not `free` are with one of the crew's fleets, or work at a quay."""

    def __init__(self, technicians: int, is_call_out: bool = False) -> None:
        self.size = self.free = technicians
        self.is_call_out = is_call_out  # They stand in on days off, and only for stopped turbines.
        self.fleets: dict[VesselType, Fleet] = {}
        self.quay_requests: dict[tuple[str, int], QuayRequest] = {}
        """The work that, by farm and berth, lacks technicians. It gets them before any vessel does."""

    def release(self, technicians: int) -> None:
        before = self.free
        self.free += technicians
        if self.quay_requests:
            self._grant_quay_requests()
        for fleet in self.fleets.values():
            if fleet.queues:
                was_short = before < fleet.type.largest_team or fleet.world.now < fleet.blocked_until_s
                fleet.look_for_work(also_on_trips=fleet.type.is_on_call and was_short)

    def _grant_quay_requests(self) -> None:
        for berth, request in sorted(self.quay_requests.items()):
            if request.technicians <= self.free and request.granted.env.now < request.until_s:
                self.free -= request.technicians
                self.quay_requests.pop(berth).granted.succeed()

    def tell_blocked(self, now_s: int) -> None:
        """Let the fleets that have left technicians to another look again, as that one may no longer need them."""
        for fleet in self.fleets.values():
            if now_s < fleet.blocked_until_s:
                fleet.ask_for_turn()
