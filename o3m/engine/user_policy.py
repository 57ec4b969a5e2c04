"""The dispatch policy of a replication: the default one, or an adapter that asks a user's `o3m.Policy`."""

import reprlib
from dataclasses import FrozenInstanceError, dataclass, field
from functools import cache, partial
from math import isnan
from numbers import Real
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from o3m.engine.fleets import DispatchPolicy, Fleet, JobPlan, Wait
from o3m.engine.jobs import Job
from o3m.engine.policy import DefaultPolicy
from o3m.engine.policy_hours import forecast_view, ranking_interval_s
from o3m.engine.priority import Rank
from o3m.engine.stations import Station
from o3m.engine.timer import call_at
from o3m.engine.world import World
from o3m.events import NONE, Cause
from o3m.inputs.replication import Replication
from o3m.inputs.tasks import FAULT, ROUTINE, STOPPED
from o3m.policy import JobView, PlanView, Policy, Urgency
from o3m.scenario.model import needed_policy
from o3m.scenario.policy_code import PackedPolicy, PolicyError, overrides, with_place
from o3m.timebase import HOUR_S, NEVER_S

_URGENCIES: dict[int, Urgency] = {STOPPED: "stopped", FAULT: "fault", ROUTINE: "routine"}
# All the dispatchers of one simulation share one copy of the policy, which ends with that simulation.
_COPIES: WeakKeyDictionary[World, Policy] = WeakKeyDictionary()


def policy_for(replication: Replication) -> DispatchPolicy:
    """The policy for one dispatcher."""
    packed = needed_policy(replication.scenario)
    return UserPolicy(replication, packed) if packed else DefaultPolicy()


@dataclass
class _Refusals:
    """The jobs that the policy has kept from a fleet. It is asked about them again by `until_s`."""

    until_s: int
    jobs: set[Job] = field(default_factory=set)


