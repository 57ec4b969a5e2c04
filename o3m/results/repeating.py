"""Whether a command asks for the very work that another version of o3m has stored in its folder.

Versions write the same scenario differently, so hashes cannot tell. Both scenarios are read, and compared key by key.
"""

import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from o3m import bundled
from o3m.errors import InputError
from o3m.files import read_bytes
from o3m.results import folder as layout
from o3m.results.integrity import verified_manifest
from o3m.results.old_folders import blaming_damage
from o3m.results.summaries import Json
from o3m.scenario.document import Key
from o3m.scenario.model import as_written, is_bundled
from o3m.scenario.portfolio_loading import load
from o3m.scenario.subject import Subject

# A folder of version 1 has these values where the user gave none. Defaults or bundled scenarios now give others.
_DEFAULTS_OF_VERSION_1 = {
    "model": "markov",
    "shear_exponent": None,
    "hop_km": None,
    "reference_farm": None,
    "renews_minor": True,
    "in_field_speed_knots": None,
    "max_teams": None,
    "dispatch": "continuous",
    "reassign_teams": True,
}
# The first is a hash that differs between versions, and the second repeats the request's `flags`.
_NOT_ASKED = ("cases", "choices")


@dataclass(frozen=True)
class FolderWork:
    """What a command wants a folder for."""

    manifest: Json
    files: dict[str, bytes]  # These are the scenario and its inputs, by their names in the folder.
    scenario: Subject
    # These are a comparison's runs, by their folders.
    members: Mapping[str, "FolderWork"] = field(default_factory=dict)


class AlreadyDone(InputError):
    """The folder holds the finished results of this very command, by another version of o3m."""

    def __init__(self, folder: Path, version: str | None) -> None:
        super().__init__(
            f"{folder} holds the results that another version of o3m ({version}) gave for this command, and nothing"
            " was simulated; add --overwrite for this version's results, which may differ"
        )
        self.folder = folder


def difference(folder: Path, work: FolderWork) -> str | None:
    """What the finished work in a folder differs in, or None if it answers the same question."""
    old = verified_manifest(folder, work.manifest["format"])
    with blaming_damage(folder, old):
        if old.get("runs") != work.manifest.get("runs"):
            return "scenarios"
        if _asked(old) != _asked(work.manifest):
            return "request"
        if not work.members:
            return _in_scenario(folder, work, old["format_version"])
    return next(filter(None, (difference(folder / name, member) for name, member in work.members.items())), None)


def users_files(scenario: Subject) -> set[Path]:
    """The files that a scenario names, except those that come with o3m."""
    return {path for path in _files(scenario) if not bundled.includes(path)}


def _asked(manifest: Json) -> dict[Key, Any]:
    """A request without the empty values that a version with fewer options would not have written."""
    request = {key: each for key, each in manifest["request"].items() if key not in _NOT_ASKED}
    return {key: value for key, value in leaves(request) if value not in (None, [])}


def _in_scenario(folder: Path, work: FolderWork, version: int) -> str | None:
    name = min((name for name in work.files if name.endswith(layout.SCENARIO)), key=len)
    shipped = {path.name for path in _files(work.scenario) if bundled.includes(path)}
    given = {
        key
        for key, value in leaves(as_written(work.scenario, exclude_unset=True))
        if value is not None and not is_bundled(work.scenario, key)
    }
    then = _values(folder / name, shipped)
    with tempfile.TemporaryDirectory() as scratch:
        for each, content in work.files.items():
            Path(scratch, each).parent.mkdir(parents=True, exist_ok=True)
            Path(scratch, each).write_bytes(content)
        now = _values(Path(scratch, name), shipped)
    for key in then | now:
        if then.get(key) != now.get(key) and (key in given or not _was_the_default(key, then, version)):
            return ".".join(key)
    return None


def _was_the_default(key: Key, then: dict[Key, Any], version: int) -> bool:
    """Whether a stored value is the one that its version chose where the user gave none."""
    types = [each[2] for each in then if each[:2] == ("farm", "turbine_types")]
    if version < 3 and types and key[:2] == ("farm", "turbine"):
        return then.get(key) == then.get(("farm", "turbine_types", types[0], *key[2:]))
    return version == 1 and (key[-1], then.get(key)) in _DEFAULTS_OF_VERSION_1.items()


def _values(file: Path, shipped: set[str]) -> dict[Key, Any]:
    """A stored scenario's values. A file counts by its content, or by its name if it is one that o3m ships."""
    scenario = load(file)
    values = dict(leaves(as_written(scenario)))
    values = {key: value for key, value in values.items() if key[-3:] != ("farm", "wakes", "table_folder")}
    for key, value in values.items():
        if key[-1] == "reference_farm" and value:
            values[key] = _values(value, shipped)
        elif isinstance(value, Path):
            values[key] = value.name if value.name in shipped else layout.sha256(read_bytes(value))
    return values


def _files(scenario: Subject) -> Iterator[Path]:
    return (value for _, value in leaves(as_written(scenario)) if isinstance(value, Path) and value.is_file())


def leaves(node: Any, whole_if_has: str | None = None, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Each value in nested dicts, with its key. A dict that has the key `whole_if_has` counts as one value."""
    if isinstance(node, dict) and (whole_if_has is None or whole_if_has not in node):
        for name, child in node.items():
            yield from leaves(child, whole_if_has, (*key, str(name)))
    else:
        yield key, node
