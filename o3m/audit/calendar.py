"""When a vessel type is allowed to be active, worked out afresh from the scenario and the weather."""

from typing import Any

import numpy as np

from o3m.audit.limits import Limits, View, forecast_errors
from o3m.audit.replication import NO_LIMITS, LoggedReplication, once_per_replication
from o3m.audit.rows import LogRows, level
from o3m.formulas.daylight import daylight_s
from o3m.scenario import model
from o3m.scenario.calendar import USUAL_YEAR
from o3m.scenario.days_off import working_days
from o3m.scenario.model import Scenario, working_crew
from o3m.scenario.resources import CrewSpec, Routine
from o3m.scenario.site import Site
from o3m.timebase import DAY_S, DAYS_PER_YEAR, HOUR_S, NEVER_S, Flags, Ints, seconds
from o3m.zones import offsets_s


class LoggedCalendar:
    """The shifts of a vessel type, and the times at which it is barred from working.

    Args:
        closures: Whether closed seasons bar the vessel.
        transit: Whether to apply the wave limit for passages, in place of the limits for work.
        view: Whether the true weather counts, or the forecast with the vessel's alpha factor.
        step: A step whose own limits hold too, as its position in `step_specs`.
    """

    def __init__(
        self, replication: LoggedReplication, fleet: str, closures: bool, transit: bool, view: View, step: int
    ) -> None:
        scenario, weather = replication.scenario, replication.weather
        self.vessel = vessel = scenario.vessels[fleet]
        crew = scenario.crews[working_crew(scenario, vessel)]  # For a tug, the shifts are those at its quay.
        self.transfer_s = seconds(vessel.transfer_minutes / 60)
        # Each day gets a row with its first shift's start and every shift's end. A few days are added at both ends.
        days, ahead_s = np.arange(-3, scenario.years * DAYS_PER_YEAR + 4), offsets_s(scenario.site.time_zone)
        firsts_s = days * DAY_S + seconds(crew.shift_start) - np.array(ahead_s)[replication.day_of_year(days * DAY_S)]
        into_s = np.rint(np.arange(crew.shifts + 1) * crew.shift_hours * HOUR_S).astype(int)
        into_s = np.where(into_s == DAY_S, 2 * DAY_S, into_s)  # Work round the clock goes on when the clocks change.
        edges_s = np.minimum(firsts_s[:-1, None] + into_s, firsts_s[1:, None])
        starts_s, ends_s = edges_s[:, :-1].ravel(), edges_s[:, 1:].ravel()
        is_off = np.repeat(~_works_on(scenario, crew, days[:-1] + replication.first_day), crew.shifts)
        self._days_off = LogRows(start=starts_s[is_off], end=ends_s[is_off])
        self._has_call_outs = crew.call_out is not None and vessel.routine is Routine.DAY_TRIPS
        # A shift that nobody works keeps its place, but has no length.
        ends_s = ends_s if self._has_call_outs else np.where(is_off, starts_s, ends_s)
        self._starts_s, self._ends_s = self._crew_s = starts_s, ends_s
        if vessel.daylight_only:
            self._starts_s, self._ends_s = _in_daylight(*self._crew_s, scenario.site, replication.first_day)
        self._worked_s = np.cumsum(self._ends_s - self._starts_s)
        self._step_s = weather.step_s

        limits = Limits(replication, fleet, transit, step)
        barred, self.forecast_errs = limits.barred(view), limits.forecast_errs
        if closures:
            barred |= ~np.array(vessel.open_days)[replication.day_of_year(np.arange(len(barred)) * weather.step_s)]
        self._barred_s = np.append(np.flatnonzero(barred) * weather.step_s, NEVER_S)
        self.clearings_s = (np.flatnonzero(barred[:-1] & ~barred[1:]) + 1) * weather.step_s
        self.openings_s = np.concatenate([[0], self.clearings_s, self._starts_s[self._starts_s > 0]])

    def crew_shift(self, time_s: Any) -> tuple[Ints, Ints]:
        """The start and end of the crew's last shift that started before each time. Daylight is ignored."""
        last = np.searchsorted(self._crew_s[0], time_s, "left") - 1
        return self._crew_s[0][last], self._crew_s[1][last]

    def is_day_off(self, time_s: Ints) -> Flags:
        """Whether each time lies in the hours of a shift, on one of the crew's days off."""
        return level(self._days_off, time_s) > 0

    def is_call_out(self, time_s: Ints) -> Flags:
        """Whether, at each time, the vessel would sail with technicians who are called out."""
        return self.is_day_off(time_s) & self._has_call_outs

    def is_barred_throughout(self, start_s: Ints, end_s: Ints) -> Flags:
        """Whether the vessel is barred at each start, and stays so until the end."""
        clears_s = np.append(self.clearings_s, NEVER_S)[np.searchsorted(self.clearings_s, start_s, "right")]
        return np.asarray((self.calm_until_s(start_s) == start_s) & (clears_s >= end_s))

    def usable_s(self, time_s: Ints) -> Ints:
        """How much of the shift is left at each time, as far as the weather and the weather rule allow."""
        usable_s = np.minimum(self.shift(time_s)[1], self.calm_until_s(time_s)) - time_s
        return usable_s * self.whole_shift_is_calm(time_s) if self.vessel.weather_rule == "whole_shift" else usable_s

    def calm_until_s(self, time_s: Any) -> Ints:
        """The moment at which the weather or a closure next bars the vessel. It is the time itself if one does then."""
        step_start_s = np.asarray(time_s) // self._step_s * self._step_s
        return np.asarray(np.maximum(self._barred_s[np.searchsorted(self._barred_s, step_start_s)], time_s))

    def shift(self, time_s: Any) -> tuple[Ints, Ints]:
        """The start and end of the shift at each time; both are the time itself outside the shifts."""
        time_s = np.asarray(time_s)
        last = np.searchsorted(self._starts_s, time_s, "right") - 1
        working = time_s < self._ends_s[last]
        return np.where(working, np.maximum(self._starts_s[last], 0), time_s), np.where(
            working, self._ends_s[last], time_s
        )

    def working_s(self, time_s: Any) -> Ints:
        """The reading at each time of a clock that runs only during shifts."""
        last = np.searchsorted(self._starts_s, time_s, "right") - 1
        return np.asarray(self._worked_s[last] - np.maximum(self._ends_s[last] - np.asarray(time_s), 0))

    def whole_shift_is_calm(self, time_s: Any) -> Flags:
        start_s, end_s = self.shift(time_s)
        return self.calm_until_s(start_s) >= end_s


