"""The log's rows of jobs and vessels, derived from the engine's trace."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from o3m.engine.trace import Trace
from o3m.events import NONE, RAISING, Kind
from o3m.inputs.replication import Replication
from o3m.inputs.tasks import Label
from o3m.timebase import HOUR_S, Flags, Ints


class Block(NamedTuple):
    """Rows of one kind. A column that is the same throughout may be a single number."""

    start_s: Ints
    end_s: Ints
    job: Any = NONE
    vessel: Any = NONE
    technicians: Any = NONE
    cause: Any = NONE
    asset: Any = NONE  # It is given only where it is neither the job's asset nor the vessel.
    output_limit: Any = np.nan
    task: Any = NONE  # It is given only for rows without a job, and for a step, as its place in `labels_of`.
    work_h: Any = np.nan  # It is given only for a step.

    def where(self, rows: Flags | Ints) -> "Block":
        return Block(*(column[rows] if isinstance(column, np.ndarray) else column for column in self))

    def of_vessels(self, vessels: Sequence[int]) -> "Block":
        return self.where(np.flatnonzero(np.isin(self.vessel, np.array(vessels, np.int64), kind="table")))


def joined(*blocks: Block) -> Block:
    filled = [block for block in blocks if len(block.start_s)] or [blocks[0]]
    if len(filled) == 1:
        return filled[0]
    columns = zip(*(np.broadcast_arrays(*block) for block in filled), strict=True)
    return Block(*map(np.concatenate, columns))


def rows_of(replication: Replication, trace: Trace) -> list[Block]:
    """The rows that start within the horizon, by kind. Downtime and production are added later."""
    jobs, closes, work, tasks = trace.jobs, trace.closes, trace.work, replication.tasks
    blocks = [Block(*rows) for rows in trace.rows]

    raised_as = np.array([task.raised_as for task in tasks], np.int64)[jobs.task]
    raised_as[: trace.carried_over] = Kind.CARRIED_OVER
    for kind in RAISING:
        job = np.flatnonzero(raised_as == kind)
        blocks[kind] = Block(jobs.raised_s[job], jobs.raised_s[job], job)
    for done, kind in enumerate((Kind.CANCELLED, Kind.DONE)):
        blocks[kind] = Block(closes.time_s, closes.time_s, closes.job).where(closes.done == done)
    blocks[Kind.WORK] = Block(work.start_s, work.end_s, work.job, work.vessel, work.technicians)
    blocks[Kind.STEP] = _steps(replication, trace)
    defects = trace.defects
    blocks[Kind.SERIAL_DEFECT] = Block(0 * defects.end_s, defects.end_s, asset=defects.asset, task=defects.task)

    # Of the tasks that share a supply, the failure comes first, and its name goes on the stock.
    supplies = {task.supply: task.index for task in reversed(tasks) if task.supply}
    in_hand = replication.stock_in_hand()
    bought = [max(supply.stock - in_hand.get(tasks[index].label, 0), 0) for supply, index in supplies.items()]
    part = np.repeat(np.array([*supplies.values()], np.int64), bought)
    first_day_s = np.full(len(part), replication.opens_s)
    blocks[Kind.FIRST_STOCK] = Block(first_day_s, first_day_s, task=part)
    end_s = replication.horizon_s
    return [each.where(each.start_s < end_s) if each.start_s.max(initial=0) >= end_s else each for each in blocks]


def labels_of(replication: Replication) -> list[Label]:
    """The labels of the tasks, followed by those of all their steps."""
    tasks = replication.tasks
    steps = [(task.component, f"{task.label[1]}.{step.name}") for task in tasks for step in task.steps if step.name]
    return [task.label for task in tasks] + steps


def _steps(replication: Replication, trace: Trace) -> Block:
    """A step lasts from when it is ready until the job's next step is, or until the job is closed."""
    order = np.argsort(trace.steps.job, kind="stable")
    job, start_s, step, work_s = (column[order] for column in trace.steps)
    end_s = np.where(np.append(job[1:], NONE) == job, np.append(start_s[1:], 0), trace.closed_s()[job])
    counts = [sum(bool(step.name) for step in task.steps) for task in replication.tasks]
    first = np.cumsum([len(counts), *counts])
    return Block(start_s, end_s, job, task=first[trace.jobs.task[job]] + step, work_h=work_s / HOUR_S)
