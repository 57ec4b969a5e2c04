"""Rainflow counting by ASTM E1049-85, made quick for long series."""

import numpy as np
import rainflow

from o3m.timebase import Floats, Ints

_FEW = 24  # With fewer closed cycles than this, a pass of NumPy costs more than it saves.


def count_cycles(series: Floats) -> tuple[Ints, Ints, Floats]:
    """Each cycle's two turning points, as places in the series, and its count: 1 or 0.5."""
    places = _turning_points(series)
    found = []
    while len(closed := _closed(series[places])) >= max(_FEW, len(places) // 100):
        found.append((places[closed], places[closed + 1], np.ones(len(closed))))
        places = np.delete(places, np.concatenate([closed, closed + 1]))
    rest = np.array(list(rainflow.extract_cycles(series[places].tolist()))).reshape(-1, 5)
    found.append((places[rest[:, 3].astype(int)], places[rest[:, 4].astype(int)], rest[:, 2]))
    first, second, count = map(np.concatenate, zip(*found, strict=True))
    return first, second, count


def _turning_points(series: Floats) -> Ints:
    """The places at which the series turns, with both its ends. A plateau turns at its first step."""
    moved = np.flatnonzero(np.diff(series, prepend=np.nan))
    keep = np.ones(len(moved), bool)
    keep[1:-1] = np.diff(np.diff(series[moved]) > 0)
    return moved[keep]


def _closed(turns: Floats) -> Ints:
    """The start of each range that lies within both its neighbours, and so is a whole cycle whatever follows."""
    ranges = np.abs(np.diff(turns))
    return np.flatnonzero((ranges[1:-1] < ranges[:-2]) & (ranges[1:-1] <= ranges[2:])) + 1
