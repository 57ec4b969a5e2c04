"""When a scenario's loads are measured against those of another farm."""

import hashlib
import json
from pathlib import Path
from typing import Any

from o3m.files import read_bytes
from o3m.scenario.document import Problems
from o3m.scenario.model import Scenario, as_written, has_past, load_rules
from o3m.scenario.subject import Subject


def scales_to(scenario: Scenario, reference: Scenario) -> bool:
    """Whether the scenario's loads are measured against the reference's baseline, because it differs from its own."""
    return (
        _follows_loads(scenario) and not _obstacle(scenario, reference) and _baseline(scenario) != _baseline(reference)
    )


def reference_doubts(scenario: Scenario, reference: Scenario) -> Problems:
    obstacle = _obstacle(scenario, reference) if _follows_loads(scenario) else None
    if obstacle:
        consequence = "so failure rates are scaled to this farm's own mean loads, however high or low they are"
        yield ("farm",), f"{reference.name} {obstacle}, {consequence}"
    if scenario.reference_farm and not (_follows_loads(scenario) or has_past(scenario)):
        yield ("reference_farm",), "has no effect without load rules or farm.age_years"


def differ_only_in_control(reference: Subject, other: Subject) -> bool:
    """Whether the controller is all that could make the two differ in their OPEX and downtime."""
    if not (isinstance(reference, Scenario) and isinstance(other, Scenario)):
        return False

    def content(path: Path) -> str:
        return hashlib.sha256(read_bytes(path)).hexdigest()

    def rest(scenario: Scenario) -> Any:
        keys: Any = {"name": True, "description": True, "reference_farm": True, "contracts": True}
        keys["economics"] = {"capex", "price_per_mwh", "price_inflation_rate"} if not scenario.end_of_life else set()
        keys["farm"] = {"controller": True, "wakes": {"table_folder"}}
        return json.loads(json.dumps(as_written(scenario, exclude=keys), default=content))

    return reference.farm.controller != other.farm.controller and rest(reference) == rest(other)


def _follows_loads(scenario: Scenario) -> bool:
    return scenario.farm.has_wakes and bool(load_rules(scenario))


def _obstacle(scenario: Scenario, reference: Scenario) -> str | None:
    if not reference.farm.has_wakes:
        return "has no wakes"
    if (scenario.farm.turbine_types or reference.farm.turbine_types) and _baseline(scenario) != _baseline(reference):
        return "differs, and one of the two has several types of turbine"
    if scenario.farm.turbine.rotor_diameter_m != reference.farm.turbine.rotor_diameter_m:
        return "has another rotor"
    return None


def _baseline(scenario: Scenario) -> list[Any]:
    """Every setting that decides the loads without a controller. A reference uses the scenario's fatigue model."""
    farm, site = scenario.farm, scenario.site
    circuits = [
        each.model_dump(exclude={"failures", "services", "design"}) for each in scenario.balance_of_plant.values()
    ]
    rules = {name: rule.model_dump(exclude={"strength"}) for name, rule in load_rules(scenario).items()}
    return [
        farm.turbine,
        farm.turbine_types,
        farm.layout,
        farm.wakes.model_dump(exclude={"fatigue", "table_folder"}),
        site.weather,
        site.shear_exponent,
        site.wind_factor,
        site.air_density_kg_m3,
        circuits,
        rules,
    ]
