"""The farm as the engine sees it: tables computed before the run."""

from dataclasses import dataclass, replace

import numpy as np

from o3m.errors import InputError
from o3m.events import FARM
from o3m.executors import Effort
from o3m.farm.circuits import Circuit, build_circuits
from o3m.farm.factors import POWER, read_factors
from o3m.farm.layout import Layout, build_layout, numbered
from o3m.farm.load_table import LoadTable, read_load_table
from o3m.farm.loads import Duty, rate_factors
from o3m.farm.power import Output, PowerTable
from o3m.farm.shedding import Relief, Shedding
from o3m.farm.stops import StopTable
from o3m.farm.turbine_types import Types, read_types, turbines_by_key
from o3m.farm.wakes import store
from o3m.farm.wakes.problem import WakeProblem, wake_problem
from o3m.scenario.model import Scenario, parts, refusal, tasks, yards
from o3m.scenario.work import Failure, Loads
from o3m.timebase import YEAR_S, Floats
from o3m.weather.climate import usual_weather
from o3m.weather.series import Generator, Series

_CYCLING_YEARS = 2  # Load cycles are counted in this many years of weather.
_THINNING = 15


@dataclass(frozen=True)
class FarmInputs:
    """Every file about the farm, read and checked. Nothing slow has happened yet."""

    turbines: tuple[str, ...]
    layout: Layout | None
    types: Types
    factors: dict[str, Floats]
    load_tables: dict[str, dict[str, LoadTable]]  # The load tables are by component and type of turbine.
    wakes: WakeProblem | None
    circuits: list[Circuit]


@dataclass(frozen=True)
class Regime:
    """How the farm runs from one New Year on."""

    start_s: int
    power: PowerTable
    # A component has one factor per turbine, and a type of balance of plant has one per unit.
    rate_factors: dict[str, Floats]
    # The damage has the same layout, but only for load rules that give a physical life.
    damage_per_year: dict[str, Floats]
    mean_kw: Floats | None = None  # Each turbine's mean power is known only where there are wakes.
    won_back_kw: float = 0  # This is the sum over the turbines of the mean power that the others gain from its stop.
    shedding: Shedding | None = None


@dataclass(frozen=True)
class Plant:
    turbines: tuple[str, ...]
    layout: Layout | None
    types: Types
    regimes: list[Regime]  # There are two regimes if the controller starts later than the farm.
    baseline: Regime  # This is how the farm runs without its controller.
    circuits: list[Circuit]
    # These are equally likely hub-height speeds of the source's climate. It is empty if no hazard follows the wind.
    usual_wind_ms: Floats

    @property
    def capacity_mw(self) -> float:
        return sum(len(members) * type.curve.rated_kw for type, members in self.types.groups()) / 1000

    @property
    def assets(self) -> tuple[str, ...]:
        return *self.turbines, *(unit for circuit in self.circuits for unit in circuit.units)


def read_farm(scenario: Scenario) -> FarmInputs:
    """Read and check the farm's files. Raises InputError if a table that the scenario names is unusable."""
    farm = scenario.farm
    specs = {"".join(key[2:]): each for key, each in turbines_by_key(scenario).items()}
    rotor_m = min(each.rotor_diameter_m for each in specs.values())
    with_strings = any(each.from_layout for each in scenario.balance_of_plant.values())
    layout = build_layout(farm.layout, rotor_m, list(farm.turbine_types), with_strings) if farm.layout else None
    turbines = layout.names if layout else numbered(farm.turbines or 0)
    for name in turbines:
        if name == FARM or name.rpartition(".")[0] in (*scenario.vessels, *scenario.balance_of_plant, *yards(scenario)):
            raise refusal(scenario, ("farm", "layout"), f"the log uses the turbine name {name} for something else")
    types = read_types(scenario, (layout and layout.models) or ("",) * len(turbines))
    factors = read_factors(farm.factors, turbines, scenario.components) if farm.factors else {}
    wakes = wake_problem(scenario, layout, types) if layout and farm.has_wakes else None
    load_tables: dict[str, dict[str, LoadTable]] = {}
    for name, component in scenario.components.items():
        loads = component.loads
        for type in (component.turbine_types or specs) if wakes and loads else ():
            if loads and loads.rule.startswith("del-") and (path := loads.table or specs[type].load_table):
                try:
                    load_tables.setdefault(name, {})[type] = read_load_table(path, loads.channels or ())
                except InputError as error:
                    raise refusal(scenario, ("components", name, "loads"), str(error)) from None
    circuits = build_circuits(scenario, turbines, layout.strings if layout else ())
    return FarmInputs(turbines, layout, types, factors, load_tables, wakes, circuits)


