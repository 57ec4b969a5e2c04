"""The farm as the engine sees it: tables computed before the run."""

from dataclasses import dataclass

import numpy as np

from o3m.errors import InputError
from o3m.events import FARM
from o3m.executors import Effort
from o3m.farm.circuits import Circuit, build_circuits
from o3m.farm.curve import Curve, read_curve
from o3m.farm.factors import POWER, read_factors
from o3m.farm.layout import Layout, build_layout, numbered
from o3m.farm.loads import LoadTable, rate_factors, read_load_table
from o3m.farm.power import Output, PowerTable
from o3m.farm.wakes import store
from o3m.farm.wakes.problem import WakeProblem, wake_problem
from o3m.scenario.model import Scenario, refusal, tasks
from o3m.scenario.work import Failure
from o3m.streams import stream
from o3m.timebase import Floats
from o3m.weather.series import Generator, Series

_CLIMATE_YEARS = 100
_THINNING = 15


@dataclass(frozen=True)
class FarmInputs:
    """Every file about the farm, read and checked. Nothing slow has happened yet."""

    turbines: tuple[str, ...]
    layout: Layout | None
    curve: Curve
    factors: dict[str, Floats]
    load_tables: dict[str, LoadTable]  # by component
    wakes: WakeProblem | None
    circuits: list[Circuit]


@dataclass(frozen=True)
class Plant:
    turbines: tuple[str, ...]
    capacity_mw: float
    power: PowerTable
    rate_factors: dict[str, Floats]  # by component, one per turbine; and by balance of plant, one per unit
    circuits: list[Circuit]
    usual_wind_ms: Floats  # equally likely hub-height speeds of the source's climate; empty if no hazard follows wind

    @property
    def assets(self) -> tuple[str, ...]:
        return *self.turbines, *(unit for circuit in self.circuits for unit in circuit.units)


def read_farm(scenario: Scenario) -> FarmInputs:
    """Raises InputError if a table that the scenario names is unusable."""
    farm = scenario.farm
    layout = build_layout(farm.layout, farm.turbine.rotor_diameter_m) if farm.layout else None
    turbines = layout.names if layout else numbered(farm.turbines or 0)
    for name in turbines:
        if name == FARM or name.rpartition(".")[0] in (*scenario.vessels, *scenario.balance_of_plant):
            raise refusal(scenario, ("farm", "layout"), f"the log uses the turbine name {name} for something else")
    curve = read_curve(farm.turbine.power_curve)
    if curve.rated_kw < 0.005 * farm.turbine.rotor_diameter_m**2:  # real rotors make 0.15 to 0.5 kW per D²
        problem = (
            f"peaks at {curve.rated_kw:g} kW, far too little for this rotor; if it is in MW, name its column power_mw"
        )
        raise refusal(scenario, ("farm", "turbine", "power_curve"), problem)
    factors = read_factors(farm.factors, turbines, scenario.components) if farm.factors else {}
    wakes = wake_problem(scenario, layout, curve) if layout and farm.has_wakes else None
    load_tables = {}
    for name, component in scenario.components.items():
        loads = component.loads
        if wakes and loads and loads.rule != "power" and (path := loads.table or farm.turbine.load_table):
            try:
                load_tables[name] = read_load_table(path, loads.channels or ())
            except InputError as error:
                raise refusal(scenario, ("components", name, "loads"), str(error)) from None
    return FarmInputs(turbines, layout, curve, factors, load_tables, wakes, build_circuits(scenario, turbines))


def wake_tables(inputs: FarmInputs, effort: Effort) -> list[store.Stored]:
    """None without wakes; else the baseline's table, and then the controller's if that is another."""
    if inputs.wakes is None:
        return []
    problems = [inputs.wakes.baseline, inputs.wakes] if inputs.wakes.steers else [inputs.wakes]
    return [store.obtain(problem, effort) for problem in problems]


def build_plant(scenario: Scenario, inputs: FarmInputs, stored: list[store.Stored], generator: Generator) -> Plant:
    curve, ones = inputs.curve, np.ones(len(inputs.turbines))
    rates = {name: inputs.factors.get(name, ones) for name in scenario.components}
    power = PowerTable(curve.speed_ms, curve.power_kw[:, None, None] * ones, curve.power_kw)
    if stored:
        baseline, wakes = stored[0].table, stored[-1].table
        power = PowerTable(wakes.speed_ms, wakes.power_kw_sdt, wakes.free_kw_s)
        frequency_sd = climate(scenario, generator, power)
        for name, component in scenario.components.items():
            if component.loads:
                table = inputs.load_tables.get(name)
                rates[name] = rates[name] * rate_factors(component.loads, table, wakes, baseline, frequency_sd)
    power = PowerTable(power.speed_ms, power.power_kw_sdt * inputs.factors.get(POWER, ones), power.free_kw_s)
    for name in scenario.balance_of_plant:
        rates[name] = np.ones(sum(len(circuit.units) for circuit in inputs.circuits if circuit.equipment == name))
    usual_ms = np.empty(0)
    if follows_wind(scenario):
        wind_ms = _long_sample(generator).wind_at(scenario.farm.turbine.hub_height_m, scenario.site.shear_exponent)
        usual_ms = np.sort(wind_ms)[_THINNING // 2 :: _THINNING]
    return Plant(inputs.turbines, len(ones) * curve.rated_kw / 1000, power, rates, inputs.circuits, usual_ms)


def follows_wind(scenario: Scenario) -> bool:
    return any(isinstance(task, Failure) and task.wind_exponent for _, task in tasks(scenario))


def _long_sample(generator: Generator) -> Series:
    """No seed changes it."""
    return generator.sample(_CLIMATE_YEARS, stream(0, 0, "climate"))


def climate(scenario: Scenario, generator: Generator, power: PowerTable) -> Floats:
    """The joint frequency of the table's speeds and directions."""
    weather = _long_sample(generator).scaled(scenario.site.wind_factor)
    wind_ms = weather.wind_at(scenario.farm.turbine.hub_height_m, scenario.site.shear_exponent)
    return Output(power, wind_ms, weather.direction_deg, weather.step_s).frequency_sd()
