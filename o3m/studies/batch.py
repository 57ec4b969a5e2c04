"""Simulating cases on common random numbers, so that no finished replication is ever simulated twice."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import pandas as pd

from o3m.executors import Effort, Workers
from o3m.results.controls import ControlVariates, kpis_of
from o3m.results.expected import Pairs
from o3m.results.kpi_registry import more_is_better
from o3m.results.kpis import KpiTable, KpiValues
from o3m.results.neglect import neglect
from o3m.results.paired import paired
from o3m.results.parties import contract_kpis, deciding_kpi, with_parties
from o3m.results.rarity import Risk, guarded, risks_between
from o3m.results.summaries import Difference, KpiSummary
from o3m.scenario.physics import physics
from o3m.scenario.reference import differ_only_in_control
from o3m.studies.case import Case
from o3m.studies.checkpoint_stores import CheckpointStore
from o3m.studies.replications import Item, Outcome, Simulator


class Batch:
    """The cases of one command, and the results of their replications so far.

    Cases that differ only in prices form a group, and share its simulations. `group_of` gives each case's group.
    """

    def __init__(
        self, cases: list[Case], group_of: list[int], store: CheckpointStore, workers: Workers[Item, Outcome]
    ) -> None:
        self.cases, self.group_of, self._shelf, self._workers = cases, group_of, store, workers
        self._tables = [KpiTable() for _ in cases]
        self._members = _members(group_of)
        self._of_contracts = list(dict.fromkeys(kpi for case in cases for kpi in contract_kpis(case.scenario)))
        self.deciding_kpi = deciding_kpi(self._of_contracts)

    @property
    def simulations(self) -> int:
        """The number of replications that the results so far rest on."""
        return sum(len(self._tables[members[0]]) for members in self._members)

    def evaluate(self, cases: Iterable[int], replications: range) -> None:
        """Make sure that these cases have results for these replications."""
        self.evaluate_each(dict.fromkeys(cases, replications))

    def evaluate_each(self, replications: Mapping[int, range]) -> None:
        """Take what the store holds, simulate the rest, and store each replication as soon as it is over."""
        for item, values in self._shelf.recall(self._missing(replications)):
            self._add(item, values)
        missing = self._missing(replications)
        for position, (values, log) in self._workers.map(missing, self.cases[0].scenario.name, "replication"):
            self._shelf.keep(missing[position], values, log)
            self._add(missing[position], values)

    def table(self, case: int, replications: range | None = None) -> pd.DataFrame:
        """One row for each of a case's replications, by default for all so far, with every party that any case has."""
        return with_parties(self.own_table(case, replications), self._of_contracts)

    def own_table(self, case: int, replications: range | None = None) -> pd.DataFrame:
        """The same without the parties that only other cases have."""
        return self.cases[case].finish(self._tables[case].frame(replications))

    def kpis(self, case: int, replications: range | None = None) -> dict[str, KpiSummary]:
        return kpis_of(self.table(case, replications), self.cases[case].rare_events)

    def pairs(self, reference: int, case: int) -> Pairs:
        """All replications so far of two cases, which give their expected differences."""
        first, second = self.cases[reference], self.cases[case]
        sides = (
            ControlVariates(self.table(reference), first.rare_events),
            ControlVariates(self.table(case), second.rare_events),
        )
        return Pairs(*sides, differ_only_in_control(first.scenario, second.scenario))

    def plain_differences(
        self, reference: int, case: int, kpis: Iterable[str], replications: range | None = None
    ) -> dict[str, Difference]:
        """A case's KPIs minus the reference's, as the plain mean of the pairs. Those that it lacks are left out."""
        before, after = self.table(reference, replications), self.table(case, replications)
        risks, count = self.risks(reference, case), len(before)
        return {
            kpi: guarded(paired(before[kpi].to_numpy(), after[kpi].to_numpy(), more_is_better(kpi)), risks, count, kpi)
            for kpi in kpis
            if kpi in before
        }

    def risks(self, reference: int, case: int) -> list[Risk]:
        """The rare events in which two cases differ."""
        return risks_between(self.cases[reference].rare_events, self.cases[case].rare_events)

    def neglect(self, winner: int, rival: int, replications: range | None = None) -> str | None:
        """The unpriced work that the winner leaves undone and the rival does, in words, if there is any."""
        return neglect(*((self.cases[case].scenario, self.table(case, replications)) for case in (winner, rival)))

    def _missing(self, replications: Mapping[int, range]) -> list[Item]:
        groups = {self.group_of[case]: own for case, own in replications.items()}
        tables = {group: self._tables[self._members[group][0]] for group in groups}
        return [Item(group, number) for group, own in groups.items() for number in tables[group].missing(own)]

    def _add(self, item: Item, values: Sequence[KpiValues]) -> None:
        for case, each in zip(self._members[item.group], values, strict=True):
            self._tables[case].add(item.replication, each)


@contextmanager
def open_batch(
    cases: list[Case], store: CheckpointStore, effort: Effort, blocks: Sequence[int] | None = None
) -> Iterator[Batch]:
    """Open a batch with its workers. `blocks` gives each case a number; only equal numbers share simulations."""
    for case in cases:
        case.prepared.check_policies()
    numbers: dict[tuple[str, object, int], int] = {}
    group_of = [
        numbers.setdefault((physics(case.scenario), case.prepared.effects_of_prices, block), len(numbers))
        for case, block in zip(cases, blocks or [0] * len(cases), strict=True)
    ]
    groups = [[cases[case] for case in members] for members in _members(group_of)]
    with Workers(Simulator(groups, store.logs), effort) as workers:
        yield Batch(cases, group_of, store, workers)


def _members(group_of: list[int]) -> list[list[int]]:
    members: list[list[int]] = [[] for _ in set(group_of)]
    for case, group in enumerate(group_of):
        members[group].append(case)
    return members
