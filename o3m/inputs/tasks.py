"""The scenario's kinds of job in one replication: in seconds, and with their random draws."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cache, partial
from math import ceil
from typing import Final

import numpy as np

from o3m.events import Kind
from o3m.farm.plant import Plant
from o3m.formulas.hazard import Hazard
from o3m.inputs.draws import Draws, lifetimes_s, lognormal
from o3m.inputs.faults import defect_factors, repeat_delays_s, turns
from o3m.inputs.history import ages_s
from o3m.inputs.pace import Pace, pace_of
from o3m.inputs.supply import CalmSeason, Supply
from o3m.inputs.vessels import VesselType
from o3m.inputs.work import StepType, step_types_of
from o3m.scenario.document import Key
from o3m.scenario.model import (
    MONITORING,
    PLANNED,
    Scenario,
    asset_type,
    calendar_of,
    failure_rate_per_year,
    known_age_years,
    rate_variation_of,
    renewed_by,
    task_label,
    tasks,
    turbine_types_of,
)
from o3m.scenario.work import VISIT, AnyTask, EnergyLoss, Failure, FalseAlarms, Forestalling, Service
from o3m.streams import SeedKey
from o3m.timebase import NEVER_S, YEAR_S, Floats, seconds
from o3m.weather.series import Series

Label = tuple[str, str]  # A task is labelled by its component and its name.
# These are the urgencies of jobs. The lowest goes first.
STOPPED: Final = 0
FAULT: Final = 1
ROUTINE: Final = 2


@dataclass(slots=True, eq=False)
class Task:
    """A kind of job: a failure mode, work that forestalls one, an inspection after a false alarm, or a service."""

    index: int
    label: Label
    steps: list[StepType]
    work_s: int  # This is the sum over its steps.
    planning_s: int
    restarts: bool  # The asset runs while started work is paused.
    stops_during_work: bool
    priority: int
    units: set[int] | None  # Only these turbines have the task, if not all do.
    supply: Supply | None = None
    work_factors: Draws | None = None
    raised_as: int = Kind.FAILURE
    urgency: int = FAULT  # This holds while the job does not keep its asset stopped.
    renews: list[int] = field(default_factory=list)  # Its work makes the parts of these modes new.
    opportunities: list[Task] = field(default_factory=list)  # Its team may stay on for these services.
    season: CalmSeason | None = None
    has_dates: bool = False  # Its part can have planned exchanges.
    given_up_s: int = NEVER_S  # A failure from this time on is not repaired, and none is forestalled.

    # The next fields describe a task that a clock raises.
    lifetimes_s: Draws | None = None
    rates_per_s: list[float] = field(default_factory=list)  # The lifetimes are drawn for these rates, by unit.
    on_calendar: bool = False
    pace: Pace | None = None
    part: PartType | None = None
    stops_turbine: bool = False
    output_limit: float = 1
    replaces_component: bool = False
    ends_life: bool = False
    is_hidden: bool = False  # Its faults must be found.
    is_found_by_visits: bool = False
    energy_loss: EnergyLoss | None = None
    repeats_s: Draws | None = None  # For each repair, this has the time until its repeat, or else 0.

    # The next fields describe a service.
    due_s: list[int] = field(default_factory=list)  # Work on it may start at each of these times.
    turns: list[set[int]] | None = None  # Only these units are due at each of those times, if not all are.
    finds: list[int] = field(default_factory=list)  # It finds the hidden faults of these modes.
    last_date_s: int = 0  # Its calendar would have had this date before its first.
    opportunity_s: int = 0
    overdue_after_s: int = NEVER_S
    overdue_factor: float = 1
    prefers_wind_below_ms: float | None = None
    put_off_s: int = 0  # It waits for such a wind for at most this long.

    @property
    def component(self) -> str:
        return self.label[0]

    @property
    def is_towed(self) -> bool:
        return any(type.spec.tow for type in self.steps[0].vessels[:1])

    @property
    def stops_between_steps(self) -> bool:
        """Whether its work stops an asset that would otherwise run, and keeps it stopped from one step to the next."""
        return len(self.steps) > 1 and self.stops_during_work and not (self.restarts or self.stops_turbine)

    def is_on(self, turbine: int) -> bool:
        return self.units is None or turbine in self.units

    def covers(self, date: int, unit: int) -> bool:
        """Whether a service is due on this unit at the date of this number."""
        return self.turns is None or unit in self.turns[date]

    def is_nearly_due(self, time_s: int, unit: int) -> bool:
        """Whether a service is near enough for a team that is on the asset anyway to do it now."""
        ahead = bisect_right(self.due_s, time_s)
        return ahead < len(self.due_s) and self.due_s[ahead] - time_s <= self.opportunity_s and self.covers(ahead, unit)


@dataclass(slots=True, eq=False)
class PartType:
    """The part behind a failure mode that has an age, is watched, or wears at a changing speed. Lists are by unit."""

    hazard: Hazard | None  # It is None if the hazard is constant.
    rate_per_year: float
    load_factors: list[float]
    past_factors: list[float]  # These held before the first day, when no controller acted.
    minimal_repair: bool
    known_age_s: int | None
    history_s: Callable[[], list[int]]  # It gives the ages that earlier failures and renewals have left.
    detections: Draws
    defect_factors: dict[int, float]  # These units were built with a serial defect.
    farm_age_s: int  # A part of this age is one with which the farm was built.
    oldest_s: int = NEVER_S  # No part starts older than this, because a service has kept renewing it.
    early: Task | None = None  # This task repairs the part after an alarm.
    detection_probability: float = 0
    warning_s: int = 0
    margin_s: int = 0
    preventive: Task | None = None  # This task replaces the part at an age.
    replace_at_s: int = NEVER_S
    planned: Task | None = None  # This task exchanges the part on a date.
    notice_s: int = 0  # Its job is raised this long before the date, to be planned and get its part and its vessels.

    def life_s(self, exposure_years: float, years_per_s: float, worn_years: float = 0) -> int:
        """The time until a part that wears at this speed, and has done so for `worn_years`, has had that exposure."""
        age_years = self.hazard.age_years(exposure_years) if self.hazard else exposure_years
        return max(round(min((age_years - worn_years) / years_per_s, NEVER_S)), 1) if years_per_s else NEVER_S

    def first_age_s(self, unit: int) -> int:
        """The age of a unit's part on the first day, if the initial state does not give it."""
        return min(self.history_s()[unit], self.oldest_s) if self.known_age_s is None else self.known_age_s


