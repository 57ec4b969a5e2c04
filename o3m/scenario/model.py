"""The scenario: everything that defines a run, as frozen, typed objects."""

import datetime
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PrivateAttr, ValidationInfo, field_validator

from o3m.errors import InputError
from o3m.scenario.ageing import Ageing, RateVariation
from o3m.scenario.calendar import USUAL_YEAR, Calendar
from o3m.scenario.contracts import Contracts
from o3m.scenario.document import Document, Key, RawMapping
from o3m.scenario.fields import AS_TEXT, Name, Tabular, file_of
from o3m.scenario.finance import FIRST_CALENDAR_YEAR, Economics, EndOfLife
from o3m.scenario.policy_code import PackedPolicy, PolicyError
from o3m.scenario.resources import CrewSpec, EngineRules, Port, VesselSpec
from o3m.scenario.site import FarmSpec, Site
from o3m.scenario.subject import Subject
from o3m.scenario.uncertain import Distribution, with_values
from o3m.scenario.work import AnyTask, Component, Equipment, Failure, Forestalling, Loads, Monitoring, Service
from o3m.timebase import day_in_year

# Under `farm`, plain text in place of one of these sections stands for the key given here.
SHORT_FORMS = {"layout": "file", "controller": "model", "wakes": "model"}
# The engine never sees these keys, nor any in `economics` or `contracts`.
PRICES = (
    "material_cost",
    "day_rate",
    "weather_day_rate",
    "mobilisation_cost",
    "demobilisation_cost",
    "annual_cost",
    "installation_cost",
    "investment_cost",
    "paid",
    "resale_share",
    "hourly_rate",
    "abort_cost",
    "cost",
    "whole_days",
    "night_factor",
    "overtime_factor",
    "overtime_after_hours",
    "rotations",
    "transit_l_per_h",
    "in_field_l_per_h",
    "idle_l_per_h",
)
SERVICES = "services"  # Logs and results show this as the component of a service.
MONITORING = "monitoring"  # This is shown as the component of the monitoring system and its false alarms.
PLANNED = "planned"  # This ends the name of the task that exchanges a part on a date.
UNALLOCATED = "unallocated"  # This is shown as the component of a cost that no work accounts for.


class Scenario(Subject):
    """A scenario that has been checked. Make one with `o3m.load`. Its attributes are the keys of the scenario file."""

    reference_farm: Annotated[Path, file_of("scenario"), AS_TEXT] | None = None
    """Another scenario, which serves as [the reference farm](loads.md#the-reference-farm): the failure rates that you
    give hold at that farm's mean loads. An aged farm's warm-up is also simulated with that scenario's vessels, crews
    and stock. By default this scenario itself."""
    site: Site
    """Where the farm is, and its weather."""
    farm: FarmSpec
    """The turbines."""
    components: dict[Name, Component] = Field(default_factory=dict)
    """What can fail, by name."""
    services: dict[Name, Service] = Field(default_factory=dict)
    """Planned work, by name."""
    balance_of_plant: dict[Name, Equipment] = Field(default_factory=dict)
    """Substations, cables and foundations, by name."""
    ageing: Ageing = Ageing()
    monitoring: Monitoring | None = None
    planned_work: Tabular | None = None
    """A table of [exchanges of parts](operating-farm.md#planned-work), with their dates."""
    ports: dict[Name, Port] = Field(default_factory=dict)
    """Further ports, by name."""
    vessels: dict[Name, VesselSpec] = Field(default_factory=dict)
    """Vessel types, by name."""
    engine_rules: EngineRules = "current"
    """Which version of the simulation's rules to use. legacy keeps the rules of o3m 0.2 and earlier, for result folders
    that those versions wrote. It differs in four ways. A tug waits for weather at the farm, and not in port. A vessel
    that is chartered all year follows the rules of a charter, and not those of an owned vessel. If two jobs or vessel
    types tie, the one that comes first in the file goes first. And a job's wait for a campaign is reported under the
    cause mobilisation."""
    crews: dict[Name, CrewSpec] = Field(default_factory=dict)
    """Technician pools, by name."""
    economics: Economics
    """Prices and rates."""
    contracts: Contracts = Contracts()
    end_of_life: EndOfLife | None = None

    # In a portfolio, so many of its years pass before this farm's first.
    _years_before: int = PrivateAttr(default=0)

    @field_validator("vessels")
    @classmethod
    def _attach(cls, vessels: dict[str, VesselSpec], info: ValidationInfo) -> dict[str, VesselSpec]:
        def attached(vessel: VesselSpec) -> VesselSpec:
            mother = vessels.get(vessel.mother or "")
            if mother:
                return vessel.attached_to(mother.crew, mother)
            port = info.data.get("ports", {}).get(vessel.port)
            return vessel.attached_to(port.crew) if vessel.tow and port and port.crew else vessel

        return {name: attached(vessel) for name, vessel in vessels.items()}


