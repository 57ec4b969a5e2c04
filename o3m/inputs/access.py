"""A type of vessel's access to one site: when the weather and the seasons let it work, and how long it takes."""

from functools import cache, partial
from itertools import product
from math import inf

import numpy as np

from o3m.inputs.forecast import Errors, Forecast, Outlook
from o3m.inputs.hop_times import HopTimes
from o3m.inputs.limits import open_steps, within_limits
from o3m.inputs.places import Places
from o3m.inputs.shifts import crew_shifts_s, working_hours_s
from o3m.inputs.vessels import VesselType
from o3m.scenario.margins import alpha_factors, with_step_limits
from o3m.scenario.model import Scenario, calendar_of, distance_km
from o3m.scenario.resources import BaseKind, VesselSpec
from o3m.scenario.work import WorkStep
from o3m.sorted_times import SortedTimes
from o3m.timebase import DAY_S, DAYS_PER_YEAR, HOUR_S, NEVER_S, Flags, Ints, Spans, seconds
from o3m.weather.series import Series
from o3m.weather.windows import Windows, calm_steps

_ALWAYS_S = np.array([0]), np.array([NEVER_S])
_NO_LIMITS: dict[str, object] = {"max_wave_m": None, "max_wave_by_period": None, "max_wind_ms": None, "limits": {}}


