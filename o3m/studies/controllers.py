"""Which scenarios of a comparison run the reference's farm under another controller."""

from collections.abc import Mapping

import numpy as np

from o3m.estimator.responses import responses_of
from o3m.executors import Effort
from o3m.inputs.portfolio_reading import AnyInputs
from o3m.inputs.reading import Inputs
from o3m.inputs.shear_law import naming_its_law
from o3m.results.comparison import Controllers
from o3m.scenario.model import load_rules, strengths, uncertain
from o3m.scenario.reference import differ_only_in_control
from o3m.scenario.uncertain import STRENGTH


def controllers_of(compared: Mapping[str, AnyInputs], effort: Effort) -> tuple[Controllers, list[str]]:
    """`compared` has the reference first. The warnings name controllers that cannot be priced under other models."""
    inputs = {name: each for name, each in compared.items() if isinstance(each, Inputs)}
    if len(inputs) < len(compared):
        return Controllers([], {}), []
    (first, reference), *others = inputs.items()
    scenarios = {name: naming_its_law(each.scenario, each.first_weather) for name, each in inputs.items()}
    only_difference = [name for name, _ in others if differ_only_in_control(scenarios[first], scenarios[name])]
    linked, notes = [], []
    for name, other in others:
        farm = other.scenario.farm
        if farm.has_wakes and load_rules(other.scenario) and farm.controller != reference.scenario.farm.controller:
            obstacle = _other_difference(reference, other, effort)
            if obstacle:
                lacking = "so the verdict is not given under the other fatigue models and strengths"
                notes.append(f"{name} differs from {first} in {obstacle} as well as its controller, {lacking}")
            else:
                linked.append(name)
    responses = {name: responses_of(inputs[name], effort) for name in (first, *linked)} if linked else {}
    return Controllers(only_difference, responses if any(responses.values()) else {}), notes


def _other_difference(reference: Inputs, other: Inputs, effort: Effort) -> str | None:
    """What keeps the two from sharing one link from load to failure. Their files may be copies of each other."""
    first, second = reference.scenario, other.scenario
    drawn = [{key: each for key, each in uncertain(own).items() if key[2:] == STRENGTH} for own in (first, second)]
    if first.years != second.years:
        return "its years"
    if first.contracts != second.contracts:
        return "its contracts"
    if first.farm.wakes.fatigue != second.farm.wakes.fatigue:
        return "its fatigue model"
    if strengths(first) != strengths(second) or drawn[0] != drawn[1]:
        return "its load rules"
    before, after = (each.prepare(effort).plant.baseline.load_factors for each in (reference, other))
    is_same = before and after and all(_agree(each, after.running[part]) for part, each in before.running.items())
    return None if is_same else "its loads"


def _agree(first: np.ndarray, second: np.ndarray) -> bool:
    return first.shape == second.shape and np.allclose(first, second)
