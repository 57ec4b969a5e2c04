"""The unit of work that goes to a worker: one life, simulated, logged and priced."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from o3m.engine.prepared import Prepared
from o3m.engine.replication import simulate
from o3m.errors import InputError
from o3m.results import folder
from o3m.results.kpis import FarmSize, Values, measure
from o3m.results.prices import Prices


@dataclass(frozen=True)
class Lives:
    prepared: Prepared
    prices: Prices
    out: Path | None

    @property
    def size(self) -> FarmSize:
        return FarmSize(len(self.prepared.plant.turbines), self.prepared.plant.capacity_mw)

    def __call__(self, replication: int) -> Values:
        """The KPIs of one replication. A whole log that is already in the folder is priced, not simulated again."""
        scenario = self.prepared.scenario
        try:
            events = None
            if self.out:
                with suppress(InputError):  # missing or damaged
                    events = folder.read_log(self.out, replication)
            if events is None:
                with _one_collection():
                    events = simulate(self.prepared, scenario.seed, replication)
                if self.out:
                    folder.write_log(self.out, replication, events)
            return measure(events, scenario, self.size, self.prices)
        except OSError:
            raise
        except Exception as error:
            where = f"replication {replication} of {scenario.name} (seed {scenario.seed})"
            raise RuntimeError(f"{where} failed: {error!r}") from error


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
