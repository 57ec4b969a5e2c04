"""`o3m check SCENARIO`: validating a scenario without running it."""

from o3m.inputs.portfolio_reading import read_any
from o3m.scenario.loading import Settings, Source
from o3m.scenario.model import needed_policy
from o3m.scenario.policy_code import PolicyError
from o3m.scenario.portfolio_loading import load


def check(scenario: Source, set: Settings = None) -> list[str]:
    """Read a scenario and every file that it names, without simulating.

    Returns a list of warnings. Raises InputError for bad input.
    """
    inputs = read_any(load(scenario, set))
    try:
        needed_policy(inputs.scenario)
    except PolicyError as error:
        return [*inputs.warnings, str(error)]
    return inputs.warnings
