"""`o3m sweep`: a grid or a Latin hypercube over any keys."""

from collections.abc import Mapping
from typing import Any, Unpack

from o3m.results.statistics import Summary
from o3m.scenario.loading import Source
from o3m.studies.campaign import campaign, read_variant
from o3m.studies.inputs import Memo, read_inputs
from o3m.studies.options import Options, Plan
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

        def summaries(count: int) -> list[dict[str, Summary]]:
            study.evaluate(numbers, range(count))
            return [kpis_of(study.table(case)) for case in numbers]

        study.notes += plan.precision.reach(scenario.replications, summaries)
        cases = [
            {"case": case, "values": values[case], "log": study.group_of[case], "kpis": kpis_of(study.table(case))}
            for case in numbers
        ]
        findings = {"replications": len(study.table(0)), "cases": cases}
        return conclude("sweep", study, manifest, findings, tidy(cases, "case", "log"))
