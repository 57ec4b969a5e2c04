"""One farm in a simulation, with its own records. A portfolio has several in one `World`."""

from collections.abc import Iterator
from contextlib import contextmanager

from o3m.engine.hazards import HazardTracker
from o3m.engine.losses import Losses
from o3m.engine.recorder import Recorder
from o3m.engine.world import World
from o3m.events import NONE
from o3m.inputs.initial_state import InitialState
from o3m.inputs.replication import Replication
from o3m.timebase import YEAR_S


class Farm:
    """Its log numbers its jobs, assets and vessels as if it stood alone. `state` is that of its first day."""

    def __init__(self, world: World, replication: Replication, state: InitialState, first_place: int) -> None:
        self.world, self.replication, self.state, self.name = world, replication, state, replication.farm
        self.opens_s, self.closes_s = replication.opens_s, replication.closes_s
        self.first_place = first_place  # Its assets begin here in the tables of hops.
        self.log = Recorder()
        self.hazards = HazardTracker(self.opens_s // YEAR_S)
        self.losses = Losses(len(replication.plant.turbines))

    @property
    def is_open(self) -> bool:
        return self.opens_s <= self.world.now < self.closes_s

    @contextmanager
    def during(self, kind: int, *, job: int = NONE, vessel: int = NONE, technicians: int = NONE) -> Iterator[None]:
        """Log something that lasts as long as the `with` block in which this is used."""
        row = self.log.open_row(kind, self.world.now, job, vessel, technicians)
        # A `finally` would also end the rows of processes that still wait when Python frees a finished replication.
        yield
        self.log.close_row(row, self.world.now)
