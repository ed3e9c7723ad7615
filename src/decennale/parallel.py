"""Sharing work out while keeping its results in order."""

import os
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 16


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_THREADS)


def in_order(submit: Callable[[T], R], items: Iterable[T], *, ahead: int) -> Iterator[R]:
    """The futures of ``items``, submitted only ``ahead`` of their use so that memory is bounded."""
    pending: deque[R] = deque()
    for item in items:
        pending.append(submit(item))
        if len(pending) >= ahead:
            yield pending.popleft()
    while pending:
        yield pending.popleft()


@contextmanager
def thread_pool(size: int) -> Iterator[ThreadPoolExecutor]:
    """A pool whose work does not outlast the block: what is begun ends, and the rest is dropped."""
    # If Ctrl-C comes while the executor starts a thread, it loses track of that thread, which
    # works on. So each thread signs in before it takes any work.
    started: list[threading.Thread] = []
    pool = ThreadPoolExecutor(size, initializer=lambda: started.append(threading.current_thread()))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
        for thread in started:
            thread.join()


def thread_map(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """``map`` on every core, for work that releases the interpreter lock."""
    with thread_pool(cores()) as pool:
        for future in in_order(lambda item: pool.submit(work, item), items, ahead=2 * cores()):
            yield future.result()


@contextmanager
def meanwhile(work: Callable[[], R]) -> Iterator[Callable[[], R]]:
    """Do ``work`` on another thread while the block runs; yield a function that awaits its result.

    It is as if ``work`` came first: its error prevails over any of the block. The two must change
    nothing that they share, and must not both be the first to import one library.
    """
    # Libraries save and restore the filters of warnings, which two threads would leave crossed.
    with warnings.catch_warnings(), thread_pool(1) as pool:
        future = pool.submit(work)
        try:
            yield future.result
        except Exception:
            if error := future.exception():
                raise error from error.__cause__
            raise
        future.result()


def blocks(count: int, size: int) -> list[slice]:
    """Consecutive slices that cover ``range(count)``."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
