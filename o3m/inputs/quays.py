"""The ports to which turbines are towed, and the hours in which their crews work."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from o3m.scenario.model import Scenario, calendar_of, yards
from o3m.timebase import YEAR_S
from o3m.weather.windows import Windows, calm_steps


@dataclass(frozen=True, eq=False)
class Quay:
    """Berths are numbered in the log like vessels, and after them. Work at the quay is free of the weather."""

    berths: range
    crew: str
    windows: Windows


def quays_of(scenario: Scenario, turbines: Mapping[str, int]) -> dict[str, Quay]:
    """`turbines` says how many each port serves."""
    quays, first = {}, sum(vessel.count for vessel in scenario.vessels.values())
    for name, port in yards(scenario).items():
        crew, berths = scenario.crews[port.crew or ""], min(port.berths or turbines[name], turbines[name])
        roster = calendar_of(scenario).roster(crew)
        hours_s = roster.start_s, roster.end_s
        windows = Windows(calm_steps(np.ones(1, bool), YEAR_S), hours_s, "partial", spans_shifts=True)
        quays[name] = Quay(range(first, first + berths), port.crew or "", windows)
        first += berths
    return quays
