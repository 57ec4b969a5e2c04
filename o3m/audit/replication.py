"""One replication as the audit sees it: the log as tables, in whole seconds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

import numpy as np
import pandas as pd

from o3m.audit.rows import (
    Column,
    LogRows,
    among,
    chains,
    coincide,
    joined,
    positions_by_value,
    previous,
    reduced,
    stacked,
)
from o3m.farm.plant import Plant
from o3m.scenario.model import (
    Scenario,
    steps_of,
    task_label,
    tasks,
    usable_vessels,
    work_hours,
    work_steps,
    working_crew,
)
from o3m.scenario.portfolio import Shared
from o3m.scenario.resources import Dispatch, VesselSpec
from o3m.scenario.work import AnyTask, Failure, Forestalling, Service
from o3m.timebase import DAY_S, DAYS_PER_YEAR, HOUR_S, YEAR_S, Flags, Ints, month_edges_s, seconds
from o3m.weather.series import Series

FORESTALLING = ("alarm", "preventive_due")
RAISING = ("failure", *FORESTALLING, "false_alarm", "service_due", "carried_over")
NO_LIMITS = -1  # This stands for any step that has no limits of its own.
_NAMES = ("kind", "asset", "cause", "component", "task", "vessel")
_AMOUNTS = ("lost_mwh", "energy_mwh", "potential_mwh", "output_limit", "work_h")

Question = ParamSpec("Question")
Answer = TypeVar("Answer")


def once_per_replication(
    work_out: Callable[Concatenate["LoggedReplication", Question], Answer],
) -> Callable[Concatenate["LoggedReplication", Question], Answer]:
    """Cache a function's result for each replication. The invariants share that result, so none may change it."""

    @wraps(work_out)
    def kept(replication: "LoggedReplication", /, *arguments: Question.args, **options: Question.kwargs) -> Answer:
        key = work_out, arguments, tuple(options.items())
        if key not in replication.answers:
            replication.answers[key] = work_out(replication, *arguments, **options)
        return cast(Answer, replication.answers[key])

    return kept


