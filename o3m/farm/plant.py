"""The farm as the engine sees it: tables computed before the run."""

from dataclasses import dataclass

import numpy as np

from o3m.farm.curve import Curve, read_curve
from o3m.farm.factors import POWER, read_factors
from o3m.farm.power import PowerTable
from o3m.scenario.model import Scenario
from o3m.timebase import Floats


@dataclass(frozen=True)
class Plant:
    turbines: tuple[str, ...]
    curve: Curve
    power: PowerTable
    rate_factors: dict[str, Floats]  # by component, one per turbine

    @property
    def capacity_mw(self) -> float:
        return len(self.turbines) * self.curve.rated_kw / 1000


def build_plant(scenario: Scenario) -> Plant:
    """Raises InputError if a table that the scenario names is unusable."""
    farm = scenario.farm
    count = farm.layout.rows * farm.layout.columns if farm.layout else farm.turbines or 0
    turbines = tuple(f"T{number:03d}" for number in range(1, count + 1))
    curve = read_curve(farm.turbine.power_curve)
    factors = read_factors(farm.factors, turbines, scenario.components) if farm.factors else {}
    power_kw_sdt = curve.power_kw[:, None, None] * factors.pop(POWER, np.ones(count))
    rate_factors = {name: factors.get(name, np.ones(count)) for name in scenario.components}
    return Plant(turbines, curve, PowerTable(curve.speed_ms, power_kw_sdt), rate_factors)
