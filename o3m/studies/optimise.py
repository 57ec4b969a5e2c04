"""`o3m optimise`: the best of a grid by NPV, found by racing its candidates."""

from collections.abc import Mapping
from typing import Any

from o3m.errors import InputError, announce
from o3m.inputs.input_cache import InputCache
from o3m.inputs.portfolio_reading import read_any
from o3m.results.study import Study
from o3m.results.study_summaries import CaseValues, OptimisationFindings
from o3m.scenario.loading import Source
from o3m.studies.context import open_context, tidy
from o3m.studies.options import Plan
from o3m.studies.race import Race
from o3m.studies.study_file import read_study
from o3m.studies.variants import BaseScenario, as_flags, check_size, read_variant


def race_candidates(
    scenario: Source,
    plan: Plan,
    keep_events: bool,
    vary: Mapping[str, Any] | None,
    min_availability: float | None,
    strategies: Mapping[str, CaseValues] | None = None,
) -> Study:
    memo = InputCache()
    scenario, paths, given = read_study(
        scenario, vary, plan.settings, min_availability=min_availability, strategies=strategies
    )
    floor = given["min_availability"]
    if plan.precision.targets or scenario.replications < 2:
        raise InputError("optimise takes no precision" if plan.precision.targets else "optimise needs 2 replications")
    if not 0 <= (floor or 0) <= 1:
        raise InputError(f"min_availability must be a fraction from 0 to 1, got {floor:g}")
    base, values, variants, skipped = BaseScenario.of(scenario, given["strategies"]), [], [], []
    grid = base.grid(paths)
    check_size(len(grid), scenario.replications)
    for each in grid:
        base.changes(each)  # A path that matches nothing is a mistake, not an impossible candidate.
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
    with open_context("optimise", read_any(scenario, memo), variants, plan, request, keep_events) as context:
        batch = context.batch
        context.notes += skips
        race = Race(batch, floor or 0, values)
        race.run(scenario.replications)
        confirmation, cases = race.confirm(scenario.replications)
        best = next((case for case in cases if case["status"] == "best"), None)
        findings: OptimisationFindings = {
            **confirmation,
            "replications": scenario.replications,
            "decided_by": batch.deciding_kpi,
            "min_availability": floor,
            "full_grid_simulations": len(set(batch.group_of)) * scenario.replications,
            "best": best,
            "indistinguishable": [case["values"] for case in cases if case["status"] == "indistinguishable"],
            "cases": cases,
        }
        table = tidy(cases, "case", "status", "replications", "log")
        deciding = {case["case"]: case["values"] for case in ([best] if best else cases)}
        return context.conclude(findings, table, findings["caveats"], deciding)
