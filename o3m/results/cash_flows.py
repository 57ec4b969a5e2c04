"""The table of one replication's cash flows. Every money KPI, breakdown and contract is a view of it.

`Run.cash_flows` and `o3m report --cash-flows` give a table of payments. An amount is positive if the party receives it,
and negative if the party pays it. These are the columns:

- `replication`, `year` and `month` (1 to 12) say in which calendar month the payment falls due. Years count from 1, or
  from `start_year`.
- `party` is `owner`, `provider`, `insurer`, `lender` or `tax_office`.
- `category` is `revenue`, `capex`, `investment`, `decommissioning`, or one of the categories of OPEX. Contracts add
  `fee`, `damages`, `premium`, `claim` and `revenue_claim`, which is the part of a claim that repays lost revenue.
  Finance adds `loan`, `interest`, `principal` and `tax`. Each of the added ones has a row for the payer and one for the
  payee, so it sums to zero.
- `component` is an entry of `opex_by_component`, and `job` is the job's number in the event log.
- `resource` is the vessel type, crew or port that is paid, as its key in the scenario, such as `vessels.ctv`.
- `reason` says why an amount of OPEX belongs to no job. `idle` is paid time that no job used, and `campaign` is
  mobilisation for a date that was booked in advance. `stock` is the first stock of spares and its resale. `fixed` is a
  fixed cost. `shared` is what the farms of a portfolio settle with each other if they split costs by capacity.
- Only a portfolio's table has `farm`, which is the farm that pays or receives.
- `amount` is nominal, `real_amount` is at the prices of the first day, and `present_value` is discounted to that day.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from o3m.events import NONE, Events
from o3m.results.money import Amounts
from o3m.scenario.model import MONITORING, UNALLOCATED, Scenario, calendar_of, yards, year_labels
from o3m.timebase import Flags, Ints


class Party(IntEnum):
    OWNER = 0
    PROVIDER = 1
    INSURER = 2
    LENDER = 3
    TAX_OFFICE = 4


class Category(IntEnum):
    """The categories of OPEX come first."""

    MATERIALS = 0
    VESSELS = 1
    MOBILISATION = 2
    TECHNICIANS = 3
    FIXED = 4
    FUEL = 5
    QUAY = 6
    REVENUE = 7
    CAPEX = 8
    INVESTMENT = 9
    DECOMMISSIONING = 10
    FEE = 11  # From here on, cash only moves between the parties.
    DAMAGES = 12
    PREMIUM = 13
    CLAIM = 14
    REVENUE_CLAIM = 15
    LOAN = 16
    INTEREST = 17
    PRINCIPAL = 18
    TAX = 19


class Reason(IntEnum):
    """Why no job bears a cost."""

    IDLE = 0
    CAMPAIGN = 1
    STOCK = 2
    FIXED = 3
    SHARED = 4


def names_of(codes: type[IntEnum]) -> tuple[str, ...]:
    return tuple(each.name.lower() for each in codes)


OPEX_CATEGORIES = names_of(Category)[: Category.REVENUE]


class Flows(NamedTuple):
    """Rows of the table. Months count from 0. Until rows are `joined`, a column of equal codes may be a single one."""

    month: Ints
    amounts: Amounts
    category: Any
    party: Any = Party.OWNER
    component: Any = NONE
    job: Any = NONE
    resource: Any = NONE
    reason: Any = NONE

    def where(self, chosen: Flags) -> "Flows":
        rows = np.flatnonzero(chosen)
        return Flows(self.month[rows], self.amounts.take(rows), *(column[rows] for column in self[2:]))


def joined(blocks: Sequence[Flows]) -> Flows:
    months, amounts, *codes = zip(*blocks, strict=True)

    def column(values: Sequence[Any]) -> Ints:
        whole, start = np.empty(sum(map(len, months)), np.int64), 0
        for month, value in zip(months, values, strict=True):
            whole[start : start + len(month)] = value
            start += len(month)
        return whole

    return Flows(column(months), Amounts(*map(np.concatenate, zip(*amounts, strict=True))), *map(column, codes))


def from_owner(payee: Party, payment: Flows) -> list[Flows]:
    return [payment._replace(party=payee), payment._replace(amounts=payment.amounts.times(-1))]


class Labels(NamedTuple):
    """The names behind the codes of components and resources. The components start with those of the log."""

    components: tuple[str, ...]
    resources: tuple[str, ...]

    @classmethod
    def of(cls, events: Events, scenario: Scenario) -> "Labels":
        components = [*events.labels["component"], UNALLOCATED, *([MONITORING] if scenario.monitoring else [])]
        sections = {"vessels": list(scenario.vessels), "crews": list(scenario.crews), "ports": list(yards(scenario))}
        resources = (f"{section}.{name}" for section, names in sections.items() for name in names)
        return cls(tuple(dict.fromkeys(components)), tuple(resources))


def as_table(flows: Flows, labels: Labels, scenario: Scenario) -> pd.DataFrame:
    """The table as users get it, with one row for each combination of its keys."""
    keys = {name: getattr(flows, name) for name in ("month", "party", "category", "component", "job", "resource")}
    nominal, real, present = flows.amounts
    table = pd.DataFrame(keys | {"reason": flows.reason, "amount": nominal, "real_amount": real})
    calendar = calendar_of(scenario)
    table["month"] = calendar.calendar_months[flows.month]
    table = table.assign(present_value=present).groupby([*keys, "reason"], as_index=False).sum()
    table = table[table.amount != 0].reset_index(drop=True)
    table.insert(0, "year", table.month // 12 + year_labels(scenario)[0])
    table["month"] = table.month % 12 + 1
    table["job"] = table.job.astype("Int64").mask(table.job == NONE)
    names = {"party": names_of(Party), "category": names_of(Category), "reason": names_of(Reason)}
    for column, categories in (names | {"component": labels.components, "resource": labels.resources}).items():
        table[column] = pd.Categorical.from_codes(table[column].to_numpy(), pd.Index(categories, dtype="str"))
    return table
