"""What the readers of an operator's records share: opening them, finding columns, and checking settings."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from o3m.errors import InputError, announce
from o3m.scenario.failure_table import key_of
from o3m.tables import Table, column_key, read_table
from o3m.timebase import Floats

Source = str | Path | pd.DataFrame
COMPONENT = "component|subassembly|sub_assembly|subsystem"
MODE = "mode|failure_mode|severity|category"
ONLY_MODE = "failure"  # where a table has no modes
DOWNTIME = "downtime|down_time|duration"
REPAIR = "repair|repair_time"
HOURS = {"hours": 1, "h": 1, "hr": 1, "hrs": 1, "minutes": 1 / 60, "min": 1 / 60, "days": 24, "d": 24, "s": 1 / 3600}


def open_records(source: Source, header: str, label: str = "DataFrame") -> Table:
    if not isinstance(source, pd.DataFrame):
        return read_table(Path(source), header)
    frame = source.reset_index(drop=not any(source.index.names))
    cells = frame.set_axis(range(frame.shape[1]), axis=1).set_axis(range(1, len(frame) + 1))
    cells = cells.astype({column: object for column in cells if cells[column].dtype == "category"})
    return Table(Path(label), [str(name) for name in frame], lambda positions: cells[list(positions)].copy())


def find(table: Table, pattern: str) -> int | None:
    """The one column whose key matches, if any does."""
    found = [n for n, header in enumerate(table.headers) if re.fullmatch(pattern, column_key(header))]
    if len(found) > 1:
        raise InputError(f"{table.path}: {' and '.join(table.headers[n] for n in found)} are alike; keep one")
    return found[0] if found else None


def require(table: Table, pattern: str, name: str) -> int:
    if (column := find(table, pattern)) is None:
        raise table.lacks(f"column {name}")
    return column


def durations(table: Table, stems: str, used: list[int | None]) -> Floats | None:
    """A column of durations in hours, with NaN for gaps. It is added to `used`."""
    if find(table, f"({stems})(_({'|'.join(HOURS)}))?") is None:
        return None
    column, factor = table.quantity(stems, HOURS)
    used.append(column)
    return table.numbers(column, 0, 1e9, gaps=True) * factor


def keys(table: Table, column: int) -> list[str]:
    names = pd.Series(table.texts(column, unique=False))
    names = names.map({name: key_of(name) for name in names.unique()})
    table.refuse(column, (names == "").to_numpy(), "is not a name; write unknown if it is not known")
    return names.tolist()


def warn_of_unread(table: Table, used: Iterable[int | None]) -> None:
    read = set(used)
    unread = [name for n, name in enumerate(table.headers) if n not in read and column_key(name) in table.columns]
    if unread:
        announce([f"{table.path}: columns not read: {', '.join(unread)[:600]}"])


def check_ranges(
    values: Mapping[str, Any], ranges: Mapping[str, tuple[float, float]], whole: Iterable[str] = ()
) -> None:
    """Raises InputError for a setting that is given and outside its range."""
    for name, (low, high) in ranges.items():
        if (value := values.get(name)) is None:
            continue
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not low <= float(value) <= high:
            raise InputError(f"{flag(name)} must be a number from {low:g} to {high:g}, got {value!r}")
        if name in whole and value != math.floor(value):
            raise InputError(f"{flag(name)} must be a whole number, got {value!r}")


def refuse_given(why: str, **settings: Any) -> None:
    if given := [flag(name) for name, value in settings.items() if value is not None]:
        raise InputError(f"{', '.join(given)}: {why}")


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def known(values: Mapping[str, Any]) -> dict[str, Any]:
    """For JSON, with None for NaN."""
    return {name: None if pd.isna(value) else value for name, value in values.items()}
