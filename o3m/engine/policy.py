"""The default dispatch policy: which vessel takes which job, and why the other jobs wait."""

from collections.abc import Iterator
from math import inf

from o3m.engine import priority
from o3m.engine.backlog import Queue
from o3m.engine.destinations import choose_destinations, is_wanted_elsewhere
from o3m.engine.farm import Farm
from o3m.engine.fleets import DispatchPolicy, Fleet, JobPlan, Vessel, Wait
from o3m.engine.jobs import Job
from o3m.engine.reservations import reserved_technicians
from o3m.engine.stations import Station
from o3m.events import NONE, Cause
from o3m.timebase import DAY_S


class DefaultPolicy(DispatchPolicy):
    """Each vessel takes the first job, in the order of `priority`, that it can start now."""

    def __init__(self) -> None:
        # This is each farm's last forecast mean, after the times between which it holds.
        self._mean_wind_ms: dict[Farm, tuple[int, int, float]] = {}

    def rank(self, job: Job) -> priority.Rank:
        return priority.rank(job)

    def rank_changes_s(self, job: Job) -> int:
        return priority.rank_changes_s(job)

    def order_of_turns(self, fleets: list[Fleet]) -> list[Fleet]:
        """A fleet comes after those that jobs prefer to it, so it gets only the jobs that those have left.

        If two jobs list two types in opposite orders, no order is right for both; see `_gives_way`. A chartered type
        then goes first, because its vessels may still have to be ordered.
        """
        ordered: list[Fleet] = []
        left = list(fleets)
        while left:
            unrivalled = [fleet for fleet in left if not any(other in left for other in fleet.preferred)]
            first = unrivalled[0] if unrivalled else min(left, key=lambda fleet: not fleet.type.is_chartered)
            left.remove(first)
            ordered.append(first)
            first.preferred_but_later = [other for other in first.preferred if other in left]
        return ordered

    def assign(self, fleet: Fleet, on_trips: list[Vessel]) -> Iterator[JobPlan]:
        """Vessels that are out go first, and then those at the farm, as they are nearer."""
        idle, now_s = list(fleet.idle), fleet.world.now
        if not fleet.vessels_are_alike:
            idle.sort(key=lambda vessel: (not vessel.base.at_farm, vessel.index))
        for vessel in on_trips + idle:
            plan = self._best_plan(vessel, now_s)
            share = _share_of_crew(fleet) if plan and not vessel.on_trip else inf
            while plan:
                yield plan
                share -= plan.job.step.technicians
                plan = self._best_plan(vessel, now_s) if fleet.queues and share > 0 else None
            if not fleet.queues or (fleet.vessels_are_alike and not vessel.on_trip):
                return

    def choose_farms(self, fleet: Fleet) -> None:
        def is_wanted(vessel: Vessel, job: Job) -> bool:
            start_s = vessel.base.arrival_s(fleet.stations[job.farm])
            plan = JobPlan(vessel, job, start_s, start_s + job.remaining_s)
            return not self._waits_for_calm(job, fleet) and self.may_start(plan)

        choose_destinations(fleet, is_wanted)

    def follow_on(self, vessel: Vessel, done: Job, technicians: int, longest_s: int) -> Iterator[Job]:
        """A team may go on to another job of its turbine, unless it could do a more urgent one elsewhere."""
        fleet = vessel.fleet
        rivals = [
            queue.jobs[0]
            for queue in fleet.queues
            if queue.step.technicians <= technicians
            and queue.farm in vessel.station.near
            and any(job.remaining_s <= longest_s and fleet.may_take(job) for job in queue.jobs)
        ]
        for job in sorted(done.owner.open_jobs.values(), key=self.rank) if vessel.type.bundles_jobs else ():
            suits = job in fleet.backlog and vessel.type in job.step.vessel_types and job.team <= technicians
            is_due = suits and fleet.may_take(job) and not self._waits_for_calm(job, fleet)
            if is_due and not any(priority.is_more_urgent(rival, job) for rival in rivals):
                yield job
        if not done.closed or fleet.crew.is_call_out or not all(map(priority.can_wait_for_service, rivals)):
            return
        for service in done.task.opportunities:
            if (
                service.steps[0].technicians <= technicians
                and fleet.stations[done.farm].type in service.steps[0].vessels
            ):
                early = done.owner.service_job(service, longest_s)
                if early and early in fleet.backlog:
                    yield early

    def may_start(self, plan: JobPlan) -> bool:
        """Whether a plan that is possible is also wanted."""
        return True

    def why_waiting(self, fleet: Fleet, station: Station) -> Wait:
        """The first thing that is lacking: a vessel on hire, one at the farm, a free one, technicians or a window."""
        now_s = fleet.world.now
        if now_s < station.turned_back_until_s and (fleet.idle or fleet.on_trips):
            return Wait(Cause.WEATHER, Cause.WEATHER, station.turned_back_until_s)
        shortest_trip_s = station.access.least_overhead_s + fleet.type.min_work_s
        idle, on_trips = fleet.idle, fleet.on_trips
        if fleet.is_shared:
            idle, on_trips = ([vessel for vessel in each if vessel.serves(station.farm)] for each in (idle, on_trips))
        for vessel in idle:
            last_start_s = vessel.base.until_s - shortest_trip_s
            if now_s < last_start_s:
                if now_s < fleet.blocked_until_s:
                    return Wait(Cause.CREW, Cause.CREW, min(last_start_s, fleet.blocked_until_s))
                is_coming = fleet.type.sails_out_once and any(each.base.is_under_way for each in idle)
                return Wait(Cause.TRAVEL if is_coming or now_s < vessel.base.from_s else NONE, Cause.CREW, last_start_s)
        for vessel in on_trips:
            last_start_s = vessel.base.until_s - shortest_trip_s
            if now_s < last_start_s:
                return Wait(Cause.VESSEL, Cause.CREW if fleet.type.is_on_call else Cause.VESSEL, last_start_s)
        if any(vessel.base.is_hired for vessel in idle + on_trips):
            return Wait(Cause.PORT_CALL, Cause.PORT_CALL)
        elsewhere = [vessel for vessel in fleet.idle + fleet.on_trips if vessel.base.is_hired]
        if elsewhere:
            cause = Cause.VESSEL if any(now_s < vessel.base.until_s for vessel in elsewhere) else Cause.PORT_CALL
            return Wait(cause, cause)
        return Wait(fleet.type.off_hire_cause, fleet.type.off_hire_cause)

    def _best_plan(self, vessel: Vessel, now_s: int) -> JobPlan | None:
        """The plan for the first job that leaves enough technicians for the crew's other fleets."""
        fleet = vessel.fleet
        technicians = vessel.spare_technicians + min(vessel.free_seats, fleet.crew.free)
        if technicians < vessel.type.smallest_team:
            return None
        longest_s = vessel.longest_job_s(now_s)
        while longest_s >= 0 or vessel.is_free_to_choose:
            plan = self._first_plan(vessel, technicians, longest_s, now_s)
            if plan is None or plan.job.step.technicians <= vessel.spare_technicians:
                return plan
            technicians = _technicians_for(vessel, plan.job)
            if plan.job.step.technicians <= technicians:
                return plan
            fleet.blocked_until_s = vessel.access.windows.at(now_s)[1]
        return None

    def _first_plan(self, vessel: Vessel, technicians: int, longest_s: int, now_s: int) -> JobPlan | None:
        """The plan for the first job that needs no more than this. A job that cannot start blocks no other."""
        is_shared, chooses_farm, near = vessel.fleet.is_shared, vessel.is_free_to_choose, vessel.station.near
        hops_s = None if chooses_farm else vessel.hops_s()
        best: JobPlan | None = None
        best_rank: priority.Rank = ()
        for queue in vessel.fleet.queues:
            if best and queue.rank != best_rank:
                break
            if queue.farm not in near and not chooses_farm:
                continue
            is_too_young = best and hops_s is None and queue.jobs[0].serial > best.job.serial
            if is_too_young or queue.step.technicians > technicians:
                continue
            if is_shared:
                longest_s = vessel.longest_job_at_s(queue.farm, now_s)
                if longest_s >= 0 and is_wanted_elsewhere(vessel, queue):
                    continue
            plan = self._first_in(queue, vessel, longest_s, hops_s, now_s) if longest_s >= 0 else None
            if plan and (best is None or _nearness_and_age(plan.job, hops_s) < _nearness_and_age(best.job, hops_s)):
                best, best_rank = plan, queue.rank
        if best and is_shared:  # The vessel may have considered another farm since.
            vessel.longest_job_at_s(best.job.farm, now_s)
        return best

    def _first_in(
        self, queue: Queue, vessel: Vessel, longest_s: int, hops_s: list[int] | None, now_s: int
    ) -> JobPlan | None:
        jobs, fleet = queue.jobs, vessel.fleet
        if queue.jobs_are_alike and jobs[0].remaining_s > longest_s:
            return None
        if hops_s:
            jobs = sorted(vessel.within_reach(jobs, now_s), key=lambda job: hops_s[job.asset.place])
        for job in jobs:
            if job.remaining_s <= longest_s and fleet.may_take(job):
                if job.task.prefers_wind_below_ms and self._waits_for_calm(job, fleet):
                    continue
                plan = vessel.plan(job, now_s)
                if plan and (not self.may_start(plan) or (fleet.preferred_but_later and self._gives_way(vessel, job))):
                    continue
                if plan or (queue.jobs_are_alike and not hops_s):
                    return plan
        return None

    def _waits_for_calm(self, job: Job, fleet: Fleet) -> bool:
        """Whether a service is put off, because too much wind is forecast for the rest of the window, or for a day."""
        now_s, latest_s = fleet.world.now, job.ready_s + job.task.put_off_s
        if not job.task.prefers_wind_below_ms or job.stops_asset or now_s >= latest_s:
            return False
        end_s = min(fleet.stations[job.farm].access.windows.at(now_s)[1], now_s + DAY_S)
        known = self._mean_wind_ms.get(job.farm)
        if known is None or known[:2] != (now_s, end_s):
            mean_ms = float(job.farm.replication.forecast.wind_ms(now_s, end_s, now_s).mean())
            known = self._mean_wind_ms[job.farm] = now_s, end_s, mean_ms
        if known[2] <= job.task.prefers_wind_below_ms:
            return False
        fleet.ask_for_turn_at(min(latest_s, now_s + DAY_S))
        return True

    def _gives_way(self, vessel: Vessel, job: Job) -> bool:
        """Whether the job prefers a fleet that could take it in a later turn. The vessel then asks again after that."""
        types, now_s = job.step.vessel_types, vessel.world.now
        for fleet in vessel.fleet.preferred_but_later:
            if fleet.type in types[: types.index(vessel.type)] and fleet.may_take(job):
                for other in fleet.on_trips + fleet.idle:
                    has_team = job.step.technicians <= _technicians_for(other, job)
                    fits = (
                        has_team
                        and job.remaining_s <= other.longest_job_at_s(job.farm, now_s)
                        and other.plan(job, now_s)
                    )
                    # Unless the other vessel takes some job, the two would ask for turns for ever.
                    if fits and self._best_plan(other, now_s):
                        fleet.ask_for_turn(other)
                        vessel.fleet.ask_for_turn(vessel)
                        return True
        return False


def _nearness_and_age(job: Job, hops_s: list[int] | None) -> tuple[int, int]:
    return hops_s[job.asset.place] if hops_s else 0, job.serial


def _technicians_for(vessel: Vessel, job: Job) -> int:
    """The largest team that the vessel may send to the job. No other fleet can reserve those who are aboard."""
    unreserved = max(vessel.fleet.crew.free - reserved_technicians(vessel, job), 0)
    return vessel.spare_technicians + min(vessel.free_seats, unreserved)


def _share_of_crew(fleet: Fleet) -> float:
    """The head count at which an idle vessel takes no further team.

    Teams are dropped one at a time. So if that takes any time, it is quicker to share them among the idle vessels.
    """
    if not fleet.type.transfer_s or not fleet.type.makes_day_trips:
        return inf
    idle = len(fleet.idle)
    if not fleet.vessels_are_alike:
        idle = sum(fleet.world.now < vessel.base.until_s for vessel in fleet.idle)
    return max(fleet.crew.free / idle, 1) if idle > 1 else inf
