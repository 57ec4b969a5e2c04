"""A vessel that takes several teams out, and brings them back within one window of one shift."""

from o3m.engine.farm import Farm
from o3m.engine.fleets import Fleet, JobPlan, Vessel
from o3m.engine.jobs import Job
from o3m.engine.recorder import OpenRow
from o3m.engine.routes import Route, Team
from o3m.engine.timer import Timer, call_at
from o3m.events import NONE, Kind
from o3m.inputs.places import NOWHERE


class DayTripVessel(Vessel):
    """Each move is booked as soon as it is decided. So a trip needs an event only while it has choices to make."""

    def __init__(self, fleet: Fleet, index: int) -> None:
        super().__init__(fleet, index)
        self._route: Route | None = None  # This is the trip's timetable, or the draft for a trip from now.
        self._technicians = 0
        self._mission_row = OpenRow()
        self._next_stop = Timer(self.world, self._collect_finished)

    def longest_job_s(self, now_s: int) -> int:
        if not self.on_trip:
            self._draft_route(now_s)
        return self._route.longest_job_s(now_s) if self._route else -1

    def longest_job_at_s(self, farm: Farm, now_s: int) -> int:
        longest_s = super().longest_job_at_s(farm, now_s)
        if farm is self.farm or farm not in self.station.near:
            return longest_s
        longest_s, access = self.longest_job_s(now_s), self.fleet.stations[farm].access
        return longest_s if self._route and self._route.may_call_at(access, now_s) else -1

    def hops_s(self) -> list[int] | None:
        route = self._route
        return route.hop_s[route.at] if route and self.access.has_distances and route.at != NOWHERE else None

    def within_reach(self, jobs: list[Job], now_s: int) -> list[Job]:
        return self._route.within_reach(jobs, now_s) if self._route else []

    def plan(self, job: Job, now_s: int) -> JobPlan | None:
        return self._route.plan_drop(job, now_s) if self._route else None

    def start(self, plan: JobPlan) -> None:
        route, size, now_s = self._route, plan.job.step.technicians, self.world.now
        assert route is not None
        if not self.on_trip:
            self._set_out(route, now_s)
        if size > self.spare_technicians:
            self._board(size - self.spare_technicians, now_s)
        self.spare_technicians -= size
        self._drop(route, plan, size, now_s)

    def end_turn(self) -> None:
        route = self._route
        if route is None:
            return
        if not self.type.is_on_call:
            self.free_seats = 0
        if self._has_choices(route):
            self._next_stop.set(route.teams[0].stop_s)
        else:
            self._book_return(route)

    def _draft_route(self, now_s: int) -> None:
        start_s, end_s, carry_s = self.access.windows.at(now_s)
        end_s = min(end_s, self.base.until_s)
        if now_s < start_s or end_s - now_s < self.access.least_overhead_s or self.base.ready_s(now_s) > now_s:
            self._route = None
        else:
            self._route = Route(self, now_s, end_s, carry_s)

    def _set_out(self, route: Route, now_s: int) -> None:
        self.leave()
        self._mission_row = self.station.log.open_row(Kind.MISSION, now_s, NONE, self.base.number, 0)
        self.base.book_leg(Kind.SAIL_OUT, now_s, route.leg_s)

    def _drop(self, route: Route, plan: JobPlan, size: int, now_s: int) -> None:
        self._visit(route, plan.job, max(route.free_s, now_s))
        self._put_to_work(route, plan, size, now_s)

    def _board(self, technicians: int, now_s: int) -> None:
        self.crew.free -= technicians
        self.free_seats -= technicians
        self.spare_technicians += technicians
        self._technicians += technicians
        self._mission_row = self.station.log.with_head_count(Kind.MISSION, self._mission_row, now_s, self._technicians)

    def _visit(self, route: Route, job: Job, departure_s: int) -> None:
        """Book the hop to a job's asset, and one transfer there."""
        log, asset, number = job.log, job.asset.place, self.number_at(job.farm)
        arrival_s = departure_s + route.hop_s[route.at][asset]
        if arrival_s > departure_s:
            log.row(Kind.HOP, departure_s, arrival_s, job.id, number)
        route.at, route.free_s = asset, arrival_s + self.type.transfer_s
        log.row(Kind.TRANSFER, arrival_s, route.free_s, job.id, number)

    def _put_to_work(self, route: Route, plan: JobPlan, size: int, now_s: int) -> None:
        plan.job.book_work(self.number_at(plan.job.farm), now_s, plan.start_s, plan.stop_s)
        route.add(plan, size)

    def _pick_up(self, route: Route, team: Team) -> None:
        self._visit(route, team.job, max(route.free_s, team.stop_s - route.hop_s[route.at][team.asset]))
        if self.access.keeps_its_place:
            self.base.at_asset = team.job.asset

    def _collect_finished(self) -> None:
        """Collect each team that stops now, unless it stays on its asset for another job."""
        route, now_s = self._route, self.world.now
        if route is None or not self.on_trip:
            return
        reassigns = self.type.reassigns_teams
        while route.teams and route.teams[0].stop_s == now_s:
            team = route.teams.pop(0)
            may_stay = not team.job.remaining_s and (self.type.bundles_jobs or team.job.task.opportunities)
            team.job.hand_back()
            if not (may_stay and self._stay_on(route, team)):
                self._pick_up(route, team)
                self.spare_technicians += team.size if reassigns else 0
        if reassigns and self.fleet.queues and route.longest_job_s(now_s) >= 0:
            self.fleet.ask_for_turn(self)
        else:
            self.end_turn()

    def _stay_on(self, route: Route, team: Team) -> bool:
        now_s = self.world.now
        for job in self.fleet.policy.follow_on(self, team.job, team.size, route.longest_stay_s(team.asset, now_s)):
            plan = route.plan_stay(job, now_s)
            if plan and self.fleet.policy.may_start(plan):
                self.fleet.take(job, now_s)
                self._put_to_work(route, plan, team.size, now_s)
                return True
        return False

    def _has_choices(self, route: Route) -> bool:
        """Whether anybody could still be given another job on this trip."""
        if not route.teams:
            return False
        if self.type.is_on_call:
            return True
        next_stop_s = route.teams[0].stop_s
        free_s = max(self.world.now if self.spare_technicians else next_stop_s, route.free_s)
        # One more team takes two more transfers, and one that stays on takes none.
        if self.type.reassigns_teams and route.has_time_for_more(free_s, transfers=2):
            return True
        may_stay = self.type.has_opportunities and any(team.job.task.opportunities for team in route.teams)
        return (may_stay or self.type.bundles_jobs) and route.has_time_for_more(next_stop_s, transfers=0)

    def _book_return(self, route: Route) -> None:
        """Book the pickups that are left, and the way home."""
        self._route, self.free_seats, self.spare_technicians = None, 0, 0
        for team in route.teams:
            call_at(self.world, team.stop_s, team.job.hand_back)
            self._pick_up(route, team)
        self._return_to_own_farm(route)
        self.base.book_leg(Kind.SAIL_BACK, route.free_s, route.leg_s)
        # A vessel that is back at once must be free before a less preferred type gets its job.
        if route.teams or route.free_s + route.leg_s > self.world.now:
            call_at(self.world, route.free_s + route.leg_s, self._end_trip)
        else:
            self._end_trip()

    def _return_to_own_farm(self, route: Route) -> None:
        """A trip that has called at a nearby farm goes home the way it came."""
        back_s = route.hop_s[NOWHERE][route.at]
        if back_s:
            self.station.log.row(Kind.HOP, route.free_s, route.free_s + back_s, NONE, self.base.number)
            route.at, route.free_s, self.base.at_asset = NOWHERE, route.free_s + back_s, None

    def _end_trip(self) -> None:
        self.station.log.close_row(self._mission_row, self.world.now)
        technicians, self._technicians = self._technicians, 0
        self.come_back(technicians)
