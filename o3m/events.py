"""The event log's schema: what the engine writes and everything else reads."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Final

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from o3m.timebase import HOUR_S, Flags, Floats, Ints

NONE: Final = -1  # This marks an empty cell in an integer or coded column.
FARM = "farm"  # Rows about the whole farm have this asset.


# Kinds and causes are plain integers, not enums, because the engine handles hundreds of thousands in a replication.
class Kind:
    """What a row records. The docstring of `o3m.logbook` describes each."""

    FAILURE: Final = 0
    ALARM: Final = 1
    PREVENTIVE_DUE: Final = 2
    FALSE_ALARM: Final = 3
    SERVICE_DUE: Final = 4
    CARRIED_OVER: Final = 5
    PLANNING: Final = 6
    PART_ORDER: Final = 7
    SPARE_WAIT: Final = 8
    DEFERRED: Final = 9
    WORK: Final = 10
    DONE: Final = 11
    CANCELLED: Final = 12
    DOWNTIME: Final = 13
    DERATING: Final = 14
    OUTAGE: Final = 15
    PRODUCTION: Final = 16
    FIRST_STOCK: Final = 17
    AWAY: Final = 18
    ORDER: Final = 19
    MOBILISATION: Final = 20
    HIRE: Final = 21
    RELEASE: Final = 22
    DEMOBILISATION: Final = 23
    MISSION: Final = 24
    SAIL_OUT: Final = 25
    TRANSFER: Final = 26
    SAIL_BACK: Final = 27
    STANDBY: Final = 28
    HOP: Final = 29
    ON_STATION: Final = 30
    PORT_CALL: Final = 31
    DISCONNECT: Final = 32
    TOW_IN: Final = 33
    TOW_OUT: Final = 34
    RECONNECT: Final = 35
    BERTH: Final = 36
    QUAY: Final = 37
    WASTED_TRIP: Final = 38
    BROKEN_OFF: Final = 39
    STEP: Final = 40
    HIDDEN: Final = 41
    REPEAT: Final = 42
    SERIAL_DEFECT: Final = 43
    UNREPAIRED: Final = 44
    TRANSIT: Final = 45


class Cause:
    """Why a turbine stands still or is derated, or a vessel stands by."""

    PLANNING: Final = 0
    MOBILISATION: Final = 1
    SPARE_PART: Final = 2
    VESSEL: Final = 3
    CREW: Final = 4
    WEATHER: Final = 5
    OFF_SHIFT: Final = 6
    TRAVEL: Final = 7
    REPAIR: Final = 8
    SERVICE: Final = 9
    CLOSURE: Final = 10
    BALANCE_OF_PLANT: Final = 11
    END_OF_LIFE: Final = 12
    FAULT: Final = 13
    DISPATCH: Final = 14
    PORT_CALL: Final = 15
    DAYLIGHT: Final = 16
    BERTH: Final = 17
    TOW: Final = 18
    CAMPAIGN: Final = 19
    FORECAST: Final = 20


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
