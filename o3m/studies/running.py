"""`o3m run`: one scenario, many lives."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from o3m.errors import announce
from o3m.executors import Effort, execute
from o3m.files import atomic
from o3m.results import folder
from o3m.results.folder import Destination
from o3m.scenario.loading import Source, load
from o3m.studies.inputs import Case, Settings, read_inputs, settings
from o3m.studies.lives import Lives
from o3m.studies.outcome import Run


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
    destination = None if out is None else Destination(Path(out), overwrite)
    return run_to(destination, scenario, settings(set, replications, seed), Effort(workers, progress))


def run_to(destination: Destination | None, scenario: Source, set: Settings, effort: Effort) -> Run:
    inputs = read_inputs(load(scenario, set))
    announce(inputs.warnings)
    return run_case(inputs.prepare(effort), effort, destination)


def manifest_of(case: Case) -> dict[str, Any]:
    scenario = case.scenario
    facts = {"name": scenario.name, "seed": scenario.seed, "replications": scenario.replications}
    size = asdict(Lives(case.prepared, case.prices, None).size)
    return folder.new_manifest(folder.RUN, case.files, **facts, **size, warnings=case.warnings)


def run_case(case: Case, effort: Effort, destination: Destination | None) -> Run:
    if destination is None:
        return Run(case.scenario, _live(Lives(case.prepared, case.prices, None), effort), case.warnings, None)
    manifest = manifest_of(case)
    out = destination.claim(manifest, case.files)
    (out / folder.EVENTS).mkdir(exist_ok=True)
    result = Run(case.scenario, _live(Lives(case.prepared, case.prices, out), effort), case.warnings, out)
    with atomic(out / folder.REPLICATIONS) as scratch:
        result.replications.to_parquet(scratch, index=False)
    folder.finish(out, manifest, result.summary)
    return result


def _live(lives: Lives, effort: Effort) -> pd.DataFrame:
    scenario = lives.prepared.scenario
    count = scenario.replications
    table = np.empty((count, 0))
    columns: list[str] = []
    for number, values in execute(lives, range(count), effort, scenario.name, "life"):
        if not columns:
            table, columns = np.empty((count, len(values))), list(values)
        table[number] = [values[column] for column in columns]
    frame = pd.DataFrame(table, columns=columns, copy=False)
    frame.insert(0, "replication", np.arange(count))
    return frame
