"""A wake table, and its versioned file."""

import io
import json
import zipfile
import zlib
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from o3m.errors import InputError
from o3m.timebase import Floats, Ints

FORMAT = "o3m-wakes"
FORMAT_VERSION = 1
_SHORT = ("inflow_ms_sdkt", "turbulence_sdkt", "yaw_deg_sdt")  # three digits are ample for loads


@dataclass(frozen=True)
class WakeTable:
    """Axes: free-stream speed, the direction that the controller acts on, offset k of the true direction, turbine.

    Power is the mean over the offsets. Inflow keeps them, because loads are far from linear in it.
    """

    speed_ms: Floats
    weight_k: Floats
    free_kw_s: Floats
    power_kw_sdt: Floats
    inflow_ms_sdkt: Floats
    turbulence_sdkt: Floats
    yaw_deg_sdt: Floats

    def of_turbines(self, turbines: Ints) -> "WakeTable":
        return replace(self, **{name: each[..., turbines] for name, each in vars(self).items() if name.endswith("t")})


def encode(table: WakeTable, key: str, made_with: str) -> bytes:
    about = {"format": FORMAT, "format_version": FORMAT_VERSION, "key": key, "made_with": made_with}
    arrays: dict[str, Any] = {"about": np.array(json.dumps(about))}
    for name, array in vars(table).items():
        arrays[name] = array.astype(np.float16 if name in _SHORT else np.float32 if "kw" in name else float)
    content = io.BytesIO()
    np.savez_compressed(content, **arrays)
    return content.getvalue()


def decode(content: bytes, key: str, path: Path) -> WakeTable:
    """Raises InputError unless this is a whole table for that key, in a format that this version reads."""
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            about = json.loads(str(arrays["about"]))
            if about["format"] != FORMAT or about["key"] != key:
                raise ValueError("another table")
            if about["format_version"] <= FORMAT_VERSION:
                return WakeTable(*(arrays[field.name].astype(float) for field in fields(WakeTable)))
    except (ValueError, KeyError, TypeError, EOFError, OSError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path}: damaged, or the wake table of another farm; delete it to compute it anew") from None
    raise InputError(f"{path}: format version {about['format_version']} needs a newer o3m")
