"""The results in a folder at other prices, from its logs."""

from collections.abc import Mapping
from typing import Any

from o3m.errors import InputError
from o3m.executors import Effort, execute
from o3m.results.folder import log_path
from o3m.results.kpis import Sheet
from o3m.scenario.loading import load
from o3m.scenario.model import PRICES
from o3m.studies.comparison import Comparison
from o3m.studies.inputs import physics, read_inputs
from o3m.studies.lives import KeptLives
from o3m.studies.outcome import Run


def repriced(result: Run | Comparison, settings: Mapping[str, Any], effort: Effort) -> Run | Comparison:
    """Raises InputError if a setting would change what happens, and not only what it costs."""
    if isinstance(result, Run):
        return _run(result, settings, effort)
    runs = {name: _run(run, settings, effort) for name, run in result.runs.items()}
    return Comparison(runs, result._doubts, result.folder)


def _run(run: Run, settings: Mapping[str, Any], effort: Effort) -> Run:
    scenario, folder = load(run.scenario, settings), run.folder
    if folder is None or physics(scenario) != physics(run.scenario):
        prices = f"economics, {', '.join(PRICES)}"
        raise InputError(f"--set: a report can only change prices ({prices}); anything else needs a new run")
    case = read_inputs(scenario).prepare(effort)
    if case.prices.is_series and not run._prepared.meters_every_step:
        raise InputError("--set: hourly prices need a new run, because this one logged its production by month")
    sheet, numbers = Sheet(), run.replications.replication.tolist()
    for position, values in execute(KeptLives(case, folder), numbers, effort, f"{scenario.name}, priced anew", "life"):
        if values is None:
            raise InputError(f"{log_path(folder, numbers[position])}: missing or damaged event log")
        sheet.add(numbers[position], values)
    return Run(scenario, sheet.frame(), run._doubts, folder, case.prepared)
