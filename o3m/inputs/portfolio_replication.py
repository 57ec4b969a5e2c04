"""The inputs of one replication of a portfolio: its farms on one clock, and what they share."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, product

import numpy as np

from o3m.inputs.initial_state import InitialState
from o3m.inputs.places import ClusterPlaces, Places, places_of
from o3m.inputs.quays import Quay, quays_of
from o3m.inputs.replication import Replication
from o3m.inputs.tasks import Label, Task, put_off
from o3m.inputs.vessels import VesselType, campaigns_s
from o3m.scenario.model import calendar_of, over_years_of
from o3m.scenario.portfolio import Portfolio, Shared, between_km, life_years, shared_with, users_of, years_in_use
from o3m.timebase import YEAR_S, Floats
from o3m.weather.climate import weather_of_replication
from o3m.weather.series import Series


@dataclass(frozen=True, kw_only=True)
class Member(Replication):
    """A farm in a portfolio. Its `scenario`, its weather and all its times span the portfolio's years."""

    own: Replication
    """The same farm over its own years, counted from its own first day."""
    life_years: range
    shared: Shared
    portfolio: "PortfolioReplication"

    @property
    def opens_s(self) -> int:
        return self.life_years.start * YEAR_S

    @property
    def closes_s(self) -> int:
        return self.life_years.stop * YEAR_S if self.life_years.stop < self.scenario.years else super().closes_s

    @cached_property
    def vessel_types(self) -> dict[str, VesselType]:
        for type in self.own.vessel_types.values():
            type.campaigns_s = [(start_s + self.opens_s, end_s + self.opens_s) for start_s, end_s in type.campaigns_s]
        return self.own.vessel_types

    @cached_property
    def tasks(self) -> list[Task]:
        put_off(self.own.tasks, self.opens_s)
        return self.own.tasks

    @cached_property
    def quays(self) -> dict[str, Quay]:
        served = {name: self.portfolio.users.get(("ports", name), [self.farm]) for name in self.scenario.ports}
        turbines = {name: len(each.plant.turbines) for name, each in self.portfolio.members.items()}
        return quays_of(self._ordered, {name: sum(turbines[farm] for farm in own) for name, own in served.items()})

    def known_start(self) -> InitialState | None:
        return self.own.known_start()

    def warm_up(self) -> Replication:
        return self.own.warm_up()

    def stock_in_hand(self) -> dict[Label, int]:
        """One farm's log has the purchase of a shared stock, less what the farms of its first day hold."""
        in_hand, members = self.own.stock_in_hand(), self.portfolio.members
        for task in self.tasks:
            if task.supply and task.label in self.shared.spares:
                users = [members[farm] for farm in self.portfolio.users["spares", *task.label]]
                first = [each for each in users if each.opens_s == min(user.opens_s for user in users)]
                held = sum(each.own.stock_in_hand().get(task.label, 0) for each in first)
                in_hand[task.label] = held if self is first[0] else task.supply.stock
        return in_hand

    def _places_for(self, type: VesselType) -> Places:
        return self.portfolio.places_seen_from(self.farm, crosses=type.name in self.shared.vessels)


class PortfolioReplication:
    """`own` has each farm's replication over its own years, in name order."""

    def __init__(self, portfolio: Portfolio, own: dict[str, Replication]) -> None:
        self.scenario, self.users = portfolio, users_of(portfolio)
        self._weathers: dict[tuple[int, float], Series] = {}
        self.members = {farm: self._member(farm, each) for farm, each in own.items()}
        self._places = {
            farm: places_of(each.scenario, each.plant.layout, each.plant.circuits) for farm, each in own.items()
        }
        pairs = (pair for pair in product(own, own) if pair[0] != pair[1])
        self._has_joint_trips = bool(portfolio.vessels) and any(self.are_near(*pair) for pair in pairs)
        firsts = accumulate((each.assets * self._has_joint_trips for each in self._places.values()), initial=0)
        self.first_place = dict(zip(own, firsts, strict=False))
        """Where each farm's assets begin in the tables of hops."""

    def _member(self, farm: str, own: Replication) -> Member:
        scenario, life = over_years_of(own.scenario, self.scenario), life_years(self.scenario, farm)
        key, start_s = (id(own.generator), scenario.site.wind_factor), life.start * YEAR_S
        if key not in self._weathers:
            self._weathers[key] = weather_of_replication(own.generator, key[1], calendar_of(scenario), own.seed_key)
        regimes = [replace(each, start_s=each.start_s and each.start_s + start_s) for each in own.plant.regimes]
        return Member(
            scenario,
            own.drawn,
            own.reference,
            replace(own.plant, regimes=regimes),
            own.generator,
            own.meters_every_step,
            own.seed_key,
            planned_work=[each._replace(date_s=each.date_s + start_s) for each in own.planned_work],
            farm=farm,
            given_weather=self._weathers[key],
            own=replace(own, farm=farm, given_weather=self._weathers[key].of_years(life)),
            life_years=life,
            shared=shared_with(self.scenario, farm),
            portfolio=self,
        )

    @cached_property
    def shared_types(self) -> dict[str, VesselType]:
        """Each shared type of vessel, for the jobs of all its farms. Its campaigns count the portfolio's years."""
        found = {}
        for name in self.scenario.vessels:
            farms = self.users["vessels", name]
            first, *others = (self.members[farm].vessel_types[name] for farm in farms)
            found[name] = type = VesselType(first.index, name, first.numbers, self.members[farms[0]].own.scenario)
            for other in others:
                type.also_for(other)
            years = years_in_use(self.scenario, farms)
            from_s, until_s = years.start * YEAR_S, years.stop * YEAR_S
            type.campaigns_s = [
                (max(start_s, from_s), min(end_s, until_s))
                for start_s, end_s in campaigns_s(type.spec, calendar_of(self.scenario))
                if start_s < until_s and end_s > from_s
            ]
        return found

    def are_near(self, farm: str, other: str) -> bool:
        """Whether one day trip can serve both."""
        distance_km = between_km(self.scenario, farm, other)
        return distance_km is not None and distance_km <= self.scenario.same_trip_within_km

    def places_seen_from(self, farm: str, crosses: bool) -> Places:
        """The places for a trip to this farm. Only a vessel that `crosses` can go on to another."""
        own = self._places[farm]
        if not self._has_joint_trips:
            return own
        crossings_km = self._crossings_km[[*range(len(self._places)), list(self._places).index(farm)]]
        is_near = np.array([crosses and self.are_near(farm, other) for other in self._places])
        return ClusterPlaces(
            sum(each.assets for each in self._places.values()),
            own.points_km,
            own.typical_km,
            farms=list(self._places.values()),
            crossings_km=crossings_km * is_near * np.append(is_near, True)[:, None],
        )

    @cached_property
    def _crossings_km(self) -> Floats:
        """Where a distance is not given, the way leads past a third farm. No trip serves farms that have neither."""
        given_km = np.array([[between_km(self.scenario, a, b) for b in self.members] for a in self.members], float)
        by_third_km = np.fmin.reduce(given_km[:, :, None] + given_km, axis=1)
        return np.asarray(np.nan_to_num(np.where(np.isnan(given_km), by_third_km, given_km)))
