"""A table's time, from one column or several, as seconds since 1970 in UTC."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from o3m.errors import InputError
from o3m.tables.table import Table
from o3m.timebase import DAY_S, HOUR_S, Flags, Ints
from o3m.zones import parse_zone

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
_LOOKS_DATED = r"\d{4}-\d\d-\d\d|\d{1,2}[./-]\d{1,2}[./-]\d{4}|\d{4}/\d\d?/\d\d?|[A-Z][a-z]{2} \d\d?, \d{4}"
_ENDS = r"(^|_)(end|ending|to|bis|until|stop)(_|$)"
# A pair of labels says that the clocks change, and all zones that use a pair change together.
_CHANGING = {"CET/CEST": "Europe/Brussels", "MEZ/MESZ": "Europe/Brussels", "EET/EEST": "Europe/Athens"}
_CHANGING |= {"WET/WEST": "Europe/Lisbon", "GMT/BST": "Europe/London"}
_OFFSET = r"(?:Z|UTC|GMT|:\d\d ?[+-]\d\d:?\d\d|:\d\d[+-]\d\d)$"


@dataclass
class Clock:
    """How a table gives its time. `notes` says what had to be inferred."""

    table: Table
    columns: dict[str, int]
    notes: list[str] = field(default_factory=list)
    zone: str | None = None  # What the times were read in, once they have been, unless it is UTC for want of another.

    def times_s(
        self, date_order: str | None = None, time_zone: str | None = None, advice: str = "", void: Flags | None = None
    ) -> Ints:
        """`advice` names the setting that settles day or month first.

        `void` marks rows without values. Those in an hour that the clocks skip are dropped from the table.
        """
        table, columns = self.table, self.columns
        if time_zone and table.time_zone not in (None, time_zone):
            raise InputError(f"{table.path}: the time zone is given twice, as {time_zone} and as {table.time_zone}")
        time_zone = time_zone or table.time_zone
        times = self._stamps(date_order, advice) if "stamp" in columns else self._dates()
        for part, unit_s, most in ("hour", HOUR_S, 24), ("minute", 60, 59):
            if part in columns:
                times = times + pd.to_timedelta(table.numbers(columns[part], 0, most) * unit_s, unit="s")
        if times.dt.tz is None and (zone := time_zone or _stated_zone(table, columns)):
            times, self.zone = self._localised(times, zone, void), zone
        elif times.dt.tz is None and (label := _local_label(table, columns)):
            zone = "UTC+01:00" if label.upper() == "LST" else "Europe/Berlin"
            setting = f"a time_zone is set, as in {table.pointer.line(time_zone=zone)}"
            self.notes.append(f"its times are marked {label}, but are read as UTC unless {setting}")
        elif times.dt.tz is not None:
            self.zone = "their own offsets"
            if time_zone:
                self.notes.append("its times carry their own offsets, so the time zone setting has no effect")
        for column in columns.values():
            table.use(column, "time", self.zone or "UTC")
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
        text = _start_of(table.text(column))
        if re.fullmatch(r"(\d{5}|\d{9,10}|\d{13})([.,]\d+)?", text.iloc[0]) and not _is_compact(text.iloc[0]):
            return self._from_numbers()
        if "clock" in self.columns:
            clock = _start_of(table.text(self.columns["clock"]))
            clock = clock.str.replace(r"^.* (\d+:\d+:\d+)$", r"\1", regex=True)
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
        text = text.str.replace(r"^(\d+[./-]\d+)[./-]([0-6]\d)\b", r"\1/20\2", regex=True)
        text = text.str.replace(r"^(\d+[./-]\d+)[./-]([7-9]\d)\b", r"\1/19\2", regex=True)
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

    def _localised(self, times: Any, zone: str, void: Flags | None) -> Any:
        # Of an hour that the clocks repeat, the one that happened first is summer time.
        summer = ~times.duplicated(keep="first" if times.iloc[0] <= times.iloc[-1] else "last").to_numpy()
        local = times.dt.tz_localize(parse_zone(zone), ambiguous=summer, nonexistent="NaT")
        if void is not None:
            self.table.keep(kept := ~(void & local.isna().to_numpy()), "is empty, in the hour that the clocks skip")
            local = local[kept]
        self.table.refuse(next(iter(self.columns.values())), local.isna().to_numpy(), f"does not exist in {zone}")
        return local


def find_clock(table: Table, named: str | None = None) -> Clock:
    """Raises InputError if the table has no time."""
    keys = table.keys

    def first(pattern: str, taken: Any = ()) -> int | None:
        return next((n for n, key in enumerate(keys) if re.fullmatch(pattern, key) and n not in taken), None)

    if len(chosen := table.named("time")) > 2 or (chosen and named):
        raise InputError(f"{table.path}: name the time once: as one column, or as a date and a time of day")
    if chosen or named:
        return Clock(table, dict(zip(("stamp", "clock"), chosen or [table.headed(named or "")], strict=False)))
    columns: dict[str, int] = {}
    looks = [
        n for n, cell in enumerate(table.first_row) if re.match(_LOOKS_DATED, cell) and not re.search(_ENDS, keys[n])
    ]
    date = first(rf"(date(_mm_dd_yyyy)?|datum|yyyymmdd){_ZONE}")
    whole = first(rf"(valid_time|date_?time|time_?stamp){_ZONE}")
    clock = first(rf"(time(_hh_mm)?|zeit|uhrzeit|hh_?mm(_?ss)?){_ZONE}")
    spans = [n for n, cell in enumerate(table.first_row) if re.fullmatch(r"\d\d(:\d\d)?\s*-\s*\d\d(:\d\d)?", cell)]
    if whole is None and spans and (days := [date] if date is not None else looks):
        return Clock(table, {"stamp": days[0], "clock": spans[0]})
    if whole is None and date is not None and clock is not None:
        return Clock(table, {"stamp": date, "clock": clock})
    stamp = next((n for n in (whole, first(_STAMP)) if n is not None), None)
    if stamp is not None:
        columns["stamp"] = stamp
    for part in _PARTS if stamp is None else ("hour", "minute") if stamp == date else ():
        if (found := first(_PARTS[part], columns.values())) is not None:
            columns[part] = found
    if stamp is None and not {"year", "month", "day"} <= columns.keys():
        # Failing a usual name, it is the first column of dates, or an index without a name as pandas writes it.
        if not looks and table.headers[0]:
            raise table.lacks("time column, nor year, month and day", "time")
        columns = {"stamp": looks[0] if looks else 0}
    return Clock(table, columns)


def _stated_zone(table: Table, columns: dict[str, int]) -> str | None:
    """The offset that the header or the lines above it give."""
    above, header = "\n".join(table.preamble), " ".join(table.headers[n] + table.unit(n) for n in columns.values())
    if found := re.search(r"(?:UTC|GMT) ?([+-]\d\d?(:\d\d)?)", header):
        return found[1]
    if changing := next((zone for label, zone in _CHANGING.items() if label in header.upper()), None):
        return changing
    if found := re.search(r"(?i)(?:time ?zone:|times? are).*?(?:UTC|GMT) ?([+-]\d\d?(:\d\d)?)", above):
        return found[1]
    # NREL's toolkits and typical years write it so.
    found = re.search(r"(?:Data Timezone|^\d{6},[^,]*,[A-Z]{2}),([+-]?\d+)", above)
    return f"{int(found[1]):+}:00" if found and int(found[1]) else None


def _local_label(table: Table, columns: dict[str, int]) -> str | None:
    """A zone's abbreviation does not say whether the clocks change, so it is reported, not applied."""
    lines = [line for line in table.preamble if re.search(r"(?i)time ?zone:|times? are|\bdates\b.* in ", line)]
    text = " ".join([*lines, *(f"{table.headers[n]} {table.unit(n)}" for n in columns.values())])
    found = re.search(rf"(?i)(?<![a-z])({_LOCAL})(?![a-z])", text)
    return found[1] if found else None


