"""Getting a scenario ready in two steps: read and check everything, and only then compute tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from o3m.engine.feasibility import scarce_windows
from o3m.engine.prepared import Prepared
from o3m.errors import InputError
from o3m.executors import Effort
from o3m.farm.layout import is_windio
from o3m.farm.plant import FarmInputs, build_plant, read_farm, wake_tables
from o3m.results.prices import Prices, read_prices
from o3m.scenario.checks import doubts
from o3m.scenario.export import snapshot
from o3m.scenario.loading import Source, load
from o3m.scenario.model import Scenario, describe, refusal, tasks
from o3m.scenario.work import Failure
from o3m.streams import stream
from o3m.weather.series import Generator
from o3m.weather.sources import open_generator

Settings = Mapping[str, Any] | None

_MAX_JOBS = 5_000_000


@dataclass(frozen=True)
class Case:
    """A scenario ready to run, with the files that would run it again."""

    prepared: Prepared
    prices: Prices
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
    prices: Prices
    warnings: list[str]

    def prepare(self, effort: Effort) -> Case:
        """Slow if a wake table has to be computed."""
        scenario, layout = self.scenario, self.scenario.farm.layout
        tables = wake_tables(self.farm, effort)
        plant = build_plant(scenario, self.farm, tables, self.generator)
        prepared = Prepared(scenario, plant, self.generator, meters_every_step=self.prices.is_series)
        layout_csv = self.farm.layout.as_csv() if self.farm.layout and layout and is_windio(layout) else None
        files = snapshot(scenario, layout_csv, {table.path.name: table.content for table in tables})
        return Case(prepared, self.prices, files, self.warnings)


def read_inputs(scenario: Scenario) -> Inputs:
    """Raises InputError if a file is unusable, or the weather lacks something that a vessel's limit needs."""
    weather = scenario.site.weather
    try:
        generator, notes = open_generator(weather.source, weather.model, weather, scenario.farm.turbine.hub_height_m)
    except InputError as error:
        raise refusal(scenario, ("site", "weather", "source"), str(error)) from None
    for name, vessel in scenario.vessels.items():
        if vessel.max_wave_m is not None and not generator.has_waves:
            problem = f"the weather in {weather.source.name} has no waves; set wave_source or wave_column, or no limit"
            raise refusal(scenario, ("vessels", name, "max_wave_m"), problem)
    if scenario.farm.has_wakes and not generator.has_directions:
        problem = f"wakes need wind directions, but {weather.source.name} has none; set direction_source"
        raise refusal(scenario, ("site", "weather"), problem)
    farm = read_farm(scenario)
    _check_size(scenario, farm)
    prices, price_notes = read_prices(scenario)
    first_life = generator.sample(scenario.years, stream(scenario.seed, 0, "weather"))
    problems = *doubts(scenario), *scarce_windows(scenario, first_life)
    return Inputs(
        scenario, farm, generator, prices, [*notes, *price_notes, *(describe(scenario, *each) for each in problems)]
    )


def _check_size(scenario: Scenario, farm: FarmInputs) -> None:
    jobs = 0.0
    for key, task in tasks(scenario):
        units = sum(
            len(circuit.units) for circuit in farm.circuits if key[:2] == ("balance_of_plant", circuit.equipment)
        )
        per_year = task.rate_per_year if isinstance(task, Failure) else 12 / task.every_months
        jobs += per_year * (units or len(farm.turbines)) * scenario.years
    if jobs > _MAX_JOBS:
        raise refusal(
            scenario, ("years",), f"turbines × years × rates give {jobs:,.0f} jobs a life; the limit is {_MAX_JOBS:,}"
        )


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
