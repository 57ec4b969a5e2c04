"""`failure_table`: components and their modes from a table, laid under the scenario's own `components`."""

import math
import re
import typing
import unicodedata
from pathlib import Path
from typing import Any

from o3m.errors import InputError, suggest
from o3m.scenario.document import Document, Key
from o3m.scenario.work import Failure, Spares
from o3m.tables import Table, column_key, read_table

_NAMES = {"component": "component|subassembly|sub_assembly|subsystem", "mode": "mode|failure_mode|severity|category"}
_ALIASES = {
    "failure_rate": "rate_per_year",
    "failure_rate_per_year": "rate_per_year",
    "failures_per_year": "rate_per_year",
    "repair_time_h": "repair_hours",
    "repair_time_hours": "repair_hours",
}
_SECTIONS = ("spares", "lifetime", "monitoring", "preventive")
_FIELDS = {name: field for name, field in (Failure.model_fields | Spares.model_fields).items() if name not in _SECTIONS}
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def read_failure_table(path: Path, defaults: Document) -> Document:
    """`defaults` holds the keys under `failure_table`; its `modes` fill in what the table leaves empty."""
    table = read_table(path, _NAMES["component"])
    components, modes = (_names(table, *item) for item in _NAMES.items())
    columns = {}
    for column in table.columns:
        key = _ALIASES.get(column, column)
        if key in _FIELDS:
            columns[key] = _cells(table, column, key)
        elif not any(column in pattern.split("|") for pattern in _NAMES.values()):
            raise InputError(f"{path}: unknown column {column}; {suggest(column, [*_FIELDS, 'notes'])}")
    shared = defaults.data.get("modes") or {}
    for mode, settings in shared.items():
        if mode not in modes or not isinstance(settings, dict):
            problem = (
                "expected a mapping of keys to values"
                if mode in modes
                else f"not in the table; {suggest(mode, set(modes))}"
            )
            raise InputError(defaults.describe(("failure_table", "modes", mode), problem))
    for mode in () if "vessel" in columns else dict.fromkeys(modes):
        if "vessel" not in shared.get(mode, {}):
            problem = f"no vessel for the mode {mode}; name one, or write vessel: null for a remote reset"
            raise InputError(defaults.describe(("failure_table", "modes"), problem))

    document = Document({"components": {}})
    for row, (line, component, mode) in enumerate(zip(table.load().index, components, modes, strict=True)):
        failures = document.data["components"].setdefault(component, {"failures": {}})["failures"]
        if mode in failures:
            raise InputError(f"{path}:{line}: {component}, {mode} appears twice")
        where: Key = ("components", component, "failures", mode)
        document.origins[where] = f"{path}:{line}"
        failures[mode] = failure = dict(shared.get(mode, {}))
        for key in failure:
            document.origins[*where, key] = defaults.origins.get(("failure_table", "modes", mode, key), "")
        for key, cells in columns.items():
            if cells[row] is None:
                continue
            if key in Spares.model_fields:
                failure["spares"] = {**(failure.get("spares") or {}), key: cells[row]}
            else:
                failure[key] = cells[row]
            document.origins.pop((*where, key), None)
    return document


def key_of(name: str) -> str:
    """`Major Repair` and `MajorRepair` are `major_repair`. What remains cannot be a spreadsheet formula."""
    return column_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name)))


def _names(table: Table, what: str, pattern: str) -> list[str]:
    found = [column for column in table.columns if column in pattern.split("|")]
    if len(found) != 1:
        raise table.lacks(f"single column {what}")
    return [key_of(name) for name in table.texts(found[0], unique=False)]


def _cells(table: Table, column: str, key: str) -> list[Any]:
    """None where a cell is empty. The scenario's validation does the rest."""
    annotation = _FIELDS[key].annotation
    kinds = (annotation, *typing.get_args(annotation))
    if key not in ("vessel", "clock") and bool not in kinds:
        return [None if math.isnan(value) else value for value in table.numbers(column, gaps=True).tolist()]
    texts = table.cells(column).fillna("").astype(str).tolist()
    return [(_TRUTHS.get(text.lower(), text) if bool in kinds else text) if text else None for text in texts]
