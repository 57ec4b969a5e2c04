"""The event log's schema: what the engine writes and everything else reads."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from o3m.timebase import HOUR_S, Flags, Floats, Ints

NONE = -1  # This marks an empty cell in an integer or coded column.
FARM = "farm"  # Rows about the whole farm have this asset.


# Kinds and causes are plain integers, not enums, because the engine handles hundreds of thousands in a replication.
class Kind:
    """What a row records. The docstring of `o3m.logbook` describes each."""

    FAILURE = 0
    ALARM = 1
    PREVENTIVE_DUE = 2
    FALSE_ALARM = 3
    SERVICE_DUE = 4
    CARRIED_OVER = 5
    PLANNING = 6
    PART_ORDER = 7
    SPARE_WAIT = 8
    DEFERRED = 9
    WORK = 10
    DONE = 11
    CANCELLED = 12
    DOWNTIME = 13
    DERATING = 14
    OUTAGE = 15
    PRODUCTION = 16
    FIRST_STOCK = 17
    AWAY = 18
    ORDER = 19
    MOBILISATION = 20
    HIRE = 21
    RELEASE = 22
    DEMOBILISATION = 23
    MISSION = 24
    SAIL_OUT = 25
    TRANSFER = 26
    SAIL_BACK = 27
    STANDBY = 28
    HOP = 29
    ON_STATION = 30
    PORT_CALL = 31
    DISCONNECT = 32
    TOW_IN = 33
    TOW_OUT = 34
    RECONNECT = 35
    BERTH = 36
    QUAY = 37
    WASTED_TRIP = 38
    BROKEN_OFF = 39
    STEP = 40
    HIDDEN = 41
    REPEAT = 42
    SERIAL_DEFECT = 43
    UNREPAIRED = 44
    TRANSIT = 45


class Cause:
    """Why a turbine stands still or is derated, or a vessel stands by."""

    PLANNING = 0
    MOBILISATION = 1
    SPARE_PART = 2
    VESSEL = 3
    CREW = 4
    WEATHER = 5
    OFF_SHIFT = 6
    TRAVEL = 7
    REPAIR = 8
    SERVICE = 9
    CLOSURE = 10
    BALANCE_OF_PLANT = 11
    END_OF_LIFE = 12
    FAULT = 13
    DISPATCH = 14
    PORT_CALL = 15
    DAYLIGHT = 16
    BERTH = 17
    TOW = 18
    CAMPAIGN = 19
    FORECAST = 20


RAISING = range(Kind.CARRIED_OVER + 1)  # A job begins with a row of one of these kinds.
KINDS = tuple(name.lower() for name in vars(Kind) if name.isupper())
CAUSES = tuple(name.lower() for name in vars(Cause) if name.isupper())
_CODED = ("kind", "asset", "cause", "component", "task", "vessel")
_CONTROLS = b"o3m.luck"
_COUNTS = ("job", "technicians")
_FLOATS = ("lost_mwh", "energy_mwh", "potential_mwh", "gross_mwh", "output_limit", "work_h")


def unit_name(type_name: str, number: int | str) -> str:
    """The name of one unit, such as `ctv.2`. A scenario's names hold no dot, so the type can be read back."""
    return f"{type_name}.{number}"