def uncertain(scenario: Subject) -> dict[Key, Distribution]:
    """The distribution of each uncertain key. The scenario itself holds their means."""
    return scenario._uncertain


def packed_policy(scenario: Subject) -> PackedPolicy | None:
    """The user's policy, if it was passed in this process. A scenario from a file has at most the record of one."""
    packed, record = scenario._policy, scenario.policy
    return packed if packed and record and (packed.name, packed.digest) == (record.name, record.digest) else None


def needed_policy(scenario: Subject) -> PackedPolicy | None:
    """The policy with which to simulate. Raises InputError if the scenario has only the record of one."""
    packed = packed_policy(scenario)
    if scenario.policy and not packed:
        name = scenario.policy.name
        problem = (
            f"simulating needs the policy {name}, whose code no scenario or folder holds; run this scenario with"
            f" --policy FILE.py:{name} (in Python, policy={name}()), or with --set policy=null to remove the key"
        )
        raise PolicyError(describe(scenario, ("policy",), problem))
    return packed


def with_policy_of(scenario: Scenario, reference: Scenario) -> Scenario:
    """The scenario with the reference's policy, or with none if that has none."""
    if scenario.policy == reference.policy:
        return scenario
    if reference.policy and not packed_policy(reference):
        problem = (
            f"the warm-up needs the reference farm's policy {reference.policy.name}, whose code no scenario or folder"
            " holds; compare the two scenarios in Python, each with its policy, or remove the key from this file"
        )
        raise PolicyError(describe(reference, ("policy",), problem))
    changed = scenario.model_copy(update={"policy": reference.policy})
    changed._policy = reference._policy
    return changed


def as_written(scenario: Subject, **options: Any) -> RawMapping:
    """The scenario's `model_dump` with these options, and with the distributions in place of their means."""
    written = {key: each.model_dump(exclude_none=True) for key, each in scenario._uncertain.items()}
    return with_values(scenario.model_dump(**options), written)


def parts(scenario: Scenario) -> dict[Key, Component | Equipment]:
    """The components and the types of balance of plant, by their key in the file."""
    own: dict[Key, Component | Equipment] = {("components", name): part for name, part in scenario.components.items()}
    return own | {("balance_of_plant", name): part for name, part in scenario.balance_of_plant.items()}


def load_rules(scenario: Scenario) -> dict[str, Loads]:
    """The load rules, by component or type of balance of plant."""
    return {key[1]: part.loads for key, part in parts(scenario).items() if part.loads}


def strengths(scenario: Scenario) -> dict[str, float]:
    return {name: rule.strength for name, rule in load_rules(scenario).items()}


def tasks(scenario: Scenario) -> Iterator[tuple[Key, AnyTask]]:
    """Every kind of job, with its key in the file. A failure is followed by the jobs that forestall it."""
    for name, component in scenario.components.items():
        for mode, failure in component.failures.items():
            yield from _with_forestalling(("components", name, "failures", mode), failure)
    for name, service in scenario.services.items():
        yield ("services", name), service
    for name, equipment in scenario.balance_of_plant.items():
        for mode, failure in equipment.failures.items():
            yield from _with_forestalling(("balance_of_plant", name, "failures", mode), failure)
        for mode, service in equipment.services.items():
            yield ("balance_of_plant", name, "services", mode), service
    if scenario.monitoring and scenario.monitoring.false_alarms:
        yield (MONITORING, "false_alarms"), scenario.monitoring.false_alarms


def steps_of(key: Key, task: AnyTask) -> list[tuple[Key, AnyTask]]:
    """A job's steps in their order, each as a job with one vessel list and one team. A plain job is its only step."""
    if not task.steps:
        return [(key, task)]
    found: list[tuple[Key, AnyTask]] = []
    for name, step in task.steps.items():
        own = {"vessel": step.vessel, "technicians": step.technicians, "steps": {name: step}}
        found.append(((*key, "steps", name), task.model_copy(update=own)))
    return found


def work_steps(scenario: Scenario) -> Iterator[tuple[Key, AnyTask]]:
    """The steps of every kind of job."""
    for key, task in tasks(scenario):
        yield from steps_of(key, task)


