"""Thin adapters. Each gives the cells of one format, and what its header states."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from lagwise.tables.wording import printable


@contextmanager
def reading(what: str, advice: str = "copy or export it again") -> Iterator[None]:
    """Damage can surface as almost any error inside a library, and in Rust as no Exception."""
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise ValueError(
            f"The {what} cannot be read ({printable(error)[:200] or type(error).__name__}). If it "
            f"is damaged or was cut short, {advice}."
        ) from None


def extra(what: str, *modules: str) -> Any:
    """The first of the optional `modules` that a format needs."""
    try:
        return [import_module(module) for module in modules][0]  # noqa: RUF015 (all must load)
    except ImportError:
        raise ValueError(
            f"Reading {what} needs lagwise's {what.lower()} extra. Install it with: pip install "
            f"{' '.join(modules)}"
        ) from None
