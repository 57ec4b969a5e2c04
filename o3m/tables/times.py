"""A table's time, from one column or several, as seconds since 1970 in UTC."""

import datetime
import re
import zoneinfo
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from o3m.errors import InputError
from o3m.tables.table import Table, column_key
from o3m.timebase import DAY_S, HOUR_S, Ints

_LOCAL = r"local|lst|ces?t|mes?z|bst|[we]es?t|[ecmp][sd]t|aes?t|jst|kst"
_ZONE = rf"(_(utc|gmt|iso|{_LOCAL})\w*)?"
_STAMP = (
    r"(valid_)?(date_?time|time_?stamp|time|date|date_and_time|yyyymmdd\w*|tmstamp"
    rf"|datum|zeit|zeitstempel|datum_zeit|mess_datum){_ZONE}"
)
_PARTS = {
    "year": "year|yyyy|yy|yr|jahr",
    "month": "month|mm|mo|mon|monat",
    "day": "day|dd|dy|tag",
    "hour": "hour|hh|hr|h|stunde",
    "minute": "minute|min|mn|mm|mi",
}
HEADER = f"{_STAMP}|{_PARTS['year']}"
_DATE = r"^(\d{1,2})([./-])(\d{1,2})[./-](\d{4}|\d\d)\b"
_OFFSET = r"(?:Z|UTC|GMT|:\d\d ?[+-]\d\d:?\d\d|:\d\d[+-]\d\d)$"


