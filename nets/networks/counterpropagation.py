"""Hecht-Nielsen's counterpropagation network, as Lin (1993) uses it to forecast."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy.spatial.distance import cdist

from dynsys.checks import as_choice, as_count
from dynsys.kernels.compiled import kernel
from dynsys.kernels.threads import in_blocks
from dynsys.recording import Recording
from dynsys.series import Floats, Integers, thinned
from nets.base import check_range
from nets.inputs.lags import ChannelLags, DriverLags
from nets.inputs.scaling import MIN_WINDOW_SCALE, Scaler
from nets.lagged import Lagged

MAX_PATTERNS = 10_000  # that are trained on, or forecast from at once
MAX_UNITS = 500
PATTERNS_PER_UNIT = 5  # on a long series; enough to average some noise out of each answer


@dataclass(repr=False, eq=False)
class Counterpropagation(Lagged):
    """A look-up table of typical shapes: a Kohonen layer, then a Grossberg layer.

        w += rate (pattern - w)    for the unit w nearest to each pattern
        y(t) = sum of v_j / d_j, over sum of 1 / d_j,    for the winners j

    The Kohonen layer clusters the patterns, each an input with what followed it. d_j is the
    distance from the present input to unit j, and the Grossberg weight v_j is the mean sequel of
    the inputs that wake that unit.

    Parameters
    ----------
    units : int, optional
        Kohonen units. By default twice a pattern's length, more on a long series, and at most
        half the patterns.
    outputs : int
        Forecast this many steps directly. Longer horizons are iterated in blocks.
    winners : int
        The nearest units that share an answer, by inverse distance. 1 is winner takes all.
    conscience : bool
        Handicap each unit by its wins so far, so that all get about the same share.
    scaling : "window" or "series"
        "window" measures a pattern from its latest value, in units of its own range, so that
        shapes carry over to new levels. "series" suits a system that keeps its range.
    epochs : int
        Passes through the patterns.
    learning_rate : float
        The first rate; it falls to zero.
    random_state : int or None
        Seeds the first weights and the order of the patterns.

    Attributes
    ----------
    kohonen_, grossberg_ : array
        Each unit's input and its answer.

    Notes
    -----
    The map is a staircase, so it is robust on little data and coarse on much.

    References
    ----------
    Hecht-Nielsen (1987), Applied Optics 26, 4979.
    Lin (1993), Master's thesis, Oklahoma State University.
    """

    _stored_as = "nets.Counterpropagation"
    _min_patterns = 2  # they make one unit

    lags: ChannelLags = 8
    units: int | None = None
    _: KW_ONLY
    outputs: int = 1
    winners: int = 3
    conscience: bool = True
    scaling: str = "window"
    driver_lags: DriverLags = 1
    epochs: int = 20
    learning_rate: float = 0.5
    random_state: int | None = 0

    def _fit(self, history: Recording) -> None:
        for name in ("outputs", "winners", "epochs", *["units"] * (self.units is not None)):
            as_count(getattr(self, name), name)
        as_choice(self.scaling, "scaling", ("window", "series"))
        check_range(self.learning_rate, "learning_rate", 0, 1)
        self.scaler_, read = Scaler.of(history), self._inputs(history, self.lags)
        (self.columns_, self.lags_), self.warmup_ = read, read.reach
        table, origins = self._patterns(history, read, self.outputs)
        span, channels = self.warmup_, history.channels
        origins = origins[thinned(len(origins), MAX_PATTERNS)]
        windows = table[origins[:, None] + np.arange(-span, self.outputs)]
        inputs, level, size = self._scaled(windows, span, channels)
        targets = (windows[:, span:, :channels] - level) / size
        # No forecast moves further, so a closed loop cannot feed on its own growth.
        self.widest_ = float(np.abs(targets * size).max())
        targets = targets.reshape(len(origins), -1)

        self.kohonen_ = self._clusters(np.hstack([inputs, targets]))[:, : inputs.shape[1]]
        shares = self._shares(inputs)
        is_used = shares.any(axis=0)
        self.kohonen_, shares = self.kohonen_[is_used], shares[:, is_used]
        # Where Grossberg's rule, v += rate share (target - v), comes to rest. A flat window
        # magnifies its sequel, so each share is weighted by its window's size.
        shares *= size.mean(axis=2)
        self.grossberg_ = shares.T @ targets / shares.sum(axis=0)[:, None]

    def _iterate(self, table: Floats, origins: Integers, horizon: int) -> Floats:
        span, channels = self.warmup_, self.grossberg_.shape[1] // self.outputs

        def iterate(block: slice) -> Floats:
            paths = table[origins[block, None] + np.arange(-span, horizon)]
            for now in range(span, span + horizon, self.outputs):
                inputs, level, size = self._scaled(paths, now, channels)
                shapes = (self._shares(inputs) @ self.grossberg_).reshape(len(paths), -1, channels)
                answers = level + (size * shapes).clip(-self.widest_, self.widest_)
                paths[:, now : now + self.outputs, :channels] = answers[:, : span + horizon - now]
            return paths[:, span:, :channels]

        return np.vstack(in_blocks(iterate, len(origins), MAX_PATTERNS))

    def _scaled(self, paths: Floats, now: int, channels: int) -> tuple[Floats, Floats, Floats]:
        """The scaled inputs at step `now` of each path, and each channel's level and size."""
        inputs, shape = paths[:, now - self.lags_, self.columns_], (len(paths), 1, channels)
        level, size = np.zeros(shape), np.ones(shape)
        for c in range(channels if self.scaling == "window" else 0):
            if (is_own := self.columns_ == c).any():
                level[:, 0, c] = paths[:, now - self.lags_[is_own].min(), c]
                size[:, 0, c] = np.ptp(inputs[:, is_own], axis=1).clip(min=MIN_WINDOW_SCALE)
                inputs[:, is_own] = (inputs[:, is_own] - level[..., c]) / size[..., c]
        return inputs, level, size

    def _shares(self, inputs: Floats) -> Floats:
        distances = cdist(inputs, self.kohonen_)
        last = min(self.winners, len(self.kohonen_)) - 1
        wins = distances <= np.partition(distances, last, axis=1)[:, last, None]
        closeness = wins / (distances + 1e-12)
        return closeness / closeness.sum(axis=1, keepdims=True)

    def _clusters(self, patterns: Floats) -> Floats:
        count, width = patterns.shape
        usual = min(max(2 * width, count // PATTERNS_PER_UNIT), count // 2, MAX_UNITS)
        rng = np.random.default_rng(self.random_state)
        weights = patterns[rng.choice(count, min(self.units or usual, count), replace=False)]
        order = np.concatenate([rng.permutation(count) for _ in range(self.epochs)])
        rates = np.linspace(self.learning_rate, 0, len(order))
        compete(np.ascontiguousarray(patterns), order, rates, bool(self.conscience), weights)
        return weights


@kernel
def compete(
    patterns: Floats, order: Integers, rates: Floats, conscience: bool, weights: Floats
) -> None:
    """Move the winning unit towards each pattern in turn."""
    handicap = np.ones(len(weights))
    for turn in range(len(order)):
        pattern, winner, least = patterns[order[turn]], 0, np.inf
        for unit in range(len(weights)):
            square = 0.0
            for c in range(len(pattern)):
                square += (pattern[c] - weights[unit, c]) ** 2
            if square * handicap[unit] ** 2 < least:
                winner, least = unit, square * handicap[unit] ** 2
        handicap[winner] += conscience
        for c in range(len(pattern)):
            weights[winner, c] += rates[turn] * (pattern[c] - weights[winner, c])
