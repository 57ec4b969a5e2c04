"""A turbine's power curve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from o3m.errors import InputError
from o3m.tables import Table, TableSource, read_table
from o3m.timebase import Floats


@dataclass(frozen=True)
class Curve:
    """Linear between its points; no power below the first (cut-in) or above the last (cut-out)."""

    speed_ms: Floats
    power_kw: Floats
    thrust_coefficient: Floats | None
    rotor_rpm: Floats | None = None
    pitch_deg: Floats | None = None

    @property
    def rated_ms(self) -> float:
        """The first listed speed within 1% of rated power."""
        return float(self.speed_ms[np.argmax(self.power_kw >= 0.99 * self.rated_kw)])

    @property
    def rated_kw(self) -> float:
        return float(self.power_kw.max())


def read_curve(source: TableSource) -> Curve:
    """The rows may come in any order."""
    with read_table(source, r"power(_\w+)?") as table:
        return _curve(table)


def _curve(table: Table) -> Curve:
    path = table.path
    speed, to_ms = table.quantity(
        "wind_speed", "wind_speed|windspeed|wind|speed|ws", {"ms": 1, "m_s": 1, "": 1, "km_h": 1 / 3.6}
    )
    power, to_kw = table.quantity("power", "power", {"kw": 1, "mw": 1000, "w": 0.001})
    speed_ms, power_kw = table.numbers(speed, 0, 100 / to_ms) * to_ms, table.numbers(power, 0, 100_000 / to_kw) * to_kw
    order = np.argsort(speed_ms, kind="stable")
    table.refuse(speed, pd.Series(speed_ms).duplicated().to_numpy(), "appears twice")
    if len(speed_ms) < 2 or not power_kw.any():
        raise InputError(f"{path}: a power curve needs at least two points and some power")

    def optional(names: tuple[str, ...], low: float, high: float) -> Floats | None:
        return next((table.numbers(name, low, high)[order] for name in names if name in table.columns), None)

    return Curve(
        speed_ms[order],
        power_kw[order],
        optional(("thrust_coefficient", "ct"), 0, 2),
        optional(("rotor_rpm", "rotor_speed_rpm", "rpm"), 0, 500),
        optional(("pitch_deg", "pitch_angle_deg"), -90, 100),
    )
