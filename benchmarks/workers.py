"""What a second worker gains, and how many workers one parent process can feed."""

import resource
import tempfile
import time
from typing import NamedTuple

import o3m

FEW, MANY = 20, 120


class Cost(NamedTuple):
    wall_s: float
    parent_s: float
    workers_s: float


def run(replications: int, workers: int) -> Cost:
    def clocks() -> Cost:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return Cost(time.perf_counter(), time.process_time(), children.ru_utime + children.ru_stime)

    with tempfile.TemporaryDirectory() as folder:
        before = clocks()
        o3m.run("dinwoodie-base", replications=replications, workers=workers, out=f"{folder}/run")
        return Cost(*(end - start for start, end in zip(before, clocks(), strict=True)))


def of_one_more(workers: int) -> Cost:
    """The cost of one more replication, with its log and its part of the report."""
    few, many = run(FEW, workers), run(MANY, workers)
    return Cost(*((more - less) / (MANY - FEW) for less, more in zip(few, many, strict=True)))


run(FEW, 1)
one, two = of_one_more(1), of_one_more(2)
print(f"Two workers give {one.wall_s / two.wall_s:.2f} times the throughput of one.")
print(f"A replication takes {two.workers_s:.3f} s of a worker, and {1000 * two.parent_s:.1f} ms of the parent.")
print(f"So one parent can feed {two.workers_s / two.parent_s:.0f} workers.")
