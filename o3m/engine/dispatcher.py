"""The dispatcher of a group of fleets that share a crew or jobs. It asks its policy what to do, and has that done."""

from functools import partial

from o3m.engine.backlog import Backlog
from o3m.engine.fleets import Crew, DispatchPolicy, Fleet
from o3m.engine.hiring import Hire
from o3m.engine.jobs import Job
from o3m.engine.stations import Station
from o3m.engine.timer import Timer, call_at
from o3m.engine.trace import Phase
from o3m.engine.world import World
from o3m.inputs.vessels import VesselType
from o3m.timebase import NEVER_S


class Dispatcher:
    """It wakes after all else that was due in that second, and gives a turn to each fleet that has asked for one."""

    def __init__(
        self,
        world: World,
        policy: DispatchPolicy,
        crews: dict[VesselType, Crew],
        stations: dict[VesselType, list[Station]],
    ) -> None:
        self._world, self._policy = world, policy
        self.backlog = Backlog(list(crews), policy.rank)
        self.fleets = {
            type: Fleet(world, type, stations[type], crew, self.backlog, policy, self._wake)
            for type, crew in crews.items()
        }
        self.hires: dict[Fleet, list[Hire]] = {fleet: [] for fleet in self.fleets.values()}
        self._turns: list[Fleet] = []
        self._unplanned: dict[Fleet, list[Job]] = {}  # These jobs wait for the end of a fleet's shift.
        self._timer = Timer(world, self._go_off)
        self._is_awake = True  # It must not act on a farm that is only half built.

    def start(self) -> None:
        self._turns = self._policy.order_of_turns(list(self.fleets.values()))
        self._is_awake = False
        self._timer.set(self._world.now)

    def offer(self, job: Job) -> None:
        """Find a vessel for the job's present step."""
        job.offered_s = now_s = self._world.now
        self._add(job)
        types = job.step.vessel_types
        # A team hands a job back only when the day has no time left for it, but another type may have longer days.
        is_new = not job.started or job.ready_s == now_s
        also_on_trips = is_new or len(types) > 1
        for type in types:
            fleet = self.fleets[type]
            if not type.plans_by_shift or fleet.home.access.plannable_s(job.ready_s) <= now_s:
                fleet.look_for_work(also_on_trips, job.farm)
            else:
                self._keep_for_next_shift(job, fleet)

    def withdraw(self, job: Job) -> None:
        """Stop looking for a vessel for the job, if it waits for one."""
        if job in self.backlog:
            self.backlog.remove(job)
            for type in job.step.vessel_types:
                self.fleets[type].job_has_gone(self._world.now)

    def _add(self, job: Job) -> None:
        self.backlog.add(job)
        change_s = self._policy.rank_changes_s(job)
        if NEVER_S > change_s > self._world.now:
            call_at(self._world, change_s, partial(self._rank_again, job))

    def _rank_again(self, job: Job) -> None:
        if job in self.backlog:
            self.backlog.remove(job)
            self._add(job)

    def _keep_for_next_shift(self, job: Job, fleet: Fleet) -> None:
        if fleet not in self._unplanned:
            self._unplanned[fleet] = []
            call_at(self._world, fleet.home.access.plannable_s(job.ready_s), partial(self._end_shift, fleet))
        # Of several types that follow a plan, the job's first choice names the cause of its wait.
        if fleet.type is next(type for type in job.step.vessel_types if type.plans_by_shift):
            job.log.phase(job.id, Phase.UNPLANNED, self._world.now)
            self._unplanned[fleet].append(job)
        if fleet.type.is_chartered:
            fleet.ask_for_turn()

    def _end_shift(self, fleet: Fleet) -> None:
        for job in self._unplanned.pop(fleet):
            if job in self.backlog:
                job.log.phase(job.id, Phase.WAITING, self._world.now)
        fleet.look_for_work(also_on_trips=True)

    def _wake(self, time_s: int) -> None:
        """Dispatch at that time, or later in this second if it has passed."""
        if self._is_awake:
            return
        now_s = self._world.now
        if time_s > now_s:
            self._timer.set(time_s)
        else:
            self._is_awake = True
            call_at(self._world, now_s, self._dispatch)

    def _go_off(self) -> None:
        """If nothing else is due in this second, there is nothing to wait for."""
        if self._is_awake or self._world.peek() == self._world.now:
            self._wake(0)
        else:
            self._is_awake = True
            self._dispatch()

    def _dispatch(self) -> None:
        now_s = self._world.now
        for fleet in self._turns:
            if fleet.next_turn_s <= now_s:
                self._give_turn(fleet, now_s)
        self._is_awake = False
        next_s = NEVER_S
        for fleet in self._turns:
            next_s = min(next_s, fleet.next_turn_s)
        self._wake(next_s)

    def _give_turn(self, fleet: Fleet, now_s: int) -> None:
        fleet.next_turn_s = NEVER_S
        hires = self.hires[fleet]
        # A vessel that returns or arrives at once gets its jobs before a less preferred type does.
        while self._send_vessels(fleet, now_s) or (hires and _order_vessels(hires)):
            pass

        fleet.log_wait()
        if fleet.queues and fleet.idle:
            for station in fleet.all_stations:
                fleet.ask_for_turn_at(station.access.next_opening_s(now_s))
            for queue in fleet.queues if fleet.has_step_limits else ():
                if queue.step.own_access:
                    fleet.ask_for_turn_at(queue.step.own_access[fleet.type].next_opening_s(now_s))
        for hire in hires:
            hire.log_standby()
            fleet.ask_for_turn_at(hire.next_change_s())
        for vessel in fleet.idle if fleet.type.moves_between_trips else ():
            fleet.ask_for_turn_at(vessel.base.next_move_s())

    def _send_vessels(self, fleet: Fleet, now_s: int) -> bool:
        """Returns whether a vessel has ended its trip in this turn."""
        for hire in self.hires[fleet]:
            hire.begin_or_end()
        if fleet.chooses_farms:
            self._policy.choose_farms(fleet)
        if fleet.type.moves_between_trips:
            is_wanted = fleet.has_job_for()
            for vessel in fleet.idle:
                vessel.base.move(is_wanted)
        on_trips = [vessel for vessel in fleet.to_plan if vessel.on_trip]
        fleet.to_plan.clear()
        if fleet.queues:
            for plan in self._policy.assign(fleet, list(on_trips)):
                fleet.take(plan.job, now_s)
                plan.vessel.start(plan)
                if plan.vessel not in on_trips:
                    on_trips.append(plan.vessel)
        has_returned = False
        for vessel in on_trips:
            if vessel not in fleet.to_plan:
                vessel.end_turn()
                has_returned |= not vessel.on_trip
        return has_returned


def _order_vessels(hires: list[Hire]) -> bool:
    """Returns whether any that was ordered is there at once."""
    arrivals = [hire.order_if_due() for hire in hires]
    return any(arrivals)
