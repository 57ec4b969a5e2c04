"""Running one function over many items, here or on worker processes."""

import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from tqdm import tqdm

from o3m.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

_IDLE_S = 30  # a worker whose parent was killed ends after this long
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMEXPR_NUM_THREADS"), "1")
_work: Callable[[Any], Any]  # set once in each worker process


@dataclass(frozen=True)
class Effort:
    """How to get work done. By default on every core that this process may use, in silence."""

    workers: int | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers must be at least 1, got {self.workers}")


def execute(
    work: Callable[[Item], Result], items: Sequence[Item], effort: Effort, label: str, unit: str
) -> Iterator[tuple[int, Result]]:
    """Each item's position with its result, in the order they finish. `work` travels to each worker once."""
    import loky  # unlike multiprocessing, it needs no __main__ guard in the user's script

    workers = min(effort.workers or loky.cpu_count(), len(items))
    finished = _on_workers(work, items, workers) if workers > 1 else enumerate(map(work, items))
    # disable=None draws the bar only on a terminal, which keeps batch logs clean.
    yield from tqdm(finished, label, len(items), unit=unit, leave=False, disable=None if effort.progress else True)


def _on_workers(work: Callable[[Item], Result], items: Sequence[Item], workers: int) -> Iterator[tuple[int, Result]]:
    import loky

    pool = loky.ProcessPoolExecutor(workers, timeout=_IDLE_S, initializer=_install, initargs=(work,), env=_ONE_THREAD)
    waiting = enumerate(items)
    running: dict[Future[Result], int] = {}
    try:
        while True:
            for position, item in islice(waiting, 2 * workers - len(running)):
                running[pool.submit(_call, item)] = position
            if not running:
                break
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                result = future.result()
                yield running.pop(future), result
    finally:
        pool.shutdown(kill_workers=bool(running))


def _install(work: Callable[[Any], Any]) -> None:
    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle


def _call(item: Any) -> Any:
    return _work(item)
