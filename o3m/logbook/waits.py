"""The cause of a job's wait at every moment: the dispatch policy's reason, laid over the access to the site."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from o3m.engine.trace import Trace
from o3m.events import CAUSES, NONE, Cause, Kind
from o3m.inputs.access import Access
from o3m.inputs.limits import open_steps
from o3m.inputs.replication import Replication
from o3m.inputs.vessels import VesselType
from o3m.inputs.work import StepType
from o3m.intervals import Steps
from o3m.logbook.rows import Block, joined
from o3m.scenario.model import calendar_of
from o3m.scenario.resources import Routine
from o3m.timebase import Ints, Spans
from o3m.weather.windows import Windows

_BY_NEARNESS = (
    *(Cause.CLOSURE, Cause.CAMPAIGN, Cause.MOBILISATION, Cause.DAYLIGHT, Cause.WEATHER, Cause.FORECAST),
    *(Cause.PORT_CALL, Cause.OFF_SHIFT, Cause.DISPATCH, Cause.VESSEL, Cause.CREW, Cause.TRAVEL),
)


class Engaged(NamedTuple):
    """How many technicians of one crew are out at each time."""

    in_all: Steps
    on_day_trips: Steps


def engaged_of(crew: str, farms: Iterable[tuple[Replication, Trace]]) -> Engaged:
    in_all, on_day_trips = [], []
    for replication, trace in farms:
        missions = Block(*trace.rows[Kind.MISSION])
        types = [type for type in replication.vessel_types.values() if type.spec.crew == crew]
        berths = [n for quay in replication.quays.values() if quay.crew == crew for n in quay.berths]
        in_all.append(missions.of_vessels([*(n for type in types for n in type.numbers), *berths]))
        has_call_outs = replication.scenario.crews[crew].call_out is not None
        on_day_trips.append(
            missions.of_vessels([n for type in types if has_call_outs and type.makes_day_trips for n in type.numbers])
        )
    rows = joined(*in_all), joined(*on_day_trips)
    return Engaged(*(Steps.level(each.start_s, each.end_s, each.technicians) for each in rows))


class WaitCauses:
    """The causes for one type of vessel. Each public attribute is a step function whose values are causes."""

    def __init__(
        self, replication: Replication, type: VesselType, trace: Trace, rows: list[Block], out: Engaged
    ) -> None:
        def level(kind: int) -> Steps:
            own = rows[kind].of_vessels(type.numbers)
            return Steps.level(own.start_s, own.end_s)

        access = replication.access[type]
        self.conditions = self.standby = _conditions(type, access)
        """What is to blame if nothing else is. While a vessel stands by, the limits of any step may be."""
        self.of_steps: dict[StepType, Steps] = {}
        """The conditions for each step that has limits of its own."""
        for step, by_type in replication.step_access.items():
            if type in by_type:
                own_conditions = _conditions(type, by_type[type])
                self.of_steps[step] = _with_limits(self.conditions, own_conditions)
                self.standby = _with_limits(self.standby, own_conditions)
        hired, mobilising = level(Kind.HIRE), level(Kind.MOBILISATION)
        times_s = _breaks(hired, mobilising)
        awaited = (mobilising.at(times_s) > 0) & (hired.at(times_s) == 0)
        self.without_part = Steps(times_s, np.where(awaited, type.off_hire_cause, Cause.SPARE_PART)).simplified()
        """What is to blame while a job waits for its spare."""

        call_outs = calendar_of(replication.scenario).call_out_roster(replication.scenario.crews[type.spec.crew])
        engaged, is_day_off, called = out.in_all, constant(0), constant(0)
        if type.makes_day_trips and call_outs.technicians:
            is_day_off, called = Steps.level(call_outs.start_s, call_outs.end_s), out.on_day_trips
        # A vessel that does single jobs is worth waiting for at any hour, but one on day trips only while it can sail.
        windows, is_on_day_trips = access.windows, type.routine is Routine.DAY_TRIPS
        can_sail = _time_to_sail(type, access, windows.shifts_s) if is_on_day_trips else constant(1)
        has_window = constant(0)
        if type.plans_by_shift:
            has_window = _time_to_sail(type, access, (windows.start_s, windows.end_s))
        waits, own = trace.waits, trace.waits.vessel_type == type.index
        reason = Steps(waits.start_s[own], waits.cause[own])
        reason_if_short = Steps(waits.start_s[own], waits.cause_if_crew_short[own])

        self._times_s = times_s = _breaks(
            reason, engaged, is_day_off, called, can_sail, has_window, self.conditions, *self.of_steps.values()
        )
        self._reason, self._reason_if_short = reason.at(times_s), reason_if_short.at(times_s)
        self._is_day_off, self._on_call = is_day_off.at(times_s) > 0, call_outs.technicians
        self._free = np.where(
            self._is_day_off, self._on_call - called.at(times_s), type.crew_size - engaged.at(times_s)
        )
        self._can_sail, self._has_window = can_sail.at(times_s) > 0, has_window.at(times_s) > 0
        self._is_away = (self._reason == type.off_hire_cause) | (self._reason == Cause.PORT_CALL)

    def when_ready(self, technicians: int, is_planned: bool, step: StepType | None) -> Steps:
        """The cause for a ready job with a team of this size. It may have missed the shift's plan."""
        conditions = (self.of_steps[step] if step else self.conditions).at(self._times_s)
        blocks = [
            (conditions == Cause.CLOSURE, conditions),
            (self._is_away, self._reason),
            (~self._can_sail | (self._is_day_off & (technicians > self._on_call)), conditions),
            (self._has_window & (not is_planned), np.asarray(Cause.DISPATCH)),
            (self._free < technicians, self._reason_if_short),
            (self._reason != NONE, self._reason),
        ]
        cause = np.select([applies for applies, _ in blocks], [each for _, each in blocks], conditions)
        return Steps(self._times_s, cause).simplified()


