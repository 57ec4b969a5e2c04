"""When a vessel type can get to work in one replication: its limits, shifts and closures against the weather."""

from typing import NamedTuple

import numpy as np

from o3m.intervals import Steps
from o3m.scenario.model import Scenario
from o3m.scenario.resources import Vessel
from o3m.timebase import DAY_S, YEAR_S, Flags, Floats, shifts_s
from o3m.weather.series import Series
from o3m.weather.windows import Windows, calm_steps
from o3m.zones import offsets_s


class Access(NamedTuple):
    windows: Windows
    homeward: Windows  # the same without closures


def within_limits(vessel: Vessel, scenario: Scenario, weather: Series) -> Flags:
    within = np.ones(len(weather.wind_ms), bool)
    if vessel.max_wave_m is not None and weather.wave_m is not None:
        within &= weather.wave_m <= vessel.max_wave_m
    if vessel.max_wind_ms is not None:
        height_m = vessel.wind_height_m or scenario.farm.turbine.hub_height_m
        within &= weather.wind_at(height_m, scenario.site.shear_exponent) <= vessel.max_wind_ms
    return within


def access_by_day(vessel: Vessel, scenario: Scenario, weather: Series) -> Floats:
    """For each day of the year, the share of time in which a vessel type is within its limits and its season."""
    within = within_limits(vessel, scenario, weather).reshape(-1, 365, DAY_S // weather.step_s)
    return np.asarray(within.mean(axis=(0, 2)) * vessel.open_days)


def access_of(vessel: Vessel, scenario: Scenario, weather: Series) -> Access:
    within = within_limits(vessel, scenario, weather)
    crew = scenario.crews[vessel.crew]
    shifts = shifts_s(
        crew.shift_start, crew.shift_hours, crew.shifts, scenario.years * YEAR_S, offsets_s(scenario.site.time_zone)
    )
    homeward = Windows(calm_steps(within, weather.step_s), shifts, vessel.weather_rule, vessel.resident)
    if all(vessel.open_days):
        return Access(homeward, homeward)
    within &= np.repeat(vessel.open_days * scenario.years, DAY_S // weather.step_s)
    return Access(Windows(calm_steps(within, weather.step_s), shifts, vessel.weather_rule, vessel.resident), homeward)


def open_steps(vessel: Vessel, until_s: int) -> Steps:
    """1 outside closures, for whole years that reach at least that far."""
    is_open = np.array(vessel.open_days * (until_s // YEAR_S + 1), np.int64)
    return Steps(np.arange(len(is_open)) * DAY_S, is_open).simplified()
