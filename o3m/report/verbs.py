"""`o3m report`, and the simulating verbs with the report that each leaves in its folder."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from o3m.executors import Effort
from o3m.files import claim, write_text
from o3m.report.export import tables_of, write_tables
from o3m.report.page.compose import page
from o3m.report.page.record import provenance
from o3m.results import folder as layout
from o3m.studies import comparing, optimising, running, sweeping
from o3m.studies import sensitivity as ranking
from o3m.studies.comparison import Comparison, open_comparison
from o3m.studies.inputs import Settings
from o3m.studies.outcome import Run, open_run
from o3m.studies.repricing import repriced
from o3m.studies.study import Study, open_study

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result", bound=Run | Comparison | Study)
_OPENERS = {layout.RUN: open_run, layout.COMPARISON: open_comparison, layout.STUDY: open_study}


def write_report(
    folder: str | Path,
    *,
    set: Settings = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    progress: bool = False,
) -> Any:
    """Write report.html and the tables anew from a folder of results, and return the results that they show.

    `set` changes prices; the folder's own results stay as they are. `out` is another folder for the new files.
    """
    path = Path(folder).resolve()
    result: Any = _OPENERS[layout.read_manifest(Path(folder), *_OPENERS)["format"]](path)
    target = path if out is None else Path(out)
    if target.resolve() != path:
        for name in layout.REPORT, layout.WORKBOOK, *(f"{name}.csv" for name in tables_of(result)):
            claim(target / name, overwrite)
    if set:
        result = repriced(result, path, set, Effort(workers, progress))
    _write(result, path, target, dict(set or {}))
    return result


def _write(result: Run | Comparison | Study, folder: Path, target: Path, settings: dict[str, Any]) -> None:
    facts = provenance(layout.read_manifest(folder, *_OPENERS), settings)
    write_text(target / layout.REPORT, page(result, folder, facts, settings))
    warnings = {f"Warning {number}": text for number, text in enumerate(result.summary["warnings"], 1)}
    write_tables(target, tables_of(result), facts | {"Currency": result.summary["currency"]} | warnings)


def _reporting(verb: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(verb)
    def with_report(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        result = verb(*arguments, **options)
        if result.folder:
            _write(result, result.folder, result.folder, {})
        return result

    with_report.__module__ = __name__  # where pickle finds it
    return with_report


run = _reporting(running.run)
compare = _reporting(comparing.compare)
sensitivity = _reporting(ranking.sensitivity)
sweep = _reporting(sweeping.sweep)
optimise = _reporting(optimising.optimise)
