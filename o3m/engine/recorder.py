"""The calls by which the engine says what happens. `trace` describes the tables that they fill."""

from collections.abc import Callable
from struct import Struct
from typing import Final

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


def _packer(names: tuple[str, ...]) -> Callable[..., bytes]:
    """A table is the bytes of one row after another. NumPy reads those as they are, and they hold no garbage."""
    return Struct(f"{len(names)}q").pack


_job: Final = _packer(Jobs._fields)
_close: Final = _packer(Closes._fields)
_work: Final = _packer(WorkIntervals._fields)
_phase: Final = _packer(Phases._fields)
_step: Final = _packer(StepStarts._fields)
_wait: Final = _packer(Waits._fields)
_row: Final = _packer(Rows._fields)
_onset: Final = _packer(Onsets._fields)
_defect: Final = _packer(Defects._fields)


class OpenRow:
    """A row whose end and head count can still be changed. One that the recorder did not make is never logged."""

    def __init__(self, start_s: int = 0, job: int = NONE, vessel: int = NONE, technicians: int = NONE) -> None:
        self.start_s, self.end_s, self.job, self.vessel, self.technicians = start_s, NEVER_S, job, vessel, technicians


class Recorder:
    def __init__(self) -> None:
        self._jobs = bytearray()
        self._closes = bytearray()
        self._work = bytearray()
        self._phases = bytearray()
        self._steps = bytearray()
        self._waits = bytearray()
        self._rows = [bytearray() for _ in KINDS]
        self._open_rows: list[list[OpenRow]] = [[] for _ in KINDS]
        self._limits: list[tuple[int, int, int, float]] = []
        self._onsets = bytearray()
        self._defect_ends_s: dict[tuple[int, int], int] = {}
        self._job_count = self._carried_over = 0

    def job_raised(self, asset: int, task: int, work_s: int, time_s: int) -> int:
        """Returns the job's number."""
        self._jobs += _job(asset, task, work_s, time_s)
        self._job_count += 1
        return self._job_count - 1

    def jobs_carried_over(self) -> None:
        """Say that all jobs so far come from the initial state."""
        self._carried_over = self._job_count

    def phase(self, job: int, phase: int, time_s: int) -> None:
        self._phases += _phase(job, time_s, phase)

    def work(self, job: int, technicians: int, vessel: int, taken_s: int, start_s: int, end_s: int) -> None:
        self._work += _work(job, technicians, vessel, taken_s, start_s, end_s)

    def step(self, job: int, time_s: int, step: int, work_s: int) -> None:
        self._steps += _step(job, time_s, step, work_s)

    def job_closed(self, job: int, time_s: int, *, done: bool) -> None:
        self._closes += _close(job, done, time_s)

    def wait(self, vessel_type: int, time_s: int, cause: int, cause_if_crew_short: int) -> None:
        self._waits += _wait(vessel_type, time_s, cause, cause_if_crew_short)

    def limit(self, turbine: int, time_s: int, *, job: int, share: float) -> None:
        self._limits.append((turbine, time_s, job, share))

    def onset(self, job: int, time_s: int) -> None:
        self._onsets += _onset(job, time_s)

    def defect(self, asset: int, task: int, until_s: int) -> None:
        """Say until when a part has a serial defect. A later call for the same part takes this one's place."""
        self._defect_ends_s[asset, task] = until_s

    def row(self, kind: int, start_s: int, end_s: int, job: int = NONE, vessel: int = NONE) -> None:
        """Log something whose end is known. It may lie in the future."""
        self._rows[kind] += _row(start_s, end_s, job, vessel, NONE)

    def open_row(
        self, kind: int, start_s: int, job: int = NONE, vessel: int = NONE, technicians: int = NONE
    ) -> OpenRow:
        """Log something that lasts until `close_row` is called with what this returns, or else for ever."""
        row = OpenRow(start_s, job, vessel, technicians)
        self._open_rows[kind].append(row)
        return row

    def close_row(self, row: OpenRow, end_s: int) -> None:
        row.end_s = end_s

    def with_head_count(self, kind: int, row: OpenRow, time_s: int, technicians: int) -> OpenRow:
        """Change an open row's head count from this time on. Returns the row that is open then."""
        if row.start_s < time_s:
            self.close_row(row, time_s)
            return self.open_row(kind, time_s, row.job, row.vessel, technicians)
        row.technicians = technicians
        return row

    def finish(self, exposure: Exposure) -> Trace:
        for table, rows in zip(self._rows, self._open_rows, strict=True):
            for row in rows:
                table += _row(row.start_s, row.end_s, row.job, row.vessel, row.technicians)
        limits = np.array(self._limits, float).reshape(-1, 4).T
        turbine, start_s, job = limits[:3].astype(np.int64)
        defects = bytearray().join([_defect(*part, end_s) for part, end_s in self._defect_ends_s.items()])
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


def _columns(table: bytearray, names: tuple[str, ...]) -> Ints:
    return np.frombuffer(table, np.int64).reshape(-1, len(names)).T.copy()