def _with_forestalling(key: Key, failure: Failure) -> Iterator[tuple[Key, AnyTask]]:
    yield key, failure
    for name, own in (MONITORING, failure.monitoring), ("preventive", failure.preventive), (PLANNED, failure.planned):
        if own:
            yield (*key, name), Forestalling.of(failure, own)


def task_label(key: Key) -> tuple[str, str]:
    """The (component, task) under which a task appears in logs and results."""
    return (key[0], key[1]) if key[0] in (SERVICES, MONITORING) else (key[1], ".".join(key[3:]))


def asset_type(key: Key) -> Key:
    """The balance of plant that a task is done on, or () for the turbines."""
    return key[:2] if key[0] == "balance_of_plant" else ()


def turbine_types_of(scenario: Scenario, key: Key) -> list[str] | None:
    """The types of turbine that have the task or component under this key, or None for all assets of its kind."""
    if key[0] == "components":
        return scenario.components[key[1]].turbine_types
    return scenario.services[key[1]].turbine_types if key[0] == SERVICES else None


def failure_rate_per_year(scenario: Scenario, key: Key, mode: Failure) -> float:
    """A mode's rate before loads and age. `farm.rate_factor` scales only the turbines' own modes."""
    variation = rate_variation_of(scenario, key, mode)
    factor = scenario.farm.rate_factor if key[0] == "components" else 1
    return mode.rate_per_year * factor * (variation.mean if variation else 1)


def rate_variation_of(scenario: Scenario, key: Key, mode: Failure) -> RateVariation | None:
    return scenario.farm.rate_variation if key[0] == "components" and not mode.lifetime else None


def renewed_by(scenario: Scenario, key: Key, service: Service) -> list[Key]:
    """The failure modes that the service under this key makes as good as new."""
    named = service.renews or ()
    return [
        mode_key
        for mode_key, mode in modes_serviced(scenario, key).items()
        if mode_key[1] in named
        or f"{mode_key[1]}.{mode_key[3]}" in named
        or (service.renews_minor and not mode.stops_turbine)
    ]


def modes_serviced(scenario: Scenario, key: Key) -> dict[Key, Failure]:
    """The failure modes of the assets that the service under this key is done on."""
    return {
        mode_key: mode
        for mode_key, mode in tasks(scenario)
        if isinstance(mode, Failure) and asset_type(mode_key) == asset_type(key)
    }


def known_age_years(scenario: Scenario, key: Key) -> float | None:
    """The age that the file gives for the part under this key, if any."""
    return scenario.components[key[1]].age_years if key[0] == "components" else None


def has_past(scenario: Scenario) -> bool:
    """Whether the farm is in operation before its first day."""
    return bool(scenario.farm.age_years or scenario.farm.state)


def year_labels(scenario: Subject) -> range:
    """What results call the years of the life."""
    first = scenario.start_year or 1
    return range(first, first + scenario.years)


def year_number(scenario: Scenario, year: int | str) -> int:
    """A simulated year, counted from 1, from that number or from its calendar year."""
    return int(year) if int(year) < FIRST_CALENDAR_YEAR else int(year) - (scenario.start_year or 1) + 1


def given_up_modes(scenario: Scenario) -> dict[Key, Failure]:
    """The failure modes whose repairs can cease under end_of_life."""
    rule = scenario.end_of_life
    return {
        key: mode
        for key, mode in tasks(scenario)
        if rule and key[0] == "components" and isinstance(mode, Failure) and mode.stops_turbine and not mode.ends_life
        if ({key[1], ".".join(key[1::2])} & set(rule.modes) if rule.modes else mode.vessels or mode.material_cost)
    }


def price_growth_rate(economics: Economics) -> float:
    return economics.inflation_rate if economics.price_inflation_rate is None else economics.price_inflation_rate


def distance_km(scenario: Scenario, vessel: VesselSpec) -> float:
    """From a vessel type's port to the farm."""
    return scenario.ports[vessel.port].distance_km if vessel.port else scenario.site.distance_km


def vessel_count(scenario: Scenario, name: str) -> int:
    """How many vessels of a type can sail. A daughter craft cannot without a mother."""
    vessel = scenario.vessels[name]
    mother = scenario.vessels.get(vessel.mother or "")
    return 0 if mother and not mother.count else vessel.count


def working_crew(scenario: Scenario, vessel: VesselSpec) -> str:
    """The crew that does a vessel type's jobs. For a tug, that is the crew at the quay."""
    return (scenario.ports[vessel.port].crew or "") if vessel.tow and vessel.port else vessel.crew


