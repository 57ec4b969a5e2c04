"""Where finished lives are kept, so that a command that was stopped can go on, and a finished one can grow."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from o3m.executors import Effort, execute
from o3m.files import write_bytes
from o3m.results import folder
from o3m.results.kpis import Values
from o3m.studies.case import Case
from o3m.studies.lives import Item, KeptLives

_ALL = 2**62  # No life has so high a number.


class Shelf:
    """A store of finished lives. This base class keeps nothing, and serves commands without an output folder."""

    logs = 0
    """It takes the logs of this many first lives."""

    def recall(self, items: list[Item]) -> Iterator[tuple[Item, list[Values]]]:
        """The lives among `items` that the shelf holds undamaged, each with the KPIs of its group's cases."""
        yield from ()

    def keep(self, item: Item, values: list[Values], log: bytes | None) -> None:
        pass


class RunShelf(Shelf):
    """Keeps each case's logs in its run folder, or else its KPIs. Each case is a group of its own."""

    def __init__(self, cases: list[Case], outs: list[Path], effort: Effort, logs: int | None) -> None:
        # Kept logs are priced locally, because a cluster's workers may not see the folder.
        self._cases, self._outs, self._effort = cases, outs, replace(effort, scheduler=None)
        self.logs = logs or _ALL
        for out in outs:
            (out / folder.EVENTS).mkdir(exist_ok=True)

    def recall(self, items: list[Item]) -> Iterator[tuple[Item, list[Values]]]:
        for group, (case, out) in enumerate(zip(self._cases, self._outs, strict=True)):
            kept = []
            for item in (item for item in items if item.group == group):
                if folder.log_path(out, item.replication).exists():
                    kept.append(item.replication)
                elif item.replication >= self.logs and (part := folder.read_part(out, 0, item.replication)):
                    yield item, part
            label = f"{case.scenario.name}, from its logs"
            for position, values in execute(KeptLives(case, out), kept, self._effort, label, "life"):
                if values is not None:
                    yield Item(group, kept[position]), [values]

    def keep(self, item: Item, values: list[Values], log: bytes | None) -> None:
        if log:
            write_bytes(folder.log_path(self._outs[item.group], item.replication), log)
        else:
            folder.write_part(self._outs[item.group], 0, item.replication, values)


class StudyShelf(Shelf):
    """Keeps the KPIs of each life in a study's folder, and its log only if asked."""

    def __init__(self, out: Path, takes_logs: bool) -> None:
        self._out, self.logs = out, _ALL if takes_logs else 0

    def recall(self, items: list[Item]) -> Iterator[tuple[Item, list[Values]]]:
        return ((item, part) for item in items if (part := folder.read_part(self._out, *item)))

    def keep(self, item: Item, values: list[Values], log: bytes | None) -> None:
        if log:
            path = self._out / folder.EVENTS / str(item.group) / folder.log_name(item.replication)
            path.parent.mkdir(parents=True, exist_ok=True)
            write_bytes(path, log)
        folder.write_part(self._out, *item, values)
