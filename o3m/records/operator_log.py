"""An operator's event log: its failures, and the turbine-years in which they happened."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from o3m.errors import InputError, announce, suggest
from o3m.records import reading
from o3m.records.reading import COMPONENT, DOWNTIME, MODE, ONLY_MODE, REPAIR, Source, find
from o3m.scenario.failure_table import key_of
from o3m.tables import Table, column_key
from o3m.tables.table import MISSING
from o3m.tables.times import Clock, parse_zone
from o3m.timebase import HOUR_S, YEAR_S, Floats

YEAR_H = YEAR_S / HOUR_S
_TURBINE = "(turbine|wtg|asset)(_(id|name|no|number))?"
_START, _END = "start|started|from|failed|failed_at", "end|ended|to|restored|restored_at"
_ZONE = r"(_(utc|gmt|local|ces?t|bst)\w*)?"


@dataclass(frozen=True)
class Survey:
    """What the log covers, and how to read it."""

    turbines: int | None
    years: float | None
    start: str | float | None
    end: str | float | None
    turbine_years: float | None
    clock: str
    exclude: list[str]
    date_order: str | None
    time_zone: str | None


def read_log(source: Source, survey: Survey) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row per failure, and the `turbine_years` and `clock` of each component and mode. Raises InputError."""
    events, dated = _events(reading.open_records(source, COMPONENT), survey)
    turbine_years, period_h = _coverage(events, dated, survey)
    if survey.clock == "operating":
        turbine_years -= _stopped_h(events, period_h) / YEAR_H
        if turbine_years <= 0:
            raise InputError("the log's downtime is more than the time that it covers")
    if (outside := (events["start_h"] < period_h[0]) | (events["start_h"] >= period_h[1])).any():
        announce([f"{outside.sum():,} of {len(events):,} events start outside --start and --end, and are not counted"])
    names = {*events["component"], *events["mode"]}
    excluded = [key_of(name) for name in survey.exclude]
    for name in excluded:
        if name not in names:
            raise InputError(f"--exclude {name}: no such component or mode; {suggest(name, names)}")
    events = events[~events["component"].isin(excluded) & ~events["mode"].isin(excluded)]
    # A mode seen only outside the period is kept, with no failures.
    modes = pd.MultiIndex.from_frame(events[["component", "mode"]].drop_duplicates())
    events = events[~outside[events.index]]
    if events.empty:
        raise InputError("no failure is left to count")
    return events, pd.DataFrame({"turbine_years": turbine_years, "clock": survey.clock}, modes)


def _events(table: Table, survey: Survey) -> tuple[pd.DataFrame, bool]:
    component, mode, turbine = reading.require(table, COMPONENT, "component"), find(table, MODE), find(table, _TURBINE)
    if column_key(table.unit(component)) not in ("", "text", "name"):  # a first event, taken for a row of units
        raise InputError(f"{table.path}: the row under the header has no number, nor a time like 2020-01-31 18:00")
    used = [component, mode, turbine]
    events = pd.DataFrame({"component": reading.keys(table, component)})
    events["mode"] = ONLY_MODE if mode is None else reading.keys(table, mode)
    if turbine is not None:
        events["turbine"] = reading.keys(table, turbine)
    start_h, end_h, dated = _times(table, survey, used)
    stated_h = reading.durations(table, DOWNTIME, used)
    events["start_h"] = start_h
    events["downtime_hours"] = (
        end_h - start_h if stated_h is None else np.where(np.isnan(stated_h), end_h - start_h, stated_h)
    )
    if (repair_h := reading.durations(table, REPAIR, used)) is not None:
        events["repair_hours"] = repair_h
        if (longer := repair_h > events["downtime_hours"].to_numpy() + 1).any():  # an hour allows for rounding
            place = f"{table.path}:{table.load().index[longer][0]}"
            announce([f"{place}: the repair outlasts its stop ({longer.sum():,} such rows); are these person-hours?"])
    for name in "technicians", "material_cost":
        if (column := find(table, name)) is not None:
            events[name] = table.numbers(column, 0, 1e15, gaps=True)
            used.append(column)
    reading.warn_of_unread(table, used)
    if turbine is not None and (repeats := events.duplicated() & events["start_h"].notna()).any():
        line = table.load().index[repeats.to_numpy()][0]
        announce([f"{table.path}:{line}: repeats an earlier event, and is counted again ({repeats.sum():,} such rows)"])
    if 0 < (gaps := events["downtime_hours"].isna().sum()) < len(events):
        announce([f"{table.path}: events with no downtime or end count towards the rates only: {gaps:,}"])
    return events, dated


