"""When a chartered vessel is on hire: on demand, or for the same months of every year.

Where it is based and how it works its day make no difference here.
"""

from abc import ABC, abstractmethod
from math import fsum, inf

from o3m.engine.fleets import Vessel
from o3m.engine.jobs import Job
from o3m.engine.losses import worst_by_asset
from o3m.engine.recorder import OpenRow
from o3m.events import Kind
from o3m.inputs.initial_state import OpenCharter
from o3m.scenario.resources import Charter
from o3m.timebase import NEVER_S, seconds


class Hire(ABC):
    """The hires of one vessel, one after another. Its dispatcher calls the public methods in each turn."""

    def __init__(self, vessel: Vessel, charter: Charter, initial_charter: OpenCharter | None) -> None:
        """`initial_charter` is one that the initial state has under way."""
        self.vessel, self._charter, self._initial_charter = vessel, charter, initial_charter
        self._world, self._fleet = vessel.world, vessel.fleet
        self._first_day_s = self._world.now
        self._rows: list[OpenRow] = []  # They are open while the vessel is on hire, one in each farm's log.
        self._free_s = 0  # The vessel can be ordered from this time on.
        self._order_s = 0  # It will be ordered at this time, unless something changes before.
        self.stays_until_s = 0  # It stays on hire until this time even with nothing to do.

    @abstractmethod
    def _order_if_due(self) -> None:
        """Order the vessel, or else set `_order_s`."""

    @abstractmethod
    def _set_terms(self) -> bool:
        """Set how long the hire lasts, as the vessel arrives. Returns False if it is called off."""

    def order_if_due(self) -> bool:
        """Returns whether the vessel was ordered, and is there at once."""
        if self.vessel.arrives_s < NEVER_S or self._world.now < self._free_s:
            return False
        self._order_if_due()
        return self.vessel.arrives_s == self._world.now

    def begin_or_end(self) -> None:
        """A hire ends once no job waits and the vessel has stayed its time, or else when it must leave."""
        vessel, now_s = self.vessel, self._world.now
        if not self._rows and vessel.arrives_s <= now_s:
            self._arrive()
        if not self._rows or vessel.on_trip or vessel.base.is_under_way:
            return
        if now_s >= vessel.leaves_at_s or (now_s >= self.stays_until_s and not self._is_needed()):
            self._release()

    def log_standby(self) -> None:
        """The vessel stands by if there are technicians for a job, so that only the weather or the clock holds it."""
        vessel, now_s = self.vessel, self._world.now
        is_ready = self._rows and not vessel.on_trip and not vessel.base.is_under_way and now_s < vessel.base.until_s
        fleet = self._fleet
        # On a day off, any job counts, as it does where nobody can be called out.
        if not (is_ready and (fleet.queues if fleet.crew.is_call_out else fleet.has_job_for(fleet.crew.free))):
            vessel.end_standby()
        else:
            vessel.stand_by()

    def next_change_s(self) -> int:
        """When the vessel will be ordered, arrive or leave, if nothing else happens before."""
        vessel = self.vessel
        if not self._rows:
            return vessel.arrives_s if vessel.arrives_s < NEVER_S else max(self._free_s, self._order_s)
        if vessel.on_trip or vessel.base.is_under_way:
            return NEVER_S
        return vessel.leaves_at_s if self._is_needed() else min(vessel.leaves_at_s, self.stays_until_s)

    def _is_needed(self) -> bool:
        """Whether a job waits for the vessel, is under way or late for a step that needs it, or is planned soon."""
        fleet = self._fleet
        is_on_campaign = fleet.does_planned_work and bool(self._rows)
        if fleet.queues or (is_on_campaign and any(job.date_s is not None for job in fleet.expected)):
            return True
        return any(job.started or time_s <= self._world.now for job, time_s in self._fleet.upcoming.items())

    def _mobilise(self, duration_s: int, is_new_order: bool) -> None:
        world, vessel = self._world, self.vessel
        if is_new_order:
            vessel.log_everywhere(Kind.ORDER, world.now, world.now)
        vessel.arrives_s = min(world.now + duration_s, NEVER_S - 1)
        for farm in self._fleet.stations:
            farm.hazards.ordered(vessel.type.name, world.now, vessel.arrives_s)
        vessel.log_everywhere(Kind.MOBILISATION, world.now, world.now + duration_s)

    def _arrive(self) -> None:
        vessel = self.vessel
        if not self._set_terms():
            self._dismiss()
            return
        vessel.base.begin_hire(vessel.leaves_at_s)
        self._rows = vessel.log_everywhere(Kind.HIRE, self._world.now, NEVER_S)
        self._fleet.idle.append(vessel)

    def _release(self) -> None:
        world, vessel = self._world, self.vessel
        vessel.end_standby()
        for farm, row in zip(self._fleet.stations, self._rows, strict=True):
            farm.log.close_row(row, world.now)
        vessel.log_everywhere(Kind.RELEASE, world.now, world.now)
        self._rows = []
        self._fleet.idle.remove(vessel)
        self._dismiss()
        home_s = vessel.base.go_home()
        self._free_s = home_s + seconds(self._charter.demobilisation_days * 24)
        if self._charter.demobilisation_days:
            vessel.log_everywhere(Kind.DEMOBILISATION, home_s, self._free_s)

    def _dismiss(self) -> None:
        self.vessel.arrives_s, self._order_s = NEVER_S, 0
        if all(each.arrives_s == NEVER_S for each in self._fleet.vessels):
            self._fleet.does_planned_work = False
            for farm in self._fleet.stations:
                farm.hazards.idle(self.vessel.type.name, self._world.now)
        self._fleet.crew.tell_blocked(self._world.now)


