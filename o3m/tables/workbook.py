"""Tables in .xlsx workbooks: the right sheet, merged cells, and formulas without a value."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import partial
from itertools import product, repeat
from pathlib import Path
from typing import Any

from o3m.errors import InputError, suggest
from o3m.files import MAX_TABLE_MB, MB, check_size, read_bytes
from o3m.pointer import Pointer
from o3m.tables import numerals
from o3m.tables.account import open_account
from o3m.tables.rows import Row, find_header, table_under
from o3m.tables.table import UNSAVED, Table

_MOST_MERGED_CELLS = 1_000_000


def read_workbook(pointer: Pointer, pattern: re.Pattern[str]) -> Table:
    path = pointer.file
    try:
        sheets = _sheets(path)
        if pointer.sheet is not None and pointer.sheet not in sheets:
            raise InputError(f"{path}: no sheet {pointer.sheet}; {suggest(pointer.sheet, sheets)}")
        titles = [pointer.sheet] if pointer.sheet else [title for title, sheet in sheets.items() if sheet.is_visible]
        headers = {title: find_header(partial(sheets[title].rows, None), pattern, True) for title in titles}
    except InputError:
        raise
    except Exception as error:  # Its parsers raise many kinds.
        raise InputError(f"{path}: not a readable .xlsx workbook; unpack it if it is an archive ({error})") from None
    found = {title: header for title, header in headers.items() if header}
    matched = [title for title, header in found.items() if header.matched]
    if len(matched) > 1:
        choice = pointer.line(sheet=matched[0])
        raise InputError(
            f"{path}: the sheets {' and '.join(matched)} could each be the table; choose one, as in {choice}"
        )
    if not found:
        hidden = [title for title in sheets if title not in titles and not pointer.sheet]
        advice = f"; a hidden one is read only if named, as in {pointer.line(sheet=hidden[0])}" if hidden else ""
        raise InputError(f"{path}: no sheet has a header row and rows of numbers{advice}")
    title = matched[0] if matched else next(iter(found))
    header = found[title]
    filled = partial(sheets[title].rows, header.head[header.row][0] + 1)
    table = table_under(pointer, open_account(path, f"workbook, sheet {title}"), header, filled, ".")
    table.is_workbook = True
    return table


class _Sheet:
    def __init__(self, values: Any, formulas: Any) -> None:
        """`formulas` is the same sheet with formulas in place of their values, if the workbook has any."""
        self._values, self._formulas = values, formulas
        self.is_visible = values.sheet_state == "visible"
        self._merged = list(values.merged_cells.ranges) if hasattr(values, "merged_cells") else []

    def rows(self, merged_from_line: int | None) -> Iterator[Row]:
        """From that line on, a merged cell's value holds for all its cells. Above it, titles must stay single."""
        copies = {
            cell: self._values.cell(block.min_row, block.min_col).value
            for block in self._merged
            if merged_from_line and block.min_row >= merged_from_line and not self._is_note(block)
            for cell in product(range(block.min_row, block.max_row + 1), range(block.min_col, block.max_col + 1))
        }
        width = 0
        for sheet in self._values, self._formulas:
            if hasattr(sheet, "reset_dimensions"):
                sheet.reset_dimensions()  # Some programs store wrong ones.
        written = self._formulas.iter_rows() if self._formulas else repeat(())
        for line, (cells, formulas) in enumerate(zip(self._values.iter_rows(), written, strict=False), 1):
            texts = [_text(copies.get((line, column), cell.value)) for column, cell in enumerate(cells, 1)]
            for column, (cell, formula) in enumerate(zip(cells, formulas, strict=False)):
                # A formula that gave empty text is saved as such, and has another type.
                if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
                    texts[column] = UNSAVED
            width = max(width, len(texts))
            yield line, texts + [""] * (width - len(texts))

    def _is_note(self, block: Any) -> bool:
        """Text that runs across the table, with nothing beside it."""
        return bool(
            block.max_col > block.min_col and sum(cell.value is not None for cell in self._values[block.min_row]) == 1
        )


def _sheets(path: Path) -> dict[str, _Sheet]:
    import openpyxl

    has_formulas, has_merged = _survey(path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and extensions.
        # Only a workbook that is loaded whole knows its merged cells.
        load = partial(openpyxl.load_workbook, read_only=not has_merged)
        values = load(io.BytesIO(content := read_bytes(path)), data_only=True)
        formulas = load(io.BytesIO(content)) if has_formulas else None
    return {sheet.title: _Sheet(sheet, formulas[sheet.title] if formulas else None) for sheet in values.worksheets}


def _survey(path: Path) -> tuple[bool, bool]:
    """Whether it has formulas, and merged cells. Raises InputError if it would take too much memory."""
    from openpyxl.worksheet.cell_range import CellRange

    has_formulas, merged = False, set[tuple[str, bytes]]()
    with zipfile.ZipFile(path) as archive:
        check_size(path, MAX_TABLE_MB, sum(member.file_size for member in archive.infolist()))
        for name in (name for name in archive.namelist() if re.search(r"worksheets/[^/]+\.xml$", name)):
            with archive.open(name) as file:
                text = b""
                while block := file.read(MB):
                    text = text[-100:] + block  # A tag may lie across two blocks.
                    has_formulas = has_formulas or re.search(rb"<(\w+:)?f[ >]", text) is not None
                    merged |= {(name, ref) for ref in re.findall(rb'mergeCell ref="([^"]+)"', text)}
    sizes = (CellRange(ref.decode()).size for _, ref in merged)
    if sum(size["rows"] * size["columns"] for size in sizes) > _MOST_MERGED_CELLS:
        raise InputError(f"{path}: more than {_MOST_MERGED_CELLS:,} of its cells are merged")
    return has_formulas, bool(merged)


def _text(value: Any) -> str:
    if isinstance(value, float) and re.match(numerals.UNCLEAR, str(value)):
        return f"{value}0"  # A true number must never look like grouped thousands.
    return "" if value is None else str(value)
