"""How every hot loop in the project is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused, so that they vectorise. Full fastmath would also hide NaN.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL, and keep the machine code on disk."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder is writable: compile in every process
        return numba.njit(**_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Compile a small piece into the kernels that call it."""
    return numba.njit(inline="always", **_OPTIONS)(function)