class UserPolicy(DefaultPolicy):
    """The default policy, with the order of jobs and a veto on each plan left to the user's."""

    def __init__(self, replication: Replication, packed: PackedPolicy) -> None:
        super().__init__()
        self._packed, self._horizon_s = packed, replication.horizon_s
        self._assets = cache(lambda farm: farm.replication.plant.assets)
        self._copy: Policy | None = None
        self._ranks_are_tuples: bool | None = None
        self._next_ranking_s: dict[int, int] = {}
        self._refusals: dict[Fleet, _Refusals] = {}
        self._answered_s = -1
        self._answers: dict[tuple[int, PlanView], bool] = {}

    def rank(self, job: Job) -> Rank:
        policy = self._policy(job)
        if not (job.step.vessel_types and overrides(policy, "rank")):
            return super().rank(job)
        answer = self._ask(policy, "rank", job)
        is_tuple = isinstance(answer, tuple)
        terms = answer if is_tuple else (answer,)
        if not terms or not all(isinstance(term, Real | np.bool_) for term in terms):
            is_nested = any(isinstance(term, tuple) for term in terms)
            advice = "; to add to the default, write (*super().rank(job), term)" if is_nested else ""
            problem = f"which is not a number or a tuple of numbers{advice}"
            raise self._error("rank", job, f"returned {reprlib.repr(answer)}, {problem}")
        try:
            rank = tuple(float(term) for term in terms)
        except OverflowError:
            raise self._error("rank", job, "returned a number that is too large; use math.inf") from None
        if any(map(isnan, rank)):
            raise self._error("rank", job, f"returned {answer}, and NaN has no place in an order")
        if self._ranks_are_tuples not in (None, is_tuple):
            earlier = "number" if is_tuple else "tuple"
            problem = f"which cannot be compared with the {earlier} that it returned before"
            raise self._error("rank", job, f"returned {answer}, {problem}")
        self._ranks_are_tuples = is_tuple
        return rank

    def rank_changes_s(self, job: Job) -> int:
        every_s, now_s = ranking_interval_s(self._policy(job)), job.asset.world.now
        usual_s = super().rank_changes_s(job)
        # A job that comes back to the backlog may still have a ranking to come, and needs no second one.
        if every_s is None or self._next_ranking_s.get(job.serial, 0) > now_s:
            return usual_s
        next_s = now_s + every_s - (now_s - job.ready_s) % every_s
        self._next_ranking_s[job.serial] = min(next_s, usual_s if usual_s > now_s else NEVER_S)
        return self._next_ranking_s[job.serial]

    def may_start(self, plan: JobPlan) -> bool:
        job, now_s = plan.job, plan.vessel.world.now
        policy = self._policy(job)
        if not overrides(policy, "may_start"):
            return True
        # Fleets that give way to each other would never end their turns if an answer could change within a second.
        if now_s != self._answered_s:
            self._answered_s, self._answers = now_s, {}
        view = PlanView(plan.vessel.type.name, plan.start_s / HOUR_S, plan.stop_s / HOUR_S)
        if (job.serial, view) not in self._answers:
            forecast = forecast_view(job.farm.replication.forecast, now_s, max(self._horizon_s, now_s))
            answer = self._ask(policy, "may_start", job, view, forecast)
            if not isinstance(answer, bool | np.bool_):
                raise self._error("may_start", job, f"returned {reprlib.repr(answer)}, which is not True or False")
            self._answers[job.serial, view] = bool(answer)
        if not self._answers[job.serial, view]:
            self._note_refusal(plan.vessel.fleet, job)
        return self._answers[job.serial, view]

    def why_waiting(self, fleet: Fleet, station: Station) -> Wait:
        """A fleet has one cause for all its jobs. A lack of vessels stays the cause while it holds up any of them."""
        wait, refusals = super().why_waiting(fleet, station), self._refusals.get(fleet)
        if refusals is None or fleet.world.now >= refusals.until_s:
            return wait
        refused = [job in refusals.jobs for queue in fleet.queues if queue.farm is station.farm for job in queue.jobs]
        if any(refused) and (wait.cause == NONE or (wait.cause == Cause.VESSEL and all(refused))):
            return Wait(Cause.DISPATCH, wait.cause_if_crew_short, min(wait.until_s, refusals.until_s))
        return wait

    def _note_refusal(self, fleet: Fleet, job: Job) -> None:
        now_s, refusals = fleet.world.now, self._refusals.get(fleet)
        if refusals is None or now_s >= refusals.until_s:
            until_s = min((now_s // HOUR_S + 1) * HOUR_S, fleet.stations[job.farm].access.windows.at(now_s)[1])
            refusals = self._refusals[fleet] = _Refusals(until_s)
            call_at(fleet.world, until_s, partial(fleet.look_for_work, also_on_trips=True))
        refusals.jobs.add(job)

    def _policy(self, job: Job) -> Policy:
        if self._copy is None:
            world = job.asset.world
            if world not in _COPIES:
                _COPIES[world] = self._packed.copy()
            self._copy = _COPIES[world]
        return self._copy

    def _ask(self, policy: Policy, method: str, job: Job, *views: object) -> Any:
        view = self._job_view(job)
        try:
            return getattr(policy, method)(view, *views)
        except (Exception, SystemExit) as error:
            advice = "; what a policy is shown is read-only" if isinstance(error, FrozenInstanceError) else ""
            raise self._error(method, job, f"failed: {with_place(error)}{advice}") from error

    def _error(self, method: str, job: Job, problem: str) -> PolicyError:
        which = f"job {job.id} ({'.'.join(job.task.label)} on {self._assets(job.farm)[job.asset.index]})"
        which += f" of {job.farm.name}" if job.farm.name else ""
        when = f"hour {job.asset.world.now / HOUR_S:.1f}"
        return PolicyError(f"policy {self._packed.name}: {method} for {which} at {when} {problem}")

    def _job_view(self, job: Job) -> JobView:
        now_s = job.asset.world.now
        return JobView(
            number=job.id,
            asset=self._assets(job.farm)[job.asset.index],
            component=job.task.label[0],
            task=job.task.label[1],
            urgency=_URGENCIES[job.urgency],
            is_started=job.started,
            asset_is_stopped=job.asset.capacity[0] == 0,
            technicians=job.team,
            work_left_h=job.work_left_s / HOUR_S,
            now_h=now_s / HOUR_S,
            waited_h=(now_s - job.ready_s) / HOUR_S,
            default_rank=super().rank(job),
            farm=job.farm.name or None,
        )
