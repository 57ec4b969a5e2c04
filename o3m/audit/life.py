"""One replication as the audit sees it: the log as tables, in whole seconds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from o3m.farm.plant import Plant
from o3m.scenario.model import Scenario, task_label, tasks, usable_vessels, work_hours
from o3m.scenario.resources import Vessel
from o3m.scenario.work import Failure, Forestalling, Service
from o3m.timebase import HOUR_S, YEAR_S, Flags, Ints, seconds
from o3m.weather.series import Series

Findings = Iterator[str]
Rows = pd.DataFrame
FORESTALLING = ("alarm", "preventive_due")
RAISING = ("failure", *FORESTALLING, "false_alarm", "service_due", "carried_over")


@dataclass(frozen=True)
class LoggedLife:
    scenario: Scenario
    plant: Plant
    weather: Series
    events: pd.DataFrame
    kpis: Mapping[str, float]
    # This is the folder's version. Logs of version 1 were made before hire ran from arrival and stock was paid.
    format_version: int = 2
    # Many invariants ask for the same rows, so those are kept. No invariant may change a table that it is given.
    _kept: dict[tuple[object, ...], Rows] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def horizon_s(self) -> int:
        return self.scenario.years * YEAR_S

    @cached_property
    def log(self) -> Rows:
        """The log with `start` and `end` in seconds, a column `fleet`, and -1 for a missing job or team."""
        events = self.events
        log = events.assign(
            start=np.rint(events.start_h * HOUR_S).astype(int),
            end=np.rint(events.end_h * HOUR_S).astype(int),
            job=events.job.fillna(-1).astype(int),
            technicians=events.technicians.fillna(-1).astype(int),
            fleet=events.vessel.astype("category").map(lambda name: name.partition(".")[0], na_action="ignore"),
        )
        return log.sort_values(["start", "end"], kind="stable").reset_index(drop=True)

    def rows(self, *kinds: str, fleet: str | None = None) -> Rows:
        if (key := ("rows", kinds, fleet)) not in self._kept:
            chosen = self.log.kind.isin(kinds)
            self._kept[key] = self.log[chosen if fleet is None else chosen & (self.log.fleet == fleet)]
        return self._kept[key]

    def whole(self, *kinds: str, fleet: str | None = None) -> Rows:
        """The rows of these kinds, with those that were cut at a year's end joined again."""
        if (key := ("whole", kinds, fleet)) not in self._kept:
            self._kept[key] = self._joined(kinds, fleet)
        return self._kept[key]

    def _joined(self, kinds: tuple[str, ...], fleet: str | None) -> Rows:
        same = ["kind", "asset", "job", "technicians"]
        rows = self.rows(*kinds, fleet=fleet).sort_values(same, kind="stable")
        before = rows.shift()
        continues = (rows.start % YEAR_S == 0) & (rows.start == before.end) & (rows[same] == before[same]).all(axis=1)
        continues &= (rows.end > rows.start) & (before.end > before.start)
        if "on_station" in kinds:  # With no way to go and no time in port, a stay can follow another at once.
            continues &= ~coincide(rows, self.rows("port_call"))
        joined = rows[~continues].assign(end=rows.end.groupby((~continues).cumsum()).max().to_numpy())
        return joined.sort_values(["start", "end"], kind="stable")

    @cached_property
    def jobs(self) -> Rows:
        """A row per job: the row that raised it, its task's settings, and when it was ready, begun and closed."""
        jobs = (
            self.rows(*RAISING)
            .sort_values(["start", "job"], kind="stable")
            .drop_duplicates("job")
            .set_index("job", drop=False)
        )
        jobs = jobs[["job", "kind", "asset", "component", "task", "start", "end", "work_h"]].rename_axis(None)
        carried = (jobs.kind == "carried_over").to_numpy()
        jobs = jobs.drop(columns="kind")  # A job that is carried over has the kind of its task.
        specs = {task_label(key): _settings(self.scenario, key, task) for key, task in tasks(self.scenario)}
        settings = [specs[label] for label in zip(jobs.component, jobs.task, strict=True)]
        jobs = jobs.join(pd.DataFrame(settings, jobs.index, list(_SETTINGS)).astype(_SETTINGS))

        def latest(default: Any, column: str, *kinds: str) -> Any:
            return self.rows(*kinds).groupby("job")[column].max().reindex(jobs.index).fillna(default).astype(int)

        jobs = jobs.assign(
            carried=carried,
            mode=jobs.task.astype(str).str.replace(r"\..*", "", regex=True),
            work_s=jobs.work_s.mask(jobs.varies | carried, np.rint(jobs.work_h.fillna(0) * HOUR_S).astype(int)),
            ready=latest(jobs.start, "end", "planning", "spare_wait", "deferred"),
            begun=self.rows("work").groupby("job").start.min().reindex(jobs.index, fill_value=self.horizon_s),
            closed=latest(self.horizon_s, "start", "done", "cancelled"),
            done=jobs.job.isin(self.rows("done").job),
            cancelled=jobs.job.isin(self.rows("cancelled").job),
        )
        # A job that replaces an early repair or replacement that came too late continues that job's planning.
        before = jobs.groupby(["asset", "component", "mode"], observed=True)[["kind", "closed", "cancelled"]].shift()
        succeeds = before.kind.isin(FORESTALLING) & (before.closed == jobs.start) & before.cancelled.eq(True)
        chain = (~succeeds).groupby([jobs.asset, jobs.component, jobs["mode"]], observed=True).cumsum()
        planning = jobs.assign(logged_s=latest(0, "end", "planning"))
        chains = planning.groupby([jobs.asset, jobs.component, jobs["mode"], chain], observed=True)
        planned_s = chains.start.transform("min") + jobs.planning_s
        # A job that is carried over has had some of its planning in the farm's past.
        planned_s = planned_s.mask(
            chains.carried.transform("max"), np.minimum(planned_s, chains.logged_s.transform("max"))
        )
        return jobs.assign(succeeds=succeeds, planning_s=np.maximum(planned_s - jobs.start, 0))

    @property
    def craft(self) -> dict[str, Vessel]:
        """The types of vessel that carry teams. Tugs have invariants of their own."""
        return {name: vessel for name, vessel in self.scenario.vessels.items() if not vessel.tow}

    def on_turbines(self, *kinds: str, fleet: str | None = None) -> Rows:
        """The whole rows that have a job, each with that job's asset in place of its own."""
        rows = self.whole(*kinds, fleet=fleet)
        rows = rows[rows.job >= 0]
        return rows.assign(asset=self.of_job(rows, "asset"))

    def jobs_of(self, fleet: str) -> Rows:
        """The jobs that a type of vessel can do."""
        return self.jobs[np.array([fleet in fleets for fleets in self.jobs.fleets], bool)]

    def stays(self, fleet: str) -> Rows:
        """When each vessel of a type that lives offshore is at the farm. A daughter craft is there with its mother."""
        vessel = self.scenario.vessels[fleet]
        stays = self.whole("on_station", fleet=vessel.mother or fleet).astype({"vessel": object})
        if not vessel.mother:
            return stays
        mothers = max(self.scenario.vessels[vessel.mother].count, 1)
        own = (
            stays[stays.vessel == f"{vessel.mother}.{n % mothers + 1}"].assign(vessel=f"{fleet}.{n + 1}")
            for n in range(vessel.count)
        )
        return pd.concat([stays[:0], *own]).sort_values(["start", "end"], kind="stable")

    def trips(self, fleet: str) -> Rows:
        """The missions of a type. Those of a vessel on call are joined where more technicians only went out."""
        missions = self.whole("mission", fleet=fleet)
        if self.scenario.vessels[fleet].dispatch != "on_call":
            return missions
        before = missions.groupby("vessel", observed=True)[["end", "technicians"]].shift()
        is_new = ~((missions.start == before.end) & (missions.technicians > before.technicians))
        trip = [missions.vessel, is_new.groupby(missions.vessel, observed=True).cumsum()]
        return missions.assign(end=missions.end.groupby(trip, observed=True).transform("max"))[is_new]

    def end_s(self, assets: Any) -> Ints:
        """The time at which a failure ended each asset's life, or a time beyond the horizon if none did."""
        ends = self.jobs[self.jobs.ends].astype({"asset": str}).groupby("asset").start.min()
        return np.asarray(ends.reindex(np.asarray(assets, str), fill_value=2 * self.horizon_s), np.int64)

    def of_job(self, rows: Rows, column: str) -> Any:
        return self.jobs[column].loc[rows.job].to_numpy()


