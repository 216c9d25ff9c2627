"""The one level of parallelism: independent tasks on threads, or on whatever runner is in use."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from lifecycle.core.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

_local = threading.local()


def thread_count() -> int:
    """`LIFECYCLE_THREADS`, or else the cores that this process may use."""
    chosen = os.environ.get("LIFECYCLE_THREADS")
    if chosen is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not chosen.isdecimal() or int(chosen) < 1:
        raise InputError(f"LIFECYCLE_THREADS is {chosen!r}; set it to a whole number from 1 up, or unset it.")
    return int(chosen)


def map_tasks(function: Callable[[T], R], tasks: Sequence[T]) -> Iterator[R]:
    """Results in the order of the tasks. Inside a task, further tasks run in turn.

    The function and its tasks must be picklable (a module's function or a `partial` of one), must carry their own
    seeds, and must be cut up in a way that does not depend on the number of threads.
    """
    threads = min(thread_count(), len(tasks))
    if threads <= 1 or getattr(_local, "inside_task", False):
        yield from map(function, tasks)
        return
    pool = ThreadPoolExecutor(threads, initializer=lambda: setattr(_local, "inside_task", True))
    try:
        yield from pool.map(function, tasks)
    finally:
        pool.shutdown(cancel_futures=True)
