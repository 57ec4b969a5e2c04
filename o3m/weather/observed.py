"""Wind, direction and waves as a file gives them: chosen, converted, and cleared of missing-value codes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from o3m.errors import InputError
from o3m.scenario.site import Reading
from o3m.tables import Table, binary, column_key, read_table, times
from o3m.timebase import Floats, Ints
from o3m.weather.columns import DIRECTION_UNITS, WAVE_UNITS, WIND_UNITS, Meaning, meanings

_UNITS = {"wind": WIND_UNITS, "u": WIND_UNITS, "v": WIND_UNITS, "direction": DIRECTION_UNITS, "wave": WAVE_UNITS}
_RANGES = {"wind": (0, 90), "u": (-90, 90), "v": (-90, 90), "direction": (0, 360), "wave": (0, 25)}
_OTHER_UNITS = {"wind_unit": r"(?i)\b(knots|kts|km/h|mph)\b", "wave_unit": r"(?i)\b(feet|ft|cm)\b"}
_CODES = (99, 99.9, 99.99, 990, 999, 999.9, 999.99, 9999, 9999.9, 99_999)


def how(key: str) -> str:
    return f"site.weather.{key} or --{key.replace('_', '-')}"


@dataclass(frozen=True)
class Channel:
    """One quantity's valid values in m/s, degrees or metres, in time order, each time once."""

    path: Path
    column: str
    unit: str
    height_m: float | None
    time_s: Ints
    values: Floats


@dataclass
class Observed:
    channels: dict[str, Channel] = field(default_factory=dict)  # wind, direction, wave
    notes: list[str] = field(default_factory=list)


def observe(source: Path, reading: Reading, near_m: float) -> Observed:
    """Of several heights, the one nearest `near_m` is read. Raises InputError for anything it would have to guess."""
    observed = Observed()
    files = {"wind": source, "direction": reading.direction_source or source, "wave": reading.wave_source or source}
    for path in dict.fromkeys(files.values()):
        _File(path, reading, observed).read([name for name in files if files[name] == path], near_m)
    for quantity in "direction", "wave":
        if getattr(reading, f"{quantity}_source") and quantity not in observed.channels:
            raise InputError(f"{files[quantity]}: no {quantity} values recognised; set {how(f'{quantity}_column')}")
    return observed


