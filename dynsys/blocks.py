"""Spread a kernel over the cores, with the same result for any number of them."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numba

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def in_threads(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """`[work(item) for item in items]`, on as many threads as NUMBA_NUM_THREADS allows.

    The pool lives for one call, so calls are safe from threads and after a fork.
    """
    tasks = list(items)
    threads = min(len(tasks), numba.config.NUMBA_NUM_THREADS)
    if threads <= 1:
        return [work(task) for task in tasks]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, tasks))


def in_blocks(work: Callable[[slice], Outcome], length: int, size: int) -> list[Outcome]:
    """Run `work` on consecutive slices of `range(length)`. Their size ignores the cores."""
    starts = range(0, length, size)
    return in_threads(work, (slice(start, min(start + size, length)) for start in starts))
