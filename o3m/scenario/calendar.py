"""The calendar of a farm's life: which day, month and shift each simulated second belongs to."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from o3m.scenario.days_off import Weekday, working_days
from o3m.scenario.resources import CrewSpec
from o3m.scenario.work import Service
from o3m.timebase import DAY_S, DAYS_PER_YEAR, HOUR_S, YEAR_S, Flags, Ints, day_in_year, month_edges_s, seconds
from o3m.zones import offsets_s

USUAL_YEAR = 2026  # A farm without a start_year begins with this year's weekdays and holidays.
_COMMON_NEW_YEAR = datetime.date(2001, 1, 1)
T = TypeVar("T")


class Roster(NamedTuple):
    """The shifts of one crew, and the technicians in each. The arrays are shared, so leave them unchanged."""

    start_s: Ints
    end_s: Ints
    technicians: int


@dataclass(frozen=True)
class Calendar:
    """Time counts in whole seconds from the first simulated day. Every year has 365 days."""

    years: int
    time_zone: str | None = None
    """The zone in which shifts are given."""
    first_year: int = USUAL_YEAR
    """The calendar year in which the first day lies."""
    first_day: int = 0
    """The first day's `day_of_year`. Each simulated year begins on that day."""
    years_before: int = 0
    """In a portfolio, so many years of its weather pass before the first day."""

    @property
    def horizon_s(self) -> int:
        return self.years * YEAR_S

    @property
    def days(self) -> int:
        return self.years * DAYS_PER_YEAR

    @property
    def year_ends_s(self) -> range:
        return range(YEAR_S, self.horizon_s + 1, YEAR_S)

    @property
    def calendar_years(self) -> range:
        """The calendar years that the life reaches into."""
        return range(self.first_year, self.first_year + self.years + bool(self.first_day))

    @property
    def since_new_year_s(self) -> int:
        return self.first_day * DAY_S

    @property
    def month_edges_s(self) -> Ints:
        """The start of every month, and the end of the last. A month in which a simulated year ends counts as two."""
        return _month_edges_s(self)

    @property
    def months_per_year(self) -> int:
        return (len(self.month_edges_s) - 1) // self.years

    @property
    def calendar_months(self) -> Ints:
        """For each month of `month_edges_s`, the months since January of the first year."""
        from_january_s = month_edges_s(len(self.calendar_years))
        return from_january_s.searchsorted(self.month_edges_s[:-1] + self.since_new_year_s, "right") - 1

    def time_s(self, date: datetime.date) -> int:
        """When a date begins, in UTC. It may lie before the first day."""
        return (date.year - self.first_year) * YEAR_S + day_in_year(date) * DAY_S - self.since_new_year_s

    def date(self, time_s: int) -> datetime.date:
        years, day = divmod(time_s // DAY_S + self.first_day, DAYS_PER_YEAR)
        return (_COMMON_NEW_YEAR + datetime.timedelta(day)).replace(year=self.first_year + years)

    def day_of_year(self, time_s: int) -> int:
        """0 for 1 January. Seasons, closures and daylight are tabled by this number."""
        return (time_s // DAY_S + self.first_day) % DAYS_PER_YEAR

    def days_of_year(self, time_s: Ints) -> Ints:
        """`day_of_year` for many times."""
        return (time_s // DAY_S + self.first_day) % DAYS_PER_YEAR

    def from_first_day(self, by_day_of_year: Sequence[T]) -> list[T]:
        """A table by `day_of_year`, in the order of a simulated year."""
        return [*by_day_of_year[self.first_day :], *by_day_of_year[: self.first_day]]

    def service_dates_s(self, service: Service) -> Ints:
        """The times at which a service comes due. Its months count from January of the first year."""
        dates_s = month_edges_s(self.years + 1)[service.from_month - 1 :: service.every_months] - self.since_new_year_s
        return dates_s[(dates_s >= 0) & (dates_s < self.horizon_s)]

    def months_until(self, service: Service) -> float:
        """The months from the first day until a service first comes due."""
        passed = float(np.interp(self.since_new_year_s, month_edges_s(1), range(13)))
        months = service.from_month - 1 - passed
        return months if months >= 0 else months % service.every_months

    def months_since(self, service: Service) -> float:
        """The months from a service's last date until the first day. They are 0 or fewer if it had no such date."""
        return service.every_months - self.months_until(service)

    def roster(self, crew: CrewSpec) -> Roster:
        """Every shift of a working day that overlaps the farm's life. A night shift is under way at time 0."""
        return Roster(*self._shifts_s(crew, on_working_days=True), crew.per_shift)

    def call_out_roster(self, crew: CrewSpec) -> Roster:
        """The shifts of the days off, in which technicians can be called out. Without `call_out` there are none."""
        if crew.call_out is None:
            return Roster(np.zeros(0, np.int64), np.zeros(0, np.int64), 0)
        return Roster(*self._shifts_s(crew, on_working_days=False), crew.call_out.technicians)

    def is_working_day(self, crew: CrewSpec) -> Flags:
        """For each day of the farm's life, whether the crew works."""
        return _working_days(self, tuple(crew.days), crew.holidays)[DAYS_PER_YEAR:][: self.days]

    def shift_numbers(self, crew: CrewSpec, start_s: Ints) -> Ints:
        """The place in its day of each shift that starts at one of these times. A day's first shift has 0."""
        all_s, _, _, number = _shifts_s(self, crew.shift_start, crew.shift_hours, crew.shifts)
        return number[all_s.searchsorted(start_s)]

    def _shifts_s(self, crew: CrewSpec, on_working_days: bool) -> tuple[Ints, Ints]:
        start_s, end_s, day, _ = _shifts_s(self, crew.shift_start, crew.shift_hours, crew.shifts)
        if on_working_days and not crew.has_days_off:
            return start_s, end_s
        # All of a day's shifts belong to the day on which its first shift starts.
        own = _working_days(self, tuple(crew.days), crew.holidays)[day + DAYS_PER_YEAR] == on_working_days
        return start_s[own], end_s[own]


@lru_cache(maxsize=16)
def _month_edges_s(calendar: Calendar) -> Ints:
    edges_s = month_edges_s(calendar.years + 1) - calendar.since_new_year_s
    return np.union1d(edges_s[(edges_s > 0) & (edges_s < calendar.horizon_s)], [0, *calendar.year_ends_s])


@lru_cache(maxsize=16)
def _working_days(calendar: Calendar, days: tuple[Weekday, ...], region: str | None) -> Flags:
    """It begins a year before the first day, and ends at least a year after the last."""
    years = range(calendar.first_year - 1, calendar.calendar_years.stop + 1)
    return working_days(years, days, region)[calendar.first_day :]


@lru_cache(maxsize=16)
def _shifts_s(calendar: Calendar, start_hour: float, shift_hours: float, per_day: int) -> tuple[Ints, Ints, Ints, Ints]:
    """The start, the end and the day of every shift, and its place in that day."""
    midnights_s = np.arange(-2, calendar.days + 3) * DAY_S
    clock_lead_s = np.array(offsets_s(calendar.time_zone))[calendar.days_of_year(midnights_s)]
    firsts_s = midnights_s + seconds(start_hour) - clock_lead_s
    edges_s = firsts_s[:-1, None] + np.rint(np.arange(per_day + 1) * shift_hours * HOUR_S).astype(np.int64)
    # When the clocks change, the day's last shift still ends as the next day's first begins, if it usually does.
    if edges_s[0, -1] - edges_s[0, 0] == DAY_S:
        edges_s[:, -1] = firsts_s[1:]
    edges_s = np.minimum(edges_s, firsts_s[1:, None])
    start_s, end_s = edges_s[:, :-1].ravel(), edges_s[:, 1:].ravel()
    inside = (end_s > np.maximum(start_s, 0)) & (start_s < calendar.horizon_s)
    day = np.repeat(midnights_s[:-1] // DAY_S, per_day)
    return np.maximum(start_s[inside], 0), end_s[inside], day[inside], np.flatnonzero(inside) % per_day
