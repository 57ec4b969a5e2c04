"""Which kinds of input a file may be, judged by its format, its headers and its first rows.

Each kind has signs that it needs, signs that support it, and signs that rule it out. A kind fits if it has all that it
needs. Otherwise it is only a candidate, and the more signs it has, the likelier it is.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from o3m.api.evidence import Evidence, keys_in
from o3m.errors import InputError, InputWarning
from o3m.farm import curve_formats, positions
from o3m.inputs import known_state, planned_work, price_table
from o3m.pointer import Pointer
from o3m.records import event_table, power_series, yearly_record
from o3m.scenario import site
from o3m.scenario.failure_table import runs_across
from o3m.scenario.model import Scenario
from o3m.tables import read_table, sheets_in, times
from o3m.tables.account import collecting
from o3m.tables.names import COMPONENT, DOWNTIME, MODE, RATE, REPAIR, TURBINE
from o3m.timebase import DAY_S
from o3m.weather import rose_table, turbulence

CONDITIONS = ("wind_speed_ms", "wind_direction_deg", "turbulence_intensity", "yaw_deg", "power_share")
_CURVE_POWER = r"(power|p|power_output|(electrical|active)_power)(_(kw|mw|w))?"
_TABLE_HEADER = "|".join(
    [
        price_table.HEADER,
        positions.HEADER,
        COMPONENT,
        rose_table.SHAPE,
        _CURVE_POWER,
        *CONDITIONS,
        r"turbine\w*|freq\w*",
    ]
)
_LOADS = "blade|tower|shaft|moment|load|flap|(^|_)del(_|$)"
_LEAST_SPACING_M = 50  # Points that lie closer are a buoy's swing, and no turbines.
_BY_SUFFIX = {
    **dict.fromkeys((".geojson", ".kml", ".kmz"), "layout"),
    **dict.fromkeys((".tab", ".lib"), "wind-rose"),
    **dict.fromkeys((".srw", ".zip"), "weather"),
    ".wtg": "power-curve",
}
_OF_TURBINES = {"power_thrust_table", "performance", "operating_mode"}
# For YAML and JSON, these are the keys that mark each kind.
_BY_KEYS = {
    "weather-model": {"format_version", "height_m"},
    "study": {"scenario", "vary", "strategies"},
    "scenario": {"extends", "farms", "between_km", *Scenario.model_fields} - {"name", "description", "format", "site"},
    "turbine": set(site.Turbine.model_fields) - {"name", "description"} | _OF_TURBINES | {"assembly", "airfoils"},
    "layout": {"layouts", "wind_farm", "position", "features", "geometry", "flow_field", "floris_version"},
    "power-curve": _OF_TURBINES,
    "wind-rose": {"wind_resource", "energy_resource", "wind_inflow"},
}


class Candidate(NamedTuple):
    kind: str
    fits: bool
    signs: int


class _Signs(NamedTuple):
    needs: Sequence[bool]
    supports: Sequence[bool] = ()
    rules_out: bool = False


def candidates_for(pointer: Pointer) -> tuple[list[Candidate], list[str]]:
    """The kinds that a file may be, likeliest first, and its headers or keys. Raises InputError if it has neither."""
    suffix = pointer.file.suffix.lower()
    if suffix in _BY_SUFFIX:
        return [Candidate(_BY_SUFFIX[suffix], True, 1)], []
    if suffix in (".yaml", ".yml", ".json"):
        names = keys_in(pointer.file)
        if {"service_equipment", "wombat_config"}.intersection(names):
            raise InputError(f"{pointer.file}: is a project of WOMBAT or WAVES; convert it with o3m import wombat")
        counts = {kind: len(keys.intersection(names)) for kind, keys in _BY_KEYS.items()}
        found = [Candidate(kind, count == max(counts.values()), count) for kind, count in counts.items()]
    else:
        # This look must add nothing to the warnings, nor to the account of what was read.
        with collecting(passed_on=False), warnings.catch_warnings(action="ignore", category=InputWarning):
            tables = _evidence_in(pointer)
            found = [each for evidence in tables for each in _scored(evidence)]
        names = [header for header in tables[0].table.headers if header]
    best: dict[str, Candidate] = {}
    for each in sorted(found, key=lambda each: (not each.fits, -each.signs)):
        if each.signs:
            best.setdefault(each.kind, each)
    return list(best.values()), names


def _evidence_in(pointer: Pointer) -> list[Evidence]:
    """The evidence in each sheet. A time series may have a fuller row above its header, so it is sought separately."""
    tables, refusals = [], []
    sheets = [] if pointer.sheet else sheets_in(pointer.file)
    for own in [replace(pointer, sheet=sheet) for sheet in sheets] or [pointer]:
        for header in _TABLE_HEADER, times.HEADER:
            try:
                tables.append(read_table(own, header))
            except InputError as refusal:
                refusals.append(refusal)
                break
    if not tables:
        raise refusals[0]
    found = [Evidence(table) for table in {(each.account.format, *each.headers): each for each in tables}.values()]
    return [each for each in found if each.is_regular] or found


def _scored(evidence: Evidence) -> Iterator[Candidate]:
    for kind, signs_of in _SIGNS.items():
        signs = signs_of(evidence)
        if not signs.rules_out:
            yield Candidate(kind, all(signs.needs), sum(signs.needs) + sum(signs.supports))


def _weather(found: Evidence) -> _Signs:
    quantities = found.weather_quantities
    is_measured = bool(quantities & {"wind", "u", "wave"})
    return _Signs(
        [found.has_clock, is_measured],
        [found.is_series, "direction" in quantities, found.has_clock and not is_measured and found.looks_like_weather],
    )


def _prices(found: Evidence) -> _Signs:
    is_dated = found.has_clock or (found.has(yearly_record.YEAR) and found.has_prices)
    return _Signs([is_dated, found.has_prices], [found.is_series, found.has_prices])


def _power_series(found: Evidence) -> _Signs:
    has_power = bool(power_series.power_columns(found.table))
    return _Signs(
        [found.has_clock, has_power], [found.is_series, found.has_clock and (has_power or found.mentions("power"))]
    )


def _layout(found: Evidence) -> _Signs:
    spacing_m = found.spacing_m
    is_spread = spacing_m is not None and spacing_m >= _LEAST_SPACING_M
    is_bunched = spacing_m is not None and not is_spread
    # A layout may have a date and a mean wind, but no waves and no wind direction.
    is_measured = bool(found.weather_quantities & {"wave", "direction"})
    is_a_track = (found.step_s or DAY_S) < DAY_S or (found.has_clock and (is_bunched or is_measured))
    return _Signs([found.has_positions], [found.has_positions, is_spread, is_spread], is_a_track)


def _power_curve(found: Evidence) -> _Signs:
    if curve_formats.speeds_across(found.table):
        return _Signs([True], [True, True], found.is_series)
    has_speed = found.has(rf"({curve_formats.SPEED})(_\w+)?")
    has_thrust = found.has("ct|c_t|thrust_coeff?(icient)?")
    return _Signs([has_speed, found.has(_CURVE_POWER)], [has_thrust], found.is_series)


def _wind_rose(found: Evidence) -> _Signs:
    if rose_table.is_histogram(found.table):
        return _Signs([True], [True, True], found.has_clock)
    has_shape, has_scale = (found.has(rf"({each})(_\w+)?") for each in (rose_table.SHAPE, rose_table.SCALE))
    supports = [found.mentions("weibull"), found.mentions("sector"), found.mentions("freq|probab")]
    return _Signs([has_shape, has_scale], supports, found.is_series)


def _failure_table(found: Evidence) -> _Signs:
    is_across = runs_across(found.table) and not found.has("|".join(["turbine", *CONDITIONS]))
    supports = [found.has(MODE), found.has(rf"({REPAIR})(_\w+)?"), is_across, is_across]
    return _Signs([found.has(COMPONENT), found.has(RATE)], supports, found.has_clock or found.has("turbine_years"))


def _database(found: Evidence) -> _Signs:
    return _Signs([found.has(COMPONENT), found.has("(turbine|wt)_years"), found.has(f"failures|{RATE}")])


def _event_log(found: Evidence) -> _Signs:
    has_start, has_end = (found.has(pattern) for pattern in event_table.TIME_HEADERS)
    has_downtime = found.has(rf"({DOWNTIME})(_\w+)?")
    is_timed = found.has_clock or has_start or has_downtime
    is_status_export = found.mentions("status|message|alarm|fault|event") and is_timed and not found.has_positions
    supports = [has_start and has_end, has_downtime, is_status_export, is_status_export and not found.is_series]
    return _Signs([found.has(COMPONENT), is_timed], supports, found.has(f"{RATE}|turbine_years"))


def _yearly_record(found: Evidence) -> _Signs:
    needs = [found.has(yearly_record.YEAR), found.has(rf"{yearly_record.COST}(_\w+)?"), found.has(yearly_record.LOSS)]
    return _Signs(needs, [all(needs)], found.has_clock)


def _factors(found: Evidence) -> _Signs:
    values = found.values_besides("turbine")
    are_factors = found.has("turbine") and values.size > 0 and 0.1 <= np.median(values) <= 10 and values.min() >= 0
    return _Signs([found.has("turbine"), bool(are_factors)], (), found.has_clock or found.has_positions)


def _of_parts(found: Evidence, dates: Mapping[str, str], others: Mapping[str, str]) -> _Signs:
    """`dates` has the headers of this kind of table, and `others` those of the kinds that it resembles."""
    is_log = found.has("|".join([*others.values(), rf"({DOWNTIME})(_\w+)?", event_table.TIME_HEADERS[1]]))
    fits = found.has(TURBINE) and found.has(COMPONENT) and found.has("|".join(dates.values()))
    return _Signs([fits], [fits, fits, found.has(MODE) and fits], is_log)


def _load_table(found: Evidence) -> _Signs:
    has_channels = found.has("wind_speed_ms") and found.values_besides(*CONDITIONS).size > 0
    are_loads = found.mentions(_LOADS) or found.has("|".join(CONDITIONS[2:]))
    is_other = found.has_clock or found.has("wind_direction_deg|power_kw")
    return _Signs([has_channels, has_channels and are_loads], [has_channels], is_other)


def _control_table(found: Evidence, are_shares: bool) -> _Signs:
    values = found.values_besides(*CONDITIONS) if found.has("wind_direction_deg") else np.zeros(0)
    is_in_range = values.size > 0 and abs(values).max() <= 90
    look_like_shares = is_in_range and values.min() >= 0 and 0 < values.max() <= 1
    is_other = found.has_clock or all(_wind_rose(found).needs)
    return _Signs([bool(is_in_range), bool(is_in_range and look_like_shares == are_shares)], (), is_other)


def _turbulence(found: Evidence) -> _Signs:
    """A mast's record is weather first, though it may give turbulence too."""
    has_intensity = found.has(turbulence.INTENSITY)
    is_other = found.has_clock or found.mentions(_LOADS) or found.has(_CURVE_POWER)
    return _Signs([has_intensity and "wind" in found.weather_quantities, has_intensity], (), is_other)


# If two kinds have equally many signs, the one that is listed first wins.
_SIGNS: dict[str, Callable[[Evidence], _Signs]] = {
    "weather": _weather,
    "wind-rose": _wind_rose,
    "prices": _prices,
    "layout": _layout,
    "power-curve": _power_curve,
    "failure-table": _failure_table,
    "reliability-database": _database,
    "event-log": _event_log,
    "power-series": _power_series,
    "yearly-record": _yearly_record,
    "factors": _factors,
    "state": lambda found: _of_parts(found, known_state.DATES, planned_work.DATES),
    "planned-work": lambda found: _of_parts(found, {"date": "date"}, known_state.DATES),
    "load-table": _load_table,
    "setpoint-table": lambda found: _control_table(found, are_shares=True),
    "yaw-table": lambda found: _control_table(found, are_shares=False),
    "turbulence": _turbulence,
}
