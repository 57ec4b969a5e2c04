"""`o3m run`: one scenario, many lives."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack

from o3m.errors import announce
from o3m.executors import Effort, Workers, execute
from o3m.files import write_bytes
from o3m.results import folder
from o3m.results.folder import Destination
from o3m.results.kpis import Sheet
from o3m.scenario.loading import Source, load
from o3m.studies.inputs import Case, read_inputs
from o3m.studies.lives import KeptLives, Lives
from o3m.studies.options import Options, Plan
from o3m.studies.outcome import Run


def run(scenario: Source, **options: Unpack[Options]) -> Run:
    """Simulate a scenario's life many times, by default on all cores.

    Options: replications, seed, set, precision, max_replications, workers, scheduler, out, overwrite, progress.
    Files are written only if `out` names a run folder. Raises InputError before simulating anything.
    """
    plan = Plan.of(options)
    inputs = read_inputs(load(scenario, plan.settings))
    announce(inputs.warnings)
    case, files = inputs.prepare_with_files(plan.effort)
    with running(case, files, manifest_of(case, files, plan), plan.effort, plan.destination) as runner:
        notes = plan.precision.reach(case.scenario.replications, lambda n: [runner.up_to(n).summary["kpis"]])
        runner.notes += notes
    announce(runner.result.warnings[len(runner.notes) :])
    return runner.result


def manifest_of(case: Case, files: dict[str, bytes], plan: Plan) -> dict[str, Any]:
    scenario = case.scenario
    facts = {"name": scenario.name, "seed": scenario.seed, "replications": scenario.replications}
    request = asdict(plan.precision) if plan.precision.targets else {}
    return folder.new_manifest(folder.RUN, files, request, **facts, **asdict(case.size))


class Runner:
    """A run that can grow. Each log is written as soon as its life is over."""

    def __init__(self, case: Case, effort: Effort, out: Path | None) -> None:
        self._case, self._effort, self._out = case, effort, out
        self._sheet = Sheet()
        self.notes = list(case.warnings)

    @cached_property
    def result(self) -> Run:
        """Once it has stopped growing."""
        return self._so_far()

    def _so_far(self) -> Run:
        return Run(self._case.scenario, self._sheet.frame(), self.notes, self._out, self._case.prepared)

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
        with Workers(Lives([[self._case]], out is not None), self._effort) as workers:
            for position, ((values,), log) in workers.map([(0, number) for number in missing], name, "life"):
                if out and log:
                    write_bytes(folder.log_path(out, missing[position]), log)
                self._sheet.add(missing[position], values)
        return self._so_far()


@contextmanager
def running(
    case: Case, files: dict[str, bytes], manifest: dict[str, Any], effort: Effort, destination: Destination | None
) -> Iterator[Runner]:
    """Holds the run's folder, and completes it if the block succeeds."""
    with ExitStack() as stack:
        out = stack.enter_context(destination.claim(manifest, files)) if destination else None
        if out:
            (out / folder.EVENTS).mkdir(exist_ok=True)
        yield (runner := Runner(case, effort, out))
        if out:
            result = runner.result
            folder.write_table(out / folder.REPLICATIONS, result.replications)
            folder.finish(out, manifest, result.summary, runner.notes)
