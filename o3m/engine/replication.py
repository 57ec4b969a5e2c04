"""One life of the farm."""

from itertools import count

from o3m.engine import hiring
from o3m.engine.access import access_of
from o3m.engine.assets import Asset, Link
from o3m.engine.clocks import Lifetimes
from o3m.engine.day_trips import DayTrips
from o3m.engine.jobs import Task
from o3m.engine.logbook import write_up
from o3m.engine.on_site import OnSite
from o3m.engine.prepared import Prepared
from o3m.engine.spares import Store
from o3m.engine.vessels import Fleet, Pool, Routine, Vessel
from o3m.engine.world import Process, World
from o3m.events import Events
from o3m.scenario.model import task_label, tasks, work_hours
from o3m.scenario.work import Failure, Service
from o3m.timebase import month_edges_s, seconds
from o3m.weather.series import Series


def simulate(prepared: Prepared, seed: int, replication: int) -> Events:
    """The event log of one replication: a pure function of these three arguments."""
    scenario = prepared.scenario
    weather = prepared.weather(seed, replication)
    world = World()
    fleets = _launch_fleets(world, prepared, weather)
    all_tasks = _tasks(prepared, fleets, seed, replication)
    assets = _assets(world, prepared, all_tasks)
    for index, (_, spec) in enumerate(tasks(scenario)):
        if isinstance(spec, Service):
            serviced = [asset for asset in assets if index in asset.tasks]
            world.process(_service_calendar(world, spec, index, serviced, scenario.years))
    world.run(until=prepared.horizon_s)
    return write_up(prepared, weather, world.log, all_tasks, fleets)


def _launch_fleets(world: World, prepared: Prepared, weather: Series) -> dict[str, Fleet]:
    scenario = prepared.scenario
    pools = {name: Pool(crew.per_shift) for name, crew in scenario.crews.items()}
    fleets = {}
    numbers = count()
    for name, spec in scenario.vessels.items():
        fleets[name] = Fleet(spec, scenario.site.distance_km, access_of(spec, scenario, weather), pools[spec.crew])
        for _ in range(spec.count):
            vessel = Vessel(world, fleets[name], next(numbers))
            routine: Routine = OnSite(vessel) if spec.resident else DayTrips(vessel)
            world.process(hiring.hire(vessel, routine, len(prepared.plant.turbines), scenario.years))
    return fleets


def _tasks(prepared: Prepared, fleets: dict[str, Fleet], seed: int, replication: int) -> list[Task]:
    built = []
    for index, (key, spec) in enumerate(tasks(prepared.scenario)):
        label = task_label(key)
        task = Task(
            index,
            component=label[0],
            work_s=seconds(work_hours(spec)),
            planning_s=seconds(spec.planning_hours),
            technicians=(spec.technicians or 0) if spec.vessel else 0,
            restarts=spec.restart_between_shifts is not False,
            stops_during_work=spec.stops_during_work,
            fleet=fleets[spec.vessel] if spec.vessel else None,
            store=Store(spec.spares.stock, seconds(spec.spares.lead_days * 24)) if spec.spares else None,
        )
        if isinstance(spec, Failure):
            rates_per_year = spec.rate_per_year * prepared.plant.rate_factors[task.component]
            task.lifetimes = Lifetimes(seed, replication, label, rates_per_year)
            task.stops_turbine, task.replaces_component = spec.stops_turbine, spec.replaces_component
            task.on_calendar, task.output_limit = spec.clock == "calendar", spec.output_limit or 1
        built.append(task)
    return built


def _assets(world: World, prepared: Prepared, all_tasks: list[Task]) -> list[Asset]:
    """The turbines, then the units of the balance of plant."""
    plant, equipment = prepared.plant, prepared.scenario.balance_of_plant
    on_turbines = {task.index: task for task in all_tasks if task.component not in equipment}
    assets = [Asset(world, index, index, on_turbines) for index in range(len(plant.turbines))]
    numbers = {name: count() for name in equipment}
    for circuit in plant.circuits:
        own = {task.index: task for task in all_tasks if task.component == circuit.equipment}
        link = Link([assets[index] for index in circuit.turbines], circuit.capacity_share, -len(assets))
        for _ in circuit.units:
            assets.append(Asset(world, len(assets), next(numbers[circuit.equipment]), own, link))
    return assets


def _service_calendar(world: World, service: Service, task: int, assets: list[Asset], years: int) -> Process:
    for due_s in month_edges_s(years)[service.from_month - 1 : -1 : service.every_months].tolist():
        yield world.until(max(due_s - seconds(service.margin_days * 24), world.now))
        for asset in assets:
            asset.raise_job(task)