class ByCampaign(Hire):
    _next = 0  # This is the number of the coming campaign.

    def _order_if_due(self) -> None:
        mobilisation_s = self.vessel.type.mobilisation_s
        for start_s, end_s in self.vessel.type.campaigns_s[self._next :]:
            # The first campaign was ordered in time, if need be before the farm's first day.
            lead_s = mobilisation_s if self._free_s else min(mobilisation_s, start_s - self._first_day_s)
            self._order_s = max(start_s - lead_s, self._free_s)
            if self._order_s + lead_s < end_s:
                if self._order_s <= self._world.now:
                    is_there = self._initial_charter is not None and self._initial_charter.arrives_s == 0
                    is_under_way = is_there and start_s == self._first_day_s
                    self._mobilise(lead_s, is_new_order=not is_under_way)
                return
            self._next += 1
        self._order_s = NEVER_S

    def _set_terms(self) -> bool:
        self.stays_until_s = self.vessel.leaves_at_s = self.vessel.type.campaigns_s[self._next][1]
        self._next += 1
        return True


class OnDemand(Hire):
    def _order_if_due(self) -> None:
        if self._initial_charter:
            self._mobilise(self._initial_charter.arrives_s, is_new_order=False)
            return
        fleet, now_s = self._fleet, self._world.now
        counts_s = dict.fromkeys([*fleet.expected, *fleet.upcoming], 0)
        for queue in fleet.queues:
            # A job that would rather have another type gives that one its chance first.
            patience_s = queue.step.work.patience_s[fleet.type.name] if queue.step.work else 0
            counts_s |= {job: job.offered_s + patience_s for job in queue.jobs}
        later_s = [time_s for time_s in counts_s.values() if time_s > now_s]
        self._order_s = min([self._order_time_s([job for job in counts_s if counts_s[job] <= now_s]), *later_s])
        if self._order_s <= now_s:
            self._mobilise(fleet.type.mobilisation_s, is_new_order=True)

    def _order_time_s(self, jobs: list[Job]) -> int:
        """When these jobs call for one more vessel."""
        charter, fleet = self._charter, self._fleet
        available = sum(vessel.arrives_s < NEVER_S and not vessel.on_trip for vessel in fleet.vessels)
        unserved = len(jobs) - available
        if unserved <= 0:
            return NEVER_S
        order_s, mobilisation_s = self._world.now, fleet.type.mobilisation_s
        is_booked = not available and any(job.date_s is not None for job in jobs)
        is_below_threshold = charter.has_threshold and unserved < (charter.order_at_jobs or inf) and not is_booked
        # The capacity that waits justifies one vessel, not a second while the first is still to start.
        if is_below_threshold and (available or not self._is_enough_lost(jobs)):
            oldest_unserved_s = sorted(job.raised_s for job in jobs)[available]
            order_s = max(oldest_unserved_s + seconds(charter.longest_wait_days * 24), order_s)
        # The order is put off if the vessel would arrive in a closure.
        return fleet.home.access.season_s(order_s + mobilisation_s, is_open=True) - mobilisation_s

    def _is_enough_lost(self, jobs: list[Job]) -> bool:
        own = worst_by_asset(((job.farm.name, job.asset.index), job.lost_turbines) for job in jobs)
        charter, losses = self._charter, [farm.losses for farm in self._fleet.stations if farm.is_open]
        whole, turbines = fsum(each.turbines for each in losses), sum(each.farm_turbines for each in losses) or inf
        shares = (own, charter.order_at_lost_capacity), (whole, charter.order_at_lost_output)
        return any(share is not None and lost / turbines >= share - 1e-9 for lost, share in shares)

    def _set_terms(self) -> bool:
        charter, now_s, minimum_s = self._charter, self._world.now, seconds(self._charter.minimum_days * 24)
        stays_until_s = self._initial_charter.stays_until_s if self._initial_charter else None
        self._initial_charter = None
        if stays_until_s is None:
            if charter.can_call_off and not self._is_needed():
                return False
            stays_until_s = now_s + minimum_s
        closure_s = self._fleet.home.access.season_s(max(stays_until_s, now_s + 1), is_open=False)
        last_s = max(stays_until_s - minimum_s + seconds(24 * (charter.maximum_days or inf)), now_s + 1)
        self.stays_until_s, self.vessel.leaves_at_s = stays_until_s, min(closure_s, last_s, NEVER_S)
        return True
