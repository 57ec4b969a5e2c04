"""The results of a comparison, as Python sees them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from o3m.results import advice
from o3m.results import folder as layout
from o3m.results.controls import ControlVariates
from o3m.results.expected import Disagreement, Pairs
from o3m.results.finance import economics_r
from o3m.results.frames import as_frame
from o3m.results.integrity import verified_manifest
from o3m.results.kpi_registry import DRAWN, KPIS, NO_BREAKDOWNS, more_is_better
from o3m.results.load_link import LoadLink, Response
from o3m.results.neglect import neglect
from o3m.results.paired import DifferenceEstimate, break_even, differences, paired
from o3m.results.parties import FINANCE_NPVS, NPV, OWNER_NPV, PARTY_NPVS, deciding_kpi, follows_the_price, with_parties
from o3m.results.rarity import Risk, guarded, in_words, unseen_in_difference
from o3m.results.run import Run, open_run, rare_events_in, risks_between_runs
from o3m.results.statistics import sharpest
from o3m.results.summaries import (
    BreakEven,
    Change,
    ComparisonSummary,
    Difference,
    ExpectedDifference,
    Json,
    LoadLinkSummary,
    NpvKpi,
)
from o3m.results.wording import as_html, other_parties, verdict, with_error
from o3m.scenario.model import Scenario
from o3m.scenario.portfolio import Portfolio, currency_of
from o3m.scenario.reference import differ_only_in_control
from o3m.timebase import Floats


@dataclass(frozen=True)
class Controllers:
    """What a comparison knows of scenarios whose controllers differ from the reference's."""

    only_difference: list[str] = field(default_factory=list)  # These scenarios differ in nothing else that counts.
    responses: dict[str, list[Response]] = field(default_factory=dict)  # The reference has an entry if any other has.

    @classmethod
    def of(cls, manifest: Json, runs: dict[str, Run]) -> "Controllers":
        stored = manifest.get("controllers")
        if stored is None:  # Version 3 added the key.
            reference = next(iter(runs.values())).scenario
            return cls([name for name, run in runs.items() if differ_only_in_control(reference, run.scenario)])
        responses = {name: [Response(**each) for each in own] for name, own in stored["responses"].items()}
        return cls(stored["only_difference"], responses)