@dataclass
class Clock:
    """How a table gives its time. `notes` says what had to be inferred."""

    table: Table
    columns: dict[str, int]
    notes: list[str] = field(default_factory=list)

    def times_s(self, date_order: str | None = None, time_zone: str | None = None, advice: str = "") -> Ints:
        """`advice` names the setting that settles day or month first."""
        table, columns = self.table, self.columns
        times = self._stamps(date_order, advice) if "stamp" in columns else self._dates()
        for part, unit_s, most in ("hour", HOUR_S, 24), ("minute", 60, 59):
            if part in columns:
                times = times + pd.to_timedelta(table.numbers(columns[part], 0, most) * unit_s, unit="s")
        if times.dt.tz is None and (zone := time_zone or _stated_zone(table, columns)):
            times = self._localised(times, zone)
        elif times.dt.tz is None and (label := _local_label(table, columns)):
            self.notes.append(f"its times are marked {label}, but are read as UTC unless a time_zone is set")
        elif times.dt.tz is not None and time_zone:
            self.notes.append("its times carry their own offsets, so the time zone setting has no effect")
        naive = times if times.dt.tz is None else times.dt.tz_convert("UTC").dt.tz_localize(None)
        time_s: Ints = naive.dt.round("s").to_numpy().astype("datetime64[s]").astype(np.int64)
        plausible = (time_s > -120 * 365 * DAY_S) & (time_s < 1100 * 365 * DAY_S)
        table.refuse(next(iter(columns.values())), ~plausible, "is not between the years 1850 and 3070")
        return time_s

    def _dates(self) -> Any:
        year, month, day = (self.table.numbers(self.columns[part], 0, 9999) for part in ("year", "month", "day"))
        year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
        dates = pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day}), errors="coerce")
        self.table.refuse(self.columns["day"], dates.isna().to_numpy(), "is no day of that month")
        return dates

    def _stamps(self, date_order: str | None, advice: str) -> Any:
        table, column = self.table, self.columns["stamp"]
        cells = table.cells(column)
        if pd.api.types.is_datetime64_any_dtype(cells) and "clock" not in self.columns:
            table.refuse(column, cells.isna().to_numpy(), "is not a time")
            return cells
        text = cells.fillna("").astype(str)
        if re.fullmatch(r"(\d{5}|\d{9,10}|\d{13})([.,]\d+)?", text.iloc[0]) and not _is_compact(text.iloc[0]):
            return self._from_numbers()
        if "clock" in self.columns:
            clock = table.cells(self.columns["clock"]).astype(str).str.replace(r"^.* (\d+:\d+:\d+)$", r"\1", regex=True)
            if clock.str.fullmatch(r"\d{1,4}").all():  # whole hours, or 930 for 09:30
                digits = clock.str.zfill(2) + "00" if clock.astype(int).max() <= 24 else clock.str.zfill(4)
                clock = digits.str[:2] + ":" + digits.str[2:]
            day = text.str.replace(r"[ T]00:00:00$", "", regex=True)
            text = day.str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True) + " " + clock
        if _is_compact(text.iloc[0]):
            text = (text + "000000").str.replace(
                r"^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)\d*$", r"\1-\2-\3 \4:\5:\6", regex=True
            )
        if dated := re.match(_DATE, text.iloc[0]):
            times = self._day_or_month_first(text, date_order or ("day-first" if dated[2] == "." else None), advice)
        else:
            times = _parse(text)
        table.refuse(column, times.isna().to_numpy(), "is not a time like the first, or like 2020-01-31 18:00")
        return times

    def _from_numbers(self) -> Any:
        values = self.table.numbers(self.columns["stamp"], 0, 1e13)
        if values[0] < 1e6:
            self.notes.append("its times are numbers, read as spreadsheet dates")
            minutes = np.rint((values - 25_569) * 1440)
            return pd.Series(pd.to_datetime(minutes * 60, unit="s"))
        self.notes.append("its times are numbers, read as Unix time")
        return pd.Series(pd.to_datetime(values, unit="ms" if values[0] > 1e11 else "s", utc=True))

    def _day_or_month_first(self, text: Any, order: str | None, advice: str) -> Any:
        text = text.str.replace(r"^(\d+[./-]\d+[./-])([0-6]\d)\b", r"\g<1>20\2", regex=True)
        text = text.str.replace(r"^(\d+[./-]\d+[./-])([7-9]\d)\b", r"\g<1>19\2", regex=True)
        forms = {"day-first": r"\4-\3-\1", "month-first": r"\4-\1-\3"}
        if order is None:  # a number above 12 settles it
            beyond = [text.str.match(start + r"(1[3-9]|[23]\d)[./-]").any() for start in ("", r"\d+[./-]")]
            mixed = text.str.match(r"\d+[./-](1[3-9]|[23]\d)[./-]").to_numpy(bool) & beyond[0]
            self.table.refuse(self.columns["stamp"], mixed, "has the month first, but other rows have the day first")
            order = "day-first" if beyond[0] else "month-first" if beyond[1] else None
        if order:
            return _parse(text.str.replace(_DATE, forms[order], regex=True))
        readings = {name: _parse(text.str.replace(_DATE, form, regex=True)) for name, form in forms.items()}
        first, second = readings.values()
        if first.equals(second):
            return first
        leaps = {name: times.sort_values().diff().max() > pd.Timedelta(days=15) for name, times in readings.items()}
        unbroken = [name for name, leap in leaps.items() if not leap]
        if len(unbroken) != 1:
            every = np.ones(len(text), bool)
            self.table.refuse(self.columns["stamp"], every, f"could have the day or the month first; {advice}")
        self.notes.append(f"dates are read {unbroken[0]}, since the other order leaves gaps of weeks; if not, {advice}")
        return readings[unbroken[0]]

    def _localised(self, times: Any, zone: str) -> Any:
        # Of an hour that the clocks repeat, the one that happened first is summer time.
        summer = ~times.duplicated(keep="first" if times.iloc[0] <= times.iloc[-1] else "last").to_numpy()
        local = times.dt.tz_localize(parse_zone(zone), ambiguous=summer, nonexistent="NaT")
        self.table.refuse(next(iter(self.columns.values())), local.isna().to_numpy(), f"does not exist in {zone}")
        return local


