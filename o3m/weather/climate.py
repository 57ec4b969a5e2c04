"""Sampling a site's climate. All weather that o3m makes for a farm comes from here."""

from o3m.scenario.calendar import Calendar
from o3m.streams import SeedKey, stream
from o3m.timebase import YEAR_S, Ints
from o3m.weather.recorded import Recorded
from o3m.weather.series import Generator, Series, steps_from_day

_USUAL_YEARS = 100


def weather_of_replication(generator: Generator, wind_factor: float, calendar: Calendar, seed_key: SeedKey) -> Series:
    """The weather that one replication meets. A date has the same weather whichever day the life begins on."""
    years = range(calendar.years_before, calendar.years_before + len(calendar.calendar_years))
    series = generator.sample(years.stop, stream(*seed_key, "weather")).scaled(wind_factor)
    series = series.of_years(years) if years.start else series
    return series.from_day(calendar.first_day) if calendar.first_day else series


def places_in_record(recorded: Recorded, calendar: Calendar, seed_key: SeedKey) -> Ints:
    """For each step of that weather, its place in the record."""
    places = recorded.places(calendar.years_before + len(calendar.calendar_years), stream(*seed_key, "weather"))
    places = places[calendar.years_before * YEAR_S // recorded.step_s :]
    return places[steps_from_day(calendar.first_day, recorded.step_s)] if calendar.first_day else places


def usual_weather(generator: Generator, wind_factor: float, years: int = _USUAL_YEARS) -> Series:
    """A long sample for means and frequencies. No seed changes it."""
    return generator.sample(years, stream(0, 0, "climate")).scaled(wind_factor)
