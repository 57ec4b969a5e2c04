"""Tables that come as rows of text, from delimited files and workbooks: finding the header and the body."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from o3m.errors import InputError
from o3m.files import MAX_TABLE_MB, check_size, encoding_of, open_text, read_bytes, reading
from o3m.tables.table import MAX_ROWS, Table, column_key

Row = tuple[int, list[str]]  # line, cells
Rows = Callable[[], Iterator[Row]]

_HEAD_ROWS = 2000
_CHUNK_ROWS = 500  # small enough for the rows to be freed before the garbage collector gets to them
_TOTALS = ("total", "totals", "sum", "summe", "mean", "average")
_VALUE = re.compile(r"[+\-\u2212]?[.,]?\d[\d.,:/\s'+\-TZeE]*")
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|//|```)")  # #DIV/0! and its kin are cells
_DATE_AND_TIME = re.compile(r"(\d[-./]\d+) +(\d\d?:\d\d)")


class _Header(NamedTuple):
    rows: Rows
    head: list[Row]
    row: int
    names: list[str]
    matched: bool

    @property
    def merit(self) -> tuple[bool, int]:
        return self.matched, sum(map(bool, self.names))


def read_text_table(path: Path, pattern: re.Pattern[str]) -> Table:
    encoding = encoding_of(path, MAX_TABLE_MB)
    found: dict[str, _Header] = {}
    for separator in "\t", ";", "|", ",", " ", "date time":
        if any(header.matched for header in found.values()) and separator in (" ", "date time"):
            break
        if header := _find_header(partial(_text_rows, path, encoding, separator), pattern, separator in "\t;|,"):
            found[separator] = header
    if not found:
        raise InputError(f"{path}: no table found; it needs a header row, and rows of numbers in two or more columns")
    separator = max(found, key=lambda each: found[each].merit)
    return _table(path, found[separator], None if separator == ";" else ".")


def _text_rows(path: Path, encoding: str, separator: str) -> Iterator[Row]:
    with reading(path), open_text(path, encoding) as file:
        if separator == " ":
            yield from enumerate(map(str.split, file), 1)
        elif separator == "date time":  # spaces separate, except between a date and its time
            yield from enumerate((_DATE_AND_TIME.sub(r"\1T\2", line).split() for line in file), 1)
        else:
            # A stray quote in a comment must not swallow the lines after it.
            lines = (line.replace('"', "") if line[0] == "#" else line for line in file)
            reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            try:
                for cells in reader:
                    yield reader.line_num, cells
            except csv.Error as error:
                raise InputError(f"{path}:{reader.line_num}: {error}") from None


def read_workbook(path: Path, pattern: re.Pattern[str]) -> Table:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            check_size(path, MAX_TABLE_MB, sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(read_bytes(path)), read_only=True, data_only=True)
        sheets = {sheet.title: _find_header(partial(_sheet_rows, sheet), pattern, True) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # its parsers raise many kinds
        raise InputError(f"{path}: not a readable .xlsx workbook; unpack it if it is an archive ({error})") from None
    found = {title: header for title, header in sheets.items() if header}
    matched = [title for title, header in found.items() if header.matched]
    if len(matched) > 1:
        raise InputError(f"{path}: the sheets {' and '.join(matched)} could each be the table; keep one in this file")
    if not found:
        raise InputError(f"{path}: no sheet has a header row and rows of numbers; formulas need saved values")
    return _table(path, found[matched[0]] if matched else next(iter(found.values())), ".")


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs store wrong ones
    width = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        width = max(width, len(values))
        yield line, ["" if value is None else str(value) for value in values] + [""] * (width - len(values))


def _is_data(cells: list[str]) -> bool:
    return bool(cells) and not _COMMENT.match(cells[0]) and any(_VALUE.fullmatch(cell.strip()) for cell in cells)


def _names(cells: list[str]) -> list[str]:
    names = [cell.strip() for cell in cells]
    names[0] = names[0].lstrip("#\ufeff ")
    return names[1:] if cells[0] == "#" else names


def _find_header(rows: Rows, pattern: re.Pattern[str], ragged: bool) -> _Header | None:
    """The fullest row that names an expected column and has data under it; failing that, the fullest row of text."""
    head = [row for row in islice(rows(), _HEAD_ROWS) if any(cell.strip() for cell in row[1])]
    is_data = [_is_data(cells) for _, cells in head]
    best = None
    for index, (_, cells) in enumerate(head):
        if is_data[index] and _VALUE.fullmatch(cells[0].strip()):
            continue
        names = _names(cells)
        below = next((head[n][1] for n in range(index + 1, min(index + 12, len(head))) if is_data[n]), names)
        header = _Header(rows, head, index, names, any(pattern.fullmatch(column_key(name)) for name in names))
        fits = len(below) > 1 if ragged else len(below) == len(names)
        if fits and header.merit[1] > 1 and (header.matched or not is_data[index]):
            best = max(best or header, header, key=lambda each: each.merit)
    return best


def _table(path: Path, header: _Header, decimal: str | None) -> Table:
    head, names = header.head, header.names
    width = max(index for index, name in enumerate(names) if name) + 1
    first = next((n for n in range(header.row + 1, len(head)) if _is_data(head[n][1])), len(head))
    between = [_names(cells) for _, cells in head[header.row + 1 : first] if len(cells) >= width]
    if len(between) > 3:
        raise InputError(f"{path}:{head[header.row + 1][0]}: expected a row of numbers")
    units = [" ".join(cells[index] for cells in between if index < len(cells)).strip() for index in range(width)]
    cells = [cell.strip() for _, row in head[first:] for cell in row]
    for mark in ",.":  # a number that cannot be a grouping of thousands shows the decimal mark
        shows = re.compile(rf"-?(\d*\{mark}(\d\d?|\d{{4,}})|(0|\d{{4,}}|\d+[.,]\d{{3}})\{mark}\d+)([eE].*)?")
        if any(map(shows.fullmatch, cells)):
            decimal = mark
            break
    else:
        decimal = None if any("," in cell for cell in cells) else decimal
    body = partial(_body, path, header.rows, head[first][0] if first < len(head) else None, head[header.row][1], width)
    return Table(path, names[:width], body, units, [",".join(cells) for _, cells in head[: header.row]], decimal)


def _body(
    path: Path, rows: Rows, first_line: int | None, header: list[str], width: int, positions: Sequence[int]
) -> pd.DataFrame:
    lines, columns = [np.zeros(0, int)], [[pa.array([], pa.string())] for _ in positions]
    body = _data_rows(path, rows(), first_line, header, width) if first_line else iter(())
    while chunk := list(islice(body, _CHUNK_ROWS)):
        lines.append(np.array([line for line, _ in chunk]))
        if len(lines) * _CHUNK_ROWS > MAX_ROWS:
            raise InputError(f"{path}: more than {MAX_ROWS:,} rows")
        for column, position in zip(columns, positions, strict=True):
            column.append(pa.array([cells[position] for _, cells in chunk], pa.string()))
    arrays = [pd.arrays.ArrowStringArray(pc.utf8_trim_whitespace(pa.concat_arrays(column))) for column in columns]
    return pd.DataFrame(dict(zip(positions, arrays, strict=True)), np.concatenate(lines))


def _data_rows(path: Path, rows: Iterator[Row], first_line: int, header: list[str], width: int) -> Iterator[Row]:
    """Without blank rows, comments, repeats of the header, and totals and notes under the table."""
    note_line = None
    for row in rows:
        line, cells = row
        if line < first_line or not cells:
            continue
        if len(cells) != width or not cells[0][:1].isdigit() or note_line:  # else plainly a row of data
            if cells == header or _COMMENT.match(cells[0]) or not any(map(str.strip, cells)):
                continue
            if cells[0].strip().casefold() in _TOTALS or (sum(map(bool, cells)) == 1 and not _is_data(cells)):
                note_line = note_line or line
                continue
            if note_line:
                raise InputError(f"{path}:{note_line}: text in the middle of the table; start the line with #")
            if len(cells) < width or any(map(str.strip, cells[width:])):
                raise InputError(f"{path}:{line}: {len(cells)} values, but the header has {width} columns")
        yield row
