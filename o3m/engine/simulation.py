"""Simulating one replication."""

from functools import partial

from o3m.engine import commissioning
from o3m.engine.farm import Farm
from o3m.engine.logistics import Logistics
from o3m.engine.maintenance import Maintenance
from o3m.engine.states import final_state, resume
from o3m.engine.timer import call_at
from o3m.engine.trace import Trace
from o3m.engine.world import World
from o3m.inputs.initial_state import InitialState
from o3m.inputs.portfolio_replication import PortfolioReplication
from o3m.inputs.replication import Replication
from o3m.scenario.model import calendar_of


class Simulation:
    """The farms on the first day. `world` is a SimPy environment, which can run in parts and take more processes."""

    def __init__(self, subject: Replication | PortfolioReplication) -> None:
        self.world = world = World()
        self._calendar = calendar_of(subject.scenario)
        self._traces: list[Trace] = []
        if isinstance(subject, Replication):
            self.farms, portfolio = [Farm(world, subject, _initial_state(subject), 0)], None
        else:
            portfolio = subject
            self.farms = [
                Farm(world, member, _initial_state(member).at(member.opens_s), subject.first_place[name])
                for name, member in subject.members.items()
            ]
        self.logistics = Logistics(world, self.farms, portfolio)
        self.assets: dict[Farm, list[Maintenance]] = {}
        for farm in self.farms:
            if farm.closes_s < self._calendar.horizon_s:
                call_at(world, farm.closes_s, partial(self._close, farm))
        for farm in self.farms:
            if farm.opens_s:
                call_at(world, farm.opens_s, partial(self._open, farm))
            else:
                self._open(farm)
        self.logistics.start()

    def _open(self, farm: Farm) -> None:
        world, replication = self.world, farm.replication
        self.logistics.hire_for(farm)
        if replication.built_s > 0:  # Campaigns keep their dates while the farm is still to be built.
            self.logistics.start()
            world.run(replication.built_s)
        for year_end_s in self._calendar.year_ends_s[:-1]:
            if year_end_s > world.now:
                call_at(world, year_end_s, partial(farm.hazards.end_year, year_end_s))
        self.assets[farm] = assets = commissioning.commission(farm, self.logistics)
        commissioning.book_exchanges(replication, assets)
        resume(farm, self.logistics, assets)
        farm.log.jobs_carried_over()
        commissioning.start_calendars(world, replication, assets)

    def _close(self, farm: Farm) -> None:
        for each in self.assets[farm]:
            each.close_down()

    def finish_all(self) -> list[Trace]:
        """Run to the end of the last year, and return each farm's trace."""
        if not self._traces:
            horizon_s = self._calendar.horizon_s
            if self.world.now < horizon_s:
                self.world.run(horizon_s)
            for farm in self.farms:
                farm.hazards.end_year(horizon_s)
                self._traces.append(farm.log.finish(farm.hazards.finish()))
        return self._traces

    def finish(self) -> Trace:
        """The same for a single farm."""
        (trace,) = self.finish_all()
        return trace


def simulate(replication: Replication) -> Trace:
    """What happens in a replication. The same inputs always give the same trace."""
    return Simulation(replication).finish()


def _initial_state(replication: Replication) -> InitialState:
    """Unless its state is known, an aged farm starts as a simulation of its last years leaves it."""
    known = replication.initial_state or replication.known_start()
    if known or not replication.scenario.farm.age_years:
        return known or InitialState()
    simulation = Simulation(replication.warm_up())
    ((farm, assets),) = simulation.assets.items()
    return final_state(farm, simulation.finish(), simulation.logistics, assets)
