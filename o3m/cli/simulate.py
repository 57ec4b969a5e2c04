"""Commands that simulate."""

import json
import sys
from pathlib import Path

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
    from o3m.engine.prepared import prepare
    from o3m.report.text import run_table
    from o3m.results.folder import default_folder
    from o3m.scenario.loading import load, parse_settings
    from o3m.studies.executors import worker_count
    from o3m.studies.running import run_prepared, settings

    prepared = prepare(load(scenario, settings(parse_settings(set or ()), replications, seed)))
    place = default_folder if out is None else lambda *_: out
    result = run_prepared(prepared, worker_count(workers), place, overwrite, progress=True)
    if as_json:
        print(json.dumps(result.summary, indent=2))
    else:
        print(run_table(result.summary), end="\n\n")
    _say_where(result.folder, as_json)


def _say_where(folder: Path | None, as_json: bool) -> None:
    if folder:
        shown = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
        print(f"Results are in {shown}", file=sys.stderr if as_json else sys.stdout)
