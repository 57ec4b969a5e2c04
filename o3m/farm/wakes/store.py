"""Finding a wake table by the key of its inputs, or computing and caching it."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from o3m import bundled
from o3m.errors import InputWarning
from o3m.executors import Effort
from o3m.farm.wakes.compute import baseline_table, derated_table, steered_table
from o3m.farm.wakes.flow import flow_model
from o3m.farm.wakes.problem import WakeProblem
from o3m.farm.wakes.table import WakeTable, decode, encode
from o3m.files import read_bytes, write_bytes


@dataclass(frozen=True)
class Stored:
    path: Path
    content: bytes
    table: WakeTable


def cache_folder() -> Path:
    return Path(os.environ.get("O3M_CACHE") or platformdirs.user_cache_dir("o3m"))


def find(problem: WakeProblem) -> Path | None:
    folders = problem.wakes.table_folder, bundled.WAKE_TABLES, cache_folder()
    return next((path for folder in folders if folder and (path := folder / _name(problem)).is_file()), None)


def obtain(problem: WakeProblem, effort: Effort) -> Stored:
    """A new table is read back from its stored form, so results are the same with and without the cache."""
    if path := find(problem):
        content = read_bytes(path)
        return Stored(path, content, decode(content, problem.key, path))
    made_with = flow_model(problem).made_with
    if problem.is_controlled:
        controlled_table = steered_table if problem.steers else derated_table
        table = controlled_table(problem, obtain(problem.baseline, effort).table, effort)
    else:
        table = baseline_table(problem, effort)
    content = encode(table, problem.key, made_with)
    path = cache_folder() / _name(problem)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_bytes(path, content)
    except OSError as error:
        note = f"cannot cache the wake table in {path.parent} ({error.strerror}); set O3M_CACHE to another folder"
        warnings.warn(note, InputWarning, stacklevel=2)
    return Stored(path, content, decode(content, problem.key, path))


def _name(problem: WakeProblem) -> str:
    return f"wakes-{problem.key}.npz"
