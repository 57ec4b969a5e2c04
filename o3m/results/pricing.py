"""All the values that one replication of a farm adds to a run's table."""

from o3m.events import Events
from o3m.inputs.prepared import Prepared
from o3m.results.accounts import SharedFlows
from o3m.results.controls import control_columns, input_columns
from o3m.results.kpi_registry import DRAWN
from o3m.results.kpis import FarmSize, KpiValues, measure_with_months
from o3m.results.months import Months
from o3m.scenario.loading import draw
from o3m.scenario.model import Scenario
from o3m.timebase import DAY_S


def size_of(prepared: Prepared) -> FarmSize:
    plant = prepared.plant
    return FarmSize(len(plant.turbines), plant.capacity_mw, plant.power_factor)


def kpis_of_replication(
    prepared: Prepared,
    events: Events,
    replication: int,
    by_month: bool,
    shared: tuple[Scenario, SharedFlows] | None = None,
) -> tuple[KpiValues, Months]:
    """The KPIs of a log with the values that were drawn for the uncertain inputs, and its results by month if wanted.

    In a portfolio, `shared` has the scenario without the costs that the farm shares, and its part of those.
    """
    scenario, drawn = draw(prepared.scenario, prepared.scenario.seed, replication)
    priced, flows = shared or (scenario, None)
    values, months = measure_with_months(
        events, priced, size_of(prepared), prepared.prices_of(replication), by_month, flows
    )
    values |= {f"last_repair_day.{'.'.join(label)}": each / DAY_S for label, each in prepared.last_repairs_s.items()}
    values |= control_columns(events, scenario)
    values |= {f"{DRAWN}.{'.'.join(key)}": float(value) for key, value in drawn.items()}
    return values | input_columns(prepared.scenario, replication), months
