"""How the time to read a weather file grows with its length, for each format.

Usage: python benchmarks/weather_reading.py
"""

import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray

import o3m

POINT = {"latitude": 55.5, "longitude": 7.75}


def files(folder, years):
    times, rng = pd.date_range("1901", periods=8760 * years, freq="h"), np.random.default_rng(1)
    axes = {"valid_time": times, "latitude": [55.5, 55.75], "longitude": [7.75, 8]}
    names = ("u10", "v10", "u100", "v100", "swh")
    values = {name: rng.uniform(1, 8, (len(times), 2, 2)).round(2) * (1.3 if "100" in name else 1) for name in names}
    data = xarray.Dataset({name: (list(axes), each) for name, each in values.items()}, axes)
    data.to_netcdf(folder / "w.nc")
    with zipfile.ZipFile(folder / "w.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for part in names[:4], names[4:]:
            data[list(part)].to_netcdf(folder / "part.nc")
            archive.write(folder / "part.nc", f"{part[0]}.nc")
    frame = data.sel(POINT, drop=True).to_dataframe().round(2)
    frame.to_csv(folder / "w.csv")
    head = "1,town,ST,US,2001,55,7,0\nremark\nSpeed,Speed\nm/s,m/s\n10,100\n"
    (folder / "w.srw").write_text(head + frame[["u10", "u100"]].to_csv(header=False, index=False))
    return {"w.csv": {}, "w.nc": POINT, "w.zip": POINT, "w.srw": {}}


def cpu_s(path, reading):
    started = time.process_time()
    o3m.inspect_weather(path, **reading)
    return time.process_time() - started


if __name__ == "__main__":
    costs_s = {}
    for years in 3, 30:
        with tempfile.TemporaryDirectory() as folder:
            for name, reading in files(Path(folder), years).items():
                costs_s.setdefault(name, []).append(min(cpu_s(Path(folder, name), reading) for _ in range(3)))
    for name, (short_s, long_s) in costs_s.items():
        print(f"{name}: 26,280 rows {short_s:.2f} s, 262,800 rows {long_s:.2f} s, {long_s / short_s:.1f} times")
