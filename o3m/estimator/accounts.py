"""From expected work to costs, use of vessels and crews, and KPIs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from o3m.estimator.charters import Demand, cycle_of, threshold_jobs
from o3m.estimator.expectation import Expectation, ExpectedJobs
from o3m.estimator.logistics import StepVisit
from o3m.estimator.working_week import WorkingWeek
from o3m.inputs.net_prices import kept_share_y
from o3m.inputs.prices import Prices
from o3m.results.costs import CATEGORIES, fixed_cost_per_year
from o3m.results.finance import capital_flows
from o3m.results.money import Valuation
from o3m.results.summaries import EstimatedResults
from o3m.scenario.model import (
    MONITORING,
    UNALLOCATED,
    calendar_of,
    has_past,
    price_growth_rate,
    task_label,
    tasks,
    work_hours,
    working_crew,
)
from o3m.scenario.resources import Charter, Routine, VesselSpec
from o3m.scenario.work import Failure, Forestalling
from o3m.timebase import DAYS_PER_YEAR, HOURS_PER_YEAR, YEAR_S, Floats, Ints


class _Steps(NamedTuple):
    """One step of all the expected jobs of a kind."""

    jobs: ExpectedJobs
    visit: StepVisit

    @property
    def count_y(self) -> Floats:
        return _jobs_y(self.jobs)


class ExpectedAccounts:
    """A scenario's expected costs, and its use of vessels and crews. Costs are by year, at first-day prices."""

    def __init__(self, expected: Expectation) -> None:
        self.expected, self.scenario = expected, expected.scenario
        self.work = [each for each in expected.work if not (isinstance(each.task, Failure) and each.task.ends_life)]
        self._steps = [_Steps(each, step) for each in self.work for step in each.visit.steps]
        self._weeks = {name: WorkingWeek(self.scenario, crew) for name, crew in self.scenario.crews.items()}
        self._lines: list[tuple[str, str, Floats]] = []
        self._ones = np.ones(self.scenario.years)
        # This is the cost that one more job adds.
        self.cost_per_job = {each.key: each.task.material_cost for each in self.work}
        self.use: dict[str, dict[str, float]] = defaultdict(dict)
        self._lines += [("materials", each.component, _jobs_y(each) * each.task.material_cost) for each in self.work]
        # Payments fall due on one day, whereas lines accrue over a year.
        self._payments: list[tuple[str, str, int, float]] = []
        for key, task in tasks(self.scenario):
            if task.spares and not isinstance(task, Forestalling):
                value, last_s = task.spares.stock * task.material_cost, self.scenario.years * YEAR_S
                self._payments.append(("materials", task_label(key)[0], 0, 0 if self.scenario.farm.state else value))
                self._payments.append(("materials", task_label(key)[0], last_s, -task.spares.resale_share * value))
        for name, vessel in self.scenario.vessels.items():
            self._add_vessel(name, vessel, [each for each in self._steps if each.visit.vessel == name])
        for name in self.scenario.crews:
            self._add_crew(name)
        self._lines.append(("fixed", UNALLOCATED, fixed_cost_per_year(self.scenario) * self._ones))
        system = self.scenario.monitoring
        if system:
            turbines = len(expected.plant.turbines)
            self._lines.append(("fixed", MONITORING, system.annual_cost * turbines * self._ones))
            self._payments.append(("fixed", MONITORING, 0, system.installation_cost * turbines))

    def _share_out(
        self, category: str, amount_y: Floats, steps: list[_Steps], weights: Sequence[float], varies: bool
    ) -> None:
        work = [each.jobs for each in steps]
        totals = [weight * float(each.jobs_ya.sum()) for each, weight in zip(work, weights, strict=True)]
        whole = sum(totals)
        if not whole:
            self._lines.append((category, UNALLOCATED, amount_y))
            return
        for each, weight, total in zip(work, weights, totals, strict=True):
            self._lines.append((category, each.component, amount_y * total / whole))
            self.cost_per_job[each.key] += float(amount_y.sum()) * weight / whole if varies else 0.0

    def _add_vessel(self, name: str, vessel: VesselSpec, work: list[_Steps]) -> None:
        charter, hours = vessel.charter, [each.visit.on_job_h + each.visit.idle_h for each in work]
        shift_days_y = self._total_y(work, [self._shift_days(vessel, each.visit) for each in work])
        days_y = DAYS_PER_YEAR * vessel.count * self._ones
        if charter:
            if charter.has_campaign:
                first_day = calendar_of(self.scenario).first_day
                hired_yd = np.reshape(charter.campaign_days(self.scenario.years, first_day), (-1, DAYS_PER_YEAR))
                # An aged farm has already paid for a campaign that runs across its first day.
                was_hired = has_past(self.scenario) and charter.campaign_days()[first_day - 1]
                begins_yd = hired_yd & ~np.append(was_hired, hired_yd)[:-1].reshape(hired_yd.shape)
                orders_y = vessel.count * begins_yd.sum(axis=1).astype(float)
                days_y *= hired_yd.mean(axis=1)
            else:
                orders_y = np.array([self._orders(name, charter, work, year) for year in range(self.scenario.years)])
                busy_days_y = self._total_y(work, [self._busy_days(vessel, each.visit) for each in work])
                days_y = np.maximum(busy_days_y, orders_y * charter.minimum_days)
            fee = charter.mobilisation_cost + charter.demobilisation_cost
            calls = [min(each.visit.calls, 1) for each in work]
            self._share_out("mobilisation", orders_y * fee, work, calls, not charter.has_campaign)
            self._lines.append(("mobilisation", UNALLOCATED, vessel.retainer_per_year * self._ones))
        amount_y = days_y * vessel.day_rate
        if charter and charter.weather_day_rate is not None:
            with_weather = [self._shift_days(vessel, each.visit) / each.visit.access for each in work]
            weather_days_y = self._total_y(work, with_weather) - shift_days_y
            amount_y += weather_days_y * (charter.weather_day_rate - vessel.day_rate)
        self._share_out("vessels", amount_y, work, hours, charter is not None and not charter.has_campaign)
        if vessel.tow and vessel.port and vessel.count:
            # Stays overlap at random, and each touches one calendar day more than it lasts.
            stays_days = [each.visit.at_quay_h / 24 + 1 for each in work]
            load_y = self._total_y(work, stays_days)
            fees_y = -DAYS_PER_YEAR * np.expm1(-load_y / DAYS_PER_YEAR) * self.scenario.ports[vessel.port].day_rate
            self._share_out("quay", fees_y, work, stays_days, True)
        self.use["hire_days"][name] = float(days_y.sum())
        working_days = days_y.sum() * self._working_share(vessel)
        self.use["vessel_utilisation"][name] = float(shift_days_y.sum() / max(working_days, 1e-9))

    def _total_y(self, work: list[_Steps], amounts: list[float]) -> Floats:
        """The yearly sum of an amount that each of these steps has."""
        return sum((each.count_y * amount for each, amount in zip(work, amounts, strict=True)), 0 * self._ones)

    def _working_share(self, vessel: VesselSpec) -> float:
        """The share of days on which it works. A tug has no days off."""
        return 1 if vessel.tow else self._weeks[vessel.crew].share

    def _shift_days(self, vessel: VesselSpec, step: StepVisit) -> float:
        """The working days of a vessel that one step takes up in calm weather."""
        crew = self.scenario.crews[vessel.crew]
        hours_per_day = 24 if vessel.tow else crew.shift_hours * crew.shifts
        return step.shift_h * _part(step, vessel, crew.per_shift) / hours_per_day

    def _busy_days(self, vessel: VesselSpec, step: StepVisit) -> float:
        """The days of hire that one step takes up, with bad weather, days off and the wait for the steps before."""
        return self._shift_days(vessel, step) / step.access / self._working_share(vessel) + step.idle_h / 24

    def _orders(self, name: str, charter: Charter, work: list[_Steps], year: int) -> float:
        """A year's orders of a charter on demand. Jobs that come up while it is ordered need none of their own."""
        demands = []
        for jobs, step in work:
            calls = max(step.calls, 1)
            calls_a = jobs.jobs_ya[year] * calls
            days_per_call = self._busy_days(self.scenario.vessels[name], step) / calls
            demand = Demand.of(jobs.task, float(calls_a.sum()), int(np.count_nonzero(calls_a)), days_per_call)
            demands.append(demand if step.calls else demand.without_calls())
        total, orders = Demand.total(demands), 0.0
        for (jobs, _), own in zip(work, demands, strict=True):
            threshold = threshold_jobs(charter, jobs.key, jobs.task, len(self.expected.plant.turbines))
            orders += DAYS_PER_YEAR * own.calls_per_day / cycle_of(charter, threshold, total).calls_per_order
        return orders

    def _add_crew(self, name: str) -> None:
        crew, working_days_y = self.scenario.crews[name], self._weeks[name].days_y
        own = {each for each, vessel in self.scenario.vessels.items() if working_crew(self.scenario, vessel) == name}
        work = [each for each in self._steps if each.visit.vessel in own]
        hands_on_h = [(step.task.technicians or 0) * work_hours(step.task) for _, step in work]
        on_shift_h = [
            (step.task.technicians or 0) * (work_hours(step.task) if step.at_quay_h else step.shift_h / step.access)
            for _, step in work
        ]
        if crew.paid == "always":
            paid_shifts_y = working_days_y * crew.technicians * self._ones
        else:
            paid_shifts_y = self._total_y(work, on_shift_h) / crew.shift_hours
        wages_y = paid_shifts_y * ((crew.day_rate or 0) + (crew.annual_cost or 0) / working_days_y) * crew.rotations
        self._share_out("technicians", wages_y, work, on_shift_h, crew.paid != "always")
        worked_h = float(self._total_y(work, hands_on_h).sum())
        self.use["technician_hours"][name] = worked_h
        self.use["crew_utilisation"][name] = worked_h / max(float(paid_shifts_y.sum()) * crew.shift_hours, 1e-9)

    def _paid(self, span: tuple[Ints, Ints], discount_rate: float) -> Iterator[tuple[str, str, float]]:
        """Every cost by category and component, inflated and then discounted at this rate."""
        rates, mean_factor = (self.scenario.economics.inflation_rate, discount_rate), Valuation(self.scenario).factor
        for category, component, amount_y in self._lines:
            yield category, component, float(amount_y @ mean_factor(*span, *rates))
        for category, component, time_s, amount in self._payments:
            yield category, component, amount * float(mean_factor(np.array([time_s]), np.array([time_s]), *rates)[0])

    def summary(self, prices: Prices) -> EstimatedResults:
        expected, economics, years = self.expected, self.scenario.economics, self.scenario.years
        span = np.arange(years) * YEAR_S, np.arange(1, years + 1) * YEAR_S
        inflation, discount = economics.inflation_rate, economics.discount_rate
        growth = price_growth_rate(economics)
        energy_mwh_y, valuation = expected.energy_mwh_y * kept_share_y(self.scenario), Valuation(self.scenario)
        sales_y, mean_factor = expected.energy_mwh_y * prices.mean(*span), valuation.factor
        capital = [each.amounts for each in capital_flows(self.scenario, valuation)]
        capex, nominal_capex = (
            -sum(each.present.sum() for each in capital),
            -sum(each.nominal.sum() for each in capital),
        )
        opex, opex_discounted = (sum(paid for _, _, paid in self._paid(span, rate)) for rate in (0, discount))
        revenue = sales_y @ mean_factor(*span, growth)
        kpis = {
            "aep_gwh": energy_mwh_y.mean() / 1000,
            "energy_gwh": energy_mwh_y.sum() / 1000,
            "availability_time": expected.available_yt.mean(),
            "downtime_h": (1 - expected.available_yt).sum() * HOURS_PER_YEAR,
            "failures": sum(each.jobs_ya.sum() for each in expected.work if isinstance(each.task, Failure)),
            "opex": opex,
            "opex_discounted": opex_discounted,
            "revenue": revenue,
            "profit": revenue - opex - nominal_capex,
            "npv": sales_y @ mean_factor(*span, growth, discount) - opex_discounted - capex,
        }
        if economics.capex is not None and energy_mwh_y.any():
            for name, rate in ("lcoe", 0), ("lcoe_real", inflation):
                kpis[name] = (capex + opex_discounted) / (energy_mwh_y @ mean_factor(*span, rate, discount))
        by_category = dict.fromkeys(CATEGORIES, 0.0)
        by_component, downtime_h = defaultdict[str, float](float), defaultdict[str, float](float)
        for category, component, paid in self._paid(span, 0):
            by_category[category] += paid
            by_component[component] += paid
        for each in self.work:
            downtime_h[each.component] += float(each.jobs_ya.sum()) * each.visit.stopped_h
        breakdowns = {
            "accessibility": expected.access,
            "opex_by_category": by_category,
            "opex_by_component": by_component,
        }
        breakdowns |= {"repair_downtime_h": downtime_h, **self.use}
        return {
            "years": years,
            "kpis": {name: float(value) for name, value in kpis.items()},
            "breakdowns": {name: dict(entries) for name, entries in breakdowns.items()},
        }


def _jobs_y(work: ExpectedJobs) -> Floats:
    return np.asarray(work.jobs_ya.sum(axis=1))


def _part(step: StepVisit, vessel: VesselSpec, on_shift: int) -> float:
    """The share of a vessel that a step takes up. Day vessels are taken to sail full."""
    return (
        1
        if vessel.routine is not Routine.DAY_TRIPS
        else (step.task.technicians or 0) / max(min(vessel.seats or on_shift, on_shift), 1)
    )
