"""WOMBAT's weather file, cut down to the years that it simulates."""

import io
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from o3m.errors import InputError
from o3m.files import read_text, reading
from o3m.timebase import Floats
from o3m.wombat.draft import Draft, Line
from o3m.wombat.library import Node, Remark

_COLUMNS = {"windspeed": "wind_speed_ms", "waveheight": "wave_height_m"}
_FILE = "weather.parquet"


class Period(NamedTuple):
    """The simulated years, the highest wind and waves in them, and their hourly wind."""

    first_year: int
    years: int
    most_wind_ms: float
    most_wave_m: float
    wind_ms: Floats


def read_csv(path: Path) -> pd.DataFrame:
    """The cells as text, indexed by their line."""
    try:
        frame = pd.read_csv(io.StringIO(read_text(path, 2000)), dtype=str, skip_blank_lines=False)
    except ValueError as error:
        raise InputError(f"{path}: not readable as CSV: {error}") from None
    return frame.set_axis(pd.RangeIndex(2, len(frame) + 2)).dropna(how="all").rename(columns=str.strip)


def numbers(frame: pd.DataFrame, column: str, path: Path, advice: str = "", low: float = 0) -> "pd.Series[float]":
    """Raises InputError with the file, the line and the column."""
    if column not in frame:
        raise InputError(f"{path}: has no column {column}; it has {', '.join(map(str, frame.columns))}")
    values = pd.to_numeric(frame[column], errors="coerce").astype(float)
    if (bad := ~values.between(low, np.inf, inclusive="left") | (values == -np.inf)).any():
        cell, more = frame[column][bad].iloc[0], f", as in {bad.sum() - 1:,} more rows" * int(bad.sum() > 1)
        problem = f"is blank{more}{advice}" if pd.isna(cell) else f"{cell!r} is no valid number{more}"
        raise InputError(f"{path}:{bad.idxmax()}: {column}: {problem}")
    return values


def add_weather(draft: Draft, main: Node, hub_height_m: float) -> Period:
    library = main.library
    path = library.file("weather", main.text("weather"), main.where("weather"))
    frame, file = _read(path), library.name_of(path)
    if "datetime" not in frame:
        raise InputError(f"{path}: has no column datetime; it has {', '.join(map(str, frame.columns))}")
    times = _times(frame, path)
    first = int(main.number("start_year", times.min().year, high=times.max().year))
    last = int(main.number("end_year", times.max().year, low=max(first, times.min().year)))
    is_simulated = times.dt.year.between(first, last)
    frame, times = frame[is_simulated], times[is_simulated]
    advice = "; WOMBAT takes that for a calm, so fill it or delete the row"
    columns = {
        new: numbers(frame, old, path, advice) for old, new in _COLUMNS.items() if old in frame or old == "windspeed"
    }
    others = frame.columns.difference([*_COLUMNS, "datetime", "index", "hour"])
    library.ignored += [
        Remark(file, str(name), "WOMBAT reads only the time, the wind and the waves") for name in others
    ]

    series = pd.DataFrame(columns).set_index(times).sort_index()
    hourly = series.resample("h").first()
    if missing := int(hourly.wind_speed_ms.isna().sum()):
        draft.assume("site", "weather", text=f"{missing:,} hours that the file lacks are interpolated, as in WOMBAT.")
    if (gap_h := series.index.to_series().diff().max() / pd.Timedelta(hours=1)) > 24:
        draft.warnings.append(f"{path}: a gap of {gap_h:,.0f} hours is filled by a straight line, which has no storms")
    years = pd.DatetimeIndex(hourly.index).year
    whole = [year for year, hours in years.value_counts().sort_index().items() if hours >= 363 * 24]
    if not whole:
        raise main.error(
            "weather", f"{file} has no whole calendar year from {first} to {last}, and o3m simulates those"
        )
    if len(whole) < last - first + 1:
        main.leave(f"only the whole calendar years {whole[0]} to {whole[-1]} are simulated", "weather")
    hourly = hourly.interpolate()[years.isin(whole)]
    if "wave_height_m" in hourly and not hourly.wave_height_m.any():
        hourly = hourly.drop(columns="wave_height_m")
    draft.files[_FILE] = hourly.rename_axis("time").reset_index().to_parquet(index=False, compression="zstd")
    draft.put("years", value=len(whole))
    draft.put("site", "weather", value=Line(source=_FILE, model="historic", height_m=hub_height_m))
    draft.assume("site", "weather", text="The wind is that at the hub, as WOMBAT knows no heights.")
    draft.comment(
        "site", "weather", text=f"Every life replays {whole[0]} to {whole[-1]}. Remove `model` to vary the weather too."
    )
    most = hourly.max()
    return Period(
        int(str(whole[0])),
        len(whole),
        most["wind_speed_ms"],
        most.get("wave_height_m", 0),
        hourly.wind_speed_ms.to_numpy(),
    )


def _read(path: Path) -> pd.DataFrame:
    if path.suffix.lower() not in (".pqt", ".parquet"):
        return read_csv(path)
    try:
        with reading(path):
            frame = pd.read_parquet(path)
    except ValueError as error:
        raise InputError(f"{path}: not readable as Parquet: {error}") from None
    frame = frame.reset_index(drop=frame.index.name != "datetime")
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def _times(frame: pd.DataFrame, path: Path) -> "pd.Series[pd.Timestamp]":
    cells = frame.datetime
    if not pd.api.types.is_datetime64_any_dtype(cells):
        cells = cells.astype("string").str.strip().str.replace(r"(Z|[+-]\d\d:\d\d)$", "", regex=True)
        is_iso = cells.str.match(r"\d{4}-").fillna(False).any()
        times = pd.to_datetime(cells, format="ISO8601", errors="coerce") if is_iso else _month_first(cells)
    else:
        times = cells.dt.tz_localize(None)
    for bad, problem in (
        (times.isna(), "is no date in ISO form or with the month first"),
        (times.duplicated(), "appears twice"),
    ):
        if bad.any():
            raise InputError(f"{path}:{bad.idxmax()}: datetime: {frame.datetime[bad].iloc[0]!r} {problem}")
    if times.empty:
        raise InputError(f"{path}: has no rows")
    return times


def _month_first(cells: "pd.Series[str]") -> "pd.Series[pd.Timestamp]":
    cells = cells.str.replace("-", "/")
    forms = [f"%m/%d/{year} %H:%M{second}" for year in ("%y", "%Y") for second in ("", ":%S")]
    form = next(
        (each for each in forms if pd.to_datetime(cells[:1], format=each, errors="coerce").notna().all()), forms[0]
    )
    return pd.to_datetime(cells, format=form, errors="coerce")