def tasks_of(
    scenario: Scenario,
    plant: Plant,
    weather: Series,
    vessels: dict[str, VesselType],
    seed_key: SeedKey,
    watched: Collection[Key] = (),
) -> list[Task]:
    """All tasks, in the scenario's order. The modes in `watched` have been monitored until the first day."""
    # Modes of one pace get the same object, and so share their clocks.
    pace = cache(partial(pace_of, scenario, plant, weather, seed_key))
    built: dict[Key, Task] = {}
    specs = dict(tasks(scenario))
    neglectable = {asset_type(key) for key, spec in specs.items() if isinstance(spec, Service) and spec.overdue}
    for index, (key, spec) in enumerate(specs.items()):
        label = task_label(key)
        factors, *later = (each.rate_factors.get(label[0], np.ones(len(plant.turbines))) for each in plant.regimes)
        types, steps = turbine_types_of(scenario, key), step_types_of(scenario, spec, vessels)
        built[key] = task = Task(
            index,
            label,
            steps,
            work_s=min(sum(step.work_s for step in steps), NEVER_S),
            planning_s=seconds(spec.planning_hours),
            restarts=spec.restart_between_shifts is not False
            and not (isinstance(spec, Failure) and spec.stops_turbine),
            stops_during_work=spec.stops_during_work,
            priority=spec.priority,
            units=None if types is None else set(plant.types.members(types)),
        )
        if spec.work_cv:
            task.work_factors = Draws(seed_key, ("work", *label), len(factors), lognormal(spec.work_cv))
        if isinstance(spec, Forestalling):
            _forestall(scenario, key, task, built[key[:-1]], spec.mode)
            continue
        task.supply = Supply(scenario, spec.spares, seed_key, label) if spec.spares else None
        if isinstance(spec, Service):
            _schedule(scenario, task, spec)
            if spec.share_of_turbines < 1:
                _rotate(scenario, plant, key, task, spec)
        elif isinstance(spec, FalseAlarms):
            task.raised_as = Kind.FALSE_ALARM
            _draw_lifetimes(task, seed_key, spec.rate_per_year * factors)
        else:
            _draw_lifetimes(task, seed_key, failure_rate_per_year(scenario, key, spec) * factors)
            task.stops_turbine, task.replaces_component = spec.stops_turbine, spec.replaces_component
            task.ends_life = spec.ends_life
            task.on_calendar, task.output_limit = spec.clock == "calendar", spec.output_limit or 1
            growth, variation = scenario.ageing.failure_rates, rate_variation_of(scenario, key, spec)
            law = growth.curve if growth and not spec.lifetime else None
            task.pace = pace(spec.wind_exponent, law, variation.cv if variation else 0)
            changes_speed = asset_type(key) in neglectable or any((each != factors).any() for each in later)
            task.is_hidden, task.is_found_by_visits = bool(spec.found_by), VISIT in spec.finders
            task.energy_loss = spec.energy_loss
            task.repeats_s = repeat_delays_s(seed_key, label, spec.repeats, len(factors)) if spec.repeats else None
            is_foreseen = spec.monitoring or spec.preventive or spec.planned or key in watched
            task.has_dates = spec.planned is not None
            if spec.lifetime or spec.serial_defect or is_foreseen or changes_speed:
                task.part = _part_type(scenario, plant, key, spec, factors, seed_key)
    _connect(scenario, built, specs)
    return list(built.values())


