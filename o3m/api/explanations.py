"""`o3m explain`: why a run's results are what they are."""

import shlex
import warnings
from pathlib import Path
from typing import cast

import pandas as pd

from o3m.api.reports import write_report
from o3m.errors import InputError, InputWarning, announce, suggest
from o3m.events import RAISING
from o3m.executors import Effort
from o3m.inputs.prepared import Prepared
from o3m.report.findings import identity, write_findings
from o3m.results import story
from o3m.results.destination import locked
from o3m.results.folder import REPORT, SCENARIO
from o3m.results.parties import contract_kpis, deciding_kpi
from o3m.results.run import Run, log_of, open_run, prepared_of
from o3m.results.summaries import Explanation, RemediesSummary, Stories, StorySummary, TrialDifferences, TrialSummary
from o3m.scenario.model import Scenario
from o3m.scenario.portfolio import AnyScenario, currency_of
from o3m.studies.trials import (
    FEWEST_REPLICATIONS,
    LEADING,
    Trial,
    binding_resource,
    present_value,
    tidy,
    try_remedies,
)
from o3m.studies.variants import BaseScenario, as_flags

_LOGS, _STORIES = 5, 3
_INDIRECT = ("balance_of_plant", "fault")  # These causes stand for whatever their jobs wait for.
_BY_CAUSE = ("downtime_h_by_cause", "lost_energy_gwh_by_cause")


