"""`o3m optimise`: the best of a grid by NPV, found by racing its candidates."""

import math
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from o3m.errors import InputError, announce
from o3m.results.paired import paired
from o3m.results.statistics import Summary
from o3m.scenario.loading import Source
from o3m.studies.campaign import Campaign, campaign, read_variant
from o3m.studies.inputs import Memo, read_inputs
from o3m.studies.options import Options, Plan
from o3m.studies.study import Study, conclude, kpis_of, read_study, tidy
from o3m.studies.variants import Base, as_flags
from o3m.timebase import Floats

_FIRST_ROUND = 8
_GROWTH = 1.5
_RISK = 0.005  # of dropping a candidate wrongly, at one look
_FEWEST_FRESH = 10
_ORDER = ("best", "better afresh", "indistinguishable", "worse", "below the floor")


def optimise(
    scenario: Source,
    vary: Mapping[str, Any] | None = None,
    *,
    min_availability: float | None = None,
    keep_events: bool = False,
    **options: Unpack[Options],
) -> Study:
    """Find the combination of `vary` with the highest mean NPV, if asked among those with enough availability.

    `scenario` and `vary` are as for `sweep`. `replications` is the most that a candidate gets in the race; the
    finalists then get a third as many fresh ones. The options are those of `run`, except precision.
    """
    plan, memo = Plan.of(options), Memo()
    scenario, paths, given = read_study(scenario, vary, plan.settings, min_availability=min_availability)
    floor = given["min_availability"]
    if plan.precision.targets or scenario.replications < 2:
        raise InputError("optimise takes no precision" if plan.precision.targets else "optimise needs 2 replications")
    if not 0 <= (floor or 0) <= 1:
        raise InputError(f"min_availability must be a fraction from 0 to 1, got {floor:g}")
    base, values, variants, skipped = Base.of(scenario), [], [], []
    for each in base.grid(paths):
        base.changes(each)  # a path that matches nothing is a mistake, not an impossible candidate
        try:
            variants.append(read_variant(scenario, base, each, memo))
            values.append(each)
        except InputError as error:
            skipped.append(" ".join(str(error).splitlines()[:2]))
    if not variants:
        raise InputError(f"no candidate is possible; {skipped[0]}")
    skips = [f"skipped as impossible: {len(skipped)} of the candidates, the first {skipped[0]}"] if skipped else []
    announce(skips)

    request = {"values": values, "flags": {"vary": as_flags(paths), **given}}
    with campaign("optimise", read_inputs(scenario, memo), variants, plan, request, keep_events) as (study, manifest):
        study.notes += skips
        race = _Race(study, floor or 0)
        race.run(scenario.replications)
        findings = race.confirm(
            range(scenario.replications, scenario.replications + max(scenario.replications // 3, _FEWEST_FRESH))
        )
        cases = [case | {"values": values[case["case"]]} for case in findings.pop("cases")]
        findings |= {
            "replications": scenario.replications,
            "min_availability": floor,
            "full_grid_simulations": len(set(study.group_of)) * scenario.replications,
            "best": next((case for case in cases if case["status"] == "best"), None),
            "indistinguishable": [case["values"] for case in cases if case["status"] == "indistinguishable"],
            "cases": cases,
        }
        return conclude("optimise", study, manifest, findings, tidy(cases, "case", "status", "replications", "log"))


class _Race:
    def __init__(self, study: Campaign, floor: float) -> None:
        self.study, self.floor = study, floor
        self.alive = list(range(len(study.cases)))
        self.dropped: dict[int, str] = {}
        self.seen: dict[int, range] = {}  # the replications on which each candidate was last judged

    def run(self, most: int) -> None:
        count = min(_FIRST_ROUND, most)
        while True:
            self._look(range(count))
            self._drop(
                "below the floor", [n for n in self.alive if _bound(self._of(n, "availability_time"), +1) < self.floor]
            )
            # Only a candidate that surely meets the floor may push others out.
            safe = [
                n for n in self.alive if not self.floor or _bound(self._of(n, "availability_time"), -1) >= self.floor
            ]
            if safe:
                lead = max((self._of(n, "npv") for n in safe), key=np.mean)
                self._drop("worse", [n for n in self.alive if _bound(self._of(n, "npv") - lead, +1) < 0])
            if count == most or len(self.alive) <= bool(safe):
                return
            count = min(math.ceil(count * _GROWTH), most)

    def confirm(self, fresh: range) -> Summary:
        """The race's winner is flattered by having won; fresh replications are not."""
        self._drop("below the floor", [n for n in self.alive if not self._meets_floor(n)])
        winner = max(self.alive, key=lambda n: self._of(n, "npv").mean(), default=None)
        status = self.dropped | dict.fromkeys(self.alive, "best")
        if winner is not None:
            if len(self.alive) == 1 and (beaten := [n for n in self.dropped if self.dropped[n] == "worse"]):
                # It is tested against the runner-up: the best of those that lasted longest.
                self.alive.append(max(beaten, key=lambda n: (len(self.seen[n]), self._of(n, "npv").mean())))
            self._look(fresh)
            status |= {n: self._standing(n, winner) for n in self.alive if n != winner}
        cases: list[Summary] = [
            {"case": n, "status": status[n], "replications": len(seen), "log": self.study.group_of[n]}
            | {"npv_against_best": None if winner is None else self._gap(n, winner)}
            | {"kpis": kpis_of(self.study.table(n, seen))}
            for n, seen in self.seen.items()
        ]
        cases.sort(key=lambda c: (_ORDER.index(c["status"]), -(c["npv_against_best"] or c["kpis"]["npv"])["mean"]))
        confirmed = winner is not None and self._meets_floor(winner) and "better afresh" not in status.values()
        return {"confirmed": confirmed, "fresh_replications": len(fresh), "cases": cases}

    def _standing(self, case: int, winner: int) -> str:
        gap = self._gap(case, winner)
        if not self._meets_floor(case):
            return "below the floor"
        return "indistinguishable" if not gap["resolved"] else "worse" if gap["mean"] < 0 else "better afresh"

    def _gap(self, case: int, winner: int) -> Summary:
        """On the replications that the case was last judged on, which the winner has run too."""
        return paired(self.study.table(winner, self.seen[case]).npv.to_numpy(), self._of(case, "npv"), True)

    def _meets_floor(self, case: int) -> bool:
        return bool(self._of(case, "availability_time").mean() >= self.floor)

    def _look(self, replications: range) -> None:
        self.study.evaluate(self.alive, replications)
        self.seen |= dict.fromkeys(self.alive, replications)

    def _of(self, case: int, kpi: str) -> Floats:
        return np.asarray(self.study.table(case, self.seen[case])[kpi], float)

    def _drop(self, why: str, cases: list[int]) -> None:
        self.dropped |= dict.fromkeys(cases, why)
        self.alive = [n for n in self.alive if n not in self.dropped]


def _bound(values: Floats, side: int) -> float:
    """A one-sided confidence bound of the mean."""
    from scipy.special import stdtrit

    return float(values.mean() + side * stdtrit(len(values) - 1, 1 - _RISK) * values.std(ddof=1) / np.sqrt(len(values)))
