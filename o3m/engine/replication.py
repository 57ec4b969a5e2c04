"""One life of the farm."""

from itertools import count

from o3m.engine import hiring
from o3m.engine.access import access_of
from o3m.engine.assets import Asset, Link
from o3m.engine.crews import Pool
from o3m.engine.day_trips import DayTrips
from o3m.engine.draws import Luck
from o3m.engine.handover import Handover
from o3m.engine.logbook import write_up
from o3m.engine.on_site import OnSite
from o3m.engine.past import handover_of, take_over
from o3m.engine.prepared import Prepared
from o3m.engine.recorder import Notes
from o3m.engine.tasks import Task, build_tasks
from o3m.engine.vessels import Fleet, Routine, Vessel
from o3m.engine.world import Process, World
from o3m.events import Events
from o3m.farm.plant import Regime
from o3m.scenario.model import tasks
from o3m.scenario.work import Service
from o3m.streams import stream
from o3m.timebase import NEVER_S, YEAR_S, month_edges_s, seconds
from o3m.weather.series import Series


def simulate(prepared: Prepared, seed: int, replication: int) -> Events:
    """The event log of one replication: a pure function of these three arguments."""
    prepared = prepared.drawn(seed, replication)
    past = _play_past(prepared, seed, replication) if prepared.scenario.farm.age_years else Handover()
    weather = prepared.weather(seed, replication)
    notes, all_tasks, _, fleets = _play(prepared, weather, (seed, replication), past, 0)
    return write_up(prepared, weather, notes, all_tasks, fleets)


def _play_past(prepared: Prepared, seed: int, replication: int) -> Handover:
    past, luck = prepared.past(), (seed, replication, "past")
    scenario = past.scenario
    weather = past.generator.sample(scenario.years, stream(*luck, "weather")).scaled(scenario.site.wind_factor)
    built_s = round(-scenario.farm.age_years * YEAR_S)
    return handover_of(*_play(past, weather, luck, Handover(), max(built_s, 0)), built_s, past.horizon_s)


def _play(
    prepared: Prepared, weather: Series, luck: Luck, past: Handover, start_s: int
) -> tuple[Notes, list[Task], list[Asset], dict[str, Fleet]]:
    """Run the farm from `start_s` to the horizon."""
    scenario, world = prepared.scenario, World()
    fleets = _launch_fleets(world, prepared, weather, past)
    if start_s:
        world.run_until(start_s)
    all_tasks = build_tasks(prepared, fleets, weather, luck, past)
    assets = _assets(world, prepared, all_tasks)
    if past.jobs or past.spares_s:
        take_over(past, all_tasks, assets)
    for index, (_, spec) in enumerate(tasks(scenario)):
        if isinstance(spec, Service):
            serviced = [asset for asset in assets if index in asset.tasks]
            world.process(_service_calendar(world, spec, all_tasks[index], serviced, scenario.years))
    for regime in prepared.plant.regimes[1:]:
        world.process(_change_loads(world, regime, assets))
    for year in range(1, scenario.years + 1):
        world.run_until(year * YEAR_S)
        world.log.compact()
    return world.log.take_notes(), all_tasks, assets, fleets


def _launch_fleets(world: World, prepared: Prepared, weather: Series, past: Handover) -> dict[str, Fleet]:
    scenario = prepared.scenario
    pools = {name: Pool(crew.per_shift) for name, crew in scenario.crews.items()}
    fleets = {}
    numbers = count()
    for name, spec in scenario.vessels.items():
        fleets[name] = Fleet(
            world, spec, scenario.site.distance_km, access_of(spec, scenario, weather), pools[spec.crew]
        )
        orders = iter(past.orders.get(name, ()))
        for _ in range(spec.count):
            vessel = Vessel(world, fleets[name], next(numbers))
            routine: Routine = OnSite(vessel) if spec.resident else DayTrips(vessel)
            world.process(
                hiring.hire(vessel, routine, len(prepared.plant.turbines), scenario.years, next(orders, None))
            )
    return fleets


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


def _change_loads(world: World, regime: Regime, assets: list[Asset]) -> Process:
    yield world.until(regime.start_s)
    for asset in assets:
        for index, task in asset.tasks.items():
            if (
                task.part
                and (factor := regime.rate_factors[task.component][asset.number])
                != task.part.load_factors[asset.number]
            ):
                asset.wear[index].change_speed(float(factor), asset.wear[index].upkeep_factor)


def _service_calendar(world: World, service: Service, task: Task, assets: list[Asset], years: int) -> Process:
    for date_s in month_edges_s(years)[service.from_month - 1 : -1 : service.every_months].tolist():
        if date_s < world.now:  # The farm was not built yet.
            continue
        task.due_s = max(date_s - seconds(service.margin_days * 24), world.now)
        yield world.until(task.due_s)
        for asset in assets:
            if task.index in asset.served_early:
                asset.served_early.remove(task.index)
            else:
                asset.raise_job(task.index)
    task.due_s = 2 * NEVER_S