def explain(
    run: Run | str | Path,
    *,
    replication: int | None = None,
    turbine: str | None = None,
    job: int | None = None,
    farm: str | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Explanation | Stories:
    """Rank where a run loses time, energy and money, and try a remedy for each leading cause.

    Returns a dict. Its `suggestions` are the remedies that surely raise availability or surely pay. Those that pay
    come first, then those whose own cost the scenario does not price, and then the rest. Each group is sorted by the
    NPV that `decided_by` names. The other trials are under `unresolved` or `ruled_out`, and `untried` says why a
    leading cause had no trial.

    Each trial has its `changes`, its paired differences, its `caveats`, and the `command` that repeats it. `binding`
    names the resource that regains most energy, among those that surely help. If it is None, look at `unresolved`.

    If you give `replication`, `turbine`, `job` or `farm`, the dict holds the `stories` of single jobs instead.

    If the run has a folder, the findings are kept there in `explanation.json`. The folder's report is then written
    anew, at the run's own prices, and says what to try next. A folder that cannot be written to only brings a warning.

    Args:
        run: A `Run`, or its folder.
        replication: Describe the longest stops of the replication with this number. Stories use replication 0 by
            default.
        turbine: Describe the longest stops of the turbine, or the unit of balance of plant, with this name.
        job: Describe the job that has this number in the event log.
        farm: In a portfolio, the farm whose stops or job to describe.
    """
    result = run if isinstance(run, Run) else open_run(run)
    if (replication, turbine, job, farm) != (None, None, None, None):
        return {"name": result.scenario.name, "stories": _stories(result, replication or 0, turbine, job, farm)}
    subject = "SCENARIO" if result.folder is None else str(Path(result.folder if run is result else str(run), SCENARIO))
    means, years = result.replications.mean(), result.scenario.years
    points_per_h = 100 * (1 - means["availability_time"]) / (means["downtime_h"] or 1)

    def ranked(breakdown: str, scale: float) -> dict[str, float]:
        entries = {name: each["mean"] * scale for name, each in result.summary["breakdowns"].get(breakdown, {}).items()}
        return dict(sorted((each for each in entries.items() if each[1]), key=lambda each: -each[1]))

    found: Explanation = {
        "name": result.scenario.name,
        "currency": currency_of(result.scenario),
        "availability_points_by_cause": ranked("downtime_h_by_cause", points_per_h),
        "availability_points_by_component": ranked("downtime_h_by_component", points_per_h),
        "lost_gwh_per_year_by_cause": ranked("lost_energy_gwh_by_cause", 1 / years),
        "lost_gwh_per_year_by_component": ranked("lost_energy_gwh_by_component", 1 / years),
        "lost_revenue_per_year": float(means["lost_revenue"] / years),
        "opex_per_year_by_category": ranked("opex_by_category", 1 / years),
        "opex_per_year_by_component": ranked("opex_by_component", 1 / years),
        **_remedies(result, subject, Effort(workers, progress)),
    }
    if result.folder is not None:
        _keep(result, result.folder, found)
    return found


def _keep(run: Run, folder: Path, found: Explanation) -> None:
    """Leave the findings in the folder and in its report, unless the folder holds other results than this run's."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # The run has given its warnings already.
            with locked(folder):
                if identity(open_run(folder), folder) != identity(run, folder):
                    return
                write_findings(run, folder, found)
            if (folder / REPORT).exists():
                write_report(folder)
    except (InputError, OSError):
        announce([f"the findings were not added to the report, because {folder} is read-only, in use or incomplete"])


def _remedies(run: Run, subject: str, effort: Effort) -> RemediesSummary:
    leading = _leading_causes(run.replications)
    logs = [log_of(run, number) for number in _telling_replications(run.replications, leading)]
    trials, untried = try_remedies(run.scenario, logs, leading, effort)
    money = deciding_kpi(contract_kpis(run.scenario))

    def rank(trial: Trial) -> tuple[int, float]:
        """Those that surely pay come first. An unpriced remedy's NPV lacks a cost, so it is ranked apart."""
        group = 1 if trial.remedy.unpriced else 0 if trial.surely_raises(money) else 2
        return group, -trial.expected(money)["mean"]

    lists: dict[str, list[TrialSummary]] = {"suggestions": [], "unresolved": [], "ruled_out": []}
    for trial in sorted(trials, key=rank):
        pays = not trial.remedy.unpriced and trial.surely_raises(money)
        outcome = "suggestions" if trial.helps or pays else "ruled_out" if trial.is_ruled_out else "unresolved"
        count = trial.wanted_replications if outcome == "unresolved" else trial.replications
        lists[outcome].append(_entry(run.scenario, trial, _command(run.scenario, subject, trial, count)))
    return {
        "binding": binding_resource(trials),
        "trial_replications": FEWEST_REPLICATIONS,
        "decided_by": money,
        "suggestions": lists["suggestions"],
        "unresolved": lists["unresolved"],
        "ruled_out": lists["ruled_out"],
        "untried": untried,
    }


def _leading_causes(table: pd.DataFrame) -> list[str]:
    """The causes that have a leading share of the downtime or of the lost energy."""
    found = []
    for breakdown in _BY_CAUSE:
        means = table.filter(regex=rf"^{breakdown}\.").mean()
        found += [str(name).partition(".")[2] for name in means.index[means > LEADING * means.abs().sum()]]
    return [cause for cause in dict.fromkeys(found) if cause not in _INDIRECT]


def _telling_replications(table: pd.DataFrame, causes: list[str]) -> list[int]:
    """The first few, and for each of these causes that they lack, the one that lost most to it."""
    numbers = list(range(min(_LOGS, len(table))))
    for cause in *causes, *_INDIRECT:
        lost_n = table.reindex(columns=[f"{breakdown}.{cause}" for breakdown in _BY_CAUSE]).sum(axis=1).to_numpy()
        if lost_n.any() and not lost_n[numbers].any():
            numbers.append(int(lost_n.argmax()))
    return numbers


def _entry(scenario: AnyScenario, trial: Trial, command: str) -> TrialSummary:
    remedy, base = trial.remedy, BaseScenario.of(scenario)
    unpriced = [f"The scenario does not price {remedy.unpriced}."] if remedy.unpriced else []
    return {
        "resource": remedy.resource,
        "is_priced": not remedy.unpriced,
        **cast(TrialDifferences, trial.differences),
        "changes": {".".join(key): [present_value(base, key), tidy(then)] for key, then in remedy.changes.items()},
        "replications": trial.replications,
        "caveats": [*unpriced, *trial.caveats],
        "command": command,
    }


def _command(scenario: AnyScenario, subject: str, trial: Trial, replications: int) -> str:
    """The sweep has the run's own number of replications, unless the trial needs more."""
    words = ["o3m", "sweep", subject]
    for flag in as_flags(trial.vary):
        words += ["--vary", flag]
    if replications > scenario.replications:
        words += ["-n", str(replications)]
    if scenario.policy:
        words += ["--policy", f"FILE.py:{scenario.policy.name}"]
    return shlex.join(words)


def _stories(run: Run, replication: int, turbine: str | None, job: int | None, farm: str | None) -> list[StorySummary]:
    if farm is not None:
        if not run.farms:
            raise InputError("a farm can be named only in the run of a portfolio")
        if farm not in run.farms:
            raise InputError(f"unknown farm {farm}; {suggest(farm, run.farms)}")
        run = run.farms[farm]
    scenario = run.scenario
    if not isinstance(scenario, Scenario):
        raise InputError(f"in a portfolio, also name the farm whose jobs to describe: {', '.join(run.farms)}")
    if replication not in range(len(run.replications)):
        raise InputError(f"choose a replication from 0 to {len(run.replications) - 1}")
    if turbine is not None and job is not None:
        raise InputError("give a turbine or a job, not both")
    if turbine is not None:
        assets = cast(Prepared, prepared_of(run)).plant.assets
        if turbine not in assets:
            raise InputError(f"unknown turbine {turbine}; {suggest(turbine, assets)}")
    log = log_of(run, replication)
    if job is None:
        return [each.summary() for each in story.longest(scenario, log, _STORIES, turbine)]
    count = int((log.kind < len(RAISING)).sum())
    if job not in range(count):
        raise InputError(f"replication {replication} has {count:,} jobs, which are numbered from 0")
    return [story.of_job(scenario, log, job).summary()]
