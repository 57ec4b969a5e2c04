"""`o3m check RUN_FOLDER`: the audit of every replication in a folder."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from o3m.audit import violations
from o3m.audit.portfolios import LoggedPortfolio, portfolio_violations
from o3m.audit.replication import LoggedReplication
from o3m.errors import InputError, announce
from o3m.executors import Effort, execute
from o3m.inputs.portfolio_reading import AnyPrepared, prepare_any
from o3m.inputs.portfolio_replication import PortfolioReplication
from o3m.inputs.replication import Replication
from o3m.results import folder as layout
from o3m.results.checkpoints import ChangedLog, Checkpoints, DamagedFile, UnsealedLog
from o3m.results.integrity import changed_report_files, edited_recommendations, missing_files, verified_manifest
from o3m.results.kpi_registry import FARM
from o3m.results.old_folders import blaming_damage
from o3m.results.replay import Totals, recover_log
from o3m.results.run import Run, open_run
from o3m.results.summaries import Json
from o3m.scenario.policy_code import PolicyError

_FILES = "files"  # A damaged or foreign log or part is a finding under this name.


def audit_run(folder: str | Path, *, workers: int | None = None, progress: bool = False) -> pd.DataFrame:
    """Check a folder's files against their checksums, and its event logs against the model's rules.

    Returns a DataFrame with one row per finding, and the columns `scenario`, `replication`, `invariant` and
    `problem`. It is empty if all is well. A log or part file that is damaged, or comes from another run, is listed
    under the invariant `files`. Raises InputError if an input or a table of results has changed.

    Args:
        folder: The folder of a run, a comparison or a study.
    """
    effort = Effort(workers, progress)
    found = []
    for path, manifest in _folders_in(Path(folder)):
        for missing in missing_files(path, manifest):
            raise InputError(f"{missing} is missing; repeat the run's command")
        announce(edited_recommendations(path, manifest))
        announce(f"{each} is missing or was changed; o3m report writes it again" for each in changed_report_files(path))
        if manifest["format"] != layout.COMPARISON:
            found += [(manifest["name"], number, _FILES, str(each)) for number, each in Checkpoints.of(path).damage()]
        if manifest["format"] == layout.RUN:
            with blaming_damage(path, manifest):
                found += _audit(path, manifest["format_version"], effort)
    table = pd.DataFrame(found, columns=["scenario", "replication", "invariant", "problem"])
    return table.sort_values(["scenario", "replication"], kind="stable", ignore_index=True)


def runs_in(folder: Path) -> list[Run]:
    return [open_run(path) for path, manifest in _folders_in(folder) if manifest["format"] == layout.RUN]


def _folders_in(folder: Path) -> Iterator[tuple[Path, Json]]:
    """A folder and those of its members, each with its manifest."""
    manifest = verified_manifest(folder, layout.RUN, layout.COMPARISON, layout.STUDY)
    yield folder, manifest
    for member in manifest.get("runs", {}).values():
        if (folder / member).exists():  # A tuning that found nothing to confirm has no comparison.
            yield from _folders_in(folder / member)


def _audit(folder: Path, format_version: int, effort: Effort) -> Iterator[tuple[str, int, str, str]]:
    run = open_run(folder)
    auditor = _Auditor(prepare_any(run.scenario), Checkpoints.of(folder), format_version)
    reported = run.replications.to_dict("records")
    unchecked = []
    for number, problems in execute(auditor, reported, effort, f"audit of {run.scenario.name}", "replication"):
        if isinstance(problems, ChangedLog):
            unchecked.append(f"{problems}, and were not audited")
        else:
            yield from ((run.scenario.name, number, *problem) for problem in problems)
    announce(unchecked)


def findings_in(
    inputs: Replication | PortfolioReplication, events: pd.DataFrame, kpis: Mapping[str, float], format_version: int
) -> list[tuple[str, str]]:
    """Each invariant that one replication breaks, with where it first does."""

    def logged(own: Replication, prefix: str) -> LoggedReplication:
        own_kpis = {name.removeprefix(prefix): each for name, each in kpis.items() if name.startswith(prefix)}
        return LoggedReplication(
            own.scenario, own.plant, own.weather, events, own_kpis, format_version, own.planned_work
        )

    if isinstance(inputs, Replication):
        return violations(logged(inputs, ""))
    farms = {name: logged(each.own, f"{FARM}.{name}.") for name, each in inputs.members.items()}
    return portfolio_violations(LoggedPortfolio(inputs.scenario, farms, events, kpis))


@dataclass(frozen=True)
class _Auditor:
    prepared: AnyPrepared
    checkpoints: Checkpoints
    format_version: int

    def __call__(self, kpis: dict[Hashable, float]) -> list[tuple[str, str]] | ChangedLog:
        number = int(kpis["replication"])
        events = self._log(Totals(number, kpis["downtime_h"], kpis.get("terminal_energy_gwh", kpis["energy_gwh"])))
        if events is None:
            return []
        if isinstance(events, ChangedLog):
            return events
        inputs = self.prepared.replication(self.prepared.scenario.seed, number)
        return findings_in(inputs, events, {str(name): value for name, value in kpis.items()}, self.format_version)

    def _log(self, totals: Totals) -> pd.DataFrame | ChangedLog | None:
        """The log to audit, or None if its seal has already made it a finding."""
        number = totals.replication
        if self.checkpoints.was_not_kept(number):
            try:
                events, change = recover_log(self.checkpoints, totals, lambda: self.prepared)
            except PolicyError:
                folder = self.checkpoints.folder
                return ChangedLog(f"the replications of {folder} that have no log need its policy to be simulated")
            if isinstance(change, ChangedLog):
                return change
            frame: pd.DataFrame = events.to_arrow(number).to_pandas()
            return frame
        path = layout.log_path(self.checkpoints.folder, number)
        try:
            self.checkpoints.log_content(number)
        except UnsealedLog:
            with suppress(InputError):  # If it is still Parquet, the invariants can tell what was changed in it.
                return layout.read_table(path)
            return None
        except DamagedFile:
            if path.exists():
                return None
        return layout.read_table(path)
