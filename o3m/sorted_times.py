"""A search in sorted times that takes no longer for a long life than for a short one."""

import numpy as np

from o3m.timebase import DAY_S, NEVER_S, Ints


class SortedTimes:
    """Times of which few lie in any one day, such as the ends of shifts."""

    def __init__(self, times_s: Ints) -> None:
        self.times_s: list[int] = times_s.tolist()
        midnights_s = np.arange(0, times_s[times_s < NEVER_S].max(initial=0) + 1, DAY_S)
        self._count_by_midnight: list[int] = times_s.searchsorted(midnights_s, "right").tolist()

    def count_by(self, time_s: int) -> int:
        """How many of them lie at or before this time."""
        day = min(time_s // DAY_S, len(self._count_by_midnight) - 1)
        count = self._count_by_midnight[day] if day >= 0 else 0
        while count < len(self.times_s) and self.times_s[count] <= time_s:
            count += 1
        return count
