"""How long a vessel takes from one asset to the next."""

import numpy as np

from o3m.inputs.places import NOWHERE, Places

_MOST_HOPS_KEPT = 2**22


class HopTimes:
    """`hop_times[start][end]` is the time in seconds from one asset to another. Rows are filled when first needed.

    The table's last row and column are those of `NOWHERE`.
    """

    def __init__(self, places: Places, s_per_km: float, crossing_s_per_km: float) -> None:
        self._places, self._s_per_km, self._crossing_s_per_km = places, s_per_km, crossing_s_per_km
        self._no_hops = [0] * (places.assets + 1)
        self._rows: list[list[int] | None] = [None] * (places.assets + 1)
        self._distinct_s: dict[int, int] = {}  # Equal times share one object, which keeps a large table small.
        self.rows_kept = 0

    def __getitem__(self, start: int) -> list[int]:
        row = self._rows[start]
        if row is None:
            if self.rows_kept * self._places.assets > _MOST_HOPS_KEPT:
                self._rows, self.rows_kept = [None] * len(self._rows), 0
            row = self._rows[start] = self._row(start)
            self.rows_kept += 1
        return row

    def _row(self, start: int) -> list[int]:
        within_s = self._s_per_km * self._places.distances_km(start) if self._s_per_km and start != NOWHERE else 0
        times_s = np.maximum(within_s, np.multiply(self._crossing_s_per_km, self._places.crossing_km(start)))
        if not times_s.any():
            return self._no_hops
        row = [*np.rint(times_s).astype(np.int64).tolist(), 0]
        return list(map(self._distinct_s.setdefault, row, row))