@dataclass(frozen=True)
class Events:
    """One replication's log as columns, ordered by kind. Coded columns index `labels[column]`; empty floats are NaN."""

    labels: dict[str, tuple[str, ...]]
    kind: Ints
    asset: Ints
    start_s: Ints
    end_s: Ints
    cause: Ints
    job: Ints
    component: Ints
    task: Ints
    vessel: Ints
    technicians: Ints
    lost_mwh: Floats
    energy_mwh: Floats
    potential_mwh: Floats
    gross_mwh: Floats
    output_limit: Floats
    work_h: Floats
    controls: dict[str, list[float]]  # These series by year go into the metadata of the log's file.
    farm: Ints  # Only a portfolio's log stores this coded column, and has labels for it.

    def __len__(self) -> int:
        return len(self.start_s)

    @property
    def hours(self) -> Floats:
        return (self.end_s - self.start_s) / HOUR_S

    def where(self, mask: Flags) -> "Events":
        return self._rows(np.flatnonzero(mask))

    def of(self, kind: int) -> "Events":
        return self._rows(slice(*self.kind.searchsorted(np.array((kind, kind + 1), self.kind.dtype))))

    def _rows(self, rows: Ints | slice) -> "Events":
        return _Selection(self, rows)

    def relabelled(self, column: str, labels: Sequence[str]) -> "Events":
        """The same rows, with one column in terms of other labels. A label that those lack leaves its cells empty."""
        position = {label: code for code, label in enumerate(labels)}
        codes = np.array([position.get(label, NONE) for label in self.labels[column]] + [NONE], np.int32)
        return self.changed(labels=self.labels | {column: tuple(labels)}, **{column: codes[getattr(self, column)]})

    def changed(self, **columns: Any) -> "Events":
        return Events(**{each.name: getattr(self, each.name) for each in fields(Events)} | columns)

    @staticmethod
    def stacked(parts: Sequence["Events"], controls: dict[str, list[float]]) -> "Events":
        """The rows of several logs that all have a `farm`, as one."""
        labels = {
            name: tuple(dict.fromkeys(label for each in parts for label in each.labels[name]))
            for name in parts[0].labels
        }
        for name, own in labels.items():
            parts = [each if each.labels[name] == own else each.relabelled(name, own) for each in parts]
        order = np.argsort(np.concatenate([each.kind for each in parts]), kind="stable")
        names = (*_CODED, *_COUNTS, *_FLOATS, "start_s", "end_s", "farm")
        columns = {name: np.concatenate([getattr(each, name) for each in parts])[order] for name in names}
        return Events(labels, controls=controls, **columns)

    def named(self, column: str, *names: str) -> Flags:
        """Which rows carry one of these labels in a coded column."""
        wanted = np.array([label in names for label in self.labels[column]] + [False])
        mask: Flags = wanted.take(getattr(self, column))
        return mask

    def to_arrow(self, replication: int) -> pa.Table:
        columns: dict[str, Any] = {
            "replication": pa.array(np.full(len(self), replication, np.int32)),
            "start_h": pa.array(self.start_s / HOUR_S),
            "end_h": pa.array(self.end_s / HOUR_S),
        }
        of_farms = ("farm",) if "farm" in self.labels else ()
        for name in _CODED + of_farms + _COUNTS:
            values = getattr(self, name).astype(np.int32, order="C", copy=False)
            columns[name] = _nullable(values, values != NONE)
        for name in _CODED + of_farms:
            columns[name] = pa.DictionaryArray.from_arrays(
                columns[name], pa.array(self.labels[name], pa.string()), safe=False
            )
        for name in _FLOATS:
            columns[name] = _nullable(values := np.ascontiguousarray(getattr(self, name)), ~np.isnan(values))
        first = ("replication", "kind", "asset", "start_h", "end_h", "cause", "lost_mwh")
        rest = ("job", "component", "task", "vessel", "technicians", *_FLOATS[1:], *of_farms)
        schema = pa.schema(pa.field(name, columns[name].type, nullable=name not in first[:5]) for name in first + rest)
        return pa.table(columns, schema.with_metadata({_CONTROLS: json.dumps(self.controls, separators=(",", ":"))}))

    @classmethod
    def from_arrow(cls, table: pa.Table) -> "Events":
        columns: dict[str, NDArray[Any]] = {}
        labels = {"kind": KINDS, "cause": CAUSES}
        for name in (*_CODED, "farm") if "farm" in table.column_names else _CODED:
            coded = table[name].combine_chunks().dictionary_encode()
            stored = coded.dictionary.to_pylist()
            position = {label: code for code, label in enumerate(labels.setdefault(name, tuple(stored)))}
            codes = np.array([position[label] for label in stored] + [NONE])
            columns[name] = codes[coded.indices.fill_null(NONE).to_numpy()]
        for name in _COUNTS:
            columns[name] = table[name].fill_null(NONE).to_numpy().astype(np.int64)
        for name in ("start", "end"):
            columns[f"{name}_s"] = np.rint(table[f"{name}_h"].to_numpy() * HOUR_S).astype(np.int64)
        columns.setdefault("farm", np.broadcast_to(NONE, len(table)))
        controls = json.loads((table.schema.metadata or {}).get(_CONTROLS, "{}"))
        events = cls(labels, controls=controls, **columns, **{name: table[name].to_numpy() for name in _FLOATS})
        return events._rows(np.argsort(events.kind, kind="stable"))


class _Selection(Events):
    """Some rows of a log. A column is picked out only when it is first read."""

    def __init__(self, whole: Events, rows: Ints | slice) -> None:
        vars(self).update(labels=whole.labels, controls=whole.controls, _whole=whole, _chosen=rows)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        vars(self)[name] = column = getattr(self._whole, name)[self._chosen]
        return column


def _nullable(values: NDArray[Any], valid: Flags) -> pa.Array:
    """An Arrow array that is null where `valid` is false, and shares the values' memory."""
    buffers = [pa.py_buffer(np.packbits(valid, bitorder="little")), pa.py_buffer(values)]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)
