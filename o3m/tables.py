"""The one reader behind every table that users supply: delimited text and Parquet."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from o3m.errors import InputError
from o3m.files import read_text
from o3m.timebase import Flags, Floats, Ints

_MISSING = ("", "nan", "na", "n/a", "null")


def column_key(header: str) -> str:
    """A header in the form that o3m matches: `Power (kW)` is `power_kw`."""
    return re.sub(r"[\W_]+", "_", header.casefold()).strip("_")


@dataclass(frozen=True)
class Table:
    """Cells under normalised headers. The frame's index is each row's line in the file."""

    path: Path
    frame: pd.DataFrame
    decimal_comma: bool = False

    @property
    def columns(self) -> list[str]:
        return list(self.frame.columns)

    def cells(self, column: str) -> "pd.Series[str]":
        if column not in self.frame:
            raise InputError(f"{self.path}: no column {column}; the header has {', '.join(self.columns)}")
        return self.frame[column]

    def texts(self, column: str) -> list[str]:
        """A column of names: none empty, none repeated."""
        cells = self.cells(column).astype(str)
        self.refuse(column, (cells == "").to_numpy(), "is empty")
        self.refuse(column, cells.duplicated().to_numpy(), "appears twice")
        return cells.tolist()

    def numbers(self, column: str, low: float = -np.inf, high: float = np.inf, *, gaps: bool = False) -> Floats:
        """A column of finite numbers within bounds. With `gaps`, empty cells are NaN."""
        cells = self.cells(column)
        if pd.api.types.is_numeric_dtype(cells):
            values = cells.to_numpy(float, na_value=np.nan)
            missing = np.isnan(values)
        else:
            text = cells.fillna("").astype(str)
            if self.decimal_comma:
                grouped = text.str.fullmatch(r"-?[1-9]\d{0,2}(\.\d{3})+(,\d*)?").to_numpy(bool)
                self.refuse(column, grouped, "is ambiguous beside decimal commas; drop the point")
                text = text.str.replace(",", ".")
            values = pd.to_numeric(text, errors="coerce").to_numpy(float, na_value=np.nan)
            missing = text.str.lower().isin(_MISSING).to_numpy()
        self.refuse(column, ~np.isfinite(values) & ~(missing & gaps), "is not a number")
        self.refuse(column, values < low, f"is below {low:g}")
        self.refuse(column, values > high, f"is above {high:g}")
        return values

    def grid(self, axes: dict[str, Floats]) -> tuple[list[Floats], Ints]:
        """The distinct values of each axis, and each row's place among their combinations, all of which must occur."""
        values, places = zip(*(np.unique(column, return_inverse=True) for column in axes.values()), strict=True)
        shape = [len(axis) for axis in values]
        cell = np.asarray(np.ravel_multi_index(places, shape))
        named = [name for name in axes if name in self.frame]
        self.refuse(named[-1], pd.Series(cell).duplicated().to_numpy(), "repeats an earlier row's conditions")
        if len(cell) < np.prod(shape):
            absent = np.unravel_index(np.setdiff1d(np.arange(len(cell) + 1), cell)[0], shape)
            where = [f"{name} {axis[i]:g}" for name, axis, i in zip(axes, values, absent, strict=True) if name in named]
            raise InputError(f"{self.path}: no row for {', '.join(where)}; every combination is needed")
        return list(values), cell

    def refuse(self, column: str, bad: Flags, why: str) -> None:
        """Raise InputError for the first bad cell, if there is one."""
        if bad.any():
            row = int(np.argmax(bad))
            cell = str(self.frame[column].iloc[row])
            raise InputError(f"{self.path}:{self.frame.index[row]}: {column}: {cell!r} {why}")


def read_table(path: Path) -> Table:
    """Read a Parquet file, or text separated by commas, semicolons or tabs. Lines with # are comments."""
    table = _read_parquet(path) if path.suffix.lower() == ".parquet" else _read_delimited(path)
    frame = table.frame
    frame.columns = pd.Index([column_key(str(name)) for name in frame.columns])
    if repeated := list(frame.columns[frame.columns.duplicated()]):
        raise InputError(f"{path}: the column {repeated[0]} appears twice")
    if frame.empty:
        raise InputError(f"{path}: the table has no rows")
    return table


def _read_parquet(path: Path) -> Table:
    try:
        frame = pd.read_parquet(path)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: not a readable Parquet file: {error}") from None
    frame = frame.reset_index(drop=frame.index.name is None)
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    return Table(path, frame)


def _read_delimited(path: Path) -> Table:
    # Comments are blanked, not dropped, so that line numbers stay true. #DIV/0! and its kin are cells.
    text = re.sub(r'(?m)^[ "]*#(?![A-Z/0]+[!?]|N/A).*$|\Asep=.$', "", read_text(path))
    first = re.search(r"(?m)^.*\w.*$", text)
    if first is None:
        raise InputError(f"{path}: the file is empty")
    separator = max(",;\t", key=first.group().count)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = {}
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                rows[reader.line_num] = cells
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: {error}") from None
    header = rows.pop(min(rows))
    named = [index for index, name in enumerate(header) if name]
    for line, cells in rows.items():
        if len(cells) <= named[-1] or any(cells[named[-1] + 1 :]):
            raise InputError(f"{path}:{line}: {len(cells)} values, but the header has {named[-1] + 1} columns")
    frame = pd.DataFrame(
        [[cells[index] for index in named] for cells in rows.values()],
        index=list(rows),
        columns=[header[index] for index in named],
        dtype=str,
    )
    return Table(path, frame, separator != "," and re.search(r"\d,\d", text) is not None)
