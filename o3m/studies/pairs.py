"""`o3m compare`: runs whose replications are paired, so that they share their weather and random numbers."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path

from o3m.errors import InputError, announce
from o3m.executors import Effort
from o3m.inputs.input_cache import InputCache
from o3m.inputs.portfolio_reading import AnyInputs, read_any
from o3m.inputs.reading import Inputs
from o3m.results import folder
from o3m.results.comparison import Comparison
from o3m.results.expected import Pairs
from o3m.results.kpi_registry import KPIS
from o3m.results.repeating import FolderWork
from o3m.results.run import Run, control_variates_of
from o3m.scenario.document import Problems
from o3m.scenario.loading import Source
from o3m.scenario.model import Scenario, doubts_in_words, refusal, tasks
from o3m.scenario.policy_code import PackedPolicy
from o3m.scenario.portfolio import AnyScenario, Portfolio, currency_of, members
from o3m.scenario.portfolio_loading import load
from o3m.studies.controllers import controllers_of
from o3m.studies.options import Plan, Sample
from o3m.studies.runs import make_runs, order_of


def compare(sources: list[Source], plan: Plan) -> Comparison:
    scenarios = [load(source, plan.settings) for source in sources]
    if len(sources) == 1 and isinstance(plan.settings.get("policy"), PackedPolicy):
        sources, scenarios = sources * 2, [load(scenarios[0], {"policy": None}), scenarios[0]]
    if len(sources) < 2:
        raise InputError("a comparison needs a reference and at least one other scenario, or a policy")
    reference = scenarios[0]
    notes = [note for other in scenarios[1:] for note in doubts_in_words(other, _mismatches(reference, other))]
    shared, memo = {"seed": reference.seed, "replications": reference.replications}, InputCache()
    inputs = {
        name: read_any(load(scenario, {"name": name} | shared), memo, None if scenario is reference else reference)
        for name, scenario in zip(distinct_names(scenarios, sources), scenarios, strict=True)
    }
    notes = list(dict.fromkeys([*notes, *(note for each in inputs.values() for note in each.warnings)]))
    announce(notes)
    orders = {name: order_of(each, plan) for name, each in inputs.items()}
    of_tables = [note for name, each in inputs.items() for note in _rescaling(name, each, plan.effort)]
    of_tables += dict.fromkeys(note for each in orders.values() for note in each.case.warnings if note not in notes)
    controllers, unlinked = controllers_of(inputs, plan.effort)
    of_tables += unlinked
    announce(of_tables)
    notes += of_tables
    members = {name: f"{folder.RUNS}/{number}-{folder.safe_name(name)}" for number, name in enumerate(orders)}
    works = {members[name]: each.work for name, each in orders.items()}
    prints = {member: each.manifest["lineage"].encode() for member, each in works.items()}
    facts = {"name": "-vs-".join(list(orders)[1::-1]), "seed": reference.seed, "replications": reference.replications}
    manifest = folder.new_manifest(
        folder.COMPARISON,
        prints,
        {},
        **facts,
        runs=members,
        members=[each.manifest["fingerprint"] for each in works.values()],
    )

    manifest["controllers"] = asdict(controllers)

    def differences(runs: list[Run]) -> Iterator[Sample]:
        for name, run in list(zip(orders, runs, strict=True))[1:]:
            pairs = Pairs(control_variates_of(runs[0]), control_variates_of(run), name in controllers.only_difference)
            yield pairs.summaries(KPIS), pairs.risks()

    with ExitStack() as held:
        work = FolderWork(manifest, {}, reference, works)
        out = held.enter_context(plan.destination.claim(work)) if plan.destination else None
        destinations = [out.member(member) for member in works] if out else []
        runs, imprecise = make_runs(list(orders.values()), destinations, plan, differences)
        notes += imprecise
        result = Comparison(dict(zip(orders, runs, strict=True)), notes, out.path if out else None, controllers)
        if out:
            out.finish(result.summary, {folder.DIFFERENCES: result.replications}, notes)
    announce(result.warnings[len(notes) :])
    return result


def _rescaling(name: str, inputs: AnyInputs, effort: Effort) -> Iterator[str]:
    """Warn if a scenario's failure rates in this comparison differ from those that it has when run alone."""
    if not isinstance(inputs, Inputs):
        for farm, each in inputs.farms.items() if inputs.base else ():
            yield from _rescaling(f"{name}, {farm}", each, effort)
    elif inputs.load_reference(effort) and not inputs.scenario.reference_farm:
        own, alone = (each.prepare(effort).plant.baseline for each in (inputs, replace(inputs, reference=None)))
        ratios = {
            part: rates.mean() / (alone.rate_factors[part].mean() or 1) for part, rates in own.rate_factors.items()
        }
        changes = [f"{part} × {ratio:.3g}" for part, ratio in ratios.items() if ratio and abs(ratio - 1) > 0.005]
        if changes:
            yield f"{name}: loads are measured against the reference's, which scales rates: {', '.join(changes)}"


def _mismatches(reference: AnyScenario, other: AnyScenario) -> Problems:
    if currency_of(other) != currency_of(reference):
        problem = f"{currency_of(other)} cannot be compared with the reference's {currency_of(reference)}"
        raise refusal(other, ("economics", "currency") if isinstance(other, Scenario) else ("farms",), problem)
    for key in "seed", "replications":
        if getattr(other, key) != getattr(reference, key):
            yield (key,), f"pairing needs the reference's, so {getattr(reference, key)} is used"
    if other.start_year != reference.start_year:
        yield (
            ("start_year",),
            "differs from the reference's, so only the years that both have are compared year by year",
        )
    if other.years != reference.years:
        yield ("years",), f"differs from the reference's {reference.years}, so totals cover different periods"
    if isinstance(reference, Scenario) and isinstance(other, Scenario):
        yield from _farm_mismatches(reference, other)
        return
    own, theirs = (members(each) if isinstance(each, Portfolio) else {} for each in (other, reference))
    for farm in sorted(own.keys() & theirs.keys()):
        for inner, problem in _farm_mismatches(theirs[farm], own[farm]):
            yield ("farms", farm, "scenario", *inner), problem
    if not own.keys() & theirs.keys():
        yield ("name",), "has other farms than the reference, so their sizes may differ, and only the weather is paired"


def _farm_mismatches(reference: Scenario, other: Scenario) -> Problems:
    if other.economics.price_per_mwh != reference.economics.price_per_mwh:
        yield (
            ("economics", "price_per_mwh"),
            "differs from the reference's; the break-even price assumes one price for both",
        )
    if (other.economics.capex is None) != (reference.economics.capex is None):
        yield ("economics", "capex"), "is given in only one of the scenarios, and counts as 0 in the other"
    own, theirs = ({key for key, _ in tasks(each) if key[0] == "components"} for each in (other, reference))
    if own and theirs and not own & theirs:
        yield ("components",), "shares no failure mode's name with the reference, so only the weather is paired"


def distinct_names(scenarios: Sequence[AnyScenario], sources: Sequence[Source]) -> Iterator[str]:
    """A distinct name for each scenario. If its own is taken, it gets its policy's or file's, or else a number."""
    taken: list[str] = []
    for scenario, source in zip(scenarios, sources, strict=True):
        options = [scenario.name]
        if scenario.policy and scenario.policy != scenarios[0].policy:
            options.append(f"{scenario.name}-{scenario.policy.name}")
        if isinstance(source, str | Path):
            options.append(Path(source).stem)
        options += [f"{scenario.name}-{number + 2}" for number in range(len(scenarios))]
        taken.append(next(name for name in options if name not in taken))
        yield taken[-1]
