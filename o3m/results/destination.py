"""Writing to an output folder. Nothing in it is replaced unasked, and a kill at any moment leaves no mixed folder."""

import contextlib
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import filelock
import pandas as pd

from o3m.errors import InputError
from o3m.files import holds_files, read_bytes, write_bytes
from o3m.pointer import path_of
from o3m.results import folder as layout
from o3m.results.checkpoints import Checkpoints
from o3m.results.integrity import RECOMMENDED, is_changed
from o3m.results.repeating import AlreadyDone, FolderWork, difference
from o3m.results.study_summaries import StudySummary
from o3m.results.summaries import ComparisonSummary, Json, RunSummary
from o3m.scenario.export import INPUTS
from o3m.scenario.portfolio import AnyScenario, farms_in

_LOCK = ".o3m.lock"
_ADVICE = "choose another --out, or add --overwrite"
# A folder that is partly cleared is of no lineage, so only --overwrite takes it up again.
_CLEARED = {"complete": False, "lineage": None, "code_digest": None}


@dataclass(frozen=True)
class HeldFolder:
    """A folder that this process holds for its work."""

    path: Path
    work: FolderWork
    parent: "HeldFolder | None"

    @property
    def checkpoints(self) -> Checkpoints:
        return Checkpoints(self.path, self.work.manifest["lineage"])

    def member(self, name: str) -> "Destination":
        """The folder of a run or a comparison that is a part of this work."""
        return Destination(self.path / name, parent=self)

    def finish(
        self,
        summary: RunSummary | ComparisonSummary | StudySummary,
        tables: Mapping[str, pd.DataFrame],
        doubts: list[str],
        recommended: Mapping[str, bytes] | None = None,
    ) -> None:
        """Store the results, and mark the folder complete. The report of any earlier results is removed.

        `doubts` are the warnings that do not follow from results, and `recommended` the files that a tuning designed.
        """
        manifest, inputs = self.work.manifest, {**self.work.files, **(recommended or {})}
        results = {name: table.to_parquet(index=False) for name, table in tables.items()}
        results[layout.SUMMARY] = (json.dumps(summary, indent=2, allow_nan=False) + "\n").encode()
        finished = manifest | {
            "complete": True,
            "replications": summary["replications"],
            "warnings": doubts,
            "input_hashes": manifest["input_hashes"] | _hashes(recommended or {}),
            "result_hashes": _hashes(results),
        }
        # A repeated command only repairs files, so its folder holds throughout.
        held = layout.manifest_or_none(self.path) or {}
        if held.get("checksum") != layout.with_checksum(finished)["checksum"]:
            self.mark_unfinished()
            remove(self.path, layout.REPORT_FILES[manifest["format"]])
            remove(self.path, RECOMMENDED if layout.recommends_a_scenario(manifest) else ())
        _write_files(self.path, inputs | results)
        layout.write_manifest(self.path, finished)

    def mark_unfinished(self) -> None:
        """The results of a comparison or a tuning stop holding as soon as one of its members changes."""
        if self.parent:
            self.parent.mark_unfinished()
        layout.write_manifest(self.path, self.work.manifest)


