"""Spread a kernel over the cores, with the same result for any number of them."""

import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

import numba

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_most_threads: ContextVar[int | None] = ContextVar("most_threads", default=None)
_setting: ContextVar[Callable[[], AbstractContextManager[None]]] = ContextVar(
    "setting", default=nullcontext
)


@cache
def cores() -> int:
    """The cores that this process may use. A container's quota counts."""
    from joblib import cpu_count

    return int(cpu_count())


def usable_threads() -> int:
    """The threads that a call from this one may use."""
    threads = min(numba.config.NUMBA_NUM_THREADS, _most_threads.get() or math.inf)
    if threads > 1 and cores() < numba.config.NUMBA_DEFAULT_NUM_THREADS:  # numba knows no quota
        threads = min(threads, cores())
    return int(threads)


def in_threads(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """`[work(item) for item in items]`, on as many threads as NUMBA_NUM_THREADS allows.

    The pool lives for one call, so calls are safe from threads and after a fork.
    """
    tasks = list(items)
    threads = min(len(tasks), usable_threads()) if len(tasks) > 1 else 1
    if threads == 1:
        return [work(task) for task in tasks]
    setting = _setting.get()

    def run(task: Item) -> Outcome:
        with setting():
            return work(task)

    with thread_pool(threads, inner=1) as pool:
        return list(pool.map(run, tasks))


def in_blocks(work: Callable[[slice], Outcome], length: int, size: int) -> list[Outcome]:
    """Run `work` on consecutive slices of `range(length)`. Their size ignores the cores."""
    starts = range(0, length, size)
    return in_threads(work, (slice(start, min(start + size, length)) for start in starts))


def thread_pool(threads: int, inner: int) -> ThreadPoolExecutor:
    """A pool in which each task's own kernels use `inner` threads at most."""
    return ThreadPoolExecutor(threads, initializer=_most_threads.set, initargs=(inner,))


@contextmanager
def around_tasks(setting: Callable[[], AbstractContextManager[None]]) -> Iterator[None]:
    """Have the threads that this one starts enter `setting` too, since it may be thread-local."""
    token = _setting.set(setting)
    try:
        yield
    finally:
        _setting.reset(token)


@contextmanager
def threads_at_most(threads: int | None) -> Iterator[None]:
    """Limit the kernels that this thread calls."""
    token = _most_threads.set(threads)
    try:
        yield
    finally:
        _most_threads.reset(token)
