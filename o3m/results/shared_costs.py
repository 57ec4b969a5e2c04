"""The cost of what the farms of a portfolio share, and each farm's part of it.

The shared vessels, crews and quays are priced as one farm's would be, on the rows of all the farms together. Each
farm's accounts then take their part of those cash flows, and price the shared things at nothing themselves.
"""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from o3m.events import NONE, RAISING, Events, Kind
from o3m.results import usage
from o3m.results.activity import fuel_burnt
from o3m.results.cash_flows import Category, Flows, Labels, Reason, joined
from o3m.results.costs import OpexPricer
from o3m.results.jobs import charter_owed
from o3m.results.money import Amounts, Valuation
from o3m.scenario.document import Key
from o3m.scenario.model import UNALLOCATED, Scenario, over_years_of, ports_in_use, tasks
from o3m.scenario.portfolio import Portfolio, Shared, life_years, shared_with, users_of, years_in_use
from o3m.scenario.resources import CrewSpec, Fuel, Port, VesselSpec
from o3m.scenario.work import Spares
from o3m.timebase import YEAR_S, Floats, Ints

Model = TypeVar("Model", bound=BaseModel)
_OF_FARM = "{}={}"  # This names a farm's own vessel type, crew or port among the shared ones. No name holds a "=".


def without_shared_costs(scenario: Scenario, shared: Shared) -> Scenario:
    """The farm's scenario, in which all that it shares is free."""
    changes: dict[Key, Any] = {("vessels", name): _free_vessel(scenario.vessels[name]) for name in shared.vessels}
    changes |= {("crews", name): _free_crew(scenario.crews[name]) for name in shared.crews}
    changes |= {("ports", name): _free_port(scenario.ports[name]) for name in shared.ports}
    for key, value in (changes | {(*key, "spares", "stock"): 0 for key in shared.spares.values()}).items():
        scenario = _with_value(scenario, key, value)
    return scenario


