"""Which price each step of a replication's weather meets.

Prices fall when the wind blows, so a time series of prices is joined to the weather's record by date. Each hour then
keeps its price, wherever a replication replays it. A series that shares too little time with the record is taken for
a forecast, and is used in order.
"""

from dataclasses import dataclass

import numpy as np

from o3m.inputs.price_table import Hourly
from o3m.inputs.prices import PRICE, Prices
from o3m.scenario.calendar import Calendar
from o3m.scenario.document import Key
from o3m.scenario.model import Scenario, calendar_of
from o3m.streams import SeedKey
from o3m.timebase import DAY_S, HOUR_S, YEAR_S, Flags, Floats, Ints, month_of
from o3m.weather.climate import places_in_record
from o3m.weather.recorded import Recorded, recorded_in, skipped_years, years_in_order
from o3m.weather.series import Generator

_LEAST_OVERLAP = 0.45  # This share of a record must be shared. That is a half, less a margin for incomplete years.
_NOTABLE_SHARE = 0.01  # Time zones and leap days leave less than this unmatched.
_MISSED = "so revenue misses the lower prices of windy hours"


@dataclass(frozen=True)
class Market:
    """The prices that all replications share."""

    in_order: Prices
    """The prices from the first day on, for replications whose weather does not bring its own."""
    of_record: Floats | None = None
    """The price of each step of the weather's record, if the two are joined by date."""

    def met_by(self, generator: Generator, calendar: Calendar, seed_key: SeedKey) -> Prices:
        """The prices of one replication."""
        recorded = recorded_in(generator)
        if recorded is None or self.of_record is None:
            return self.in_order
        return Prices(recorded.step_s, self.of_record[places_in_record(recorded, calendar, seed_key)])


def market_of(scenario: Scenario, prices: Prices, generator: Generator) -> tuple[Market, list[tuple[Key, str]]]:
    """The market, and what the user should know about how its prices meet the weather."""
    hourly, recorded = prices.hourly, recorded_in(generator)
    if hourly is None:
        return Market(prices), []
    if recorded is None or not _belong_together(hourly, recorded, scenario.start_year):
        market, problems = _replayed_in_order(scenario, prices, hourly, generator)
    else:
        of_record, is_dated = _by_date(hourly, recorded)
        if years_in_order(generator):
            is_dated = is_dated[places_in_record(recorded, calendar_of(scenario), (scenario.seed, 0))]
        market, problems = Market(prices, of_record), _unmatched(hourly, recorded, 1 - is_dated.mean())
        if _has_year(hourly, scenario.start_year) and not years_in_order(generator):
            problems.append(
                f"follows the weather, whose years are drawn at random, so {scenario.start_year} does not get the "
                f"prices of {scenario.start_year}; for that, set site.weather.model to historic"
            )
    return market, [(PRICE, problem) for problem in problems]


def _span_s(recorded: Recorded) -> tuple[int, int]:
    time_s = recorded.values["time"]
    return int(time_s.min()), int(time_s.max()) + recorded.step_s


def _belong_together(hourly: Hourly, recorded: Recorded, start_year: int | None) -> bool:
    """Whether the two records share enough time.

    A series that has start_year prices the farm's own years, so most of it must not be lost to a shorter record. If it
    goes by month or by year, it knows nothing of windy hours, and its years matter more than its tie to the weather.
    """
    time_s = np.unique(recorded.values["time"])
    from_s, length_s = hourly.start_s, min(len(time_s) * recorded.step_s, hourly.end_s - hourly.start_s)
    if _has_year(hourly, start_year):
        if hourly.given_step_s > DAY_S:
            return False
        from_s = max(_new_year_s(start_year or 0), from_s)
        length_s = hourly.end_s - from_s
    shared_s = np.count_nonzero((time_s >= from_s) & (time_s < hourly.end_s)) * recorded.step_s
    return bool(shared_s >= _LEAST_OVERLAP * length_s)


def _has_year(hourly: Hourly, year: int | None) -> bool:
    """A series in local time may begin a little after its first New Year in UTC, and end a little after its last."""
    return year is not None and hourly.start_s - DAY_S < _new_year_s(year) < hourly.end_s - 2 * DAY_S


def _new_year_s(year: int) -> int:
    return int(np.datetime64(f"{year:04d}", "s").astype(np.int64))


