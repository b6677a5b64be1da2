"""Which past values and drivers a model reads, and where a series offers them all."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from dynsys.checks import TooShortError, as_count
from dynsys.recording import Recording
from dynsys.series import Floats, Integers

Lags = int | Sequence[int]
ChannelLags = Lags | Mapping[Any, Lags]
DriverLags = Lags | Mapping[int, Lags]

MIN_PATTERNS = 3  # the fewest values, each with its inputs, that a model is trained on


class Inputs(NamedTuple):
    """Input i is column `columns[i]` of a table, `lags[i]` rows back. The channels come first."""

    columns: Integers
    lags: Integers

    @classmethod
    def of(cls, lags_by_column: Sequence[Sequence[int]]) -> "Inputs":
        pairs = [(column, lag) for column, lags in enumerate(lags_by_column) for lag in lags]
        return cls(*np.array(pairs).T.copy())

    @property
    def reach(self) -> int:
        return int(self.lags.max())


def as_lags(lags: Lags, name: str = "lags", first: int = 1) -> list[int]:
    """Turn a count or a list into a list of lags, none below `first`."""
    if isinstance(lags, Integral) or not np.iterable(lags):
        return list(range(first, first + as_count(lags, name, minimum=first)))
    listed = [as_count(lag, f"Each of {name}", minimum=first) for lag in np.asarray(lags).tolist()]
    if len(set(listed)) < len(listed) or (first and not listed):
        raise ValueError(f"{name} must list each lag once; got {listed}.")
    return listed


def as_channel_lags(lags: ChannelLags, labels: Sequence[Any]) -> list[list[int]]:
    """The lags of each channel. A mapping, by name or position, leaves out those it omits."""
    if not isinstance(lags, Mapping):
        return [as_lags(lags)] * len(labels)
    places = {place: place for place in range(len(labels))} | {n: c for c, n in enumerate(labels)}
    if not lags or set(lags) - set(places):
        raise ValueError(f"lags names the channels {list(lags)}. Choose from {list(labels)}.")
    own = {places[label]: as_lags(listed) for label, listed in lags.items()}
    return [own.get(channel, []) for channel in range(len(labels))]


def as_driver_lags(lags: DriverLags, drivers: int) -> list[list[int]]:
    """The lags of each driver, where 0 is the row being forecast.

    A mapping gives columns of `X`, by position, lags of their own; the others get lag 0.
    """
    by_column = lags if isinstance(lags, Mapping) else dict.fromkeys(range(drivers), lags)
    if unknown := set(by_column) - set(range(drivers)):
        raise ValueError(
            f"driver_lags names the columns {list(unknown)}, but X has {drivers}. "
            "Number the columns from 0."
        )
    return [as_lags(by_column.get(column, 1), "driver_lags", first=0) for column in range(drivers)]


def complete_origins(values: Floats, offsets: Sequence[int] | Integers) -> Integers:
    """The positions t at which `values[t + offset]` is there for every offset, with no gap."""
    origins = np.arange(max(-min(offsets), 0), len(values) - max(*offsets, 0))
    missing = np.asarray(np.isnan(values).any(axis=tuple(range(1, values.ndim))))
    if missing.any():
        for offset in offsets:
            origins = origins[~missing[origins + offset]]
    return origins


def require_patterns(origins: Integers, needed: int, remedy: str) -> None:
    """Refuse a series whose gaps leave too few complete origins to train on."""
    if len(origins) < needed:
        raise ValueError(
            f"The gaps leave {len(origins)} training patterns within the series or its trials, and "
            f"{needed} are needed. Use {remedy}, or fill the gaps."
        )


def apart(history: Recording, reach: int) -> Recording:
    """With a gap between trials, which a pattern that reaches so far cannot cross."""
    rows = history.longest
    if history.trials is not None and rows.stop - rows.start <= reach:
        raise TooShortError(
            f"The trials are too short: the longest has {rows.stop - rows.start} points, and one "
            f"pattern takes {reach + 1}. Use fewer lags or a shorter rollout."
        )
    return history.separated(reach)