def calendar_of(
    replication: LoggedReplication,
    fleet: str,
    closures: bool = True,
    transit: bool = False,
    view: View = View.TRUE,
    step: int = NO_LIMITS,
) -> LoggedCalendar:
    """Each calendar is made once. With no margin and no error in the forecast, all views share one."""
    is_exact = replication.scenario.vessels[fleet].alpha_factor == 1 and not any(forecast_errors(replication))
    return _calendar_of(replication, fleet, closures, transit, View.TRUE if is_exact else view, step)


_calendar_of = once_per_replication(LoggedCalendar)


def _works_on(scenario: Scenario, crew: CrewSpec, days: Ints) -> Flags:
    if not crew.has_days_off:
        return np.ones(len(days), bool)
    first_year = scenario.start_year or USUAL_YEAR + model.calendar_of(scenario).years_before
    years = range(first_year - 1, first_year + scenario.years + 3)
    return working_days(years, crew.days, crew.holidays)[days + DAYS_PER_YEAR]


def _in_daylight(starts_s: Ints, ends_s: Ints, site: Site, first_day: int) -> tuple[Ints, Ints]:
    """The parts of these shifts between sunrise and sunset, to the minute."""
    rise_s, set_s = (
        np.roll(np.rint(each / 60).astype(int) * 60, -first_day)
        for each in daylight_s(site.latitude or 0, site.longitude or 0)
    )
    light: list[list[int]] = []
    for day in range(starts_s[0] // DAY_S, ends_s[-1] // DAY_S + 2):
        dawn_s, dusk_s = day * DAY_S + rise_s[day % DAYS_PER_YEAR], day * DAY_S + set_s[day % DAYS_PER_YEAR]
        dusk_s += 120 * (dusk_s - dawn_s >= DAY_S - 60)  # The days of the midnight sun run into each other.
        if light and dawn_s <= light[-1][1]:
            light[-1][1] = dusk_s
        elif dusk_s > dawn_s:
            light.append([dawn_s, dusk_s])
    dawns_s, dusks_s = np.array(light).T
    pieces = [(starts_s[0], starts_s[0])]
    for start_s, end_s in zip(starts_s, ends_s, strict=True):
        days = range(np.searchsorted(dusks_s, start_s, "right"), np.searchsorted(dawns_s, end_s))
        pieces += [(max(start_s, dawns_s[day]), min(end_s, dusks_s[day])) for day in days]
    return np.array(pieces)[:, 0], np.array(pieces)[:, 1]
