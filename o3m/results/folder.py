"""The run folder: its layout, its manifest, and the rule that nothing in it is replaced unasked."""

import hashlib
import json
import platform
import re
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from o3m.errors import InputError
from o3m.events import Events
from o3m.files import atomic, read_text, write_text
from o3m.scenario.export import INPUTS

FORMAT = "o3m-run"
FORMAT_VERSION = 1
MANIFEST, SUMMARY, EVENTS = "manifest.json", "summary.json", "events"
SCENARIO, REPLICATIONS = "scenario.yaml", "replications.parquet"


def new_manifest(inputs: dict[str, bytes], **facts: Any) -> dict[str, Any]:
    """`fingerprint` covers the inputs and the code, so equal fingerprints mean equal results."""
    package = Path(__file__).parents[1]
    code = b"".join(path.read_bytes() for path in sorted(package.rglob("*.py")))
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in inputs.items()}
    versions = {name: metadata.version(name) for name in ("o3m", "simpy", "numpy", "scipy", "pandas", "pyarrow")}
    identity = json.dumps([hashes, versions["numpy"], versions["simpy"]]).encode() + code
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "complete": False,
        **facts,
        "fingerprint": hashlib.sha256(identity).hexdigest(),
        "input_hashes": hashes,
        "versions": {"python": platform.python_version(), **versions},
    }


def default_folder(name: str, fingerprint: str) -> Path:
    """A place under runs/ that only these inputs lead to. The name is reduced to harmless characters."""
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "run"
    return Path("runs", f"{stem}-{fingerprint[:8]}")


def read_manifest(folder: Path) -> dict[str, Any]:
    """Raises InputError unless the folder holds a run that this version can read."""
    manifest = _manifest_or_none(folder)
    if manifest is None:
        raise InputError(f"{folder} is not a run folder: it has no readable {MANIFEST}")
    if manifest["format_version"] > FORMAT_VERSION:
        raise InputError(f"{folder}: format version {manifest['format_version']} needs a newer o3m")
    return manifest


def _manifest_or_none(folder: Path) -> dict[str, Any] | None:
    try:
        manifest = json.loads(read_text(folder / MANIFEST))
    except ValueError:
        return None
    ours = isinstance(manifest, dict) and manifest.get("format") == FORMAT
    return manifest if ours and isinstance(manifest.get("format_version"), int) else None


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_text(path, json.dumps(content, indent=2, allow_nan=False) + "\n")


def start(folder: Path, manifest: dict[str, Any], inputs: dict[str, bytes], overwrite: bool) -> None:
    """Make the folder ready for this run. Logs that the same run left in it are kept.

    Raises InputError if it holds other files, or another run and `overwrite` is false.
    """
    try:
        if folder.exists() and any(folder.iterdir()):
            old = _manifest_or_none(folder)
            if old is None:
                raise InputError(f"{folder} holds other files; choose a new or empty folder with --out")
            if overwrite:
                _clear(folder, old.get("input_hashes", ()))
            elif old.get("fingerprint") != manifest["fingerprint"]:
                raise InputError(f"{folder} holds another run; choose another --out, or add --overwrite")
            else:
                _refuse_edits(folder, inputs)
        folder.mkdir(parents=True, exist_ok=True)
        write_json(folder / MANIFEST, manifest)
    except OSError as error:
        raise InputError(f"cannot use {folder} as the output folder: {error.strerror}") from None
    for name in (EVENTS, INPUTS):
        (folder / name).mkdir(exist_ok=True)
    for name, content in inputs.items():
        with atomic(folder / name) as scratch:
            scratch.write_bytes(content)


def _refuse_edits(folder: Path, inputs: dict[str, bytes]) -> None:
    for name, content in inputs.items():
        if (folder / name).exists() and (folder / name).read_bytes() != content:
            raise InputError(f"{folder / name} was edited after the run; choose another --out, or add --overwrite")


def _clear(folder: Path, inputs: Iterable[str]) -> None:
    """Remove what a run wrote, and nothing that the user put beside it."""
    listed = set(inputs)
    copies = [path for path in folder.glob(f"{INPUTS}/*") if f"{INPUTS}/{path.name}" in listed]
    logs = folder.glob(f"{EVENTS}/replication-*.parquet")
    for path in (*copies, *logs, folder / SCENARIO, folder / SUMMARY, folder / REPLICATIONS):
        path.unlink(missing_ok=True)


def log_path(folder: Path, replication: int) -> Path:
    return folder / EVENTS / f"replication-{replication:06d}.parquet"


def write_log(folder: Path, replication: int, events: Events) -> None:
    table = events.to_arrow(replication)
    with atomic(log_path(folder, replication)) as scratch:
        coded = ["replication", *events.labels, "technicians"]
        pq.write_table(
            table,
            scratch,
            compression="zstd",
            use_dictionary=coded,
            write_statistics=["replication"],
            column_encoding={"job": "DELTA_BINARY_PACKED"},
        )


def read_log(folder: Path, replication: int) -> Events:
    path = log_path(folder, replication)
    try:
        return Events.from_arrow(pq.ParquetFile(path).read(use_threads=False))
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path}: missing or damaged event log: {error}") from None
