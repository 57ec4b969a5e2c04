"""When a vessel type is allowed to be active, worked out afresh from the scenario and the weather."""

from typing import Any

import numpy as np

from o3m.audit.life import LoggedLife
from o3m.timebase import DAY_S, HOUR_S, NEVER_S, Flags, Ints, seconds
from o3m.zones import offsets_s


class Calendar:
    def __init__(self, life: LoggedLife, fleet: str, closures: bool = True) -> None:
        scenario, weather = life.scenario, life.weather
        self.vessel = vessel = scenario.vessels[fleet]
        crew = scenario.crews[vessel.crew]
        self.transfer_s = seconds(vessel.transfer_minutes / 60)
        self._travel_s = np.array([seconds(hours) for hours in vessel.travel_hours(scenario.site.distance_km)])
        # Each day, from before the life until after it, gets a row: its first shift's start and every shift's end.
        days, ahead_s = np.arange(-3, scenario.years * 365 + 4), offsets_s(scenario.site.time_zone)
        firsts_s = np.array([day * DAY_S + seconds(crew.shift_start) - ahead_s[day % 365] for day in days.tolist()])
        into_s = np.rint(np.arange(crew.shifts + 1) * crew.shift_hours * HOUR_S).astype(int)
        into_s = np.where(into_s == DAY_S, 2 * DAY_S, into_s)  # Work round the clock goes on when the clocks change.
        edges_s = np.minimum(firsts_s[:-1, None] + into_s, firsts_s[1:, None])
        self._starts_s, self._ends_s = edges_s[:, :-1].ravel(), edges_s[:, 1:].ravel()
        self._worked_s = np.cumsum(self._ends_s - self._starts_s)
        self._step_s = weather.step_s

        barred = np.zeros(len(weather.wind_ms), bool)
        if vessel.max_wave_m is not None and weather.wave_m is not None:
            barred |= weather.wave_m > vessel.max_wave_m
        if vessel.max_wind_ms is not None:
            height_m = vessel.wind_height_m or scenario.farm.turbine.hub_height_m
            barred |= weather.wind_at(height_m, scenario.site.shear_exponent) > vessel.max_wind_ms
        if closures:
            barred |= ~np.array(vessel.open_days)[np.arange(len(barred)) * weather.step_s // DAY_S % 365]
        self._barred_s = np.append(np.flatnonzero(barred) * weather.step_s, NEVER_S)
        clearings_s = (np.flatnonzero(barred[:-1] & ~barred[1:]) + 1) * weather.step_s
        self.openings_s = np.concatenate([[0], clearings_s, self._starts_s[self._starts_s > 0]])

    def travel_s(self, time_s: Any) -> Ints:
        return np.asarray(self._travel_s[np.asarray(time_s) // DAY_S % 365])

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
