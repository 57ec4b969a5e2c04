"""The scenario's types of vessel, in seconds. What depends on the site and its weather is in `access`."""

import numpy as np

from o3m.events import Cause
from o3m.scenario.calendar import Calendar
from o3m.scenario.model import Scenario, calendar_of, work_steps
from o3m.scenario.resources import BaseKind, Dispatch, Routine, VesselSpec
from o3m.scenario.work import Service
from o3m.timebase import DAY_S, NEVER_S, seconds


class VesselType:
    """What all vessels of one type have in common. `numbers` are those of its vessels in the log."""

    def __init__(self, index: int, name: str, numbers: range, scenario: Scenario) -> None:
        spec = scenario.vessels[name]
        self.index, self.name, self.numbers, self.spec = index, name, numbers, spec
        self.routine, self.base = spec.routine, spec.base
        self.has_legacy_rules = scenario.engine_rules == "legacy"
        self.works_as_owned = spec.works_as_owned(scenario.engine_rules)
        self.makes_day_trips, self.reassigns_teams = spec.routine is Routine.DAY_TRIPS, spec.reassign_teams
        self.bundles_jobs = spec.bundle_jobs
        self.is_chartered = spec.charter is not None
        self.sails_out_once = spec.base is BaseKind.FARM
        self.moves_between_trips = spec.base not in (BaseKind.PORT, BaseKind.YARD)
        self.plans_by_shift = spec.dispatch_kind is Dispatch.SHIFT_START
        self.is_on_call = spec.dispatch_kind is Dispatch.ON_CALL
        # A campaign is ordered in time, so its mobilisation is never to blame. An owned daughter craft is off hire
        # only with its mother, who can be hired only by campaign.
        is_called = spec.charter is not None and not spec.charter.has_campaign
        self.off_hire_cause = Cause.MOBILISATION if is_called or self.has_legacy_rules else Cause.CAMPAIGN

        # A tug needs no technicians, so none are ever lacking.
        self.crew_size = NEVER_S if spec.tow else scenario.crews[spec.crew].per_shift
        self.seats = self.crew_size if spec.seats is None or spec.tow else spec.seats
        self.max_teams = spec.max_teams or NEVER_S
        own = [task for _, task in work_steps(scenario) if name in task.vessels]
        teams = [task.technicians or 0 for task in own]
        self.smallest_team, self.largest_team = min(teams, default=self.seats + 1), max(teams, default=0)
        self.has_opportunities = any(isinstance(task, Service) and task.opportunity_days is not None for task in own)

        self.transfer_s = seconds(spec.transfer_minutes / 60)
        # A team on a day trip is dropped and collected, whereas a vessel that stays with its job only sets up.
        self.transfers_per_job = 2 if self.makes_day_trips else 1
        self.min_work_s = max(seconds(spec.min_work_hours), 1)
        self.mobilisation_s = seconds(spec.charter.notice_days * 24) if spec.charter else 0
        self.campaigns_s = campaigns_s(spec, calendar_of(scenario))
        self.disconnect_s = seconds(spec.tow.disconnect_hours) if spec.tow else 0
        self.reconnect_s = seconds(spec.tow.reconnect_hours) if spec.tow else 0

    def also_for(self, other: "VesselType") -> None:
        """Allow for the jobs that the type has in another farm."""
        self.smallest_team = min(self.smallest_team, other.smallest_team)
        self.largest_team = max(self.largest_team, other.largest_team)
        self.has_opportunities |= other.has_opportunities

    @property
    def has_long_charters(self) -> bool:
        """Whether each hire is so long that the number of hires needs a control variate of its own."""
        charter = self.spec.charter
        return bool(charter and not charter.has_campaign and charter.notice_days + charter.minimum_days >= 20)

    def longest_job_s(self, usable_s: int, carry_s: int) -> int:
        """The most work that a job may have left, if a team is to start it with `usable_s` in hand.

        `carry_s` is the work that the weather rule allows to be left over at the end of the window.
        """
        return usable_s + carry_s if usable_s >= self.min_work_s else usable_s


def campaigns_s(spec: VesselSpec, calendar: Calendar) -> list[tuple[int, int]]:
    """The start and end of each campaign. Consecutive days make one campaign, also across New Year."""
    if spec.charter is None or not spec.charter.has_campaign:
        return []
    is_edge = np.diff(spec.charter.campaign_days(calendar.years, calendar.first_day), prepend=False, append=False)
    edges_s: list[int] = (np.flatnonzero(is_edge) * DAY_S).tolist()
    return list(zip(edges_s[::2], edges_s[1::2], strict=True))


def vessel_types_of(scenario: Scenario) -> dict[str, VesselType]:
    types, first = {}, 0
    for index, (name, spec) in enumerate(scenario.vessels.items()):
        types[name] = VesselType(index, name, range(first, first + spec.count), scenario)
        first += spec.count
    return types
