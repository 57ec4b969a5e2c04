"""Simulated time: whole seconds from the first day, in years of 365 days.

Integers keep comparisons exact, so the engine needs no tolerances.
"""

import datetime
from typing import Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Spans = tuple[Ints, Ints]  # These are the starts and the ends of some periods.

HOUR_S: Final = 3600
DAY_S: Final = 24 * HOUR_S
DAYS_PER_YEAR: Final = 365
HOURS_PER_YEAR: Final = 24 * DAYS_PER_YEAR
YEAR_S: Final = DAYS_PER_YEAR * DAY_S
NEVER_S: Final = 2**39  # This is about 17,000 years, and so beyond any horizon.
# A table may give durations in these units. The values are their lengths in hours.
HOURS = {"hours": 1, "h": 1, "hr": 1, "hrs": 1, "minutes": 1 / 60, "min": 1 / 60, "days": 24, "d": 24, "s": 1 / 3600}

_MONTH_START_S = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30]) * DAY_S


def seconds(hours: float) -> int:
    """Hours as whole seconds, at most `NEVER_S`."""
    return round(min(hours * HOUR_S, NEVER_S))


def month_edges_s(years: int) -> Ints:
    """The start of every month from 1 January on, and the end of the last."""
    starts = np.arange(years)[:, None] * YEAR_S + _MONTH_START_S
    return np.append(starts, years * YEAR_S)


def day_in_year(date: datetime.date) -> int:
    """The days since 1 January in a year of 365 days, where 29 February counts as 1 March."""
    return int(_MONTH_START_S[date.month - 1]) // DAY_S + date.day - 1


def month_of(time_s: Ints) -> Ints:
    """The month of each time in seconds since 1970. January is 0."""
    return time_s.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12


def place_in_years(time_s: Ints, step_s: int) -> tuple[Ints, Ints, Flags]:
    """Each time's year from the first, its step in a year of 365 days, and whether it is outside 29 February.

    The times are in seconds since 1970.
    """
    time, month = time_s.astype("datetime64[s]"), month_of(time_s)
    in_month_s = (time - time.astype("datetime64[M]")).astype(np.int64)
    year = time.astype("datetime64[Y]").astype(np.int64)
    return year - year[0], (_MONTH_START_S[month] + in_month_s) // step_s, (month != 1) | (in_month_s < 28 * DAY_S)


def whole_years(time_s: Ints, values_qn: Floats, step_s: int) -> Floats:
    """A regular series as a cycle of whole years, by quantity, year and step.

    The cycle starts at the first 1 January, and what came before that closes it. Up to two days may be
    missing at either end, as happens with time zones; the last values stand in for them.
    """
    _, step, keep = place_in_years(time_s, step_s)
    per_year, slack, first = YEAR_S // step_s, 2 * DAY_S // step_s, int(step[keep.argmax()])
    years = (int(keep.sum()) + slack) // per_year
    cycle = values_qn[:, keep][:, : years * per_year]
    cycle = np.pad(cycle, ((0, 0), (0, years * per_year - cycle.shape[1])), "edge")
    return np.roll(cycle, first if first <= slack else first - per_year, axis=1).reshape(len(cycle), years, per_year)
