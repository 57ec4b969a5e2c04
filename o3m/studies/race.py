"""Racing the candidates of an optimisation, and testing the winner on fresh replications.

1. `o3m optimise` starts by simulating 8 replications of every candidate, which is one combination of the values to try.
   Impossible candidates, such as a crew that is smaller than a team, are skipped with a warning.
2. A candidate is dropped when its NPV is lower than that of the best one so far, or its availability is below
   `--min-availability`. Either must be shown with 99.5% one-sided confidence. The number of replications of the
   remaining candidates then grows by half, and this step is repeated, up to `-n` replications.
3. The finalists are simulated again with fresh replications, which played no part in choosing them. Their number is a
   third of `-n`, and at least 10. The winner's figures come from those alone, because the replications on which it won
   flatter it.

If any candidate has contracts, they are all judged by the owner's NPV.
"""

import math
from collections.abc import Iterator

import numpy as np

from o3m.results.parties import NPVS
from o3m.results.rarity import Risk, allowance, in_words, risks_of, unseen_in, unseen_in_difference
from o3m.results.statistics import mean_with_interval
from o3m.results.study_summaries import GAP_KEYS, CandidateSummary, CaseValues, Confirmation, GapsToBest
from o3m.results.summaries import Difference
from o3m.scenario.portfolio import currency_of
from o3m.studies.batch import Batch
from o3m.studies.variants import label
from o3m.timebase import Floats

_FIRST_ROUND = 8
_GROWTH = 1.5
_RISK = 0.005  # This is the accepted chance of dropping a candidate wrongly in one round.
_FEWEST_FRESH = 10
_ORDER = ("best", "better afresh", "indistinguishable", "worse", "below the floor")
_AVAILABILITY = "availability_time"


