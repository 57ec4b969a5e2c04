"""Events too rare for a sample to have shown, which its interval therefore knows nothing of.

An interval reflects only what happened in the replications, so it can be too narrow if a costly event is rare. o3m
therefore works out from the scenario how often each of these events is expected, and roughly what one costs in
materials, charter and lost energy:

- a failure of each mode, together with its repeats;
- an alarm;
- a serial defect, which counts as one event however many turbines it strikes;
- a wait for a spare because the store is empty;
- the failure of a second unit in parallel while the first is out.

In a comparison, an event counts if only one scenario has it, or if its cost differs between the two.

An event is too rare to measure if it is expected fewer than 10 times in all the replications together. Such events
matter if their combined effect on the mean exceeds both 0.1% of the mean and half of the interval's half-width. The
half-width is the figure after the ± sign. The commands then act as follows:

- `run` and `sweep` warn that the interval may be too narrow.
- `compare` and `sensitivity` warn too. They also add up the expected effects of the events that work against a
  difference. The difference is `resolved` only if its whole interval is further from zero than twice that sum.
- `--precision` adds replications until the events are no longer too rare to measure. It judges whether they matter by
  the half-width that you asked for.
- `optimise` keeps any candidate that could still win once these events are counted. It adds fresh replications up to
  `-n`, and does not confirm a winner if the events could change the choice.

The scenario does not tell how often warranty damages and insurance claims are paid, so o3m counts them in the
replications. If fewer than 10 replications have them, it warns. It also keeps the payer's interval at least as wide as
that of the plain mean.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

import pandas as pd

from o3m.results.parties import NPVS
from o3m.results.summaries import Change, Difference, Interval
from o3m.results.wording import rounded_up
from o3m.scenario.subject import MAX_REPLICATIONS

# With this many events expected in a sample, Student's 95% interval of their count covers 93% or more.
ENOUGH_EVENTS = 10
# One sample in twenty holds none of an event that is expected this many times in it.
MOST_UNSEEN = 3
# No half-width is taken to be less than these shares of its mean and of a pair's reference.
_TRIFLE, _TRIFLE_OF_REFERENCE = 2e-3, 1e-5
_MARGIN = 2  # An event's effect is a rough figure, so a difference must exceed this multiple of it.


@dataclass(frozen=True)
class RareEvent:
    """One kind of event, as the scenario describes it."""

    name: str
    per_year: list[float]  # These are the numbers expected on the whole farm in each year.
    effects: dict[str, float]  # These are the effects of one event, by KPI.
    mode: str | None = None  # The event is a clock of this failure mode running out, if it is one at all.
    has_random_work: bool = False


class Risk(NamedTuple):
    """Events that add their effects to a replication's KPIs, or to the difference of a pair."""

    name: str
    per_replication: float
    effects: dict[str, float]

    def expected(self, kpi: str) -> float:
        return self.per_replication * self.effects.get(kpi, 0)

    @property
    def least_replications(self) -> int:
        return math.ceil(ENOUGH_EVENTS / self.per_replication)


def risks_of(rare_events: Iterable[RareEvent]) -> list[Risk]:
    return risks_between([], rare_events)


def risks_between(
    reference: Iterable[RareEvent], other: Iterable[RareEvent], below_per_replication: float = 1
) -> list[Risk]:
    """The rare events that only one side of a pair has, and those that both have but that cost them differently."""
    before, after = ({event.name: event for event in side} for side in (reference, other))
    risks = []
    for name in before | after:
        old, new = (side.get(name, RareEvent(name, [], {})) for side in (before, after))
        years = list(zip_longest(old.per_year, new.per_year, fillvalue=0.0))
        change = {kpi: new.effects.get(kpi, 0) - old.effects.get(kpi, 0) for kpi in old.effects | new.effects}
        risks += [
            Risk(name, sum(max(b - a, 0) for a, b in years), new.effects),
            Risk(name, sum(max(a - b, 0) for a, b in years), {kpi: -value for kpi, value in old.effects.items()}),
            Risk(name, sum(min(a, b) for a, b in years), change),
        ]
    return [risk for risk in risks if 1e-9 < risk.per_replication < below_per_replication]


