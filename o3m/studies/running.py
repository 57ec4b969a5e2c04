"""`o3m run`: one scenario, many lives."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Unpack

from o3m.errors import announce
from o3m.executors import Effort, Workers, execute
from o3m.files import write_bytes
from o3m.results import folder
from o3m.results.folder import Destination
from o3m.results.kpis import Sheet, Values
from o3m.results.rarity import risks_of
from o3m.scenario.loading import Source, load
from o3m.studies.inputs import Case, read_inputs
from o3m.studies.lives import KeptLives, Lives
from o3m.studies.options import Options, Plan, Sample
from o3m.studies.outcome import Run, turbine_table

LifeWorkers = Workers[tuple[int, int], tuple[list[Values], bytes | None]]


class Order(NamedTuple):
    """A run to make, and where it goes."""

    case: Case
    files: dict[str, bytes]
    manifest: dict[str, Any]
    destination: Destination | None


def run(scenario: Source, **options: Unpack[Options]) -> Run:
    """Simulate a scenario's life many times, by default on all cores.

    Options: replications, seed, set, precision, max_replications, workers, scheduler, out, overwrite, progress.
    Files are written only if `out` names a run folder. Raises InputError before simulating anything.
    """
    plan = Plan.of(options)
    inputs = read_inputs(load(scenario, plan.settings))
    announce(inputs.warnings)
    case, files = inputs.prepare_with_files(plan.effort)
    with running([Order(case, files, manifest_of(case, files, plan), plan.destination)], plan.effort) as (runner,):
        notes = plan.precision.reach(case.scenario, lambda n: _sample(runner.up_to(n), case))
        runner.notes += notes
    announce(runner.result.warnings[len(runner.notes) :])
    return runner.result


def _sample(run: Run, case: Case) -> Iterator[Sample]:
    yield run.summary["kpis"], risks_of(case.stakes)  # only if a precision asks for it


def manifest_of(case: Case, files: dict[str, bytes], plan: Plan) -> dict[str, Any]:
    scenario = case.scenario
    facts = {"name": scenario.name, "seed": scenario.seed, "replications": scenario.replications}
    request = asdict(plan.precision) if plan.precision.targets else {}
    manifest = folder.new_manifest(folder.RUN, files, request, **facts, **asdict(case.size))
    return manifest | {"stakes": [asdict(stake) for stake in case.stakes]}


class Runner:
    """A run that can grow. Each log is written as soon as its life is over."""

    def __init__(self, lives: Lives, group: int, workers: LifeWorkers, effort: Effort, out: Path | None) -> None:
        (self._case,), self._group, self._workers = lives.groups[group], group, workers
        self._effort, self._out = effort, out
        self._sheet = Sheet()
        self.notes = list(self._case.warnings)

    @cached_property
    def result(self) -> Run:
        """Once it has stopped growing."""
        return self._so_far()

    def _so_far(self) -> Run:
        case = self._case
        return Run(case.scenario, self._sheet.frame(), self.notes, self._out, case.prepared, case.stakes)

    def up_to(self, count: int) -> Run:
        out, name = self._out, self._case.scenario.name
        missing = self._sheet.missing(range(count))
        if out:
            kept = [number for number in missing if folder.log_path(out, number).exists()]
            here = replace(self._effort, scheduler=None)
            for position, found in execute(KeptLives(self._case, out), kept, here, f"{name}, from its logs", "life"):
                if found is not None:
                    self._sheet.add(kept[position], found)
            missing = self._sheet.missing(missing)
        for position, ((values,), log) in self._workers.map([(self._group, n) for n in missing], name, "life"):
            if out and log:
                write_bytes(folder.log_path(out, missing[position]), log)
            self._sheet.add(missing[position], values)
        return self._so_far()


@contextmanager
def running(orders: list[Order], effort: Effort) -> Iterator[list[Runner]]:
    """Runs that share their workers. Holds their folders, and completes them if the block succeeds."""
    lives = Lives([[order.case] for order in orders], any(order.destination for order in orders))
    with ExitStack() as stack:
        outs = [stack.enter_context(to.claim(manifest, files)) if to else None for _, files, manifest, to in orders]
        for held in filter(None, outs):
            (held / folder.EVENTS).mkdir(exist_ok=True)
        with Workers(lives, effort) as workers:
            yield (runners := [Runner(lives, group, workers, effort, out) for group, out in enumerate(outs)])
        for order, runner, out in zip(orders, runners, outs, strict=True):
            if out:
                folder.write_table(out / folder.REPLICATIONS, runner.result.replications)
                folder.write_table(out / folder.TURBINES, turbine_table(order.case.prepared))
                folder.finish(out, order.manifest, runner.result.summary, runner.notes)
