"""The calls by which the engine says what happens. `trace` describes the tables that they fill."""

from array import array

import numpy as np

from o3m.engine.trace import (
    Closes,
    Defects,
    Exposure,
    Jobs,
    Limits,
    Onsets,
    Phases,
    Rows,
    StepStarts,
    Trace,
    Waits,
    WorkIntervals,
)
from o3m.events import KINDS, NONE
from o3m.timebase import NEVER_S, Ints

Table = list[int]  # It holds the cells of one row after another.
OpenRow = list[int]


class Recorder:
    def __init__(self) -> None:
        self._jobs: Table = []
        self._closes: Table = []
        self._work: Table = []
        self._phases: Table = []
        self._steps: Table = []
        self._waits: Table = []
        self._rows: list[Table] = [[] for _ in KINDS]
        self._open_rows: list[list[OpenRow]] = [[] for _ in KINDS]
        self._limits: list[tuple[int, int, int, float]] = []
        self._onsets: Table = []
        self._defect_ends_s: dict[tuple[int, int], int] = {}
        self._job_count = self._carried_over = 0

    def job_raised(self, asset: int, task: int, work_s: int, time_s: int) -> int:
        """Returns the job's number."""
        self._jobs.extend((asset, task, work_s, time_s))
        self._job_count += 1
        return self._job_count - 1

    def jobs_carried_over(self) -> None:
        """Say that all jobs so far come from the initial state."""
        self._carried_over = self._job_count

    def phase(self, job: int, phase: int, time_s: int) -> None:
        self._phases.extend((job, time_s, phase))

    def work(self, job: int, technicians: int, vessel: int, taken_s: int, start_s: int, end_s: int) -> None:
        self._work.extend((job, technicians, vessel, taken_s, start_s, end_s))

    def step(self, job: int, time_s: int, step: int, work_s: int) -> None:
        self._steps.extend((job, time_s, step, work_s))

    def job_closed(self, job: int, time_s: int, *, done: bool) -> None:
        self._closes.extend((job, done, time_s))

    def wait(self, vessel_type: int, time_s: int, cause: int, cause_if_crew_short: int) -> None:
        self._waits.extend((vessel_type, time_s, cause, cause_if_crew_short))

    def limit(self, turbine: int, time_s: int, *, job: int, share: float) -> None:
        self._limits.append((turbine, time_s, job, share))

    def onset(self, job: int, time_s: int) -> None:
        self._onsets.extend((job, time_s))

    def defect(self, asset: int, task: int, until_s: int) -> None:
        """Say until when a part has a serial defect. A later call for the same part takes this one's place."""
        self._defect_ends_s[asset, task] = until_s

    def row(self, kind: int, start_s: int, end_s: int, job: int = NONE, vessel: int = NONE) -> None:
        """Log something whose end is known. It may lie in the future."""
        self._rows[kind].extend((start_s, end_s, job, vessel, NONE))

    def open_row(
        self, kind: int, start_s: int, job: int = NONE, vessel: int = NONE, technicians: int = NONE
    ) -> OpenRow:
        """Log something that lasts until `close_row` is called with what this returns, or else for ever."""
        row = [start_s, NEVER_S, job, vessel, technicians]
        self._open_rows[kind].append(row)
        return row

    def close_row(self, row: OpenRow, end_s: int) -> None:
        row[1] = end_s

    def with_head_count(self, kind: int, row: OpenRow, time_s: int, technicians: int) -> OpenRow:
        """Change an open row's head count from this time on. Returns the row that is open then."""
        if row[0] < time_s:
            self.close_row(row, time_s)
            return self.open_row(kind, time_s, row[2], row[3], technicians)
        row[4] = technicians
        return row

    def finish(self, exposure: Exposure) -> Trace:
        for table, rows in zip(self._rows, self._open_rows, strict=True):
            for row in rows:
                table.extend(row)
        limits = np.array(self._limits, float).reshape(-1, 4).T
        turbine, start_s, job = limits[:3].astype(np.int64)
        defects = [cell for part, end_s in self._defect_ends_s.items() for cell in (*part, end_s)]
        return Trace(
            Jobs(*_columns(self._jobs, Jobs._fields)),
            Closes(*_columns(self._closes, Closes._fields)),
            WorkIntervals(*_columns(self._work, WorkIntervals._fields)),
            Phases(*_columns(self._phases, Phases._fields)),
            StepStarts(*_columns(self._steps, StepStarts._fields)),
            Waits(*_columns(self._waits, Waits._fields)),
            [Rows(*_columns(table, Rows._fields)) for table in self._rows],
            Limits(turbine, start_s, job, limits[3]),
            Onsets(*_columns(self._onsets, Onsets._fields)),
            Defects(*_columns(defects, Defects._fields)),
            self._carried_over,
            exposure,
        )


def _columns(table: Table, names: tuple[str, ...]) -> Ints:
    return np.frombuffer(array("q", table), np.int64).reshape(-1, len(names)).T.copy()
