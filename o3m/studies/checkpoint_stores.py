"""Where finished replications are kept, so that a command that was stopped can go on, and a finished one can grow."""

from collections.abc import Iterator
from dataclasses import replace

from o3m.executors import Effort, execute
from o3m.results.checkpoints import Checkpoints, DamagedFile, announce_redoing
from o3m.results.folder import log_path
from o3m.results.kpis import KpiValues
from o3m.studies.case import Case
from o3m.studies.replications import Item, LogPricer

_ALL = 2**62  # No replication has so high a number.


class CheckpointStore:
    """A store of finished replications. This base class keeps nothing, and serves commands without an output folder."""

    logs = 0
    """The store keeps the logs of this many first replications."""

    def recall(self, items: list[Item]) -> Iterator[tuple[Item, list[KpiValues]]]:
        """The replications among `items` that the store holds undamaged, each with the KPIs of its group's cases."""
        yield from ()

    def keep(self, item: Item, values: list[KpiValues], log: bytes | None) -> None:
        pass


class RunStore(CheckpointStore):
    """Keeps each case's logs in its run folder, or else its KPIs. Each case is a group of its own."""

    def __init__(self, cases: list[Case], stores: list[Checkpoints], effort: Effort, logs: int | None) -> None:
        # Kept logs are priced locally, because a cluster's workers may not see the folder.
        self._cases, self._stores, self._effort = cases, stores, replace(effort, scheduler=None)
        self.logs = logs or _ALL

    def recall(self, items: list[Item]) -> Iterator[tuple[Item, list[KpiValues]]]:
        damaged = []
        for group, (case, store) in enumerate(zip(self._cases, self._stores, strict=True)):
            logged = []
            for item in (item for item in items if item.group == group):
                has_log = log_path(store.folder, item.replication).exists()
                if has_log and not (case.alone and store.has_part(0, item.replication)):
                    logged.append(item.replication)
                elif has_log or (item.replication >= self.logs and store.has_part(0, item.replication)):
                    try:
                        if has_log:
                            store.log_content(item.replication)
                        yield item, store.read_part(0, item.replication)
                    except DamagedFile as damage:
                        damaged.append(damage)
            label = f"{case.scenario.name}, from its logs"
            for position, outcome in execute(LogPricer(case, store), logged, self._effort, label, "replication"):
                if isinstance(outcome, DamagedFile):
                    damaged.append(outcome)
                else:
                    yield Item(group, logged[position]), [outcome]
        announce_redoing(damaged)

    def keep(self, item: Item, values: list[KpiValues], log: bytes | None) -> None:
        store = self._stores[item.group]
        store.forget(item.replication)
        if log:
            store.write_log(log, item.replication)
        if not log or self._cases[item.group].alone:  # No log holds the farms on their own.
            store.write_part(0, item.replication, values)


class StudyStore(CheckpointStore):
    """Keeps the KPIs of each replication in a study's folder, and its log only if asked."""

    def __init__(self, store: Checkpoints, takes_logs: bool) -> None:
        self._store, self.logs = store, _ALL if takes_logs else 0

    def recall(self, items: list[Item]) -> Iterator[tuple[Item, list[KpiValues]]]:
        damaged = []
        for item in (item for item in items if self._store.has_part(*item)):
            try:
                if self.logs:
                    self._store.log_content(item.replication, item.group)
                yield item, self._store.read_part(*item)
            except DamagedFile as damage:
                damaged.append(damage)
        announce_redoing(damaged)

    def keep(self, item: Item, values: list[KpiValues], log: bytes | None) -> None:
        if log:
            self._store.write_log(log, item.replication, item.group)
        self._store.write_part(*item, values)
