"""Reading a wind rose: a row per sector, with its direction, frequency and Weibull A and k."""

import re
from pathlib import Path

import numpy as np

from o3m.errors import InputError
from o3m.tables import Table, TableSource, column_key, read_table
from o3m.timebase import Flags, Floats
from o3m.weather.columns import WIND_UNITS
from o3m.weather.rose import Sectors

_DIRECTION = (
    r"direction|(wind_?)?dir(ection)?|wd|wdir|angle|bearing|azimuth|(wind)?richtung"
    r"|(sector_?)?(cent(re|er)|mid(point)?)(_?angle)?|sector_?(angle|dir(ection)?)"
)
_FREQUENCY = r"frequency|(sector_?|rel(ative)?_?)?(f|freq|frequency|p|prob|probability|share|occurrence)|häufigkeit"
_SCALE = r"weibull_a|(weibull_?)?(a|c|lambda|scale(_?(a|c))?)(_?(param(eter)?|factor))?(_weibull)?"
_SHAPE = r"weibull_k|(weibull_?)?(k|shape(_?k)?)(_?(param(eter)?|factor))?(_weibull)?"
_DEGREES = dict.fromkeys(("deg", "degree", "degrees", ""), 1.0)
_TOTALS = {"pct": 100.0, "percent": 100.0, "fraction": 1.0, "": 0.0}  # 0: whichever the sum shows
_SPEEDS = dict.fromkeys(("ms", "m_s_1", "ms_1", "mps", ""), 1.0)
_SPEEDS |= {column_key(unit): factor for unit, factor in WIND_UNITS.items()}
_COMPASS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
_ROUNDING = 0.01  # of the frequencies' sum
_USUAL_SHAPES = 1.0, 4.5


def is_rose(source: TableSource) -> bool:
    try:
        table = read_table(source, _SHAPE)
    except InputError:
        return False
    return _has(table, _SHAPE) and _has(table, _SCALE)


def read_rose(source: TableSource, height_m: float | None) -> tuple[Sectors, float | None, list[str]]:
    """The rose, its height as given or else as the file states it, and what the user should know about it."""
    sectors, notes = read_sectors(source)
    return sectors, height_m, notes


def read_sectors(source: TableSource) -> tuple[Sectors, list[str]]:
    """Raises InputError."""
    table = read_table(source, _SHAPE)
    path = table.path
    if not (_has(table, _SHAPE) or _has(table, _SCALE)):
        raise table.lacks("Weibull A and k, so it is not a wind rose (a time series needs another model)")
    # Beside a direction, a column named sector only numbers the rows.
    direction, _ = table.quantity(
        "direction", _DIRECTION if _has(table, _DIRECTION) else "direction|se[ck]tor", _DEGREES
    )
    frequency, total = table.quantity("frequency", _FREQUENCY, _TOTALS)
    scale, to_ms = table.quantity("weibull_a", _SCALE, _SPEEDS)
    if not any(re.fullmatch(_SHAPE, key) for key in table.columns):
        raise table.lacks("column weibull_k")
    shape, _ = table.quantity("weibull_k", _SHAPE, {"": 1.0})

    centres_deg = _centres_deg(table, direction)
    order = np.argsort(centres_deg)
    _need_even(path, centres_deg[order])
    shares, notes = _shares(table, frequency, total)
    scale_ms = _parameter(table, scale, shares > 0, 0.1 / to_ms, 40 / to_ms) * to_ms
    shapes = _parameter(table, shape, shares > 0, 0.5, 20)
    if not _USUAL_SHAPES[0] <= shares @ shapes <= _USUAL_SHAPES[1]:
        notes.append(f"{path}: Weibull k averages {shares @ shapes:.1f}, but is usually near 2; are A and k swapped?")
    read = {column_key(table.headers[position]) for position in (direction, frequency, scale, shape)}
    if others := [key for key in table.columns if key not in {*read, "sector"}]:
        notes.append(f"{path}: a wind rose is direction, frequency, A and k; not used: {', '.join(others)}")
    return Sectors(float(centres_deg.min()), shares[order], scale_ms[order], shapes[order]), notes


def _has(table: Table, stems: str) -> bool:
    """With any unit, known or not."""
    return any(re.fullmatch(f"(?:{stems})(_.+)?", key) for key in table.columns)


def _drop_sign(table: Table, column: int, sign: str) -> bool:
    """Spreadsheets save a cell's % or ° with its number. Returns whether any cell had it."""
    cells = table.cells(column).astype(str)
    if found := bool(cells.str.endswith(sign).any()):
        table.load()[column] = cells.str.removesuffix(sign).str.strip()
    return found


def _centres_deg(table: Table, column: int) -> Floats:
    names = table.cells(column).astype(str).str.upper()
    if names.isin(_COMPASS).all():
        centres_deg = np.array([_COMPASS.index(name) * 360 / len(_COMPASS) for name in names])
    else:
        ranges = names.str.fullmatch(r"[\d.,]+°? ?(-|–|TO) ?[\d.,]+°?").to_numpy(bool, na_value=False)
        table.refuse(column, ranges, "is a range; give the sector's centre")
        _drop_sign(table, column, "°")
        centres_deg = table.numbers(column, -180, 360) % 360
    repeated = np.ones(len(centres_deg), bool)
    repeated[np.unique(centres_deg, return_index=True)[1]] = False
    table.refuse(column, repeated, "repeats an earlier sector")
    return centres_deg


def _need_even(path: Path, centres_deg: Floats) -> None:
    width_deg = 360 / len(centres_deg)
    # Up to a degree, for centres such as 22.5 that were rounded.
    if np.ptp(centres_deg - width_deg * np.arange(len(centres_deg))) > min(1, width_deg / 4):
        gaps_deg = np.diff(centres_deg, append=centres_deg[0] + 360)
        worst = int(np.abs(gaps_deg - width_deg).argmax())
        raise InputError(
            f"{path}: the sectors are uneven: {len(centres_deg)} centres must be {width_deg:.4g}° apart, "
            f"but the one after {centres_deg[worst]:g}° is {gaps_deg[worst]:g}° on"
        )


def _shares(table: Table, column: int, total: float) -> tuple[Floats, list[str]]:
    header = table.headers[column]
    if _drop_sign(table, column, "%") or "%" in header + table.unit(column):
        total = 100
    frequencies = table.numbers(column, 0)
    found, allowed = frequencies.sum(), [total] if total else [1, 100]
    error = min(abs(found / each - 1) for each in allowed)
    text = f"{table.path}: the frequencies in {header} sum to {found:.5g}, not {' or '.join(f'{n:g}' for n in allowed)}"
    if round(error, 9) > _ROUNDING:
        raise InputError(text)
    return frequencies / found, [f"{text}; they are scaled to fit"] if error > _ROUNDING / 4 else []


def _parameter(table: Table, column: int, occurs: Flags, low: float, high: float) -> Floats:
    """A sector that never occurs needs no value."""
    values = table.numbers(column, gaps=True)
    table.refuse(column, occurs & np.isnan(values), "is not a number")
    table.refuse(column, occurs & ((values < low) | (values > high)), f"is outside {low:.3g} to {high:.3g}")
    return np.where(occurs, values, 1.0)
