"""A table's columns as names, numbers and quantities, with errors that name the line."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from o3m.errors import InputError
from o3m.timebase import Flags, Floats, Ints

Column = str | int  # a key, or a position
MAX_ROWS = 20_000_000
MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "mm", "-", "--", "---", "missing")
_REMARKS = "notes?|comments?|remarks?|source|description"
_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


def column_key(header: str) -> str:
    """A header in the form that o3m matches: `Power (kW)` is `power_kw`."""
    return re.sub(r"[\W_]+", "_", header.casefold()).strip("_")


@dataclass
class Table:
    """Cells are read when first asked for; `load` first, to read only some columns of a large file."""

    path: Path
    headers: list[str]
    read: Callable[[Sequence[int]], pd.DataFrame]  # these columns by position, indexed by line
    units: list[str] = field(default_factory=list)  # from the rows under the header, if any
    preamble: list[str] = field(default_factory=list)  # the lines above the header
    decimal: str | None = "."  # the decimal mark, or None if the file does not show it
    _frame: pd.DataFrame | None = None

    @property
    def columns(self) -> list[str]:
        """Without columns for remarks, which any table may have."""
        return [key for header in self.headers if (key := column_key(header)) and not re.fullmatch(_REMARKS, key)]

    def unit(self, column: Column) -> str:
        return self.units[self.position(column)] if self.units else ""

    def position(self, column: Column) -> int:
        if isinstance(column, int):
            return column
        found = [index for index, header in enumerate(self.headers) if column_key(header) == column]
        if len(found) != 1:
            raise self.lacks(f"column {column}") if not found else InputError(f"{self.path}: {column} appears twice")
        return found[0]

    def lacks(self, what: str) -> InputError:
        return InputError(f"{self.path}: no {what}; the header has {', '.join(filter(None, self.headers))[:600]}")

    def load(self, columns: Iterable[Column] | None = None) -> pd.DataFrame:
        if self._frame is None:
            positions = range(len(self.headers)) if columns is None else sorted({*map(self.position, columns)})
            self._frame = self.read(positions)
            if self._frame.empty:
                raise InputError(f"{self.path}: the table has no rows")
        return self._frame

    def keep(self, rows: Flags) -> None:
        self._frame = self.load()[rows]

    def __len__(self) -> int:
        return len(self.load())

    def cells(self, column: Column) -> "pd.Series[Any]":
        return self.load()[self.position(column)]

    def texts(self, column: Column, unique: bool = True) -> list[str]:
        """A column of names, none empty."""
        cells = self.cells(column).fillna("").astype(str)
        self.refuse(column, (cells == "").to_numpy(), "is empty")
        self.refuse(column, cells.duplicated().to_numpy() & unique, "appears twice")
        return cells.tolist()

    def numbers(self, column: Column, low: float = -np.inf, high: float = np.inf, *, gaps: bool = False) -> Floats:
        """A column of finite numbers within bounds. With `gaps`, empty cells and marks such as n/a are NaN."""
        cells = self.cells(column)
        if pd.api.types.is_numeric_dtype(cells):
            values = cells.to_numpy(float, na_value=np.nan)
            missing = np.isnan(values)
        else:
            text = pa.array(cells.fillna("").astype(str))
            plain = pc.match_substring_regex(text, _NUMBER)
            if self.decimal != "." or not pc.all(pc.or_(plain, pc.is_in(text, pa.array(MISSING)))).as_py():
                text = self._plain(column, text)
                plain = pc.match_substring_regex(text, _NUMBER)
            values = np.asarray(pc.if_else(plain, text, None).cast(pa.float64()))
            missing = np.asarray(pc.is_in(pc.ascii_lower(text), pa.array(MISSING)))
        self.refuse(column, ~np.isfinite(values) & ~(missing & gaps), "is not a number")
        self.refuse(column, values < low, f"is below {low:g}")
        self.refuse(column, values > high, f"is above {high:g}")
        return np.array(values, float)

    def _plain(self, column: Column, text: Any) -> Any:
        """Numbers with a decimal point and no grouping."""
        text = pc.replace_substring(text, "\u2212", "-")
        grouping = {".": ",", ",": ".", None: ""}[self.decimal] + " '\u00a0\u202f"
        if self.decimal is None:
            unclear = pc.match_substring_regex(text, r"^-?[1-9]\d{0,2}[.,]\d{3}$")
            self.refuse(column, np.asarray(unclear), "could be a decimal or thousands; remove the mark, or add a digit")
        grouped = pc.match_substring_regex(text, rf"^-?[1-9]\d{{0,2}}([{grouping}]\d{{3}})+([.,]\d+)?$")
        if pc.any(grouped).as_py():
            text = pc.if_else(grouped, pc.replace_substring_regex(text, f"[{grouping}]", ""), text)
        return text if self.decimal == "." else pc.replace_substring(text, ",", ".")

    def quantity(self, stems: str, units: Mapping[str, float]) -> tuple[int, float]:
        """The column whose key is one of `stems` with a unit, there or in the units row; and that unit's factor."""
        found = []
        for position, header in enumerate(self.headers):
            if match := re.fullmatch(f"(?:{stems})(?:_(?P<unit>{'|'.join(filter(None, units))}))?", column_key(header)):
                stated = {unit for unit in (match["unit"], column_key(self.unit(position))) if unit} or {""}
                if not stated <= units.keys() or len({units[unit] for unit in stated}) > 1:
                    known = ", ".join(filter(None, units))
                    raise InputError(f"{self.path}: the unit of {header} is unclear; end its name in one of {known}")
                found.append((position, units[stated.pop()]))
        if len(found) > 1:
            raise InputError(
                f"{self.path}: {' and '.join(self.headers[each[0]] for each in found)} are alike; keep one"
            )
        if not found:
            raise self.lacks(f"column {stems.partition('|')[0]}_{next(iter(units))}")
        return found[0]

    def grid(self, axes: dict[str, Floats]) -> tuple[list[Floats], Ints]:
        """The distinct values of each axis, and each row's place among their combinations, all of which must occur."""
        values, places = zip(*(np.unique(column, return_inverse=True) for column in axes.values()), strict=True)
        shape = [len(axis) for axis in values]
        cell = np.asarray(np.ravel_multi_index(places, shape))
        named = [name for name in axes if name in self.columns]
        self.refuse(named[-1], pd.Series(cell).duplicated().to_numpy(), "repeats an earlier row's conditions")
        if len(cell) < np.prod(shape):
            absent = np.unravel_index(np.setdiff1d(np.arange(len(cell) + 1), cell)[0], shape)
            where = [f"{name} {axis[i]:g}" for name, axis, i in zip(axes, values, absent, strict=True) if name in named]
            raise InputError(f"{self.path}: no row for {', '.join(where)}; every combination is needed")
        return list(values), cell

    def refuse(self, column: Column, bad: Flags, why: str) -> None:
        """Raise InputError for the first bad cell, if there is one."""
        if bad.any():
            cells, row = self.cells(column), int(np.argmax(bad))
            header = self.headers[self.position(column)]
            raise InputError(f"{self.path}:{cells.index[row]}: {header}: {str(cells.iloc[row])!r} {why}")