@dataclass(frozen=True)
class LoggedReplication:
    scenario: Scenario
    plant: Plant
    weather: Series
    events: pd.DataFrame
    kpis: Mapping[str, float]
    # This is the run folder's version. In version 1, hire did not start on arrival, and the first stock was free.
    format_version: int = 3
    # Each planned exchange has its asset, the component and mode of its part, the asset's number, and its date.
    planned_work: Sequence[tuple[str, tuple[str, str], int, int]] = ()
    # In a portfolio, other invariants judge what the farm shares, because its log shows only its own use of that.
    shared: Shared = field(default_factory=lambda: Shared([], [], [], {}))
    opens_s: int = 0  # The log of a shared vessel begins with the first of its farms.
    answers: dict[object, object] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def horizon_s(self) -> int:
        return self.scenario.years * YEAR_S

    @cached_property
    def first_day(self) -> int:
        """The days from 1 January to the first day."""
        _, month, day = map(int, (self.scenario.start_date or "0-1-1").split("-"))
        return int(month_edges_s(1)[month - 1]) // DAY_S + day - 1

    def day_of_year(self, time_s: Any) -> Ints:
        return np.asarray((np.asarray(time_s) // DAY_S + self.first_day) % DAYS_PER_YEAR)

    @cached_property
    def month_starts_s(self) -> Ints:
        """The start of each month, from January of the first year to a year beyond the last."""
        return month_edges_s(self.scenario.years + 1)[:-1] - self.first_day * DAY_S

    @cached_property
    def log(self) -> LogRows:
        """The log with `start` and `end` in seconds, and a `fleet`. A missing name is "", and a missing count -1."""
        events = self.events
        start_h, end_h = (np.asarray_chkfinite(events[name]) for name in ("start_h", "end_h"))
        log = LogRows(
            start=np.rint(start_h * HOUR_S).astype(int),
            end=np.rint(end_h * HOUR_S).astype(int),
            **{name: events[name].fillna(-1).to_numpy(int) for name in ("job", "technicians")},
            **{name: events[name].to_numpy(object, na_value="") for name in (*_NAMES, "farm") if name in events},
            **{name: events[name].to_numpy(float) for name in _AMOUNTS},
        )
        numbers, vessels = pd.factorize(log.vessel)
        fleets = np.array([name.partition(".")[0] for name in vessels], object)
        return log.assign(fleet=fleets[numbers]).sorted_by("start", "end")

    @cached_property
    def _positions_by_kind(self) -> dict[str, Ints]:
        return positions_by_value(self.log.kind)

    @once_per_replication
    def rows(self, *kinds: str, fleet: str | None = None) -> LogRows:
        """The rows of these kinds, in time order."""
        parts = [self._positions_by_kind.get(kind, np.zeros(0, np.int64)) for kind in kinds]
        positions = np.sort(np.concatenate(parts))
        return self.log[positions if fleet is None else positions[self.log.fleet[positions] == fleet]]

    @once_per_replication
    def whole(self, *kinds: str, fleet: str | None = None) -> LogRows:
        """The rows of these kinds, with those that were cut at a year's end joined again."""
        rows, same = self.rows(*kinds, fleet=fleet), ("kind", "asset", "job", "technicians")
        lasts = rows.end > rows.start
        continues = lasts & (rows.start % YEAR_S == 0) & (rows.start > 0)
        if continues.any():
            before = previous(rows, *same)
            continues &= (before >= 0) & (rows.start == rows.end[before]) & lasts[before]
            if "on_station" in kinds:  # If a port call takes no time, two separate stays can meet at a year's end.
                continues &= ~coincide(rows, self.rows("port_call"))
            rows = joined(rows, continues, *same)
        return rows.sorted_by("start", "end", "job", "technicians")

    @cached_property
    def _raised(self) -> LogRows:
        rows = self.rows(*RAISING).sorted_by("start", "job")
        return rows[previous(rows, "job") < 0]

    @cached_property
    def _job_numbers(self) -> "pd.Index[Any]":
        return pd.Index(self._raised.job)

    @cached_property
    def jobs(self) -> LogRows:
        """A row per job: the row that raised it, its task's settings, and when it was ready, begun and closed.

        The vessels, team and limits are those of its first step. `by_step` gives each later step a row of its own.
        """
        raised, specs = self._raised, dict(tasks(self.scenario))
        number = {task_label(key): place for place, key in enumerate(specs)}
        own = np.array([number[label] for label in zip(raised.component, raised.task, strict=True)], int)
        settings = [_settings(self.scenario, key, task) for key, task in specs.items()]
        columns = {
            name: np.fromiter((each[place] for each in settings), dtype)[own]
            for place, (name, dtype) in enumerate(_SETTINGS.items())
        }
        counts = np.array([len(steps_of(key, task)) for key, task in specs.items()], int)
        last_step = (np.cumsum(counts) - 1)[own]
        columns |= self.settings_of_steps(last_step + 1 - counts[own])
        columns |= {"last_step": last_step, "logged_job": raised.job, "follows_work": np.zeros(len(own), bool)}
        is_unrepaired = np.isin(raised.job, self.rows("unrepaired").job)
        columns["ends"] = np.asarray(columns["ends"]) | is_unrepaired
        columns["planning_s"] = np.where(is_unrepaired, 0, columns["planning_s"])
        for name in "fleets", "later_fleets":
            own_fleets = zip(columns[name], is_unrepaired, strict=True)
            columns[name] = np.fromiter((() if ends else fleets for fleets, ends in own_fleets), object)
        # A job that is carried over has the kind of its task.
        jobs = raised.only("job", "asset", "component", "task", "start", "end").assign(**columns)
        carried, logged_s = raised.kind == "carried_over", np.rint(np.nan_to_num(raised.work_h) * HOUR_S).astype(int)
        jobs = jobs.assign(
            carried=carried,
            work_s=np.where(jobs.varies | carried, logged_s, jobs.work_s),
            ready=self.per_job(
                np.maximum, self.rows("hidden", "planning", "spare_wait", "deferred"), "end", jobs.start
            ),
            begun=self.per_job(np.minimum, self.rows("work"), "start", self.horizon_s),
            closed=self.per_job(np.maximum, self.rows("done", "cancelled"), "start", self.horizon_s),
            done=np.isin(jobs.job, self.rows("done").job),
            cancelled=np.isin(jobs.job, self.rows("cancelled").job),
        )
        return self._with_planning_left(jobs)

    @cached_property
    def step_specs(self) -> list[AnyTask]:
        """The steps of every kind of job. A job without the key `steps` has one."""
        return [step for _, step in work_steps(self.scenario)]

    def settings_of_steps(self, steps: Ints) -> dict[str, Column]:
        """The columns of `jobs` that differ between steps, for these positions in `step_specs`."""
        settings = [
            _step_settings(self.scenario, step, later)
            for key, task in tasks(self.scenario)
            for step, later in _each_with_later([step for _, step in steps_of(key, task)])
        ]
        columns: dict[str, Column] = {
            name: np.fromiter((each[place] for each in settings), dtype)[steps]
            for place, (name, dtype) in enumerate(_STEP_SETTINGS.items())
        }
        return columns | {"step": steps, "limits": np.where(columns["has_limits"], steps, NO_LIMITS)}

    def keeps_stopped(self, rows: LogRows, times: Ints) -> Flags:
        """Whether each row's job keeps its asset stopped at this time, even with no team at work."""
        jobs = self.jobs.only("start", "stops", "stops_in_work", "restarts", "begun", "follows_work")
        own = jobs[self.job_positions(rows)]
        return np.asarray(own.stops | (own.stops_in_work & ~own.restarts & (own.follows_work | (own.begun < times))))

    def _with_planning_left(self, jobs: LogRows) -> LogRows:
        """If a job takes the place of an early repair or a preventive job, it continues that job's planning."""
        same = "asset", "component", "mode"
        before, given_up = previous(jobs, *same), among(jobs.kind, FORESTALLING) & jobs.cancelled
        succeeds = (before >= 0) & given_up[before] & (jobs.closed[before] == jobs.start)
        # A planned exchange is raised only once its part has no other job.
        succeeds &= ~np.array([task.endswith(".planned") for task in jobs.task], bool)
        chain = chains(jobs, succeeds, *same)

        def of_chain(choose: np.ufunc, values: Column) -> Column:
            return np.asarray(reduced(choose, chain, values, values)[chain])

        planned_s = of_chain(np.minimum, jobs.start) + jobs.planning_s
        # A job that is carried over has had some of its planning during the warm-up.
        logged_s = of_chain(np.maximum, self.per_job(np.maximum, self.rows("planning"), "end", 0))
        planned_s = np.where(of_chain(np.maximum, jobs.carried), np.minimum(planned_s, logged_s), planned_s)
        return jobs.assign(succeeds=succeeds, planning_s=np.maximum(planned_s - jobs.start, 0))

    def per_job(self, choose: np.ufunc, rows: LogRows, column: str, default: Any) -> Ints:
        """For each of `jobs`, the least, the greatest or the sum of a column over its rows, or else the default."""
        place = self._job_numbers.get_indexer(pd.Index(rows.job))
        defaults = np.full(len(self._raised), default, np.int64)
        return reduced(choose, place[place >= 0], getattr(rows, column)[place >= 0], defaults)

    def job_positions(self, rows: LogRows) -> Ints:
        """For each row, the position of its job in `jobs`. Raises KeyError if that job was never raised."""
        place = self._job_numbers.get_indexer(pd.Index(rows.job))
        if (place < 0).any():
            raise KeyError(f"job {rows.job[place < 0][0]}")
        return np.asarray(place, np.int64)

    def of_job(self, rows: LogRows, column: str) -> Column:
        """For each row, a column of its job."""
        return np.asarray(getattr(self.jobs, column)[self.job_positions(rows)])

    @property
    def craft(self) -> dict[str, VesselSpec]:
        """The types of vessel that carry teams. Tugs have invariants of their own."""
        return {name: vessel for name, vessel in self.scenario.vessels.items() if not vessel.tow}

    @property
    def own_vessels(self) -> dict[str, VesselSpec]:
        return {name: vessel for name, vessel in self.scenario.vessels.items() if name not in self.shared.vessels}

    @cached_property
    def self_reliant(self) -> dict[str, VesselSpec]:
        """The types whose choices no other farm can sway, through a vessel, a crew, a port or a job in common."""
        scenario, shared = self.scenario, self.shared
        needs = {
            name: {("vessels", name), ("vessels", vessel.mother or name), ("crews", working_crew(scenario, vessel))}
            | ({("ports", vessel.port or "")} if vessel.tow else set())
            for name, vessel in scenario.vessels.items()
        }
        links = [*needs.values(), *({("vessels", name) for name in step.vessels} for step in self.step_specs)]
        if any(vessel.tow for vessel in scenario.vessels.values()):  # A tow takes over all jobs on its turbine.
            links.append({("vessels", name) for name in scenario.vessels})
        swayed = {(section, name) for section in ("vessels", "crews", "ports") for name in getattr(shared, section)}
        for _ in links:
            swayed = swayed.union(*(link for link in links if not link.isdisjoint(swayed)))
        return {name: vessel for name, vessel in scenario.vessels.items() if ("vessels", name) not in swayed}

    @property
    def self_reliant_craft(self) -> dict[str, VesselSpec]:
        return {name: vessel for name, vessel in self.craft.items() if name in self.self_reliant}

    @property
    def has_legacy_rules(self) -> bool:
        """Before version 3, tugs waited at the farm, and a vessel chartered all year did not count as owned."""
        return self.format_version < 3 or self.scenario.engine_rules == "legacy"

    @property
    def has_own_policy(self) -> bool:
        """Whether a user's policy has chosen the jobs. It may take them in any order, and leave vessels idle."""
        return self.scenario.policy is not None

    def works_as_owned(self, vessel: VesselSpec) -> bool:
        return vessel.works_as_owned("legacy" if self.has_legacy_rules else "current")

    def on_turbines(self, *kinds: str, fleet: str | None = None) -> LogRows:
        """The rows from `whole` that have a job. Each gets its job's asset in place of its own."""
        rows = self.whole(*kinds, fleet=fleet)
        rows = rows[rows.job >= 0]
        return rows.assign(asset=self.of_job(rows, "asset"))

    @once_per_replication
    def jobs_of(self, fleet: str) -> LogRows:
        """The jobs that a type of vessel can do."""
        return self.jobs[np.array([fleet in fleets for fleets in self.jobs.fleets], bool)]

    @once_per_replication
    def stays(self, fleet: str) -> LogRows:
        """When each vessel of a type that lives offshore is at the farm. A daughter craft is there with its mother."""
        vessel = self.scenario.vessels[fleet]
        stays = self.whole("on_station", fleet=vessel.mother or fleet)
        if not vessel.mother:
            return stays
        mothers = max(self.scenario.vessels[vessel.mother].count, 1)
        own = (
            stays[stays.vessel == f"{vessel.mother}.{n % mothers + 1}"].assign(vessel=f"{fleet}.{n + 1}")
            for n in range(vessel.count)
        )
        return stacked(stays[:0], *own).sorted_by("start", "end")

    @once_per_replication
    def trips(self, fleet: str) -> LogRows:
        """The trips of a vessel type. A new mission that only adds technicians on call continues the same trip."""
        missions = self.whole("mission", fleet=fleet)
        if self.scenario.vessels[fleet].dispatch_kind is not Dispatch.ON_CALL:
            return missions
        before = previous(missions, "vessel")
        follows = (before >= 0) & (missions.start == missions.end[before])
        return joined(missions, follows & (missions.technicians > missions.technicians[before]), "vessel")

    def end_s(self, assets: Any) -> Ints:
        """The time at which a failure ended each asset's life, or a time beyond the horizon if none did."""
        ends_s = {asset: own.start.min() for asset, own in self.jobs[self.jobs.ends].groups("asset")}
        return np.array([ends_s.get(asset, 2 * self.horizon_s) for asset in assets], np.int64)


_SETTINGS = {
    "kind": object,
    "mode": object,
    "work_s": int,
    "planning_s": int,
    "stops": bool,
    "stops_in_work": bool,
    "restarts": bool,
    "limit": float,
    "on_calendar": bool,
    "varies": bool,
    "ends": bool,
    "is_handy": bool,
    "priority": int,
    "calm_ms": float,
    "put_off_s": int,
    "has_dates": bool,
}
_STEP_SETTINGS = {"fleets": object, "team": int, "has_limits": bool, "unbroken": bool, "later_fleets": object}


def _each_with_later(steps: list[AnyTask]) -> list[tuple[AnyTask, list[AnyTask]]]:
    return [(step, steps[place + 1 :]) for place, step in enumerate(steps)]


def _step_settings(scenario: Scenario, task: AnyTask, later: list[AnyTask]) -> tuple[Any, ...]:
    ends = isinstance(task, Failure) and task.ends_life
    return (
        () if ends else tuple(usable_vessels(scenario, task)),
        task.technicians if task.vessel else 0,
        task.step is not None and task.step.has_own_limits,
        task.step is not None and task.step.unbroken,
        () if ends else tuple(name for step in later for name in usable_vessels(scenario, step)[:1]),
    )


def _settings(scenario: Scenario, key: tuple[str, ...], task: Any) -> tuple[Any, ...]:
    fault = isinstance(task, Failure)
    ends = fault and task.ends_life
    calm_ms = task.prefer_wind_below_ms if isinstance(task, Service) else None
    if isinstance(task, Forestalling):
        kind = FORESTALLING[key[-1] != "monitoring"]
    else:
        kind = "failure" if fault else "service_due" if isinstance(task, Service) else "false_alarm"
    return (
        kind,
        task_label(key)[1].partition(".")[0],
        sum(seconds(work_hours(step)) for _, step in steps_of(key, task)),
        0 if ends else seconds(task.planning_hours),
        fault and task.stops_turbine,
        task.stops_during_work,
        task.restart_between_shifts is not False,
        (task.output_limit or 1) if fault else 1,
        not fault or task.clock == "calendar",
        task.work_cv > 0,
        ends,
        isinstance(task, Service) and task.opportunity_days is not None,
        task.priority,
        calm_ms or np.inf,
        seconds(task.prefer_for_days * 24) if calm_ms else 0,
        isinstance(task, Forestalling) and task.mode.planned is not None,
    )
