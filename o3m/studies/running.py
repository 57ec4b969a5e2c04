"""`o3m check` and `o3m run`: one scenario, many lives."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from o3m.engine.feasibility import scarce_windows
from o3m.engine.prepared import Prepared, prepare
from o3m.errors import InputError, InputWarning
from o3m.files import atomic
from o3m.results import folder
from o3m.scenario.checks import doubts
from o3m.scenario.export import snapshot
from o3m.scenario.loading import Source, load
from o3m.scenario.model import describe
from o3m.studies.executors import execute, worker_count
from o3m.studies.lives import Lives
from o3m.studies.outcome import Run

Settings = Mapping[str, Any] | None
Place = Callable[[str, str], Path]  # the output folder, given the run's name and fingerprint


def check(scenario: Source, set: Settings = None) -> list[str]:
    """Read a scenario and every file it names, without simulating. Returns warnings; raises InputError."""
    return input_warnings(prepare(load(scenario, set)))


def run(
    scenario: Source,
    *,
    replications: int | None = None,
    seed: int | None = None,
    set: Settings = None,
    workers: int | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Run:
    """Simulate a scenario's life many times, by default on all cores.

    Files are written only if `out` names a run folder. Raises InputError before simulating anything.
    """
    prepared = prepare(load(scenario, settings(set, replications, seed)))
    place = None if out is None else lambda *_: Path(out)
    return run_prepared(prepared, worker_count(workers), place, overwrite, progress)


def settings(set: Settings, replications: int | None, seed: int | None) -> dict[str, Any]:
    merged = dict(set or {})
    for key, value in ("replications", replications), ("seed", seed):
        if value is not None and merged.setdefault(key, value) != value:
            raise InputError(f"{key} is given twice, as {value} and by --set as {merged[key]}")
    return merged


def input_warnings(prepared: Prepared) -> list[str]:
    problems = *doubts(prepared.scenario), *scarce_windows(prepared)
    return [describe(prepared.scenario, *problem) for problem in problems]


def run_prepared(prepared: Prepared, workers: int, place: Place | None, overwrite: bool, progress: bool) -> Run:
    scenario = prepared.scenario
    notes = input_warnings(prepared)
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=3)
    if place is None:
        return Run(scenario, _live(Lives(prepared, None), workers, progress), notes, None)

    inputs = snapshot(scenario)
    facts = {"name": scenario.name, "seed": scenario.seed, "replications": scenario.replications}
    manifest = folder.new_manifest(inputs, **facts, **asdict(Lives(prepared, None).size), warnings=notes)
    out = place(scenario.name, manifest["fingerprint"])
    folder.start(out, manifest, inputs, overwrite)
    out = out.resolve()
    result = Run(scenario, _live(Lives(prepared, out), workers, progress), notes, out)
    with atomic(out / folder.REPLICATIONS) as scratch:
        result.replications.to_parquet(scratch, index=False)
    folder.write_json(out / folder.SUMMARY, result.summary)
    folder.write_json(out / folder.MANIFEST, manifest | {"complete": True})
    return result


def _live(lives: Lives, workers: int, progress: bool) -> pd.DataFrame:
    scenario = lives.prepared.scenario
    count = scenario.replications
    table = np.empty((count, 0))
    columns: list[str] = []
    finished = execute(lives, range(count), workers)
    # disable=None draws the bar only on a terminal, which keeps batch logs clean.
    for number, values in tqdm(finished, scenario.name, count, unit="life", disable=None if progress else True):
        if not columns:
            table, columns = np.empty((count, len(values))), list(values)
        table[number] = [values[column] for column in columns]
    frame = pd.DataFrame(table, columns=columns, copy=False)
    frame.insert(0, "replication", np.arange(count))
    return frame
