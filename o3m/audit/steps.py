"""Invariants of jobs in steps."""

import numpy as np

from o3m.audit.by_step import by_step, logged_steps, steps_as_jobs
from o3m.audit.replication import LoggedReplication
from o3m.audit.rows import Findings, LogRows, among, previous, report
from o3m.scenario.model import work_hours
from o3m.timebase import NEVER_S, Flags, Ints, seconds

_ROUNDING_S = 2  # A job's work is divided among its steps in whole seconds.


def steps_in_order(replication: LoggedReplication) -> Findings:
    """A job goes through all its steps in their order, and each is ready when the one before is done. Each step gets
    its share of the job's hours, and its work lies within it.
    """
    jobs, steps, specs = replication.jobs, logged_steps(replication), replication.step_specs
    has_steps = np.array([spec.step is not None for spec in specs], bool)[jobs.step] & ~jobs.ends
    is_missing = has_steps & (jobs.ready < jobs.closed) & ~np.isin(jobs.job, steps.job)
    yield from report(jobs, is_missing, "a job is ready, but its first step is not")
    own, before = jobs[replication.job_positions(steps)], previous(steps, "job")
    # A job that is carried over may have done some steps during the warm-up.
    starts_right = (steps.step == own.step) | own.carried
    in_order = np.where(steps.is_first, starts_right, steps.step == steps.step[before] + 1)
    yield from report(steps, ~in_order, "a step is out of order")
    yield from report(steps, steps.is_last & own.done & (steps.step != own.last_step), "a job is done without a step")
    ready_s = np.where(steps.is_first, own.ready, steps.end[before])
    has_gap = (steps.start != ready_s) | (steps.is_last & (steps.end != own.closed))
    yield from report(steps, has_gap, "the steps of a job do not follow each other")

    lengths_s = np.array([seconds(work_hours(spec)) for spec in specs], int)
    totals_s = np.append(0, np.cumsum(lengths_s))
    factor = own.work_s / np.clip(totals_s[own.last_step + 1] - totals_s[own.step], 1, NEVER_S)
    is_wrong = abs(steps.work_s - lengths_s[steps.step] * np.where(own.carried, 1, factor)) > _ROUNDING_S
    is_endless = totals_s[steps.step + 1] - totals_s[own.step] >= NEVER_S
    is_unknown = is_endless | (own.carried & (own.varies | steps.is_first))
    yield from report(steps, is_wrong & ~is_unknown, "a step does not have its share of the hours")
    if len(steps):
        yield from _work_of_steps(replication)


@by_step
def _work_of_steps(replication: LoggedReplication) -> Findings:
    work, steps = replication.rows("work"), replication.jobs
    outside = (work.start < replication.of_job(work, "ready")) | (work.end > replication.of_job(work, "closed"))
    yield from report(work, outside, "work lies outside its step")
    worked_s, is_exact = lasting_work_s(replication)
    is_wrong = np.where(is_exact, worked_s != steps.work_s, worked_s < steps.work_s)
    yield from report(steps, steps.done & is_wrong, "the hours worked on a step are not its hours")
    last_s = replication.per_job(np.maximum, work, "end", replication.horizon_s)
    is_finished = is_exact & (worked_s == steps.work_s) & (last_s < replication.horizon_s)
    # A towed turbine's job lasts until it is reconnected.
    is_late = (steps.closed > last_s) & ~np.isin(steps.job, replication.rows("away").job)
    yield from report(steps, is_finished & is_late, "a step does not end when its work does")


@by_step
def unbroken_steps(replication: LoggedReplication) -> Findings:
    """At sea, an `unbroken` step is worked in one piece. If the weather breaks it off, it begins again."""
    work = replication.whole("work")
    work = work[replication.of_job(work, "unbroken") & among(work.fleet, replication.craft)]
    pauses = (work.end < replication.of_job(work, "closed")) & ~is_broken_off(replication, work)
    yield from report(work, pauses, "an unbroken step pauses")


def is_broken_off(replication: LoggedReplication, work: LogRows) -> Flags:
    """Whether each interval of work ends with a row of the kind `broken_off`."""
    rows = replication.rows("broken_off")
    moments = set(zip(rows.job.tolist(), rows.start.tolist(), strict=True))
    return np.array([moment in moments for moment in zip(work.job.tolist(), work.end.tolist(), strict=True)], bool)


def lasting_work_s(replication: LoggedReplication) -> tuple[Ints, Flags]:
    """For each job, the time worked without the attempts at unbroken steps that failed, and whether that must equal
    the job's work. It may be more if such a step had begun during the warm-up.
    """
    steps = steps_as_jobs(replication)
    work, pieces = replication.rows("work"), steps.whole("work")
    pieces = pieces[steps.of_job(pieces, "unbroken")]
    lost = pieces[is_broken_off(steps, pieces)]
    is_inherited = steps.of_job(lost, "carried") & ~steps.of_job(lost, "follows_work")
    if steps is not replication:
        lost = lost.assign(job=steps.of_job(lost, "logged_job"))
    worked_s, lost_s = (
        replication.per_job(np.add, rows.assign(length=rows.end - rows.start), "length", 0) for rows in (work, lost)
    )
    return worked_s - lost_s, ~np.isin(replication.jobs.job, lost.job[is_inherited])
