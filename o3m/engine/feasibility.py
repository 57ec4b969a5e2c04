"""Finding, before a run, the jobs that the weather will seldom or never allow."""

import numpy as np

from o3m.engine.access import access_of
from o3m.engine.crews import Pool
from o3m.engine.vessels import Fleet
from o3m.engine.world import World
from o3m.scenario.document import Problems
from o3m.scenario.model import Scenario, occurs, tasks, work_hours
from o3m.timebase import YEAR_S, seconds
from o3m.weather.series import Series


def scarce_windows(scenario: Scenario, weather: Series) -> Problems:
    """Jobs that could start less than once a year in this weather."""
    fleets = {
        name: Fleet(World(), vessel, scenario.site.distance_km, access_of(vessel, scenario, weather), Pool(0))
        for name, vessel in scenario.vessels.items()
    }
    for key, task in tasks(scenario):
        if task.vessel is None or not occurs(task):
            continue
        chances = _chances(fleets[task.vessel], seconds(work_hours(task)), scenario.years * YEAR_S)
        if chances < scenario.years:
            found = f"only {chances} windows" if chances else "no window"
            rule = scenario.vessels[task.vessel].weather_rule
            problem = f"{found} for this job in {scenario.years} years of weather"
            yield key, f"{problem}, given the limits of vessels.{task.vessel} and its rule {rule}"


def _chances(fleet: Fleet, work_s: int, horizon_s: int) -> int:
    """How many windows let the job start, counting a long window once for each job that fits in it."""
    windows = fleet.windows
    length_s = np.minimum(windows.end_s, horizon_s) - windows.start_s
    carry_s = windows.carry_s
    if fleet.spec.resident:
        if not (length_s >= fleet.passage_s(windows.start_s)).any():
            return 0
        if fleet.spec.weather_rule == "whole_job":  # the calm assumed beyond the horizon is no evidence
            carry_s = np.minimum(carry_s, length_s.sum() - np.cumsum(length_s))
    usable_s = length_s - fleet.overhead_s(windows.start_s)
    fits = (work_s <= usable_s) | ((usable_s >= fleet.min_work_s) & (work_s <= usable_s + carry_s))
    return int(np.maximum(usable_s[fits] // max(work_s, 1), 1).sum())
