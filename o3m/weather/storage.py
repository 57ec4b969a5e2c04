"""Fitted weather models as versioned JSON files."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from o3m.errors import InputError
from o3m.files import read_text, write_text
from o3m.timebase import Ints
from o3m.weather import markov, replay
from o3m.weather.markov import Markov
from o3m.weather.record import read_record
from o3m.weather.series import Generator

FORMAT = "o3m-weather"
FORMAT_VERSION = 1
_MAX_BINS = 400


def open_model(path: Path, model_name: str, height_m: float | None = None) -> Generator:
    """The generator for a weather source: a fitted model as it is, or a time series, fitted now."""
    if path.suffix.lower() != ".json":
        record = read_record(path, height_m)
        return markov.fit(record) if model_name == "markov" else replay.historic(record)
    if model_name != "markov":
        raise InputError(f"the model {model_name} replays a time series, but {path.name} holds only statistics")
    model = read_model(path)
    if height_m is not None and height_m != model.height_m:
        raise InputError(f"{path}: the model was fitted to wind at {model.height_m:g} m, not {height_m:g} m")
    return model


def write_model(model: Markov, path: Path) -> None:
    counts = {
        "states": model.states_ms[:, :, None],
        "transitions": model.transitions_msn,
        "directions": model.directions_msb,
        "winds": model.winds_msb,
    }
    content = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "description": model.description,
        "height_m": model.height_m,
        "markov": {name: _packed(array) for name, array in counts.items() if array is not None},
    }
    write_text(path, json.dumps(content, separators=(",", ":")) + "\n")


def read_model(path: Path) -> Markov:
    """Raises InputError if the file is not a model, is damaged, or comes from a newer o3m."""
    text = read_text(path)
    try:
        content = json.loads(text)
        if content["format"] != FORMAT:
            raise ValueError("wrong format")
        if content["format_version"] <= FORMAT_VERSION:
            return _model(content)
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        raise InputError(f"{path}: not a weather model from `o3m weather fit`, or damaged") from None
    raise InputError(f"{path}: format version {content['format_version']} needs a newer o3m")


def _model(content: dict[str, Any]) -> Markov:
    counts = {name: _unpacked(packed) for name, packed in content["markov"].items()}
    states = counts["states"].shape[1]
    height_m = float(content["height_m"])
    if (
        any(array.shape[1] != states for array in counts.values())
        or counts["transitions"].shape[2] != states
        or not 1 <= height_m <= 1000
    ):
        raise ValueError("inconsistent")
    return Markov(
        height_m,
        str(content["description"]),
        counts["states"][:, :, 0],
        counts["transitions"],
        counts["directions"],
        counts.get("winds"),
    )


def _packed(counts_msb: Ints) -> dict[str, Any]:
    """Each row as [first non-zero bin, counts from there to the last non-zero bin]."""

    def row(counts: Ints) -> list[int]:
        used = np.flatnonzero(counts)
        return [int(used[0]), *counts[used[0] : used[-1] + 1].tolist()] if len(used) else []

    return {
        "bins": counts_msb.shape[2],
        "months": [[row(counts) for counts in month] for month in counts_msb],
    }


def _unpacked(packed: dict[str, Any]) -> Ints:
    months = packed["months"]
    if len(months) != 12 or max(len(months[0]), packed["bins"]) > _MAX_BINS:
        raise ValueError("wrong shape")
    counts_msb = np.zeros((12, len(months[0]), packed["bins"]), np.int64)
    for month, rows in zip(counts_msb, months, strict=True):
        for counts, row in zip(month, rows, strict=True):
            if row:
                counts[row[0] : row[0] + len(row) - 1] = row[1:]
    if counts_msb.min() < 0 or not counts_msb.any(axis=(1, 2)).all():
        raise ValueError("bad counts")
    return counts_msb