def put_off(tasks: list[Task], start_s: int) -> None:
    """Move the tasks' dates, for a farm whose first day lies so far into the simulation."""
    for task in tasks:
        task.due_s = [due_s + start_s for due_s in task.due_s]
        task.given_up_s += start_s
        if task.pace:
            task.pace.start_s = start_s
        if task.supply:
            task.supply.start_s = start_s


def _draw_lifetimes(task: Task, seed_key: SeedKey, rates_per_year: Floats) -> None:
    task.lifetimes_s, task.rates_per_s = (
        lifetimes_s(seed_key, task.label, rates_per_year),
        (rates_per_year / YEAR_S).tolist(),
    )


def _schedule(scenario: Scenario, task: Task, service: Service) -> None:
    task.raised_as, task.urgency = Kind.SERVICE_DUE, ROUTINE
    # A farm that is built in the course of its warm-up has no dates before that.
    calendar = calendar_of(scenario)
    dates_s, first_s = calendar.service_dates_s(service), max(round(-scenario.farm.age_years * YEAR_S), 0)
    task.due_s = np.maximum(dates_s[dates_s >= first_s] - seconds(service.margin_days * 24), first_s).tolist()
    task.last_date_s = round(-calendar.months_since(service) * YEAR_S / 12)
    task.opportunity_s = seconds((service.opportunity_days or 0) * 24)
    task.prefers_wind_below_ms, task.put_off_s = service.prefer_wind_below_ms, seconds(service.prefer_for_days * 24)
    if service.overdue:
        task.overdue_after_s = round(service.overdue.after_months * YEAR_S / 12)
        task.overdue_factor = service.overdue.rate_factor


def _rotate(scenario: Scenario, plant: Plant, key: Key, task: Task, service: Service) -> None:
    units = [turbine for turbine in range(len(plant.turbines)) if task.is_on(turbine)]
    if asset_type(key):
        units = list(range(sum(len(each.units) for each in plant.circuits if each.equipment == task.component)))
    by_date = turns(service, units, scenario.farm.age_years, calendar_of(scenario))
    task.turns = by_date[len(by_date) - len(task.due_s) :]


