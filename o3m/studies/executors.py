"""Running one function over many items, here or on worker processes."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any, TypeVar

from o3m.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

_IDLE_S = 30  # a worker whose parent was killed ends after this long
_work: Callable[[Any], Any]  # set once in each worker process


def worker_count(workers: int | None) -> int:
    """By default, the cores that this process may use."""
    import loky

    if workers is not None and workers < 1:
        raise InputError(f"--workers: must be at least 1, got {workers}")
    return workers or int(loky.cpu_count())


def execute(work: Callable[[Item], Result], items: Sequence[Item], workers: int) -> Iterator[tuple[Item, Result]]:
    """Each item with its result, in the order they finish. `work` travels to each worker once."""
    workers = min(workers, len(items))
    if workers <= 1:
        yield from ((item, work(item)) for item in items)
        return

    import loky  # unlike multiprocessing, it needs no __main__ guard in the user's script

    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    pool = loky.ProcessPoolExecutor(workers, timeout=_IDLE_S, initializer=_install, initargs=(work,), env=threads)
    waiting = iter(items)
    running: dict[Future[Result], Item] = {}
    try:
        while True:
            running |= {pool.submit(_call, item): item for item in islice(waiting, 2 * workers - len(running))}
            if not running:
                break
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        pool.shutdown(kill_workers=bool(running))


def _install(work: Callable[[Any], Any]) -> None:
    import signal

    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle


def _call(item: Any) -> Any:
    return _work(item)
