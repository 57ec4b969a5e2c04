"""Invariants of time, jobs, clocks and spares."""

import numpy as np

from o3m.audit.life import Findings, Life, overlaps, report
from o3m.scenario.model import task_label, tasks
from o3m.scenario.work import Service
from o3m.timebase import YEAR_S, month_edges_s, seconds


def time(life: Life) -> Findings:
    log = life.log
    yield from report(log, log.end < log.start, "a duration is negative")
    yield from report(log, (log.start < 0) | (log.end > life.horizon_s), "a row lies outside the farm's life")
    yield from report(log, log.end > (log.start // YEAR_S + 1) * YEAR_S, "a row crosses a year's end")


def accounting(life: Life) -> Findings:
    raised, closes = life.rows("failure", "service_due"), life.rows("done", "cancelled")
    yield from report(raised, raised.job.duplicated(), "a job is raised twice")
    yield from report(closes, closes.job.duplicated(), "a job is closed twice")
    log = life.log[life.log.job >= 0]
    yield from report(log, ~log.job.isin(raised.job), "a job was never raised")
    if (still_open := len(raised) - len(closes)) != life.kpis["open_jobs"]:
        yield f"raised − done − cancelled is {still_open}, but open_jobs is {life.kpis['open_jobs']:g}"
    work = life.rows("work")
    yield from report(work, overlaps(work, ["job"]), "two teams work on one job")
    earliest = np.maximum(life.of_job(work, "ready"), life.of_job(work, "start") + life.of_job(work, "planning_s"))
    yield from report(work, work.start < earliest, "work starts before the job is ready")
    yield from report(work, work.end > life.of_job(work, "closed"), "work goes on after the job is closed")
    wrong = work.fleet.astype(object).fillna("") != life.jobs.fleet.fillna("").loc[work.job].to_numpy()
    yield from report(work, wrong, "a job is done by the wrong vessel type")


def one_clock(life: Life) -> Findings:
    faults = life.jobs[life.jobs.kind == "failure"]
    lives = faults.assign(end=faults.closed)
    yield from report(faults, overlaps(lives, ["asset", "component", "task"]), "a mode fails while it is open")
    stops = dict(list(life.rows("downtime", "outage").groupby("asset", observed=True)))
    for asset, own in faults[~faults.on_calendar].groupby("asset", observed=True):
        if asset in stops:
            # The second before a failure must have been one of running.
            last = np.searchsorted(stops[asset].start, own.start, "left") - 1
            stopped = (last >= 0) & (stops[asset].end.to_numpy()[last] > own.start)
            yield from report(own, stopped, "a mode fails while its clock is halted")


def hours_worked(life: Life) -> Findings:
    jobs, work = life.jobs, life.rows("work")
    worked_s = (work.end - work.start).groupby(work.job).sum().reindex(jobs.index, fill_value=0)
    yield from report(jobs, jobs.done & (worked_s != jobs.work_s), "the hours worked are not the hours required")
    yield from report(jobs, worked_s > jobs.work_s, "more hours are worked than required")
    last_s = work.groupby("job").end.max().reindex(jobs.index)
    yield from report(jobs, jobs.done & (last_s != jobs.closed), "a job does not close when its work ends")
    finished = (worked_s == jobs.work_s) & (last_s < life.horizon_s)
    yield from report(jobs, finished & ~jobs.done, "a finished job is not closed as done")


def service_calendar(life: Life) -> Findings:
    due = life.rows("service_due")
    for key, service in tasks(life.scenario):
        if isinstance(service, Service):
            component, name = task_label(key)
            months_s = month_edges_s(life.scenario.years)[service.from_month - 1 : -1 : service.every_months]
            dates_s = np.maximum(months_s - seconds(service.margin_days * 24), 0)
            units = [unit for each in life.plant.circuits if each.equipment == component for unit in each.units]
            assets = units or life.plant.turbines
            own = due[(due.component == component) & (due.task == name)]
            if sorted(zip(own.asset, own.start, strict=True)) != sorted((a, s) for a in assets for s in dates_s):
                yield f"{'.'.join(key)} does not come due by the calendar"


def stock(life: Life) -> Findings:
    waits = life.whole("spare_wait")
    for key, task in tasks(life.scenario):
        if not task.spares:
            continue
        component, name = task_label(key)
        own = waits[(waits.component == component) & (waits.task == name)]
        jobs = life.jobs[(life.jobs.component == component) & (life.jobs.task == name)]
        yield from report(jobs, (jobs.begun < life.horizon_s) & ~jobs.job.isin(own.job), "work starts without a part")
        used = own[life.of_job(own, "begun") < life.horizon_s].sort_values("end")
        deliveries_s = own.start.to_numpy() + seconds(task.spares.lead_days * 24)
        supply = task.spares.stock + np.searchsorted(deliveries_s, used.end, "right")
        yield from report(used, np.arange(len(used)) >= supply, "more parts are taken than stock and deliveries")
