"""The farm as the engine sees it: tables computed before the run."""

from dataclasses import dataclass, replace

import numpy as np

from o3m.errors import InputError
from o3m.events import FARM
from o3m.executors import Effort
from o3m.farm.circuits import Circuit, build_circuits
from o3m.farm.curve import Curve, read_curve
from o3m.farm.factors import POWER, read_factors
from o3m.farm.layout import Layout, build_layout, numbered
from o3m.farm.load_table import LoadTable, read_load_table
from o3m.farm.loads import Duty, rate_factors
from o3m.farm.power import Output, PowerTable
from o3m.farm.wakes import store
from o3m.farm.wakes.problem import WakeProblem, wake_problem
from o3m.scenario.model import Scenario, parts, refusal, tasks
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
    curve: Curve
    factors: dict[str, Floats]
    load_tables: dict[str, LoadTable]  # The load tables are by component.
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


@dataclass(frozen=True)
class Plant:
    turbines: tuple[str, ...]
    layout: Layout | None
    capacity_mw: float
    regimes: list[Regime]  # There are two regimes if the controller starts later than the farm.
    baseline: Regime  # This is how the farm runs without its controller.
    circuits: list[Circuit]
    # These are equally likely hub-height speeds of the source's climate. It is empty if no hazard follows the wind.
    usual_wind_ms: Floats

    @property
    def assets(self) -> tuple[str, ...]:
        return *self.turbines, *(unit for circuit in self.circuits for unit in circuit.units)


def read_farm(scenario: Scenario) -> FarmInputs:
    """Read and check the farm's files. Raises InputError if a table that the scenario names is unusable."""
    farm = scenario.farm
    layout = build_layout(farm.layout, farm.turbine.rotor_diameter_m) if farm.layout else None
    turbines = layout.names if layout else numbered(farm.turbines or 0)
    for name in turbines:
        if name == FARM or name.rpartition(".")[0] in (*scenario.vessels, *scenario.balance_of_plant):
            raise refusal(scenario, ("farm", "layout"), f"the log uses the turbine name {name} for something else")
    curve = read_curve(farm.turbine.power_curve, farm.turbine.rotor_diameter_m)
    # Real rotors make 0.15 to 0.5 kW times the square of their diameter in metres.
    if curve.rated_kw < 0.005 * farm.turbine.rotor_diameter_m**2:
        problem = (
            f"peaks at {curve.rated_kw:g} kW, far too little for this rotor; if it is in MW, name its column power_mw"
        )
        raise refusal(scenario, ("farm", "turbine", "power_curve"), problem)
    factors = read_factors(farm.factors, turbines, scenario.components) if farm.factors else {}
    wakes = wake_problem(scenario, layout, curve) if layout and farm.has_wakes else None
    load_tables = {}
    for name, component in scenario.components.items():
        loads = component.loads
        if wakes and loads and loads.rule.startswith("del-") and (path := loads.table or farm.turbine.load_table):
            try:
                load_tables[name] = read_load_table(path, loads.channels or ())
            except InputError as error:
                raise refusal(scenario, ("components", name, "loads"), str(error)) from None
    return FarmInputs(turbines, layout, curve, factors, load_tables, wakes, build_circuits(scenario, turbines))


def wake_tables(inputs: FarmInputs, effort: Effort) -> list[store.Stored]:
    """The baseline's wake table, and then the controller's if there is one. The list is empty without wakes."""
    return [store.obtain(problem, effort) for problem in _problems(inputs)]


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
        return cls(scenario, inputs, _duties(scenario, baseline, wake_tables(baseline, effort), generator)[0])

    def wear(self, scenario: Scenario, inputs: FarmInputs) -> dict[str, Floats]:
        """This farm's wear by another scenario's load rules, but with its own converters and transformers."""
        own, rules = load_rules(self.scenario), {}
        for name, spec in load_rules(scenario).items():
            if name in scenario.components or name in self.scenario.balance_of_plant:
                same = own[name] if name in own and own[name].rule == spec.rule else spec
                rules[name] = spec.model_copy(update={"converter": same.converter, "transformer": same.transformer})
        return _wear(rules, replace(self.inputs, load_tables=inputs.load_tables), self.duty)


