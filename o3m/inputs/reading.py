"""Getting a scenario ready in two steps: read and check everything, and only then compute tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from o3m.errors import InputError
from o3m.executors import Effort
from o3m.farm.farm_inputs import FarmInputs, farm_doubts, read_farm, stop_tables, wake_tables
from o3m.farm.layout import is_windio
from o3m.farm.load_factors import LoadFactors, LoadReference
from o3m.farm.plant import build_plant, duties_of, follows_wind, load_factors_under, load_reference_of
from o3m.farm.wakes.store import Stored, StoredStops
from o3m.inputs.air import hub_wind_ratios, turbulence_at_hub, turbulence_file, with_turbulence
from o3m.inputs.date_clashes import dates_out_of_season, vessels_too_early
from o3m.inputs.feasibility import scarce_windows
from o3m.inputs.first_year import beginning_in, mislabelled, years_to_skip
from o3m.inputs.input_cache import InputCache
from o3m.inputs.known_start import stock_given_up
from o3m.inputs.known_state import KnownState, read_known_state, unlisted_services
from o3m.inputs.last_repairs import last_repairs_s
from o3m.inputs.market import Market, market_of
from o3m.inputs.needs import doubtful_limits, located, refuse_wave_limits, weather_columns
from o3m.inputs.places import places_of
from o3m.inputs.planned_work import PlannedExchange, free_exchanges, read_planned_work, with_planned_modes
from o3m.inputs.prepared import Prepared
from o3m.inputs.prices import Prices, read_prices
from o3m.inputs.shear_law import check_law, far_carried, for_its_weather, naming_its_law
from o3m.scenario.ageing_checks import jobs_per_year
from o3m.scenario.checks import doubts
from o3m.scenario.document import Key
from o3m.scenario.export import snapshot
from o3m.scenario.loading import load_farm
from o3m.scenario.model import Scenario, calendar_of, doubts_in_words, has_past, refusal, tasks, without_folders
from o3m.scenario.reference import reference_doubts, scales_to
from o3m.tables.account import collecting, notes_of
from o3m.weather.climate import weather_of_replication
from o3m.weather.recorded import skipping, years_in_order
from o3m.weather.series import Generator, Series
from o3m.weather.sources import open_generator

_MAX_JOBS = 5_000_000


@dataclass(frozen=True)
class Inputs:
    """A scenario with every file that it names read and checked."""

    scenario: Scenario
    farm: FarmInputs
    generator: Generator
    """The site's climate. The tables rest on it, and so do not depend on the year in which the simulation begins."""
    skipped_years: int
    """How far into its record `historic` weather begins."""
    first_weather: Series
    """The weather of the first replication, before site.wind_factor. The checks try the scenario on it."""
    market: Market
    known_state: KnownState | None
    planned_work: list[PlannedExchange]
    warnings: list[str]
    memo: InputCache
    reference: "Inputs | None" = None
    """The farm that sets this one's reference loads and runs its warm-up, if it is not this farm itself."""

    def prepare(self, effort: Effort) -> Prepared:
        """Compute the tables. That is slow if there is no wake table for the farm yet."""
        scenario, reference = self.scenario, self.reference
        plant = self.memo.get(
            ("plant", self.conditions, follows_wind(scenario), reference and reference.conditions),
            lambda: build_plant(
                scenario,
                self.farm,
                self.tables(effort),
                self.stops(effort).tables,
                self.generator,
                self.load_reference(effort),
            ),
        )
        warm_up_reference = reference.scenario if reference and has_past(scenario) else None
        generator = skipping(self.generator, self.skipped_years)
        last_s = last_repairs_s(scenario, plant, self.generator, self.market.in_order)
        dated = self.known_state, self.planned_work, last_s
        return Prepared(scenario, plant, generator, self.market, warm_up_reference, *dated)

    def load_factors(self, fatigue: str, effort: Effort) -> list[LoadFactors]:
        """The load factors without and with the scenario's controller, under this model of fatigue in a wake."""
        duties = self.memo.get(
            ("duties", self.conditions),
            lambda: duties_of(self.scenario, self.farm, self.tables(effort), self.generator),
        )
        plant = self.prepare(effort).plant
        return load_factors_under(fatigue, self.scenario, self.farm, duties, plant, self.load_reference(effort))

    def load_reference(self, effort: Effort) -> LoadReference | None:
        """The farm against which loads are measured, or None if that is this farm's own baseline."""
        other = self.reference
        if not (other and scales_to(self.scenario, other.scenario)):
            return None
        return self.memo.get(
            ("reference loads", other.conditions),
            lambda: load_reference_of(other.scenario, other.farm, other.generator, effort),
        )

    @property
    def conditions(self) -> tuple[Any, ...]:
        """What the loads depend on, as a key for the memo."""
        return id(self.farm), id(self.generator), self.scenario.site.shear_exponent, self.scenario.site.wind_factor

    def files(self, effort: Effort) -> dict[str, bytes]:
        """The files, by name, that a folder needs to run the scenario again."""
        layout = self.scenario.farm.layout
        layout_csv = self.farm.layout.as_csv() if self.farm.layout and layout and is_windio(layout) else None
        tables = {table.path.name: table.content for table in self.tables(effort)} | self.stops(effort).files
        scenario = naming_its_law(self.scenario, self.first_weather)
        # A comparison's reference may have chosen the year, and is not there when the folder is opened.
        if self.skipped_years != _years_to_skip(scenario, self.generator, self.memo):
            scenario = beginning_in(scenario, years_in_order(self.generator)[self.skipped_years])
        return snapshot(scenario, layout_csv, tables, self.reference.files(effort) if self.reference else {})

    def tables(self, effort: Effort) -> list[Stored]:
        return self.memo.get(("wakes", id(self.farm)), lambda: wake_tables(self.farm, effort))

    def stops(self, effort: Effort) -> StoredStops:
        return self.memo.get(("stops", id(self.farm)), lambda: stop_tables(self.farm, self.tables(effort), effort))


