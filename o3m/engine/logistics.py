"""Building the logistics of one replication: crews, fleets and their dispatchers, stores, and each task's steps."""

from collections.abc import Iterable
from itertools import combinations, cycle
from math import fsum

from o3m.engine.bases import Offshore
from o3m.engine.berths import Towing, Yard
from o3m.engine.caught_out import ForecastDayTripVessel
from o3m.engine.day_trips import DayTripVessel
from o3m.engine.dispatcher import Dispatcher
from o3m.engine.farm import Farm
from o3m.engine.faults import Discovery
from o3m.engine.fleets import Crew, Fleet, Vessel
from o3m.engine.hiring import ByCampaign, OnDemand
from o3m.engine.jobs import Step
from o3m.engine.single_jobs import SingleJobVessel
from o3m.engine.spares import Store
from o3m.engine.stations import Station
from o3m.engine.steps import Planning, Procurement, RemoteWork, WorkOnSite
from o3m.engine.tows import Tug, tow_steps
from o3m.engine.user_policy import policy_for
from o3m.engine.world import Process, World
from o3m.events import Kind
from o3m.inputs.portfolio_replication import PortfolioReplication
from o3m.inputs.supply import Supply
from o3m.inputs.tasks import Task
from o3m.inputs.vessels import VesselType
from o3m.intervals import Steps
from o3m.scenario.calendar import Roster
from o3m.scenario.document import Key
from o3m.scenario.model import calendar_of
from o3m.scenario.portfolio import between_km
from o3m.scenario.resources import Routine
from o3m.timebase import NEVER_S, YEAR_S

VESSELS: dict[Routine, type[Vessel]] = {
    Routine.DAY_TRIPS: DayTripVessel,
    Routine.SINGLE_JOBS: SingleJobVessel,
    Routine.TOWS: Tug,
}
_MOST_FOLLOWED_PER_YEAR = 50  # Each reading visits every turbine, so it would be slow to follow more failures.


