"""Issue a warning at the user's own line, or silence warnings in one thread alone.

`warnings.catch_warnings` swaps the filters of the whole process, so threads that overlap in it
lose each other's warnings, or leave them off for good. Here one filter stays in place, and asks
the thread that warns whether it wants silence.
"""

import inspect
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

PACKAGES = ("dynsys", "nets", "genetic", "lagwise")

_categories: ContextVar[tuple[type[Warning], ...]] = ContextVar("silenced", default=())
_lock = threading.Lock()


class _AsksTheThread(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return issubclass(category, _categories.get())


class _Silenced(Warning, metaclass=_AsksTheThread):
    """Stands for the categories that the current thread has silenced."""


_FILTER = ("ignore", None, _Silenced, None, 0)


def warn(sentences: Iterable[str], category: type[Warning] = UserWarning) -> None:
    """Issue each as a warning, at the line that called into these packages."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in PACKAGES:
        frame, level = frame.f_back, level + 1
    for sentence in sentences:
        warnings.warn(sentence, category, stacklevel=level)


@contextmanager
def silenced(category: type[Warning] = Warning) -> Iterator[None]:
    """Ignore the warnings of this category that this thread issues."""
    if list(warnings.filters[:1]) != [_FILTER]:
        with _lock:
            warnings.simplefilter("ignore", _Silenced)
    token = _categories.set((*_categories.get(), category))
    try:
        yield
    finally:
        _categories.reset(token)
