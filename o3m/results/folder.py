"""Output folders: their layout, their manifest, and the rule that nothing in them is replaced unasked."""

import contextlib
import hashlib
import json
import platform
import re
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from o3m.errors import InputError
from o3m.events import Events
from o3m.files import atomic, read_text, write_bytes, write_text
from o3m.scenario.export import INPUTS

RUN, COMPARISON = "o3m-run", "o3m-comparison"
FORMAT_VERSION = 1
MANIFEST, SUMMARY, EVENTS, RUNS = "manifest.json", "summary.json", "events", "runs"
SCENARIO, REPLICATIONS, DIFFERENCES = "scenario.yaml", "replications.parquet", "differences.parquet"
_PACKAGES = ("o3m", "simpy", "numpy", "scipy", "pandas", "pyarrow")


def new_manifest(format: str, inputs: dict[str, bytes], **facts: Any) -> dict[str, Any]:
    """`fingerprint` covers the inputs and the code, so equal fingerprints mean equal results."""
    code = b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in inputs.items()}
    versions = {name: metadata.version(name) for name in _PACKAGES}
    identity = json.dumps([format, hashes, versions["numpy"], versions["simpy"]]).encode() + code
    return {
        "format": format,
        "format_version": FORMAT_VERSION,
        "complete": False,
        **facts,
        "fingerprint": hashlib.sha256(identity).hexdigest(),
        "input_hashes": hashes,
        "versions": {"python": platform.python_version(), **versions},
    }


def safe_name(name: str) -> str:
    """A user's name reduced to characters that are harmless in a path."""
    return re.sub(r"[^A-Za-z0-9_-]+", "-", name).strip("-")[:60] or "run"


@dataclass(frozen=True)
class Destination:
    """An output folder. By default, one under runs/ that only the same inputs lead to."""

    path: Path | None
    overwrite: bool = False

    def claim(self, manifest: dict[str, Any], inputs: dict[str, bytes]) -> Path:
        """Make the folder ready for this work. Logs that the same work left in it are kept.

        Raises InputError if it holds other files, or another run and `overwrite` is false.
        """
        folder = self.path or Path(RUNS, f"{safe_name(manifest['name'])}-{manifest['fingerprint'][:8]}")
        try:
            if folder.exists() and any(folder.iterdir()):
                self._vacate(folder, manifest, inputs)
            folder.mkdir(parents=True, exist_ok=True)
            _write_json(folder / MANIFEST, manifest)
        except OSError as error:
            raise InputError(f"cannot use {folder} as the output folder: {error.strerror}") from None
        for name, content in inputs.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            write_bytes(folder / name, content)
        return folder.resolve()

    def _vacate(self, folder: Path, manifest: dict[str, Any], inputs: dict[str, bytes]) -> None:
        old = _manifest_or_none(folder)
        advice = "choose another --out, or add --overwrite"
        if old is None:
            raise InputError(f"{folder} holds other files; choose a new or empty folder with --out")
        if self.overwrite:
            _clear(folder, old)
        elif old.get("fingerprint") != manifest["fingerprint"]:
            facts = [key for key in ("name", "seed", "replications") if old.get(key) != manifest[key]]
            same_inputs = old.get("input_hashes") == manifest["input_hashes"]
            change = " and ".join(facts) or ("version of o3m" if same_inputs else "inputs")
            raise InputError(f"{folder} holds another run, which differs in its {change}; {advice}")
        for name, content in inputs.items():
            if (folder / name).exists() and (folder / name).read_bytes() != content:
                raise InputError(f"{folder / name} was changed after the run; move it, or choose another --out")


def finish(folder: Path, manifest: dict[str, Any], summary: dict[str, Any]) -> None:
    _write_json(folder / SUMMARY, summary)
    _write_json(folder / MANIFEST, manifest | {"complete": True})


def read_manifest(folder: Path) -> dict[str, Any]:
    """Raises InputError unless the folder holds finished work that this version can read."""
    manifest = _manifest_or_none(folder)
    if manifest is None:
        raise InputError(f"{folder} is not a run folder: it has no readable {MANIFEST}")
    if manifest["format_version"] > FORMAT_VERSION:
        raise InputError(f"{folder}: format version {manifest['format_version']} needs a newer o3m")
    if not manifest.get("complete"):
        raise InputError(f"{folder}: the run did not finish; repeat its command to complete it")
    return manifest


def _manifest_or_none(folder: Path) -> dict[str, Any] | None:
    try:
        manifest = json.loads(read_text(folder / MANIFEST))
    except ValueError:
        return None
    ours = isinstance(manifest, dict) and manifest.get("format") in (RUN, COMPARISON)
    return manifest if ours and isinstance(manifest.get("format_version"), int) else None


def _write_json(path: Path, content: dict[str, Any]) -> None:
    write_text(path, json.dumps(content, indent=2, allow_nan=False) + "\n")


def _clear(folder: Path, manifest: dict[str, Any]) -> None:
    """Remove what o3m wrote, and nothing that the user put beside it."""
    for member in folder.glob(f"{RUNS}/*"):
        if f"{RUNS}/{member.name}" in manifest.get("runs", {}).values() and (inner := _manifest_or_none(member)):
            _clear(member, inner)
    listed = manifest.get("input_hashes", ())
    copies = [path for path in folder.glob(f"{INPUTS}/**/*") if path.relative_to(folder).as_posix() in listed]
    own = (SCENARIO, REPLICATIONS) if manifest["format"] == RUN else (DIFFERENCES,)
    logs = folder.glob(f"{EVENTS}/replication-*.parquet")
    for path in (*copies, *logs, *(folder / name for name in (*own, SUMMARY, MANIFEST))):
        path.unlink(missing_ok=True)
    for path in (
        folder / EVENTS,
        *folder.glob(f"{INPUTS}/*"),
        folder / INPUTS,
        *folder.glob(f"{RUNS}/*"),
        folder / RUNS,
    ):
        with contextlib.suppress(OSError):
            path.rmdir()


def log_path(folder: Path, replication: int) -> Path:
    return folder / EVENTS / f"replication-{replication:06d}.parquet"


def write_log(folder: Path, replication: int, events: Events) -> None:
    with atomic(log_path(folder, replication)) as scratch:
        pq.write_table(
            events.to_arrow(replication),
            scratch,
            compression="zstd",
            use_dictionary=["replication", *events.labels, "technicians"],
            write_statistics=["replication"],
            column_encoding={"job": "DELTA_BINARY_PACKED"},
        )


def read_log(folder: Path, replication: int) -> Events:
    path = log_path(folder, replication)
    try:
        return Events.from_arrow(pq.ParquetFile(path).read(use_threads=False))
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path}: missing or damaged event log: {error}") from None