class SharedCosts:
    """One replication's shared costs. Array names end in their axes: farm, year, job and resource."""

    def __init__(
        self, log: Events, portfolio: Portfolio, farms: dict[str, Scenario], capacities_mw: Mapping[str, float]
    ) -> None:
        """`farms` have this replication's values in place of any distributions."""
        self._portfolio, self._farms, self._users = portfolio, farms, users_of(portfolio)
        self._shared = {name: shared_with(portfolio, name) for name in farms}
        self._is_open_fy = np.array(
            [[year in life_years(portfolio, name) for year in range(portfolio.years)] for name in farms]
        )
        self._capacity_fy = self._is_open_fy * np.array([capacities_mw[name] for name in farms])[:, None]
        self._scenario = self._pool_scenario()
        jobs_f = np.bincount(log.farm[log.kind < len(RAISING)], minlength=len(farms))
        self._first_job_f = np.cumsum(jobs_f) - jobs_f
        self._farm_j = np.append(np.repeat(np.arange(len(farms)), jobs_f), NONE)
        self._log, self._first_stock = self._pool_log(log), log.of(Kind.FIRST_STOCK)
        self._labels = Labels.of(self._log, self._scenario)
        self._priced: dict[tuple[object, ...], Flows] = {}
        self._shares_rfy = self._shares(self._flows_at(next(iter(farms))))

    def _pool_scenario(self) -> Scenario:
        """A scenario of the shared things. It also has each farm's own that use them, but those cost nothing."""
        vessels, crews, ports = dict[str, VesselSpec](), dict[str, CrewSpec](), dict[str, Port]()
        for farm, own in self._farms.items():
            shared = self._shared[farm]

            def named(name: str | None, shared_names: list[str], farm: str = farm) -> Any:
                return name if name is None or name in shared_names else _OF_FARM.format(farm, name)

            for name, vessel in own.vessels.items():
                port = own.ports.get(vessel.port or "")
                uses_shared = vessel.crew in shared.crews or (vessel.tow and vessel.port in shared.ports)
                if uses_shared or (vessel.tow and port and port.crew in shared.crews):
                    names = {"crew": named(vessel.crew, shared.crews), "port": named(vessel.port, shared.ports)}
                    priced = vessel if name in shared.vessels else _free_vessel(vessel)
                    vessels[named(name, shared.vessels)] = priced.model_copy(update=names)
            for name, crew in own.crews.items():
                crews[named(name, shared.crews)] = crew if name in shared.crews else _free_crew(crew)
            for name, port in own.ports.items():
                terms = {"crew": named(port.crew, shared.crews), "annual_cost": 0}
                ports[named(name, shared.ports)] = (port if name in shared.ports else _free_port(port)).model_copy(
                    update=terms
                )
        used = {
            *self._portfolio.crews,
            *(each.crew for each in vessels.values()),
            *(each.crew for each in ports.values()),
        }
        # All farms that share a crew have the same time zone.
        model = next(
            (own for farm, own in self._farms.items() if self._shared[farm].crews), next(iter(self._farms.values()))
        )
        nothing: dict[str, Any] = {"components": {}, "services": {}, "balance_of_plant": {}, "monitoring": None}
        resources = {
            "vessels": vessels,
            "crews": {name: each for name, each in crews.items() if name in used},
            "ports": ports,
        }
        return over_years_of(model, self._portfolio).model_copy(update=nothing | resources)

    def _pool_log(self, log: Events) -> Events:
        """The rows of those things, and the rows that raise jobs. Jobs are numbered in one series."""
        units, shared = log.labels["vessel"], {*self._portfolio.vessels, *self._portfolio.ports}
        labels = (*units, *(_OF_FARM.format(farm, unit) for farm in self._farms for unit in units))
        is_own = np.array([unit.partition(".")[0] not in shared for unit in units] + [False])[log.vessel]
        log = log.changed(
            labels=log.labels | {"vessel": labels}, vessel=log.vessel + is_own * (log.farm + 1) * len(units)
        )
        types = {*self._scenario.vessels, *self._scenario.ports}
        rows = log.where(
            (log.kind < len(RAISING))
            | log.named("vessel", *(each for each in labels if each.partition(".")[0] in types))
        )
        return rows.changed(job=np.where(rows.job == NONE, NONE, rows.job + self._first_job_f[rows.farm]))

    def _flows_at(self, farm: str) -> Flows:
        """All the shared cash flows, at this farm's rates of inflation and discount, and its price of fuel."""
        economics = self._farms[farm].economics.model_copy(update={"fixed_cost_per_year": 0})
        key = economics.inflation_rate, economics.discount_rate, economics.cash_timing, economics.fuel_price_per_l
        if key not in self._priced:
            scenario = self._scenario.model_copy(update={"economics": economics})
            flows = joined(list(OpexPricer(self._log, scenario, 0, self._labels, Valuation(scenario)).flows()))
            self._priced[key] = flows.where((flows.resource != NONE) & (flows.amounts.real != 0))
        return self._priced[key]

    def _years(self, flows: Flows) -> Ints:
        return flows.month // Valuation(self._scenario).months_per_year

    def _bearers(self, flows: Flows) -> Ints:
        """For each row, the farm whose job bears it. A farm bears nothing outside its own years."""
        farm = self._farm_j[flows.job]
        return np.where(self._is_open_fy[farm, self._years(flows)], farm, NONE)

    def _by_capacity_fy(self, farms: list[str]) -> Floats:
        return _as_shares(self._capacity_fy * np.isin(list(self._farms), farms)[:, None])

    def _shares(self, flows: Flows) -> Floats:
        """The shares of what no job bears. Fuel does not count as use, because each farm has its own price for it."""
        by_capacity_rfy = np.zeros((len(self._labels.resources), *self._is_open_fy.shape))
        for place, resource in enumerate(self._labels.resources):
            by_capacity_rfy[place] = self._by_capacity_fy(self._users.get(tuple(resource.split(".")), []))
        if self._portfolio.split_costs_by == "capacity":
            return by_capacity_rfy
        used = flows.where((self._bearers(flows) != NONE) & (flows.category != Category.FUEL))
        used_rfy = np.zeros_like(by_capacity_rfy)
        np.add.at(used_rfy, (used.resource, self._bearers(used), self._years(used)), -used.amounts.real)
        used_rfy = np.maximum(used_rfy, 0)
        return np.where(used_rfy.any(axis=1, keepdims=True), _as_shares(used_rfy), by_capacity_rfy)

    def flows_of(self, farm: str, labels: Labels) -> list[Flows]:
        """The farm's part, as rows of its own table of cash flows."""
        flows, number, years = self._flows_at(farm), list(self._farms).index(farm), life_years(self._portfolio, farm)
        flows = flows.where(self._is_open_fy[number, self._years(flows)])
        bearer, share = self._bearers(flows), self._shares_rfy[flows.resource, number, self._years(flows)]
        if self._portfolio.split_costs_by == "use":
            share = np.where(bearer == NONE, share, bearer == number)
        # A farm pays a part of the others' jobs too, if the split is by capacity.
        reason = np.where(bearer == NONE, np.where(flows.reason == NONE, Reason.IDLE, flows.reason), Reason.SHARED)
        component = _codes(self._labels.components, labels.components)[flows.component]
        component = np.where((bearer == NONE) | (component == NONE), labels.components.index(UNALLOCATED), component)
        flows = flows._replace(amounts=flows.amounts.times(share), component=component)
        own = flows.where(bearer == number)
        parts = (
            own._replace(job=own.job - self._first_job_f[number]),
            _summed(flows._replace(reason=reason).where((bearer != number) & (share != 0))),
        )
        economics, resources = self._farms[farm].economics, _codes(self._labels.resources, labels.resources)
        growth, discount = ((1 + rate) ** years.start for rate in (economics.inflation_rate, economics.discount_rate))
        months_before = years.start * Valuation(self._scenario).months_per_year
        rebased = [
            each._replace(
                month=each.month - months_before,
                amounts=Amounts(each.amounts.nominal, each.amounts.real * growth, each.amounts.present * discount),
                resource=resources[each.resource],
            )
            for each in parts
        ]
        return [*rebased, *self._without_use(farm, labels, growth)]

    def _without_use(self, farm: str, labels: Labels, growth: float) -> Iterator[Flows]:
        """A port's yearly cost and a first stock are always split by capacity, as no job bears any of them."""
        valuation, years = Valuation(self._farms[farm]), life_years(self._portfolio, farm)
        edges_s = valuation.year_edges_s

        def flows(
            category: Category, spans_s: tuple[Ints, Ints], cost: Floats, component: str, reason: Reason
        ) -> Flows:
            _, month, amounts = valuation.by_month(*spans_s, -cost * growth)
            return Flows(month, amounts, category, component=labels.components.index(component), reason=reason)

        for name in self._shared[farm].ports:
            users = self._users["ports", name]
            if any(name in ports_in_use(self._farms[each]) for each in users):
                cost_y = self._farms[farm].ports[name].annual_cost * self._share_y(farm, users)[years]
                yield flows(Category.FIXED, (edges_s[:-1], edges_s[1:]), cost_y, UNALLOCATED, Reason.FIXED)
        for label in self._shared[farm].spares:
            # Shares change hands as a year begins and as it ends.
            times_s = np.concatenate([edges_s[:-1], edges_s[1:] - 1])
            cost = np.concatenate([each[years] for each in self._stock_trades_y(farm, label)])
            times_s, cost = times_s[cost != 0], cost[cost != 0]
            yield flows(Category.MATERIALS, (times_s, times_s), cost, label[0], Reason.STOCK)

    def _share_y(self, farm: str, users: list[str]) -> Floats:
        return np.asarray(self._by_capacity_fy(users)[list(self._farms).index(farm)])

    def _stock_of(self, label: tuple[str, str]) -> tuple[float, Spares]:
        """A shared part's mean price among its farms, and its stock."""
        specs = [
            dict(tasks(self._farms[each]))[self._shared[each].spares[label]] for each in self._users["spares", *label]
        ]
        assert specs[0].spares is not None
        return float(np.mean([each.material_cost for each in specs])), specs[0].spares

    def _stock_trades_y(self, farm: str, label: tuple[str, str]) -> tuple[Floats, Floats]:
        """What the farm pays for shares of a stock at the start of each year, and at its end.

        A farm that joins buys its share from the others, and one that leaves sells it to them. The stock's value falls
        evenly from its price to what it is resold for.
        """
        users, number, (price, spares) = (
            self._users["spares", *label],
            list(self._farms).index(farm),
            self._stock_of(label),
        )
        shares_fy = self._by_capacity_fy(users)
        staying = _as_shares(shares_fy[:, :-1] * (shares_fy[:, 1:] > 0))[number]
        used = np.append(0, np.cumsum(shares_fy.any(axis=0)))
        parts = spares.stock * (1 - (1 - spares.resale_share) * used / used[-1])
        bought = (self._first_stock.named("component", label[0]) & self._first_stock.named("task", label[1])).sum()
        return (
            price * np.where(used[:-1], parts[:-1], bought) * (shares_fy[number] - np.append(0, staying)),
            price * parts[1:] * (np.append(staying, 0) - shares_fy[number]),
        )

    def _stock_left(self, farm: str, label: tuple[str, str]) -> float:
        users, (price, spares) = self._users["spares", *label], self._stock_of(label)
        return float(price * spares.stock * self._share_y(farm, users)[years_in_use(self._portfolio, users)[-1]])

    def kpis_of(self, farm: str) -> dict[str, float]:
        """What the shared things add to the farm's KPIs that are not cash."""
        number, economics = list(self._farms).index(farm), self._farms[farm].economics
        growth = (1 + economics.inflation_rate) ** life_years(self._portfolio, farm).start
        fuel_l = unpaid = 0.0
        for name in self._shared[farm].vessels:
            share_y = self._shares_rfy[self._labels.resources.index(f"vessels.{name}"), number]
            fuel_l += sum(
                litres @ share_y[rows.start_s // YEAR_S] for rows, litres in fuel_burnt(self._log, self._scenario, name)
            )
            unpaid += share_y[-1] * charter_owed(self._log, self._scenario, name, None)
        left = sum(self._stock_left(farm, label) for label in self._shared[farm].spares)
        co2_t = fuel_l * economics.co2_kg_per_l / 1000
        return {"fuel_l": fuel_l, "co2_t": co2_t, "unpaid_cost": unpaid * growth, "stock_left_value": left * growth}

    def use(self) -> dict[str, float]:
        """How much each shared vessel type and crew was used, by all its farms together."""
        log, scenario, found = self._log, self._scenario, {}
        for name in self._portfolio.vessels:
            found[f"hire_days.{name}"] = usage.of_vessels(log.of(Kind.HIRE), name).hours.sum() / 24
            found[f"vessel_utilisation.{name}"] = usage.vessel_utilisation(log, scenario, name)
        for name, crew in self._portfolio.crews.items():
            paid_share = (
                self._by_capacity_fy(self._users["crews", name]).any(axis=0).mean() if crew.paid == "always" else 1
            )
            found[f"crew_utilisation.{name}"] = usage.crew_utilisation(log, scenario, name) / paid_share
        return found

    def call_outs(self) -> int:
        return sum(len(usage.call_outs(self._log, self._scenario, name).start_s) for name in self._portfolio.crews)


def _as_shares(weights_fy: Floats) -> Floats:
    whole_y = weights_fy.sum(axis=-2, keepdims=True)
    return np.asarray(weights_fy / np.where(whole_y > 0, whole_y, np.inf))


def _codes(names: tuple[str, ...], among: tuple[str, ...]) -> Ints:
    return np.array([among.index(name) if name in among else NONE for name in names] + [NONE])


def _summed(flows: Flows) -> Flows:
    """One row for each month, category, component, resource and reason, which belongs to no job."""
    columns = [flows.month, flows.category, flows.component, flows.resource, flows.reason]
    (month, category, component, resource, reason), row = np.unique(columns, axis=1, return_inverse=True)
    amounts = flows.amounts.summed(row.ravel(), len(month))
    return Flows(month, amounts, category, component=component, resource=resource, reason=reason)


def _with_value(section: Model, key: Key, value: Any) -> Model:
    def changed(node: Any, rest: Key) -> Any:
        if not rest:
            return value
        if isinstance(node, dict):
            return node | {rest[0]: changed(node[rest[0]], rest[1:])}
        return node.model_copy(update={rest[0]: changed(getattr(node, rest[0]), rest[1:])})

    found: Model = changed(section, key)
    return found


def _free_vessel(vessel: VesselSpec) -> VesselSpec:
    terms = {"mobilisation_cost": 0, "demobilisation_cost": 0, "weather_day_rate": None, "retainer": None}
    charter = vessel.charter and vessel.charter.model_copy(update=terms)
    return vessel.model_copy(
        update={"day_rate": 0, "hourly_rate": 0, "abort_cost": 0, "fuel": Fuel(), "charter": charter}
    )


def _free_crew(crew: CrewSpec) -> CrewSpec:
    call_out = crew.call_out and crew.call_out.model_copy(update={"cost": 0})
    return crew.model_copy(update={"day_rate": None, "annual_cost": None, "call_out": call_out})


def _free_port(port: Port) -> Port:
    return port.model_copy(update={"annual_cost": 0, "day_rate": 0})
