"""The calls by which the processes say what happens. `notes.py` describes the tables that they fill."""

import struct
from itertools import chain

import numpy as np

from o3m.engine.notes import Closes, Exposure, HeldBack, Jobs, Limits, Notes, Phases, Rows, Spells
from o3m.events import KINDS, NONE, Kind
from o3m.timebase import NEVER_S, Ints


class _Table:
    """Whole numbers, row after row. A flat list is the quickest thing for Python to add to."""

    def __init__(self, columns: tuple[str, ...]) -> None:
        self._width = len(columns)
        self.cells: list[int] = []
        self._packed = bytearray()

    def compact(self) -> None:
        # This is twice as quick as NumPy's own ways to read a list.
        self._packed += struct.pack(f"{len(self.cells)}q", *self.cells)
        self.cells.clear()

    def columns(self) -> Ints:
        self.compact()
        return np.frombuffer(bytes(self._packed), np.int64).reshape(-1, self._width).T.copy()


class Recorder:
    def __init__(self) -> None:
        self._jobs, self._closes, self._spells = _Table(Jobs._fields), _Table(Closes._fields), _Table(Spells._fields)
        self._phases, self._held_back = _Table(Phases._fields), _Table(HeldBack._fields)
        self._rows = [_Table(Rows._fields) for _ in KINDS]
        self._transfers = self._rows[Kind.TRANSFER]
        self._open_rows: list[list[list[int]]] = [[] for _ in KINDS]
        self._limits: list[tuple[int, int, int, float]] = []
        self._job_count = self._carried_over = 0

    def job_raised(self, asset: int, task: int, work_s: int, time_s: int) -> int:
        """Returns the job's number."""
        self._jobs.cells += asset, task, work_s, time_s
        self._job_count += 1
        return self._job_count - 1

    def jobs_carried_over(self) -> None:
        """Say that all jobs so far come from the farm's past."""
        self._carried_over = self._job_count

    def phase(self, job: int, phase: int, time_s: int) -> None:
        self._phases.cells += job, time_s, phase

    def work(self, job: int, vessel: int, taken_s: int, start_s: int, end_s: int) -> None:
        self._spells.cells += job, vessel, taken_s, start_s, end_s

    def job_closed(self, job: int, time_s: int, *, done: bool) -> None:
        self._closes.cells += job, done, time_s

    def held_back(self, vessel: int, start_s: int, end_s: int) -> None:
        self._held_back.cells += vessel, start_s, end_s

    def limit(self, turbine: int, time_s: int, *, job: int, share: float) -> None:
        self._limits.append((turbine, time_s, job, share))

    def row(self, kind: int, start_s: int, end_s: int, *, job: int = NONE, vessel: int = NONE) -> None:
        """Log something whose end is known. It may lie in the future."""
        self._rows[kind].cells += start_s, end_s, job, vessel, NONE

    def transfer(self, job: int, vessel: int, start_s: int, end_s: int) -> None:
        self._transfers.cells += start_s, end_s, job, vessel, NONE

    def open_row(self, kind: int, start_s: int, job: int, vessel: int = NONE, technicians: int = NONE) -> list[int]:
        """Log something that lasts until `close_row` is called with what this returns, or else for ever."""
        self._open_rows[kind].append(row := [start_s, NEVER_S, job, vessel, technicians])
        return row

    def split_row(self, kind: int, row: list[int], time_s: int, technicians: int) -> list[int]:
        """Close a row, and open one like it with another head count."""
        self.close_row(row, time_s)
        return self.open_row(kind, time_s, row[2], row[3], technicians)

    def close_row(self, row: list[int], end_s: int) -> None:
        row[1] = end_s

    def compact(self) -> None:
        """Pack what has been logged so far. It is quickest while the lists are still in the processor's cache."""
        for table in self._jobs, self._closes, self._spells, *self._rows:
            table.compact()

    def finish(self, exposure: Exposure) -> Notes:
        for table, rows in zip(self._rows, self._open_rows, strict=True):
            table.cells += chain.from_iterable(rows)
        limits = np.array(self._limits, float).reshape(-1, 4).T
        turbine, start_s, job = limits[:3].astype(np.int64)
        return Notes(
            Jobs(*self._jobs.columns()),
            Closes(*self._closes.columns()),
            Spells(*self._spells.columns()),
            Phases(*self._phases.columns()),
            [Rows(*table.columns()) for table in self._rows],
            HeldBack(*self._held_back.columns()),
            Limits(turbine, start_s, job, limits[3]),
            self._carried_over,
            exposure,
        )
