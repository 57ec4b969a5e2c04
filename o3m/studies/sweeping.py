"""`o3m sweep`: a grid or a Latin hypercube over any keys."""

from collections.abc import Iterator, Mapping
from typing import Any, Unpack

import numpy as np

from o3m.results.advice import about_rare_events
from o3m.results.rarity import risks_of
from o3m.results.statistics import Summary
from o3m.scenario.loading import Source
from o3m.studies.campaign import Campaign, campaign, label, read_variant
from o3m.studies.inputs import Memo, read_inputs
from o3m.studies.options import Options, Plan, Sample
from o3m.studies.study import Study, conclude, kpis_of, read_study, tidy
from o3m.studies.variants import Base, as_flags


def sweep(
    scenario: Source,
    vary: Mapping[str, Any] | None = None,
    *,
    samples: int | None = None,
    keep_events: bool = False,
    **options: Unpack[Options],
) -> Study:
    """Run every combination of `vary`, or a Latin hypercube of `samples`, on common random numbers.

    `scenario` may be a study file. `vary` maps dotted paths, with wildcards, to lists or to ranges like "2..6".
    Values like "x1.1" and "+10%" are relative. The options are those of `run`.
    """
    plan, memo = Plan.of(options), Memo()
    scenario, paths, given = read_study(scenario, vary, plan.settings, samples=samples)
    base = Base.of(scenario)
    values = base.grid(paths) if given["samples"] is None else base.hypercube(paths, given["samples"], scenario.seed)
    variants = [read_variant(scenario, base, each, memo) for each in values]
    numbers = range(len(values))
    request = {"values": values, "flags": {"vary": as_flags(paths), **given}}
    with campaign("sweep", read_inputs(scenario, memo), variants, plan, request, keep_events) as (study, manifest):

        def summaries(count: int) -> Iterator[Sample]:
            study.evaluate(numbers, range(count))
            return ((kpis_of(study.table(case)), risks_of(study.cases[case].stakes)) for case in numbers)

        study.notes += plan.precision.reach(scenario, summaries)
        cases: list[Summary] = [
            {"case": case, "values": values[case], "log": study.group_of[case], "kpis": kpis_of(study.table(case))}
            for case in numbers
        ]
        findings = {"replications": len(study.table(0)), "cases": cases}
        return conclude("sweep", study, manifest, findings, tidy(cases, "case", "log"), _doubts(study, cases))


def _doubts(study: Campaign, cases: list[Summary]) -> Iterator[str]:
    count, currency = len(study.table(0)), study.cases[0].scenario.economics.currency
    rare = [
        f"with {label(case['values'])}: {note}"
        for case in cases
        for note in about_rare_events(
            risks_of(study.cases[case["case"]].stakes), count, case["kpis"], currency, "lives"
        )
    ]
    yield from rare[:1]
    if len(rare) > 1:
        yield f"{len(rare)} of the {len(cases)} cases have such a rare event"
    # A reader's eye goes to the best figure in a column.
    leaders: dict[int, list[str]] = {}
    for kpi, name in ("npv", "NPV"), ("availability_time", "availability"):
        leaders.setdefault(int(np.argmax([case["kpis"][kpi]["mean"] for case in cases])), []).append(name)
    thorough = sorted(cases, key=lambda case: -case["kpis"]["services_done"]["mean"])
    for leader, names in leaders.items():
        for rival in thorough:
            if undone := study.neglect(leader, rival["case"]):
                lead = f"{label(cases[leader]['values'])} has the highest {' and '.join(names)}"
                yield f"{lead}, but gains on {label(rival['values'])} by neglect: {undone}"
                break
