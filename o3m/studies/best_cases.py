"""The best case of a sweep under each set of conditions.

A varied input is either a choice or a condition. Nobody chooses the wind or a day rate, so cases compete only with
those that have the same conditions. These inputs are conditions:

- the site with its weather, the wake model, the farm's age, the years simulated and the engine's rules;
- the distances between the farms of a portfolio, and their first years;
- everything under `economics`, and every price, fee and premium;
- failure rates with all that drives them, the time that work or a delivery takes, and how well monitoring detects.

All other inputs are choices, such as vessels, crews, stocks, service intervals, the controller and a study's
strategies. The best case has the highest expected NPV, which is the owner's if any case has contracts.
"""

from collections.abc import Iterator

from o3m.results.parties import NPVS
from o3m.results.rarity import in_words, unseen_in_difference
from o3m.results.statistics import sharpest
from o3m.results.study_summaries import BestCases, CaseValues, Contest, Rival
from o3m.scenario.model import PRICES
from o3m.scenario.portfolio import currency_of, split_at_farm
from o3m.studies.batch import Batch
from o3m.studies.variants import label, shown

# An input is a condition if any part of its dotted path is one of these names.
_CONDITIONS = {
    *("site", "wakes", "years", "start_year", "engine_rules", "reference_farm", "distance_km", "hop_km"),
    *("between_km", "from_year"),
    *("losses", "strike_per_mwh", "fee_per_mwh"),
    *("economics", "fee_per_year", "premium_per_year", "investment_cost", "resale_share", "fuel", *PRICES),
    *("rate_per_year", "rate_factor", "factors", "lifetime", "loads", "ageing", "wind_exponent", "overdue"),
    *("repair_hours", "hours", "planning_hours", "work_cv", "lead_days", "lead_cv", "output_limit"),
    *("mobilisation_days", "demobilisation_days", "detection_probability", "warning_days", "false_alarms"),
}
_NAMED_BY_USERS = ("vessels", "crews", "ports", "services", "components", "balance_of_plant")


def is_condition(path: str) -> bool:
    parts = list(split_at_farm(path.split("."))[1])
    if parts[0] == "spares":
        parts = parts[3:]
    if parts[0] in _NAMED_BY_USERS:
        parts = parts[2:]  # A crew may well be called "site".
    if parts[:1] == ["failures"]:
        parts = parts[2:]
    if parts[-1:] == ["age_years"]:
        return "preventive" not in parts
    if parts[:1] == ["contracts"] and parts[-1] == "years":
        return False
    return not _CONDITIONS.isdisjoint(parts)


def varied_paths(values: list[CaseValues]) -> list[str]:
    return [path for path in values[0] if any(each[path] != values[0][path] for each in values)]


def best_cases(batch: Batch, values: list[CaseValues], is_grid: bool) -> BestCases:
    """The choices, the conditions, and a group of competing cases for each set of conditions."""
    varied = varied_paths(values)
    conditions = [path for path in varied if is_condition(path)]
    choices = [path for path in varied if path not in conditions]
    rivals: dict[tuple[str, ...], list[int]] = {}
    # In a hypercube each case has conditions of its own, so it has no rivals.
    if choices and (is_grid or not conditions):
        for case, own in enumerate(values):
            rivals.setdefault(tuple(shown(own[path]) for path in conditions), []).append(case)
    groups = [
        _contest(batch, values, cases, conditions)
        for cases in rivals.values()
        if any(values[case] != values[cases[0]] for case in cases)
    ]
    return {"choices": choices, "conditions": conditions, "groups": groups}


def _contest(batch: Batch, values: list[CaseValues], cases: list[int], conditions: list[str]) -> Contest:
    """The best of some cases, and each other case's paired difference from it, with the closest first."""
    kpi = batch.deciding_kpi
    best = max(cases, key=lambda case: batch.table(case)[kpi].mean())
    tried = set()
    # Each pair has its own estimate, so a case leads only when no other is expected to gain on it.
    while True:
        tried.add(best)
        others = [_against(batch, best, case) for case in cases if values[case] != values[best]]
        others.sort(key=lambda other: -other["against_best"][kpi]["expected"])
        closest = others[0]
        if closest["against_best"][kpi]["expected"] <= 0 or closest["case"] in tried:
            break
        best = closest["case"]
    gaps = [other["against_best"][kpi] for other in others]
    is_resolved = all(gap["expected_resolved"] and gap["expected"] < 0 for gap in gaps)
    neglects = (batch.neglect(best, other["case"]) for other in others)
    return {
        "conditions": {path: values[cases[0]][path] for path in conditions},
        "best": best,
        "resolved": is_resolved,
        "neglect": next(filter(None, neglects), None),
        "others": others,
    }


def _against(batch: Batch, best: int, case: int) -> Rival:
    return {"case": case, "against_best": batch.pairs(best, case).summaries(["availability_time", *NPVS])}


def doubts_about_the_best(batch: Batch, values: list[CaseValues], groups: list[Contest]) -> Iterator[str]:
    """A warning for each best case whose lead a rare event could reverse."""
    kpi, count = batch.deciding_kpi, len(batch.table(0))
    currency = currency_of(batch.cases[0].scenario)
    for group in groups:
        for other in group["others"]:
            gap = sharpest(other["against_best"][kpi])
            if gap["resolved"]:
                continue
            rare = unseen_in_difference(batch.risks(group["best"], other["case"]), count, kpi, gap)
            if rare:
                pair = f"{label(values[group['best']])} and {label(values[other['case']])}"
                yield f"the choice between {pair} is not resolved: {in_words(rare, count, currency, 'pairs')}"
