"""Getting a scenario ready in two steps: read and check everything, and only then compute tables."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from o3m.engine.feasibility import scarce_windows
from o3m.engine.prepared import Prepared
from o3m.errors import InputError, InputWarning
from o3m.executors import Effort
from o3m.farm.layout import is_windio
from o3m.farm.plant import FarmInputs, build_plant, read_farm, wake_tables
from o3m.scenario.checks import doubts
from o3m.scenario.export import snapshot
from o3m.scenario.loading import Source, load
from o3m.scenario.model import Scenario, describe, refusal
from o3m.streams import stream
from o3m.weather.series import Generator
from o3m.weather.storage import open_model

Settings = Mapping[str, Any] | None


@dataclass(frozen=True)
class Case:
    """A scenario ready to run, with the files that would run it again."""

    prepared: Prepared
    files: dict[str, bytes]
    warnings: list[str]

    @property
    def scenario(self) -> Scenario:
        return self.prepared.scenario


@dataclass(frozen=True)
class Inputs:
    scenario: Scenario
    farm: FarmInputs
    generator: Generator
    warnings: list[str]

    def prepare(self, effort: Effort) -> Case:
        """Slow if a wake table has to be computed."""
        scenario, layout = self.scenario, self.scenario.farm.layout
        tables = wake_tables(self.farm, effort)
        prepared = Prepared(scenario, build_plant(scenario, self.farm, tables, self.generator), self.generator)
        layout_csv = self.farm.layout.as_csv() if self.farm.layout and layout and is_windio(layout) else None
        files = snapshot(scenario, layout_csv, {table.path.name: table.content for table in tables})
        return Case(prepared, files, self.warnings)


def read_inputs(scenario: Scenario) -> Inputs:
    """Raises InputError if a file is unusable, or the weather lacks something that a vessel's limit needs."""
    weather = scenario.site.weather
    try:
        generator = open_model(weather.source, weather.model, weather.height_m)
    except InputError as error:
        raise refusal(scenario, ("site", "weather", "source"), str(error)) from None
    for name, vessel in scenario.vessels.items():
        if vessel.max_wave_m is not None and not generator.has_waves:
            problem = f"the weather in {weather.source.name} has no waves; remove the limit or change the source"
            raise refusal(scenario, ("vessels", name, "max_wave_m"), problem)
    first_life = generator.sample(scenario.years, stream(scenario.seed, 0, "weather"))
    problems = *doubts(scenario), *scarce_windows(scenario, first_life)
    return Inputs(scenario, read_farm(scenario), generator, [describe(scenario, *problem) for problem in problems])


def check(scenario: Source, set: Settings = None) -> list[str]:
    """Read a scenario and every file it names, without simulating. Returns warnings; raises InputError."""
    return read_inputs(load(scenario, set)).warnings


def prepare(scenario: Scenario) -> Prepared:
    return read_inputs(scenario).prepare(Effort()).prepared


def settings(set: Settings, replications: int | None, seed: int | None) -> dict[str, Any]:
    merged = dict(set or {})
    for key, value in ("replications", replications), ("seed", seed):
        if value is not None and merged.setdefault(key, value) != value:
            raise InputError(f"{key} is given twice, as {value} and by --set as {merged[key]}")
    return merged


def announce(notes: list[str]) -> None:
    for note in dict.fromkeys(notes):
        warnings.warn(note, InputWarning, stacklevel=4)
