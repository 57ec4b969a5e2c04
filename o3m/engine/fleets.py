"""The state of vessels, of the fleets that they form and of the crews that they carry. Each refers to the others."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from math import inf
from typing import NamedTuple

import simpy

from o3m.engine.backlog import Backlog
from o3m.engine.bases import BASES
from o3m.engine.farm import Farm
from o3m.engine.jobs import Job
from o3m.engine.priority import Rank
from o3m.engine.recorder import OpenRow
from o3m.engine.stations import Station
from o3m.engine.world import World
from o3m.events import NONE, Kind
from o3m.inputs.access import Access
from o3m.inputs.vessels import VesselType
from o3m.scenario.resources import BaseKind
from o3m.timebase import NEVER_S


class JobPlan:
    """How a vessel could do a job if it were sent now. Nothing is booked until `Vessel.start` carries it out."""

    def __init__(self, vessel: Vessel, job: Job, start_s: int, stop_s: int, pickup: int = 0) -> None:
        self.vessel, self.job = vessel, job
        self.start_s = start_s  # The work starts at this time.
        self.stop_s = stop_s  # It stops at this time, whether or not it is finished.
        self.pickup = pickup  # On a day trip, so many other teams are collected before this one.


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


class Fleet:
    """The vessels of one type. It gets jobs when its dispatcher gives it a turn; `wake` sets a time for that."""

    def __init__(
        self,
        world: World,
        type: VesselType,
        stations: list[Station],
        crew: Crew,
        backlog: Backlog,
        policy: DispatchPolicy,
        wake: Callable[[int], None],
    ) -> None:
        self.world, self.type, self.crew = world, type, crew
        self.all_stations = stations
        self.stations = {station.farm: station for station in stations}
        self.home = min(stations, key=lambda station: station.farm.opens_s)
        """Its vessels begin here. The shifts and the seasons of its access hold at all the farms."""
        self.is_shared = len(stations) > 1
        self.mothers: Fleet | None = None
        """The service vessels that can leave for another farm only when these daughter craft are aboard."""
        self.backlog, self.policy, self._wake = backlog, policy, wake
        self.queues = backlog.queues_for[type]
        self.expected: dict[Job, int] = {}
        """The jobs that will be ready within one mobilisation time, and when each will be."""
        self.upcoming: dict[Job, int] = {}
        """The same for jobs that need the fleet for a later step, which may be ready later than the time given."""
        self.preferred: list[Fleet] = []
        """The fleets that come before this one in the list of some job."""
        self.preferred_but_later: list[Fleet] = []
        """Those of them whose turn comes later, because another job lists the two the other way round."""
        self.chartered_fleets: list[Fleet] = []
        """The chartered fleets that can do some of its jobs. They may be on hire only for the sake of one."""
        self.vessels: list[Vessel] = []
        self.idle: list[Vessel] = []
        """The vessels that are on hire and not on a trip, the one that has waited longest first."""
        self.on_trips: list[Vessel] = []
        self.to_plan: list[Vessel] = []
        """The vessels on trips that may get another job in the next turn, in the order in which they asked."""
        self.next_turn_s = 0
        self.blocked_until_s = 0
        """Until this time, it counts as having left technicians or a turbine to another fleet."""
        self.does_planned_work = False
        """Whether its present hire has begun a planned exchange. It then waits for those whose dates are near."""
        self.has_step_limits = False
        self.chooses_farms = self.is_shared and type.base in (BaseKind.FARM, BaseKind.OFFSHORE)
        has_one_base = type.base in (BaseKind.PORT, BaseKind.FARM) and not self.chooses_farms
        keeps_its_place = any(station.access.keeps_its_place for station in stations)
        self.vessels_are_alike = has_one_base and not (keeps_its_place or type.is_chartered)
        """Whether any idle vessel can do whatever another can."""
        must_get_there = type.is_chartered or type.sails_out_once or self.chooses_farms
        self._waits_only_for_windows = type.makes_day_trips and not must_get_there
        crew.fleets[type] = self

    def ask_for_turn(self, on_trip: Vessel | None = None) -> None:
        """Ask for a turn later in this second, for the idle vessels and perhaps for one on a trip."""
        if on_trip and on_trip not in self.to_plan:
            self.to_plan.append(on_trip)
        self.ask_for_turn_at(0)

    def ask_for_turn_at(self, time_s: int) -> None:
        if time_s < self.next_turn_s:
            self.next_turn_s = time_s
            self._wake(time_s)

    def look_for_work(self, also_on_trips: bool, farm: Farm | None = None) -> None:
        """There is a new job at a farm, or there are more technicians. Ask for a turn when a vessel could use them."""
        if also_on_trips:
            for vessel in self.on_trips:
                if (vessel.spare_technicians or vessel.free_seats) and (farm is None or farm in vessel.station.near):
                    self.ask_for_turn(vessel)
        if not self._waits_only_for_windows:
            self.ask_for_turn()
        elif self.idle and farm:
            self._ask_for_trip(self.stations[farm])
        elif self.idle:
            for station in self.all_stations:
                self._ask_for_trip(station)

    def _ask_for_trip(self, station: Station) -> None:
        now_s = self.world.now
        if self.next_turn_s > now_s:
            self.ask_for_turn_at(station.access.next_trip_s(now_s))

    def take(self, job: Job, now_s: int) -> None:
        """Give a job from the backlog to a team."""
        self.backlog.remove(job)
        job.taken = True
        self.does_planned_work |= job.date_s is not None
        self.job_has_gone(now_s)

    def job_has_gone(self, now_s: int) -> None:
        """Tell the fleets whose vessels or technicians may have been kept for a job."""
        for fleet in self.chartered_fleets:
            fleet.ask_for_turn()
        self.crew.tell_blocked(now_s)

    def log_wait(self) -> None:
        """Log why the fleet's jobs wait from now on, and ask for a turn when that may next change."""
        stations = self.all_stations
        if self.chooses_farms and not self.type.is_chartered:  # Each new job brings a turn, which logs its farm's wait.
            waiting = {queue.farm for queue in self.queues}
            stations = [each for each in stations if each.farm in waiting or each.logged_wait is None]
        for station in stations:
            wait = self.policy.why_waiting(self, station)
            causes = wait.cause, wait.cause_if_crew_short
            if causes != station.logged_wait:
                station.logged_wait = causes
                station.log.wait(station.type.index, self.world.now, wait.cause, wait.cause_if_crew_short)
            self.ask_for_turn_at(wait.until_s)

    def may_take(self, job: Job) -> bool:
        """Whether a job in one of the fleet's queues is one for this shift."""
        if self.crew.is_call_out and not job.stops_asset:
            return False
        return not self.type.plans_by_shift or self.home.access.plannable_s(job.ready_s) <= self.world.now

    def has_job_for(self, technicians: float = inf) -> bool:
        """Whether it may take a waiting job that needs no more technicians than this."""
        return any(
            queue.step.technicians <= technicians and any(map(self.may_take, queue.jobs)) for queue in self.queues
        )