_SETTINGS = {
    "kind": object,
    "fleets": object,
    "team": int,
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
}


def _settings(scenario: Scenario, key: tuple[str, ...], task: Any) -> tuple[Any, ...]:
    fault = isinstance(task, Failure)
    ends = fault and task.ends_life
    if isinstance(task, Forestalling):
        kind = FORESTALLING[key[-1] == "preventive"]
    else:
        kind = "failure" if fault else "service_due" if isinstance(task, Service) else "false_alarm"
    return (
        kind,
        () if ends else tuple(usable_vessels(scenario, task)),
        task.technicians if task.vessel else 0,
        seconds(work_hours(task)),
        0 if ends else seconds(task.planning_hours),
        fault and task.stops_turbine,
        task.stops_during_work,
        task.restart_between_shifts is not False,
        (task.output_limit or 1) if fault else 1,
        not fault or task.clock == "calendar",
        task.work_cv > 0,
        ends,
        isinstance(task, Service) and task.opportunity_days is not None,
    )


def report(rows: Rows, broken: Any, problem: str) -> Findings:
    """Report all the broken rows as one finding, which names the first of them."""
    bad = rows[np.asarray(broken, bool)]
    if len(bad):
        first = bad.iloc[0]
        job = f", job {first.job}" if first.get("job", -1) >= 0 else ""
        more = f", and {len(bad) - 1:,} more" if len(bad) > 1 else ""
        yield f"{problem}: {first.asset}{job} at {first.start / HOUR_S:.2f} h{more}"


