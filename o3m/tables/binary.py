"""Tables that come as typed columns: Parquet and NetCDF."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from o3m.errors import InputError, missing_extra
from o3m.pointer import Pointer
from o3m.tables.account import open_account
from o3m.tables.table import MAX_ROWS, Table


def read_parquet(pointer: Pointer) -> Table:
    path = pointer.file
    try:
        file = pq.ParquetFile(path)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: not a readable Parquet file: {error}") from None
    if file.metadata.num_rows > MAX_ROWS:
        raise InputError(f"{path}: more than {MAX_ROWS:,} rows")
    names = file.schema_arrow.names

    def read(positions: Sequence[int]) -> pd.DataFrame:
        try:
            columns = file.read([names[position] for position in positions]).columns
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: not a readable Parquet file: {error}") from None
        return _numbered({position: each.to_pandas() for position, each in zip(positions, columns, strict=True)})

    attributes = (file.schema_arrow.metadata or {}).get(b"PANDAS_ATTRS", b"").decode(errors="replace")
    headers = ["" if name.startswith("__index") else name for name in names]
    try:
        first_row = [str(each[0]) for batch in islice(file.iter_batches(1), 1) for each in batch.columns]
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: not a readable Parquet file: {error}") from None
    return Table(pointer, open_account(path, "Parquet"), headers, read, preamble=[attributes], first_row=first_row)


def read_netcdf(pointer: Pointer, point: tuple[float, float] | None) -> Table:
    """The variables along time at one grid point. One with a height axis gives a column per height."""
    path = pointer.file
    try:
        import netCDF4  # noqa: F401
        import xarray
    except ImportError:
        raise missing_extra("netcdf", f"{path}: a NetCDF file") from None
    try:
        data = xarray.open_dataset(path, decode_timedelta=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: not a readable NetCDF file: {error}") from None
    axis = next((name for name in data.dims if name in data.coords and data[name].dtype.kind == "M"), None)
    axis = axis or max(data.dims, key=lambda name: data.sizes[name], default=None)
    if axis is None or data.sizes[axis] > MAX_ROWS:
        raise InputError(f"{path}: needs an axis of at most {MAX_ROWS:,} rows")
    data = _at_point(path, data, axis, point)
    if "expver" in data.dims:  # ERA5 holds each hour in either its final or its preliminary version
        data = data.max("expver", keep_attrs=True)
    columns: list[tuple[str, Any]] = [("time" if data[axis].dtype.kind == "M" else str(axis), data[axis])]
    for name, variable in data.data_vars.items():
        others = [dim for dim in variable.dims if dim != axis and variable.sizes[dim] > 1]
        if axis in variable.dims and not others:
            columns.append((str(name), variable))
        elif axis in variable.dims and len(others) == 1 and str(others[0]).lower().startswith(("height", "z")):
            columns += [(f"{name}_{float(level):g}m", variable.sel({others[0]: level})) for level in data[others[0]]]

    def read(positions: Sequence[int]) -> pd.DataFrame:
        return _numbered({position: np.ravel(columns[position][1].to_numpy()) for position in positions})

    units = [str(variable.attrs.get("units", "")) for _, variable in columns]
    return Table(pointer, open_account(path, "NetCDF"), [name for name, _ in columns], read, units)


def _at_point(path: Path, data: Any, axis: Any, point: tuple[float, float] | None) -> Any:
    names = [next((name for name in options if name in data.variables), None) for options in (LATITUDE, LONGITUDE)]
    if None in names or axis in (*data[names[0]].dims, *data[names[1]].dims):
        return data
    latitude, longitude = data[names[0]].broadcast_like(data[names[1]]), data[names[1]].broadcast_like(data[names[0]])
    longitude = longitude.transpose(*latitude.dims)
    nearest = nearest_point(path, np.ravel(latitude), np.ravel(longitude), point)
    return data.isel(dict(zip(latitude.dims, np.unravel_index(nearest, latitude.shape), strict=True)))


LATITUDE, LONGITUDE = ("latitude", "lat"), ("longitude", "lon")


def nearest_point(path: Path, latitude: Any, longitude: Any, point: tuple[float, float] | None) -> int:
    """Which of a grid's points to read. Raises InputError if there are several and none is named."""
    extent = f"latitude {latitude.min():g} to {latitude.max():g}, longitude {longitude.min():g} to {longitude.max():g}"
    if point is None:
        if len(latitude) > 1:
            how = "site.weather.latitude and longitude, or --latitude and --longitude"
            raise InputError(f"{path}: holds {len(latitude):,} grid points ({extent}); choose one with {how}")
        return 0
    east = ((longitude - point[1] + 180) % 360 - 180) * np.cos(np.radians(point[0]))
    distance_deg = np.hypot(latitude - point[0], east)
    if distance_deg.min() > 1:
        raise InputError(f"{path}: has no point within 1° of {point[0]:g}, {point[1]:g}; it covers {extent}")
    return int(distance_deg.argmin())


def _numbered(columns: dict[int, Any]) -> pd.DataFrame:
    frame = pd.DataFrame(columns)
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    return frame