class Vessel(ABC):
    """One vessel. Each routine, or way of working a day, is a subclass. `index` is its place in its fleet."""

    def __init__(self, fleet: Fleet, index: int) -> None:
        self.world, self.fleet, self.type, self.index = fleet.world, fleet, fleet.type, index
        self.base = BASES[self.type.base](self.type, fleet.home, index, fleet.ask_for_turn)
        self.crew = fleet.crew  # Its trip's technicians come from here, although a day off gives its fleet others.
        self.free_seats = self.type.seats  # So many more technicians may board now.
        self.spare_technicians = 0  # So many are aboard and may be given a job.
        self._standby: tuple[Station, bool, OpenRow] | None = None  # It began at this farm, or in its port.
        self.arrives_s = NEVER_S  # Its present or coming hire starts at this time.
        self.leaves_at_s = NEVER_S  # It starts no trip from this time on, even with jobs waiting.

    @property
    def on_trip(self) -> bool:
        return self.base.is_on_trip

    @property
    def station(self) -> Station:
        return self.base.station

    @property
    def farm(self) -> Farm:
        return self.base.station.farm

    @property
    def access(self) -> Access:
        return self.base.access

    @property
    def is_free_to_choose(self) -> bool:
        """Whether it is a shared vessel in port, whose next trip may go to any of its farms."""
        return self.fleet.is_shared and not (self.on_trip or self.type.moves_between_trips)

    def number_at(self, farm: Farm) -> int:
        """Its number in that farm's log."""
        return self.fleet.stations[farm].numbers[self.index]

    def log_everywhere(self, kind: int, start_s: int, end_s: int) -> list[OpenRow]:
        """Log a row of its charter for each of its farms. Its end can still be changed."""
        rows = []
        for farm in self.fleet.stations:
            rows.append(farm.log.open_row(kind, start_s, NONE, self.number_at(farm)))
            farm.log.close_row(rows[-1], end_s)
        return rows

    def serves(self, farm: Farm) -> bool:
        """Whether it is at this farm, on its way there, or free to go there on its next trip."""
        if not (self.on_trip or self.type.moves_between_trips):
            return True
        goal = self.base.station if self.on_trip else self.base.goal
        return farm in goal.near if self.type.makes_day_trips else farm is goal.farm

    def longest_job_at_s(self, farm: Farm, now_s: int) -> int:
        """`longest_job_s` for the jobs of one farm. A vessel in port will then plan its trip for that farm."""
        if self.is_free_to_choose:
            self.base.head_for(self.fleet.stations[farm])
        return self.longest_job_s(now_s) if farm is self.farm else -1

    @abstractmethod
    def longest_job_s(self, now_s: int) -> int:
        """No job with more work left than this can be planned now. It is negative if none can."""

    @abstractmethod
    def plan(self, job: Job, now_s: int) -> JobPlan | None:
        """How it could do the job if it were sent now, given that the job is no longer than `longest_job_s`."""

    @abstractmethod
    def start(self, plan: JobPlan) -> None:
        """Carry out a plan. Its job has been taken from the backlog."""

    def hops_s(self) -> list[int] | None:
        """The time to each asset from where the vessel lies, or None if it is no nearer to one than to another."""
        return None

    def within_reach(self, jobs: list[Job], now_s: int) -> list[Job]:
        """The jobs that are not too far away to plan. In a large farm, this saves trying each."""
        return jobs

    def end_turn(self) -> None:  # noqa: B027
        """The vessel is on a trip, and has had all the jobs that it gets in this turn."""

    def can_start(self, job: Job, from_s: int, until_s: int) -> bool:
        """Whether a window lets the vessel set out for the job between these times."""
        type, base, station = self.type, self.base, self.fleet.stations[job.farm]
        access = job.step.own_access.get(type, station.access)
        while from_s < min(until_s, NEVER_S):
            start_s, end_s, carry_s = access.windows.at(from_s)
            start_s = max(start_s, from_s)
            moving_s = 2 * base.leg_s(station, start_s) + self.hop_s(job, start_s)
            usable_s = min(end_s, base.until_s) - start_s - moving_s - type.transfers_per_job * type.transfer_s
            if start_s < until_s and job.remaining_s <= type.longest_job_s(usable_s, carry_s):
                work_starts_s = start_s + moving_s + type.transfer_s
                if access.outlook_allows(start_s, work_starts_s, job.remaining_s, self.world.now):
                    return True
            from_s = end_s
        return False

    def hop_s(self, job: Job, time_s: int) -> int:
        """The time from where it lies to a job's asset. A passage or a transit to a far farm ends at any asset."""
        if job.farm not in self.station.near:
            return 0
        return self.access.hop_times(time_s)[self.base.beside(time_s)][job.asset.place]

    def leave(self) -> None:
        """Begin a trip."""
        self.end_standby()
        self.crew = self.fleet.crew
        self.base.is_on_trip, self.base.has_just_come, self.base.goal = True, False, self.base.station
        self.fleet.idle.remove(self)
        self.fleet.on_trips = [vessel for vessel in self.fleet.vessels if vessel.on_trip]

    def come_back(self, technicians: int) -> None:
        """End a trip, and let the technicians go."""
        fleet = self.fleet
        self.base.is_on_trip, self.free_seats = False, self.type.seats
        fleet.on_trips.remove(self)
        fleet.idle.append(self)
        self.crew.release(technicians)
        if fleet.queues and self.crew is not fleet.crew:
            fleet.look_for_work(also_on_trips=False)
        if fleet.mothers:
            fleet.mothers.ask_for_turn()
        if fleet.type.is_chartered or fleet.type.moves_between_trips:
            fleet.ask_for_turn()
        elif len(fleet.idle) == 1:
            fleet.log_wait()

    def stand_by(self) -> None:
        """Log that it stands by from now on. A shared vessel gets a new row when it has changed its place."""
        if self.fleet.is_shared and self._standby and self._standby[:2] != (self.station, self.base.at_farm):
            self.end_standby()
        if self._standby is None:
            row = self.station.log.open_row(Kind.STANDBY, self.world.now, NONE, self.base.number)
            self._standby = self.station, self.base.at_farm, row

    def end_standby(self) -> None:
        if self._standby:
            station, _, row = self._standby
            station.log.close_row(row, self.world.now)
            self._standby = None

    def spend(self, kind: int, duration_s: int, job: int = NONE) -> simpy.Event:
        """Log an activity that starts now. The event is its end."""
        now_s = self.world.now
        self.station.log.row(kind, now_s, now_s + duration_s, job, self.base.number)
        return self.world.until(now_s + duration_s)
