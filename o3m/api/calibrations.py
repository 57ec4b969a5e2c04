"""`o3m calibrate`, for Python."""

import datetime
from collections.abc import Iterable, Sequence
from typing import Literal, Unpack, cast

import pandas as pd

from o3m.api.simulations import reported
from o3m.calibration import command
from o3m.calibration.history import Survey
from o3m.errors import InputError, suggest
from o3m.pointer import Pointer, path_of
from o3m.records.alarms import AlarmReading
from o3m.records.reading import Source, check_ranges, refuse_given
from o3m.results.study import Study
from o3m.scenario.loading import Source as ScenarioSource
from o3m.scenario.loading import load_farm
from o3m.scenario.model import needed_policy
from o3m.studies.options import Options, Plan
from o3m.tables import TableSource

_RANGES = {"turbines": (1, 1e6), "age_years": (0, 100), "longest_alarm_hours": (1e-3, 1e6)}
_DATE_ORDERS = ("day-first", "month-first")


def calibrate(
    scenario: ScenarioSource,
    log: Source | Sequence[Source],
    *,
    start: str | float | datetime.date | None = None,
    end: str | float | datetime.date | None = None,
    test_from: str | float | datetime.date | None = None,
    turbines: int | None = None,
    age_years: float | None = None,
    wind: TableSource | None = None,
    failure: Iterable[str] | None = None,
    exclude: Iterable[str] | None = None,
    longest_alarm_hours: float | None = None,
    date_order: Literal["day-first", "month-first"] | None = None,
    time_zone: str | None = None,
    **options: Unpack[Options],
) -> Study:
    """Fit a scenario's failures to a farm's log, and return a `Study`.

    The result's `table` has a row for each failure mode, with its fitted inputs and their 90% intervals. With the
    option `out`, the folder gets a scenario.yaml that has them as distributions. The option `replications` applies to
    the test of the later years. The options `precision` and `logs` are not allowed.

    Args:
        log: A table of stops, alarms, status changes or yearly totals. Give a path, a DataFrame, or a dict with `file`
            and the other keys of a scenario's table. Give a list of these if the log is in several files.
        start: The date from which the log was kept. Yearly totals need none.
        end: The day after its last.
        test_from: Fit only the time before this date, and test the forecast on the rest.
        turbines: How many of the scenario's turbines the log covers. By default all.
        age_years: The farm's age at `start`. By default it follows from the scenario's age and first day. For a
            scenario without a date, it is the scenario's age.
        wind: A weather file of the log's years, to fit how failures follow the wind. By default the scenario's own.
        failure: Labels whose rows are failures, whatever o3m would take them for.
        exclude: Labels whose rows are no failures.
        longest_alarm_hours: An alarm that lasts longer is taken to have no end.
    """
    check_ranges(locals(), _RANGES, whole=["turbines"])
    refuse_given(
        "not for a calibration",
        precision=options.get("precision") or None,
        logs=options.get("logs"),
        max_replications=options.get("max_replications"),
    )
    if options.get("replications") is not None and test_from is None:
        raise InputError("--replications applies to the test of later years, so it needs --test-from")
    if date_order is not None and date_order not in _DATE_ORDERS:
        raise InputError(f"unknown date order {date_order}; {suggest(str(date_order), _DATE_ORDERS)}")
    logs = cast(list[Source], list(log) if isinstance(log, list | tuple) else [log])
    if not logs:
        raise InputError("name a log")
    failures, excluded = ([names] if isinstance(names, str) else list(names or ()) for names in (failure, exclude))
    reading = AlarmReading(failures, excluded, date_order, time_zone)
    survey = Survey(start, end, test_from, None if turbines is None else int(turbines), longest_alarm_hours, reading)
    flags = {
        **{
            name: None if each is None else str(each)
            for name, each in (("start", start), ("end", end), ("test_from", test_from))
        },
        "turbines": turbines,
        "age_years": age_years,
        "wind": None if wind is None else path_of(wind).name,
        "failure": failures,
        "exclude": excluded,
        "longest_alarm_hours": longest_alarm_hours,
        "date_order": date_order,
        "time_zone": time_zone,
        "replications": options.get("replications"),
    }
    if not isinstance(logs[0], pd.DataFrame):
        flags |= Pointer.of(logs[0]).as_flags()
    plan = Plan.of(options)
    loaded = load_farm(scenario, plan.settings)
    needed_policy(loaded)
    return reported(lambda: command.calibrate(loaded, command.Request(logs, survey, age_years, wind, flags), plan))
