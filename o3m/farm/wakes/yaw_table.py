"""The user's own yaw angles."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from o3m.errors import InputError, suggest
from o3m.scenario.site import Controller
from o3m.tables import column_key, read_table
from o3m.timebase import Floats

_SPEED, _DIRECTION = "wind_speed_ms", "wind_direction_deg"
_WIDEST_GAP_DEG = 30


@dataclass(frozen=True)
class YawTable:
    speeds_ms: Floats | None
    directions_deg: Floats
    yaw_deg_sdt: Floats

    def at(self, speeds_ms: Floats, directions_deg: Floats, rated_ms: float) -> Floats:
        """Linear between rows, and zero beyond them. A table without speeds applies below rated."""
        ring_deg = np.concatenate([self.directions_deg - 360, self.directions_deg, self.directions_deg + 360])
        after = np.searchsorted(ring_deg, directions_deg)
        covered = (ring_deg[after] == directions_deg) | (ring_deg[after] - ring_deg[after - 1] <= _WIDEST_GAP_DEG)
        by_direction = np.apply_along_axis(
            lambda yaw: np.interp(directions_deg, self.directions_deg, yaw, period=360) * covered, 1, self.yaw_deg_sdt
        )
        listed_ms = self.speeds_ms
        if listed_ms is None:
            return np.asarray(by_direction * (speeds_ms < rated_ms)[:, None, None])
        return np.apply_along_axis(lambda yaw: np.interp(speeds_ms, listed_ms, yaw, left=0, right=0), 0, by_direction)


def read_yaw_table(path: Path, turbines: Sequence[str], limits: Controller) -> YawTable:
    """A row per direction, or per speed and direction, and a column for each turbine that yaws."""
    table = read_table(path, _DIRECTION)
    direction_deg = table.numbers(_DIRECTION, 0, 360)
    by_speed = _SPEED in table.columns
    speed_ms = table.numbers(_SPEED, 0, 100) if by_speed else np.zeros(len(direction_deg))
    (speeds, directions), cell = table.grid({_SPEED: speed_ms, _DIRECTION: direction_deg})
    if by_speed and len(speeds) == 1:
        raise InputError(f"{path}: only one wind speed; drop {_SPEED} to apply the angles at all below rated")
    position = {column_key(name): index for index, name in enumerate(turbines)}
    yaw_deg = np.zeros((len(cell), len(turbines)))
    for column in table.columns:
        if column in (_SPEED, _DIRECTION):
            continue
        if column not in position:
            raise InputError(f"{path}: the column {column} is no turbine; {suggest(column, turbines[:999])}")
        angles = table.numbers(column)
        outside = (angles < limits.min_yaw_deg) | (angles > limits.max_yaw_deg)
        table.refuse(column, outside, "is outside farm.controller.min_yaw_deg and max_yaw_deg")
        yaw_deg[cell, position[column]] = angles
    yaw_deg_sdt = yaw_deg.reshape(len(speeds), len(directions), -1)
    if directions[0] == 0 and directions[-1] == 360:
        if not np.array_equal(yaw_deg_sdt[:, 0], yaw_deg_sdt[:, -1]):
            raise InputError(f"{path}: the rows for 0° and 360° differ")
        directions, yaw_deg_sdt = directions[:-1], yaw_deg_sdt[:, :-1]
    return YawTable(speeds if by_speed else None, directions, yaw_deg_sdt)
