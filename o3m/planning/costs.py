"""The present value of a job, by the day on which it comes up. Days count from the first, and arrays are by day."""

import math

import numpy as np

from o3m.estimator.charters import Demand, cycle_of, threshold_jobs
from o3m.estimator.earned import earned_prices
from o3m.estimator.expectation import Expectation
from o3m.inputs.prepared import Prepared
from o3m.planning.pilot import Pilot, by_day
from o3m.results.money import mean_factor
from o3m.scenario.document import Key
from o3m.scenario.model import calendar_of, price_growth_rate, tasks
from o3m.scenario.resources import Charter
from o3m.scenario.work import AnyTask, Failure
from o3m.timebase import DAY_S, DAYS_PER_YEAR, Flags, Floats, Ints

_SPARE_DAYS = 4 * DAYS_PER_YEAR  # The arrays reach this far beyond the end, and hold no value there.
_NUDGE_PER_DAY = 1e-6


class JobCosts:
    """The costs of one vessel type's jobs, on a farm that closes after `end_day` days.

    A cost is given as a pair: what is paid, and the value of the energy that is lost if the job stops the whole farm.
    """

    def __init__(self, prepared: Prepared, expected: Expectation, pilot: Pilot, vessel: str, end_day: int) -> None:
        self.scenario = scenario = prepared.scenario
        self._expected, self._pilot, self._name, self.end_day = expected, pilot, vessel, end_day
        self.vessel, self._specs = scenario.vessels[vessel], dict(tasks(scenario))
        self.charter = self.vessel.charter or Charter()
        self.mobilisation_days = 0 if self.charter.has_campaign else math.ceil(self.charter.notice_days)
        calendar, economics = calendar_of(scenario), scenario.economics
        self.days = days = np.arange(end_day + _SPARE_DAYS)
        start_s, is_alive = days * DAY_S, days < end_day
        self._day_of_year = calendar.days_of_year(start_s)
        self._year = np.minimum(days // DAYS_PER_YEAR, scenario.years - 1)
        self.weight = is_alive * mean_factor(start_s, start_s, economics.inflation_rate, economics.discount_rate)
        """The present value of what costs 1 at the prices of the first day."""
        # The last simulated year's prices hold from then on.
        priced_s = (self._year * DAYS_PER_YEAR + days % DAYS_PER_YEAR) * DAY_S
        per_mwh = earned_prices(prepared).mean(priced_s, priced_s + DAY_S) * is_alive
        per_mwh *= mean_factor(start_s, start_s, price_growth_rate(economics), economics.discount_rate)
        self._mean_day = per_mwh * pilot.mwh_per_day_m.mean()
        self._earned = np.append(0, np.cumsum(per_mwh * by_day(pilot.mwh_per_day_m, self._day_of_year)))
        self.is_open: Flags = np.array(self.vessel.open_days)[self._day_of_year]
        if self.charter.has_campaign:
            years = -(-len(days) // DAYS_PER_YEAR)
            self.is_open &= self.charter.campaign_days(years, calendar.first_day)[: len(days)]
        months = np.array([calendar.date(day * DAY_S).month for day in range(DAYS_PER_YEAR)])[days % DAYS_PER_YEAR]
        self._open_day, self._calm_day = (
            _next(self.is_open),
            _next(np.isin(months, scenario.site.calm_months or months)),
        )

    def at(self, days: Floats | Ints) -> Ints:
        """These days as places in the arrays."""
        return np.minimum(np.asarray(days).astype(np.int64), len(self.days) - 1)

    def place(self, day: float) -> int:
        return min(int(day), len(self.days) - 1)

    def job_days(self, key: Key) -> Floats:
        return by_day(self._pilot.prices[key].days_m, self._day_of_year)

    def call_days(self, key: Key) -> Floats:
        return np.maximum(by_day(self._pilot.prices[key].call_days_m, self._day_of_year), 0)

    def call_cost(self, key: Key) -> Floats:
        """What it costs to bring the vessel for this job, if it starts on each day."""
        return np.asarray(by_day(self._pilot.prices[key].call_cost_m, self._day_of_year) * self.weight)

    def within_hire(self, key: Key) -> tuple[Floats, Floats]:
        """The cost of a job that starts on each day, with the vessel there and the turbine running until then."""
        price = self._pilot.prices[key]
        lost = by_day(price.stopped_days_m, self._day_of_year) * self._mean_day
        return by_day(price.cost_m, self._day_of_year) * self.weight, lost

    def on_its_own(self, key: Key, start_day: Ints) -> tuple[Floats, Floats]:
        """The cost of a job that starts on these days, with its share of bringing the vessel."""
        paid, lost = self.within_hire(key)
        orders_y, idle_days_y, _ = self.of_one_more_call(key)
        paid = paid + orders_y[self._year] * self.call_cost(key)
        return (paid + idle_days_y[self._year] * self.vessel.day_rate * self.weight)[start_day], lost[start_day]

    def of_failure(self, key: Key, mode: Failure) -> tuple[Floats, Floats, Ints]:
        """The cost of a failure on each day, and the day on which its repair is done."""
        if mode.ends_life:
            return 0 * self.weight, self._earned[-1] - self._earned[:-1], self.at(self.days + len(self.days))
        start_day = self.start_day(key, self.days)
        done_day = self.at(start_day + (self.job_days(key) + self.call_days(key))[start_day])
        paid, in_work = self.on_its_own(key, start_day)
        lost = self._earned[done_day] - self._earned[:-1]
        return paid, lost if mode.stops_turbine else in_work + lost * (1 - (mode.output_limit or 1)), done_day

    def start_day(self, key: Key, raised_day: Ints, latest_day: Ints | None = None) -> Ints:
        """When work starts on jobs that are raised on these days. Up to `latest_day`, they wait for the calm season."""
        task = self._specs[key]
        wait_days = np.maximum(self.of_one_more_call(key)[2][self._year[raised_day]], self._spare_wait_days(key))
        ready_day = self.at(raised_day + task.planning_hours / 24 + wait_days)
        return self.ready_day(ready_day, latest_day)

    def ready_day(self, earliest_day: Ints, latest_day: Ints | None = None) -> Ints:
        if latest_day is not None:
            calm_day = self._calm_day[earliest_day]
            earliest_day = np.where(calm_day <= latest_day, calm_day, earliest_day)
        return self._open_day[earliest_day]

    def of_one_more_call(self, key: Key) -> Floats:
        """By year: the orders and the idle days of minimum hire that one more job adds, and its wait for the vessel."""
        found = np.zeros((3, self.scenario.years))
        if self.charter.has_campaign:
            return found
        job_days = float(self._pilot.prices[key].days_m.mean())
        more = Demand(_NUDGE_PER_DAY, _NUDGE_PER_DAY, _NUDGE_PER_DAY, _NUDGE_PER_DAY * job_days)
        threshold = threshold_jobs(self.charter, key, self._specs[key], len(self._expected.plant.turbines))
        for year in range(self.scenario.years):
            usual = self._demand(year)
            before, after = (self._hiring(threshold, each) for each in (usual, Demand.total([usual, more])))
            found[:2, year] = (after - before) / _NUDGE_PER_DAY
            found[2, year] = cycle_of(self.charter, threshold, Demand.total([usual, more])).wait_days
        found[0] = found[0].clip(0, 1)
        return found

    def _hiring(self, threshold: int, demand: Demand) -> Floats:
        """The orders per day, and the share of days that are paid only because of the minimum hire."""
        orders = demand.calls_per_day / cycle_of(self.charter, threshold, demand).calls_per_order
        return np.array([orders, max(orders * self.charter.minimum_days - demand.busy_share, 0)])

    def _demand(self, year: int) -> Demand:
        return Demand.total(
            Demand.of(each.task, float(each.jobs_ya[year].sum()), each.jobs_ya.shape[1], step.on_job_h / 24)
            for each in self._expected.work
            for step in each.visit.steps
            if step.vessel == self._name and step.calls
        )

    def _spare_wait_days(self, key: Key) -> float:
        """The wait that one more job adds, for itself and others, at a store that is refilled one for one."""
        from scipy.special import pdtrc

        task: AnyTask = self._specs[key]
        if task.spares is None or not task.spares.stock:
            return task.spares.lead_days if task.spares else 0
        per_year = sum(
            float(each.jobs_ya.sum(axis=1).mean()) for each in self._expected.work if each.key[:4] == key[:4]
        )
        taken, stock = per_year * task.spares.lead_days / DAYS_PER_YEAR, task.spares.stock
        # The parts on order are Poisson. This is the slope of the mean number of waiting jobs against their rate.
        return float(pdtrc(stock - 1, taken) * task.spares.lead_days)


def _next(is_wanted: Flags) -> Ints:
    """For each day, the first from it on that is wanted, or else the last of all."""
    days = np.where(is_wanted, np.arange(len(is_wanted)), len(is_wanted) - 1)
    return np.minimum.accumulate(days[::-1])[::-1]
