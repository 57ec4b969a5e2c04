"""`o3m check RUN_FOLDER`: the audit of every replication in a folder."""

from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from o3m.audit import violations
from o3m.audit.life import LoggedLife
from o3m.errors import InputError
from o3m.executors import Effort, execute
from o3m.inputs.prepared import Prepared
from o3m.inputs.reading import prepare
from o3m.results import folder as layout
from o3m.results.comparison import open_comparison
from o3m.results.replay import simulate_again, was_not_kept
from o3m.results.run import Run, open_run


def audit_run(folder: str | Path, *, workers: int | None = None, progress: bool = False) -> pd.DataFrame:
    """Check every log in a run's or comparison's folder against the model's invariants.

    Returns one row per finding: scenario, replication, invariant, problem. It is empty if all hold.
    """
    effort = Effort(workers, progress)
    found = []
    for run in runs_in(Path(folder)):
        path = run.folder or Path(folder)
        auditor = _Auditor(prepare(run.scenario), path, layout.read_manifest(path, layout.RUN)["format_version"])
        reported = run.replications.to_dict("records")
        for number, problems in execute(auditor, reported, effort, f"audit of {run.scenario.name}", "life"):
            found += [(run.scenario.name, number, *problem) for problem in problems]
    table = pd.DataFrame(found, columns=["scenario", "replication", "invariant", "problem"])
    return table.sort_values(["scenario", "replication"], kind="stable", ignore_index=True)


def runs_in(folder: Path) -> list[Run]:
    if layout.read_manifest(folder, layout.RUN, layout.COMPARISON)["format"] == layout.COMPARISON:
        return list(open_comparison(folder).runs.values())
    return [open_run(folder)]


@dataclass(frozen=True)
class _Auditor:
    prepared: Prepared
    folder: Path
    format_version: int

    def __call__(self, kpis: dict[Hashable, float]) -> list[tuple[str, str]]:
        number = int(kpis["replication"])
        life = self.prepared.life(self.prepared.scenario.seed, number)
        path = layout.log_path(self.folder, number)
        try:
            if was_not_kept(self.folder, number):
                events = simulate_again(self.prepared, self.folder, number).to_arrow(number).to_pandas()
            else:
                events = pd.read_parquet(path)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: missing or damaged event log: {error}") from None
        named = {str(name): value for name, value in kpis.items()}
        return violations(LoggedLife(life.scenario, life.plant, life.weather, events, named, self.format_version))
