"""From each turbine's inflow to its damage-equivalent loads (D4.5, section 5.3).

A load table has a row for each combination of `wind_speed_ms`, `turbulence_intensity` and `yaw_deg`, and a column for
each channel, in any unit. Beyond its speeds and turbulence, the value at the edge holds. A turbine's DEL over its life
is (Σ frequency × DEL^m)^(1/m), where m is the Wöhler exponent.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from o3m.errors import InputError
from o3m.farm.wakes.table import WakeTable
from o3m.tables import Table, TableSource, column_key, read_table
from o3m.timebase import Floats

_AXES = {"wind_speed_ms": (0, 100), "turbulence_intensity": (0, 1), "yaw_deg": (-90, 90)}


@dataclass(frozen=True)
class LoadTable:
    """Damage-equivalent loads (DEL) by channel, speed, turbulence and yaw. Beyond its range the edge holds."""

    path: Path
    axes: list[Floats]
    loads: Floats

    def lifetime_ct(self, wakes: WakeTable, frequency_sd: Floats, wohler_exponent: float) -> Floats:
        """Each channel's and turbine's DEL over all conditions, summed with the Wöhler exponent."""
        damage_ct = np.einsum("sd,csdt->ct", frequency_sd, self.damage_csdt(wakes, wohler_exponent))
        return np.asarray(self.units_c[:, None] * damage_ct ** (1 / wohler_exponent))

    @property
    def units_c(self) -> Floats:
        """Loads are taken as shares of these, which keeps their high powers within range."""
        return np.asarray(self.loads.max(axis=(1, 2, 3)))

    def damage_csdt(self, wakes: WakeTable, wohler_exponent: float) -> Floats:
        """The damage in each condition, as a mean over the direction's scatter."""
        from scipy.ndimage import map_coordinates

        yaw_deg = self.axes[2]
        if (
            wakes.yaw_deg_sdt.any()
            and not yaw_deg[0] <= wakes.yaw_deg_sdt.min() <= wakes.yaw_deg_sdt.max() <= yaw_deg[-1]
        ):
            raise InputError(
                f"{self.path}: covers yaw_deg from {yaw_deg[0]:g} to {yaw_deg[-1]:g}, but the controller uses"
                f" {wakes.yaw_deg_sdt.min():g} to {wakes.yaw_deg_sdt.max():g}; narrow its limits or extend the table"
            )
        inflow = wakes.inflow_ms_sdkt, wakes.turbulence_sdkt, wakes.yaw_deg_sdt[:, :, None]
        places = [np.interp(values, axis, np.arange(len(axis))) for values, axis in zip(inflow, self.axes, strict=True)]
        where = np.stack(np.broadcast_arrays(*places))
        loads = (
            map_coordinates(channel / unit, where, order=1, mode="nearest")
            for channel, unit in zip(self.loads, self.units_c, strict=True)
        )
        return np.array([np.einsum("sdkt,k->sdt", each**wohler_exponent, wakes.weight_k) for each in loads])


def read_load_table(source: TableSource, channels: Sequence[str]) -> LoadTable:
    """A row for every combination of the conditions. Without a turbulence or yaw column, loads ignore it."""
    with read_table(source, "wind_speed_ms") as table:
        return _load_table(table, channels)


def _load_table(table: Table, channels: Sequence[str]) -> LoadTable:
    path = table.path
    conditions = {
        name: table.numbers(name, *bounds) if name in ("wind_speed_ms", *table.columns) else np.zeros(len(table))
        for name, bounds in _AXES.items()
    }
    axes, cell = table.grid(conditions)
    loads = np.empty((len(channels), len(cell)))
    for row, channel in zip(loads, channels, strict=True):
        row[cell] = table.numbers(column_key(channel), 0)
        if not row.any():
            raise InputError(f"{path}: the channel {channel} is zero throughout")
    return LoadTable(path, axes, loads.reshape(len(channels), *map(len, axes)))
