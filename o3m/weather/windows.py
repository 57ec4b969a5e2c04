"""When a vessel may sail and work: its shifts, cut down by the weather and its weather rule."""

from collections.abc import Callable

import numpy as np

from o3m.intervals import Steps
from o3m.sorted_times import SortedTimes
from o3m.timebase import NEVER_S, Flags, Ints

# A window has a start, an end, and the work that the weather rule lets a started job have left at that end.
Window = tuple[int, int, int]


def calm_steps(within_limits: Flags, step_s: int) -> Steps:
    """A step function that is 1 while the weather is within limits, and also after the weather's last step."""
    values = np.append(within_limits, True).astype(np.int64)
    return Steps(np.arange(len(values)) * step_s, values).simplified()


class Windows:
    """All the windows of one vessel type in one replication, in time order."""

    def __init__(
        self, calm: Steps, shifts_s: tuple[Ints, Ints], rule: str, spans_shifts: bool, unbroken: bool = False
    ) -> None:
        shift_start, shift_end = shifts_s
        pieces, usable = calm.over(shift_start, shift_end)
        to_shift_end = pieces.end_s == shift_end[pieces.row]
        keep = usable == 1
        if rule == "whole_shift":
            keep &= to_shift_end & (pieces.start_s == shift_start[pieces.row])
        start, end, calm_period = pieces.start_s[keep], pieces.end_s[keep], pieces.segment[keep]
        to_shift_end = to_shift_end[keep]
        if spans_shifts and len(start):  # Windows that touch are joined, because work goes on across a change of shift.
            apart = start[1:] != end[:-1]
            first, last = np.append(True, apart), np.append(apart, True)
            start, end, calm_period, to_shift_end = start[first], end[last], calm_period[first], to_shift_end[last]

        if unbroken:
            carry = np.zeros(len(start), np.int64)
        elif rule != "whole_job":
            carry = np.full(len(start), NEVER_S)
        elif spans_shifts:  # The job must end within this calm period.
            worked = np.cumsum(end - start)
            carry = worked[np.searchsorted(calm_period, calm_period, "right") - 1] - worked
            carry[calm_period == len(calm.times_s)] = NEVER_S
        else:  # Only the end of the shift may interrupt the job.
            carry = np.where(to_shift_end, NEVER_S, 0)

        self.calm, self.shifts_s = calm, shifts_s
        self.start_s, self.end_s, self.carry_s = start, end, carry
        self.unhindered = to_shift_end & (carry == NEVER_S)  # Only the shift's end limits what fits in these windows.
        self._ends = SortedTimes(end)
        self._windows: list[Window] = list(zip(start.tolist(), self._ends.times_s, carry.tolist(), strict=True))
        self._windows.append((NEVER_S, 2 * NEVER_S, 0))

    def at(self, time_s: int) -> Window:
        """The window that is open at this time, or else the next. After the last comes one that never opens."""
        return self._windows[self._ends.count_by(time_s)]

    def holds(self, start_s: int, end_s: int) -> bool:
        """Whether one window is open from the start to the end."""
        opens_s, closes_s, _ = self.at(start_s)
        return opens_s <= start_s and end_s <= closes_s

    def next_with(self, time_s: int, length_s: int) -> tuple[int, int]:
        """The first stretch of a window, from this time on, that is at least so long."""
        index = self._ends.count_by(time_s)
        while True:
            start_s, end_s, _ = self._windows[index]
            if end_s - max(start_s, time_s) >= length_s or start_s == NEVER_S:
                return max(start_s, time_s), end_s
            index += 1

    def end_of_work_s(self, time_s: int, work_s: int) -> int:
        """When so much work is done, if it begins at this time and goes on in every window."""
        while True:
            start_s, end_s, _ = self.at(time_s)
            start_s = max(start_s, time_s)
            if start_s + work_s <= end_s or start_s >= NEVER_S:
                return start_s + work_s
            time_s, work_s = end_s, work_s - (end_s - start_s)

    def first_fit_s(self, time_s: int, length_s: Callable[[int], int]) -> int:
        """The first moment from this one on at which something fits whose length depends on when it starts."""
        while (later_s := self.next_with(time_s, max(length_s(time_s), 1))[0]) > time_s:
            time_s = later_s
        return time_s
