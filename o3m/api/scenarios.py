"""`o3m check SCENARIO`: validating a scenario without running it."""

from o3m.inputs.reading import read_inputs
from o3m.scenario.loading import Settings, Source, load


def check(scenario: Source, set: Settings = None) -> list[str]:
    """Read a scenario and every file it names, without simulating. Returns warnings; raises InputError."""
    return read_inputs(load(scenario, set)).warnings