def read_inputs(scenario: Scenario, memo: InputCache | None = None, base: Scenario | None = None) -> Inputs:
    """Read and check a scenario's files. `base` is the scenario that a study varies, or a comparison's reference.

    Raises InputError if a file is unusable, or the weather lacks something that a vessel's limit needs.
    """
    memo, scenario = memo or InputCache(), for_its_weather(scenario)
    reference = base
    path = scenario.reference_farm or (base and base.reference_farm)
    if path:
        try:
            reference = memo.get(["reference", path], lambda: load_farm(path))
        except InputError as error:
            raise refusal(scenario, ("reference_farm",), str(error)) from None
    inputs = _read(scenario, memo, reference if has_past(scenario) else None, base)
    if reference is None:
        return inputs
    own = for_its_weather(reference)
    notes = [*inputs.warnings, *doubts_in_words(scenario, reference_doubts(scenario, own))]
    if not (has_past(scenario) or scales_to(scenario, own)):
        return replace(inputs, warnings=notes)
    return replace(inputs, warnings=notes, reference=memo.get(["inputs", id(reference)], lambda: _read(own, memo)))


def open_weather(scenario: Scenario, further: Sequence[str] = ()) -> tuple[Generator, list[str]]:
    """The generator of a scenario's weather, and what the user should know about its source."""
    generator, notes = _open_climate(scenario, further)
    return skipping(generator, _years_to_skip(scenario, generator, InputCache())), notes


def _open_climate(scenario: Scenario, further: Sequence[str]) -> tuple[Generator, list[str]]:
    weather = scenario.site.weather
    try:
        return open_generator(weather.source, weather.model, weather, scenario.farm.turbine.hub_height_m, further)
    except InputError as error:
        raise refusal(scenario, ("site", "weather", "source"), str(error)) from None


def _read_prices(scenario: Scenario, memo: InputCache) -> tuple[Prices, list[str]]:
    economics = scenario.economics
    key = [economics.price_per_mwh, economics.currency, scenario.years, scenario.start_year, scenario.start_date]
    return memo.get(key, lambda: read_prices(scenario))


def _years_to_skip(scenario: Scenario, generator: Generator, memo: InputCache, base: Scenario | None = None) -> int:
    """The cases of a study or a comparison go by the prices of its `base`, so that all meet the same weather."""
    recorded, leader = years_in_order(generator), base or scenario
    if not recorded:
        return 0
    return years_to_skip(scenario, recorded, scenario.start_year or leader.start_year, _read_prices(leader, memo)[0])