def level(rows: Rows, times: Any, weight: str | None = None) -> Ints:
    """How many rows cover each time, or the sum of their weights. A row covers its start but not its end."""
    total = np.zeros(len(times), np.int64)
    weights = np.ones(len(rows), np.int64) if weight is None else rows[weight].to_numpy()
    for column, sign in ("start", 1), ("end", -1):
        edges = rows[column].to_numpy()
        order = np.argsort(edges, kind="stable")
        total += sign * np.append(0, np.cumsum(weights[order]))[np.searchsorted(edges[order], times, "right")]
    return total


def coincide(rows: Rows, others: Rows) -> Flags:
    """Whether each row starts on the same asset and at the same moment as one of `others`."""
    moments = set(zip(others.asset, others.start, strict=True))
    return np.array([moment in moments for moment in zip(rows.asset, rows.start, strict=True)], bool)


def apart(rows: Rows, key: Any) -> Rows:
    """The rows with each key's times moved to a range of their own, so that keys are compared separately."""
    offset = np.asarray(key, np.int64) * 2**40
    return rows.assign(start=rows.start + offset, end=rows.end + offset)


def overlaps(rows: Rows, by: list[str]) -> Flags:
    """Whether each row, in time order, starts before an earlier one of its group has ended."""
    groups = [rows[column] for column in by]
    reached = rows.end.groupby(groups, observed=True).cummax().groupby(groups, observed=True).shift()
    return (rows.start < reached).to_numpy()


def inside(rows: Rows, outer: Rows, by: str) -> Flags:
    """Whether each row lies within the last row of `outer` that has its `by` and starts no later."""
    if rows.empty or outer.empty:
        return np.zeros(len(rows), bool)
    left, right = (each[[by, "start", "end"]].astype({by: object}) for each in (rows, outer))
    matched = pd.merge_asof(left, right, on="start", by=by, suffixes=("", "_outer"))
    return (matched.end <= matched.end_outer).to_numpy()
