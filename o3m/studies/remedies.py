"""Which resource binds: the log names the suspects, and short paired simulations try more of each."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from o3m.errors import InputError
from o3m.events import CAUSES, Events, Kind
from o3m.executors import Effort
from o3m.inputs.memo import Memo
from o3m.inputs.reading import read_inputs
from o3m.results.kpis import more_is_better
from o3m.results.paired import paired
from o3m.results.statistics import Summary
from o3m.scenario.document import Key
from o3m.scenario.loading import load
from o3m.scenario.model import Scenario, main_vessel, task_label, tasks, working_crew
from o3m.scenario.work import AnyTask, Forestalling
from o3m.studies.batch import open_batch
from o3m.studies.case import Case
from o3m.studies.shelves import Shelf

TRIAL_LIVES, _MOST_TRIALS = 8, 6
_SUSPECT = 0.02  # A wait is worth a trial from this share of the downtime.


class Remedy(NamedTuple):
    """`changes` has a dotted path, its value now and the one to try. `is_priced` says whether OPEX pays for it."""

    resource: str
    changes: tuple[tuple[str, Any, Any], ...]
    is_priced: bool = True


def suspects(scenario: Scenario, logs: list[Events]) -> list[Remedy]:
    """The changes that would shorten the longest waits in these logs."""
    hours, specs = Counter[Remedy](), {task_label(key): (key, task) for key, task in tasks(scenario)}
    whole_h = 0.0
    for log in logs:
        down, outages = log.of(Kind.DOWNTIME), log.of(Kind.OUTAGE)
        whole_h += down.hours.sum()
        # The turbines behind a unit wait for whatever the unit waits for.
        behind = down.where(down.named("cause", "balance_of_plant"))
        jobs = int(log.job.max(initial=0)) + 1
        reach = np.bincount(behind.job, behind.hours, jobs) / np.maximum(
            np.bincount(outages.job, outages.hours, jobs), 1e-9
        )
        for rows, weight in (down, down.hours), (outages, outages.hours * reach[outages.job]):
            cells, cell = np.unique(
                np.column_stack([rows.component, rows.task, rows.cause]), axis=0, return_inverse=True
            )
            for (component, task, cause), lost_h in zip(cells, np.bincount(cell.ravel(), weight), strict=True):
                key, spec = specs[log.labels["component"][component], log.labels["task"][task]]
                hours.update(dict.fromkeys(_remedies(scenario, key, spec, CAUSES[cause]), lost_h))
    return [each for each, lost_h in hours.most_common(_MOST_TRIALS) if lost_h > _SUSPECT * whole_h]


def _remedies(scenario: Scenario, key: Key, task: AnyTask, cause: str) -> Iterator[Remedy]:
    if cause == "spare_part" and task.spares:
        path = ".".join((*(key[:-1] if isinstance(task, Forestalling) else key), "spares", "stock"))
        yield Remedy("stock", ((path, task.spares.stock, 2 * task.spares.stock + 2),))
    if not (name := main_vessel(scenario, task)):
        return
    vessel, own = scenario.vessels[name], f"vessels.{name}"
    crew = working_crew(scenario, vessel)
    vessels = (f"{own}.count", vessel.count, 2 * vessel.count)
    technicians = (f"crews.{crew}.technicians", scenario.crews[crew].technicians, 2 * scenario.crews[crew].technicians)
    if cause in ("vessel", "crew", "port_call"):
        yield from (Remedy("vessels", (vessels,)), Remedy("technicians", (technicians,)))
        yield Remedy("vessels and technicians", (vessels, technicians))
    elif cause == "berth" and vessel.port and (berths := scenario.ports[vessel.port].berths):
        yield Remedy("berths", ((f"ports.{vessel.port}.berths", berths, 2 * berths),), is_priced=False)
    elif cause == "weather":
        limits = {"max_wave_m": vessel.max_wave_m, "max_wind_ms": vessel.max_wind_ms}
        if looser := tuple((f"{own}.{limit}", now, round(now * 4 / 3, 2)) for limit, now in limits.items() if now):
            yield Remedy("weather", looser, is_priced=False)
    elif cause == "mobilisation" and vessel.charter and (days := vessel.charter.mobilisation_days):
        yield Remedy("mobilisation", ((f"{own}.charter.mobilisation_days", days, days / 2),), is_priced=False)


def tried(scenario: Scenario, remedies: list[Remedy], effort: Effort) -> list[Summary]:
    """The remedies that raise availability, by their gain. A pair of changes must do clearly more than either."""
    memo, lives = Memo(), range(TRIAL_LIVES)
    cases, kept = [Case.of(read_inputs(scenario, memo), effort)], []
    for remedy in remedies:
        try:
            changed = load(scenario, {path: value for path, _, value in remedy.changes})
            cases.append(Case.of(read_inputs(changed, memo, scenario), effort))
        except InputError:  # The scenario's other keys rule this change out.
            continue
        kept.append(remedy)
    found = {}
    with open_batch(cases, Shelf(), effort) as batch:
        batch.evaluate(range(len(cases)) if kept else (), lives)
        for number, remedy in enumerate(kept, 1):
            before, after = batch.table(0), batch.table(number)
            found[remedy] = {
                kpi: paired(before[kpi].to_numpy(), after[kpi].to_numpy(), more_is_better(kpi))
                for kpi in ("availability_time", "npv")
            }
    gains = {remedy: kpis["availability_time"]["mean"] for remedy, kpis in found.items()}

    def is_worthwhile(remedy: Remedy) -> bool:
        alone = (gain for other, gain in gains.items() if set(other.changes) < set(remedy.changes))
        return bool(
            found[remedy]["availability_time"]["ci95"][0] > 0 and gains[remedy] > 1.5 * max(alone, default=-math.inf)
        )

    return [
        {"resource": each.resource, "is_priced": each.is_priced, **found[each]}
        | {"changes": {path: [now, then] for path, now, then in each.changes}}
        for each in sorted(filter(is_worthwhile, found), key=lambda each: -gains[each])
    ]
