"""`o3m explain`: why a run's results are what they are."""

import shlex
from pathlib import Path
from typing import Any

from o3m.errors import InputError, suggest
from o3m.events import RAISING
from o3m.executors import Effort
from o3m.results import story
from o3m.results.folder import SCENARIO
from o3m.results.run import Run, log_of, open_run, prepared_of
from o3m.studies import remedies

_LOGS, _SUGGESTIONS, _STORIES = 5, 3, 3


def explain(
    run: Run | str | Path,
    *,
    replication: int | None = None,
    turbine: str | None = None,
    job: int | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> dict[str, Any]:
    """Rank where a run loses time, energy and money, and try more of each resource that its jobs wait for.

    `run` is a Run or its folder. With a `replication`, `turbine` or `job`, it gives `stories` of single jobs instead.
    """
    result = run if isinstance(run, Run) else open_run(run)
    if (replication, turbine, job) != (None, None, None):
        return {"name": result.scenario.name, "stories": _stories(result, replication or 0, turbine, job)}
    logs = [log_of(result, number) for number in range(min(_LOGS, len(result.replications)))]
    found = remedies.tried(result.scenario, remedies.suspects(result.scenario, logs), Effort(workers, progress))
    subject = "SCENARIO" if result.folder is None else str(Path(result.folder if run is result else str(run), SCENARIO))
    for each in found:
        flags = (f"--vary {shlex.quote(f'{path}={now:g},{then:g}')}" for path, (now, then) in each["changes"].items())
        each["command"] = f"o3m sweep {shlex.quote(subject)} {' '.join(flags)}"
    means, years = result.replications.mean(), result.scenario.years
    points_per_h = 100 * (1 - means["availability_time"]) / (means["downtime_h"] or 1)

    def ranked(breakdown: str, scale: float) -> dict[str, float]:
        entries = {name: each["mean"] * scale for name, each in result.summary["breakdowns"].get(breakdown, {}).items()}
        return dict(sorted((each for each in entries.items() if each[1]), key=lambda each: -each[1]))

    return {
        "name": result.scenario.name,
        "currency": result.scenario.economics.currency,
        "availability_points_by_cause": ranked("downtime_h_by_cause", points_per_h),
        "availability_points_by_component": ranked("downtime_h_by_component", points_per_h),
        "lost_gwh_per_year_by_cause": ranked("lost_energy_gwh_by_cause", 1 / years),
        "lost_gwh_per_year_by_component": ranked("lost_energy_gwh_by_component", 1 / years),
        "lost_revenue_per_year": float(means["lost_revenue"] / years),
        "opex_per_year_by_category": ranked("opex_by_category", 1 / years),
        "opex_per_year_by_component": ranked("opex_by_component", 1 / years),
        "binding": found[0]["resource"] if found else None,
        "trial_replications": remedies.TRIAL_LIVES,
        "suggestions": found[:_SUGGESTIONS],
    }


def _stories(run: Run, replication: int, turbine: str | None, job: int | None) -> list[dict[str, Any]]:
    if replication not in range(len(run.replications)):
        raise InputError(f"choose a replication from 0 to {len(run.replications) - 1}")
    if turbine is not None and job is not None:
        raise InputError("give a turbine or a job, not both")
    if turbine is not None and turbine not in (assets := prepared_of(run).plant.assets):
        raise InputError(f"unknown turbine {turbine}; {suggest(turbine, assets)}")
    log = log_of(run, replication)
    if job is None:
        return [each._asdict() for each in story.longest(run.scenario, log, _STORIES, turbine)]
    if job not in range(count := int((log.kind < len(RAISING)).sum())):
        raise InputError(f"replication {replication} has {count:,} jobs, which are numbered from 0")
    return [story.of_job(run.scenario, log, job)._asdict()]
