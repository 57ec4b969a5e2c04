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

    @property
    def rated_kw(self) -> float:
        return float(self.power_kw.max())

    def power_at(self, wind_ms: Floats) -> Floats:
        return np.interp(wind_ms, self.speed_ms, self.power_kw, left=0, right=0)


def read_curve(path: Path) -> Curve:
    table = read_table(path)
    speed_ms = table.numbers("wind_speed_ms", 0, 100)
    power_kw = table.numbers("power_kw", 0, 100_000)
    table.refuse("wind_speed_ms", np.diff(speed_ms, prepend=-1) <= 0, "is not above the speed before it")
    if len(speed_ms) < 2 or not power_kw.any():
        raise InputError(f"{path}: a power curve needs at least two points and some power")
    return Curve(speed_ms, power_kw)