class _File:
    def __init__(self, path: Path, reading: Reading, observed: Observed) -> None:
        self.path, self.reading, self.observed = path, reading, observed
        self.point = None if reading.latitude is None else (reading.latitude, reading.longitude or 0)
        named = [reading.time_column, reading.wind_column, reading.direction_column, reading.wave_column]
        header = "|".join([times.HEADER, *(re.escape(column_key(name)) for name in named if name)])
        self.table = read_table(path, header, self.point)

    def note(self, text: str) -> None:
        self.observed.notes.append(f"{self.path}: {text}")

    def read(self, quantities: list[str], near_m: float) -> None:
        table, reading = self.table, self.reading
        clock = times.find_clock(table, reading.time_column)
        offered = [each for each in meanings(table) if each.position not in clock.columns.values()]
        chosen = self._choose(offered, quantities, near_m)
        if not chosen:
            raise table.lacks(f"{quantities[0]} column recognised (set {how(f'{quantities[0]}_column')})")
        if flags := [name for name in table.columns if re.search(r"(^|_)(qc|quality|qualität|flags?)(_|$)", name)]:
            self.note(f"quality flags ({flags[0]}) are not applied, since providers code them differently")
        place = [name for names in (binary.LATITUDE, binary.LONGITUDE) for name in names if name in table.columns]
        table.load([*clock.columns.values(), *(each.position for each in chosen.values()), *place])
        if len(place) == 2:
            _keep_one_point(table, place, self.point)
        time_s = clock.times_s(reading.date_order, reading.time_zone, f"set {how('date_order')}")
        for text in clock.notes:
            self.note(text)

        values = {quantity: self._values(each, quantity) for quantity, each in chosen.items()}
        if "u" in chosen:
            both = chosen["u"]._replace(header=f"{chosen['u'].header}, {chosen['v'].header}")
            east, north = values.pop("u"), values.pop("v")
            for quantity, derived in ("wind", np.hypot(east, north)), ("direction", bearing_deg(-east, -north)):
                if quantity in quantities and quantity not in values:
                    values[quantity], chosen[quantity] = derived, both
        for quantity, series in values.items():
            meaning, valid = chosen[quantity], ~np.isnan(series)
            if not valid.any():
                self.note(f"{meaning.header} has no valid values")
                continue
            unit = self._unit(meaning, meaning.quantity or quantity)[0]
            distinct = self._once_each(meaning.header, time_s[valid], series[valid], quantity == "direction")
            self.observed.channels[quantity] = Channel(self.path, meaning.header, unit, meaning.height_m, *distinct)

    def _choose(self, offered: list[Meaning], quantities: list[str], near_m: float) -> dict[str, Meaning]:
        chosen: dict[str, Meaning] = {}
        if wind := self.observed.channels.get("wind"):
            near_m = wind.height_m or near_m
        near_m = self.reading.height_m or near_m
        for quantity in quantities:
            if named := getattr(self.reading, f"{quantity}_column"):
                position = self.table.position(column_key(named))
                chosen[quantity] = meanings(self.table)[position]._replace(quantity=quantity)
            elif found := self._nearest(offered, quantity, near_m):
                chosen[quantity] = found
            elif quantity != "wave" and "u" not in chosen and (east := self._nearest(offered, "u", near_m)):
                level = [each for each in offered if each.height_m == east.height_m]
                if north := self._nearest(level, "v", near_m):
                    chosen |= {"u": east, "v": north}
            if quantity == "wind" and (speed := chosen.get("wind") or chosen.get("u")):
                near_m = speed.height_m or near_m
        return chosen

    def _nearest(self, offered: list[Meaning], quantity: str, near_m: float) -> Meaning | None:
        found = [each for each in offered if each.quantity == quantity]
        if len(found) < 2:
            return found[0] if found else None
        heights = [each.height_m for each in found if each.height_m is not None]
        best_m = min(heights, key=lambda height_m: (abs(height_m - near_m), -height_m), default=None)
        tied = [each for each in found if each.height_m in (best_m, None)]
        key = "wind" if quantity in "uv" else quantity
        if len(tied) > 1:
            names = " and ".join(each.header for each in tied)
            raise InputError(f"{self.path}: {names} could each be the {key}; choose one with {how(f'{key}_column')}")
        if key == "wind" and self.reading.height_m is None:
            self.note(f"of the wind at several heights, {tied[0].header} is read; {how('height_m')} chooses another")
        return tied[0]

    def _unit(self, meaning: Meaning, quantity: str) -> tuple[str, float]:
        known: Mapping[str, float] = _UNITS[quantity]
        key = "wave_unit" if quantity == "wave" else "wind_unit"
        given = None if quantity == "direction" else getattr(self.reading, key)
        if given and meaning.unit in known and meaning.unit != given:
            self.note(f"{meaning.header} says {meaning.unit}, but is read as {given}, as set")
        unit = given or meaning.unit
        other = _OTHER_UNITS.get(key) if unit is None and quantity != "direction" else None
        if other and (word := re.search(other, " ".join(self.table.preamble))):
            problem = f"{meaning.header} has no unit, but the lines above the table mention {word[0]}"
            raise InputError(f"{self.path}: {problem}; set {how(key)}")
        if unit is None or (quantity == "direction" and unit not in known):
            return f"{next(iter(known))}, assumed", 1
        if unit not in known:
            raise InputError(
                f"{self.path}: {meaning.header}: unknown unit {unit}; set {how(key)} to {', '.join(known)}"
            )
        return unit, known[unit]

    def _values(self, meaning: Meaning, quantity: str) -> Floats:
        raw = self.table.numbers(meaning.position, gaps=True)
        factor, (low, high) = self._unit(meaning, quantity)[1], _RANGES[quantity]
        # 99 is a code in m/s and knots, but a real value in degrees, km/h and centimetres.
        codes = [code for code in _CODES if code > 360 or (quantity != "direction" and factor > 0.3)]
        coded = np.isin(np.round(raw, 2), codes) | np.isin(np.round(-raw, 2), _CODES)
        values = raw * factor
        if quantity == "direction" and len(np.unique(raw[raw < 0])) > 3 and not (np.abs(values[~coded]) > 180).any():
            values, coded = values % 360, coded & (raw != -99)  # from -180 to 180
        elif quantity == "direction" and column_key(meaning.header) == "dd":
            coded |= raw == 0  # KNMI's calm
        impossible = ~coded & ((values < low) | (values > high))
        why = f"is outside {low} to {high} in SI units, like {impossible.mean():.0%} of the column; check its unit"
        self.table.refuse(meaning.position, impossible & (impossible.mean() > 0.1), why)
        if impossible.any():
            self.note(f"{impossible.sum():,} values of {meaning.header} are impossible, and count as missing")
        return np.where(coded | impossible, np.nan, values)

    def _once_each(self, header: str, time_s: Ints, values: Floats, circular: bool) -> tuple[Ints, Floats]:
        distinct_s, first, group = np.unique(time_s, return_index=True, return_inverse=True)
        conflicting = np.unique(group[values != values[first][group]])
        if len(conflicting):
            when = np.datetime64(int(distinct_s[conflicting[0]]), "s")
            text = f"{header} has different values for one time, {len(conflicting):,} times from {when} on"
            if len(conflicting) > max(0.02 * len(distinct_s), 6):
                raise InputError(f"{self.path}: {text}; does it hold several stations, or dates without the hour?")
            self.note(f"{text}; they are averaged. If clocks changed, set {how('time_zone')}")
            return distinct_s, mean_by(group, values, len(distinct_s), circular)
        return distinct_s, values[first]


def _keep_one_point(table: Table, place: list[str], point: tuple[float, float] | None) -> None:
    position = table.numbers(place[0], gaps=True) + 1j * table.numbers(place[1], gaps=True)
    points, rows = np.unique(position, return_counts=True)
    if len(points) > 1 and rows.min() == rows.max() > 1:  # a grid, not a buoy that drifts
        table.keep(
            position == points[binary.nearest_point(table.path, points.real, points.imag, point)],
            "is another point of the grid",
        )


def bearing_deg(east: Floats, north: Floats) -> Floats:
    return np.asarray(np.round(np.degrees(np.arctan2(east, north)), 9) % 360)


def mean_by(group: Ints, values: Floats, groups: int, circular: bool) -> Floats:
    """The mean of each group, NaN for an empty one. Directions are averaged as vectors."""
    if circular:
        angle = np.radians(values)
        return bearing_deg(*(mean_by(group, part, groups, False) for part in (np.sin(angle), np.cos(angle))))
    counts = np.bincount(group, minlength=groups)
    means = np.full(groups, np.nan)
    np.divide(np.bincount(group, values, groups), counts, out=means, where=counts > 0)
    return means