class Comparison:
    """The results of comparing scenarios. `o3m.compare` and `o3m.open_comparison` return it.

    Each difference is the other scenario's value minus the reference's.
    """

    def __init__(
        self,
        runs: dict[str, Run],
        doubts: list[str],
        folder: Path | None,
        controllers: Controllers | None = None,
        earlier: Json | None = None,
    ) -> None:
        """`earlier` is the summary of a folder from before expected differences, which keeps its verdicts."""
        self.runs = runs
        """A dict from each scenario's name to its own `Run`. The reference comes first."""
        self._doubts = doubts
        self.folder = folder
        """The output folder, if one was written."""
        (self._name, self._reference), *others = runs.items()
        self._others = dict(others)
        self._controllers, self._earlier = controllers or Controllers(), earlier

    @cached_property
    def _paired(self) -> dict[str, Pairs]:
        sides = {name: ControlVariates(self._tables[name], rare_events_in(run)) for name, run in self.runs.items()}
        return {
            name: Pairs(
                sides[self._name], sides[name], name in self._controllers.only_difference, self._earlier is None
            )
            for name in self._others
        }

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self._others)} with {self._name}>"

    def _repr_html_(self) -> str:
        return as_html(self, self.differences, self.verdicts.values())

    @property
    def warnings(self) -> list[str]:
        """The warnings about the input, followed by those about the results."""
        return list(self.summary["warnings"])

    def _advice(self, differences: dict[str, dict[str, ExpectedDifference]]) -> Iterator[str]:
        table = self._reference.replications
        # A warning that several scenarios share is given once, with the figures of the first.
        shared: dict[tuple[str, str], dict[str, str]] = {}
        for name, run in self.runs.items():
            for subject, note in advice.about_the_farm(run.scenario, run.replications).items():
                shared.setdefault((subject, re.sub(r"[\d.,]+", "", note)), {})[name] = note
        for notes in shared.values():
            first, *others = notes
            likewise = f" (likewise in {', '.join(others)})" if others else ""
            yield f"{first}: {notes[first]}{likewise}"
        yield from advice.about_the_sample(len(table))
        for name, kpis in differences.items():
            currency = currency_of(self._reference.scenario)
            yield from (f"{name}: {_in_words(each, currency)}" for each in self._paired[name].disagreements)
            rare = list(advice.about_rare_events(self._paired[name].risks(), len(table), kpis, currency, "pairs"))
            yield from (f"{name}: {note}" for note in rare)
            if not rare:
                yield from advice.about_a_difference(name, len(table), kpis[self._deciding_kpi])

    @cached_property
    def _deciding_kpi(self) -> NpvKpi:
        return NPV if self._earlier else deciding_kpi(self._kpi_names)

    @cached_property
    def _kpi_names(self) -> list[str]:
        names = dict.fromkeys(str(column) for run in self.runs.values() for column in run.replications.columns)
        return [name for name in names if name in KPIS]

    @cached_property
    def _tables(self) -> dict[str, pd.DataFrame]:
        """Each scenario's replications, with every party that any scenario has."""
        return {name: with_parties(run.replications, self._kpi_names) for name, run in self.runs.items()}

    def _unseen(self, name: str, kpis: dict[str, ExpectedDifference]) -> list[Risk]:
        count, kpi = len(self._reference.replications), self._deciding_kpi
        return unseen_in_difference(self._paired[name].risks(), count, kpi, kpis[kpi])

    def _verdict(self, name: str, kpis: dict[str, ExpectedDifference]) -> str:
        count, currency = len(self._reference.replications), currency_of(self._reference.scenario)
        kpi, rare = self._deciding_kpi, self._unseen(name, kpis)
        doubt = in_words(rare, count, currency, "pairs") if rare else None
        text = verdict(name, self._name, kpi, kpis[kpi], currency, count, doubt)
        if kpi == OWNER_NPV:
            why = "After tax and debt" if any(each in kpis for each in FINANCE_NPVS) else "With contracts"
            text += f" {why}, the verdict is the owner's. The other changes are: {other_parties(kpis, currency)}."
        if not kpis[kpi]["resolved"]:
            return text
        names = (name, self._name) if kpis[kpi]["mean"] > 0 else (self._name, name)
        undone = neglect(*((self.runs[each].scenario, self.runs[each].replications) for each in names))
        return f"{text} But {names[0]} gains by neglect: {undone}." if undone else text

    @cached_property
    def summary(self) -> ComparisonSummary:
        """All results as a dict, the same that summary.json holds."""
        facts = self._reference.summary
        kpis = {name: pairs.summaries(self._kpi_names) for name, pairs in self._paired.items()}
        expected = sharpest(kpis)
        return {
            "reference": self._name,
            "replications": facts["replications"],
            "seed": facts["seed"],
            "currency": facts["currency"],
            "decided_by": self._deciding_kpi,
            "verdicts": {name: self._verdict(name, expected[name]) for name in kpis},
            "differences": kpis,
            "break_even": {name: self._break_even(name, expected[name]) for name in kpis},
            "by_hazard": self._earlier.get("by_hazard", {}) if self._earlier else self._by_hazard(),
            "load_link": self._load_links(),
            "breakdowns": {name: self._breakdowns(name) for name in self._others},
            "kpis": {name: run.summary["kpis"] for name, run in self.runs.items()},
            "warnings": [*self._doubts, *self._advice(expected)],
        }

    def _breakdowns(self, name: str) -> dict[str, dict[str, Difference]]:
        found: dict[str, dict[str, Difference]] = {}
        risks = risks_between_runs(self._reference, self.runs[name])
        for column, (before, after) in self._pairs(name).items():
            group, _, entry = column.partition(".")
            if entry:
                difference = paired(before, after, more_is_better(column))
                found.setdefault(group, {})[entry] = guarded(difference, risks, len(before), column)
        return found

    def _by_hazard(self) -> dict[str, dict[str, Change]]:
        found = {name: self._paired[name].by_hazard("opex") for name in self._controllers.only_difference}
        return {name: {"opex": opex.summary()} if opex else {} for name, opex in found.items()}

    def _load_links(self) -> dict[str, LoadLinkSummary]:
        """There are none with a single replication, because that gives no price of a failure."""
        scenario, table, responses = self._reference.scenario, self._reference.replications, self._controllers.responses
        return {
            name: LoadLink(scenario, table, pairs, responses[self._name], responses[name]).summary()
            for name, pairs in self._paired.items()
            if name in responses and len(table) > 1 and isinstance(scenario, Scenario)
        }

    @property
    def verdicts(self) -> dict[str, str]:
        """A verdict for each other scenario, by name. It says whether it pays, and if the winner leaves work undone."""
        return dict(self.summary["verdicts"])

    @property
    def differences(self) -> pd.DataFrame:
        """A DataFrame of the paired differences, with one row per scenario and KPI.

        Base a decision on `expected`. Its 95% confidence interval runs from `expected_ci95_low` to
        `expected_ci95_high`, and `expected_resolved` says whether its sign is certain enough for a verdict. The
        columns `mean`, `std`, `ci95_low`, `ci95_high`, `reference_mean`, `relative`, `resolved`, `wins` and `losses`
        are plain statistics of the pairs, without variance reduction.
        """
        frames = {name: as_frame(kpis, "kpi") for name, kpis in self.summary["differences"].items()}
        table: pd.DataFrame = pd.concat(frames, names=["scenario"]).astype(
            {"resolved": bool, "expected_resolved": bool}
        )
        return table

    @cached_property
    def replications(self) -> pd.DataFrame:
        """A DataFrame of the differences in each pair of replications, with `scenario` and a run's columns."""
        frames = {
            name: pd.DataFrame({column: differences(*pair) for column, pair in self._pairs(name).items()})
            for name in self._others
        }
        table: pd.DataFrame = pd.concat(frames, names=["scenario", "replication"]).copy()
        return table.reset_index()

    def _pairs(self, name: str) -> dict[str, tuple[Floats, Floats]]:
        """Both sides' values of each shared column. An entry by component that one side lacks is zero there."""
        before, after = self._tables[self._name], self._tables[name]
        zeros = np.zeros(len(before))
        return {
            column: (np.asarray(before.get(column, zeros), float), np.asarray(after.get(column, zeros), float))
            for column in dict.fromkeys([*before.columns[1:], *after.columns[1:]])
            if (column in before and column in after) or "_by_component." in column
            if column.partition(".")[0] not in (DRAWN, *NO_BREAKDOWNS)
        }

    def _break_even(self, name: str, kpis: dict[str, ExpectedDifference]) -> BreakEven:
        none: BreakEven = {"price_per_mwh": None, "ci95": [None, None], "pays": None}
        if any(follows_the_price(each.scenario, self._deciding_kpi) for each in (self._reference, self.runs[name])):
            return {**none, "payments_follow_price": True}
        if not kpis[self._deciding_kpi]["resolved"] and self._unseen(name, kpis):
            return none
        return break_even(*extra_cost_and_energy(self, name))


