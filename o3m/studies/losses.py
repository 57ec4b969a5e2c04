"""What each kind of job loses to each cause: from a few logs, and from the estimate for failures too rare for them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from o3m.estimator.access import Limits, accessibility
from o3m.estimator.logistics import vessel_waits_h, visit
from o3m.events import CAUSES, RAISING, Events, Kind
from o3m.logbook.portfolios import log_of_farm
from o3m.results.rarity import ENOUGH_EVENTS, RareEvent
from o3m.scenario.document import Key
from o3m.scenario.model import MONITORING, Scenario, task_label, tasks, work_hours
from o3m.scenario.work import Failure
from o3m.studies.case import Case, FarmCase
from o3m.timebase import HOUR_S, YEAR_S, Floats

Place = tuple[Key, str]  # This is a task's key and a cause.
Amounts = dict[Place, Floats]  # Each holds the downtime in hours and the lost energy in MWh of one replication.


class Loss(NamedTuple):
    """`share` is of the farm's downtime or of its lost energy, whichever is larger."""

    key: Key
    cause: str
    share: float
    events_per_replication: float  # This is infinite for planned work, which is never rare.
    farm: str = ""  # In a portfolio, this names the farm in whose scenario `key` lies.


def losses_of(case: Case, logs: list[Events]) -> list[Loss]:
    """The losses of all tasks. What the turbines lose behind a unit goes to the causes that the unit waits for.

    No cause is logged while a job only caps the power, so that wait is a `fault`, but for planning and the spare.
    """
    farms: dict[str, FarmCase] = {"": case} if isinstance(case, FarmCase) else case.farms
    amounts = {
        name: _amounts(
            farm, logs if isinstance(case, FarmCase) else [log_of_farm(log, case.scenario, name) for log in logs]
        )
        for name, farm in farms.items()
    }
    whole = np.maximum(sum((each for own in amounts.values() for each in own.values()), np.zeros(2)), 1e-9)
    return [
        Loss(key, cause, float((amount / whole).max()), _events_per_replication(farms[name], key, cause), name)
        for name, own in amounts.items()
        for (key, cause), amount in own.items()
    ]


def _amounts(case: FarmCase, logs: list[Events]) -> Amounts:
    amounts: Amounts = defaultdict(lambda: np.zeros(2))
    for log in logs:
        for place, amount in _logged(case.scenario, log):
            amounts[place] += amount / len(logs)
    for place, amount in _estimated(case, len(logs)):
        amounts[place] = np.maximum(amounts[place], amount)
    return amounts


def _logged(scenario: Scenario, log: Events) -> Iterator[tuple[Place, Floats]]:
    def of_task(kind: int, key: Key) -> Events:
        rows, (component, task) = log.of(kind), task_label(key)
        return rows.where(rows.named("component", component) & rows.named("task", task))

    for key, task in tasks(scenario):
        down, capped, outages = (of_task(kind, key) for kind in (Kind.DOWNTIME, Kind.DERATING, Kind.OUTAGE))
        is_behind = down.named("cause", "balance_of_plant")
        own, behind = down.where(~is_behind), down.where(is_behind)
        for code in np.unique(own.cause):
            rows = own.where(own.cause == code)
            yield (key, CAUSES[code]), np.array([rows.hours.sum(), rows.lost_mwh.sum()])

        if isinstance(task, Failure) and (task.output_limit or task.energy_loss):
            planned, awaited = (of_task(kind, key).hours.sum() for kind in (Kind.PLANNING, Kind.SPARE_WAIT))
            rest = _open_hours(log, capped, scenario.years) - planned - awaited
            waits_h = {"planning": planned, "spare_part": awaited, "fault": max(rest, 0)}
        else:
            # A turbine that is towed away can cut off others, and has no outage of its own.
            stops = outages if len(outages) else own
            waits_h = {CAUSES[code]: stops.hours[stops.cause == code].sum() for code in np.unique(stops.cause)}
        without_cause = np.array([behind.hours.sum(), behind.lost_mwh.sum() + capped.lost_mwh.sum()])
        yield from _spread(key, without_cause, waits_h)


