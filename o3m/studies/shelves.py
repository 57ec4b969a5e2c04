"""Where finished lives are kept, so that a command that was stopped can go on."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from o3m.executors import Effort, execute
from o3m.files import write_bytes, write_text
from o3m.results import folder
from o3m.results.kpis import Values
from o3m.studies.case import Case
from o3m.studies.lives import Item, KeptLives


class Shelf:
    """A store of finished lives. This base class keeps nothing, and serves commands without an output folder."""

    takes_logs = False

    def recall(self, items: list[Item]) -> Iterator[tuple[Item, list[Values]]]:
        """The lives among `items` that the shelf holds undamaged, each with the KPIs of its group's cases."""
        yield from ()

    def keep(self, item: Item, values: list[Values], log: bytes | None) -> None:
        pass


class RunShelf(Shelf):
    """Keeps each case's logs in its run folder, and prices them again on recall. Each case is a group of its own."""

    takes_logs = True

    def __init__(self, cases: list[Case], outs: list[Path], effort: Effort) -> None:
        # Kept logs are priced locally, because a cluster's workers may not see the folder.
        self._cases, self._outs, self._effort = cases, outs, replace(effort, scheduler=None)
        for out in outs:
            (out / folder.EVENTS).mkdir(exist_ok=True)

    def recall(self, items: list[Item]) -> Iterator[tuple[Item, list[Values]]]:
        for group, (case, out) in enumerate(zip(self._cases, self._outs, strict=True)):
            kept = [number for own, number in items if own == group and folder.log_path(out, number).exists()]
            label = f"{case.scenario.name}, from its logs"
            for position, values in execute(KeptLives(case, out), kept, self._effort, label, "life"):
                if values is not None:
                    yield Item(group, kept[position]), [values]

    def keep(self, item: Item, values: list[Values], log: bytes | None) -> None:
        if log:
            write_bytes(folder.log_path(self._outs[item.group], item.replication), log)


class StudyShelf(Shelf):
    """Keeps the KPIs of each life in a study's folder, and its log only if asked."""

    def __init__(self, out: Path, takes_logs: bool) -> None:
        self._out, self.takes_logs = out, takes_logs

    def recall(self, items: list[Item]) -> Iterator[tuple[Item, list[Values]]]:
        for item in items:
            try:
                yield item, json.loads(self._part(item).read_bytes())
            except (OSError, ValueError):  # The life is not done yet, or its file is damaged.
                continue

    def keep(self, item: Item, values: list[Values], log: bytes | None) -> None:
        if log:
            path = self._out / folder.EVENTS / str(item.group) / folder.log_name(item.replication)
            path.parent.mkdir(parents=True, exist_ok=True)
            write_bytes(path, log)
        (path := self._part(item)).parent.mkdir(parents=True, exist_ok=True)
        write_text(path, json.dumps(values))

    def _part(self, item: Item) -> Path:
        return self._out / folder.PARTS / str(item.group) / f"replication-{item.replication:06d}.json"