def wake_tables(inputs: FarmInputs, effort: Effort) -> list[store.Stored]:
    """The baseline's wake table, and then the controller's if there is one. The list is empty without wakes."""
    return [store.obtain(problem, effort) for problem in _problems(inputs)]


def stop_tables(inputs: FarmInputs, stored: list[store.Stored], effort: Effort) -> store.StoredStops:
    if inputs.wakes is None:
        return store.StoredStops([], {})
    # The whole farm needs no table, as no turbine is left to gain. Whole strings go before their outer parts.
    parted = [each for each in inputs.circuits if 1 < len(each.turbines) < len(inputs.turbines)]
    outer = {(each.equipment, each.turbines[1:]) for each in parted}
    parted.sort(key=lambda each: (each.equipment, each.turbines) in outer)
    strings = dict.fromkeys(tuple(sorted(each.turbines)) for each in parted)
    return store.obtain_stops(inputs.wakes, stored, list(strings), effort)


def _problems(inputs: FarmInputs) -> list[WakeProblem]:
    if inputs.wakes is None:
        return []
    return [inputs.wakes.baseline, inputs.wakes] if inputs.wakes.is_controlled else [inputs.wakes]


@dataclass(frozen=True)
class Yardstick:
    """The farm for whose mean baseline loads a scenario's failure rates hold."""

    scenario: Scenario
    inputs: FarmInputs
    duty: Duty

    @classmethod
    def of(cls, scenario: Scenario, inputs: FarmInputs, generator: Generator, effort: Effort) -> "Yardstick":
        baseline = replace(inputs, wakes=inputs.wakes and inputs.wakes.baseline)
        return cls(scenario, inputs, duties_of(scenario, baseline, wake_tables(baseline, effort), generator)[0])

    def wear(self, scenario: Scenario, inputs: FarmInputs) -> dict[str, Floats]:
        """This farm's wear by another scenario's load rules, but with its own converters and transformers."""
        own, rules = load_rules(self.scenario), {}
        for name, spec in load_rules(scenario).items():
            if name in scenario.components or name in self.scenario.balance_of_plant:
                same = own[name] if name in own and own[name].rule == spec.rule else spec
                rules[name] = spec.model_copy(update={"converter": same.converter, "transformer": same.transformer})
        return wear_of(rules, replace(self.inputs, load_tables=inputs.load_tables), self.duty)


