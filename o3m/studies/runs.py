"""Runs: scenarios that each keep all their replications, in a folder of their own. `o3m run` makes one."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import asdict
from typing import NamedTuple

from o3m.errors import announce
from o3m.inputs.portfolio_reading import AnyInputs, read_any
from o3m.inputs.reading import Inputs
from o3m.results import folder
from o3m.results.destination import Destination
from o3m.results.frames import turbine_table
from o3m.results.rarity import risks_of
from o3m.results.repeating import FolderWork
from o3m.results.run import Run
from o3m.scenario.loading import Source
from o3m.scenario.portfolio_loading import load
from o3m.studies.batch import open_batch
from o3m.studies.case import Case, case_of
from o3m.studies.checkpoint_stores import CheckpointStore, RunStore
from o3m.studies.options import Plan, Sample


class RunOrder(NamedTuple):
    """A run to make, with what goes into its folder."""

    case: Case
    work: FolderWork


def run(scenario: Source, plan: Plan) -> Run:
    inputs = read_any(load(scenario, plan.settings))
    announce(inputs.warnings)
    order = order_of(inputs, plan, with_alone=True)
    announce(order.case.warnings[len(inputs.warnings) :])

    def samples(runs: list[Run]) -> Iterator[Sample]:
        yield runs[0].summary["kpis"], risks_of(order.case.rare_events)

    (result,), notes = make_runs([order], [plan.destination] if plan.destination else [], plan, samples)
    announce(result.warnings[len(order.case.warnings) + len(notes) :])
    return result


def run_of(inputs: Inputs, plan: Plan) -> Run:
    """A run that is a step of another command, which decides what to warn about."""
    return make_runs(
        [order_of(inputs, plan)], [plan.destination] if plan.destination else [], plan, lambda _: iter(())
    )[0][0]


def order_of(inputs: AnyInputs, plan: Plan, with_alone: bool = False) -> RunOrder:
    """`with_alone` lets a portfolio say what sharing gains."""
    if plan.destination:
        plan.destination.spare(inputs.scenario)
    case, files, scenario = case_of(inputs, plan.effort, True, with_alone), inputs.files(plan.effort), inputs.scenario
    case.prepared.check_policies()
    facts = {"name": scenario.name, "seed": scenario.seed, "replications": scenario.replications}
    request = asdict(plan.precision) if plan.precision.targets else {}
    if case.alone:  # Its stored KPIs have more columns than those of the same portfolio in a comparison.
        request["alone"] = True
    manifest = folder.new_manifest(folder.RUN, files, request, **facts, **case.facts())
    manifest["stakes"] = [asdict(event) for event in case.rare_events]
    return RunOrder(case, FolderWork(manifest, files, scenario))


def make_runs(
    orders: list[RunOrder],
    destinations: list[Destination],
    plan: Plan,
    samples: Callable[[list[Run]], Iterator[Sample]],
) -> tuple[list[Run], list[str]]:
    """Grow the runs together until their `samples` are as precise as the plan asks, and complete their folders.

    There is a destination for each order, or for none. Returns the runs, and warnings about the precision.
    """
    cases, numbers = [order.case for order in orders], range(len(orders))
    with ExitStack() as stack:
        outs = [stack.enter_context(to.claim(order.work)) for to, order in zip(destinations, orders, strict=False)]
        store = (
            RunStore(cases, [out.checkpoints for out in outs], plan.effort, plan.logs) if outs else CheckpointStore()
        )
        with open_batch(cases, store, plan.effort, blocks=numbers) as batch:

            def so_far(number: int, notes: list[str]) -> Run:
                case, out = cases[number], outs[number].path if outs else None
                return Run(
                    case.scenario,
                    batch.own_table(number),
                    [*case.warnings, *notes],
                    out,
                    case.prepared,
                    case.rare_events,
                    case.of_farms,
                )

            def grown_to(count: int) -> Iterator[Sample]:
                batch.evaluate(numbers, range(count))
                return samples([so_far(number, []) for number in numbers])

            notes = plan.precision.reach(cases[0].scenario, grown_to)
        # The precision of a comparison is that of its differences, so its warning belongs to no single run.
        own_notes = notes if len(orders) == 1 else []
        runs = [so_far(number, own_notes) for number in numbers]
        for order, result, out in zip(orders, runs, outs, strict=False):
            tables = {folder.REPLICATIONS: result.replications, folder.TURBINES: turbine_table(order.case.prepared)}
            tables[folder.MONTHS] = result.budget_replications()
            out.finish(result.summary, tables, [*order.case.warnings, *own_notes])
    return runs, notes