class Race:
    def __init__(self, batch: Batch, floor: float, values: list[CaseValues]) -> None:
        self.batch, self.floor, self._values = batch, floor, values
        self._npv = batch.deciding_kpi
        self.alive = list(range(len(batch.cases)))
        self.dropped: dict[int, str] = {}
        self.seen: dict[int, range] = {}  # These are the replications on which each candidate was last judged.

    def run(self, most: int) -> None:
        count = min(_FIRST_ROUND, most)
        while True:
            self._look(range(count))
            self._drop("below the floor", [n for n in self.alive if self._availability_bound(n, +1) < self.floor])
            # Only a candidate that surely meets the floor may push others out.
            safe = [n for n in self.alive if not self.floor or self._availability_bound(n, -1) >= self.floor]
            if safe:
                lead = max(safe, key=lambda n: self._of(n, self._npv).mean())
                self._drop("worse", [n for n in self.alive if self._gap_bound(n, lead) < 0])
            is_decided = not self.alive or (len(self.alive) == 1 and bool(safe))
            if count == most or is_decided:
                return
            count = min(math.ceil(count * _GROWTH), most)

    def confirm(self, most: int) -> tuple[Confirmation, list[CandidateSummary]]:
        """Test the race's winner on fresh replications, because those on which it won flatter it."""
        self._drop("below the floor", [n for n in self.alive if not self._meets_floor(n)])
        winner = max(self.alive, key=lambda n: self._of(n, self._npv).mean(), default=None)
        status, count = self.dropped | dict.fromkeys(self.alive, "best"), max(most // 3, _FEWEST_FRESH)
        unresolved, undone = [], []
        if winner is not None:
            beaten = [n for n in self.dropped if self.dropped[n] == "worse"]
            if len(self.alive) == 1 and beaten:
                # A lone winner is tested against the runner-up, which is the best of those that lasted longest.
                self.alive.append(max(beaten, key=lambda n: (len(self.seen[n]), self._of(n, self._npv).mean())))
            self._look(range(most, most + count))
            rare = [risk for n in self.alive for risk in self._unseen_against(n, winner)] + self._unseen_below(winner)
            count = max(count, min(max((risk.least_replications for risk in rare), default=0), most))
            self._look(range(most, most + count))
            status |= {n: self._standing(n, winner) for n in self.alive if n != winner}
            unresolved, undone = list(self._unresolved(winner, status))[:1], list(self._undone(winner))[:1]
        cases: list[CandidateSummary] = [
            {
                "case": n,
                "status": status[n],
                "replications": len(seen),
                "log": self.batch.group_of[n],
                **self._against_best(n, winner),
                "kpis": self.batch.kpis(n, seen),
                "values": self._values[n],
            }
            for n, seen in self.seen.items()
        ]
        gap = GAP_KEYS[self._npv]
        cases.sort(key=lambda c: (_ORDER.index(c["status"]), -(c[gap] or c["kpis"][self._npv])["mean"]))
        holds = winner is not None and self._meets_floor(winner) and "better afresh" not in status.values()
        caveats = [*unresolved, *undone]
        return {"confirmed": holds and not unresolved, "caveats": caveats, "fresh_replications": count}, cases

    def _against_best(self, case: int, winner: int | None) -> GapsToBest:
        differences: dict[str, Difference] = {}
        if winner is not None:
            differences = self.batch.plain_differences(winner, case, [_AVAILABILITY, *NPVS], self.seen[case])
        gaps: GapsToBest = {}
        for kpi in NPVS:
            if kpi in self.batch.table(case, self.seen[case]):
                gaps[GAP_KEYS[kpi]] = differences.get(kpi)
        gaps["availability_against_best"] = differences.get(_AVAILABILITY)
        return gaps

    def _unresolved(self, winner: int, status: dict[int, str]) -> Iterator[str]:
        """Warn where a rare event that the sample may lack could put a rival first, or the winner below the floor."""
        count, currency = len(self.seen[winner]), currency_of(self.batch.cases[winner].scenario)
        for case in self.alive:
            against = [risk for risk in self._unseen_against(case, winner) if risk.expected(self._npv) > 0]
            if against and status[case] == "indistinguishable":
                rival = label(self._values[case])
                yield f"the choice is not resolved against {rival}: {in_words(against, count, currency, 'pairs')}"
        rare = self._unseen_below(winner)
        if rare:
            yield f"whether the best meets the floor is not resolved: {in_words(rare, count, currency, 'replications')}"

    def _undone(self, winner: int) -> Iterator[str]:
        for case in sorted(
            self.seen, key=lambda n: (-self._of(n, "services_done").mean(), -self._of(n, "failures").mean())
        ):
            undone = self.batch.neglect(winner, case, self.seen[case])
            if undone:
                yield f"the best gains on {label(self._values[case])} by neglect: {undone}"

    def _unseen_against(self, case: int, other: int) -> list[Risk]:
        risks = self.batch.risks(other, case)
        return unseen_in_difference(risks, len(self.seen[case]), self._npv, self._gap(case, other))

    def _unseen_outages(self, case: int) -> list[Risk]:
        values = self._of(case, _AVAILABILITY)
        return unseen_in(
            risks_of(self.batch.cases[case].rare_events), len(values), _AVAILABILITY, mean_with_interval(values)
        )

    def _unseen_below(self, case: int) -> list[Risk]:
        """The rare events that could take a candidate below the floor."""
        rare = self._unseen_outages(case)
        return rare if self._of(case, _AVAILABILITY).mean() - allowance(rare, _AVAILABILITY, -1) < self.floor else []

    def _availability_bound(self, case: int, side: int) -> float:
        margin = allowance(self._unseen_outages(case), _AVAILABILITY, side)
        return _bound(self._of(case, _AVAILABILITY), side) + side * margin

    def _gap_bound(self, case: int, lead: int) -> float:
        """An upper bound on the amount by which a candidate's NPV exceeds the leader's."""
        margin = allowance(self._unseen_against(case, lead), self._npv, +1)
        return _bound(self._of(case, self._npv) - self._of(lead, self._npv), +1) + margin

    def _standing(self, case: int, winner: int) -> str:
        gap = self._gap(case, winner)
        if not self._meets_floor(case):
            return "below the floor"
        if not gap["resolved"]:
            return "indistinguishable"
        return "worse" if gap["mean"] < 0 else "better afresh"

    def _gap(self, case: int, winner: int) -> Difference:
        """A case's NPV minus the winner's, on the replications on which the case was last judged."""
        return self.batch.plain_differences(winner, case, [self._npv], self.seen[case])[self._npv]

    def _meets_floor(self, case: int) -> bool:
        return bool(self._of(case, _AVAILABILITY).mean() >= self.floor)

    def _look(self, replications: range) -> None:
        self.batch.evaluate(self.alive, replications)
        self.seen |= dict.fromkeys(self.alive, replications)

    def _of(self, case: int, kpi: str) -> Floats:
        return np.asarray(self.batch.table(case, self.seen[case])[kpi], float)

    def _drop(self, why: str, cases: list[int]) -> None:
        self.dropped |= dict.fromkeys(cases, why)
        self.alive = [n for n in self.alive if n not in self.dropped]


def _bound(values: Floats, side: int) -> float:
    """A one-sided confidence bound of the mean."""
    from scipy.special import stdtrit

    return float(values.mean() + side * stdtrit(len(values) - 1, 1 - _RISK) * values.std(ddof=1) / np.sqrt(len(values)))
