"""Checks of an event log against the model's invariants.

They read only the log, the scenario and the weather. They share no code with the engine, the weather
windows or the KPIs, so a mistake there is not repeated here.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

from o3m.audit import (
    accounts,
    dispatch,
    faults,
    forecasts,
    jobs,
    last_repairs,
    losses,
    offshore,
    order,
    output,
    planned_work,
    policies,
    routes,
    steps,
    tows,
    vessels,
    working_week,
)
from o3m.audit.replication import LoggedReplication

Logged = TypeVar("Logged")
INVARIANTS: dict[str, Callable[[LoggedReplication], Iterator[str]]] = {
    "time": jobs.time,
    "job_accounting": jobs.accounting,
    **faults.INVARIANTS,
    "hours_worked": jobs.hours_worked,
    "steps_in_order": steps.steps_in_order,
    "unbroken_steps": steps.unbroken_steps,
    "stock": jobs.stock,
    "foresight": jobs.foresight,
    "planned_work": planned_work.planned_work,
    "last_repairs": last_repairs.last_repairs,
    "full_output": output.full_output,
    "output_bounds": output.bounds,
    "net_loss": losses.net_loss,
    "vessel_path": vessels.path,
    "seats_and_technicians": vessels.capacity,
    "weather_and_shift": vessels.conditions,
    "days_off": working_week.days_off,
    "true_weather": forecasts.true_weather,
    "caught_out": forecasts.caught_out,
    "bundled_visits": policies.bundled_visits,
    "low_wind": policies.low_wind,
    "hops": routes.hops,
    "day_plan": routes.day_plan,
    "port_calls": offshore.port_calls,
    "tows": tows.journeys,
    "berths": tows.berths,
    "no_idle_tug": tows.no_idle_tug,
    "no_idle_vessel": dispatch.no_idle_vessel,
    "first_choice": dispatch.first_choice,
    "job_order": order.job_order,
    "charter_has_work": dispatch.charter_has_work,
    "backlog_drains": dispatch.backlog_drains,
    "sums": accounts.sums,
}
# These hold only under the default policy, because they judge which jobs it chooses and when.
OF_DEFAULT_POLICY = ("low_wind", "no_idle_tug", "no_idle_vessel", "first_choice", "job_order")


def violations(replication: LoggedReplication) -> list[tuple[str, str]]:
    """Each broken invariant, with a description of where it first breaks."""
    skipped = OF_DEFAULT_POLICY if replication.has_own_policy else ()
    return findings_of({name: each for name, each in INVARIANTS.items() if name not in skipped}, replication)


def findings_of(invariants: Mapping[str, Callable[[Logged], Iterator[str]]], logged: Logged) -> list[tuple[str, str]]:
    found = []
    for name, invariant in invariants.items():
        try:
            # Problems are added one by one, to keep those found before an error.
            for problem in invariant(logged):
                found.append((name, problem))
        except (KeyError, IndexError, ValueError, AttributeError) as error:
            found.append((name, f"cannot be checked, because the log is inconsistent: {error!r}"))
    return found
