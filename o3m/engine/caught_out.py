"""A day trip that is planned on a forecast, and meets the true weather."""

from o3m.engine.day_trips import DayTripVessel
from o3m.engine.fleets import Fleet, JobPlan
from o3m.engine.jobs import Job
from o3m.engine.routes import Route, Team
from o3m.engine.trace import Phase
from o3m.events import NONE, Kind


class ForecastDayTripVessel(DayTripVessel):
    """The route knows only the forecast. What it plans for the time after the weather has turned is not carried out."""

    def __init__(self, fleet: Fleet, index: int) -> None:
        super().__init__(fleet, index)
        self._departure_s = 0
        self._storm_s = 0  # The weather at the farm goes beyond the vessel's limits at this time.
        self._has_worked = False
        self._not_dropped: list[Job] = []
        self._last_drop = (0, 0)  # Once a team cannot be dropped, this is where and when the vessel is free.
        self._uncollected: list[Team] = []

    def longest_job_s(self, now_s: int) -> int:
        """A vessel at the farm sees the weather. One in port learns of it only from a vessel that has turned back."""
        is_stormy = self.base.at_farm and self.access.storm_s(now_s) == now_s
        if not self.on_trip and (is_stormy or now_s < self.station.turned_back_until_s):
            return -1
        return super().longest_job_s(now_s)

    def end_turn(self) -> None:
        super().end_turn()
        if self._route and self._meets_storm(self._route):
            self._next_stop.set(self._storm_s)

    def _set_out(self, route: Route, now_s: int) -> None:
        super()._set_out(route, now_s)
        self._departure_s, self._storm_s, self._has_worked = now_s, self.access.storm_s(route.free_s), False

    def _drop(self, route: Route, plan: JobPlan, size: int, now_s: int) -> None:
        if plan.start_s < self._storm_s:
            super()._drop(route, plan, size, now_s)
            return
        if not self._not_dropped:
            self._last_drop = route.at, route.free_s
        self._not_dropped.append(plan.job)
        plan.job.log.phase(plan.job.id, Phase.STORM, now_s)
        route.at, route.free_s = plan.job.asset.place, plan.start_s
        route.add(plan, size)

    def _put_to_work(self, route: Route, plan: JobPlan, size: int, now_s: int) -> None:
        self._has_worked = True
        plan.job.book_work(self.number_at(plan.job.farm), now_s, plan.start_s, min(plan.stop_s, self._storm_s))
        route.add(plan, size)

    def _pick_up(self, route: Route, team: Team) -> None:
        if self._not_dropped:  # The vessel is still busy with its drops when the weather turns.
            self._uncollected.append(team)
        else:
            super()._pick_up(route, team)

    def _has_choices(self, route: Route) -> bool:
        return self._meets_storm(route) or super()._has_choices(route)

    def _meets_storm(self, route: Route) -> bool:
        return bool(self._not_dropped or (route.teams and route.teams[-1].stop_s > self._storm_s))

    def _collect_finished(self) -> None:
        if self._route and self.on_trip and self.world.now >= self._storm_s:
            self._turn_back(self._route)
        else:
            super()._collect_finished()

    def _turn_back(self, route: Route) -> None:
        """All teams stop at once, and are collected in the order of the route."""
        now_s = self.world.now
        teams, route.teams = route.teams, []
        not_dropped, self._not_dropped = self._not_dropped, []
        if not_dropped:
            route.at, route.free_s = self._last_drop
        out = self._uncollected + [team for team in teams if team.job not in not_dropped]
        # Near the end of its window, the vessel is already on its way to the first team.
        leaves_s = out[0].due_s - route.hop_s[route.at][out[0].asset] if out else now_s
        route.free_s = max(route.free_s, min(leaves_s, now_s))
        if not self.base.at_farm:
            self.station.turned_back_until_s = self.access.windows.at(self._departure_s)[1]
            self.fleet.ask_for_turn()
        while self._uncollected:
            self._pick_up(route, self._uncollected.pop(0))
        for team in teams:
            if team.job in not_dropped:
                team.job.log.phase(team.job.id, Phase.WAITING, now_s)
                team.job.give_up()
                continue
            if team.stop_s > now_s:
                team.stop_s = now_s
                team.job.break_off(self.number_at(team.job.farm))
            team.job.hand_back()
            self._pick_up(route, team)
        if not self._has_worked:
            self._return_to_own_farm(route)
            self.station.log.row(
                Kind.WASTED_TRIP, self._departure_s, route.free_s + route.leg_s, NONE, self.base.number
            )
        self._book_return(route)