def _read(
    scenario: Scenario, memo: InputCache, warm_up_reference: Scenario | None = None, base: Scenario | None = None
) -> Inputs:
    weather, hub_m = scenario.site.weather, scenario.farm.turbine.hub_height_m
    further = weather_columns(scenario, warm_up_reference)
    generator, notes = memo.get([weather, hub_m, further], lambda: _open_climate(scenario, further))
    if not generator.has_waves:
        refuse_wave_limits(scenario, notes)
    if scenario.farm.has_wakes and not generator.has_directions:
        problem = f"wakes need wind directions, but {weather.source.name} has none"
        problem += "; set direction_source to a file of the same years, or set farm.wakes to none"
        raise refusal(scenario, ("site", "weather"), problem)
    calendar, site = calendar_of(scenario), scenario.site
    skipped = _years_to_skip(scenario, generator, memo, base)
    from_first_year = skipping(generator, skipped)
    first_weather = memo.get(
        [id(generator), skipped, calendar],
        lambda: weather_of_replication(from_first_year, 1, calendar, (scenario.seed, 0)),
    )
    check_law(scenario, first_weather)
    file = turbulence_file(scenario)
    if file:
        key = [file, hub_m, id(generator), site.shear_exponent, site.wind_factor]
        turbulence, air_notes = memo.get(key, lambda: turbulence_at_hub(scenario, generator, file))
        scenario, notes = with_turbulence(scenario, turbulence), [*notes, *air_notes]
    wind_ratios = hub_wind_ratios(scenario, generator)
    loads = {name: [component.loads, component.turbine_types] for name, component in scenario.components.items()}
    topology = {
        name: each.model_dump(exclude={"failures", "services"}) for name, each in scenario.balance_of_plant.items()
    }
    farm, farm_notes = memo.get(
        [scenario.farm, loads, topology, [*scenario.vessels, *scenario.ports], wind_ratios, site.air_density_kg_m3],
        lambda: _read_farm(scenario, wind_ratios),
    )
    _check_size(scenario, farm)
    with collecting() as accounts:
        scenario, known_state, planned_work, dated_doubts = _read_dated(scenario, warm_up_reference or scenario, farm)
    prices, price_notes = _read_prices(scenario, memo)
    market, price_doubts = memo.get(
        ["market", id(prices), id(generator), skipped], lambda: market_of(scenario, prices, from_first_year)
    )
    scenario, met = located(scenario, farm.layout, first_weather), first_weather.scaled(scenario.site.wind_factor)
    problems = [
        *doubts(scenario),
        *farm_doubts(farm),
        *far_carried(scenario, max(farm.types.each, key=lambda each: each.hub_height_m).curve, met),
        *doubtful_limits(scenario, met),
        *price_doubts,
        *dated_doubts,
        *mislabelled(scenario, from_first_year),
    ]
    problems += scarce_windows(scenario, met, places_of(scenario, farm.layout, farm.circuits))
    notes = [*notes, *farm_notes, *notes_of(accounts), *price_notes]
    return Inputs(
        scenario,
        farm,
        generator,
        skipped,
        first_weather,
        market,
        known_state,
        planned_work,
        without_folders(scenario, notes) + doubts_in_words(scenario, problems),
        memo,
    )


def _read_dated(
    scenario: Scenario, reference: Scenario, farm: FarmInputs
) -> tuple[Scenario, KnownState | None, list[PlannedExchange], list[tuple[Key, str]]]:
    """The scenario with a task for its planned work, its known state, that work, and doubts about the two."""
    known, exchanges, problems = None, [], []
    if scenario.farm.state:
        known = read_known_state(scenario.farm.state, scenario, reference, farm)
        problems += [*unlisted_services(scenario, known), *stock_given_up(scenario, reference)]
    if scenario.planned_work:
        exchanges = read_planned_work(scenario.planned_work, scenario, reference, farm, known)
        scenario = with_planned_modes(scenario, {each.label for each in exchanges})
        problems += [*free_exchanges(scenario), *dates_out_of_season(scenario, exchanges)]
    if known:
        problems += vessels_too_early(scenario, known, exchanges)
    return scenario, known, exchanges, problems


def _read_farm(scenario: Scenario, wind_ratios: dict[float, float]) -> tuple[FarmInputs, list[str]]:
    with collecting() as accounts:
        return read_farm(scenario, wind_ratios), notes_of(accounts)


def _check_size(scenario: Scenario, farm: FarmInputs) -> None:
    jobs = 0.0
    for key, task in tasks(scenario):
        units = sum(
            len(circuit.units) for circuit in farm.circuits if key[:2] == ("balance_of_plant", circuit.equipment)
        )
        per_year = jobs_per_year(scenario, key, task)
        jobs += per_year * (units or len(farm.turbines)) * scenario.years
    if jobs > _MAX_JOBS:
        raise refusal(
            scenario,
            ("years",),
            f"turbines × years × rates give {jobs:,.0f} jobs per replication; the limit is {_MAX_JOBS:,}",
        )


def prepare(scenario: Scenario) -> Prepared:
    """Read a scenario that stands alone, and compute its tables."""
    return read_inputs(scenario).prepare(Effort())
