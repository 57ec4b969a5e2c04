"""What a dispatcher asks of its policy."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING

from o3m.engine.jobs import Job
from o3m.engine.priority import Rank
from o3m.engine.stations import Station
from o3m.engine.vessel import JobPlan, Vessel
from o3m.timebase import NEVER_S

if TYPE_CHECKING:
    from o3m.engine.fleets import Fleet


class Wait:
    """Why a fleet's ready jobs wait, as a `Cause`. `NONE` means that only the lack of a window is to blame."""

    def __init__(self, cause: int, cause_if_crew_short: int, until_s: int = NEVER_S) -> None:
        self.cause = cause
        self.cause_if_crew_short = cause_if_crew_short  # This holds for a job whose team is not free.
        self.until_s = until_s  # At this time the policy must be asked again, even if nothing has happened.


class DispatchPolicy(ABC):
    """The rules by which jobs are given to vessels. `policy.DefaultPolicy` has those of the manual."""

    @abstractmethod
    def rank(self, job: Job) -> Rank:
        """The job's place in the backlog. The lowest rank comes first."""

    @abstractmethod
    def rank_changes_s(self, job: Job) -> int:
        """When a waiting job must be ranked again."""

    @abstractmethod
    def order_of_turns(self, fleets: list[Fleet]) -> list[Fleet]:
        """The order in which the fleets are given jobs within one second."""

    @abstractmethod
    def assign(self, fleet: Fleet, on_trips: list[Vessel]) -> Iterator[JobPlan]:
        """Plans for the fleet's idle vessels, and for those `on_trips`. Each is carried out before the next is made."""

    @abstractmethod
    def choose_farms(self, fleet: Fleet) -> None:
        """Tell the idle vessels of a shared type that lies at the farms where they should be."""

    @abstractmethod
    def follow_on(self, vessel: Vessel, done: Job, technicians: int, longest_s: int) -> Iterator[Job]:
        """The jobs for which a team may stay on its asset after one is done, the best first."""

    @abstractmethod
    def may_start(self, plan: JobPlan) -> bool:
        """Whether a plan that is possible is also wanted."""

    @abstractmethod
    def why_waiting(self, fleet: Fleet, station: Station) -> Wait:
        """Why the jobs of one farm that are left after `assign` must wait."""
