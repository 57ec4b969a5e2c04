"""The results of a sweep, a sensitivity study or an optimisation; and study files."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from o3m import bundled
from o3m.errors import InputError, announce, suggest
from o3m.files import read_text
from o3m.results import advice
from o3m.results import folder as layout
from o3m.results.kpis import KPIS, more_is_better
from o3m.results.statistics import Summary, summarise
from o3m.scenario.document import read_document
from o3m.scenario.loading import Source, load
from o3m.scenario.model import Scenario
from o3m.studies.campaign import Campaign, label, shown
from o3m.studies.outcome import as_frame
from o3m.studies.variants import Values

_STUDY_KEYS = {
    "format": int,
    "description": str,
    "scenario": str,
    "set": dict,
    "vary": dict,
    "samples": int,
    "min_availability": float | int,
}


@dataclass(frozen=True, repr=False)
class Study:
    """What `o3m.sweep`, `o3m.sensitivity`, `o3m.optimise` and `o3m.open_study` return."""

    summary: dict[str, Any]
    """The content of summary.json."""
    table: pd.DataFrame
    """The tidy results: one row per case or input, and KPI."""
    replications: pd.DataFrame
    """One row per case and replication: `case`, `replication`, each KPI."""
    folder: Path | None
    """The output folder, if one was written."""

    def __repr__(self) -> str:
        return f"<Study of {self.summary['name']}: {self.summary['study']}>"


def open_study(folder: str | Path) -> Study:
    """The results in a study's folder. Raises InputError if it is none, or did not finish."""
    path = Path(folder)
    layout.read_manifest(path, layout.STUDY)
    tables = (layout.read_table(path / name) for name in (layout.RESULTS, layout.REPLICATIONS))
    return Study(json.loads(read_text(path / layout.SUMMARY)), next(tables), next(tables), path.resolve())


def conclude(
    kind: str,
    campaign: Campaign,
    manifest: dict[str, Any],
    findings: Summary,
    table: pd.DataFrame,
    doubts: Iterable[str],
) -> Study:
    """`doubts` are the study's own warnings about its findings."""
    scenario, out = campaign.cases[0].scenario, campaign.out
    facts = {"study": kind, "name": scenario.name, "seed": scenario.seed, "currency": scenario.economics.currency}
    announce(notes := [*doubts, *_advice(campaign, findings)])
    summary = facts | {"simulations": campaign.simulations} | findings | {"warnings": [*campaign.notes, *notes]}
    lives = {case: campaign.table(case).filter(["replication", *KPIS]) for case in range(len(campaign.cases))}
    replications = pd.concat(lives, names=["case"]).reset_index(level=0).reset_index(drop=True)
    study = Study(json.loads(json.dumps(summary, default=str)), table, replications, out)
    if out:
        layout.write_table(out / layout.RESULTS, table)
        layout.write_table(out / layout.REPLICATIONS, replications)
        layout.finish(out, manifest, study.summary, campaign.notes)
    return study


def _advice(campaign: Campaign, findings: Summary) -> Iterator[str]:
    """About the case that a decision would rest on; for a sweep, the first with a problem."""
    cases = [findings["best"]] if findings.get("best") else findings.get("cases", [{"case": 0, "values": {}}])
    found = [
        (case, notes)
        for case in cases
        if (notes := list(advice.about_the_farm(campaign.cases[case["case"]].scenario, campaign.table(case["case"]))))
    ]
    for case, notes in found[:1]:
        yield from (f"with {label(case['values'])}: {note}" for note in notes)
    if len(found) > 1:
        yield f"{len(found)} of the {len(cases)} cases have such a warning"
    if findings.get("method") != "sobol":
        yield from advice.about_the_sample(findings["replications"])


def kpis_of(table: pd.DataFrame) -> dict[str, Summary]:
    return {name: summarise(table[name].to_numpy(), more_is_better(name)) for name in KPIS if name in table}


def tidy(cases: list[Summary], *columns: str) -> pd.DataFrame:
    """A row per case and KPI, with a column per varied path. A path with values of mixed kinds is text."""
    values = pd.DataFrame([case["values"] for case in cases], dtype=object)
    for path in values:
        plain = all(type(value) in (int, float) for value in values[path])
        values[path] = pd.to_numeric(values[path]) if plain else values[path].map(shown)
    facts = pd.DataFrame([{name: case[name] for name in columns} for case in cases])
    kpis = pd.concat({n: as_frame(case["kpis"], "kpi") for n, case in enumerate(cases)}, names=["row"]).reset_index(
        level=1
    )
    table: pd.DataFrame = facts[["case"]].join([values, facts.drop(columns="case")]).join(kpis).reset_index(drop=True)
    return table


def read_study(
    source: Source, vary: Mapping[str, Any] | None, settings: Values, **given: Any
) -> tuple[Scenario, dict[str, Any], dict[str, Any]]:
    """The scenario, the paths to vary and the other settings in `given`, from arguments or a study file.

    Arguments override the file.
    """
    content: dict[str, Any] = {}
    if not isinstance(source, Scenario):
        is_study = isinstance(source, str) and source in bundled.catalogue("study")
        document = read_document(bundled.find(source, kind="study" if is_study else "scenario"))
        if "vary" in document.data or "scenario" in document.data:
            content = document.data
            for key, value in ({"scenario": None} | content).items():
                if key not in _STUDY_KEYS:
                    raise InputError(document.describe((key,), f"unknown key; {suggest(key, _STUDY_KEYS)}"))
                if not isinstance(value, _STUDY_KEYS[key]):
                    raise InputError(document.describe((key,), "missing" if value is None else "has the wrong type"))
                if key in ("samples", "min_availability") and key not in given:
                    raise InputError(document.describe((key,), "is for the other kind of study"))
                if key == "format" and value != 1:
                    raise InputError(document.describe((key,), f"{value} needs a newer o3m; this one reads 1"))
            source = bundled.find(content["scenario"], content["scenario"].folder, "scenario")
    paths = content.get("vary", {}) | dict(vary or {})
    if not paths:
        raise InputError("nothing to vary; give --vary PATH=A,B,C, or a study file")
    scenario = load(load(source, content.get("set")), settings)
    return scenario, paths, {key: content.get(key) if value is None else value for key, value in given.items()}