class Logistics:
    """Its dictionaries by type of vessel are keyed by each farm's own types, several of which may be one fleet."""

    def __init__(self, world: World, farms: list[Farm], portfolio: PortfolioReplication | None) -> None:
        self._world, self._portfolio = world, portfolio
        self._crews: dict[Key, Crew] = {}
        self._yards: dict[Key, Yard] = {}
        self._stocks_s: dict[Key, list[int]] = {}
        self._call_outs: dict[Crew, Roster] = {}
        self.towing = {farm: Towing() for farm in farms}
        self.stores: dict[Supply, Store] = {}
        """A failure mode and the work that forestalls it share one store."""
        self._stations: dict[VesselType, list[Station]] = {}
        self._type_of: dict[VesselType, VesselType] = {}
        for farm in farms:
            self._add(farm)
        self.dispatchers: dict[VesselType, Dispatcher] = {}
        self.fleets: dict[VesselType, Fleet] = {}
        for group in self._dispatch_groups(farms):
            crews = {type: Crew(type.crew_size) if type.spec.tow else self._crew_of(type) for type in group}
            dispatcher = Dispatcher(world, policy_for(farms[0].replication), crews, self._stations)
            for type in (station.type for each in group for station in self._stations[each]):
                self.dispatchers[type], self.fleets[type] = dispatcher, dispatcher.fleets[self._type_of[type]]
        self._all = [self.fleets[stations[0].type] for stations in self._stations.values()]
        for step in [step for farm in farms for task in farm.replication.tasks for step in task.steps]:
            _share_jobs([self.fleets[type] for type in step.vessels], has_limits=step.limits is not None)
        for fleet in self._all:
            self._add_vessels(fleet)
        for crew, roster in self._call_outs.items():
            fleets = [fleet for fleet in crew.fleets.values() if fleet.type.makes_day_trips]
            if fleets and len(roster.start_s):
                world.process(_stand_in(world, fleets, crew, roster))
        for fleet in self._all:
            self._give_mothers(fleet)
        self._unhired = list(self._all)
        self._unstarted = list(dict.fromkeys(self.dispatchers.values()))

    def _owned(self, farm: Farm, key: Key) -> Key:
        """What tells a farm's crew, port or stock from that of another farm. A shared one has only its key."""
        return key if self._portfolio and key in self._portfolio.users else (*key, "of", farm.name)

    def _crew(self, farm: Farm, name: str) -> Crew:
        return self._crews[self._owned(farm, ("crews", name))]

    def _crew_of(self, type: VesselType) -> Crew:
        return self._crew(self._stations[type][0].farm, type.spec.crew)

    def _add(self, farm: Farm) -> None:
        replication = farm.replication
        for name, spec in replication.scenario.crews.items():
            crew = self._crews.setdefault(self._owned(farm, ("crews", name)), Crew(spec.per_shift))
            self._call_outs[crew] = calendar_of(replication.scenario).call_out_roster(spec)
        for name, quay in replication.quays.items():
            yard = self._yards.setdefault(
                self._owned(farm, ("ports", name)), Yard(len(quay.berths), self._crew(farm, quay.crew))
            )
            yard.quays[farm] = quay
        for task in replication.tasks:
            if task.supply and task.supply not in self.stores:
                key = "spares", *task.label
                stock_s = self._stocks_s.setdefault(self._owned(farm, key), [0] * task.supply.stock)
                self.stores[task.supply] = Store(task.supply, stock_s, is_shared=self._owned(farm, key) == key)
        shared = self._portfolio.shared_types if self._portfolio else {}
        for name, type in replication.vessel_types.items():
            self._type_of[type] = shared.get(name, type)
            self._stations.setdefault(self._type_of[type], []).append(Station(farm, type))

    def _dispatch_groups(self, farms: list[Farm]) -> list[list[VesselType]]:
        """The groups of vessel types that are linked by a shared crew or a shared job."""
        types = list(self._stations)
        links: list[Iterable[VesselType]] = [
            [other for other in types if self._crew_of(other) is self._crew_of(type)] for type in types
        ]
        for replication in (farm.replication for farm in farms):
            for task in replication.tasks:
                # A tow takes over all jobs on its turbine.
                own = [replication.vessel_types.values()] if task.is_towed else [step.vessels for step in task.steps]
                links += [[self._type_of[type] for type in each] for each in own]
        groups: list[set[VesselType]] = []
        for link in filter(None, map(set, links)):
            linked = [group for group in groups if not group.isdisjoint(link)]
            groups = [*[group for group in groups if group not in linked], link.union(*linked)]
        return [[type for type in types if type in group] for group in groups]

    def _add_vessels(self, fleet: Fleet) -> None:
        stations, portfolio = fleet.all_stations, self._portfolio
        for one, other in combinations(stations, 2):
            assert portfolio is not None
            names = one.farm.name, other.farm.name
            one.distances_km[other] = other.distances_km[one] = between_km(portfolio.scenario, *names) or 0
            if portfolio.are_near(*names):
                one.near.add(other.farm)
                other.near.add(one.farm)
        is_at_risk = fleet.type.makes_day_trips and any(each.access.can_be_caught_out for each in stations)
        vessel = ForecastDayTripVessel if is_at_risk else VESSELS[fleet.type.routine]
        fleet.vessels += [vessel(fleet, position) for position in range(len(fleet.type.numbers))]

    def start(self) -> None:
        while self._unstarted:
            self._unstarted.pop(0).start()

    def steps_of(self, farm: Farm, task: Task) -> list[Step]:
        steps: list[Step] = [Discovery()] if task.is_hidden else []
        first_choice, towing = task.steps[0].vessels[0] if task.steps[0].vessels else None, self.towing[farm]
        if task.planning_s or task.supply or task.season:
            steps.append(Planning())
        if task.supply or task.season or task.stops_between_steps or task.has_dates:
            store = self.stores[task.supply] if task.supply else None
            steps.append(Procurement(store, self.fleets[first_choice] if first_choice else None))
        if first_choice and task.is_towed:
            yard = self._yards[self._owned(farm, ("ports", first_choice.spec.port or ""))]
            tugs = [self._type_of[type] for type in task.steps[0].vessels]
            return steps + tow_steps(tugs, self.dispatchers[first_choice], towing, yard)
        for work in task.steps:
            if work.vessels:
                own_access = {
                    self._type_of[type]: each for type, each in farm.replication.step_access.get(work, {}).items()
                }
                fleets = [self.fleets[type] for type in work.vessels]
                steps.append(WorkOnSite(task, work, fleets, own_access, self.dispatchers[work.vessels[0]], towing))
            else:
                steps.append(RemoteWork(work))
        return steps

    def _give_mothers(self, fleet: Fleet) -> None:
        if fleet.type.spec.mother:
            mothers = self.fleets[fleet.home.farm.replication.vessel_types[fleet.type.spec.mother]]
            for daughter, mother in zip(fleet.vessels, cycle(mothers.vessels)):
                assert isinstance(mother.base, Offshore)
                mother.base.carry(daughter.base, fleet.stations)
            if mothers.is_shared:
                fleet.mothers = mothers

    def hire_for(self, farm: Farm) -> None:
        """A fleet begins with the first of its farms."""
        for fleet in [fleet for fleet in self._unhired if farm in fleet.stations]:
            self._unhired.remove(fleet)
            self._hire(fleet)
            fleet.ask_for_turn()

    def _hire(self, fleet: Fleet) -> None:
        type, charter, now_s = fleet.type, fleet.type.spec.charter, self._world.now
        if charter is None:
            for vessel in fleet.vessels:
                vessel.log_everywhere(Kind.HIRE, now_s, NEVER_S)
                vessel.arrives_s = now_s
                vessel.base.begin_hire(NEVER_S)
                fleet.idle.append(vessel)
            return
        for farm, station in fleet.stations.items():
            if type.has_long_charters:
                modes = farm.replication.modes_that_call(station.type)
                farm.hazards.watch(type.name, [task.index for task in modes], _is_worth_following(type, modes))
            if charter.order_at_lost_output is not None:
                farm.losses.listeners.append(fleet.ask_for_turn)
        hire = ByCampaign if charter.has_campaign else OnDemand
        begun = [each for farm in fleet.stations if farm.is_open for each in farm.state.charters.get(type.name, ())]
        if fleet.is_shared:  # Its farms may have had more vessels under way than it has.
            begun.sort(key=lambda each: each.arrives_s)
        for vessel in fleet.vessels:
            self.dispatchers[fleet.home.type].hires[fleet].append(
                hire(vessel, charter, begun.pop(0) if begun else None)
            )


