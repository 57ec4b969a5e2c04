"""The one reader behind every table that users supply: text, xlsx, Parquet and NetCDF."""

import re
from pathlib import Path

from o3m.files import MAX_TABLE_MB, check_size, reading
from o3m.tables import binary, rows
from o3m.tables.table import Table, column_key

__all__ = ["Table", "column_key", "read_table"]


def read_table(path: Path, header: str, point: tuple[float, float] | None = None) -> Table:
    """Open a table, whatever titles, comments, separators and units rows it has.

    `header` is a pattern that the key of some column matches; it finds the header row, and the sheet of a
    workbook. `point` is the latitude and longitude to take from a NetCDF grid. Raises InputError.
    """
    with reading(path):
        check_size(path, MAX_TABLE_MB)
        with path.open("rb") as file:
            magic = file.read(4)
    if magic == b"PAR1":
        return binary.read_parquet(path)
    if magic in (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"):
        return binary.read_netcdf(path, point)
    return (rows.read_workbook if magic == b"PK\x03\x04" else rows.read_text_table)(path, re.compile(header))
