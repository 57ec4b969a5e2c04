"""Layouts in GeoJSON, KML and windIO, each as a table with a row per point."""

import json
import re
import zipfile
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from o3m.errors import InputError, missing_extra
from o3m.farm.parsed import parse_xml, table_of
from o3m.files import check_size, read_text, reading
from o3m.tables import Pointer, Table

WINDIO = (".yaml", ".yml")
GEOMETRY = ("geometry_x", "geometry_y")  # A point's own position, as opposed to any attribute that it carries.
_SHAPES = [multi + shape for multi in ("", "Multi") for shape in ("Point", "LineString", "Polygon")]
_MAX_GEOJSON_MB, _MAX_KML_MB, _MAX_WINDIO_MB = 200, 100, 20


def read_points(pointer: Pointer) -> Table | None:
    """None for a file of none of these formats. Raises InputError."""
    suffix = pointer.file.suffix.lower()
    if suffix in WINDIO:
        return _windio(pointer)
    if suffix in (".geojson", ".json"):
        return _geojson(pointer)
    return _kml(pointer) if suffix in (".kml", ".kmz") else None


def _table(pointer: Pointer, format: str, records: list[dict[str, str]], others: int) -> Table:
    if not records:
        raise InputError(f"{pointer.file}: holds no points; a layout needs a point for each turbine")
    table = table_of(pointer, format, records)
    if others:
        table.account.dropped["is no point"] += others
        table.account.note(f"left out, as lines, areas or features without a position: {others:,}")
    return table


def _geojson(pointer: Pointer) -> Table:
    path = pointer.file
    text = read_text(path, _MAX_GEOJSON_MB)
    try:
        root = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not readable as JSON: {error}") from None
    records, others = list[dict[str, str]](), 0
    try:
        # RFC 7946 has dropped the member crs, but GDAL and ArcGIS still write it.
        stated = root["crs"]["properties"] if root.get("crs") else None
        crs = {"geometry_crs": _cell(stated.get("name") or stated["code"])} if stated else {}
        for feature in root["features"] if root["type"] == "FeatureCollection" else [root]:
            points = _points(feature["geometry"] if feature["type"] == "Feature" else feature)
            fields = {_cell(name): _cell(value) for name, value in (feature.get("properties") or {}).items()}
            fields |= {"feature_id": _cell(feature["id"])} if "id" in feature else {}
            records += [fields | crs | dict(zip(GEOMETRY, (_cell(x), _cell(y)), strict=True)) for x, y, *_ in points]
            others += not points
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError):
        raise InputError(f"{path}: expected GeoJSON, with a Point feature for each turbine") from None
    return _table(pointer, "GeoJSON", records, others)


def _points(geometry: Any) -> list[list[Any]]:
    kind = geometry and geometry["type"]
    if kind == "GeometryCollection":
        return [point for part in geometry["geometries"] for point in _points(part)]
    points = [geometry["coordinates"]] if kind == "Point" else geometry["coordinates"] if kind == "MultiPoint" else []
    if (kind and kind not in _SHAPES) or not all(isinstance(point, list) for point in points):
        raise TypeError
    return [point for point in points if point]


def _cell(value: Any) -> str:
    """JSON can spell half of a character, which no table can hold."""
    return "" if value is None else str(value).encode(errors="replace").decode()


def _kml(pointer: Pointer) -> Table:
    path = pointer.file
    root = parse_xml(path, _unpacked(path) if path.suffix.lower() == ".kmz" else read_text(path, _MAX_KML_MB))
    records, others, pending = list[dict[str, str]](), 0, [(root, "")]
    while pending:
        element, folder = pending.pop()
        if element.tag == "Placemark":
            points = _placemark(path, element, folder)
            records += points
            others += not points
        else:
            others += element.tag == "NetworkLink"
            folder = element.findtext("name", folder) if element.tag == "Folder" else folder
            pending += [(child, folder) for child in reversed(element)]
    return _table(pointer, "KML", records, others)


