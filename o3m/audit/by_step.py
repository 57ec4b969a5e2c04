"""A replication in which each step of a job counts as a job of its own, with one list of vessels and one team."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, wraps

import numpy as np

from o3m.audit.replication import LoggedReplication, once_per_replication
from o3m.audit.rows import Findings, LogRows, among, joined, last_started, previous, stacked
from o3m.scenario.model import steps_of, task_label, tasks
from o3m.timebase import HOUR_S, Ints

Invariant = Callable[[LoggedReplication], Findings]


def by_step(invariant: Invariant) -> Invariant:
    """Let an invariant see each step as a job. Its findings still give the job numbers of the log."""

    @wraps(invariant)
    def checked(replication: LoggedReplication) -> Findings:
        steps = steps_as_jobs(replication)
        for problem in invariant(steps):
            yield _with_logged_numbers(problem, steps.jobs)

    return checked


def _with_logged_numbers(problem: str, steps: LogRows) -> str:
    logged = dict(zip(map(str, steps.job), map(str, steps.logged_job), strict=True))
    return re.sub(r"(?<=job )\d+", lambda number: logged.get(number[0], number[0]), problem)


@once_per_replication
def steps_as_jobs(replication: LoggedReplication) -> LoggedReplication:
    if isinstance(replication, _Steps) or not len(replication.rows("step")):
        return replication
    own = replication.scenario, replication.plant, replication.weather, replication.events, replication.kpis
    return _Steps(*own, replication.format_version, shared=replication.shared, logged=replication)


@once_per_replication
def logged_steps(replication: LoggedReplication) -> LogRows:
    """The log's steps in each job's order, whole across a year's end. `step` is the position in `step_specs`."""
    rows = replication.rows("step").sorted_by("job")
    before = previous(rows, "job", "task")
    rows = joined(rows, (before >= 0) & (rows.start == rows.end[before]) & (rows.start > rows.start[before]), "job")
    labels = [
        (task_label(key)[0], f"{task_label(key)[1]}.{step_key[-1]}")
        for key, task in tasks(replication.scenario)
        for step_key, _ in steps_of(key, task)
    ]
    number = {label: place for place, label in enumerate(labels) if replication.step_specs[place].step}
    return rows.assign(
        step=np.array([number[label] for label in zip(rows.component, rows.task, strict=True)], int),
        work_s=np.rint(np.nan_to_num(rows.work_h) * HOUR_S).astype(int),
        is_first=previous(rows, "job") < 0,
        is_last=np.append(rows.job[1:], -1)[: len(rows)] != rows.job,
    )


@dataclass(frozen=True)
class _Steps(LoggedReplication):
    """A job's first step keeps the job's number, and the later ones get new numbers."""

    logged: LoggedReplication = field(kw_only=True)

    @cached_property
    def _steps(self) -> LogRows:
        steps = logged_steps(self.logged)
        unused = self.logged.log.job.max() + 1 + np.arange(len(steps))
        return steps.assign(number=np.where(steps.is_first, steps.job, unused))

    @cached_property
    def _raised(self) -> LogRows:
        jobs, steps = self.logged.jobs, self._steps
        own = jobs[self.logged.job_positions(steps)]
        own = own.assign(
            **self.settings_of_steps(steps.step),
            job=steps.number,
            work_s=steps.work_s,
            ready=steps.start,
            closed=steps.end,
            done=own.done | ~steps.is_last,
            cancelled=own.cancelled & steps.is_last,
            follows_work=~steps.is_first,
        )
        return stacked(jobs[~np.isin(jobs.job, steps.job)], own).sorted_by("start", "logged_job")

    @cached_property
    def jobs(self) -> LogRows:
        return self._raised.assign(begun=self.per_job(np.minimum, self.rows("work"), "start", self.horizon_s))

    @cached_property
    def log(self) -> LogRows:
        log, steps = self.logged.log, self._steps
        numbers, has_steps = log.job.copy(), np.isin(log.job, steps.job)
        own = log[has_steps]
        current = last_started(own, steps, "job")
        found = np.where(current >= 0, steps.number[current], own.job)
        is_work = own.kind == "work"
        found[is_work] = self._of_work(own[is_work], found[is_work])
        numbers[has_steps] = self._of_calls(own, found)
        return log.assign(job=numbers)

    def _of_work(self, work: LogRows, current: Ints) -> Ints:
        """Steps that take no time can end in one second. Their rows of work come in the same order as they do."""
        instant: dict[tuple[int, int], list[int]] = {}
        for step in self._steps[self._steps.work_s == 0].each():
            instant.setdefault((step.job, step.end), []).append(step.number)
        found = current.copy()
        for place in np.flatnonzero(work.end == work.start):
            waiting = instant.get((work.job[place], work.end[place]))
            if waiting:
                found[place] = waiting.pop(0)
        return found

    def _of_calls(self, rows: LogRows, current: Ints) -> Ints:
        """A team may be collected after its step has ended. The move then belongs to the vessel's last work there."""
        on_day_trips = among(rows.fleet, [name for name, vessel in self.craft.items() if not vessel.resident])
        is_call = on_day_trips & among(rows.kind, ("hop", "transfer"))
        is_call |= among(rows.kind, ("mission",)) & (rows.end == rows.start)
        is_call |= rows.kind == "broken_off"
        transfer_s = {name: round(vessel.transfer_minutes * 60) for name, vessel in self.craft.items()}
        rows = rows.assign(pair=rows.group_numbers("job", "vessel"), number=current)
        calls, work = rows[is_call], rows[rows.kind == "work"]
        lead_s = np.array([transfer_s.get(fleet, 0) for fleet in calls.fleet], int) * (calls.kind == "hop")
        last = last_started(calls.assign(start=calls.end + lead_s), work, "pair")
        found = current.copy()
        found[is_call] = np.where(last >= 0, np.append(work.number, 0)[last], calls.number)
        return found