class Access:
    """A vessel plans on its `windows`, which follow the forecast for the day and its alpha factor.

    The `true_windows` follow the true weather and its full limits. The `open_` ones are the same but for the closures.
    It sails out in the `outward` windows and home in the `homeward` ones, which also follow the true weather. Travel
    times depend on the day of the year, as a season can limit the speed.

    With a `step`, it is the access for that step of a job. On a day trip, only the step's own limits then count, on
    the true weather, because the trip itself keeps to the vessel's.
    """

    def __init__(
        self,
        type: VesselType,
        scenario: Scenario,
        weather: Series,
        forecast: Forecast,
        places: Places,
        step: WorkStep | None = None,
    ) -> None:
        self._type, self._scenario, self._weather, self.calendar = type, scenario, weather, calendar_of(scenario)
        self.shifts_s = crew_shifts_s(type.spec, scenario)
        self._planned_shifts = SortedTimes(self.shifts_s[0] if type.plans_by_shift else np.zeros(0, np.int64))
        self._shift_ends_s: list[int] = self.shifts_s[1].tolist() if type.plans_by_shift else []
        self._first_day = self.calendar.first_day
        self._is_open = open_steps(type.spec, self.calendar, self.calendar.horizon_s)
        self._set_travel_times(scenario, places)

        spec, self._errors, self._alpha = type.spec, forecast.by_lead, alpha_factors(scenario, type.name, step)
        if step and type.makes_day_trips:
            spec, self._errors, self._alpha = spec.model_copy(update=_NO_LIMITS), [Errors()], (1, 1)
        self.can_be_caught_out = forecast.can_err and not (step and type.makes_day_trips)
        """Whether the true weather can be worse than the vessel has planned for."""
        self._is_unbroken = step is not None and step.unbroken
        self._set_windows(with_step_limits(spec, step) if step else spec)

    def _set_travel_times(self, scenario: Scenario, places: Places) -> None:
        spec, base = self._type.spec, self._type.base
        hops = bool(spec.in_field_speed_kmh)
        s_per_km = [HOUR_S / speed_kmh if hops else 0 for speed_kmh in spec.speeds_kmh(spec.in_field_speed_kmh or 0)]
        self._transit_s_per_km = [
            HOUR_S / each for each in spec.speeds_kmh(spec.full_speed_kmh or spec.in_field_speed_kmh or inf)
        ]
        crossing_s_per_km = self._transit_s_per_km if places.has_crossings else [0.0] * DAYS_PER_YEAR
        self._hop_times = list(map(cache(partial(HopTimes, places)), s_per_km, crossing_s_per_km))
        if spec.mother:  # Its mother lies in the middle of the farm.
            self._passage_s = [round(places.typical_km * each) for each in s_per_km]
        else:
            self._passage_s = list(map(cache(seconds), spec.travel_hours(distance_km(scenario, spec))))
        self._tow_s = list(map(cache(seconds), spec.tow_hours(distance_km(scenario, spec)))) if spec.tow else []

        has_legs = base is BaseKind.MOTHER or (base in (BaseKind.PORT, BaseKind.YARD) and any(self._passage_s))
        self.keeps_its_place = hops and not has_legs
        """Whether a trip starts beside the asset at which the last one ended."""
        self.has_distances = (hops and places.points_km is not None) or places.has_crossings
        """Whether some assets are nearer to each other than others are."""
        self.least_overhead_s = int(self.overheads_s(np.arange(DAYS_PER_YEAR) * DAY_S).min())

    def _set_windows(self, spec: VesselSpec) -> None:
        type, scenario, weather = self._type, self._scenario, self._weather
        hours_s, rule = (_ALWAYS_S, "partial") if spec.tow else (working_hours_s(spec, scenario), spec.weather_rule)
        within = within_limits(spec, scenario, weather)
        self.true_windows, self.open_true_windows = self._windows(within, hours_s, rule, self._is_unbroken)
        self.windows, self.open_windows = self.true_windows, self.open_true_windows
        # Work that commits a vessel for days is judged on one forecast, not on each day's.
        self._looks_ahead = self.can_be_caught_out and spec.resident and (rule == "whole_job" or self._is_unbroken)
        if self.can_be_caught_out or self._alpha != (1, 1):
            planned = within_limits(spec, scenario, weather, self._errors[0], self._alpha)
            own_rule = "partial" if self._looks_ahead and rule == "whole_job" else rule
            is_unbroken = self._is_unbroken and not self._looks_ahead
            self.windows, self.open_windows = self._windows(planned, hours_s, own_rule, is_unbroken)
        self.outward, self.homeward = self.true_windows, self.open_true_windows
        in_transit = spec
        if spec.offshore or spec.transit_max_wave_m is not None:
            in_transit = spec.model_copy(update=_NO_LIMITS | {"max_wave_m": spec.transit_max_wave_m})
            self.outward, self.homeward = self._calms(within_limits(in_transit, scenario, weather))

        # These are the windows that a trip needs, each with the time from setting out until it needs that window.
        self._leads_s = [(self.windows, 0)]
        if self.can_be_caught_out:
            self._calm = self._calms(within)[1]
        if self.can_be_caught_out or (spec.resident and self.windows is not self.true_windows):
            self._leads_s.append((self.true_windows, 0))
        if self._looks_ahead:
            self.outlook, self._hours = self._outlooks(spec)[0], self._windows(np.ones_like(within), hours_s)[1]
        if spec.tow:
            self.outlook = self._outlooks(spec)[0]
            self.outward_outlook, self.homeward_outlook = self._outlooks(in_transit)
            self._leads_s.append((self.outward_outlook.by_lead[0], 0))
        if spec.tow and not type.has_legacy_rules:
            self._leads_s += product(self.outlook.by_lead, set(self._passage_s))
            self._leads_s += product(self.homeward_outlook.by_lead, {each + type.reconnect_s for each in self._tow_s})
        self._reads_each_forecast = len(self._errors) > 1 and (self._looks_ahead or spec.tow is not None)

    def _windows(
        self, within: Flags, hours_s: Spans, rule: str = "partial", unbroken: bool = False
    ) -> tuple[Windows, Windows]:
        """The windows with the vessel's closures, and without them."""
        step_s, open_days = self._weather.step_s, self.calendar.from_first_day(self._type.spec.open_days)
        spans_shifts = hours_s is _ALWAYS_S or not self._type.makes_day_trips
        unclosed = Windows(calm_steps(within, step_s), hours_s, rule, spans_shifts, unbroken)
        if all(open_days):
            return unclosed, unclosed
        is_open = np.resize(np.repeat(open_days, DAY_S // step_s), len(within))
        return Windows(calm_steps(within & is_open, step_s), hours_s, rule, spans_shifts, unbroken), unclosed

    def _calms(self, within: Flags) -> tuple[Windows, Windows]:
        return self._windows(within, _ALWAYS_S)

    def _outlooks(self, spec: VesselSpec) -> tuple[Outlook, Outlook]:
        within = [within_limits(spec, self._scenario, self._weather, errors, self._alpha) for errors in self._errors]
        closed, unclosed = zip(*map(self._calms, within), strict=True)
        return Outlook(list(closed)), Outlook(list(unclosed))

    def storm_s(self, time_s: int) -> int:
        """The first moment from this one on at which the true weather stops work that the forecast has allowed."""
        if not self.can_be_caught_out:
            return 2 * NEVER_S
        start_s, end_s, _ = self._calm.at(time_s)
        return end_s if start_s <= time_s else time_s

    def clearing_s(self, time_s: int) -> int:
        """The end of the storm in which this time lies."""
        return self._calm.at(time_s)[0]

    def allows(self, start_s: int, work_s: int, now_s: int) -> bool:
        """Whether a vessel at the farm, which sees the weather now, may commit itself to work that fits its window."""
        return self.storm_s(now_s) > now_s and self.outlook_allows(now_s, start_s, work_s, now_s)

    def outlook_allows(self, from_s: int, start_s: int, work_s: int, now_s: int) -> bool:
        """Whether today's forecast holds all of a job that commits the vessel from `from_s` on. Others need not fit."""
        if not self._looks_ahead:
            return True
        # This first test saves counting the shifts of a long job.
        if not self.outlook.holds(from_s, min(start_s + work_s, NEVER_S), now_s):
            return False
        end_s = self._hours.end_of_work_s(start_s, work_s)
        is_whole = end_s == start_s + work_s or not self._is_unbroken
        if self._type.spec.weather_rule == "whole_shift":  # The last shift must be calm to its end.
            shifts_s = self._hours.shifts_s[1]
            end_s = int(np.append(shifts_s, end_s)[np.searchsorted(shifts_s, end_s)])
        # A job that outlasts the farm's last shift needs calm weather only until the farm's life ends.
        return is_whole and self.outlook.holds(from_s, min(end_s, NEVER_S), now_s)

    def resumption_s(self, time_s: int, work_s: int) -> tuple[int, int]:
        """When a vessel that has stayed with its job goes on with so much work, and when it plans to stop again."""
        needed_s = work_s if self._is_unbroken and not self._looks_ahead else min(work_s, self._type.min_work_s)
        while True:
            start_s, end_s = self.windows.next_with(time_s, needed_s)
            is_allowed = self.allows(start_s, work_s, start_s) if self._is_unbroken else self.storm_s(start_s) > start_s
            if is_allowed or start_s >= NEVER_S:
                return start_s, self.planned_stop_s(start_s, work_s, end_s)
            time_s = self.next_opening_s(start_s)

    def planned_stop_s(self, start_s: int, work_s: int, window_end_s: int) -> int:
        return start_s + work_s if self._is_unbroken else min(start_s + work_s, window_end_s)

    def next_opening_s(self, time_s: int) -> int:
        """The next moment after this one at which a vessel could set out to meet a window as it opens."""
        first_s = (time_s // DAY_S + 1) * DAY_S if self._reads_each_forecast else NEVER_S
        for windows, lead_s in self._leads_s:
            start_s, end_s, _ = windows.at(time_s + lead_s)
            opening_s = start_s if start_s > time_s + lead_s else windows.at(end_s)[0]
            if opening_s < NEVER_S:
                first_s = min(first_s, opening_s - lead_s)
        return first_s

    def next_trip_s(self, time_s: int) -> int:
        """The first moment from this one on at which a window may have time for a day trip."""
        start_s, end_s, _ = self.windows.at(time_s)
        if time_s < start_s:
            return start_s
        return time_s if end_s - time_s >= self.least_overhead_s else self.windows.at(end_s)[0]

    def departure_s(self, windows: Windows, time_s: int) -> int:
        """The first moment from this one on at which the passage fits in one of these windows."""
        return windows.first_fit_s(time_s, self.passage_s) if self.passage_s(time_s) else time_s

    def season_s(self, time_s: int, is_open: bool) -> int:
        """The first moment from this one on that lies outside the vessel's closures, or else inside one."""
        steps = self._is_open
        index = int(np.searchsorted(steps.times_s, time_s, "right"))
        if steps.values[index - 1] == is_open:
            return time_s
        return int(steps.times_s[index]) if index < len(steps.times_s) else NEVER_S

    def _day_of_year(self, time_s: int) -> int:
        """This is the calendar's, which is not compiled."""
        return (time_s // DAY_S + self._first_day) % DAYS_PER_YEAR

    def tow_s(self, start_s: int) -> int:
        """The time of a tow one way, at the speed of the day on which its window starts."""
        return self._tow_s[self._day_of_year(start_s)]

    def passage_s(self, departure_s: int) -> int:
        """The time from the port or the mother to the turbines, or back, at the speed of the day of departure."""
        return self._passage_s[self._day_of_year(departure_s)]

    def transit_s(self, distance_km: float, departure_s: int) -> int:
        """The time to a farm at this distance, at the speed of the day of departure."""
        return round(distance_km * self._transit_s_per_km[self._day_of_year(departure_s)])

    def passages_s(self, departure_s: Ints) -> Ints:
        """`passage_s` for many departures."""
        return np.array(self._passage_s)[self.calendar.days_of_year(departure_s)]

    def hop_times(self, departure_s: int) -> HopTimes:
        """The times between assets, on a trip that starts at this time."""
        return self._hop_times[self._day_of_year(departure_s)]

    def overheads_s(self, departure_s: Ints) -> Ints:
        """For each departure, the part of a window that a trip with one team takes apart from its work."""
        passages = 2 if self._type.base in (BaseKind.PORT, BaseKind.MOTHER) else 0
        return passages * self.passages_s(departure_s) + self._type.transfers_per_job * self._type.transfer_s

    def plannable_s(self, ready_s: int) -> int:
        """When a job that got ready at this time can be taken. Under `shift_start`, that shift must end first."""
        shift = self._planned_shifts.count_by(ready_s - 1) - 1
        return max(ready_s, self._shift_ends_s[shift]) if shift >= 0 else ready_s
