"""Study files, which name a scenario and what to vary in it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from o3m import bundled
from o3m.errors import InputError, suggest
from o3m.results.study_summaries import CaseValues
from o3m.scenario.document import read_document
from o3m.scenario.loading import Source
from o3m.scenario.portfolio import AnyScenario
from o3m.scenario.portfolio_loading import load
from o3m.studies.variants import STRATEGY

_STUDY_KEYS = {
    "format": int,
    "description": str,
    "scenario": str,
    "set": dict,
    "vary": dict,
    "strategies": dict,
    "samples": int,
    "min_availability": float | int,
}


def read_study(
    source: Source, vary: Mapping[str, Any] | None, settings: CaseValues, **given: Any
) -> tuple[AnyScenario, dict[str, Any], dict[str, Any]]:
    """The scenario, the paths to vary and the other settings in `given`, from arguments or a study file.

    Arguments override the file.
    """
    content: dict[str, Any] = {}
    if isinstance(source, str | Path):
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
            for name, changes in content.get("strategies", {}).items():
                if not isinstance(changes, dict):
                    raise InputError(
                        document.describe(("strategies", name), "expected dotted paths with values, or {}")
                    )
    paths = content.get("vary", {}) | dict(vary or {})
    strategies = given.get("strategies") or content.get("strategies")
    if strategies:
        paths.setdefault(STRATEGY, list(strategies))
    if not paths:
        raise InputError("nothing to vary; give --vary PATH=A,B,C, or a study file")
    scenario = load(load(source, content.get("set")), settings)
    return scenario, paths, {key: content.get(key) if value is None else value for key, value in given.items()}