def _part_type(
    scenario: Scenario, plant: Plant, key: Key, mode: Failure, factors: Floats, seed_key: SeedKey
) -> PartType:
    known_years, rate_per_year = known_age_years(scenario, key), failure_rate_per_year(scenario, key, mode)
    past_factors = plant.baseline.rate_factors[key[1]]
    farm_age_s = round(max(scenario.farm.age_years, 0) * YEAR_S)
    known_age_s = None if known_years is None else round(known_years * YEAR_S)
    history_s: Callable[[], list[int]] = cache(partial(ages_s, scenario, key, past_factors, seed_key))
    if scenario.farm.state:  # The table's dates come before the component's age, and no history is drawn.
        history_s, known_age_s = ([farm_age_s if known_age_s is None else known_age_s] * len(factors)).copy, None
    return PartType(
        mode.lifetime.hazard(rate_per_year) if mode.lifetime else None,
        rate_per_year,
        factors.tolist(),
        past_factors.tolist(),
        minimal_repair=mode.lifetime is not None and mode.lifetime.repair == "minimal",
        known_age_s=known_age_s,
        history_s=history_s,
        detections=Draws(seed_key, ("detection", *task_label(key)), len(factors)),
        defect_factors=defect_factors(key, mode, past_factors, seed_key),
        farm_age_s=farm_age_s,
    )


def _forestall(scenario: Scenario, key: Key, task: Task, failure: Task, mode: Failure) -> None:
    """Tie an early repair, a preventive replacement or a planned exchange to its failure mode, whose spares it uses."""
    task.supply, task.replaces_component, part = failure.supply, failure.replaces_component, failure.part
    task.season = CalmSeason(scenario.site.calm_months, calendar_of(scenario)) if scenario.site.calm_months else None
    task.has_dates = failure.has_dates
    if part and key[-1] == PLANNED:
        task.raised_as, task.urgency, part.planned = Kind.PREVENTIVE_DUE, ROUTINE, task
        mobilisations_s = [step.vessels[0].mobilisation_s for step in task.steps if step.vessels]
        part.notice_s = task.planning_s + max([task.supply.usual_lead_s if task.supply else 0, *mobilisations_s])
    elif part and mode.monitoring and key[-1] == MONITORING:
        task.raised_as, part.early = Kind.ALARM, task
        part.detection_probability = mode.monitoring.detection_probability
        part.warning_s = seconds(mode.monitoring.warning_days * 24)
        part.margin_s = seconds(mode.monitoring.margin_days * 24)
    elif part and mode.preventive:
        task.raised_as, task.urgency, part.preventive = Kind.PREVENTIVE_DUE, ROUTINE, task
        part.replace_at_s = round(mode.preventive.age_years * YEAR_S)


def _share_a_vessel(one: Task, other: Task) -> bool:
    return any(each in other.steps[0].vessels for each in one.steps[-1].vessels)


def _connect(scenario: Scenario, built: dict[Key, Task], specs: dict[Key, AnyTask]) -> None:
    """Work out which parts each task renews, which faults it finds, and which services its team may stay for."""
    for key, task in built.items():
        spec = specs[key]
        if task.replaces_component:
            task.renews = [mode.index for mode in built.values() if mode.part and mode.component == task.component]
        if not isinstance(spec, Service):
            continue
        for other, fault in specs.items():
            if isinstance(fault, Failure) and key[-1] in fault.finders and asset_type(other) == asset_type(key):
                task.finds.append(built[other].index)
        # In a rotation, a unit's last turn may have come this long before the last date.
        round_s = (ceil(1 / spec.share_of_turbines) - 1) * spec.every_months * YEAR_S // 12
        for mode in (built[other] for other in renewed_by(scenario, key, spec)):
            if mode.part:
                task.renews.append(mode.index)
                if task.last_date_s < 0:
                    mode.part.oldest_s = min(mode.part.oldest_s, round_s - task.last_date_s)
        for other, first in built.items() if spec.opportunity_days is not None else ():
            if first is not task and _share_a_vessel(first, task) and asset_type(other) == asset_type(key):
                first.opportunities.append(task)
