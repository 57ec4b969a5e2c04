"""Turbine names and positions, from a grid, a table or a windIO plant file."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from o3m.errors import InputError, missing_extra
from o3m.scenario import site
from o3m.tables import TableSource, column_key, path_of, read_table
from o3m.timebase import Floats

_NAMES = ("turbine", "id", "name", "turbine_id")
_METRES = (("x_m", "y_m"), ("x", "y"), ("easting", "northing"), ("easting_m", "northing_m"))
_DEGREES = (("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("longitude_deg", "latitude_deg"))
_FARTHEST_M = 200_000
_WGS84_RADIUS_M, _WGS84_ECCENTRICITY_2 = 6_378_137.0, 6.69437999014e-3


@dataclass(frozen=True)
class Layout:
    """x runs east and y north."""

    names: tuple[str, ...]
    x_m: Floats
    y_m: Floats

    def as_csv(self) -> bytes:
        text = io.StringIO()
        rows = zip(self.x_m.tolist(), self.y_m.tolist(), self.names, strict=True)
        csv.writer(text).writerows([("x_m", "y_m", "turbine"), *rows])
        return text.getvalue().encode()


def numbered(count: int) -> tuple[str, ...]:
    return tuple(f"T{number:03d}" for number in range(1, count + 1))


def is_windio(spec: site.Layout) -> bool:
    return spec.file is not None and spec.file.suffix.lower() in (".yaml", ".yml")


def build_layout(spec: site.Layout, rotor_diameter_m: float) -> Layout:
    """A grid is numbered from its south-west corner, row by row. Raises InputError for an unusable file."""
    if spec.file is None:
        row, column = np.divmod(np.arange((spec.rows or 0) * (spec.columns or 0)), spec.columns or 1)
        x_m = column * rotor_diameter_m * (spec.column_spacing_diameters or 0)
        y_m = row * rotor_diameter_m * (spec.row_spacing_diameters or 0)
        return Layout(numbered(len(row)), np.asarray(x_m, float), np.asarray(y_m, float))
    path = path_of(spec.file)
    layout = read_layout(spec.file, spec.crs)
    if len(layout.names) > site.MAX_TURBINES:
        raise InputError(f"{path}: more than {site.MAX_TURBINES:,} turbines")
    _check_spacing(layout, rotor_diameter_m, path)
    return layout


def read_layout(source: TableSource, crs: str | None) -> Layout:
    """Raises InputError."""
    path = path_of(source)
    return _read_windio(path) if path.suffix.lower() in (".yaml", ".yml") else _read_table(source)


def _check_spacing(layout: Layout, rotor_diameter_m: float, path: Path) -> None:
    points = layout.x_m + 1j * layout.y_m
    neighbours = np.array(
        [np.where(np.arange(len(points)) == n, np.inf, abs(points - own)).argmin() for n, own in enumerate(points)]
    )
    distance_m = abs(points - points[neighbours])
    if distance_m.max() > _FARTHEST_M:
        name = layout.names[distance_m.argmax()]
        raise InputError(
            f"{path}: {name} is over {_FARTHEST_M / 1000:g} km from every other turbine; are its coordinates swapped?"
        )
    closest = distance_m.argmin()
    if distance_m[closest] < rotor_diameter_m and len(points) > 1:
        pair = " and ".join(layout.names[index] for index in sorted((closest, neighbours[closest])))
        raise InputError(
            f"{path}: turbines {pair} are {distance_m[closest]:.3g} m apart, less than a rotor diameter;"
            " x and y must be metres, and degrees belong in columns named latitude and longitude"
        )


def _read_table(source: TableSource) -> Layout:
    path = path_of(source)
    table = read_table(source, "|".join(east for east, _ in _METRES + _DEGREES))
    column = next((name for name in _NAMES if name in table.columns), None)
    names = tuple(table.texts(column)) if column else numbered(len(table))
    for east, north in _METRES + _DEGREES:
        if east in table.columns and north in table.columns:
            if (east, north) in _METRES:
                if {column_key(table.unit(east)), column_key(table.unit(north))} - {"", "m", "metres", "meters"}:
                    raise InputError(f"{path}: {east} and {north} must be in metres, not {table.unit(east)}")
                return Layout(names, table.numbers(east, -1e8, 1e8), table.numbers(north, -1e8, 1e8))
            return Layout(names, *_project(table.numbers(east, -180, 360), table.numbers(north, -89, 89)))
    raise InputError(f"{path}: needs x_m and y_m, or latitude and longitude; it has {', '.join(table.columns)}")


def _project(longitude_deg: Floats, latitude_deg: Floats) -> tuple[Floats, Floats]:
    """Metres on the plane that touches the WGS84 ellipsoid at the first turbine."""
    latitude, east = np.radians(latitude_deg), np.radians(longitude_deg - longitude_deg[0])
    normal_m = _WGS84_RADIUS_M / np.sqrt(1 - _WGS84_ECCENTRICITY_2 * np.sin(latitude) ** 2)
    radius_m, axial_m = normal_m * np.cos(latitude), normal_m * (1 - _WGS84_ECCENTRICITY_2) * np.sin(latitude)
    outward_m = radius_m * np.cos(east) - radius_m[0]
    return radius_m * np.sin(east), (axial_m - axial_m[0]) * np.cos(latitude[0]) - outward_m * np.sin(latitude[0])


def _read_windio(path: Path) -> Layout:
    try:
        import windIO
    except ImportError:
        raise missing_extra("windio", f"{path}: a windIO layout") from None
    try:
        plant = windIO.load_yaml(path)
    except Exception as error:  # its readers raise many kinds
        raise InputError(f"{path}: not a readable windIO file: {' '.join(str(error).split())}") from None
    try:
        layouts = plant.get("wind_farm", plant)["layouts"]
        if isinstance(layouts, dict):
            layouts = [layouts] if "coordinates" in layouts else list(layouts.values())
        if len(layouts) != 1:
            raise InputError(f"{path}: holds {len(layouts)} layouts; keep the one to simulate")
        return _windio_layout(layouts[0], path)
    except InputError:
        raise
    except (KeyError, TypeError, AttributeError, ValueError):
        raise InputError(f"{path}: expected a windIO wind farm, with x and y under layouts.coordinates") from None


def _windio_layout(layout: dict[str, Any], path: Path) -> Layout:
    if len(set(layout.get("turbine_types", ()))) > 1:
        raise InputError(f"{path}: mixes turbine types, but o3m simulates one type per farm")
    coordinates = layout["coordinates"]
    x, y = np.array([coordinates["x"], coordinates["y"]], float)
    names = tuple(str(name) for name in layout.get("turbine_identifiers", numbered(len(x))))
    if len(set(names)) != len(x) or len(names) != len(x) or not len(x) or not np.isfinite(x + y).all():
        raise InputError(f"{path}: every turbine needs one finite position and one identifier of its own")
    in_degrees = any(mark in str(coordinates.get("crs", "")) for mark in ("longlat", "latlong", ":4326"))
    return Layout(names, *(_project(x, y) if in_degrees else (x, y)))
