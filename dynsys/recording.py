"""A checked recording: samples by channels, with its drivers, trials and time axis."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dynsys.quiet import warn
from dynsys.series import Floats, Integers, covering_rows, standardise
from dynsys.timeaxis.axis import TimeAxis

Lags = dict[Hashable, tuple[int, ...]]  # the lags at which each channel is read

PIECES = 8  # into which a sample of a long recording is cut


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """Values that have passed the door, and are not checked again.

    Attributes
    ----------
    values : array of shape (samples, channels)
        NaN marks a gap.
    trials : array of int or None
        The number of each sample's trial; None for one unbroken record.
    names, name
        A data frame's columns, or a Series' name.
    drivers : array of shape (rows, drivers)
        A row for each sample. They may run on into the future.
    axis : TimeAxis
        The steps of the recording as it came through the door. A part keeps the whole axis.
    start : int
        The time of the first sample, in steps: on its own axis, or on that of a model's training
        series. In each later trial time starts afresh, from 0.
    driver_names, trial_names, units
        As far as they were given. `units` goes by a column's name.
    notes : tuple of str
        What was odd about the input, and what was done about it.
    """

    _stored_as = "dynsys.Recording"

    values: Floats
    trials: Integers | None = None
    names: tuple[Hashable, ...] | None = None
    _: KW_ONLY
    drivers: Floats = None  # type: ignore[assignment]
    axis: TimeAxis = field(default_factory=TimeAxis)
    start: int = 0
    name: Hashable = None
    driver_names: tuple[Hashable, ...] | None = None
    trial_names: tuple[Any, ...] | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.drivers is None:
            object.__setattr__(self, "drivers", np.empty((len(self), 0)))

    @classmethod
    def of(cls, y: Floats, **fields: Any) -> Self:
        """Wrap one channel, or several, that were computed from checked values."""
        return cls(y if y.ndim == 2 else y[:, None], **fields)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        sizes = len(self), self.channels, self.drivers.shape[1], len(self.stretches)
        return "Recording(samples={}, channels={}, drivers={}, trials={})".format(*sizes)

    def __getitem__(self, rows: slice | Integers) -> Self:
        first = (rows.start or 0) if isinstance(rows, slice) else int(rows[0])
        trials = None if self.trials is None else self.trials[rows]
        begun = 0 if self.trials is None else int(self.trials.searchsorted(self.trials[first]))
        start = first - begun if begun else self.start + first
        values, drivers = self.values[rows], self.drivers[rows]
        return replace(self, values=values, drivers=drivers, trials=trials, start=start)

    def warned(self, category: type[Warning] = UserWarning) -> Self:
        """Issue each note as a warning."""
        warn(self.notes, category)
        return self

    # Channels

    @property
    def channels(self) -> int:
        return self.values.shape[1]

    @property
    def labels(self) -> tuple[Hashable, ...]:
        """The name of each channel, or else its column in the array that was given."""
        return self.names or tuple(range(self.channels))

    @property
    def series(self) -> Floats:
        """The first channel."""
        return self.values[:, 0]

    @property
    def y(self) -> Floats:
        """The values as a forecaster takes and gives them: one channel has no axis of its own."""
        return self.shaped(self.values)

    @property
    def X(self) -> Floats:
        """The drivers, under the name that `fit` gives them."""
        return self.drivers

    def shaped(self, by_channel: Floats) -> Floats:
        """Drop a last axis of channels if there is only one."""
        return by_channel if self.channels > 1 else by_channel[..., 0]

    def with_values(self, y: Floats, **changes: Any) -> Self:
        """Other values at the same times, shaped as `values` or as `y`."""
        return replace(self, values=y if y.ndim == 2 else y[:, None], **changes)

    def take(self, channels: Sequence[int]) -> Self:
        """Only these channels, under the labels that they had."""
        names = tuple(self.labels[channel] for channel in channels)
        return replace(self, values=np.ascontiguousarray(self.values[:, channels]), names=names)

    def labelled(self, y: Floats, index: pd.Index | None) -> Any:
        """Values of these channels on `index`, as a Series or a data frame; without one, as is."""
        if index is None:
            return y
        if y.ndim == 1:
            return pd.Series(y, index, name=self.name)
        return pd.DataFrame(y, index, list(self.labels))

    @cached_property
    def standardised(self) -> Self:
        """Each channel with zero mean and unit variance."""
        return replace(self, values=np.column_stack([standardise(c) for c in self.values.T]))

    # Gaps and trials

    @property
    def is_known(self) -> NDArray[np.bool_]:
        """Whether each row holds every channel."""
        return ~np.isnan(self.values.sum(axis=1))

    @property
    def count(self) -> int:
        """The number of known rows."""
        return int(np.count_nonzero(self.is_known))

    def latest(self, count: int) -> Self:
        """The end that holds the last `count` known rows."""
        known = np.flatnonzero(self.is_known)
        return self[int(known[-count]) :] if len(known) > count else self

    @cached_property
    def stretches(self) -> list[slice]:
        """The rows of each trial."""
        changes = np.flatnonzero(np.diff([] if self.trials is None else self.trials)) + 1
        return [slice(int(a), int(b)) for a, b in pairwise([0, *changes, len(self)])]

    @property
    def longest(self) -> slice:
        """The rows of the longest trial."""
        return max(self.stretches, key=lambda rows: rows.stop - rows.start)

    @cached_property
    def trial_length(self) -> int:
        """The length of the trial that a typical row lies in; without trials, the whole length."""
        lengths = np.sort([rows.stop - rows.start for rows in self.stretches])
        return int(lengths[np.searchsorted(lengths.cumsum(), len(self) / 2)])

    @cached_property
    def depths(self) -> Integers:
        """For each origin, the rows before it since the first known row of its trial."""
        depths, known = np.zeros(len(self) + 1, np.int64), self.is_known
        for rows in self.stretches:
            first = rows.start + int(np.argmax(np.append(known[rows], True)))
            depths[rows.start : rows.stop + 1] = np.arange(rows.start, rows.stop + 1) - first
        return np.maximum(depths, 0)

    @cached_property
    def remaining(self) -> Integers:
        """How many samples follow each one in its trial."""
        trials = self.trials
        ends = len(self) if trials is None else np.searchsorted(trials, trials, side="right")
        return ends - 1 - np.arange(len(self))

    @property
    def positions(self) -> Self:
        """The number of each row, in the same trials: it shows what a method does to the rows."""
        return self.of(np.arange(len(self), dtype=np.float64), trials=self.trials)

    def trial(self, rows: slice) -> Self:
        """One of `stretches`, alone. Only the last has drivers past its end."""
        return replace(self[rows.start :] if rows.stop == len(self) else self[rows], trials=None)

    def separated(self, gap: int | None = None) -> Self:
        """With `gap` rows of NaN between trials: by default a trial's mean length.

        A method that skips gaps, and reaches no further than that, then stays within each trial.
        """
        if self.trials is None:
            return self
        starts = [rows.start for rows in self.stretches[1:]]
        gap = len(self) // len(self.stretches) if gap is None else gap
        places = np.repeat(starts, gap).astype(np.int64)
        values, drivers = (np.insert(a, places, np.nan, 0) for a in (self.values, self.drivers))
        trials = np.insert(self.trials, places, self.trials[places - 1])
        return replace(self, values=values, drivers=drivers, trials=trials)

    def covering(self, samples: int, pieces: int = PIECES) -> Self:
        """At most so many samples, in `pieces` stretches from the first row to the last.

        Each stretch becomes a trial, so that nothing reaches across what was left out.
        """
        if len(self) <= samples:
            return self
        rows = covering_rows(np.flatnonzero(~np.isnan(self.values).all(axis=1)), samples, pieces)
        trials = np.cumsum(np.diff(rows, prepend=rows[0]) > 1, dtype=np.int64)
        if self.trials is not None:
            trials += self.trials[rows]
        return replace(self[rows], trials=trials)

    def split_before(self, rows: int) -> int:
        """Where to cut so that about the last `rows` known rows are held out, as whole trials.

        Only a trial that holds most of the series is cut in two.
        """
        wanted = int(np.flatnonzero(self.is_known)[-rows])
        trial = next(trial for trial in self.stretches if wanted < trial.stop)
        edges = (edge for edge in (trial.start, trial.stop) if len(self) / 3 <= edge < len(self))
        return next(edges, wanted)

    def following(self, origins: Integers, horizon: int) -> Floats:
        """What a forecast from each origin should be; NaN past the end of the origin's trial."""
        is_past = np.arange(horizon) > np.append(self.remaining, -1)[origins, None]
        actual = self.y[np.where(is_past, 0, origins[:, None] + np.arange(horizon))]
        actual[is_past] = np.nan
        return actual

    # Time

    @property
    def times(self) -> Integers:
        """The time of each sample, in steps."""
        return self.clock(len(self))

    def clock(self, rows: int) -> Integers:
        """The time of the first so many rows, which may run on into the future."""
        times = self.start + np.arange(rows)
        for trial, after in pairwise([*self.stretches[1:], slice(rows, None)]):
            times[trial.start : after.start] -= self.start + trial.start
        return times

    def future_times(self, origins: Integers, horizon: int) -> Integers:
        """The time of each forecast, one row an origin."""
        return self.start + origins[:, None] + np.arange(horizon)

    def led_in(self, training: Self, start: int, origins: Integers) -> tuple[Self, Integers]:
        """This recording after the training values from the time `start` on, and `origins` in it.

        A recursion's state is known only at `start`. Steps that neither series covers are a gap.
        """
        lead = np.full(max(self.start - start, 0), np.nan)
        known = training.y[start - training.start :][: len(lead)]
        lead[: len(known)] = known
        joined = self.with_values(np.concatenate([lead, self.y]), start=self.start - len(lead))
        return joined, origins + len(lead)
