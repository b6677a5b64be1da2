"""How every hot loop in the project is compiled."""

import gc
import logging
import math
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused, so that they vectorise. Full fastmath would also hide NaN.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
REPORT_SECONDS = 5.0  # between lines of progress


class _Compiling(event.Listener):
    """Says that the wait is a compilation. Loading from the cache raises no such event.

    It also holds the garbage collector off, which would take a tenth of the time.
    """

    def __init__(self) -> None:
        self.compiled, self.said_at = 0, -math.inf
        self.was_collecting: list[bool] = []  # compilations nest, under one lock

    def on_start(self, compilation: Any) -> None:
        if not is_ours(compilation):
            return
        self.was_collecting.append(gc.isenabled())
        gc.disable()
        if time.monotonic() > self.said_at + REPORT_SECONDS:
            self.said_at = time.monotonic()
            first = "is compiling its kernels. That takes up to a minute, on first use only"
            later = f"is still compiling: {self.compiled} kernels are done"
            logging.getLogger("lagwise").warning(f"lagwise {later if self.compiled else first}.")

    def on_end(self, compilation: Any) -> None:
        if is_ours(compilation):
            self.compiled += 1
            if self.was_collecting.pop():
                gc.enable()


def is_ours(compilation: Any) -> bool:
    """Whether a compile event is for one of the project's kernels."""
    module = compilation.data["dispatcher"].py_func.__module__ or ""
    return module.partition(".")[0] in ("dynsys", "nets")


event.register("numba:compile", _Compiling())


def kernel(function: Function, **options: bool) -> Function:
    """Compile on first use, without the GIL, and keep the machine code on disk."""
    try:
        return numba.njit(cache=True, no_cfunc_wrapper=True, **(_OPTIONS | options))(function)
    except RuntimeError:  # no folder is writable: compile in every process
        return numba.njit(**(_OPTIONS | options))(function)


def bare_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to its arrays.

    Numba counts them with atomic operations, which cost more than a short vector loop does.
    """
    return kernel(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """A bare kernel that only other kernels call, and that needs no entry from Python."""
    entries = {"no_cfunc_wrapper": True, "no_cpython_wrapper": True}
    return numba.njit(_nrt=False, **entries, **_OPTIONS)(function)


def strict_kernel(function: Function) -> Function:
    """A kernel that rounds as written, and so alike on every processor."""
    return kernel(function, fastmath=False)


def inlined(function: Function) -> Function:
    """Compile a small piece into the kernels that call it."""
    return numba.njit(inline="always", **_OPTIONS)(function)
