"""Commands that simulate."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from o3m.cli import options


def run(
    scenario: options.Scenario,
    replications: options.Replications = None,
    seed: options.Seed = None,
    set: options.Set = None,
    workers: options.Workers = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Simulate a farm's life many times and print its KPIs.

    Example: o3m run norcowe-offshore -n 20 --set vessels.ctv.count=3
    """
    from o3m.executors import Effort
    from o3m.report.text import run_table
    from o3m.results.folder import Destination
    from o3m.studies.running import run_to

    result = run_to(Destination(out, overwrite), scenario, _settings(set, replications, seed), Effort(workers, True))
    _show(result.summary, run_table, as_json, result.folder)


def compare(
    reference: Annotated[str, typer.Argument(metavar="REFERENCE", help="The scenario to measure against.")],
    others: Annotated[list[str], typer.Argument(metavar="OTHER...", help="One or more alternatives.")],
    replications: options.Replications = None,
    seed: options.Seed = None,
    set: options.Set = None,
    workers: options.Workers = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Measure scenarios against a reference, on the same weather and luck.

    --set applies to all of them.

    Example: o3m compare norcowe-offshore norcowe-offshore-steering
    """
    from o3m.executors import Effort
    from o3m.report.text import comparison_table
    from o3m.results.folder import Destination
    from o3m.studies.comparing import compare_to

    settings = _settings(set, replications, seed)
    result = compare_to(Destination(out, overwrite), [reference, *others], settings, Effort(workers, True))
    _show(result.summary, comparison_table, as_json, result.folder)


def wakes(
    scenario: options.Scenario,
    set: options.Set = None,
    workers: options.Workers = None,
    out: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Also copy the tables here.")] = None,
    as_json: options.Json = False,
) -> None:
    """Compute and cache wake tables; print wake loss and load factors.

    Example: o3m wakes norcowe-offshore-steering --set farm.layout=layout.csv
    """
    from o3m.report.text import wakes_table
    from o3m.studies import wakes as study

    result = study.wakes(scenario, set=_settings(set), workers=workers, out=out, progress=True)
    _show(result.summary, wakes_table, as_json)


def _settings(set: list[str] | None, replications: int | None = None, seed: int | None = None) -> dict[str, Any]:
    from o3m.scenario.loading import parse_settings
    from o3m.studies.inputs import settings

    return settings(parse_settings(set or ()), replications, seed)


def _show(summary: dict[str, Any], table: Callable[..., str], as_json: bool, folder: Path | None = None) -> None:
    print(json.dumps(summary, indent=2) if as_json else table(summary))
    if folder:
        shown = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
        print(f"\nResults are in {shown}", file=sys.stderr if as_json else sys.stdout)
