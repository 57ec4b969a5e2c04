"""Finding, before a run, the jobs that the weather will seldom or never allow."""

import numpy as np

from o3m.inputs.vessels import VesselType, vessel_types_of
from o3m.scenario.document import Problems
from o3m.scenario.model import Scenario, occurs, tasks, work_hours
from o3m.timebase import YEAR_S, seconds
from o3m.weather.series import Series


def scarce_windows(scenario: Scenario, weather: Series) -> Problems:
    """Jobs that could start less than once a year in this weather."""
    types = vessel_types_of(scenario, weather)
    for key, task in tasks(scenario):
        if task.vessel is None or not occurs(task):
            continue
        chances = _chances(types[task.vessel], seconds(work_hours(task)), scenario.years * YEAR_S)
        if chances < scenario.years:
            found = f"only {chances} windows" if chances else "no window"
            rule = scenario.vessels[task.vessel].weather_rule
            problem = f"{found} for this job in {scenario.years} years of weather"
            yield key, f"{problem}, given the limits of vessels.{task.vessel} and its rule {rule}"


def _chances(vessel: VesselType, work_s: int, horizon_s: int) -> int:
    """How many windows let the job start, counting a long window once for each job that fits in it."""
    spec, windows = vessel.spec, vessel.windows
    length_s, carry_s = np.minimum(windows.end_s, horizon_s) - windows.start_s, windows.carry_s
    if not (length_s >= vessel.passages_s(windows.start_s)).any():
        return 0
    if spec.routine == "single_jobs" and spec.weather_rule == "whole_job":
        # The calm that is assumed beyond the horizon is no evidence.
        carry_s = np.minimum(carry_s, length_s.sum() - np.cumsum(length_s))
    usable_s = length_s - vessel.overheads_s(windows.start_s)
    fits = (work_s <= usable_s) | ((usable_s >= vessel.min_work_s) & (work_s <= usable_s + carry_s))
    return int(np.maximum(usable_s[fits] // max(work_s, 1), 1).sum())
