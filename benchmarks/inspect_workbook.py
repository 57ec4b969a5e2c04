"""The CPU time of `o3m inspect` on workbooks of 1 MB, without --kind and with it.

Usage: python benchmarks/inspect_workbook.py
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

MB = 2**20


def weather(hours):
    rng = np.random.default_rng(1)
    yield ["time", "ws100", "wd100", "hs"]
    for time in pd.date_range("2001", periods=hours, freq="h").to_pydatetime():
        yield [time, round(9 * rng.weibull(2), 2), int(rng.integers(360)), round(1.5 * rng.weibull(2), 2)]


def zones(hours):
    """Whole numbers pack best, so this has the most cells for its size."""
    rng = np.random.default_rng(1)
    yield ["time", "price", *(f"zone {number}" for number in range(24))]
    for time in pd.date_range("2001", periods=hours, freq="h").to_pydatetime():
        yield [time, *rng.integers(30, 90, 25).tolist()]


def save(path, rows, has_merged_title):
    book = openpyxl.Workbook()
    if has_merged_title:
        book.active.append(["A title"])
        book.active.merge_cells("A1:C1")
    for row in rows:
        book.active.append(row)
    book.save(path)


def cpu_s(*arguments):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(
        [sys.executable, "-P", "-m", "o3m", "inspect", *map(str, arguments)], check=True, capture_output=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "book.xlsx")
        for kind, rows, merged in ("weather", weather(43_000), False), ("prices", zones(10_000), True):
            save(path, rows, merged)
            size_mb, unaided_s, told_s = path.stat().st_size / MB, cpu_s(path), cpu_s(path, "--kind", kind)
            print(f"{kind}, {size_mb:.2f} MB: {unaided_s:.1f} s, or {unaided_s / told_s:.2f} times that with --kind")