def nearest_to_starting(waits: list[Steps]) -> Steps:
    """The cause of a job that any of several types could do: that of the type which lacks least to start it."""
    if len(waits) == 1:
        return waits[0]
    times_s = np.unique(_breaks(*waits))
    causes = np.array([each.at(times_s) for each in waits])
    nearness = np.zeros(len(CAUSES), np.int64)
    nearness[list(_BY_NEARNESS)] = np.arange(len(_BY_NEARNESS))
    return Steps(times_s, causes[nearness[causes].argmax(axis=0), np.arange(len(times_s))]).simplified()


def constant(value: int) -> Steps:
    return Steps(np.zeros(1, np.int64), np.array([value]))


def _breaks(*functions: Steps) -> Ints:
    return np.sort(np.concatenate([function.times_s for function in functions]), kind="stable")


def _conditions(type: VesselType, access: Access) -> Steps:
    causes = _with_darkness(type, access, _weather_or_clock(type, access.open_true_windows))
    return _with_closures(type, access, _with_forecast(type, access, causes))


def _with_forecast(type: VesselType, access: Access, causes: Steps) -> Steps:
    """Blame the forecast, or the margin for its error, where the true weather would have allowed work."""
    planned, true = access.open_windows, access.open_true_windows
    if planned is true:
        return causes
    in_planned, in_true = (Steps.level(each.start_s, each.end_s) for each in (planned, true))
    as_planned = _weather_or_clock(type, planned)
    times_s = _breaks(causes, as_planned, in_planned, in_true)
    cause = causes.at(times_s)
    looks_worse = (in_planned.at(times_s) == 0) | ((as_planned.at(times_s) == Cause.WEATHER) & (cause != Cause.WEATHER))
    return Steps(times_s, np.where((in_true.at(times_s) > 0) & looks_worse, Cause.FORECAST, cause)).simplified()


def _with_limits(causes: Steps, of_step: Steps) -> Steps:
    """Blame the weather also where it bars only one step of a job."""
    times_s = _breaks(causes, of_step)
    cause, own = causes.at(times_s), of_step.at(times_s)
    is_barred = (own == Cause.WEATHER) | (own == Cause.FORECAST)
    return Steps(times_s, np.where(is_barred, own, cause)).simplified()


def _weather_or_clock(type: VesselType, windows: Windows) -> Steps:
    """Which of the two is to blame, with closures left aside. A stormy night counts as weather."""
    (start_s, end_s), calm, free = windows.shifts_s, windows.calm, windows.unhindered
    is_round_the_clock = not type.spec.daylight_only and start_s[0] == 0 and (start_s[1:] == end_s[:-1]).all()
    if type.routine is not Routine.DAY_TRIPS and is_round_the_clock:
        return constant(Cause.WEATHER)
    storms = np.flatnonzero(calm.values == 0)  # Each has an end, because the last step is calm.
    # Count one for a storm and one for a shift, and take one off for each window that only the clock limits.
    blame = Steps.level(
        np.concatenate((calm.times_s[storms], start_s, windows.end_s[free])),
        np.concatenate((calm.times_s[storms + 1], end_s, windows.start_s[free])),
    )
    return Steps(blame.times_s, np.where(blame.values > 0, Cause.WEATHER, Cause.OFF_SHIFT)).simplified()


def _with_closures(type: VesselType, access: Access, causes: Steps) -> Steps:
    if access.true_windows is access.open_true_windows:
        return causes
    is_open = open_steps(type.spec, access.calendar, int(access.shifts_s[1][-1]))
    times_s = _breaks(is_open, causes)
    return Steps(times_s, np.where(is_open.at(times_s), causes.at(times_s), Cause.CLOSURE)).simplified()


def _with_darkness(type: VesselType, access: Access, causes: Steps) -> Steps:
    """Blame the dark where the crew's shift alone would leave time for a trip."""
    if not type.spec.daylight_only:
        return causes
    in_shift = _time_to_sail(type, access, access.shifts_s)
    times_s = _breaks(in_shift, causes)
    is_dark = (causes.at(times_s) == Cause.OFF_SHIFT) & (in_shift.at(times_s) > 0)
    return Steps(times_s, np.where(is_dark, Cause.DAYLIGHT, causes.at(times_s))).simplified()


def _time_to_sail(type: VesselType, access: Access, hours_s: Spans) -> Steps:
    """A function that is 1 while enough of these hours remains for a useful trip."""
    start_s, end_s = hours_s
    trip_s = access.overheads_s(start_s) + type.min_work_s
    return Steps.level(start_s, np.maximum(end_s - trip_s, start_s))
