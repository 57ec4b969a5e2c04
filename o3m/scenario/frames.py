"""DataFrames in place of files. Each goes through the reader of every other table, and into a run's folder."""

import atexit
import hashlib
import re
import shutil
import tempfile
from functools import cache
from pathlib import Path

import pandas as pd

_BEFORE_ANY_YEAR = 1900


def as_file(table: "pd.DataFrame | pd.Series[float]", key: str) -> Path:
    """A temporary copy as CSV, which lasts as long as this process. Its name tells messages which key it is for."""
    # Prices are the only table that one column can hold.
    frame = table.to_frame(table.name or "price") if isinstance(table, pd.Series) else table
    index, is_numbered = frame.index, pd.api.types.is_integer_dtype(frame.index)
    if isinstance(index, pd.DatetimeIndex) and not index.name:
        frame = frame.rename_axis("time")
    elif is_numbered and not index.name and len(frame.columns) == 1 and index.min() > _BEFORE_ANY_YEAR:
        frame = frame.rename_axis("year")
    # An index is data if it has a name or holds text, unless it repeats a column. Otherwise it only numbers the rows.
    is_data = (any(frame.index.names) or not is_numbered) and not set(frame.index.names) <= set(frame.columns)
    content = (frame.reset_index() if is_data else frame).to_csv(index=False, lineterminator="\n").encode()
    path = (
        _folder() / hashlib.sha256(content).hexdigest()[:16] / f"{re.sub(r'[^A-Za-z0-9_]', '', key)[:40]}-DataFrame.csv"
    )
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return path


@cache
def _folder() -> Path:
    folder = tempfile.mkdtemp(prefix="o3m-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
