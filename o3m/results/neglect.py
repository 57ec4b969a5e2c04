"""Whether one case beats another by leaving work undone that the scenario puts no price on.

One case can beat another only because it leaves work undone, if the scenario puts no cost on that. o3m warns of such
neglect if the winner differs from its rival in any of these ways, by more than the simulation's noise:

- It does over 5% fewer hours of services. This is not checked if every service has `overdue` or `renews`, because
  missing a service then has a cost.
- It has more `failures_masked`, which are failures that could not occur because the same fault was still open. The
  excess must be over 5% of the rival's failures.
- It leaves more `unpaid_cost` at the end. The excess must be over a quarter of its gain in NPV.

Farms that differ in rated power or in the number of years are not checked.
"""

import numpy as np
import pandas as pd

from o3m.results.paired import paired
from o3m.scenario.document import Key
from o3m.scenario.model import tasks
from o3m.scenario.portfolio import AnyScenario, currency_of, farms_in
from o3m.scenario.work import AnyTask, Service

_NOTABLE = 0.05  # Neglect is notable from this share of the rival's hours of service, or of its failures.
_UNPAID_SHARE = 0.25  # Unpaid cost is notable from this share of the gain in NPV.


def neglect(winner: tuple[AnyScenario, pd.DataFrame], rival: tuple[AnyScenario, pd.DataFrame]) -> str | None:
    """Describe the work that the winner leaves undone and its rival does. Both tables cover the same replications."""
    (scenario, own), (other, theirs) = winner, rival
    if "services_done" not in own or not np.allclose(_size(own), _size(theirs), equal_nan=True):
        return None

    def more(kpi: str) -> float:
        difference = paired(theirs[kpi].to_numpy(), own[kpi].to_numpy(), False)
        return float(difference["mean"]) if difference["resolved"] or len(own) == 1 else 0

    found = []
    priced = {key for key, task in _tasks(scenario) if isinstance(task, Service) and (task.overdue or task.renews)}
    unpriced = any(isinstance(task, Service) and key not in priced for key, task in _tasks(other))
    if unpriced and more("services_done") < 0 and -more("service_h") > _NOTABLE * theirs.service_h.mean():
        done = f"it does {own.services_done.mean():,.0f} services against {theirs.services_done.mean():,.0f}"
        done += f" ({-more('service_h') / theirs.service_h.mean():.0%} fewer hours)"
        missed = f" and misses {own.services_missed.mean():,.0f}" if more("services_missed") >= 1 else ""
        found.append(f"{done}{missed}, which raises no failure rate unless a service has the key overdue")
    if more("failures_masked") > max(_NOTABLE * theirs.failures.mean(), 1):
        counts = f"{own.failures.mean():,.0f} failures occur against {theirs.failures.mean():,.0f}"
        found.append(f"it leaves faults open, and as an open fault cannot occur again, {counts}")
    if more("unpaid_cost") > _UNPAID_SHARE * (own.npv.mean() - theirs.npv.mean()) > 0:
        amount = f"{more('unpaid_cost') / 1e6:.3g} M {currency_of(scenario)}"
        found.append(f"it ends with {amount} more unpaid, for jobs that are still open and charters that still run")
    return "; ".join(found) or None


def _tasks(scenario: AnyScenario) -> list[tuple[tuple[int, Key], AnyTask]]:
    return [((number, key), task) for number, farm in enumerate(farms_in(scenario)) for key, task in tasks(farm)]


def _size(table: pd.DataFrame) -> float:
    """The farm's rated power × its life. Counts of work cannot be compared between farms that differ in it."""
    return float((table.energy_gwh / table.capacity_factor).mean())
