"""The one reader behind every table that users supply: text, xlsx, Parquet, NetCDF and SAM's wind files."""

import re

from o3m.errors import InputError
from o3m.files import MAX_TABLE_MB, check_size, reading
from o3m.pointer import Pointer, TableSource, path_of
from o3m.tables import archive, binary, netcdf, rows, sam, workbook
from o3m.tables.table import Table, column_key

__all__ = ["Pointer", "Table", "TableSource", "column_key", "path_of", "read_table"]


def read_table(source: TableSource, header: str, point: tuple[float, float] | None = None) -> Table:
    """Open a table, whatever titles, comments, separators and units rows it has.

    `header` is a pattern that the key of some column matches; it finds the header row, and the sheet of a
    workbook. `point` is the latitude and longitude to take from a NetCDF grid. Raises InputError.
    """
    pointer = Pointer.of(source)
    with reading(path := pointer.file):
        check_size(path, MAX_TABLE_MB)
        with path.open("rb") as file:
            magic = file.read(4)
    named = [each for role in pointer.columns for each in pointer.headers(role)]
    pattern = re.compile("|".join([header, *(re.escape(key) for name in named if (key := column_key(name)))]))
    members = archive.netcdf_members(path) if magic == b"PK\x03\x04" else None
    if members == []:
        return workbook.read_workbook(pointer, pattern)
    if pointer.sheet is not None:
        raise InputError(f"{path}: is no workbook, so it has no sheet {pointer.sheet}")
    if members:
        return archive.read_archive(pointer, members, point)
    if magic == b"PAR1":
        return binary.read_parquet(pointer)
    if magic in (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"):
        return netcdf.read_netcdf(pointer, point)
    if path.suffix.lower() == ".srw":
        return sam.read_srw(pointer)
    return rows.read_text_table(pointer, pattern)