def _times(table: Table, survey: Survey, used: list[int | None]) -> tuple[Floats, Floats, bool]:
    """Starts and ends in hours, with NaN for those not given; and whether they were dates."""
    absent = np.full(len(table), np.nan)
    stamps = [_stamps(table, stems, used) for stems in (_START, _END)]
    if stamps[0] is None:
        reading.refuse_given("the log has no start dates", date_order=survey.date_order, time_zone=survey.time_zone)
        start_h, end_h = (reading.durations(table, stems, used) for stems in (_START, _END))
        if start_h is None and (end_h is not None or stamps[1] is not None):
            raise table.lacks("column start or start_h to go with the end")
        if start_h is not None:
            start = table.quantity(_START, reading.HOURS)[0]
            table.refuse(start, np.isnan(start_h), "is not a number")
            if stamps[1] is not None:
                raise InputError(f"{table.path}: give start and end both as dates, or both in hours")
            table.refuse(start, start_h > (absent if end_h is None else end_h), "is after the event's end")
        return absent if start_h is None else start_h, absent if end_h is None else end_h, False
    start, starts = stamps[0]
    end, ends = stamps[1] or (start, starts[:0])
    table.refuse(start, starts.isna().to_numpy(), "is not a time")
    closed = ends.notna().to_numpy()
    # As one column, so that both are read with the same order of day and month.
    cells = pd.concat([starts, ends[closed]]).to_frame(0)
    label = " or ".join(dict.fromkeys(table.headers[n] for n in (start, end)))
    both = Table(table.path, [label], lambda _: cells, [table.unit(start)], table.preamble, table.decimal)
    clock = Clock(both, {"stamp": 0})
    times_h = clock.times_s(survey.date_order, survey.time_zone, "set --date-order") / HOUR_S
    announce(f"{table.path}: {note}" for note in clock.notes)
    absent[np.flatnonzero(closed)] = times_h[len(table) :]
    table.refuse(end, absent < times_h[: len(table)], "is before the event's start")
    return times_h[: len(table)], absent, True


def _stamps(table: Table, stems: str, used: list[int | None]) -> tuple[int, "pd.Series[str]"] | None:
    """A column of times, or of dates joined to one of clock times. Empty cells are NaN."""
    date = find(table, f"({stems})_date{_ZONE}")
    time = find(table, f"({stems})(_time|_date_?time|_time_?stamp)?{_ZONE}")
    if date is None and time is None and stems == _START:
        date, time = find(table, f"date{_ZONE}"), find(table, f"(time|date_?time|time_?stamp){_ZONE}")
    columns = [n for n in (date, time) if n is not None and column_key(table.unit(n)) not in reading.HOURS]
    if not columns:
        return None
    used += columns
    texts = [table.cells(n).astype("string").fillna("") for n in columns]
    text = texts[0] if len(texts) == 1 else texts[0].str.replace(r"[ T]00:00:00$", "", regex=True) + " " + texts[1]
    return columns[0], text.str.strip().where(~texts[0].str.lower().isin(MISSING))


def _coverage(events: pd.DataFrame, dated: bool, survey: Survey) -> tuple[float, tuple[float, float]]:
    """Turbine-years, and the period in the log's hours."""
    always = -np.inf, np.inf
    period = {"start": survey.start, "end": survey.end}
    if survey.turbine_years is not None:
        reading.refuse_given("cannot go with --turbine-years", turbines=survey.turbines, years=survey.years, **period)
        return survey.turbine_years, always
    if survey.turbines is None or (survey.years is None and (survey.start is None or survey.end is None)):
        raise InputError(
            "a log does not show the turbines and months without failures: "
            "give --turbines with --years or with --start and --end, or give --turbine-years"
        )
    if "turbine" in events and (named := events["turbine"].nunique()) > survey.turbines:
        raise InputError(f"--turbines is {survey.turbines}, but the log names {named:,}")
    if survey.years is not None:
        reading.refuse_given("cannot go with --years", **period)
        if (span := (events["start_h"].max() - events["start_h"].min()) / YEAR_H) > survey.years * 1.01:
            raise InputError(f"--years is {survey.years:g}, but the log's events span {span:.2f} years")
        return survey.turbines * survey.years, always
    if events["start_h"].isna().all():
        raise InputError("--start and --end need a column start in the log; without one, give --years")
    start_h, end_h = (_moment_h(name, value, dated, survey.time_zone) for name, value in period.items())
    if not 0 < end_h - start_h < np.inf:
        raise InputError("--end must be after --start")
    return survey.turbines * (end_h - start_h) / YEAR_H, (start_h, end_h)


def _moment_h(name: str, value: str | float | None, dated: bool, zone: str | None) -> float:
    try:
        if not dated:
            return float(str(value))
        moment = datetime.fromisoformat(str(value))
    except ValueError:
        form = "a date like 2020-01-31" if dated else "a number of hours"
        raise InputError(f"--{name} must be {form}, as the log's times are; got {value!r}") from None
    return moment.replace(tzinfo=moment.tzinfo or parse_zone(zone or "UTC")).timestamp() / HOUR_S


def _stopped_h(events: pd.DataFrame, period_h: tuple[float, float]) -> float:
    """Turbine-hours stopped within the period. Stops that overlap on one turbine count once."""
    if "turbine" not in events or events["start_h"].isna().all() or events["downtime_hours"].isna().all():
        raise InputError("--clock operating needs each event's turbine, start, and end or downtime")
    stops = events.sort_values("start_h")
    start_h = stops["start_h"].clip(*period_h)
    end_h = (stops["start_h"] + stops["downtime_hours"].fillna(0)).clip(*period_h)
    reached_h = end_h.groupby(stops["turbine"]).cummax().groupby(stops["turbine"]).shift()
    return float((end_h - np.fmax(start_h, reached_h)).clip(lower=0).sum())