@dataclass(frozen=True)
class Destination:
    """An output folder. Without a path it lies under runs/, with a name that only the same inputs lead to."""

    path: Path | None
    overwrite: bool = False
    parent: HeldFolder | None = None

    def spare(self, scenario: AnyScenario) -> None:
        """Raises InputError if the folder is that of a tuning, and holds files that this scenario needs."""
        old = self.path and layout.manifest_or_none(self.path)
        records = [path_of(farm.site.weather.source) for farm in farms_in(scenario)]
        if (
            self.path
            and old
            and layout.recommends_a_scenario(old)
            and any(each.is_relative_to(self.path.resolve()) for each in records)
        ):
            raise InputError(f"{self.path} holds the files of this scenario; choose another --out")

    @contextlib.contextmanager
    def claim(self, work: FolderWork) -> Iterator[HeldFolder]:
        """Lock the folder and make it ready for this work. What the same work left in it is kept.

        Raises InputError if it is in use, holds other files, or holds another run and `overwrite` is false. If that run
        is another version's answer to the same command, the error is AlreadyDone.
        """
        manifest = work.manifest
        folder = self.path or Path(layout.RUNS, f"{layout.safe_name(manifest['name'])}-{manifest['fingerprint'][:8]}")
        try:
            old = _held_work(folder)  # This check comes first, so that no lock file is put among other people's files.
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot use {folder} as the output folder: {error.strerror}") from None
        if old and not (self.overwrite or self.parent):
            _check_other_version(folder, old, work)
        with locked(folder):
            for scratch in list(folder.rglob(".*.o3m-tmp")):  # A killed run leaves these behind.
                scratch.unlink()
            old = _held_work(folder)
            if old and self.overwrite:
                _clear(folder, old)
            elif old:
                _check_same_work(folder, old, manifest)
            if old:
                _check_unedited(folder, {} if self.overwrite else old["input_hashes"], work.files)
            # Finished work that is to grow stays readable as it is, until the larger work is finished too.
            if not old or self.overwrite or not old["complete"]:
                layout.write_manifest(folder, manifest)
                _write_files(folder, work.files)
            yield HeldFolder(folder.resolve(), work, self.parent)


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep every other o3m from writing to a folder. Raises InputError if one is doing so."""
    lock = filelock.FileLock(folder / _LOCK)  # The system frees this lock when a process dies.
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(f"another o3m is writing to {folder}; wait for it, or choose another --out") from None
    except OSError as error:
        raise InputError(f"cannot use {folder} as the output folder: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


@contextlib.contextmanager
def guest_in(folder: Path) -> Iterator[None]:
    """Use a folder for the report of another. Raises InputError if it is in use, or has results of its own."""
    with locked(folder) if (folder / _LOCK).exists() else contextlib.nullcontext():
        if layout.manifest_or_none(folder) or _has_lost_its_manifest(folder):
            raise InputError(f"{folder} holds other results, which this report does not show; choose another --out")
        yield


def remove(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        (folder / name).unlink(missing_ok=True)


def _write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_bytes(folder / name, content)


def _hashes(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: layout.sha256(content) for name, content in files.items()}


def _held_work(folder: Path) -> Json | None:
    """The manifest of the work in a folder, or None if it is empty. Raises InputError if it holds other files."""
    if not holds_files(folder, own=(_LOCK, ".o3m-tmp")):
        return None
    manifest = layout.manifest_or_none(folder)
    if manifest is None and _has_lost_its_manifest(folder):
        raise InputError(
            f"{folder / layout.MANIFEST} is missing or damaged; delete the folder, or choose another --out"
        )
    if manifest is None:
        raise InputError(f"{folder} holds other files; choose a new or empty folder with --out")
    return manifest


def _has_lost_its_manifest(folder: Path) -> bool:
    has_results = any((folder / name).exists() for name in (layout.REPLICATIONS, layout.DIFFERENCES))
    return has_results and (folder / layout.SUMMARY).exists()


def _check_other_version(folder: Path, old: Json, work: FolderWork) -> None:
    """Raises InputError if the folder holds finished work of the same kind by another version of o3m."""
    is_readable = old["format_version"] <= layout.FORMAT_VERSION and old.get("complete")
    if not is_readable or layout.is_by_this_code(old) or old["format"] != work.manifest["format"]:
        return
    change = difference(folder, work)
    if change is None:
        raise AlreadyDone(folder, old["versions"].get("o3m"))
    raise InputError(f"{folder} holds another run, which differs in its {change} and its version of o3m; {_ADVICE}")


def _check_same_work(folder: Path, old: Json, manifest: Json) -> None:
    """Raises InputError unless the new work continues the old."""
    if old["format_version"] > layout.FORMAT_VERSION:
        raise InputError(f"{folder} holds another run, by a newer o3m; {_ADVICE}")
    layout.check_manifest(folder, old)
    if old.get("lineage") != manifest["lineage"]:
        facts = [key for key in ("name", "seed") if old.get(key) != manifest[key]]
        # Another version may write the same scenario differently, so the hashes then tell nothing.
        other = "scenario, request or files" if layout.is_by_this_code(old) else "version of o3m"
        raise InputError(f"{folder} holds another run, which differs in its {' and '.join(facts) or other}; {_ADVICE}")
    if old["fingerprint"] != manifest["fingerprint"] and old["replications"] > manifest["replications"]:
        held = f"{'holds' if old['complete'] else 'was begun with'} {old['replications']:,} replications"
        raise InputError(f"{folder} {held}, and a run can only grow; give -n at least that, {_ADVICE}")


def _check_unedited(folder: Path, hashes: dict[str, str], inputs: dict[str, bytes]) -> None:
    """Raises InputError if the work would replace a file that the user has edited, or put there."""
    for name in dict.fromkeys([*(name for name in RECOMMENDED if name in hashes), *inputs]):
        if is_changed(folder / name, hashes.get(name)):
            found, wanted = read_bytes(folder / name), inputs.get(name, b"")
            if layout.without_count(name, found) != layout.without_count(name, wanted):
                raise InputError(f"{folder / name} was changed after the run; move it, or choose another --out")


def _clear(folder: Path, manifest: Json) -> None:
    """Remove what o3m wrote, and nothing that the user put beside it. The manifest stays, marked unfinished."""
    members, listed = (_as_dict(manifest.get(key)) for key in ("runs", "input_hashes"))
    with contextlib.ExitStack() as locks:
        inner = {}
        for member in folder.glob(f"{layout.RUNS}/*"):
            if f"{layout.RUNS}/{member.name}" in members.values() and layout.manifest_or_none(member):
                locks.enter_context(locked(member))
                inner[member] = layout.manifest_or_none(member) or {}
        layout.write_manifest(folder, manifest | _CLEARED)
        for member, own in inner.items():
            _clear(member, own)
    for member in inner:
        remove(member, [_LOCK, layout.MANIFEST])
    kind = manifest["format"]
    scenario_files = {layout.RUN: [layout.SCENARIO], layout.COMPARISON: [], layout.STUDY: list(RECOMMENDED)}[kind]
    remove(folder, [*layout.REPORT_FILES[kind], *layout.RESULT_FILES[kind], *scenario_files])
    copies = [path for path in folder.glob(f"{INPUTS}/**/*") if path.relative_to(folder).as_posix() in listed]
    for path in (*copies, *Checkpoints.files(folder)):
        path.unlink()
    for name in layout.EVENTS, INPUTS, layout.PARTS, layout.RUNS:
        for path in (*sorted(folder.glob(f"{name}/**/*"), reverse=True), folder / name):
            with contextlib.suppress(OSError):  # Only empty folders are removed.
                path.rmdir()


def _as_dict(value: Any) -> Json:
    """A mapping from a manifest that may be damaged."""
    return value if isinstance(value, dict) else {}
