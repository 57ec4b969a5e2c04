"""The cycle of a charter on demand: jobs gather, a vessel is ordered and mobilised, and it stays until they are done.

Calls for the vessel come at random, so by the renewal-reward theorem one cycle's means are those of the long run.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from o3m.scenario.document import Key
from o3m.scenario.model import asset_type
from o3m.scenario.resources import Charter
from o3m.scenario.work import AnyTask, Service
from o3m.timebase import DAYS_PER_YEAR, Floats


class Demand(NamedTuple):
    """What some tasks ask of a vessel."""

    calls_per_day: float
    random_calls_per_day: float  # These come on no fixed date.
    further_calls_per_day: float  # These still come while one call waits.
    busy_share: float  # The vessel is needed for this share of the time.

    @classmethod
    def of(cls, task: AnyTask, jobs_per_year: float, units: int, days_per_job: float) -> "Demand":
        """A service comes due on all units together, and so makes one call. A unit that waits makes no further one."""
        jobs_per_day = jobs_per_year / DAYS_PER_YEAR
        if isinstance(task, Service):
            return cls(jobs_per_day / max(units, 1), 0, 0, jobs_per_day * days_per_job)
        return cls(jobs_per_day, jobs_per_day, jobs_per_day * (1 - 1 / max(units, 1)), jobs_per_day * days_per_job)

    def without_calls(self) -> "Demand":
        """The same work, for a vessel that is already there for an earlier step of the job."""
        return Demand(0, 0, 0, self.busy_share)

    @classmethod
    def total(cls, demands: Iterable["Demand"]) -> "Demand":
        return cls(*np.reshape(list(demands), (-1, len(cls._fields))).sum(axis=0).tolist())


class Cycle(NamedTuple):
    calls_per_order: float
    wait_days: float  # A call waits this long for the vessel to arrive, on average. It is not a wait for other jobs.


def threshold_jobs(charter: Charter, key: Key, task: AnyTask, turbines: int) -> int:
    """How many jobs like this one bring an order. A service's jobs, which come together, are taken to be enough."""
    if not charter.has_threshold or isinstance(task, Service):
        return 1
    thresholds = [charter.order_at_jobs] if charter.order_at_jobs else []
    for share in charter.order_at_lost_capacity, charter.order_at_lost_output:
        if share:  # One stopped unit of the balance of plant is taken to hold back enough power.
            thresholds.append(1 if asset_type(key) else math.ceil(share * turbines - 1e-9))
    return min(thresholds)


def cycle_of(charter: Charter, threshold: int, demand: Demand) -> Cycle:
    rate, lead_days = demand.further_calls_per_day, charter.notice_days
    days_j = _days_with_each_count(threshold, rate, charter.longest_wait_days)
    at_order = 1 + rate * days_j.sum()
    at_arrival = at_order + rate * lead_days
    waited_days = days_j @ np.arange(1, threshold) + (at_order + at_arrival) / 2 * lead_days
    # Calls that find the vessel idle within its minimum hire wait for nothing, and bring no order.
    work_days = at_arrival * demand.busy_share / max(demand.calls_per_day, 1e-12)
    idle_days = max(charter.minimum_days * (1 - demand.busy_share) - work_days, 0)
    calls = at_arrival + demand.random_calls_per_day * idle_days
    # Nor do those that find it busy, which are this share of all.
    finds_busy = demand.busy_share * rate / max(demand.calls_per_day, 1e-12)
    return Cycle(float(calls / (1 - finds_busy)) if finds_busy < 1 else math.inf, float(waited_days / calls))


def _days_with_each_count(threshold: int, calls_per_day: float, longest_days: float) -> Floats:
    """The mean time for which 1, 2, ... calls wait, until there are enough for an order or the first is too old."""
    if threshold == 1:
        return np.empty(0)
    from scipy.special import pdtrc

    rate = max(calls_per_day, 1e-12)
    return np.asarray(pdtrc(np.arange(threshold - 1), rate * longest_days) / rate)