def find_clock(table: Table, named: str | None = None) -> Clock:
    """Raises InputError if the table has no time."""
    keys = [column_key(header) for header in table.headers]

    def first(pattern: str, taken: Any = ()) -> int | None:
        return next((n for n, key in enumerate(keys) if re.fullmatch(pattern, key) and n not in taken), None)

    if named:
        return Clock(table, {"stamp": table.position(column_key(named))})
    columns: dict[str, int] = {}
    date = first(rf"(date|datum|yyyymmdd){_ZONE}")
    whole = first(rf"(valid_time|date_?time|time_?stamp){_ZONE}")
    clock = first(rf"(time|zeit|uhrzeit|hh_mm(_ss)?){_ZONE}")
    if whole is None and date is not None and clock is not None:
        return Clock(table, {"stamp": date, "clock": clock})
    stamp = next((n for n in (whole, first(_STAMP)) if n is not None), None)
    if stamp is not None:
        columns["stamp"] = stamp
    for part in _PARTS if stamp is None else ("hour", "minute") if stamp == date else ():
        if (found := first(_PARTS[part], columns.values())) is not None:
            columns[part] = found
    if stamp is None and not {"year", "month", "day"} <= columns.keys():
        if keys[0]:
            raise table.lacks("time column, nor year, month and day")
        columns = {"stamp": 0}  # an index without a name, as pandas writes it
    return Clock(table, columns)


def parse_zone(zone: str) -> datetime.tzinfo:
    if offset := re.fullmatch(r"(?:UTC|GMT)?([+-])(\d\d?)(?::?(\d\d))?", zone):
        minutes = int(offset[2]) * 60 + int(offset[3] or 0)
        if minutes <= 14 * 60:
            return datetime.timezone(datetime.timedelta(minutes=minutes if offset[1] == "+" else -minutes))
    try:
        return zoneinfo.ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        raise InputError(f"unknown time zone {zone}; write it like Europe/Berlin or UTC+01:00") from None


def _stated_zone(table: Table, columns: dict[str, int]) -> str | None:
    """The offset that the header or the lines above it give."""
    above, header = "\n".join(table.preamble), " ".join(table.headers[n] + table.unit(n) for n in columns.values())
    offset_s = None
    if found := re.search(r"(?:UTC|GMT) ?([+-]\d\d?(:\d\d)?)", header):
        return found[1]
    if found := re.search(r"(?i)(?:time ?zone:|times? are).*?(?:UTC|GMT) ?([+-]\d\d?(:\d\d)?)", above):
        return found[1]
    if found := re.search(r"Data Timezone,([+-]?\d+)", above):  # NREL's toolkits
        offset_s = int(found[1]) * HOUR_S
    elif found := re.search(r"(?m)^latitude,longitude,elevation,utc_offset_seconds.*\n(?:[^,]*,){3}(-?\d+)", above):
        offset_s = int(found[1])  # Open-Meteo
    return (
        f"{'-' if offset_s < 0 else '+'}{abs(offset_s) // HOUR_S}:{abs(offset_s) // 60 % 60:02}" if offset_s else None
    )


def _local_label(table: Table, columns: dict[str, int]) -> str | None:
    """A zone's abbreviation does not say whether the clocks change, so it is reported, not applied."""
    lines = [line for line in table.preamble if re.search(r"(?i)time ?zone:|times? are", line)]
    text = " ".join([*lines, *(f"{table.headers[n]} {table.unit(n)}" for n in columns.values())])
    found = re.search(rf"(?i)(?<![a-z])({_LOCAL})(?![a-z])", text)
    return found[1] if found else None


def _is_compact(text: str) -> bool:
    return re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d\d){0,3}", text) is not None


def _parse(text: Any) -> Any:
    """Year-first or with the month's name. NaT where a cell is neither, or only some cells have an offset."""
    midnight = text.str.contains(r"[ T]24:00", regex=True)
    if midnight.any():
        text = text.str.replace(r"([ T])24:00", r"\g<1>00:00", regex=True)
    zoned = text.str.contains(_OFFSET, regex=True)
    worded = re.search(r"(?i)[a-z]{3}(?<!utc)(?<!gmt)|[ap]m$", text.iloc[0]) is not None
    text = text.str.replace(r" ?(UTC|GMT)$", "Z", regex=True) if zoned.iloc[0] else text
    form = (guess_datetime_format(text.iloc[0]) or "mixed") if worded else "ISO8601"
    times = pd.to_datetime(text, format=form, utc=True, errors="coerce", cache=False)
    if worded and (unlike := times.isna()).any():  # slow, so only for the cells that need it
        times[unlike] = pd.to_datetime(text[unlike], format="mixed", utc=True, errors="coerce")
    times = times.where(zoned == zoned.iloc[0]) + pd.to_timedelta(midnight.astype(int), unit="D")
    return times if zoned.iloc[0] else times.dt.tz_localize(None)
