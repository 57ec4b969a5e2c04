"""The year of its record in which `historic` weather begins."""

from o3m.inputs.prices import Prices
from o3m.scenario.calendar import Calendar
from o3m.scenario.document import Problems
from o3m.scenario.model import Scenario, calendar_of, refusal
from o3m.weather.calendar_years import year_of
from o3m.weather.climate import places_in_record
from o3m.weather.recorded import recorded_in, years_in_order
from o3m.weather.series import Generator

_KEY = ("site", "weather", "first_year")
_NOTABLE_SHARE = 0.01  # A record in local time leaves less than this of a year to stand-ins.


def years_to_skip(scenario: Scenario, recorded: range, start_year: int | None, prices: Prices) -> int:
    """How many of the `recorded` years pass before the farm's life begins, or its portfolio's.

    The length of the life has no say, so that a longer life starts with the same weather as a shorter one.
    Raises InputError if site.weather.first_year is not in the record.
    """
    first_year, before = scenario.site.weather.first_year, calendar_of(scenario).years_before
    if not recorded or first_year == "legacy":
        return 0
    if first_year != "auto":
        if first_year not in recorded:
            raise refusal(scenario, _KEY, f"the record's whole years are {recorded[0]} to {recorded[-1]}")
        return (recorded.index(first_year) - before) % len(recorded)
    if not start_year and prices.calendar_years and not prices.is_series:
        start_year = prices.calendar_years.start
    if start_year:
        start_year -= before
        # A life that begins before the record meets each of the record's years on time.
        return (start_year - recorded.start) % len(recorded) if start_year < recorded.stop else 0
    return next((number for number, year in enumerate(recorded) if year in prices.calendar_years), 0)


def beginning_in(scenario: Scenario, first_year: int | str) -> Scenario:
    """The scenario with this value for site.weather.first_year."""
    weather = scenario.site.weather.model_copy(update={"first_year": first_year})
    return scenario.model_copy(update={"site": scenario.site.model_copy(update={"weather": weather})})


def mislabelled(scenario: Scenario, generator: Generator) -> Problems:
    """Warn where results name a year of the record, but show the weather of another."""
    recorded, replayed = recorded_in(generator), years_in_order(generator)
    if not (recorded and replayed and scenario.start_year):
        return
    labels = calendar_of(scenario).calendar_years
    places = places_in_record(
        recorded, Calendar(len(labels), years_before=calendar_of(scenario).years_before), (scenario.seed, 0)
    )
    year_ys = year_of(recorded.values["time"])[places].reshape(len(labels), -1)
    for label, own in zip(labels, year_ys, strict=True):
        others = own[own != label]
        if label in replayed and len(others) > _NOTABLE_SHARE * len(own):
            share = len(others) / len(own)
            yield ("start_year",), f"results call a year {label}, but {share:.0%} of its weather is that of {others[0]}"
            return
