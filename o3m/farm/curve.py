"""A turbine's power curve."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from o3m.errors import InputError
from o3m.tables import read_table
from o3m.timebase import Floats


@dataclass(frozen=True)
class Curve:
    """Linear between its points; no power below the first (cut-in) or above the last (cut-out)."""

    speed_ms: Floats
    power_kw: Floats
    thrust_coefficient: Floats | None

    @property
    def rated_ms(self) -> float:
        """The first listed speed within 1% of rated power."""
        return float(self.speed_ms[np.argmax(self.power_kw >= 0.99 * self.rated_kw)])

    @property
    def rated_kw(self) -> float:
        return float(self.power_kw.max())


def read_curve(path: Path) -> Curve:
    table = read_table(path)
    speed_ms = table.numbers("wind_speed_ms", 0, 100)
    power_kw = table.numbers("power_kw", 0, 100_000)
    table.refuse("wind_speed_ms", np.diff(speed_ms, prepend=-1) <= 0, "is not above the speed before it")
    if len(speed_ms) < 2 or not power_kw.any():
        raise InputError(f"{path}: a power curve needs at least two points and some power")
    thrust = table.numbers("thrust_coefficient", 0, 2) if "thrust_coefficient" in table.columns else None
    return Curve(speed_ms, power_kw, thrust)
