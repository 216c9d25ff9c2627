"""The one level of parallelism: independent tasks on local threads, or on a Dask cluster."""

import os
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

from lifecycle.core.errors import AnalysisError, InputError

T = TypeVar("T")
R = TypeVar("R")

_local = threading.local()
_client: ContextVar[Any] = ContextVar("dask_client", default=None)
_CONNECT_SECONDS, _WORKER_SECONDS = 5, 60


def thread_count() -> int:
    """`LIFECYCLE_THREADS`, or else the cores that this process may use."""
    chosen = os.environ.get("LIFECYCLE_THREADS")
    if chosen is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not chosen.isdecimal() or int(chosen) < 1:
        raise InputError(f"LIFECYCLE_THREADS is {chosen!r}; set it to a whole number from 1 up, or unset it.")
    return int(chosen)


def map_tasks(function: Callable[[T], R], tasks: Sequence[T], holds_gil: bool = False) -> Iterator[R]:
    """Results in the order of the tasks. Inside a task, further tasks run in turn.

    The function and its tasks must be picklable (a module's function or a `partial` of one), must carry their own
    seeds, and must be cut up in a way that does not depend on the number of threads. Work that
    `holds_gil` goes to a cluster as usual, but runs in turn here, where threads would only slow each other down.
    """
    if (client := _client.get()) is not None and not getattr(_local, "inside_task", False):
        yield from _map_on_cluster(client, function, tasks)
        return
    yield from map(function, tasks) if holds_gil else map_on_threads(function, tasks)


def map_on_threads(function: Callable[[T], R], tasks: Sequence[T]) -> Iterator[R]:
    """For work that is too small, or too tied to this process, to send to a cluster."""
    threads = min(thread_count(), len(tasks))
    if threads <= 1 or getattr(_local, "inside_task", False):
        yield from map(function, tasks)
        return
    pool = ThreadPoolExecutor(threads, initializer=lambda: setattr(_local, "inside_task", True))
    try:
        yield from pool.map(function, tasks)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster(scheduler: str | None) -> Iterator[None]:
    """Inside, batches run on the Dask scheduler at this address. With None, they stay on local threads.

    Dask sends code between its machines unchecked, so the cluster must be on a trusted network.
    """
    if scheduler is None:
        yield
        return
    with _connect(scheduler) as client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"the scheduler at {scheduler} has no workers. Start `dask worker {scheduler}`.") from None
        token = _client.set(client)
        try:
            yield
        finally:
            _client.reset(token)


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask. Install lifecycle with its extra: pip install '.[dask]'.") from None
    if not scheduler.strip():
        raise InputError("the scheduler's address is empty. Give one such as tcp://127.0.0.1:8786.")
    try:
        return Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {scheduler}. Check the address, and that it runs.") from None


def _map_on_cluster(client: Any, function: Callable[[T], R], tasks: Sequence[T]) -> Iterator[R]:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    # Tasks travel with their data and are never scattered, so the scheduler can give a dead worker's to another.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Sending large graph")
        futures = [client.submit(partial(_run_on_worker, function, task), pure=False) for task in tasks]
    futures.reverse()
    try:
        while futures:
            yield futures.pop().result()
    except (KilledWorker, CancelledError) as error:
        raise AnalysisError(f"the cluster lost a task for good ({error}). Check its logs, and run again.") from None


def _run_on_worker(function: Callable[[T], R], task: T) -> R:
    _local.inside_task = True
    try:
        return function(task)
    finally:
        _local.inside_task = False
