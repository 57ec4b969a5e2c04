"""`o3m sweep`: a grid or a Latin hypercube over any keys."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from o3m.inputs.input_cache import InputCache
from o3m.inputs.portfolio_reading import read_any
from o3m.results.advice import about_rare_events
from o3m.results.parties import NAMES, NPVS
from o3m.results.rarity import risks_of
from o3m.results.statistics import sharpest
from o3m.results.study import Study
from o3m.results.study_summaries import CaseValues, SweepCase, SweepFindings
from o3m.scenario.loading import Source
from o3m.scenario.portfolio import currency_of
from o3m.studies.batch import Batch
from o3m.studies.best_cases import best_cases, doubts_about_the_best
from o3m.studies.context import open_context, tidy
from o3m.studies.crossover import crossovers
from o3m.studies.options import Plan, Sample
from o3m.studies.study_file import read_study
from o3m.studies.trends import trends
from o3m.studies.variants import BaseScenario, as_flags, check_size, label, read_variant


def sweep_cases(
    scenario: Source,
    plan: Plan,
    keep_events: bool,
    vary: Mapping[str, Any] | None,
    samples: int | None,
    strategies: Mapping[str, CaseValues] | None = None,
) -> Study:
    memo = InputCache()
    scenario, paths, given = read_study(scenario, vary, plan.settings, samples=samples, strategies=strategies)
    base = BaseScenario.of(scenario, given["strategies"])
    values = base.grid(paths) if given["samples"] is None else base.hypercube(paths, given["samples"], scenario.seed)
    check_size(len(values), scenario.replications)
    variants = [read_variant(scenario, base, each, memo) for each in values]
    numbers = range(len(values))
    request = {"values": values, "flags": {"vary": as_flags(paths), **given}}
    with open_context("sweep", read_any(scenario, memo), variants, plan, request, keep_events) as context:
        batch = context.batch

        def summaries(count: int) -> Iterator[Sample]:
            batch.evaluate(numbers, range(count))
            return ((batch.kpis(case), risks_of(batch.cases[case].rare_events)) for case in numbers)

        context.notes += plan.precision.reach(scenario, summaries)
        cases: list[SweepCase] = [
            {"case": case, "values": values[case], "log": batch.group_of[case], "kpis": batch.kpis(case)}
            for case in numbers
        ]
        is_grid = given["samples"] is None
        for case in cases[1:] if is_grid else ():
            case["against_first"] = batch.pairs(0, case["case"]).summaries(["availability_time", *NPVS])
        best = best_cases(batch, values, is_grid)
        findings: SweepFindings = {
            "replications": len(batch.table(0)),
            "decided_by": batch.deciding_kpi,
            "cases": cases,
            "best_cases": best,
        }
        doubts = list(_doubts(batch, sharpest(cases)))
        doubts += islice(doubts_about_the_best(batch, values, best["groups"]), 1)
        if not is_grid:
            findings["trends"] = trends(batch, values)
        elif given["strategies"]:
            findings["crossovers"], more = crossovers(batch, values)
            doubts += more
        return context.conclude(findings, tidy(cases, "case", "log"), doubts, deciding=dict(enumerate(values)))


def _doubts(batch: Batch, cases: list[SweepCase]) -> Iterator[str]:
    count, currency = len(batch.table(0)), currency_of(batch.cases[0].scenario)
    rare = [
        f"with {label(case['values'])}: {note}"
        for case in cases
        for note in about_rare_events(
            risks_of(batch.cases[case["case"]].rare_events), count, case["kpis"], currency, "replications"
        )
    ]
    yield from rare[:1]
    if len(rare) > 1:
        yield f"{len(rare)} of the {len(cases)} cases have such a rare event"
    # Readers pick the best figure in a column, so the leading cases are checked for neglect.
    leaders: dict[int, list[str]] = {}
    for kpi, name in (batch.deciding_kpi, NAMES[batch.deciding_kpi]), ("availability_time", "availability"):
        leaders.setdefault(int(np.argmax([case["kpis"][kpi]["mean"] for case in cases])), []).append(name)
    thorough = sorted(cases, key=lambda case: -case["kpis"]["services_done"]["mean"])
    for leader, names in leaders.items():
        for rival in thorough:
            undone = batch.neglect(leader, rival["case"])
            if undone:
                lead = f"{label(cases[leader]['values'])} has the highest {' and '.join(names)}"
                yield f"{lead}, but gains on {label(rival['values'])} by neglect: {undone}"
                break
