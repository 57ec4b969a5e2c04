"""Invariants of time, jobs, clocks and spares."""

import numpy as np

from o3m.audit.by_step import by_step
from o3m.audit.planned_work import waits_for_its_date
from o3m.audit.replication import FORESTALLING, RAISING, LoggedReplication
from o3m.audit.rows import Findings, LogRows, among, coincide, overlaps, previous, report, stacked
from o3m.audit.steps import lasting_work_s
from o3m.scenario.model import has_past, task_label, tasks, turbine_types_of, yards
from o3m.scenario.work import Forestalling
from o3m.timebase import YEAR_S, seconds


def time(replication: LoggedReplication) -> Findings:
    """No duration is negative, and no row crosses a year's end or the end of the simulation."""
    log = replication.log
    yield from report(log, log.end < log.start, "a duration is negative")
    yield from report(log, (log.start < 0) | (log.end > replication.horizon_s), "a row lies outside the farm's life")
    yield from report(log, log.end > (log.start // YEAR_S + 1) * YEAR_S, "a row crosses a year's end")


def accounting(replication: LoggedReplication) -> Findings:
    """A job is created once, has one team at a time and closes once, so created = done + cancelled + open."""
    raised, closes = replication.rows(*RAISING), replication.rows("done", "cancelled")
    yield from report(raised, previous(raised, "job") >= 0, "a job is raised twice")
    jobs = replication.jobs
    misplaced = jobs.carried & ((jobs.start > 0) | (not has_past(replication.scenario)))
    yield from report(jobs, misplaced, "a job is carried over, but not into the first day of an aged farm")
    yield from report(closes, previous(closes, "job") >= 0, "a job is closed twice")
    log = replication.log
    yield from report(log, (log.job >= 0) & ~np.isin(log.job, raised.job), "a job was never raised")
    still_open = len(raised) - len(closes) - replication.jobs.ends.sum()
    if still_open != replication.kpis["open_jobs"]:
        yield f"raised − done − cancelled is {still_open}, but open_jobs is {replication.kpis['open_jobs']:g}"
    yield from report(raised, raised.start > replication.end_s(raised.asset), "a job is raised after the asset's end")
    yield from report(
        closes, np.isin(closes.job, replication.jobs.job[replication.jobs.ends]), "a failure that ends a life is closed"
    )
    if replication.plant.types.is_mixed:
        names = {task_label(key): turbine_types_of(replication.scenario, key) for key, _ in tasks(replication.scenario)}
        types = replication.plant.types
        type_of = {
            turbine: types.each[n].name for turbine, n in zip(replication.plant.turbines, types.index_t, strict=True)
        }
        rows = zip(jobs.asset, map(names.get, zip(jobs.component, jobs.task, strict=True)), strict=True)
        foreign = [own is not None and type_of[asset] not in own for asset, own in rows]
        yield from report(jobs, foreign, "a job is raised on a type of turbine that lacks its part")
    work = replication.rows("work")
    yield from report(work, overlaps(work, "job"), "two teams work on one job")
    earliest = np.maximum(
        replication.of_job(work, "ready"), replication.of_job(work, "start") + replication.of_job(work, "planning_s")
    )
    yield from report(work, work.start < earliest, "work starts before the job is ready")
    yield from report(work, work.end > replication.of_job(work, "closed"), "work goes on after the job is closed")
    yield from _vessel_types(replication)


@by_step
def _vessel_types(replication: LoggedReplication) -> Findings:
    work = replication.rows("work")
    pairs = zip(work.fleet, replication.of_job(work, "fleets"), strict=True)
    quays = yards(replication.scenario)
    wrong = [fleet not in (*(fleets or ("",)), *quays) for fleet, fleets in pairs]
    yield from report(work, wrong, "a job is done by the wrong vessel type")


def hours_worked(replication: LoggedReplication) -> Findings:
    """The hours worked on a job equal the hours that it needs. A failed attempt at an unbroken step does not count."""
    jobs, work = replication.jobs, replication.rows("work")
    worked_s, is_exact = lasting_work_s(replication)
    yield from report(
        jobs, jobs.done & is_exact & (worked_s != jobs.work_s), "the hours worked are not the hours required"
    )
    yield from report(jobs, is_exact & (worked_s > jobs.work_s), "more hours are worked than required")
    last_s = replication.per_job(np.maximum, work, "end", 2 * replication.horizon_s)
    # The job for which a turbine is towed lasts until the turbine is reconnected.
    last_s = replication.per_job(np.maximum, replication.rows("away"), "end", last_s)
    yield from report(jobs, jobs.done & (last_s != jobs.closed), "a job does not close when its work ends")
    # A job may have all its hours behind it, and still have a step left that takes no time.
    finished = (worked_s == jobs.work_s) & (last_s < replication.horizon_s) & (jobs.step == jobs.last_step) & is_exact
    yield from report(jobs, finished & ~jobs.done, "a finished job is not closed as done")


def foresight(replication: LoggedReplication) -> Findings:
    """A failure mode has at most one open job on each turbine or unit. Only repairs after an alarm and replacements by
    age may be postponed to `site.calm_months` or to a planned date. Such a job is cancelled only if another job on the
    same turbine or unit ends at that moment, if that asset's life has ended, or if a new job for the same mode takes
    its place before work has begun.
    """
    jobs = replication.jobs[among(replication.jobs.kind, ("failure", *FORESTALLING))]
    open_spans = jobs.assign(end=jobs.closed)
    yield from report(jobs, overlaps(open_spans, "asset", "component", "mode"), "a mode has two jobs at once")
    given_up = jobs[among(jobs.kind, FORESTALLING) & jobs.cancelled]
    given_up = given_up.assign(start=given_up.closed)
    replaced = coincide(given_up, replication.rows("done")) | (given_up.start >= replication.end_s(given_up.asset))
    overtaken = coincide(given_up, jobs[jobs.succeeds]) & (given_up.begun >= replication.horizon_s)
    yield from report(given_up, ~(replaced | overtaken), "a foreseen job is dropped for no reason")
    waits = replication.whole("deferred")
    months_s = replication.month_starts_s.reshape(-1, 12)
    openings_s = months_s[:, [month - 1 for month in replication.scenario.site.calm_months or ()]].ravel()
    openings_s = openings_s[openings_s < replication.horizon_s]
    in_order = np.isin(waits.end, openings_s) | (waits.end == replication.of_job(waits, "closed"))
    in_order &= among(replication.of_job(waits, "kind"), FORESTALLING)
    in_order |= waits_for_its_date(replication, waits)
    # The first step of a job may also wait for the charter of a later one, while the turbine runs.
    in_steps = {task_label(key) for key, task in tasks(replication.scenario) if len(task.steps or ()) > 1}
    labels = zip(replication.of_job(waits, "component"), replication.of_job(waits, "task"), strict=True)
    in_order |= np.array([label in in_steps for label in labels], bool) & ~replication.of_job(waits, "stops")
    yield from report(waits, ~in_order, "a job is deferred, but not as foreseen work for the calm season")


def stock(replication: LoggedReplication) -> Findings:
    """The first stock is bought or in hand, and no more parts are taken than it and the deliveries hold."""
    waits, orders = replication.whole("spare_wait"), replication.whole("part_order")
    for key, task in tasks(replication.scenario):
        if not task.spares or isinstance(task, Forestalling):
            continue
        component, name = task_label(key)
        jobs = replication.jobs[(replication.jobs.component == component) & (replication.jobs.mode == name)]
        own, ordered = waits[np.isin(waits.job, jobs.job)], orders[np.isin(orders.job, jobs.job)]
        if not (task.spares.lead_cv or replication.scenario.ageing.lead_times):
            due_s = np.minimum(ordered.start + seconds(task.spares.lead_days * 24), replication.horizon_s)
            yield from report(ordered, ordered.end != due_s, "a delivery does not take lead_days")
        bought = replication.rows("first_stock")
        count = ((bought.component == component) & (bought.task == name)).sum()
        may_own_some = replication.scenario.farm.state and count < task.spares.stock
        is_judged = replication.format_version > 1 and (component, name) not in replication.shared.spares
        if is_judged and count != task.spares.stock and not may_own_some:
            yield f"{count} parts are bought as the first stock of {'.'.join(key)}, not {task.spares.stock}"
        yield from report(
            jobs, (jobs.begun < replication.horizon_s) & ~np.isin(jobs.job, own.job), "work starts without a part"
        )
        if (component, name) not in replication.shared.spares:
            yield from stock_suffices(parts_taken(replication, component, name), task.spares.stock)


def parts_taken(replication: LoggedReplication, component: str, mode: str) -> LogRows:
    """A row for each part that came or went. Its `change` is 1 or -1."""
    jobs = replication.jobs[(replication.jobs.component == component) & (replication.jobs.mode == mode)]
    waits, ordered = (
        rows[np.isin(rows.job, jobs.job)] for rows in map(replication.whole, ("spare_wait", "part_order"))
    )
    used = waits[replication.of_job(waits, "begun") < replication.horizon_s]
    inherited = jobs[jobs.carried & ~np.isin(jobs.job, ordered.job)]
    parts = inherited.assign(end=inherited.start, change=1), ordered.assign(change=1), used.assign(change=-1)
    return stacked(*(rows.only("asset", "job", "end", "change").assign(start=rows.end) for rows in parts))


def stock_suffices(parts: LogRows, stock: int) -> Findings:
    parts = parts.assign(order=-parts.change).sorted_by("start", "order")
    is_short = (stock + np.cumsum(parts.change) < 0) & (parts.change < 0)
    yield from report(parts, is_short, "more parts are taken than stock and deliveries")
