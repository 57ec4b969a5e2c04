"""The results of a comparison, as Python sees them."""

import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from o3m.results import advice
from o3m.results import folder as layout
from o3m.results.failure_prices import by_hazard, differ_only_in_control
from o3m.results.kpis import CONTROL, DRAWN, more_is_better
from o3m.results.neglect import neglect
from o3m.results.paired import break_even, differences, paired
from o3m.results.rarity import Risk, guarded, in_words, unseen_in
from o3m.results.run import Run, as_frame, luck_in, open_run, risks_between_runs
from o3m.results.statistics import Summary
from o3m.results.wording import as_html, verdict
from o3m.timebase import Floats


class Comparison:
    """What `o3m.compare` and `o3m.open_comparison` return. Differences are other minus reference."""

    def __init__(self, runs: dict[str, Run], doubts: list[str], folder: Path | None) -> None:
        self.runs = runs
        """Each scenario's own results by name, the reference first."""
        self._doubts = doubts
        self.folder = folder
        """The output folder, if one was written."""
        (self._name, self._reference), *others = runs.items()
        self._others = dict(others)

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self._others)} with {self._name}>"

    def _repr_html_(self) -> str:
        return as_html(self, self.differences, self.verdicts.values())

    @property
    def warnings(self) -> list[str]:
        """The warnings about the input, followed by those about the results."""
        return list(self.summary["warnings"])

    def _advice(self, differences: dict[str, dict[str, Summary]]) -> Iterator[str]:
        table = self._reference.replications
        # A warning that several scenarios share is given once, with the figures of the first.
        shared: dict[tuple[str, str], dict[str, str]] = {}
        for name, run in self.runs.items():
            for subject, note in advice.about_the_farm(run.scenario, run.replications).items():
                shared.setdefault((subject, re.sub(r"[\d.,]+", "", note)), {})[name] = note
        for notes in shared.values():
            first, *others = notes
            yield f"{first}: {notes[first]}" + f" (likewise in {', '.join(others)})" * bool(others)
        yield from advice.about_the_sample(len(table))
        for name, kpis in differences.items():
            currency = self._reference.scenario.economics.currency
            rare = list(advice.about_rare_events(self._risks(name), len(table), kpis, currency, "pairs"))
            yield from (f"{name}: {note}" for note in rare)
            yield from () if rare else advice.about_a_difference(name, len(table), kpis["npv"])

    def _risks(self, name: str) -> list[Risk]:
        return risks_between_runs(self._reference, self._others[name])

    def _verdict(self, name: str, kpis: dict[str, Summary]) -> str:
        count, currency = len(self._reference.replications), self._reference.scenario.economics.currency
        rare = unseen_in(self._risks(name), count, "npv", kpis["npv"])
        text = verdict(
            name, self._name, kpis, currency, count, in_words(rare, count, currency, "pairs") if rare else None
        )
        if not kpis["npv"]["resolved"]:
            return text
        names = (name, self._name) if kpis["npv"]["mean"] > 0 else (self._name, name)
        undone = neglect(*((self.runs[each].scenario, self.runs[each].replications) for each in names))
        return f"{text} But {names[0]} gains by neglect: {undone}." if undone else text

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        facts = self._reference.summary
        kpis: dict[str, dict[str, Summary]] = {name: {} for name in self._others}
        breakdowns: dict[str, dict[str, dict[str, Summary]]] = {name: {} for name in self._others}
        for name, other in self._others.items():
            risks = self._risks(name)
            for column, (before, after) in self._pairs(other).items():
                group, _, entry = column.partition(".")
                into = breakdowns[name].setdefault(group, {}) if entry else kpis[name]
                into[entry or group] = guarded(
                    paired(before, after, more_is_better(column)), risks, len(before), column
                )
        return {
            "reference": self._name,
            **{key: facts[key] for key in ("replications", "seed", "currency")},
            "verdicts": {name: self._verdict(name, kpis[name]) for name in kpis},
            "differences": kpis,
            "break_even": {name: self._break_even(other, kpis[name]) for name, other in self._others.items()},
            "by_hazard": {
                name: by_hazard(luck_in(self._reference), luck_in(other))
                for name, other in self._others.items()
                if differ_only_in_control(self._reference.scenario, other.scenario)
            },
            "breakdowns": breakdowns,
            "kpis": {name: run.summary["kpis"] for name, run in self.runs.items()},
            "warnings": [*self._doubts, *self._advice(kpis)],
        }

    @property
    def verdicts(self) -> dict[str, str]:
        """A verdict on each other scenario: whether it pays, and whether the winner gains by neglect."""
        return dict(self.summary["verdicts"])

    @property
    def differences(self) -> pd.DataFrame:
        """The paired differences, with a row per scenario and KPI.

        The columns are mean, std, ci95_low, ci95_high, reference_mean, relative, resolved, wins and losses.
        """
        frames = {name: as_frame(kpis, "kpi") for name, kpis in self.summary["differences"].items()}
        table: pd.DataFrame = pd.concat(frames, names=["scenario"]).astype({"resolved": bool})
        return table

    @cached_property
    def replications(self) -> pd.DataFrame:
        """The difference in every pair: `scenario`, `replication`, then the columns of `Run.replications`."""
        frames = {
            name: pd.DataFrame({column: differences(*pair) for column, pair in self._pairs(other).items()})
            for name, other in self._others.items()
        }
        table: pd.DataFrame = pd.concat(frames, names=["scenario", "replication"]).copy()
        return table.reset_index()

    def _pairs(self, other: Run) -> dict[str, tuple[Floats, Floats]]:
        """Both sides' values of each shared column. An entry by component that one side lacks is zero there."""
        before, after = self._reference.replications, other.replications
        zeros = np.zeros(len(before))
        return {
            column: (np.asarray(before.get(column, zeros), float), np.asarray(after.get(column, zeros), float))
            for column in dict.fromkeys([*before.columns[1:], *after.columns[1:]])
            if (column in before and column in after) or "_by_component." in column
            if not column.startswith((f"{DRAWN}.", f"{CONTROL}."))
        }

    def _break_even(self, other: Run, kpis: dict[str, Summary]) -> Summary:
        risks, count = risks_between_runs(self._reference, other), len(other.replications)
        if not kpis["npv"]["resolved"] and unseen_in(risks, count, "npv", kpis["npv"]):
            return {"price_per_mwh": None, "ci95": [None, None], "pays": None}
        costs, energies = [], []
        for run in self._reference, other:
            table = run.replications
            capex = table.get(f"{DRAWN}.economics.capex", run.scenario.economics.capex or 0)
            costs.append((table.opex_discounted + capex).to_numpy())
            energies.append(table.energy_discounted_gwh.to_numpy() * 1000)
        return break_even(differences(*costs), differences(*energies))


def open_comparison(folder: str | Path) -> Comparison:
    """Open a comparison's folder. Raises InputError if it holds no finished comparison."""
    path = Path(folder)
    manifest = layout.read_manifest(path, layout.COMPARISON)
    runs = {name: open_run(path / member) for name, member in manifest["runs"].items()}
    return Comparison(runs, manifest["warnings"], path.resolve())
