"""How long one job takes if it never waits for another."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from o3m.engine.access import access_by_day
from o3m.scenario.model import Scenario, refusal, work_hours
from o3m.scenario.work import AnyTask, Failure
from o3m.weather.series import Series


@dataclass(frozen=True)
class Visit:
    """Means for one job, in hours."""

    open_h: float  # from being raised to being done
    stopped_h: float
    on_job_h: float  # from the first work to the last, pauses included
    shift_h: float  # that its team is out for, travel included


def accessibility(scenario: Scenario, weather: Series) -> dict[str, float]:
    """The share of time in which each vessel type is within its limits and its season."""
    return {name: float(access_by_day(vessel, scenario, weather).mean()) for name, vessel in scenario.vessels.items()}


def visit(scenario: Scenario, task: AnyTask, access: dict[str, float]) -> Visit:
    """D2.1 divides the work by the accessibility. Shifts, travel and the waits that every job has are added."""
    work_h = on_job_h = shift_h = work_hours(task)
    ready_h = task.spares.lead_days * 24 if task.spares and not task.spares.stock else 0
    if task.vessel:
        vessel, share = scenario.vessels[task.vessel], access[task.vessel]
        if not share:
            raise refusal(scenario, ("vessels", task.vessel), "the weather is never within its limits")
        crew, transfer_h = scenario.crews[vessel.crew], vessel.transfer_minutes / 60
        travel_h = float(np.mean(list(compress(vessel.travel_hours(scenario.site.distance_km), vessel.open_days))))
        useful_h = max(crew.shift_hours - (0 if vessel.resident else 2 * (travel_h + transfer_h)), 0.01)
        day_h = 24 / crew.shifts
        shift_h = work_h * crew.shift_hours / useful_h
        on_job_h = work_h * day_h / useful_h / share
        ready_h = max(ready_h, vessel.charter.mobilisation_days * 24 if vessel.charter else 0)
        ready_h += travel_h + transfer_h + (day_h - useful_h) ** 2 / (2 * day_h)
    open_h = task.planning_hours + ready_h + on_job_h
    if isinstance(task, Failure) and task.stops_turbine:
        return Visit(open_h, open_h, on_job_h, shift_h)
    stopped_h = work_h if task.restart_between_shifts is not False else on_job_h
    return Visit(open_h, stopped_h * task.stops_during_work, on_job_h, shift_h)
