"""Running one function over many items: in this process, on local processes, or on a Dask cluster."""

import pickle
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, Self, TypeVar

from tqdm import tqdm

from o3m.bundled import code_digest
from o3m.errors import InputError, WorkError, missing_extra
from o3m.process import collect_less_garbage, keep_freed_memory

Item = TypeVar("Item")
Result = TypeVar("Result")

_IDLE_S = 30  # A worker whose parent was killed ends after this long.
_QUIET_S = 20
_WORKER_ENV = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMEXPR_NUM_THREADS"), "1")
_work: Callable[[Any], Any]  # This is set once in each local worker process.


@dataclass(frozen=True)
class Effort:
    """How to get work done. The default is to use every core that this process may use, and to show no progress."""

    workers: int | None = None
    progress: bool = False
    scheduler: Any = None  # This is a Dask scheduler's address, or a client.

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers must be at least 1, got {self.workers}")
        if self.workers is not None and self.scheduler is not None:
            raise InputError("give workers or a scheduler, not both: a cluster has its own workers")

    def tell(self, news: str) -> None:
        """Show a line of progress, whether or not standard error is a terminal."""
        if self.progress:
            tqdm.write(news, sys.stderr)


class Workers(Generic[Item, Result]):
    """Workers that hold `work`, which travels to each of them once. They start when first needed."""

    def __init__(self, work: Callable[[Item], Result], effort: Effort) -> None:
        self._work, self._effort = work, effort
        self._stack = ExitStack()
        self._submit: Callable[[Item], Future[Result]] | None = None
        self._slots: Callable[[], int] = lambda: 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def map(self, items: Sequence[Item], label: str, unit: str) -> Iterator[tuple[int, Result]]:
        """Yield each item's position with its result, in the order in which they finish."""
        if items and self._submit is None:
            self._submit = self._start_local(len(items)) if self._effort.scheduler is None else self._join_cluster()
        finished = self._gather(self._submit, items) if self._submit else enumerate(map(self._work, items))
        if self._effort.progress and sys.stderr.isatty():
            yield from tqdm(finished, label, len(items), unit=unit, leave=False)
            return
        # A bar would fill a log file, so that gets a line now and then.
        told_s = time.monotonic()
        for count, each in enumerate(finished, 1):
            if time.monotonic() - told_s > _QUIET_S:
                self._effort.tell(f"{label}: {count:,} of {len(items):,} done")
                told_s = time.monotonic()
            yield each

    def _gather(self, submit: Callable[[Item], Future[Result]], items: Sequence[Item]) -> Iterator[tuple[int, Result]]:
        """Submit only a few items at a time, so that memory does not grow with their number."""
        waiting = enumerate(items)
        running: dict[Future[Result], int] = {}
        try:
            while True:
                for position, item in islice(waiting, max(2 * self._slots() - len(running), 0)):
                    running[submit(item)] = position
                if not running:
                    return
                # The timeout lets workers that join a cluster meanwhile get items.
                for future in wait(running, 5, FIRST_COMPLETED).done:
                    result = future.result()
                    yield running.pop(future), result
        except Exception as error:
            if isinstance(error, BrokenExecutor | CancelledError) or type(error).__module__.startswith("distributed"):
                cause = f"a worker or the cluster was lost ({type(error).__name__})"
                raise WorkError(f"{cause}; finished work is kept, and the same command continues") from error
            raise
        finally:
            if self._effort.scheduler is not None:
                for future in running:
                    future.cancel()

    def _start_local(self, items: int) -> Callable[[Item], Future[Result]] | None:
        if self._effort.workers == 1:
            return None
        import cloudpickle
        import loky  # Unlike multiprocessing, loky needs no __main__ guard in the user's script.

        count = min(self._effort.workers or loky.cpu_count(), items)
        if count == 1:
            return None
        # Unpickling the work imports most of o3m. As bytes, it does not keep the next worker from starting meanwhile.
        work = cloudpickle.dumps(self._work)
        pool = loky.ProcessPoolExecutor(count, timeout=_IDLE_S, initializer=_install, initargs=(work,), env=_WORKER_ENV)
        self._stack.push(lambda failed, *_: pool.shutdown(kill_workers=failed is not None))
        self._slots = lambda: count
        return lambda item: pool.submit(_call_installed, item)

    def _join_cluster(self) -> Callable[[Item], Future[Result]]:
        try:
            import distributed
        except ImportError:
            raise missing_extra("cluster", "A Dask scheduler") from None
        client = self._effort.scheduler
        if isinstance(client, str):
            if client.startswith("tls:") and not distributed.Security().tls_client_cert:
                raise InputError(f"{client} needs a certificate; set DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT")
            try:
                client = self._stack.enter_context(distributed.Client(client, set_as_default=False))
            except (OSError, ValueError, TypeError) as error:
                raise WorkError(f"cannot reach the scheduler {client}: {error}") from None
        # The work is sent as a task and not as scattered data, so the scheduler can rebuild it if every holder dies.
        work = client.submit(_unpack, pickle.dumps(self._work), code_digest(), pure=False)
        executor = client.get_executor(pure=False)
        self._slots = _ClusterThreads(client)
        return lambda item: executor.submit(_call, work, item)


class _ClusterThreads:
    """Counts a cluster's threads, and says so whenever it is left with none."""

    def __init__(self, client: Any) -> None:
        self._client, self._is_waiting = client, False

    def __call__(self) -> int:
        threads: int = sum(self._client.nthreads().values())
        if threads == 0 and not self._is_waiting:
            # This is shown even without `progress`, because the wait may never end.
            tqdm.write(f"the cluster at {self._client.scheduler.address} has no workers; waiting for one", sys.stderr)
        self._is_waiting = threads == 0
        return max(threads, 1)


def execute(
    work: Callable[[Item], Result], items: Sequence[Item], effort: Effort, label: str, unit: str
) -> Iterator[tuple[int, Result]]:
    """Start workers, `map` the work over one list of items, and stop them."""
    with Workers(work, effort) as workers:
        yield from workers.map(items, label, unit)


def _install(work: bytes) -> None:
    global _work
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent process handles Ctrl-C.
    collect_less_garbage()
    keep_freed_memory()
    _work = pickle.loads(work)


def _call_installed(item: Any) -> Any:
    return _work(item)


def _unpack(work: bytes, digest: str) -> Any:
    _check_code(digest)
    return pickle.loads(work), digest


def _call(work: tuple[Callable[[Any], Any], str], item: Any) -> Any:
    _check_code(work[1])
    return work[0](item)


def _check_code(digest: str) -> None:
    if code_digest() != digest:
        raise WorkError("a worker has another version of o3m; install the same one everywhere")
