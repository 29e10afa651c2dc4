"""Runs independent tasks in this process, on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

import cadgen
from cadgen.spec.errors import SpecError
from cadgen.workflows.interrupts import propagate_interrupts
from cadgen.workflows.memory import tune_memory

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_JOBS = 256
MAX_PROCESSES = 60 if sys.platform == "win32" else MAX_JOBS  # Windows waits on at most 63 handles at once
CONNECT_SECONDS = 10
_TASKS_PER_WORKER = 8  # tasks in hand for each worker: enough to keep it busy while the parent is, in little memory
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Workers:
    """A pool of `count` workers, with one interface wherever they run."""

    executor: Executor | None = None  # None: this process
    count: int = 1
    lost: tuple[type[Exception], ...] = (BrokenExecutor,)  # what it raises when a worker has died

    def each(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[tuple[Item, Result]]:
        """Yield every item with the result of `work` on it, in the order in which they finish."""
        if self.executor is None:
            for item in items:
                with propagate_interrupts():
                    result = work(item)
                yield item, result
            return
        waiting, running = iter(items), dict[Future[Result], Item]()
        try:
            while True:
                for item in islice(waiting, _TASKS_PER_WORKER * self.count - len(running)):
                    running[self.executor.submit(work, item)] = item
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        except self.lost:
            cause = "a worker process was lost, perhaps for lack of memory"
            raise SpecError("jobs", cause, "run it again, with fewer --jobs") from None

    def map(
        self, work: Callable[[Item], Result], items: Sequence[Item], done: Callable[[int], None] = lambda count: None
    ) -> list[Result]:
        """Return the results in the order of the items. `done` is called with the number that have finished so far."""
        results = {}
        for (index, _), result in self.each(lambda pair: work(pair[1]), enumerate(items)):
            results[index] = result
            done(len(results))
        return [results[index] for index in range(len(items))]


def require_jobs(jobs: int | None) -> None:
    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise SpecError("jobs", f"it is {jobs}", f"give 1 to {MAX_JOBS}, or leave it out to use every core")


def workers(jobs: int | None, *, most: int = MAX_JOBS, scheduler: str | None = None) -> AbstractContextManager[Workers]:
    """Return a context that holds a pool of `jobs` processes, or the Dask cluster at the address `scheduler`.

    Without `jobs`, every core that this process may use is taken. `most` is the number of processes that the work is
    worth starting.
    """
    require_jobs(jobs)
    if scheduler is None:
        return _start_processes(jobs, most)
    if jobs is not None:
        raise SpecError("jobs", "a cluster has its own number of workers", "leave out --jobs or --scheduler")
    return _connect_to_cluster(scheduler)


@contextmanager
def _start_processes(jobs: int | None, most: int) -> Iterator[Workers]:
    """Start a pool of local processes. If one would do, the work stays in this process."""
    import loky  # unlike multiprocessing it does not run the caller's script again in each worker

    count = min(jobs or loky.cpu_count(), most, MAX_PROCESSES)
    if count <= 1:
        yield Workers()
        return
    from multiprocessing import Pipe

    watched_end, parent_end = Pipe(duplex=False)
    with watched_end, parent_end:
        pool = loky.ProcessPoolExecutor(
            count, timeout=30, initializer=_prepare_worker, initargs=(watched_end,), env=_ONE_THREAD
        )
        try:
            yield Workers(pool, count)
        except BaseException:
            pool.shutdown(kill_workers=True)
            raise
        pool.shutdown()


def _prepare_worker(pipe: Any) -> None:
    """Make a worker ignore Ctrl-C, which the parent handles, and exit when the parent does, even if that is killed.

    Nothing is ever sent through `pipe`. It closes when the parent, which alone holds its other end, is gone.
    """

    def exit_with_parent() -> None:
        with suppress(EOFError, OSError):
            pipe.recv_bytes()
        os._exit(1)

    tune_memory()
    atexit.register(gc.freeze)  # spares a last garbage collection, which the parent would wait for
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()


@contextmanager
def _connect_to_cluster(address: str) -> Iterator[Workers]:
    """Connect to a Dask cluster whose workers have this version of cadgen."""
    try:
        import distributed
    except ImportError:
        raise SpecError("scheduler", "Dask is not installed", 'pip install "dask[distributed]"') from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = f"no Dask scheduler answers at {address[:80]!r} ({str(error)[:120]})"
        raise SpecError("scheduler", cause, "give the address that `dask scheduler` prints") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise SpecError("scheduler", "it has no workers", f"start some with `dask worker {address}`") from None
        _require_same_version(client)
        lost = (distributed.KilledWorker, distributed.CancelledError, distributed.comm.CommClosedError)
        yield Workers(client.get_executor(pure=False), sum(client.nthreads().values()), lost)


def _require_same_version(client: Any) -> None:
    def version() -> str:  # a local function travels whole, so it also runs where cadgen is absent
        try:
            return f"cadgen {__import__('cadgen').__version__}"
        except ImportError:
            return "no cadgen"

    for worker, found in client.run(version).items():
        if found != f"cadgen {cadgen.__version__}":
            raise SpecError(
                "scheduler", f"its worker {worker} has {found}", f"install cadgen {cadgen.__version__} there"
            )
