"""An observed weather record, read from a table."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from o3m.errors import InputError
from o3m.tables import Table, read_table
from o3m.timebase import Floats, Ints

_HEIGHT = r"(?:_?(?P<height>\d+)_?m)?"
_HEADERS = {
    "time": r"(time|timestamp|date_?time|date)(_utc)?",
    "wind_speed": rf"wind_?speed(_m_?s)?{_HEIGHT}(_m_?s)?",
    "wind_direction": rf"wind_?direction(_deg)?{_HEIGHT}(_deg)?",
    "wave_height": r"((significant_)?wave_?height|hs|swh)(_m)?",
}
_MAX_WIND_MS = 90
_MAX_WAVE_M = 25


@dataclass(frozen=True)
class Record:
    """Observations in time order, in seconds since 1970 (UTC). Missing values are NaN."""

    path: Path
    height_m: float
    time_s: Ints
    wind_ms: Floats
    direction_deg: Floats
    wave_m: Floats | None

    @property
    def month(self) -> Ints:
        """0 for January."""
        return self.time_s.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12


def read_record(path: Path, height_m: float | None = None) -> Record:
    """Read time, wind speed, wind direction and, if there is one, wave height.

    Raises InputError for anything that it would have to guess.
    """
    table = read_table(path)
    time, wind, direction = (_required(table, name) for name in ("time", "wind_speed", "wind_direction"))
    wave = _column(table, "wave_height")
    if wave is None and (unclear := [name for name in table.columns if "wave" in name and "h" in name]):
        raise InputError(f"{path}: is {unclear[0]} the wave height in metres? If so, name it wave_height")
    time_s = _times_s(table, time)
    order = np.argsort(time_s, kind="stable")
    wave_m = None if wave is None else table.numbers(wave, 0, _MAX_WAVE_M, gaps=True)[order]
    return Record(
        path,
        _height_m(table, wind, height_m),
        time_s[order],
        table.numbers(wind, 0, _MAX_WIND_MS, gaps=True)[order],
        table.numbers(direction, 0, 360, gaps=True)[order],
        None if wave_m is None or np.isnan(wave_m).all() else wave_m,
    )


def _column(table: Table, quantity: str) -> str | None:
    found = [name for name in table.columns if re.fullmatch(_HEADERS[quantity], name)]
    if len(found) > 1:
        raise InputError(f"{table.path}: {' and '.join(found)} could each be the {quantity}; keep one")
    return found[0] if found else None


def _required(table: Table, quantity: str) -> str:
    name = _column(table, quantity)
    if name is None:
        raise InputError(f"{table.path}: no column {quantity}; the header has {', '.join(table.columns)}")
    return name


def _height_m(table: Table, wind: str, given_m: float | None) -> float:
    match = re.fullmatch(_HEADERS["wind_speed"], wind)
    stated_m = match["height"] if match and match["height"] else table.frame.attrs.get("height_m")
    if stated_m is None and given_m is None:
        raise InputError(
            f"{table.path}: the height of {wind} is unknown; name the column like wind_speed_100m,"
            " or give site.weather.height_m or --height-m"
        )
    if stated_m is not None and given_m is not None and float(stated_m) != given_m:
        raise InputError(f"{table.path}: the file says its wind is at {stated_m} m, not {given_m:g} m")
    height_m = float(stated_m or given_m or 0)
    if not 1 <= height_m <= 1000:
        raise InputError(f"{table.path}: the wind's height must be from 1 to 1000 m, got {height_m:g}")
    return height_m


def _times_s(table: Table, column: str) -> Ints:
    cells = table.cells(column)
    if not pd.api.types.is_datetime64_any_dtype(cells):
        cells = cells.astype(str)
    times = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")
    table.refuse(column, times.isna().to_numpy(), "is not a time like 2020-01-31 18:00")
    table.refuse(column, times.duplicated().to_numpy(), "appears twice")
    return times.dt.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64)
