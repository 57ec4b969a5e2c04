"""The unit of work that goes to a worker: one life, simulated once and priced as often as needed."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from o3m.engine.replication import simulate
from o3m.errors import InputError, WorkError
from o3m.events import Events
from o3m.results import folder
from o3m.results.kpis import Values, measure
from o3m.studies.inputs import Case


@dataclass(frozen=True)
class Lives:
    """The cases of a group differ only in prices. Nothing here touches a file, so workers need no shared disk."""

    groups: list[list[Case]]
    with_logs: bool

    def __call__(self, item: tuple[int, int]) -> tuple[list[Values], bytes | None]:
        """For (group, replication): each case's KPIs, and the log as a Parquet file's content."""
        cases, replication = self.groups[item[0]], item[1]
        scenario = cases[0].scenario
        try:
            with _one_collection():
                events = simulate(cases[0].prepared, scenario.seed, replication)
            values = [_price(events, case, replication) for case in cases]
            return values, folder.encode_log(events, replication) if self.with_logs else None
        except InputError as error:  # values that are each valid, but not together
            raise InputError(f"replication {replication} drew impossible inputs:\n{error}") from None
        except Exception as error:
            raise WorkError(
                f"replication {replication} of {scenario.name} with seed {scenario.seed} failed: {error!r}"
            ) from error


@dataclass(frozen=True)
class KeptLives:
    """Prices the logs that a run folder already holds."""

    case: Case
    out: Path

    def __call__(self, replication: int) -> Values | None:
        """None if the log is damaged."""
        try:
            return _price(folder.read_log(self.out, replication), self.case, replication)
        except InputError:
            return None


def _price(events: Events, case: Case, replication: int) -> Values:
    case, drawn = case.drawn(replication)
    return measure(events, case.scenario, case.size, case.prices) | drawn


@contextmanager
def _one_collection() -> Iterator[None]:
    """Collect garbage once, at the end. A life's objects form cycles, which would else outlive several lives."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.collect(0)
        if enabled:
            gc.enable()
