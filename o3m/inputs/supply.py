"""What a job may have to wait for before a vessel is called: its spare part, and the calm season."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat

import numpy as np

from o3m.inputs.draws import Draws, lognormal
from o3m.scenario.calendar import Calendar
from o3m.scenario.model import Scenario
from o3m.scenario.work import Spares
from o3m.streams import SeedKey
from o3m.timebase import HOUR_S, HOURS_PER_YEAR, YEAR_S, seconds


class Supply:
    """How many of one spare part are kept, and how long an order for it takes."""

    def __init__(self, scenario: Scenario, spares: Spares, seed_key: SeedKey, label: tuple[str, str]) -> None:
        self.stock, self._lead_days, self._age_years = spares.stock, spares.lead_days, scenario.farm.age_years
        self.start_s = 0  # The farm has that age at this time.
        self._growth = scenario.ageing.lead_times.curve if scenario.ageing.lead_times else None
        self._factors = Draws(seed_key, ("lead", *label), 1, lognormal(spares.lead_cv)) if spares.lead_cv else None

    @property
    def usual_lead_s(self) -> int:
        return self.lead_s(self.start_s, 1)

    def random_factors(self) -> Iterator[float]:
        """A factor on the lead time for each order in turn."""
        return self._factors.of(0) if self._factors else repeat(1)

    def lead_s(self, order_s: int, random_factor: float) -> int:
        age_years = self._age_years + (order_s - self.start_s) // HOUR_S / HOURS_PER_YEAR
        scarcity = float(self._growth.mean(age_years, age_years + 1 / HOURS_PER_YEAR)) if self._growth else 1
        return seconds(self._lead_days * 24 * scarcity * random_factor)


class CalmSeason:
    """The months for which work that forestalls a failure would rather wait."""

    def __init__(self, months: list[int], calendar: Calendar) -> None:
        two_years = replace(calendar, years=2)
        self._edges_s = two_years.month_edges_s
        self._calm = np.isin(two_years.calendar_months % 12 + 1, months)

    def opening_s(self, time_s: int) -> int:
        """The time itself if it lies in the season, or else the start of the next season."""
        month = int(np.searchsorted(self._edges_s, time_s % YEAR_S, "right")) - 1
        return max(time_s, time_s // YEAR_S * YEAR_S + int(self._edges_s[month + self._calm[month:].argmax()]))