def _placemark(path: Path, mark: Element, folder: str) -> list[dict[str, str]]:
    fields = {each.get("name", ""): each.findtext("value", "") for each in mark.iter("Data")}
    fields |= {each.get("name", ""): each.text or "" for each in mark.iter("SimpleData")}
    own = {"name": mark.findtext("name"), "description": mark.findtext("description"), "folder": folder}
    fields |= {name: text for name, text in own.items() if text}
    records = []
    for point in mark.iter("Point"):
        text = re.sub(r"\s*,\s*", ",", point.findtext("coordinates", "").strip())
        if not re.fullmatch(r"[^,\s]+(,[^,\s]+){1,2}", text):
            raise InputError(f"{path}: the point {own['name'] or ''} has {text[:60]!r}, not longitude,latitude")
        records.append(fields | dict(zip(GEOMETRY, text.split(","), strict=False)))
    return records


def _unpacked(path: Path) -> bytes:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [each for each in archive.infolist() if re.fullmatch(r"(?i)(?!__MACOSX).*\.kml", each.filename)]
            if len(members) != 1:
                raise InputError(f"{path}: holds {len(members)} .kml files; unpack it, and name the layout's")
            check_size(path, _MAX_KML_MB, members[0].file_size)
            with archive.open(members[0]) as file:
                return file.read(members[0].file_size)  # The bound holds even if the stated size is false.
    except InputError:
        raise
    except Exception as error:  # Its decompressors raise many kinds.
        raise InputError(f"{path}: not a readable .kmz archive: {error}") from None


def _windio(pointer: Pointer) -> Table:
    path = pointer.file
    try:
        import windIO
    except ImportError:
        raise missing_extra("windio", f"{path}: a windIO layout") from None
    with reading(path):
        check_size(path, _MAX_WINDIO_MB)
    try:
        plant = windIO.load_yaml(path)
    except Exception as error:  # Its readers raise many kinds.
        raise InputError(f"{path}: not a readable windIO file: {' '.join(str(error).split())}") from None
    try:
        layouts = plant.get("wind_farm", plant)["layouts"]
        if not isinstance(layouts, dict) or "coordinates" in layouts:
            layouts = dict(enumerate([layouts] if isinstance(layouts, dict) else layouts, 1))
        records = [row | {"layout": str(key)} for key, each in layouts.items() for row in _windio_rows(path, each)]
    except InputError:
        raise
    except (KeyError, TypeError, AttributeError, ValueError):
        raise InputError(f"{path}: expected a windIO wind farm, with x and y under layouts.coordinates") from None
    table = _table(pointer, "windIO", records, 0)
    for header, problem in ("layout", "holds several layouts"), ("turbine_type", "mixes turbine types"):
        if header in table.headers and len(values := table.load()[table.headers.index(header)].unique()) > 1:
            choice = pointer.line(where={header: values[0]})
            raise InputError(f"{path}: {problem}, but o3m simulates one per farm; choose, as in {choice}")
    return table


def _windio_rows(path: Path, layout: Any) -> list[dict[str, str]]:
    coordinates = layout["coordinates"]
    columns = {axis: [repr(float(value)) for value in coordinates[axis]] for axis in "xy"}
    for header, key in ("turbine", "turbine_identifiers"), ("turbine_type", "turbine_types"):
        columns |= {header: [_cell(value) for value in layout[key]]} if key in layout else {}
    if len(set(columns.get("turbine_type", ()))) == 1:
        del columns["turbine_type"]
    if len({len(values) for values in columns.values()}) > 1:
        raise InputError(f"{path}: every turbine needs one position, and one identifier and type if any has")
    crs = {"crs": _cell(coordinates["crs"])} if coordinates.get("crs") else {}
    return [dict(zip(columns, row, strict=True)) | crs for row in zip(*columns.values(), strict=True)]
