"""What a sweep, a sensitivity study and an optimisation share: their folder, and how they end."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

import pandas as pd

from o3m.errors import InputError, announce
from o3m.files import read_bytes
from o3m.inputs.portfolio_reading import AnyInputs
from o3m.results import advice, folder
from o3m.results.destination import HeldFolder
from o3m.results.frames import as_frame
from o3m.results.kpi_registry import KPIS
from o3m.results.repeating import FolderWork, users_files
from o3m.results.study import Study
from o3m.results.study_summaries import CaseSummary, CaseValues, StudyFindings
from o3m.results.summaries import Json
from o3m.scenario.foreign import is_yaml, with_linked_files
from o3m.scenario.model import as_written
from o3m.scenario.portfolio import currency_of
from o3m.studies.batch import Batch, open_batch
from o3m.studies.case import Case, case_of
from o3m.studies.checkpoint_stores import CheckpointStore, StudyStore
from o3m.studies.options import Plan
from o3m.studies.variants import label, shown


@dataclass
class StudyContext:
    """A study that is under way. `notes` are the warnings about its input."""

    kind: str
    batch: Batch
    notes: list[str]
    out: HeldFolder | None

    def conclude(
        self, findings: StudyFindings, table: pd.DataFrame, doubts: Iterable[str], deciding: Mapping[int, CaseValues]
    ) -> Study:
        """Complete the folder.

        `doubts` are the study's own warnings about its findings. `deciding` has the values of the cases that a decision
        would rest on, by their numbers.
        """
        batch, scenario = self.batch, self.batch.cases[0].scenario
        facts = {"study": self.kind, "name": scenario.name, "seed": scenario.seed}
        facts |= {"currency": currency_of(scenario), "simulations": batch.simulations}
        notes = [*doubts, *_advice(batch, deciding)]
        if findings.get("method") != "sobol":  # Sobol's indices have warnings of their own about the sample.
            notes += advice.about_the_sample(findings["replications"])
        announce(notes)
        summary = {**facts, **findings, "warnings": [*self.notes, *notes]}
        by_case = {case: batch.table(case).filter(["replication", *KPIS]) for case in range(len(batch.cases))}
        replications = pd.concat(by_case, names=["case"]).reset_index(level=0).reset_index(drop=True)
        path = self.out.path if self.out else None
        study = Study(json.loads(json.dumps(summary, default=str)), table, replications, path)
        if self.out:
            self.out.finish(study.summary, {folder.RESULTS: table, folder.REPLICATIONS: replications}, self.notes)
        return study


@contextmanager
def open_context(
    kind: str,
    base: AnyInputs,
    variants: list[AnyInputs],
    plan: Plan,
    request: Json,
    keep_events: bool,
    blocks: Sequence[int] | None = None,
) -> Iterator[StudyContext]:
    """Prepare the variants, and claim the output folder. `request` holds everything else that decides the results."""
    if plan.logs is not None:
        raise InputError("logs is for run and compare; a study keeps none, or with keep_events all")
    if keep_events and plan.destination is None:
        raise InputError("keep_events needs an output folder")
    if plan.known_files is not None:
        for path in sorted(_files_of(variants) - users_files(base.scenario)):
            if folder.sha256(read_bytes(path)) not in plan.known_files:
                raise InputError(f"{path} was changed after the study that varies it; restore it, or repeat the study")
    notes = list(dict.fromkeys(note for each in variants for note in each.warnings))
    announce(notes)
    cases, scenario = [case_of(each, plan.effort) for each in variants], base.scenario
    for case in cases:
        case.prepared.check_policies()
    of_tables = list(dict.fromkeys(note for each in cases for note in each.warnings if note not in notes))
    announce(of_tables)
    notes += of_tables
    out, store = None, CheckpointStore()
    with ExitStack() as stack:
        if plan.destination:
            plan.destination.spare(scenario)
            files = base.files(plan.effort)
            request = request | {"kind": kind, "keep_events": keep_events, "precision": asdict(plan.precision)}
            request["choices"] = {key: each for key, each in request["flags"].items() if key != "replications"}
            request["cases"] = _digest(cases)
            # The folder gets no copy of these files, so a later version needs their hashes to know the study again.
            hashes = {path: folder.sha256(read_bytes(path)) for path in _files_of(variants)}
            request["varied_files"] = sorted(hashes[path] for path in hashes.keys() - users_files(scenario))
            facts = {"name": f"{scenario.name}-{kind}", "seed": scenario.seed, "replications": scenario.replications}
            facts["case_files"] = sorted(set(hashes.values()))
            manifest = folder.new_manifest(folder.STUDY, files, json.loads(json.dumps(request, default=str)), **facts)
            out = stack.enter_context(plan.destination.claim(FolderWork(manifest, files, scenario)))
            store = StudyStore(out.checkpoints, keep_events)
        yield StudyContext(kind, stack.enter_context(open_batch(cases, store, plan.effort, blocks)), notes, out)


def _files_of(variants: list[AnyInputs]) -> set[Path]:
    return {path for each in variants for path in users_files(each.scenario)}


def _advice(batch: Batch, cases: Mapping[int, CaseValues]) -> Iterator[str]:
    """Warnings about how the farm is run, in the first of these cases that has any."""
    notes = {case: advice.about_the_farm(batch.cases[case].scenario, batch.table(case)) for case in cases}
    troubled = [case for case in cases if notes[case]]
    if troubled:
        first = troubled[0]
        yield from (f"with {label(cases[first])}: {note}" for note in notes[first].values())
    if len(troubled) > 1:
        yield f"{len(troubled)} of the {len(cases)} cases have such a warning"


def tidy(cases: Sequence[CaseSummary], *columns: str) -> pd.DataFrame:
    """A table with a row per case and KPI, and a column per varied path. Values of mixed kinds become text."""
    values = pd.DataFrame([case["values"] for case in cases], dtype=object)
    for path in values:
        plain = all(type(value) in (int, float) for value in values[path])
        values[path] = pd.to_numeric(values[path]) if plain else values[path].map(shown)
    facts = pd.DataFrame(list(cases))[list(columns)]
    frames = {row: as_frame(case["kpis"], "kpi") for row, case in enumerate(cases)}
    kpis = pd.concat(frames, names=["row"]).reset_index(level=1)
    table: pd.DataFrame = facts[["case"]].join([values, facts.drop(columns="case")]).join(kpis).reset_index(drop=True)
    return table


def _digest(cases: list[Case]) -> str:
    """A hash of all cases and of the content of every file that they read, wherever the file lies."""

    @cache
    def content(path: Path) -> str:
        if not path.is_file():
            return "-"
        parts = with_linked_files(path).values() if is_yaml(path) else [read_bytes(path)]
        return hashlib.sha256(b"".join(parts)).hexdigest()

    digest = hashlib.sha256()
    for case in cases:
        digest.update(json.dumps(as_written(case.scenario, exclude={"replications"}), default=content).encode())
    return digest.hexdigest()
