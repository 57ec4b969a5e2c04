"""`o3m optimise`: the best of a grid by NPV, found by racing its candidates."""

from collections.abc import Mapping
from typing import Any, Unpack

from o3m.errors import InputError, announce
from o3m.scenario.loading import Source
from o3m.studies.campaign import campaign, label, read_variant
from o3m.studies.inputs import Memo, read_inputs
from o3m.studies.options import Options, Plan
from o3m.studies.race import Race
from o3m.studies.study import Study, conclude, read_study, tidy
from o3m.studies.variants import Base, as_flags


def optimise(
    scenario: Source,
    vary: Mapping[str, Any] | None = None,
    *,
    min_availability: float | None = None,
    keep_events: bool = False,
    **options: Unpack[Options],
) -> Study:
    """Find the combination of `vary` with the highest mean NPV, if asked among those with enough availability.

    `scenario` and `vary` are as for `sweep`. `replications` is the most that a candidate gets in the race; the
    finalists then get a third as many fresh ones, or up to as many if a rare event needs them.
    The options are those of `run`, except precision.
    """
    plan, memo = Plan.of(options), Memo()
    scenario, paths, given = read_study(scenario, vary, plan.settings, min_availability=min_availability)
    floor = given["min_availability"]
    if plan.precision.targets or scenario.replications < 2:
        raise InputError("optimise takes no precision" if plan.precision.targets else "optimise needs 2 replications")
    if not 0 <= (floor or 0) <= 1:
        raise InputError(f"min_availability must be a fraction from 0 to 1, got {floor:g}")
    base, values, variants, skipped = Base.of(scenario), [], [], []
    for each in base.grid(paths):
        base.changes(each)  # a path that matches nothing is a mistake, not an impossible candidate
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
    with campaign("optimise", read_inputs(scenario, memo), variants, plan, request, keep_events) as (study, manifest):
        study.notes += skips
        race = Race(study, floor or 0, [label(each) for each in values])
        race.run(scenario.replications)
        findings = race.confirm(scenario.replications)
        cases = [case | {"values": values[case["case"]]} for case in findings.pop("cases")]
        findings |= {
            "replications": scenario.replications,
            "min_availability": floor,
            "full_grid_simulations": len(set(study.group_of)) * scenario.replications,
            "best": next((case for case in cases if case["status"] == "best"), None),
            "indistinguishable": [case["values"] for case in cases if case["status"] == "indistinguishable"],
            "cases": cases,
        }
        table = tidy(cases, "case", "status", "replications", "log")
        return conclude("optimise", study, manifest, findings, table, findings["caveats"])
