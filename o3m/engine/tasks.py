"""The scenario's kinds of job, as the engine needs them in one replication."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from o3m.analytic.hazard import Hazard
from o3m.engine.draws import Draws, Lifetimes, Luck, lognormal
from o3m.engine.handover import Handover, Label, PartState
from o3m.engine.history import ages_s
from o3m.engine.pace import Pace, pace_of
from o3m.engine.prepared import Prepared
from o3m.engine.spares import Store
from o3m.events import Kind
from o3m.scenario.document import Key
from o3m.scenario.model import (
    MONITORING,
    Scenario,
    asset_type,
    failure_rate_per_year,
    known_age_years,
    renewed_by,
    task_label,
    tasks,
    work_hours,
)
from o3m.scenario.work import AnyTask, Failure, FalseAlarms, Forestalling, Service, Spares
from o3m.timebase import HOUR_S, NEVER_S, YEAR_S, Floats, month_edges_s, seconds
from o3m.weather.series import Series

if TYPE_CHECKING:
    from o3m.engine.vessels import Fleet

FAULT, ROUTINE = 1, 2  # urgencies, after jobs that keep an asset stopped


@dataclass(slots=True, eq=False)
class Task:
    """A failure mode, a job that forestalls one, an inspection or a service."""

    index: int
    label: Label
    work_s: int
    planning_s: int
    technicians: int
    restarts: bool  # whether the asset runs while started work is paused
    stops_during_work: bool
    fleet: Fleet | None
    store: Store | None = None
    work_factors: Draws | None = None
    raised_as: int = Kind.FAILURE
    urgency: int = FAULT
    renews: list[int] = field(default_factory=list)  # modes whose part it makes new
    opportunities: list[Task] = field(default_factory=list)  # services that its team may stay for
    # Of tasks that a clock raises:
    lifetimes: Lifetimes | None = None
    on_calendar: bool = False
    pace: Pace | None = None
    part: Part | None = None
    stops_turbine: bool = False
    output_limit: float = 1
    replaces_component: bool = False
    ends_life: bool = False
    season: CalmSeason | None = None
    # Of services:
    due_s: int = 2 * NEVER_S
    opportunity_s: int = 0
    overdue_after_s: int = NEVER_S
    overdue_factor: float = 1
    last_date_s: int = 0  # The date that its calendar would have had before its first.
    served_s: list[int] | None = None  # By unit, when it was last done in the farm's past.

    @property
    def component(self) -> str:
        return self.label[0]

    def draw_work_s(self, unit: int) -> int:
        return min(round(self.work_s * self.work_factors.next(unit)), NEVER_S) if self.work_factors else self.work_s


@dataclass(slots=True, eq=False)
class Part:
    """What a mode needs if its part has an age, is watched, or meets loads that change."""

    hazard: Hazard | None  # None if it is constant
    rate_per_year: float
    load_factors: list[float]
    past_factors: list[float]  # A controller has not acted before the first day.
    handed_over: dict[int, PartState]
    minimal_repair: bool
    known_age_s: int | None
    history_s: list[int]  # By unit, its age if that is neither known nor handed over.
    detections: Draws
    oldest_s: int = NEVER_S  # At the start, if a service has kept renewing it.
    early: Task | None = None
    detection_probability: float = 0
    warning_s: int = 0
    margin_s: int = 0
    preventive: Task | None = None
    replace_at_s: int = NEVER_S

    def life_s(self, exposure_years: float, years_per_s: float, worn_years: float = 0) -> int:
        """The time until a part that wears at this speed, and has done so for `worn_years`, has had that exposure."""
        age_years = self.hazard.age_years(exposure_years) if self.hazard else exposure_years
        return max(round(min((age_years - worn_years) / years_per_s, NEVER_S)), 1) if years_per_s else NEVER_S

    def starting_state(self, unit: int) -> PartState:
        handed = self.handed_over.get(unit)
        if handed and self.known_age_s is None:
            return handed
        age_s = min(self.history_s[unit], self.oldest_s) if self.known_age_s is None else self.known_age_s
        return PartState(age_s, age_s * self.past_factors[unit] / YEAR_S, handed.fate if handed else None)


class CalmSeason:
    def __init__(self, months: list[int]) -> None:
        self._edges_s = month_edges_s(2)
        self._calm = np.isin(np.arange(24) % 12 + 1, months)

    def opening_s(self, time_s: int) -> int:
        """The time itself in the season, or else the start of the next."""
        month = int(np.searchsorted(self._edges_s, time_s % YEAR_S, "right")) - 1
        return max(time_s, time_s // YEAR_S * YEAR_S + int(self._edges_s[month + self._calm[month:].argmax()]))


def build_tasks(
    prepared: Prepared, fleets: dict[str, Fleet], weather: Series, luck: Luck, past: Handover
) -> list[Task]:
    scenario, plant = prepared.scenario, prepared.plant
    pace = cache(partial(pace_of, prepared, weather))  # modes of one pace share their clocks
    built: dict[Key, Task] = {}
    specs = dict(tasks(scenario))
    neglectable = {asset_type(key) for key, spec in specs.items() if isinstance(spec, Service) and spec.overdue}
    for index, (key, spec) in enumerate(specs.items()):
        label = task_label(key)
        factors, *later = (each.rate_factors.get(label[0], np.ones(len(plant.turbines))) for each in plant.regimes)
        built[key] = task = Task(
            index,
            label,
            work_s=seconds(work_hours(spec)),
            planning_s=seconds(spec.planning_hours),
            technicians=(spec.technicians or 0) if spec.vessel else 0,
            restarts=spec.restart_between_shifts is not False
            and not (isinstance(spec, Failure) and spec.stops_turbine),
            stops_during_work=spec.stops_during_work,
            fleet=fleets[spec.vessel] if spec.vessel else None,
        )
        if spec.work_cv:
            task.work_factors = Draws(luck, ("work", *label), len(factors), lognormal(spec.work_cv))
        if isinstance(spec, Forestalling):
            _forestall(scenario, key, task, built[key[:-1]], spec.mode)
            continue
        task.store = _store(scenario, spec.spares, luck, label) if spec.spares else None
        if isinstance(spec, Service):
            _schedule(task, spec, past)
        elif isinstance(spec, FalseAlarms):
            task.raised_as, task.lifetimes = Kind.FALSE_ALARM, Lifetimes(luck, label, spec.rate_per_year * factors)
        else:
            rate_per_year = failure_rate_per_year(scenario, key, spec)
            task.lifetimes = Lifetimes(luck, label, rate_per_year * factors)
            task.stops_turbine, task.replaces_component = spec.stops_turbine, spec.replaces_component
            task.ends_life = spec.ends_life
            task.on_calendar, task.output_limit = spec.clock == "calendar", spec.output_limit or 1
            task.pace = pace(spec.wind_exponent, None if spec.lifetime else scenario.ageing.failure_rates)
            changes_speed = asset_type(key) in neglectable or any((each != factors).any() for each in later)
            if spec.lifetime or spec.monitoring or spec.preventive or changes_speed:
                task.part = _part(prepared, key, spec, factors, luck, past)
    _connect(scenario, built, specs)
    return list(built.values())


def _schedule(task: Task, service: Service, past: Handover) -> None:
    task.raised_as, task.urgency = Kind.SERVICE_DUE, ROUTINE
    task.opportunity_s = seconds((service.opportunity_days or 0) * 24)
    task.last_date_s = (service.from_month - 1 - service.every_months) * YEAR_S // 12
    task.served_s = past.served_s.get(task.label)
    if overdue := service.overdue:
        task.overdue_after_s, task.overdue_factor = round(overdue.after_months * YEAR_S / 12), overdue.rate_factor


def _part(prepared: Prepared, key: Key, mode: Failure, factors: Floats, luck: Luck, past: Handover) -> Part:
    scenario = prepared.scenario
    known_years, rate_per_year = known_age_years(scenario, key), failure_rate_per_year(scenario, key, mode)
    past_factors, handed_over = prepared.plant.baseline.rate_factors[key[1]], past.parts.get(task_label(key), {})
    return Part(
        mode.lifetime.hazard(rate_per_year) if mode.lifetime else None,
        rate_per_year,
        factors.tolist(),
        past_factors.tolist(),
        handed_over,
        minimal_repair=mode.lifetime is not None and mode.lifetime.repair == "minimal",
        known_age_s=None if known_years is None else round(known_years * YEAR_S),
        history_s=[] if handed_over or known_years is not None else ages_s(scenario, key, past_factors, luck),
        detections=Draws(luck, ("detection", *task_label(key)), len(factors)),
    )


def _forestall(scenario: Scenario, key: Key, task: Task, failure: Task, mode: Failure) -> None:
    task.store, task.replaces_component, part = failure.store, failure.replaces_component, failure.part
    task.season = CalmSeason(scenario.site.calm_months) if scenario.site.calm_months else None
    if part and mode.monitoring and key[-1] == MONITORING:
        task.raised_as, part.early = Kind.ALARM, task
        part.detection_probability = mode.monitoring.detection_probability
        part.warning_s = seconds(mode.monitoring.warning_days * 24)
        part.margin_s = seconds(mode.monitoring.margin_days * 24)
    elif part and mode.preventive:
        task.raised_as, task.urgency, part.preventive = Kind.PREVENTIVE_DUE, ROUTINE, task
        part.replace_at_s = round(mode.preventive.age_years * YEAR_S)


def _store(scenario: Scenario, spares: Spares, luck: Luck, label: tuple[str, str]) -> Store:
    factors = Draws(luck, ("lead", *label), 1, lognormal(spares.lead_cv)) if spares.lead_cv else None
    growth = scenario.ageing.lead_times.curve if scenario.ageing.lead_times else None

    def lead_s(now_s: int) -> int:
        age_years = scenario.farm.age_years + now_s // HOUR_S / 8760
        factor = float(growth.mean(age_years, age_years + 1 / 8760)) if growth else 1
        return seconds(spares.lead_days * 24 * factor * (factors.next(0) if factors else 1))

    return Store(spares.stock, lead_s)


def _connect(scenario: Scenario, built: dict[Key, Task], specs: dict[Key, AnyTask]) -> None:
    """Which parts each task renews, and which services its team may stay for."""
    for key, task in built.items():
        spec = specs[key]
        if task.fleet:
            task.fleet.smallest_team = min(task.fleet.smallest_team, task.technicians)
        if task.replaces_component:
            task.renews = [mode.index for mode in built.values() if mode.part and mode.component == task.component]
        if not isinstance(spec, Service):
            continue
        for mode in (built[other] for other in renewed_by(scenario, key, spec)):
            if mode.part:
                task.renews.append(mode.index)
                if task.last_date_s < 0:
                    mode.part.oldest_s = min(mode.part.oldest_s, -task.last_date_s)
        for other, first in built.items() if spec.opportunity_days is not None else ():
            if first is not task and first.fleet is task.fleet and asset_type(other) == asset_type(key):
                first.opportunities.append(task)
