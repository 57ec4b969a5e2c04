"""The blocks that results are shown in: sentences and tables, for a terminal or a page."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas as pd


class Grid(NamedTuple):
    """A table whose first `text_columns` columns hold text, and whose others hold numbers."""

    rows: Sequence[Sequence[str]]
    text_columns: int
    has_header: bool = True


Block = str | Grid


def as_text(blocks: Iterable[Block]) -> str:
    return "\n\n".join(aligned(each.rows, each.text_columns) if isinstance(each, Grid) else each for each in blocks)


def aligned(rows: Sequence[Sequence[str]], text_columns: int) -> str:
    """Lay out rows as text, with the text columns aligned left and the numbers aligned right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index < text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def json_rows(table: "pd.DataFrame") -> list[dict[Any, Any]]:
    """A table's rows in a form that JSON can hold, with None for NaN."""
    flat = table.reset_index().astype(object)
    return flat.where(flat.notna(), None).to_dict("records")
