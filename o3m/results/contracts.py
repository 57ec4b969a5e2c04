"""Sharing a life's cash among the owner, the service provider and the insurer. The farm's total stays as it is."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from o3m.events import Cause, Events, Kind
from o3m.inputs.prices import Prices
from o3m.results import usage
from o3m.results.costs import Cost, of_task, vessel_costs
from o3m.results.money import mean_factor
from o3m.scenario.contracts import Contract, Insurance, Warranty
from o3m.scenario.model import Scenario, price_growth_rate, tasks, year_labels
from o3m.timebase import YEAR_S, Floats, Ints

_EXCUSES = {"weather": Cause.WEATHER, "grid": Cause.BALANCE_OF_PLANT}


class Cash(NamedTuple):
    """Nominal amounts by year, and their present value."""

    by_year: Floats
    present: float

    def less(self, *others: "Cash") -> "Cash":
        return Cash(
            self.by_year - sum(each.by_year for each in others), self.present - sum(each.present for each in others)
        )

    def times(self, factor: float) -> "Cash":
        return Cash(self.by_year * factor, self.present * factor)


class Books:
    """One life under its contracts. `lines` are its costs."""

    def __init__(self, events: Events, scenario: Scenario, turbines: int, prices: Prices, lines: list[Cost]) -> None:
        self._events, self._scenario, self._turbines, self._lines = events, scenario, turbines, lines
        self._economics, self._starts_s = scenario.economics, np.arange(scenario.years) * YEAR_S
        self._nothing, months = Cash(np.zeros(scenario.years), 0), events.of(Kind.PRODUCTION)
        self._price = prices.mean(months.start_s, months.end_s) * mean_factor(
            months.start_s, months.end_s, price_growth_rate(self._economics)
        )

    def values(self, earnings: Cash, opex_y: Floats) -> dict[str, float]:
        contracts, values, yearly = self._scenario.contracts, dict[str, float](), dict[str, Floats]()
        provider = insurer = damages = for_revenue = self._nothing
        if warranty := contracts.warranty:
            yearly["warranted_availability_by_year"] = availability_y = self._availability_y(warranty)
            provider = provider.less(damages := self._damages(warranty, availability_y))
            values["damages"], yearly["damages_by_year"] = damages.by_year.sum(), damages.by_year
        if service := contracts.service:
            provider, annuity = provider.less(*self._in_scope()), self._each_year(service)
            values["break_even_fee"] = -provider.present / annuity.present
            provider = provider.less(annuity.times(-service.fee_per_year))
        if insurance := contracts.insurance:
            claims = self._claims(insurance, damages.by_year)
            insurer = self._each_year(insurance).times(insurance.premium_per_year).less(claims)
            if insurance.lost_revenue:  # What is repaid for lost revenue is income, and makes no cost lower.
                for_costs = self._claims(insurance.model_copy(update={"lost_revenue": False}), damages.by_year)
                for_revenue = claims.less(for_costs)
        parties = {"owner": earnings.less(provider, insurer)}
        parties |= {"provider": provider} if service or warranty else {}
        parties |= {"insurer": insurer} if insurance else {}
        values |= {f"{party}_npv": cash.present for party, cash in parties.items()}
        yearly |= {f"{party}_cash_by_year": cash.by_year for party, cash in parties.items()}
        yearly["owner_cost_by_year"] = opex_y + provider.by_year + insurer.by_year + for_revenue.by_year
        for name, by_year in yearly.items():
            values |= {f"{name}.{year}": each for year, each in zip(year_labels(self._scenario), by_year, strict=True)}
        return values

    def _cash(self, contract: Contract, start_s: Ints, end_s: Ints, amount: Floats | float) -> Cash:
        """Amounts at first-day prices, as far as they fall in the contract's term."""
        amount, economics = amount * self._in_term(contract, start_s), self._economics
        nominal = amount * mean_factor(start_s, end_s, economics.inflation_rate)
        present = amount * mean_factor(start_s, end_s, economics.inflation_rate, economics.discount_rate)
        return Cash(np.bincount(start_s // YEAR_S, nominal, self._scenario.years).astype(float), float(present.sum()))

    def _in_term(self, contract: Contract, time_s: Ints) -> Floats:
        return (time_s < (contract.years or self._scenario.years) * YEAR_S).astype(float)

    def _each_year(self, contract: Contract) -> Cash:
        return self._cash(contract, self._starts_s, self._starts_s + YEAR_S, 1)

    def _covered(self, category: str, component: str) -> bool:
        service = self._scenario.contracts.service
        return bool(service and category in service.categories and component not in service.excluded_components)

    def _in_scope(self) -> Iterator[Cash]:
        service = self._scenario.contracts.service
        assert service is not None
        for line in self._lines:
            share = sum(part for component, part in line.shares.items() if self._covered(line.category, component))
            yield self._cash(service, line.start_s, line.end_s, line.amount * share)

    def _by_year(self, rows: Events, weight: Floats) -> Floats:
        return np.bincount(rows.start_s // YEAR_S, weight, self._scenario.years).astype(float)

    def _availability_y(self, warranty: Warranty) -> Floats:
        events, excuses = self._events, [_EXCUSES[name] for name in warranty.exclusions]
        if warranty.basis == "time":
            rows = events.of(Kind.DOWNTIME)
            lost, whole_y = rows.hours, np.full(self._scenario.years, self._turbines * 8760.0)
        else:
            rows, months = self._held_back(), events.of(Kind.PRODUCTION)
            lost, whole_y = rows.lost_mwh, self._by_year(months, months.potential_mwh)
        is_excused = np.isin(rows.cause, excuses)
        counted_y = whole_y - self._by_year(rows, lost * is_excused)
        liable_y = self._by_year(rows, lost * ~is_excused)
        return np.asarray(1 - np.divide(liable_y, counted_y, out=0 * whole_y, where=counted_y > 1e-6 * whole_y))

    def _held_back(self) -> Events:
        return self._events.where((self._events.kind == Kind.DOWNTIME) | (self._events.kind == Kind.DERATING))

    def _damages(self, warranty: Warranty, availability_y: Floats) -> Cash:
        """A bonus is negative. Both are reckoned at the year's mean prices, and paid at its end."""
        months, starts_s = self._events.of(Kind.PRODUCTION), self._starts_s
        inflated_y = mean_factor(starts_s, starts_s + YEAR_S, self._economics.inflation_rate)
        per_point_y = np.maximum(self._by_year(months, months.potential_mwh * self._price), 0) / 100
        if warranty.damages_per_point is not None:
            per_point_y = warranty.damages_per_point * inflated_y
        points_y = 100 * (warranty.availability - availability_y)
        due_y = (
            per_point_y * points_y * np.where(points_y > 0, 1, warranty.bonus_share) * self._in_term(warranty, starts_s)
        )
        if warranty.cap_per_year is not None:
            due_y = due_y.clip(-warranty.cap_per_year * inflated_y, warranty.cap_per_year * inflated_y)
        return Cash(
            due_y, float(due_y @ mean_factor(starts_s + YEAR_S, starts_s + YEAR_S, 0, self._economics.discount_rate))
        )

    def _claims(self, insurance: Insurance, damages_y: Floats) -> Cash:
        """A failure in the term is claimed when its job is closed, or else on the last day."""
        events, scenario, service = self._events, self._scenario, self._scenario.contracts.service
        failures, jobs = events.of(Kind.FAILURE), int(events.job.max(initial=-1)) + 1
        failures = failures.where(failures.named("component", *(insurance.components or events.labels["component"])))
        paid_s, loss = np.full(jobs, scenario.years * YEAR_S - 1), np.zeros(jobs)
        for closed in events.of(Kind.DONE), events.of(Kind.CANCELLED):
            paid_s[closed.job] = closed.start_s

        def add(category: str, rows: Events, amount: Floats | float) -> None:
            """What the provider pays is no loss of the owner's."""
            covered = rows.named(
                "component", *(name for name in rows.labels["component"] if self._covered(category, name))
            )
            np.add.at(loss, rows.job, amount * (1 - (covered * self._in_term(service, rows.start_s) if service else 0)))

        done = events.of(Kind.DONE)
        for key, task in tasks(scenario):
            add("materials", done.where(of_task(done, key)), task.material_cost)
        for name, vessel in scenario.vessels.items():
            work = usage.of_vessels(events.of(Kind.MISSION if vessel.tow else Kind.WORK), name)
            work = work.where(work.job >= 0)
            for line in vessel_costs(events, scenario, name, {}) if vessel.charter and work.hours.any() else ():
                add(
                    line.category,
                    work,
                    np.broadcast_to(line.amount, line.start_s.shape).sum() * work.hours / work.hours.sum(),
                )
        if insurance.lost_revenue:
            rows, months = self._held_back(), events.of(Kind.PRODUCTION)
            price_y = self._by_year(months, months.potential_mwh * self._price)
            price_y /= np.maximum(self._by_year(months, months.potential_mwh), 1e-9)
            # Damages have already repaid a part of each year's lost revenue.
            price_y *= np.clip(1 - damages_y / np.maximum(self._by_year(rows, rows.lost_mwh) * price_y, 1e-9), 0, 1)
            # It is taken back to first-day prices from the day of payment, so that it is repaid as it was lost.
            inflated = mean_factor(paid_s[rows.job], paid_s[rows.job], self._economics.inflation_rate)
            np.add.at(loss, rows.job, rows.lost_mwh * price_y[rows.start_s // YEAR_S] / inflated)
        claims = np.maximum(loss[failures.job] - insurance.deductible, 0) * self._in_term(insurance, failures.start_s)
        return self._cash(Contract(), paid_s[failures.job], paid_s[failures.job], claims)