def _open_hours(log: Events, rows: Events, years: int) -> float:
    """For how long the jobs of these rows were open, together."""
    raised = log.where(np.isin(log.kind, RAISING) & np.isin(log.job, rows.job))
    closed = log.where(np.isin(log.kind, (Kind.DONE, Kind.CANCELLED)) & np.isin(log.job, rows.job))
    still_open = len(raised) - len(closed)
    return float(closed.start_s.sum() + still_open * years * YEAR_S - raised.start_s.sum()) / HOUR_S


def _estimated(case: FarmCase, logs: int) -> Iterator[tuple[Place, Floats]]:
    """The expected losses to the failures, and the waits for a spare, of which so many logs hold too few."""
    scenario = case.scenario
    rare = {event.name: event for event in case.rare_events if 0 < logs * sum(event.per_year) < ENOUGH_EVENTS}
    if not rare:
        return
    weather = case.prepared.replication(scenario.seed, 0).weather
    planned, true = (
        {limits: max(share, 0.01) for limits, share in accessibility(scenario, weather, with_margins).items()}
        for with_margins in (True, False)
    )
    waits_h = vessel_waits_h(scenario, case.prepared.plant)
    for key, task in tasks(scenario):
        empty_store = rare.get(_event_name(key, "spare_part"))
        if empty_store:
            yield (key, "spare_part"), _expected_amount(empty_store)
        failure = rare.get(_event_name(key, "repair"))
        if isinstance(task, Failure) and failure:
            hours = _hours_by_cause(scenario, task, planned, true, waits_h[key])
            yield from _spread(key, _expected_amount(failure), hours)


def _hours_by_cause(
    scenario: Scenario, mode: Failure, planned: dict[Limits, float], true: dict[Limits, float], waits_h: list[float]
) -> dict[str, float]:
    """Roughly how one job spends its time, if its spare is at hand and it meets no queue.

    `planned` is the accessibility within the vessels' margins, and `true` is that within their full limits.
    """
    if mode.ends_life:
        return {"end_of_life": 1}
    hours = {"planning": mode.planning_hours, "repair": work_hours(mode)}
    if not mode.vessels:
        return hours
    with_spare = mode.model_copy(update={"spares": None})
    in_calm, in_weather, as_planned = (
        visit(scenario, with_spare, access, waits_h) for access in (dict.fromkeys(true, 1.0), true, planned)
    )
    rest = "off_shift"
    for step in in_calm.steps:
        if step.vessel:
            vessel = scenario.vessels[step.vessel]
            is_on_demand = vessel.charter and not vessel.charter.has_campaign
            wait = "mobilisation" if is_on_demand else "campaign" if all(vessel.open_days) else "closure"
            hours[wait] = hours.get(wait, 0) + step.vessel_wait_h
            rest = "tow" if vessel.tow else rest
    hours[rest] = max(in_calm.open_h - sum(hours.values()), 0)
    hours["weather"] = in_weather.open_h - in_calm.open_h
    hours["forecast"] = as_planned.open_h - in_weather.open_h
    return hours


def _spread(key: Key, amount: Floats, hours: dict[str, float]) -> Iterator[tuple[Place, Floats]]:
    for cause, own_h in hours.items():
        if own_h > 0:
            yield (key, cause), amount * own_h / sum(hours.values())


def _expected_amount(event: RareEvent) -> Floats:
    each = [event.effects.get("downtime_h", 0), 1000 * event.effects.get("lost_energy_gwh", 0)]
    return np.array([amount * sum(event.per_year) for amount in each])


def _event_name(key: Key, cause: str) -> str:
    """The name of the rare event that a task's loss to a cause comes with."""
    mode = ".".join(key[:4])
    if cause == "spare_part":
        return f"a wait for the spare of {mode}"
    return f"an alarm of {mode}" if key[4:] == (MONITORING,) else f"a failure of {'.'.join(key)}"


def _events_per_replication(case: FarmCase, key: Key, cause: str) -> float:
    counts = (sum(event.per_year) for event in case.rare_events if event.name == _event_name(key, cause))
    return next(counts, 0) or math.inf
