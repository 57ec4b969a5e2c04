"""The first screen of a report: the decision, its size, how sure it is, and what it rests on."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from o3m.report import studies as study_words
from o3m.report import text
from o3m.report.blocks import Block, Grid
from o3m.report.finance import loan_in_words
from o3m.report.labels import label_of
from o3m.report.next_steps import next_steps
from o3m.report.page.assumptions import Assumption
from o3m.results.comparison import Comparison
from o3m.results.kpi_registry import headings
from o3m.results.parties import decided_by
from o3m.results.run import Run
from o3m.results.statistics import sharpest
from o3m.results.study_summaries import StudySummary
from o3m.results.summaries import Difference
from o3m.results.wording import plural, relative, with_error
from o3m.studies.variants import shown

_MAIN_KPIS = ("energy_gwh", "opex", "availability_time")
_MOST_VALUES, _MOST_DIFFERENCES = 6, 4


class Answer(NamedTuple):
    """The decision in a sentence or two, and the few lines or small tables that support it."""

    decision: str
    blocks: Sequence[Block] = ()


class Basis(NamedTuple):
    """One thing that a result rests on. `mark` says if it differs between the scenarios, or is varied."""

    label: str
    text: str
    mark: str = ""


def of_run(run: Run, folder: Path) -> list[Answer]:
    steps, sharing = next_steps(run, folder), run.summary.get("sharing")
    return [
        *([Answer(sharing["verdict"])] if sharing else []),
        Answer(
            f"{text.run_in_words(run.summary)} {loan_in_words(run.summary)}".strip(),
            [f"What to try next: {' '.join(steps)}"] if steps else [],
        ),
    ]


def of_comparison(comparison: Comparison) -> list[Answer]:
    summary, answers = comparison.summary, []
    for name, kpis in summary["differences"].items():
        verdict, *details = text.verdict_in_words(summary, name).split("\n")
        lines = " ".join([_how_often(kpis[decided_by(summary)], summary["replications"]), *details])
        # With several scenarios, the verdicts alone fill the screen.
        table = [_main_changes(sharpest(kpis), summary["currency"])] if len(summary["differences"]) == 1 else []
        answers.append(Answer(verdict, [lines, *table]))
    return answers


def of_study(summary: StudySummary) -> list[Answer]:
    return [Answer(study_words.study_in_words(summary), study_words.study_memo(summary))]


def _how_often(npv: Difference, replications: int) -> str:
    pairs = f"{plural(replications, 'replication')} with the same weather and random numbers"
    return f"In {pairs}, it came out better in {npv['wins']:.0%} and worse in {npv['losses']:.0%}."


def _main_changes(kpis: Mapping[str, Difference], currency: str) -> Grid:
    labels, rows = headings(currency), [["Over the farm's life", "change", "relative"]]
    for key in _MAIN_KPIS:
        label, unit, scale = labels[key]
        unit = "points" if unit == "%" else unit
        rows.append([f"{label}, {unit}", with_error(kpis[key], scale, "+"), relative(kpis[key])])
    return Grid(rows, 1)


def basis_of(assumptions: Mapping[str, list[Assumption]], differences: Grid | None) -> list[Basis]:
    """What differs between the scenarios, and then the main assumptions that they share."""
    rows = []
    if differences:
        (_, *names), *inputs = differences.rows
        for label, *values in inputs[:_MOST_DIFFERENCES]:
            if len(names) == 2:
                rows.append(Basis(label, f"{values[1]}, against {values[0]} in the reference", "differs"))
            else:
                told = "; ".join(f"{value} in {name}" for name, value in zip(names, values, strict=True))
                rows.append(Basis(label, told, "differs"))
        more = len(inputs) - len(rows)
        if more:
            rows.append(Basis("Other inputs", f"{more:,} more, under Inputs and assumptions", "differs"))
    first, *others = assumptions.values()
    shared = [each for each in first if each.is_main and all(each in own for own in others)]
    return [*rows, *(Basis(each.label, each.text) for each in shared)]


def varied_in(cases: Sequence[Mapping[str, Any]]) -> list[Basis]:
    """Each input that a study varies, with its values."""
    rows = []
    for path in dict.fromkeys(path for case in cases for path in case):
        values = [case[path] for case in cases if path in case]
        listed = list(dict.fromkeys(map(shown, values)))
        if all(isinstance(each, float) for each in values):  # A hypercube draws its values in no order.
            listed = list(map(shown, sorted(set(values))))
        told = ", ".join(listed) if len(listed) <= _MOST_VALUES else f"{len(listed):,} values"
        if len(listed) > _MOST_VALUES and all(isinstance(each, float | int) for each in values):
            told += f" from {min(values):,.4g} to {max(values):,.4g}"
        rows.append(Basis(label_of(path), told, "varied"))
    return rows


def side_by_side(assumptions: Mapping[str, list[Assumption]]) -> list[Basis]:
    """All assumptions. One that differs between the scenarios is given for each."""
    texts = {name: {each.label: each.text for each in own} for name, own in assumptions.items()}
    rows = []
    for label in dict.fromkeys(label for own in texts.values() for label in own):
        own = {name: each.get(label, "none") for name, each in texts.items()}
        if len(set(own.values())) == 1:
            rows.append(Basis(label, next(iter(own.values()))))
        else:
            rows.append(Basis(label, "\n".join(f"{name}: {told}" for name, told in own.items()), "differs"))
    return rows
