"""The log's rows of jobs and vessels, derived from the recorder's notes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from o3m.engine.recorder import Notes
from o3m.engine.tasks import Task
from o3m.engine.vessels import Fleet
from o3m.events import KINDS, NONE, RAISING, Kind
from o3m.timebase import Flags, Ints


class Block(NamedTuple):
    """Rows of one kind. A column that is the same throughout may be a single number."""

    start_s: Ints
    end_s: Ints
    job: Any = NONE
    vessel: Any = NONE
    technicians: Any = NONE
    cause: Any = NONE
    asset: Any = NONE  # where it is not the job's or the vessel
    output_limit: Any = np.nan
    task: Any = NONE  # Only for rows without a job.

    def where(self, rows: Flags | Ints) -> "Block":
        return Block(*(column[rows] if isinstance(column, np.ndarray) else column for column in self))

    def of_vessels(self, vessels: list[int]) -> "Block":
        return self.where(np.flatnonzero(np.isin(self.vessel, vessels, kind="table")))


def joined(*blocks: Block) -> Block:
    filled = [block for block in blocks if len(block.start_s)] or [blocks[0]]
    if len(filled) == 1:
        return filled[0]
    columns = zip(*(np.broadcast_arrays(*block) for block in filled), strict=True)
    return Block(*map(np.concatenate, columns))


def rows_of(notes: Notes, tasks: Sequence[Task], fleets: Sequence[Fleet], horizon_s: int) -> dict[int, Block]:
    """By kind; only those that start within the horizon."""
    jobs, closes, spells, pickups, trips = notes[:5]
    noted = Block(*notes.rows[1:])
    blocks = {kind: [noted.where(np.flatnonzero(notes.rows.kind == kind))] for kind in range(len(KINDS))}

    raised_as = np.array([task.raised_as for task in tasks], np.int64)[jobs.task]
    raised_as[: notes.carried_over] = Kind.CARRIED_OVER
    for kind in RAISING:
        job = np.flatnonzero(raised_as == kind)
        blocks[kind].append(Block(jobs.raised_s[job], jobs.raised_s[job], job))
    for done, kind in enumerate((Kind.CANCELLED, Kind.DONE)):
        blocks[kind].append(Block(closes.time_s, closes.time_s, closes.job).where(closes.done == done))
    team = np.array([task.technicians for task in tasks], np.int64)[jobs.task[spells.job]]
    blocks[Kind.WORK].append(Block(spells.start_s, spells.end_s, spells.job, spells.vessel, team))

    stores = {task.store: task.index for task in reversed(tasks) if task.store}  # A mode's first task is its failure.
    part = np.repeat(np.array([*stores.values()], np.int64), [store.stock for store in stores])
    blocks[Kind.FIRST_STOCK].append(Block(0 * part, 0 * part, task=part))

    # By vessel; the last entry is for remote work.
    transfer_s = np.array([*(fleet.transfer_s for fleet in fleets for _ in fleet.vessels), 0])
    by_day = np.array([*(not fleet.spec.resident for fleet in fleets for _ in fleet.vessels), False])
    drops = Block(spells.start_s - transfer_s[spells.vessel], spells.start_s, spells.job, spells.vessel)
    blocks[Kind.TRANSFER] += [
        drops.where(np.flatnonzero(by_day[spells.vessel] & (spells.taken_s != NONE))),
        Block(pickups.start_s, pickups.start_s + transfer_s[pickups.vessel], pickups.job, pickups.vessel),
    ]
    home_s = trips.leaves_s + trips.travel_s
    blocks[Kind.MISSION].append(Block(trips.departure_s, home_s, NONE, trips.vessel, trips.technicians))
    blocks[Kind.SAIL_OUT].append(Block(trips.departure_s, trips.departure_s + trips.travel_s, NONE, trips.vessel))
    blocks[Kind.SAIL_BACK].append(Block(trips.leaves_s, home_s, NONE, trips.vessel))
    rows = {kind: joined(*parts) for kind, parts in blocks.items()}
    return {
        kind: block.where(block.start_s < horizon_s) if block.start_s.max(initial=0) >= horizon_s else block
        for kind, block in rows.items()
    }