def extra_cost_and_energy(comparison: Comparison, name: str) -> tuple[DifferenceEstimate, DifferenceEstimate]:
    """What a scenario adds to the discounted costs, CAPEX included, and to the discounted MWh.

    With contracts, the costs are the owner's: they include what the other parties gain.
    """
    pairs, capex = comparison._paired[name], []
    for run in comparison._reference, comparison.runs[name]:
        table, scenario = run.replications, run.scenario
        if isinstance(scenario, Portfolio) or scenario.economics.investments or scenario.economics.decommissioning_cost:
            capex.append((table["revenue_discounted"] - table["opex_discounted"] - table[NPV]).to_numpy(float))
        else:
            capex.append(economics_r(table, "capex", scenario))
    cost = pairs.estimate("opex_discounted").plus(DifferenceEstimate(differences(*capex)))
    if comparison._deciding_kpi == OWNER_NPV:
        for party in (kpi for kpi in PARTY_NPVS if kpi != OWNER_NPV and kpi in comparison._kpi_names):
            cost = cost.plus(pairs.estimate(party))
    return cost, pairs.estimate("energy_discounted_gwh").times(1000)


def _in_words(found: Disagreement, currency: str) -> str:
    what, unit, scale = ("OPEX", f"M {currency}", 1e-6) if found.kpi == "opex" else ("downtime", "turbine-hours", 1)
    by_hazard, by_pairs = (with_error(each.summary(), scale, "+") for each in (found.by_hazard, found.by_pairs))
    return (
        f"the change in hazard times the price of a failure gives {by_hazard} {unit} of {what}, but the pairs give"
        f" {by_pairs}; the pairs' figure is used, so check it with more replications"
    )


def open_comparison(folder: str | Path) -> Comparison:
    """Read stored results, and return a `Comparison`. Raises InputError if the folder holds no finished comparison.

    Args:
        folder: The folder that a comparison wrote.
    """
    path = Path(folder)
    manifest = verified_manifest(path, layout.COMPARISON)
    runs = {name: open_run(path / member) for name, member in manifest["runs"].items()}
    earlier = layout.read_summary(path) if manifest["format_version"] < 3 else None
    return Comparison(runs, manifest["warnings"], path.resolve(), Controllers.of(manifest, runs), earlier)
