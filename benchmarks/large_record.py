"""Time and peak memory for fitting 40 years of 10-minute data with 16 columns.

Usage: python benchmarks/large_record.py
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv
from timing import o3m

if __name__ == "__main__":
    times = pd.date_range("1981", "2021", freq="10min", inclusive="left", unit="s")
    rng = np.random.default_rng(1)
    columns = {"wind_speed_100m": 10 * rng.weibull(2, len(times)), "wave_height": rng.gamma(3, 0.5, len(times))}
    columns |= {
        name: rng.uniform(0, 360, len(times)) for name in ["wind_direction", *map("other_{}".format, range(12))]
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "record.csv")
        csv.write_csv(pa.table({"time": times} | {name: each.round(2) for name, each in columns.items()}), path)
        wall_s, _, peak_mb, _ = o3m("weather", "fit", str(path), out="model.json")
        print(f"{len(times):,} rows, {path.stat().st_size / 1e6:.0f} MB: {wall_s:.1f} s, peak {peak_mb:.0f} MB")
