"""What the processes note down while they run: flat integers, turned into a log afterwards."""

import numpy as np

from o3m.events import NONE
from o3m.timebase import NEVER_S, Floats, Ints


class Phase:
    """Where a job is on its path."""

    PLANNING = 0
    PART = 1
    WAITING = 2
    TRAVEL = 3
    WORK = 4
    PAUSED = 5  # a vessel stays with it but cannot work
    ENDED = 6  # it is never done


class Recorder:
    """Entries may reach into the future and past the horizon; they are clipped when the log is built."""

    def __init__(self) -> None:
        self._rows: list[int] = []
        self._jobs: list[int] = []
        self._phases: list[int] = []
        self._stops: list[int] = []
        self._limits: list[tuple[int, int, int, float]] = []

    def add(
        self,
        kind: int,
        start_s: int,
        end_s: int,
        job: int = NONE,
        vessel: int = NONE,
        technicians: int = NONE,
    ) -> None:
        self._rows += kind, start_s, end_s, job, vessel, technicians

    def open(self, kind: int, start_s: int, job: int = NONE, vessel: int = NONE, technicians: int = NONE) -> int:
        """Add a row whose end is not yet known, and return the handle that closes it."""
        self._rows += kind, start_s, NEVER_S, job, vessel, technicians
        return len(self._rows) - 4

    def close(self, handle: int, end_s: int) -> None:
        self._rows[handle] = end_s

    def new_job(self, asset: int, task: int, work_s: int) -> int:
        self._jobs += asset, task, work_s
        return len(self._jobs) // 3 - 1

    def phase(self, job: int, start_s: int, phase: int) -> None:
        self._phases += job, start_s, phase

    def open_stop(self, job: int, start_s: int) -> int:
        """Note that a job keeps its asset stopped, and return the handle that ends this."""
        self._stops += job, start_s, NEVER_S
        return len(self._stops) - 1

    def close_stop(self, handle: int, end_s: int) -> None:
        self._stops[handle] = end_s

    def limit(self, turbine: int, start_s: int, job: int, share: float) -> None:
        """From now on this job caps the turbine at a share of its rated power; at 1 nothing does."""
        self._limits.append((turbine, start_s, job, share))

    def limits(self) -> tuple[Ints, Floats]:
        """turbine, start_s, job; and the share."""
        table = np.array(self._limits, float).reshape(-1, 4).T
        return table[:3].astype(np.int64), table[3]

    def rows(self) -> Ints:
        """kind, start_s, end_s, job, vessel, technicians."""
        return _columns(self._rows, 6)

    def jobs(self) -> Ints:
        """asset, task, work_s; indexed by job."""
        return _columns(self._jobs, 3)

    def phases(self) -> Ints:
        """job, start_s, phase."""
        return _columns(self._phases, 3)

    def stops(self) -> Ints:
        """job, start_s, end_s."""
        return _columns(self._stops, 3)


def _columns(flat: list[int], width: int) -> Ints:
    return np.fromiter(flat, np.int64, len(flat)).reshape(-1, width).T.copy()
