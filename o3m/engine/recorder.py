"""What the processes note down while they run: flat integers, from which the log is derived afterwards."""

import struct
from typing import NamedTuple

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


class Jobs(NamedTuple):
    """Indexed by job."""

    asset: Ints
    task: Ints
    work_s: Ints
    raised_s: Ints


class Closes(NamedTuple):
    job: Ints
    done: Ints  # or else cancelled
    time_s: Ints


class Spells(NamedTuple):
    """Of work. `taken_s` is when a team set out for it; NONE if the team was on the turbine already."""

    job: Ints
    vessel: Ints
    taken_s: Ints
    start_s: Ints
    end_s: Ints


class Pickups(NamedTuple):
    job: Ints
    vessel: Ints
    start_s: Ints


class Trips(NamedTuple):
    vessel: Ints
    technicians: Ints
    departure_s: Ints
    travel_s: Ints
    leaves_s: Ints  # the farm


class Phases(NamedTuple):
    """Those before a job is ready. The rest follow from its spells."""

    job: Ints
    start_s: Ints
    phase: Ints


class Rows(NamedTuple):
    """Of the log, for all that happens too seldom to need a table of its own."""

    kind: Ints
    start_s: Ints
    end_s: Ints
    job: Ints
    vessel: Ints
    technicians: Ints


class Notes(NamedTuple):
    jobs: Jobs
    closes: Closes
    spells: Spells
    pickups: Pickups
    trips: Trips
    phases: Phases
    rows: Rows
    limits: Ints  # turbine, start_s, job
    limit_shares: Floats
    carried_over: int  # So many of the first jobs were open when the life began.


class Recorder:
    """Each list holds the fields of its table above, entry after entry; processes add to the busy ones directly.

    Entries may reach into the future and past the horizon; they are clipped when the log is built.
    """

    def __init__(self) -> None:
        self.carried_over = 0
        self.jobs: list[int] = []
        self.closes: list[int] = []
        self.spells: list[int] = []
        self.pickups: list[int] = []
        self.trips: list[int] = []
        self._phases: list[int] = []
        self._rows: list[int] = []
        self._limits: list[tuple[int, int, int, float]] = []
        self._compacted: list[list[Ints]] = [[], [], []]

    def add(
        self, kind: int, start_s: int, end_s: int, job: int = NONE, vessel: int = NONE, technicians: int = NONE
    ) -> None:
        self._rows += kind, start_s, end_s, job, vessel, technicians

    def open(self, kind: int, start_s: int, job: int = NONE, vessel: int = NONE, technicians: int = NONE) -> int:
        """Add a row whose end is not yet known, and return the handle that closes it."""
        self._rows += kind, start_s, NEVER_S, job, vessel, technicians
        return len(self._rows) - 4

    def close(self, handle: int, end_s: int) -> None:
        self._rows[handle] = end_s

    def phase(self, job: int, start_s: int, phase: int) -> None:
        self._phases += job, start_s, phase

    def limit(self, turbine: int, start_s: int, job: int, share: float) -> None:
        """From now on this job caps the turbine at a share of its rated power; at 1 nothing does."""
        self._limits.append((turbine, start_s, job, share))

    def compact(self) -> None:
        """Turn the longest lists into arrays while they are still in the processor's cache."""
        for arrays, flat in zip(self._compacted, (self.closes, self.spells, self.pickups), strict=True):
            arrays.append(_drained(flat))

    def take_notes(self) -> Notes:
        """As arrays. The recorder is left empty."""
        limits = np.array(self._limits, float).reshape(-1, 4).T
        self.compact()
        closes, spells, pickups = map(np.concatenate, self._compacted)
        return Notes(
            Jobs(*_columns(_drained(self.jobs), 4)),
            Closes(*_columns(closes, 3)),
            Spells(*_columns(spells, 5)),
            Pickups(*_columns(pickups, 3)),
            Trips(*_columns(_drained(self.trips), 5)),
            Phases(*_columns(_drained(self._phases), 3)),
            Rows(*_columns(_drained(self._rows), 6)),
            limits[:3].astype(np.int64),
            limits[3],
            self.carried_over,
        )


def _drained(flat: list[int]) -> Ints:
    values = np.frombuffer(struct.pack(f"{len(flat)}q", *flat), np.int64)  # twice as quick as NumPy's own ways
    flat.clear()
    return values


def _columns(values: Ints, width: int) -> Ints:
    return values.reshape(-1, width).T.copy()
