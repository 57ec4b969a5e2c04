"""What keeps the jobs of one type of vessel from being worked on, at every moment of a life."""

from collections.abc import Sequence

import numpy as np

from o3m.engine.notes import Notes
from o3m.events import Cause, Kind
from o3m.inputs.access import open_steps
from o3m.inputs.life import Life
from o3m.inputs.vessels import VesselType
from o3m.intervals import Steps
from o3m.logbook.rows import Block
from o3m.timebase import Ints


class Waits:
    """Each attribute that is public is a step function whose values are causes."""

    def __init__(self, life: Life, type: VesselType, notes: Notes, rows: list[Block]) -> None:
        def level(kind: int, vessels: Sequence[int] = type.numbers, by_heads: bool = False) -> Steps:
            own = rows[kind].of_vessels(vessels)
            return Steps.level(own.start_s, own.end_s, own.technicians if by_heads else 1)

        self.conditions = _with_closures(type, _weather_or_clock(type))
        """What is to blame if nothing else is."""
        hired, mobilising = level(Kind.HIRE), level(Kind.MOBILISATION)
        times_s = _breaks(hired, mobilising)
        awaited = (mobilising.at(times_s) > 0) & (hired.at(times_s) == 0)
        self.without_part = Steps(times_s, np.where(awaited, Cause.MOBILISATION, Cause.SPARE_PART)).simplified()
        """What is to blame while a job waits for its spare."""

        same_crew = [n for each in life.vessel_types.values() if each.spec.crew == type.spec.crew for n in each.numbers]
        on_trip, engaged = level(Kind.MISSION), level(Kind.MISSION, same_crew, by_heads=True)
        moving = level(Kind.SAIL_OUT) if type.base == "farm" else constant(0)
        # A vessel that does single jobs is worth waiting for at any hour, but one on day trips only while it can sail.
        can_sail = _time_to_sail(type) if type.routine == "day_trips" else constant(1)
        own = np.isin(notes.held_back.vessel, type.numbers)
        held_back = Steps.level(notes.held_back.start_s[own], notes.held_back.end_s[own])

        self._times_s = times_s = _breaks(hired, on_trip, engaged, moving, can_sail, held_back, self.conditions)
        self._conditions, self._hired, self._on_trip = (
            self.conditions.at(times_s),
            hired.at(times_s),
            on_trip.at(times_s),
        )
        self._moving, self._can_sail = moving.at(times_s) > 0, can_sail.at(times_s) > 0
        self._free, self._held_back = type.crew_size - engaged.at(times_s), held_back.at(times_s) > 0

    def when_ready(self, technicians: int) -> Steps:
        """The first thing that blocks a ready job for a team of this size."""
        blocks = [
            (self._conditions == Cause.CLOSURE, Cause.CLOSURE),
            (self._hired == 0, Cause.MOBILISATION),
            (~self._can_sail, self._conditions),
            (self._on_trip >= self._hired, Cause.VESSEL),
            ((self._free < technicians) | self._held_back, Cause.CREW),
            (self._moving, Cause.TRAVEL),
        ]
        cause = np.select(
            [applies for applies, _ in blocks], [np.asarray(each) for _, each in blocks], self._conditions
        )
        return Steps(self._times_s, cause).simplified()


def constant(value: int) -> Steps:
    return Steps(np.zeros(1, np.int64), np.array([value]))


def _breaks(*functions: Steps) -> Ints:
    return np.sort(np.concatenate([function.times_s for function in functions]), kind="stable")


def _weather_or_clock(type: VesselType) -> Steps:
    """Which of the two is to blame, with closures left aside. A stormy night counts as weather."""
    windows = type.homeward
    (start_s, end_s), calm, free = windows.shifts_s, windows.calm, windows.unhindered
    is_round_the_clock = start_s[0] == 0 and (start_s[1:] == end_s[:-1]).all()
    if type.routine == "single_jobs" and is_round_the_clock:
        return constant(Cause.WEATHER)
    storms = np.flatnonzero(calm.values == 0)  # Each has an end, because the last step is calm.
    # Count one for a storm and one for a shift, and take one off for each window that only the clock limits.
    blame = Steps.level(
        np.concatenate((calm.times_s[storms], start_s, windows.end_s[free])),
        np.concatenate((calm.times_s[storms + 1], end_s, windows.start_s[free])),
    )
    return Steps(blame.times_s, np.where(blame.values > 0, Cause.WEATHER, Cause.OFF_SHIFT)).simplified()


def _with_closures(type: VesselType, causes: Steps) -> Steps:
    if type.windows is type.homeward:
        return causes
    is_open = open_steps(type.spec, int(type.windows.shifts_s[1][-1]))
    times_s = _breaks(is_open, causes)
    return Steps(times_s, np.where(is_open.at(times_s), causes.at(times_s), Cause.CLOSURE)).simplified()


def _time_to_sail(type: VesselType) -> Steps:
    """A function that is 1 while enough of the shift remains for a useful trip."""
    start_s, end_s = type.windows.shifts_s
    trip_s = type.overheads_s(start_s) + type.min_work_s
    return Steps.level(start_s, np.maximum(end_s - trip_s, start_s))
