"""The vessels of one type, and when they ask for a turn."""

from collections.abc import Callable
from math import inf

from o3m.engine.backlog import Backlog
from o3m.engine.crews import Crew
from o3m.engine.dispatch_policy import DispatchPolicy
from o3m.engine.farm import Farm
from o3m.engine.jobs import Job
from o3m.engine.stations import Station
from o3m.engine.vessel import Vessel
from o3m.engine.world import World
from o3m.inputs.vessels import VesselType
from o3m.scenario.resources import BaseKind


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
