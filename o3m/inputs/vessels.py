"""The scenario's types of vessel as one life meets them: in seconds, and with their windows in its weather."""

from functools import cache

import numpy as np

from o3m.inputs.access import within_limits
from o3m.scenario.model import Scenario, tasks
from o3m.timebase import DAY_S, YEAR_S, Ints, seconds, shifts_s
from o3m.weather.series import Series
from o3m.weather.windows import Windows, calm_steps
from o3m.zones import offsets_s


class VesselType:
    """What all vessels of one type have in common. `numbers` are those of its vessels in the log."""

    def __init__(self, name: str, numbers: range, scenario: Scenario, weather: Series) -> None:
        self.name, self.numbers = name, numbers
        self.spec = spec = scenario.vessels[name]
        self.routine, self.base = spec.routine, spec.base
        self.crew_size = scenario.crews[spec.crew].per_shift
        self.seats = self.crew_size if spec.seats is None else spec.seats
        teams = (task.technicians or 0 for _, task in tasks(scenario) if task.vessel == name)
        self.smallest_team = min(teams, default=self.seats + 1)
        self.transfer_s = seconds(spec.transfer_minutes / 60)
        # A team on a day trip is dropped and collected, whereas a vessel that stays with its job only sets up.
        self.transfers_per_job = 2 if spec.routine == "day_trips" else 1
        self.min_work_s = max(seconds(spec.min_work_hours), 1)
        self.mobilisation_s = seconds(spec.charter.mobilisation_days * 24) if spec.charter else 0
        self._passage_s = list(map(cache(seconds), spec.travel_hours(scenario.site.distance_km)))
        self.least_overhead_s = int(self.overheads_s(np.arange(365) * DAY_S).min())
        # A vessel works in `windows`. It may sail home in `homeward`, which are the same but for the closures.
        self.windows, self.homeward = _windows(name, scenario, weather)

    def passage_s(self, departure_s: int) -> int:
        """The time from the port to the farm, or back. It follows the speed limit on the day of departure."""
        return self._passage_s[departure_s // DAY_S % 365]

    def passages_s(self, departure_s: Ints) -> Ints:
        """`passage_s` for many departures."""
        return np.array(self._passage_s)[departure_s // DAY_S % 365]

    def overheads_s(self, departure_s: Ints) -> Ints:
        """For each departure, the part of a window that a trip with one team takes apart from its work."""
        passages = 2 if self.spec.base == "port" else 0
        return passages * self.passages_s(departure_s) + self.transfers_per_job * self.transfer_s

    def longest_job_s(self, usable_s: int, carry_s: int) -> int:
        """The most work that a job may have left, if a team is to start it with `usable_s` in hand.

        `carry_s` is the work that the weather rule allows to be left over at the end of the window.
        """
        return usable_s + carry_s if usable_s >= self.min_work_s else usable_s


def vessel_types_of(scenario: Scenario, weather: Series) -> dict[str, VesselType]:
    types, first = {}, 0
    for name, spec in scenario.vessels.items():
        types[name] = VesselType(name, range(first, first + spec.count), scenario, weather)
        first += spec.count
    return types


def _windows(name: str, scenario: Scenario, weather: Series) -> tuple[Windows, Windows]:
    """The type's windows with its closures, and without them."""
    spec = scenario.vessels[name]
    crew, within = scenario.crews[spec.crew], within_limits(spec, scenario, weather)
    shifts = shifts_s(
        crew.shift_start, crew.shift_hours, crew.shifts, scenario.years * YEAR_S, offsets_s(scenario.site.time_zone)
    )
    spans_shifts = spec.routine == "single_jobs"
    homeward = Windows(calm_steps(within, weather.step_s), shifts, spec.weather_rule, spans_shifts)
    if all(spec.open_days):
        return homeward, homeward
    within &= np.repeat(spec.open_days * scenario.years, DAY_S // weather.step_s)
    return Windows(calm_steps(within, weather.step_s), shifts, spec.weather_rule, spans_shifts), homeward