def build_plant(
    scenario: Scenario,
    inputs: FarmInputs,
    stored: list[store.Stored],
    generator: Generator,
    yardstick: Yardstick | None,
) -> Plant:
    """Compute the farm's tables. Without a yardstick, loads are measured against the farm's own baseline."""
    curve, ones = inputs.curve, np.ones(len(inputs.turbines))
    rates = {name: inputs.factors.get(name, ones) for name in scenario.components}
    for name in scenario.balance_of_plant:
        rates[name] = np.ones(sum(len(circuit.units) for circuit in inputs.circuits if circuit.equipment == name))
    power_factors = inputs.factors.get(POWER, ones)
    power = PowerTable(curve.speed_ms, curve.power_kw[:, None, None] * power_factors, curve.power_kw)
    regimes = [baseline := Regime(0, power, rates, {})]
    if stored:
        from_s = (scenario.farm.controller.from_year - 1) * YEAR_S if len(stored) > 1 else 0
        duties = _duties(scenario, inputs, stored, generator)
        wear = [_wear(load_rules(scenario), inputs, duty) for duty in duties]
        usual = wear[0] | (yardstick.wear(scenario, inputs) if yardstick else {})
        regimes = []
        for start_s, duty, own in zip((0, from_s), duties, wear, strict=False):
            specs = {name: spec for name, spec in load_rules(scenario).items() if name in own}
            factors = {name: rates[name] * rate_factors(spec, own[name], usual[name]) for name, spec in specs.items()}
            damage = {name: own[name][0] for name, spec in specs.items() if spec.rule in ("converter", "transformer")}
            power = replace(duty.power, power_kw_sdt=duty.wakes.power_kw_sdt * power_factors)
            regimes.append(
                Regime(start_s, power, rates | factors, damage, np.tensordot(duty.frequency_sd, power.power_kw_sdt, 2))
            )
        baseline, regimes = regimes[0], regimes if from_s else regimes[-1:]
    usual_ms = np.empty(0)
    if follows_wind(scenario):
        usual_ms = np.sort(_at_hub(scenario, usual_weather(generator, 1)).wind_ms)[_THINNING // 2 :: _THINNING]
    capacity_mw = len(ones) * curve.rated_kw / 1000
    return Plant(inputs.turbines, inputs.layout, capacity_mw, regimes, baseline, inputs.circuits, usual_ms)


def load_rules(scenario: Scenario) -> dict[str, Loads]:
    """The load rules, by component or type of balance of plant."""
    return {key[1]: part.loads for key, part in parts(scenario).items() if part.loads}


def _duties(scenario: Scenario, inputs: FarmInputs, stored: list[store.Stored], generator: Generator) -> list[Duty]:
    baseline = stored[0].table
    power = PowerTable(baseline.speed_ms, baseline.power_kw_sdt, baseline.free_kw_s)
    frequency_sd = wind_frequency_sd(scenario, usual_weather(generator, scenario.site.wind_factor), power)
    weather = _at_hub(scenario, usual_weather(generator, scenario.site.wind_factor, _CYCLING_YEARS))
    return [
        Duty(inputs.curve, each.table, problem.power_share_sdt, frequency_sd, weather)
        for each, problem in zip(stored, _problems(inputs), strict=True)
    ]


def _wear(rules: dict[str, Loads], inputs: FarmInputs, duty: Duty) -> dict[str, Floats]:
    wear = {}
    for name, spec in rules.items():
        circuits = [circuit for circuit in inputs.circuits if circuit.equipment == name]
        wear[name] = (
            duty.wear_of_units(spec, circuits) if circuits else duty.wear_ct(spec, inputs.load_tables.get(name))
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
