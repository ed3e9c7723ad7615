"""Sharing work out while keeping its results in order."""

import os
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


def thread_map(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """``map`` on every core, for work that releases the interpreter lock."""
    pool = ThreadPoolExecutor(cores())
    try:
        for future in in_order(lambda item: pool.submit(work, item), items, ahead=2 * cores()):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def meanwhile(work: Callable[[], R]) -> Iterator[Callable[[], R]]:
    """Do ``work`` on another thread while the block runs; yield a function that awaits its result.

    It is as if ``work`` came first: its error prevails over any of the block. The two must change
    nothing that they share, and must not both be the first to import one library.
    """
    # Libraries save and restore the filters of warnings, which two threads would leave crossed.
    with warnings.catch_warnings(), ThreadPoolExecutor(1) as pool:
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
