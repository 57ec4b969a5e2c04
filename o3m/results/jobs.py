"""How many jobs of each kind a life had, and what it left undone."""

import numpy as np

from o3m.events import RAISING, Events, Kind
from o3m.results.costs import of_task, stock_value
from o3m.scenario.model import MONITORING, Scenario, failure_rate_per_year, tasks
from o3m.scenario.work import Failure, Forestalling, Service
from o3m.timebase import YEAR_S


def job_counts(events: Events, scenario: Scenario) -> dict[str, float]:
    """The KPIs about jobs and stock, and `open_jobs_by_year`."""
    years, done, cancelled = scenario.years, events.of(Kind.DONE), events.of(Kind.CANCELLED)
    raised = events.where(events.kind < len(RAISING))
    closed_s, is_done = np.full(len(raised), years * YEAR_S), np.zeros(len(raised), bool)
    closed_s[done.job], closed_s[cancelled.job], is_done[done.job] = done.start_s, cancelled.start_s, True
    closed_s, is_done = closed_s[raised.job], is_done[raised.job]

    counts = {"failures": len(events.of(Kind.FAILURE)), "early_repairs": 0, "preventive_replacements": 0}
    counts |= {"false_alarms": len(events.of(Kind.FALSE_ALARM)), "lives_ended": 0}
    counts |= {"services_due": len(events.of(Kind.SERVICE_DUE)), "services_missed": 0, "services_done": 0}
    masked = unpaid = stock = 0.0
    for key, task in tasks(scenario):
        own = np.flatnonzero(of_task(raised, key))
        finished = int(is_done[own].sum())
        if isinstance(task, Service):
            counts["services_done"] += finished
            counts["services_missed"] += int((closed_s[own] < years * YEAR_S).sum()) - finished
        elif isinstance(task, Forestalling):
            counts["early_repairs" if key[-1] == MONITORING else "preventive_replacements"] += finished
        elif isinstance(task, Failure) and task.ends_life:
            counts["lives_ended"] += len(own)
            closed_s[own] = raised.start_s[own]
        elif isinstance(task, Failure) and not task.stops_turbine:
            masked += failure_rate_per_year(scenario, key, task) * (closed_s[own] - raised.start_s[own]).sum() / YEAR_S
        unpaid += task.material_cost * int((closed_s[own] == years * YEAR_S).sum())
        stock += stock_value(events, key, task) if task.spares else 0

    change = np.bincount(raised.start_s // YEAR_S, None, years) - np.bincount(closed_s // YEAR_S, None, years)[:years]
    left = {"open_jobs": change.sum(), "open_jobs_cost": unpaid, "failures_masked": masked, "stock_left_value": stock}
    return counts | left | {f"open_jobs_by_year.{year}": count for year, count in enumerate(change.cumsum(), 1)}
