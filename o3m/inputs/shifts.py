"""The hours in which a type of vessel may be out: its crew's shifts, and perhaps only their daylight."""

import numpy as np

from o3m.formulas.daylight import daylight_s
from o3m.intervals import Steps
from o3m.scenario.model import Scenario
from o3m.scenario.resources import Vessel
from o3m.timebase import DAY_S, YEAR_S, Ints, shifts_s
from o3m.zones import offsets_s

Spans = tuple[Ints, Ints]  # These are the starts and the ends.


def crew_shifts_s(vessel: Vessel, scenario: Scenario) -> Spans:
    crew, ahead_s = scenario.crews[vessel.crew], offsets_s(scenario.site.time_zone)
    return shifts_s(crew.shift_start, crew.shift_hours, crew.shifts, scenario.years * YEAR_S, ahead_s)


def working_hours_s(vessel: Vessel, scenario: Scenario) -> Spans:
    """The crew's shifts, cut down to their daylight if the vessel needs it."""
    shifts = crew_shifts_s(vessel, scenario)
    if not vessel.daylight_only:
        return shifts
    pieces, light = daylight_steps(scenario).over(*shifts)
    return pieces.start_s[light > 0], pieces.end_s[light > 0]


def daylight_steps(scenario: Scenario) -> Steps:
    """A function that is 1 from sunrise to sunset, to the minute."""
    days = np.arange(-2, scenario.years * 365 + 4)
    of_day_s = daylight_s(scenario.site.latitude or 0, scenario.site.longitude or 0)
    rise_s, set_s = (days * DAY_S + np.rint(each[days % 365] / 60).astype(np.int64) * 60 for each in of_day_s)
    # The midnight sun's days overlap a little, so that rounding leaves no night between them.
    set_s += 120 * (set_s - rise_s >= DAY_S - 60)
    level = Steps.level(np.maximum(rise_s, 0), np.maximum(set_s, 0))
    return Steps(level.times_s, np.minimum(level.values, 1)).simplified()
