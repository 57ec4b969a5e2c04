"""The last years of an aged farm before its first simulated day, as a scenario of their own.

What the farm is comes from the scenario. How it was run comes from its reference, so that no case of a study gains
from a policy before it has paid for it.
"""

import math
from typing import TypeVar

from o3m.scenario.document import Key
from o3m.scenario.fault_checks import years_between_finds
from o3m.scenario.model import (
    Scenario,
    calendar_of,
    main_vessel,
    occurs,
    steps_of,
    tasks,
    usable_vessels,
    work_hours,
    work_steps,
)
from o3m.scenario.resources import VesselSpec
from o3m.scenario.work import AnyTask, Component, Equipment, Failure, Service
from o3m.timebase import DAYS_PER_YEAR, HOURS_PER_YEAR

Part = TypeVar("Part", Component, Equipment)

_FACTS = (
    *("rate_per_year", "lifetime", "clock", "wind_exponent", "stops_turbine", "output_limit", "ends_life"),
    *("energy_loss", "repeats", "serial_defect"),
)
_MOST_YEARS = 10


def warm_up_of(scenario: Scenario, reference: Scenario) -> Scenario:
    """The scenario of the farm's last years. Its farm.age_years is negative if the farm was built during them."""
    # The reference's vessels may need to know more of the place than the scenario's own do.
    unstated = {key for key in ("hop_km", "latitude", "longitude") if getattr(scenario.site, key) is None}
    site = reference.site.model_dump(include={"distance_km", "calm_months", *unstated})
    usual = {
        "site": scenario.site.model_copy(update=site),
        "ports": scenario.ports | reference.ports,
        "monitoring": reference.monitoring,
        "services": reference.services,
        "vessels": scenario.vessels | reference.vessels,
        "crews": scenario.crews | reference.crews,
        "components": {
            name: _as_run(each, reference.components.get(name)) for name, each in scenario.components.items()
        },
        "balance_of_plant": {
            name: _as_run(each, reference.balance_of_plant.get(name))
            for name, each in scenario.balance_of_plant.items()
        },
    }
    warm_up = _with_needed_vessels(scenario.model_copy(update=usual), scenario)
    spans_years = [
        _unseen_years(warm_up, key, task) + _open_years(warm_up, task) for key, task in tasks(warm_up) if occurs(task)
    ]
    longest_years = min(max(spans_years, default=0), _MOST_YEARS)
    # The warm-up is made long enough for the slowest job to go through, and for queues to form behind it.
    return _earlier(
        warm_up, min(math.ceil(1.25 * longest_years + 0.5), math.ceil(scenario.farm.age_years), _MOST_YEARS)
    )


def _with_needed_vessels(warm_up: Scenario, scenario: Scenario) -> Scenario:
    """Add the scenario's own vessels to the warm-up, but only for jobs that the reference's vessels cannot do."""
    stranded = [task for _, task in work_steps(warm_up) if occurs(task) and not usable_vessels(warm_up, task)]
    names = {name for task in stranded for name in task.vessels if name in scenario.vessels}
    mothers = [scenario.vessels[name].mother for name in names]
    names |= {mother for mother in mothers if mother}
    lacking = {name: scenario.vessels[name] for name in names if not warm_up.vessels[name].count}
    return warm_up.model_copy(update={"vessels": warm_up.vessels | lacking})


def _as_run(part: Part, usual: Part | None) -> Part:
    modes = {
        name: _as_handled(mode, usual.failures.get(name) if usual else None) for name, mode in part.failures.items()
    }
    services: dict[str, object] = {"services": usual.services} if isinstance(usual, Equipment) else {}
    return part.model_copy(update={"failures": modes} | services)


def _as_handled(mode: Failure, usual: Failure | None) -> Failure:
    if usual and occurs(usual):
        facts = {key: getattr(mode, key) for key in _FACTS}
        if mode.lifetime:  # How well a part is repaired is a policy, so it comes from the reference.
            repair = usual.lifetime.repair if usual.lifetime else "renewal"
            facts["lifetime"] = mode.lifetime.model_copy(update={"repair": repair})
        if mode.stops_turbine:  # How a fault is found is a policy, but a stop needs no finding.
            facts["found_by"] = None
        mode = usual.model_copy(update=facts)
    if mode.preventive and not mode.preventive.already_in_force:
        mode = mode.model_copy(update={"preventive": None})
    mode = mode.model_copy(update={"planned": None})
    # All the scenario's turbines are still there on the first day, so no failure in the warm-up may end one's life.
    return mode.model_copy(update={"rate_per_year": 0, "monitoring": None}) if mode.ends_life else mode


def _unseen_years(scenario: Scenario, key: Key, task: AnyTask) -> float:
    """About the longest that a fault stays hidden or a repeat takes to come, or that a unit waits for its turn."""
    if isinstance(task, Failure):
        repeat_hours = task.repeats.within_hours if task.repeats else 0
        return years_between_finds(scenario, key, task) + repeat_hours / HOURS_PER_YEAR
    return task.rotation_months / 12 if isinstance(task, Service) and task.share_of_turbines < 1 else 0


def _open_years(scenario: Scenario, task: AnyTask) -> float:
    """About the longest that a job stays open, if it waits for no other."""
    days = (task.planning_hours + work_hours(task) * (1 + 2 * task.work_cv) * (3 if task.vessels else 1)) / 24
    spares = task.spares
    if spares:
        growth, age_years = scenario.ageing.lead_times, scenario.farm.age_years
        scarcity = float(growth.curve.mean(age_years, age_years + 0.01)) if growth else 1
        days += spares.lead_days * (1 + 2 * spares.lead_cv) * scarcity
    for _, step in steps_of((), task):
        vessel = scenario.vessels.get(main_vessel(scenario, step) or "")
        if vessel and vessel.charter and not vessel.works_as_owned(scenario.engine_rules):
            charter = vessel.charter
            days += DAYS_PER_YEAR if charter.has_campaign else charter.notice_days + charter.longest_wait_days
    return days / DAYS_PER_YEAR


def _earlier(scenario: Scenario, years: int) -> Scenario:
    def calendar(services: dict[str, Service]) -> dict[str, Service]:
        """The services with their dates moved back. One that starts later than its interval was never done before."""
        return {
            name: each.model_copy(update={"from_month": (each.from_month - 1 + 12 * years) % each.every_months + 1})
            for name, each in services.items()
            if calendar_of(scenario).months_since(each) > 0
        }

    def hired(vessel: VesselSpec) -> VesselSpec:
        """A campaign of only some years is held in the warm-up if it is held in the first year."""
        if not (vessel.charter and vessel.charter.campaign_years):
            return vessel
        is_held = 1 in vessel.charter.campaign_years
        charter = vessel.charter.model_copy(update={"campaign_years": None if is_held else []})
        return vessel.model_copy(update={"charter": charter})

    earlier = {
        "vessels": {name: hired(vessel) for name, vessel in scenario.vessels.items()},
        "years": years,
        "start_year": calendar_of(scenario).first_year - years,
        "farm": scenario.farm.model_copy(update={"age_years": scenario.farm.age_years - years}),
        "services": calendar(scenario.services),
        "components": {
            name: each.model_copy(update={"age_years": each.age_years and max(each.age_years - years, 0)})
            for name, each in scenario.components.items()
        },
        "balance_of_plant": {
            name: each.model_copy(update={"services": calendar(each.services)})
            for name, each in scenario.balance_of_plant.items()
        },
    }
    return scenario.model_copy(update=earlier)
