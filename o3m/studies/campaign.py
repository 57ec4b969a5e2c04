"""Many variants of one scenario on common random numbers, with each finished life kept on disk."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from o3m.errors import InputError, announce
from o3m.executors import Workers
from o3m.files import read_bytes, write_bytes, write_text
from o3m.results import folder
from o3m.results.kpis import Sheet
from o3m.results.neglect import neglect
from o3m.results.rarity import Risk, risks_between
from o3m.scenario.loading import load
from o3m.scenario.model import Scenario, as_written
from o3m.studies.inputs import Case, Inputs, Memo, physics, read_inputs
from o3m.studies.lives import Lives
from o3m.studies.options import Plan
from o3m.studies.variants import Base, Values


def label(values: Values) -> str:
    return ", ".join(f"{path}={shown(value)}" for path, value in values.items()) or "the base case"


def shown(value: Any) -> str:
    return (
        value
        if isinstance(value, str)
        else f"{value:.6g}"
        if isinstance(value, float)
        else json.dumps(value, default=str)
    )


def read_variant(scenario: Scenario, base: Base, values: Values, memo: Memo) -> Inputs:
    changes = base.changes(values)
    try:
        inputs = read_inputs(load(scenario, changes), memo, scenario)
    except InputError as error:
        raise InputError(f"with {label(values)}:\n{error}".replace("--set: ", "")) from None
    return replace(inputs, warnings=[*inputs.warnings, *base.rounded(values)])


class Campaign:
    """Cases that differ only in prices form a group, and share its simulations.

    Where `blocks` numbers the cases, those of different blocks are to meet different lives, and so share none.
    """

    def __init__(self, cases: list[Case], plan: Plan, keep_events: bool, blocks: Sequence[int] | None) -> None:
        self.cases = cases
        self.out: Path | None = None
        self.notes = list(dict.fromkeys(note for case in cases for note in case.warnings))
        numbers: dict[tuple[str, bool, int], int] = {}
        self.group_of = [
            numbers.setdefault((physics(case.scenario), case.prepared.meters_every_step, block), len(numbers))
            for case, block in zip(cases, blocks or [0] * len(cases), strict=True)
        ]
        self._members: list[list[int]] = [[] for _ in numbers]
        for number, group in enumerate(self.group_of):
            self._members[group].append(number)
        self.workers = Workers(Lives([[cases[n] for n in group] for group in self._members], keep_events), plan.effort)
        self._sheets = [Sheet() for _ in cases]

    @property
    def simulations(self) -> int:
        """Lives that the results so far rest on."""
        return sum(len(self._sheets[members[0]]) for members in self._members)

    def evaluate(self, cases: Iterable[int], replications: range) -> None:
        self.evaluate_each(dict.fromkeys(cases, replications))

    def evaluate_each(self, replications: Mapping[int, range]) -> None:
        groups = {self.group_of[case]: own for case, own in replications.items()}
        missing = [
            (group, n) for group, own in groups.items() for n in self._sheets[self._members[group][0]].missing(own)
        ]
        missing = [item for item in missing if not self._recall(*item)]
        for position, (values, log) in self.workers.map(missing, self.cases[0].scenario.name, "life"):
            group, replication = missing[position]
            if self.out:
                if log:
                    path = self.out / folder.EVENTS / str(group) / folder.log_name(replication)
                    path.parent.mkdir(parents=True, exist_ok=True)
                    write_bytes(path, log)
                (path := self._part(self.out, group, replication)).parent.mkdir(parents=True, exist_ok=True)
                write_text(path, json.dumps(values))
            self._add(group, replication, values)

    def table(self, case: int, replications: range | None = None) -> pd.DataFrame:
        return self._sheets[case].frame(replications)

    def risks(self, reference: int, case: int) -> list[Risk]:
        return risks_between(self.cases[reference].stakes, self.cases[case].stakes)

    def neglect(self, winner: int, rival: int, replications: range | None = None) -> str | None:
        return neglect(*((self.cases[case].scenario, self.table(case, replications)) for case in (winner, rival)))

    def _add(self, group: int, replication: int, values: Sequence[Mapping[str, float]]) -> None:
        for case, each in zip(self._members[group], values, strict=True):
            self._sheets[case].add(replication, each)

    def _recall(self, group: int, replication: int) -> bool:
        if self.out is None:
            return False
        try:
            self._add(group, replication, json.loads(self._part(self.out, group, replication).read_bytes()))
        except (OSError, ValueError):  # not done yet, or damaged
            return False
        return True

    @staticmethod
    def _part(out: Path, group: int, replication: int) -> Path:
        return out / folder.PARTS / str(group) / f"replication-{replication:06d}.json"


@contextmanager
def campaign(
    kind: str,
    base: Inputs,
    variants: list[Inputs],
    plan: Plan,
    request: dict[str, Any],
    keep_events: bool,
    blocks: Sequence[int] | None = None,
) -> Iterator[tuple[Campaign, dict[str, Any]]]:
    """The campaign and its manifest, holding the output folder. `request` is all else that decides the results."""
    if keep_events and plan.destination is None:
        raise InputError("keep_events needs an output folder")
    announce(note for each in variants for note in each.warnings)
    study = Campaign([each.prepare(plan.effort) for each in variants], plan, keep_events, blocks)
    scenario, manifest = base.scenario, {}
    with ExitStack() as stack:
        if plan.destination:
            files = base.prepare_with_files(plan.effort)[1]
            request = request | {"kind": kind, "keep_events": keep_events, "precision": asdict(plan.precision)}
            request["cases"] = _digest(study.cases)
            facts = {"name": f"{scenario.name}-{kind}", "seed": scenario.seed, "replications": scenario.replications}
            manifest = folder.new_manifest(folder.STUDY, files, json.loads(json.dumps(request, default=str)), **facts)
            study.out = stack.enter_context(plan.destination.claim(manifest, files))
        with study.workers:
            yield study, manifest


def _digest(cases: list[Case]) -> str:
    """Covers the content of every file that any case reads, wherever the file lies."""
    known: dict[Any, str] = {}

    def content(path: Path) -> str:
        return known.get(path) or known.setdefault(
            path, hashlib.sha256(read_bytes(path)).hexdigest() if path.is_file() else "-"
        )

    digest = hashlib.sha256()
    for case in cases:
        digest.update(json.dumps(as_written(case.scenario), default=content).encode())
    for plant in {id(case.prepared.plant): case.prepared.plant for case in cases}.values():
        digest.update(plant.regimes[-1].power.power_kw_sdt.tobytes())  # a windIO layout may include further files
    return digest.hexdigest()