def _by_date(hourly: Hourly, recorded: Recorded) -> tuple[Floats, Flags]:
    """The price of each step of the record, and whether it is that of the step's own date."""
    # A step that fills a gap occurs twice, but must count once.
    time_s, first, again = np.unique(recorded.values["time"].astype(np.int64), return_index=True, return_inverse=True)
    is_dated = (time_s >= hourly.start_s) & (time_s + recorded.step_s <= hourly.end_s)
    since_s, per_mwh = time_s[is_dated] - hourly.start_s, np.full(len(time_s), np.nan)
    per_mwh[is_dated] = Prices(HOUR_S, hourly.per_mwh).mean(since_s, since_s + recorded.step_s)
    return _from_like_winds(per_mwh, recorded.values["wind"][first], time_s)[again], is_dated[again]


def _from_like_winds(per_mwh: Floats, wind_ms: Floats, time_s: Ints) -> Floats:
    """The prices with each gap filled from a step of the same month and time of day, whose wind has the same rank.

    That keeps the mean price, its seasons, its daily cycle and its fall with the wind.
    """
    by_wind = np.argsort(wind_ms, kind="stable")
    is_known, filled = ~np.isnan(per_mwh[by_wind]), per_mwh.copy()
    group = (month_of(time_s) * DAY_S + time_s % DAY_S)[by_wind]
    for each in np.unique(group[~is_known]):
        is_alike = group == each
        gaps, donors = by_wind[is_alike & ~is_known], by_wind[is_alike & is_known]
        if not len(donors):
            donors = by_wind[is_known]
        ranks = (np.arange(len(gaps)) + 0.5) / len(gaps) * len(donors)
        filled[gaps] = per_mwh[donors[ranks.astype(np.int64)]]
    return filled


def _unmatched(hourly: Hourly, recorded: Recorded, undated_share: float) -> list[str]:
    first_s, end_s = _span_s(recorded)
    shared_s = max(first_s, hourly.start_s), min(end_s, hourly.end_s)
    problems = []
    if undated_share > _NOTABLE_SHARE:
        problems.append(
            f"has no price for {undated_share:.0%} of the weather's hours, which take prices of similar winds from "
            f"{_dates(*shared_s)}; revenue may miss some of the lower prices of windy hours, "
            "and its years may differ too little"
        )
    if shared_s[1] - shared_s[0] < (1 - _NOTABLE_SHARE) * (hourly.end_s - hourly.start_s):
        problems.append(
            f"follows the weather by date, so only its prices from {_dates(*shared_s)} are used; "
            "if it is a forecast, set start_year to the farm's first year"
        )
    return problems


def _replayed_in_order(
    scenario: Scenario, prices: Prices, hourly: Hourly, generator: Generator
) -> tuple[Market, list[str]]:
    """A series from the year in which the life begins, if it has that year, and else from its own first."""
    priced, replayed, calendar = prices.calendar_years, years_in_order(generator), calendar_of(scenario)
    skipped = skipped_years(generator) + calendar.years_before
    first_year = scenario.start_year or (replayed[skipped % len(replayed)] if replayed else priced[0])
    problems, years = [], np.arange(len(calendar.calendar_years))
    if first_year not in priced:
        if scenario.start_year:
            problems.append(
                f"has no whole year {first_year}, so its prices are used from {priced[0]} on, despite start_year"
            )
        first_year = priced[0]
    if len(priced) < len(years):
        problems.append(f"its {len(priced)} whole years of prices are repeated over the farm's life")
    elif priced.stop - first_year < len(years):
        problems.append(f"ends with {priced[-1]}, and then begins again with {priced[0]}")
    price_years = np.take(priced, priced.index(first_year) + years, mode="wrap")
    is_tied = bool(replayed) and (price_years == np.take(replayed, skipped + years, mode="wrap")).all()
    # A price for a month or a year says nothing of single hours, whatever the weather.
    if not is_tied and hourly.given_step_s <= DAY_S:
        problems.append(f"{_why_apart(scenario, hourly, recorded_in(generator))}, {_MISSED}")
    per_mwh = np.roll(prices.per_mwh, -priced.index(first_year) * YEAR_S // prices.step_s)
    return Market(Prices(prices.step_s, per_mwh, skipped_s=calendar.since_new_year_s)), problems


def _why_apart(scenario: Scenario, hourly: Hourly, recorded: Recorded | None) -> str:
    if recorded is None:
        return f"is used in order and not by date, because {scenario.site.weather.model} weather has no dates"
    own, weather = _dates(hourly.start_s, hourly.end_s), _dates(*_span_s(recorded))
    return f"is used in order and not by date, because it covers {own} and the weather covers {weather}"


def _dates(start_s: int, end_s: int) -> str:
    return " to ".join(str(np.datetime64(time_s, "s"))[:10] for time_s in (start_s, end_s - 1))
