"""Building the assets of one replication, and starting the processes that act on them on fixed dates."""

from itertools import count
from math import fsum

from o3m.engine.assets import Asset, Link
from o3m.engine.farm import Farm
from o3m.engine.logistics import Logistics
from o3m.engine.maintenance import Maintenance
from o3m.engine.neighbours import follow_stops
from o3m.engine.world import Process, World
from o3m.farm.plant import Regime
from o3m.inputs.replication import Replication
from o3m.inputs.tasks import Task


def commission(farm: Farm, logistics: Logistics) -> list[Maintenance]:
    """Start the clocks of the turbines, and then those of the units of the balance of plant."""
    replication, state = farm.replication, farm.state
    plant, equipment, tasks = replication.plant, replication.scenario.balance_of_plant, replication.tasks
    steps = [logistics.steps_of(farm, task) for task in tasks]
    sizes = (plant.types.rated_kw_t / plant.types.rated_kw_t.mean()).tolist()
    turbines = [Asset(farm, index, index, size) for index, size in enumerate(sizes)]
    on_turbines = [task for task in tasks if task.component not in equipment]
    assets = []
    for turbine in turbines:
        assets.append(Maintenance(turbine, [task for task in on_turbines if task.is_on(turbine.index)], steps, state))
    numbers = {name: count() for name in equipment}
    for circuit in plant.circuits:
        own = [task for task in tasks if task.component == circuit.equipment]
        link = Link([turbines[index] for index in circuit.turbines], circuit.capacity_share, -len(assets))
        size = fsum(sizes[index] for index in circuit.turbines) * circuit.capacity_share
        for _ in circuit.units:
            unit = Asset(farm, len(assets), next(numbers[circuit.equipment]), size, link)
            assets.append(Maintenance(unit, own, steps, state))
            if equipment[circuit.equipment].cut_by_tow:
                logistics.towing[farm].segments.setdefault(circuit.turbines[0], []).append(unit)
    return assets


def book_exchanges(replication: Replication, assets: list[Maintenance]) -> None:
    """Give each part the dates of its planned exchanges, which the jobs of the initial state may wait for."""
    modes = {task.label: task.index for task in replication.tasks}
    for exchange in replication.planned_work:
        assets[replication.plant.assets.index(exchange.asset)].book_exchange(modes[exchange.label], exchange.date_s)


def start_calendars(world: World, replication: Replication, assets: list[Maintenance]) -> None:
    """Start the processes that act on fixed dates."""
    for task in replication.tasks:
        if task.due_s:
            world.process(_call_for_service(world, task, [each for each in assets if task.index in each.tasks]))
    for regime in replication.plant.regimes[1:]:
        world.process(_start_controller(world, regime, assets))
    ends_s = [
        *(regime.start_s for regime in replication.plant.regimes[1:]),
        min(replication.horizon_s, replication.closes_s),
    ]
    for regime, end_s in zip(replication.plant.regimes, ends_s, strict=True):
        if regime.shedding:
            world.process(follow_stops(world, regime, end_s, assets[: len(replication.plant.turbines)]))


def _call_for_service(world: World, service: Task, assets: list[Maintenance]) -> Process:
    for date, due_s in enumerate(service.due_s):
        yield world.until(due_s)
        for each in assets:
            if service.covers(date, each.asset.number):
                each.service_is_due(service.index)


def _start_controller(world: World, regime: Regime, assets: list[Maintenance]) -> Process:
    """From its start on, a controller changes the loads on the parts, and so the speed at which they wear."""
    yield world.until(regime.start_s)
    for each in assets:
        for index, task in each.tasks.items():
            if task.part:
                part, factor = each.parts[index], float(regime.rate_factors[task.component][each.asset.number])
                if factor != part.factors["load"]:
                    part.change_speed(load=factor)