def yards(scenario: Scenario) -> dict[str, Port]:
    """The ports to which turbines are towed."""
    used = {vessel.port for vessel in scenario.vessels.values() if vessel.tow}
    return {name: port for name, port in scenario.ports.items() if name in used}


def largest_team(scenario: Scenario, name: str) -> int:
    vessel = scenario.vessels[name]
    on_shift = scenario.crews[working_crew(scenario, vessel)].per_shift
    return on_shift if vessel.seats is None or vessel.tow else min(vessel.seats, on_shift)


def usable_vessels(scenario: Scenario, task: AnyTask) -> list[str]:
    """The vessel types of a task that the farm has, and that can carry its team, in order of preference."""
    return [
        name
        for name in task.vessels
        if vessel_count(scenario, name) and (task.technicians or 0) <= largest_team(scenario, name)
    ]


def patience_days(scenario: Scenario, task: AnyTask, name: str) -> float:
    """How long a job waits for the earlier types in its list before it counts towards ordering this one."""
    names = usable_vessels(scenario, task)
    if name not in names[1:]:
        return 0
    charters = (scenario.vessels[each].charter for each in names[: names.index(name) + 1])
    return max(sum(each.notice_days for each in charters if each and not each.has_campaign), 1)


def ports_in_use(scenario: Scenario) -> list[str]:
    used = {vessel.port for vessel in scenario.vessels.values() if vessel.count}
    return [name for name in scenario.ports if name in used]


def main_vessel(scenario: Scenario, task: AnyTask) -> str | None:
    """The vessel type that stands for a task where only one can: its first choice."""
    return next(iter([*usable_vessels(scenario, task), *task.vessels]), None)


def occurs(task: AnyTask) -> bool:
    if isinstance(task, Forestalling):
        return task.is_planned or occurs(task.mode)
    return isinstance(task, Service) or task.rate_per_year > 0


def work_hours(task: AnyTask) -> float:
    if task.steps:
        return sum(step.hours for step in task.steps.values())
    return (task.repair_hours if isinstance(task, Failure) else task.hours) or 0


def describe(scenario: Subject, key: Key, problem: str) -> str:
    """A problem as `file:line: dotted.key: problem`."""
    return Document(origins=scenario._origins).describe(key, problem)


def without_folders(scenario: Subject, notes: list[str]) -> list[str]:
    """The warnings without the absolute folders of the scenario's files, because reports are sent to others."""

    def files(node: Any) -> Iterator[Path]:
        if isinstance(node, Path):
            yield node
        elif isinstance(node, dict):
            for child in node.values():
                yield from files(child)

    if not notes:
        return []
    places = {origin.place for origin in scenario._origins.values()}
    paths = {*files(scenario.model_dump()), *map(Path, places)}
    folders = {str(path.parent) + os.sep for path in paths if path.is_absolute() and path.parent != path.parent.parent}
    for folder in sorted(folders, key=len, reverse=True):
        notes = [note.replace(folder, "") for note in notes]
    return notes


def doubts_in_words(scenario: Subject, problems: Iterable[tuple[Key, str]]) -> list[str]:
    """The warnings for these problems, each with its file, line and key."""
    return without_folders(scenario, [describe(scenario, *each) for each in problems])


def calendar_of(scenario: Subject) -> Calendar:
    """A portfolio's calendar has no shifts, as each of its farms has its own time zone."""
    first_day = day_in_year(datetime.date.fromisoformat(scenario.start_date)) if scenario.start_date else 0
    zone, before = (scenario.site.time_zone, scenario._years_before) if isinstance(scenario, Scenario) else (None, 0)
    return Calendar(scenario.years, zone, scenario.start_year or USUAL_YEAR + before, first_day, before)


def over_years_of(scenario: Scenario, portfolio: Subject) -> Scenario:
    """The scenario with a portfolio's calendar in place of its own."""
    changed = scenario.model_copy(
        update={key: getattr(portfolio, key) for key in ("years", "start_year", "start_date")}
    )
    changed._years_before = 0
    return changed


def is_bundled(scenario: Subject, key: Key) -> bool:
    """Whether a key's value comes from a bundled scenario, and so is none of the user's own settings."""
    return Document(origins=scenario._origins).origin_of(key).is_bundled


def refusal(scenario: Subject, key: Key, problem: str) -> InputError:
    return InputError(describe(scenario, key, problem))
