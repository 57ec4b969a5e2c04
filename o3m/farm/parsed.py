"""Files that are no tables, made into tables so that `columns`, `units` and `where` work on them."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from o3m.errors import InputError
from o3m.tables import Pointer, Table
from o3m.tables.account import open_account

_MOST_COLUMNS = 500


def table_of(pointer: Pointer, format: str, records: Sequence[Mapping[str, str]]) -> Table:
    """A row for each record. Messages give the record's number where they would give a line."""
    if pointer.sheet is not None:
        raise InputError(f"{pointer.file}: is no workbook, so it has no sheet {pointer.sheet}")
    headers = list(dict.fromkeys(name for record in records for name in record))
    if len(headers) > _MOST_COLUMNS:
        raise InputError(f"{pointer.file}: has more than {_MOST_COLUMNS} different fields")

    def read(positions: Sequence[int]) -> pd.DataFrame:
        columns = {n: [record.get(headers[n], "").strip() for record in records] for n in positions}
        return pd.DataFrame(columns, pd.RangeIndex(1, len(records) + 1), dtype="string[pyarrow]")

    return Table(pointer, open_account(pointer.file, format), headers, read)


def parse_xml(path: Path, content: str | bytes) -> Element:
    """With entities off, and tags without their namespaces."""
    if isinstance(content, str):  # An editor that saves in another encoding leaves the declaration as it was.
        content = re.sub(r"\A\s*<\?xml[^>]*>", "", content)
    try:
        root: Element = ElementTree.fromstring(content)
    except DefusedXmlException:
        raise InputError(f"{path}: declares XML entities, which o3m does not read; remove its DOCTYPE") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{path}: not readable as XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
