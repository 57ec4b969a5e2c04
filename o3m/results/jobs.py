"""How many jobs of each kind a replication had, and what it left undone."""

import math
from collections import defaultdict

import numpy as np

from o3m.events import RAISING, Events, Kind
from o3m.results import usage
from o3m.results.costs import of_task, stock_value
from o3m.results.job_steps import JobSteps
from o3m.scenario.days_off import WEEKDAYS
from o3m.scenario.model import (
    MONITORING,
    PLANNED,
    Scenario,
    failure_rate_per_year,
    main_vessel,
    task_label,
    tasks,
    work_hours,
    year_labels,
)
from o3m.scenario.work import Failure, Forestalling, Service
from o3m.timebase import DAY_S, YEAR_S

_FORESTALLED = {MONITORING: "early_repairs", "preventive": "preventive_replacements", PLANNED: "planned_exchanges"}


def job_counts(events: Events, scenario: Scenario) -> dict[str, float]:
    """The KPIs about jobs and stock, and `open_jobs_by_year`."""
    years, done, cancelled = scenario.years, events.of(Kind.DONE), events.of(Kind.CANCELLED)
    raised, steps = events.where(events.kind < len(RAISING)), JobSteps(events, scenario)
    closed_s, is_done = np.full(len(raised), years * YEAR_S), np.zeros(len(raised), bool)
    closed_s[done.job], closed_s[cancelled.job], is_done[done.job] = done.start_s, cancelled.start_s, True
    closed_s, is_done = closed_s[raised.job], is_done[raised.job]

    is_unrepaired = np.isin(raised.job, events.of(Kind.UNREPAIRED).job)
    closed_s[is_unrepaired] = raised.start_s[is_unrepaired]

    counts = {"failures": len(events.of(Kind.FAILURE)), **dict.fromkeys(_FORESTALLED.values(), 0)}
    counts |= {"false_alarms": len(events.of(Kind.FALSE_ALARM)), "lives_ended": int(is_unrepaired.sum())}
    counts |= {"services_due": len(events.of(Kind.SERVICE_DUE)), "services_missed": 0, "services_done": 0}
    masked = unpaid = stock = service_h = 0.0
    open_h = defaultdict[str | None, float](float)  # This is the work that open jobs have left, by vessel type.
    for key, task in tasks(scenario):
        own = np.flatnonzero(of_task(raised, key))
        finished = int(is_done[own].sum())
        if isinstance(task, Service):
            counts["services_done"] += finished
            service_h += finished * work_hours(task)
            counts["services_missed"] += int((closed_s[own] < years * YEAR_S).sum()) - finished
        elif isinstance(task, Forestalling):
            counts[_FORESTALLED[key[-1]]] += finished
        elif isinstance(task, Failure) and task.ends_life:
            counts["lives_ended"] += len(own)
            closed_s[own] = raised.start_s[own]
        elif isinstance(task, Failure) and not task.stops_turbine:
            masked += failure_rate_per_year(scenario, key, task) * (closed_s[own] - raised.start_s[own]).sum() / YEAR_S
        still_open = own[closed_s[own] == years * YEAR_S]
        if len(still_open):
            unpaid += task.material_cost * len(still_open)
            for step, hours in steps.hours_left(task_label(key), raised.job[still_open], raised.work_h[still_open]):
                open_h[main_vessel(scenario, step)] += hours
        stock += stock_value(events, scenario, key, task)

    change = np.bincount(raised.start_s // YEAR_S, None, years) - np.bincount(closed_s // YEAR_S, None, years)[:years]
    unpaid += sum(charter_owed(events, scenario, name, open_h.get(name)) for name in scenario.vessels)
    left = {
        "service_h": service_h,
        "open_jobs": change.sum(),
        "unpaid_cost": unpaid,
        "failures_masked": masked,
        "stock_left_value": stock,
    }
    return (
        counts
        | left
        | {
            f"open_jobs_by_year.{year}": count
            for year, count in zip(year_labels(scenario), change.cumsum(), strict=True)
        }
    )


def charter_owed(events: Events, scenario: Scenario, name: str, open_h: float | None) -> float:
    """The least that a vessel type would still cost: to end its charters, and to do its open jobs in fair weather."""
    vessel, end_s = scenario.vessels[name], scenario.years * YEAR_S
    charter = vessel.charter
    if not charter:
        return 0
    hires, comings = (usage.of_vessels(events.of(kind), name) for kind in (Kind.HIRE, Kind.MOBILISATION))
    units = {*hires.vessel[hires.end_s == end_s].tolist(), *comings.vessel[comings.end_s == end_s].tolist()}
    minimum_days = 0 if charter.has_campaign else charter.minimum_days
    served_days = [(end_s - comings.end_s[comings.vessel == unit].max(initial=0)) / DAY_S for unit in units]

    def paid_days(hire_days: float) -> float:
        return math.ceil(round(hire_days, 9)) if charter.whole_days else hire_days

    crew = scenario.crews[vessel.crew]
    days = sum(paid_days(max(minimum_days, each)) - each for each in served_days)
    if open_h is None:
        return float(days * vessel.day_rate + len(units) * charter.demobilisation_cost)
    # A day vessel does several jobs at once, so only a vessel that stays on site is counted by its work.
    is_hired_for_work = vessel.resident and not vessel.works_as_owned(scenario.engine_rules)
    work_days = open_h / (crew.shift_hours * crew.shifts) if is_hired_for_work else 0
    # Work of more than a working week keeps the vessel on hire through the days off.
    week_days = len(set(crew.days))
    work_days += max(math.ceil(work_days / week_days) - 1, 0) * (len(WEEKDAYS) - week_days)
    days = max(days, work_days) if units else max(minimum_days, work_days)
    begun_days = sum(served_days)
    days = paid_days(begun_days + days) - begun_days if charter.whole_days else days
    fees = charter.demobilisation_cost * max(len(units), 1) + (0 if units else charter.mobilisation_cost)
    return float(days * vessel.day_rate + fees)
