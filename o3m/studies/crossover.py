"""Where along a swept number one strategy starts to beat another."""

from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np

from o3m.results.parties import NAMES
from o3m.results.rarity import in_words, unseen_in_difference
from o3m.results.statistics import sharpest, t95
from o3m.results.study_summaries import CaseValues, Crossing, Crossover
from o3m.results.summaries import Difference
from o3m.scenario.portfolio import currency_of
from o3m.studies.batch import Batch
from o3m.studies.best_cases import varied_paths
from o3m.studies.variants import STRATEGY, factor_of, label
from o3m.timebase import Floats

_POINTS_PER_STEP = 1000


def crossovers(batch: Batch, values: list[CaseValues]) -> tuple[list[Crossover], list[str]]:
    """For each pair of strategies, the later one's gain in NPV along the one other path that varies; and warnings."""
    varied = [path for path in varied_paths(values) if path != STRATEGY]
    if len(varied) != 1:
        return [], []
    (path,) = varied
    if not all(type(each[path]) in (int, float) for each in values):
        is_relative = any(factor_of(each[path]) is not None for each in values)
        return [], [f"{path}: a crossover needs plain numbers, not relative ones"] if is_relative else []
    case_of = {(each[STRATEGY], each[path]): case for case, each in enumerate(values)}
    names, places = dict.fromkeys(name for name, _ in case_of), sorted({place for _, place in case_of})
    found: list[Crossover] = []
    doubts: list[str] = []
    kpi = batch.deciding_kpi
    for against, name in combinations(names, 2):
        pairs = [(case_of[against, place], case_of[name, place]) for place in places]
        paired = [batch.pairs(*pair) for pair in pairs]
        gains, estimates = [each.npv_summaries() for each in paired], [each.estimate(kpi) for each in paired]
        values_pn = np.array([each.values_n for each in estimates])
        errors_p = np.array([each.error for each in estimates])
        found.append(
            {
                "strategy": name,
                "against": against,
                "path": path,
                "gains": [{"value": place, **gain} for place, gain in zip(places, gains, strict=True)],
                "crossings": list(crossings(np.array(places, float), values_pn, errors_p)),
            }
        )
        own = (
            note
            for pair, gain in zip(pairs, sharpest(gains), strict=True)
            for note in _doubts(batch, values, pair, gain[kpi])
        )
        doubts += [next(own, "")]
    return found, [note for note in doubts if note]


def crossings(places: Floats, gains: Floats, errors: Floats) -> Iterator[Crossing]:
    """Each change from a resolved loss to a resolved gain, or back.

    `gains` has a row per place and a column per replication. Each replication's gain is taken to run straight between
    the places. The interval holds the values at which the mean gain would be unresolved, as Fieller's does for a
    ratio. `errors` are the standard errors that the spread between replications does not show.
    """
    count = gains.shape[1]
    if count < 2:
        return
    steps = np.linspace(0, len(places) - 1, (len(places) - 1) * _POINTS_PER_STEP + 1)
    weights = np.maximum(1 - np.abs(steps[:, None] - np.arange(len(places))), 0)
    fine, mean = weights @ places, weights @ gains.mean(axis=1)
    variance = np.maximum(((weights @ np.cov(gains)) * weights).sum(axis=1), 0)
    side = np.sign(mean) * (np.abs(mean) > t95(count) * np.sqrt(variance / count + (weights @ errors) ** 2))
    for low, high in pairwise(np.flatnonzero(side)):
        if side[low] != side[high]:
            at = low + int(np.argmax(np.sign(mean[low : high + 1]) != side[low]))
            step = (at - 1) // _POINTS_PER_STEP
            yield {
                "value": float(fine[at - 1] + (fine[at] - fine[at - 1]) * mean[at - 1] / (mean[at - 1] - mean[at])),
                "ci95": [float(fine[low]), float(fine[high])],
                "between": places[step : step + 2].tolist(),
                "pays": "above" if side[high] > 0 else "below",
            }


def _doubts(batch: Batch, values: list[CaseValues], pair: tuple[int, int], gain: Difference) -> Iterator[str]:
    loser, winner = pair if gain["mean"] > 0 else pair[::-1]
    lead = f"{label(values[winner])} against {values[loser][STRATEGY]}"
    count, currency = len(batch.table(winner)), currency_of(batch.cases[winner].scenario)
    undone = batch.neglect(winner, loser) if gain["resolved"] else None
    if undone:
        yield f"{lead} gains by neglect: {undone}"
    rare = unseen_in_difference(batch.risks(*pair), count, batch.deciding_kpi, gain)
    if rare:
        cause = in_words(rare, count, currency, "pairs")
        yield f"{lead}: the difference in {NAMES[batch.deciding_kpi]} is not resolved: {cause}"