def _stand_in(world: World, fleets: list[Fleet], usual: Crew, roster: Roster) -> Process:
    """On a crew's days off, its vessels on day trips take the technicians who can be called out."""
    called = Crew(roster.technicians, is_call_out=True)
    called.fleets = {fleet.type: fleet for fleet in fleets}
    on_duty = Steps.level(roster.start_s, roster.end_s)
    for time_s, is_day_off in zip(on_duty.times_s.tolist(), on_duty.values.tolist(), strict=True):
        yield world.until(time_s)
        for fleet in fleets:
            fleet.crew = called if is_day_off else usual
            fleet.ask_for_turn()


def _share_jobs(fleets: list[Fleet], has_limits: bool) -> None:
    """Tell the fleets that can do one step of each other. They are given in order of preference."""
    for place, fleet in enumerate(fleets):
        fleet.has_step_limits |= has_limits
        fleet.preferred += [other for other in fleets[:place] if other not in fleet.preferred]
        fleet.chartered_fleets += [
            other for other in fleets if other.type.is_chartered and other not in fleet.chartered_fleets
        ]


def _is_worth_following(type: VesselType, modes: list[Task]) -> bool:
    """Whether the hazard tracker should take a reading at each failure. A monitored one has no single moment."""
    is_monitored = any(task.part and task.part.early for task in modes)
    per_year = fsum(fsum(task.rates_per_s) for task in modes) * YEAR_S
    return type.routine is Routine.SINGLE_JOBS and not is_monitored and per_year <= _MOST_FOLLOWED_PER_YEAR