def build_plant(
    scenario: Scenario,
    inputs: FarmInputs,
    stored: list[store.Stored],
    stops: list[StopTable],
    generator: Generator,
    yardstick: Yardstick | None,
) -> Plant:
    """Compute the farm's tables. Without a yardstick, loads are measured against the farm's own baseline."""
    types, ones = inputs.types, np.ones(len(inputs.turbines))
    rates = {
        name: inputs.factors.get(name, ones) * types.share_t(component.turbine_types)
        for name, component in scenario.components.items()
    }
    for name in scenario.balance_of_plant:
        rates[name] = np.ones(sum(len(circuit.units) for circuit in inputs.circuits if circuit.equipment == name))
    power_factors = inputs.factors.get(POWER, ones)
    power = types.power(_wind_ratios(scenario, types, generator), power_factors)
    regimes = [baseline := Regime(0, power, rates, {})]
    if stored:
        from_s = (scenario.farm.controller.from_year - 1) * YEAR_S if len(stored) > 1 else 0
        duties = duties_of(scenario, inputs, stored, generator)
        wear = [wear_of(load_rules(scenario), inputs, duty) for duty in duties]
        usual = wear[0] | (yardstick.wear(scenario, inputs) if yardstick else {})
        regimes = []
        for start_s, duty, own, own_stops in zip((0, from_s), duties, wear, stops, strict=False):
            specs = {name: spec for name, spec in load_rules(scenario).items() if name in own}
            factors = {
                name: rates[name]
                * factors_of(spec, own[name], usual[name], types if name in scenario.components else None)
                for name, spec in specs.items()
            }
            damage = {name: own[name][0] for name, spec in specs.items() if spec.rule in ("converter", "transformer")}
            power = replace(duty.power, power_kw_sdt=duty.wakes.power_kw_sdt * power_factors, stops=own_stops)
            mean_kw = np.tensordot(duty.frequency_sd, power.power_kw_sdt, 2)
            won_back_kw = np.tensordot(duty.frequency_sd, power.power_kw_sdt * own_stops.share_sdg[..., : len(ones)], 2)
            shedding = _shedding(scenario, inputs, duty, own_stops, rates, own, usual)
            regimes.append(Regime(start_s, power, rates | factors, damage, mean_kw, float(won_back_kw.sum()), shedding))
        baseline, regimes = regimes[0], regimes if from_s else regimes[-1:]
    usual_ms = np.empty(0)
    if follows_wind(scenario):
        usual_ms = np.sort(_at_hub(scenario, usual_weather(generator, 1)).wind_ms)[_THINNING // 2 :: _THINNING]
    return Plant(inputs.turbines, inputs.layout, types, regimes, baseline, inputs.circuits, usual_ms)


def _shedding(
    scenario: Scenario,
    inputs: FarmInputs,
    duty: Duty,
    stops: StopTable,
    rates: dict[str, Floats],
    wear: dict[str, Floats],
    usual: dict[str, Floats],
) -> Shedding | None:
    # A converter's wear comes from the order of the winds, of which the stop table knows nothing.
    rules = load_rules(scenario).items()
    specs = {name: spec for name, spec in rules if name in scenario.components and spec.rule != "converter"}
    if not (specs and (relief := Relief(duty, stops))):
        return None
    shifts_gt = []
    for name, spec in specs.items():
        wear_gct = relief.wear_gct(spec, inputs.load_tables.get(name, {}), wear[name])
        running, *stopped = (factors_of(spec, each, usual[name], inputs.types) for each in (wear[name], *wear_gct))
        shifts_gt.append(rates[name] * (np.array(stopped) - running))
    return Shedding(tuple(specs), np.stack(shifts_gt, axis=1), relief.by_cap())


def _wind_ratios(scenario: Scenario, types: Types, generator: Generator) -> list[float]:
    """The mean wind at each type's hub, against that at the hub of `farm.turbine`."""
    heights_m = [scenario.farm.turbine.hub_height_m, *(type.hub_height_m for type in types.each)]
    if len(set(heights_m)) == 1:
        return [1] * len(types.each)
    weather = usual_weather(generator, scenario.site.wind_factor, _CYCLING_YEARS)
    first_ms, *means_ms = (float(weather.wind_at(each, scenario.site.shear_exponent).mean()) for each in heights_m)
    return [mean_ms / first_ms if first_ms else 1 for mean_ms in means_ms]


def factors_of(spec: Loads, wear_ct: Floats, usual_ct: Floats, types: Types | None) -> Floats:
    """The loads of unlike turbines cannot be compared, so each type is measured against its own mean."""
    if not (types and types.is_mixed):
        return rate_factors(spec, wear_ct, usual_ct)
    factors = np.empty(wear_ct.shape[1])
    for _, members in types.groups():
        factors[members] = rate_factors(spec, wear_ct[:, members], usual_ct[:, members])
    return factors


def load_rules(scenario: Scenario) -> dict[str, Loads]:
    """The load rules, by component or type of balance of plant."""
    return {key[1]: part.loads for key, part in parts(scenario).items() if part.loads}


def duties_of(scenario: Scenario, inputs: FarmInputs, stored: list[store.Stored], generator: Generator) -> list[Duty]:
    baseline = stored[0].table
    power = PowerTable(baseline.speed_ms, baseline.power_kw_sdt, baseline.free_kw_s)
    frequency_sd = wind_frequency_sd(scenario, usual_weather(generator, scenario.site.wind_factor), power)
    weather = _at_hub(scenario, usual_weather(generator, scenario.site.wind_factor, _CYCLING_YEARS))
    return [
        Duty(inputs.types, each.table, problem.power_share_sdt, frequency_sd, weather)
        for each, problem in zip(stored, _problems(inputs), strict=True)
    ]


def wear_of(rules: dict[str, Loads], inputs: FarmInputs, duty: Duty) -> dict[str, Floats]:
    wear = {}
    for name, spec in rules.items():
        circuits = [circuit for circuit in inputs.circuits if circuit.equipment == name]
        wear[name] = (
            duty.wear_of_units(spec, circuits) if circuits else duty.wear_ct(spec, inputs.load_tables.get(name, {}))
        )
    return wear


def follows_wind(scenario: Scenario) -> bool:
    return any(isinstance(task, Failure) and task.wind_exponent for _, task in tasks(scenario))


def _at_hub(scenario: Scenario, weather: Series) -> Series:
    hub_m = scenario.farm.turbine.hub_height_m
    return replace(weather, height_m=hub_m, wind_ms=weather.wind_at(hub_m, scenario.site.shear_exponent))


def wind_frequency_sd(scenario: Scenario, weather: Series, power: PowerTable) -> Floats:
    """The joint frequency of the table's speeds and directions."""
    return Output(power, _at_hub(scenario, weather).wind_ms, weather.direction_deg, weather.step_s).frequency_sd()