def unseen(risks: Iterable[Risk], replications: int, kpi: str, half_width: float) -> list[Risk]:
    """The risks too rare for this sample, gravest first, if together they move the mean by half of `half_width`."""
    rare = [risk for risk in risks if replications < risk.least_replications and risk.expected(kpi)]
    rare.sort(key=lambda risk: -abs(risk.expected(kpi)))
    total = sum(abs(risk.expected(kpi)) for risk in rare)
    if not total > half_width / 2:
        return []
    # Risks far below the average are dropped, so that a negligible one cannot set the number of replications.
    return [risk for risk in rare if abs(risk.expected(kpi)) >= total / len(rare) / 4]


def unseen_in(
    risks: Iterable[Risk], replications: int, kpi: str, summary: Interval, reference_mean: float | None = None
) -> list[Risk]:
    """The risks that this summary's interval may miss. For a difference, give the mean of its reference too."""
    if summary["ci95"][1] is None:
        return []
    trifle = max(_TRIFLE * abs(summary["mean"]), _TRIFLE_OF_REFERENCE * abs(reference_mean or 0))
    return unseen(risks, replications, kpi, max(summary["ci95"][1] - summary["mean"], trifle))


def seldom_paid(table: pd.DataFrame) -> dict[str, int]:
    """For `damages` and `claims`, how many replications have any, if the contracts allow them and few do."""
    damages, insurer = (table.filter(regex=f"^{name}_by_year") for name in ("damages", "insurer_cash"))
    # The insurer keeps the whole premium in a year without a claim.
    is_paid = {"damages": damages > 0, "claims": insurer < insurer.max()}
    paying = {name: int(each.any(axis=1).sum()) for name, each in is_paid.items() if len(each.columns)}
    return {name: count for name, count in paying.items() if count < ENOUGH_EVENTS}


def allowance(risks: Iterable[Risk], kpi: str, side: float) -> float:
    """How far these risks could move the true mean beyond its interval: up for a positive side, or else down."""
    return _MARGIN * sum(abs(risk.expected(kpi)) for risk in risks if risk.expected(kpi) * side > 0)


def unseen_in_difference(risks: Iterable[Risk], replications: int, kpi: str, difference: Difference) -> list[Risk]:
    return unseen_in(risks, replications, kpi, difference, difference["reference_mean"])


def is_resolved(
    change: Change, risks: Iterable[Risk], replications: int, kpi: str, reference_mean: float | None = None
) -> bool:
    """Whether a difference keeps its sign even with the events that the sample may lack."""
    if not change["resolved"]:
        return False
    margin = allowance(unseen_in(risks, replications, kpi, change, reference_mean), kpi, -change["mean"])
    return bool(min(abs(end) for end in change["ci95"]) > margin)


def guarded(difference: Difference, risks: Iterable[Risk], replications: int, kpi: str) -> Difference:
    """The paired difference, marked as not resolved if events that the sample may lack could reverse it."""
    return {**difference, "resolved": is_resolved(difference, risks, replications, kpi, difference["reference_mean"])}


def in_words(risks: list[Risk], replications: int, currency: str, among: str = "replications") -> str:
    """Describe the gravest of some unseen risks, and the number of replications that all of them need."""
    risk = risks[0]
    more = ", among others," if any(other.name != risk.name for other in risks) else ""
    often = (
        f"in about 1 of {1 / risk.per_replication:,.0f} {among}"
        if risk.per_replication < 0.5
        else f"in only some {among}"
    )
    millions = float(f"{max(abs(risk.effects.get(kpi, 0)) for kpi in NPVS) / 1e6:.2g}")
    worth = f"roughly {millions:,g} M {currency}"
    needed = rounded_up(max(each.least_replications for each in risks))
    remedy = f"use at least {needed:,}"
    first = rounded_up(risk.least_replications)
    if first * 2 < needed:
        remedy += f", or {first:,} for this event alone"
    if needed > MAX_REPLICATIONS:
        remedy = (
            f"{first:,} would measure it, but not the others" if first <= MAX_REPLICATIONS else "no run is long enough"
        )
    return (
        f"{risk.name}{more} makes a difference of {worth} {often}, which {replications:,} replications cannot measure;"
        f" {remedy}"
    )
