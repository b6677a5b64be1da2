"""From a series to its geometry: delay, dimension, recurrences, invariants and surrogates."""

from typing import TYPE_CHECKING

from dynsys.lazy import exported

if TYPE_CHECKING:
    from dynsys.exports import *  # noqa: F403 (add a public name in that file)
else:
    __getattr__, __dir__ = exported(__name__)
