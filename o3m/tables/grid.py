"""Choosing one point of a grid of latitudes and longitudes."""

from pathlib import Path

import numpy as np

from o3m.errors import InputError
from o3m.timebase import Floats, Ints

Point = tuple[float, float]  # Latitude and longitude.
LATITUDE, LONGITUDE = ("latitude", "lat"), ("longitude", "lon")
HOW = "site.weather.latitude and longitude, or --latitude and --longitude"
KM_PER_DEG = 111.2


def distances_deg(latitude: Floats, longitude: Floats, point: Point) -> Floats:
    east = ((longitude - point[1] + 180) % 360 - 180) * np.cos(np.radians(point[0]))
    return np.asarray(np.nan_to_num(np.hypot(latitude - point[0], east), nan=np.inf))


def nearest_points(path: Path, latitude: Floats, longitude: Floats, point: Point | None) -> Ints:
    """The points to read, if several are as near. Raises InputError if the grid has several and none is named."""
    extent = f"latitude {latitude.min():g} to {latitude.max():g}, longitude {longitude.min():g} to {longitude.max():g}"
    if point is None:
        if len(latitude) > 1:
            raise InputError(f"{path}: holds {len(latitude):,} grid points ({extent}); choose one with {HOW}")
        return np.zeros(1, np.int64)
    distance_deg = distances_deg(latitude, longitude, point)
    if distance_deg.min() > 1:
        raise InputError(f"{path}: has no point within 1° of {point[0]:g}, {point[1]:g}; it covers {extent}")
    return np.flatnonzero(distance_deg <= distance_deg.min() + 1e-6)
