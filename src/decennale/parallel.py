"""Threads for work that releases the interpreter lock."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 16


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_THREADS)


def in_order(submit: Callable[[T], "Future[R]"], items: Iterable[T], *, ahead: int) -> Iterator[R]:
    """Results in the order of ``items``, with at most ``ahead`` of them waiting in memory."""
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) >= ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def thread_map(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """``map`` on every core. The order, and so any sum of the results, is fixed."""
    with ThreadPoolExecutor(cores()) as pool:
        yield from in_order(lambda item: pool.submit(work, item), items, ahead=2 * cores())


def blocks(count: int, size: int) -> list[slice]:
    """Consecutive slices that cover ``range(count)``."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
