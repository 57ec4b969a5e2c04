"""The SimPy environment of one replication."""

from collections.abc import Generator
from itertools import count
from typing import TYPE_CHECKING, Any

import simpy

Process = Generator[simpy.Event, Any, None]


class World(simpy.Environment):
    """An ordinary SimPy environment that counts whole seconds."""

    def __init__(self) -> None:
        super().__init__(0)
        self.job_serials = count()
        """Jobs are numbered as they are raised, in whichever farm."""

    if TYPE_CHECKING:

        @property
        def now(self) -> int: ...

    def until(self, time_s: int) -> simpy.Timeout:
        """An event that happens at that time."""
        return simpy.Timeout(self, time_s - self.now)