def _start_of(text: Any) -> Any:
    """Times in the forms that the parsers know. An interval stands for its start."""
    first = text.iloc[0]
    if re.search(r"\d\)?\s+[-–]\s+\d", first):
        text = text.str.replace("[ \u00a0]+[-–][ \u00a0]+.*", "", regex=True)
    elif re.fullmatch(r"\d\d(:\d\d)?-\d\d(:\d\d)?", first):
        text = text.str.replace(r"-.*", "", regex=True)
    if text.str.endswith("T)").any():  # ENTSO-E labels the times at which the clocks change.
        text = text.str.replace(r" \([CEW]ES?T\)$", "", regex=True)
    if re.fullmatch(r"\d{4}-\d\d-\d\d-\d\d", first):
        return text.str.replace(r"-(\d\d)$", r" \1:00", regex=True)
    if re.match(r"\d\d? \d\d? \d{4}\b", first):
        return text.str.replace(r"^(\d+) (\d+) ", r"\1/\2/", regex=True)
    return text


def _is_compact(text: str) -> bool:
    return re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d\d){0,3}", text) is not None


def _parse(text: Any) -> Any:
    """Year-first or with the month's name. NaT where a cell is neither, or only some cells have an offset."""
    midnight = text.str.contains(r"[ T]24:00", regex=True)
    if midnight.any():
        text = text.str.replace(" 24:00", " 00:00").str.replace("T24:00", "T00:00")
    zoned = text.str.contains(_OFFSET, regex=True)
    worded = re.search(r"(?i)[a-z]{3}(?<!utc)(?<!gmt)|[ap]m$", text.iloc[0]) is not None
    text = text.str.replace(r" ?(UTC|GMT)$", "Z", regex=True) if zoned.iloc[0] else text
    form = (guess_datetime_format(text.iloc[0]) or "mixed") if worded else "ISO8601"
    times = pd.to_datetime(text, format=form, utc=True, errors="coerce", cache=False)
    if worded and (unlike := times.isna()).any():  # slow, so only for the cells that need it
        times[unlike] = pd.to_datetime(text[unlike], format="mixed", utc=True, errors="coerce")
    times = times.where(zoned == zoned.iloc[0]) + pd.to_timedelta(midnight.astype(int), unit="D")
    return times if zoned.iloc[0] else times.dt.tz_localize(None)
