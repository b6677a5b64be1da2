"""A local model with every setting fixed, run in closed loop on standardised values."""

from dataclasses import dataclass

import numpy as np

from dynsys.kernels.threads import in_blocks
from dynsys.series import EXACT, Floats, Integers
from nets.local.library import Library
from nets.local.regression import local_fits, tricube

ORIGINS_AT_ONCE = 64
BOUND_MARGIN = 0.1  # how far, as a share of the range seen, a forecast may leave it


@dataclass(frozen=True)
class Predictor:
    """Input c is column `columns[c]` of the table, `lags[c]` rows back. The channels come first."""

    _stored_as = "nets.Predictor"

    library: Library
    columns: Integers
    lags: Integers
    counts: Integers  # the numbers of neighbours that compete, rising
    regularisation: float | None  # None leaves the local mean
    average: int
    low: Floats | float  # the range of each stored channel
    high: Floats | float

    def forecast(
        self, table: Floats, origins: Integers, horizon: int, hidden: Integers | None = None
    ) -> Floats:
        """By origin, step and channel; blind to the patterns in each range of `hidden` times."""
        ranges = np.zeros((len(origins), 2), dtype=np.int64) if hidden is None else hidden
        scanner, span = self.library.scanner(), int(self.lags.max())
        own = slice(self.library.channels)

        def iterate(block: slice) -> Floats:
            paths = table[origins[block, None] + np.arange(-span, horizon)]
            low = np.minimum(paths[:, :span, own].min(axis=1), self.low)
            high = np.maximum(paths[:, :span, own].max(axis=1), self.high)
            low, high = low - BOUND_MARGIN * (high - low), high + BOUND_MARGIN * (high - low)
            for now in range(span, span + horizon):
                queries = np.ascontiguousarray(paths[:, now - self.lags, self.columns])
                found = self.library.nearest(scanner, queries, self.counts[-1] + 1, ranges[block])
                paths[:, now, own] = np.clip(self._average(*self.trials(queries, found)), low, high)
            return paths[:, span:, own]

        return np.vstack(in_blocks(iterate, len(origins), ORIGINS_AT_ONCE))

    def trials(self, queries: Floats, found: Integers) -> tuple[Floats, Floats]:
        """The forecast and the PRESS for each query and each count of neighbours."""
        metric, steps = self.library.metric, np.arange(1, self.library.steps + 1)
        inputs, targets = self.library.patterns(found)
        queries = queries * metric
        displacements = inputs[:, 0] - queries[:, None]
        squares = np.einsum("qic,qic->qi", displacements, displacements)
        weights = tricube(np.sqrt(np.maximum.accumulate(squares, axis=1)), self.counts)
        if self.regularisation is None:
            ridges = np.full(weights.shape[:2], np.inf)
        else:
            # Measured from the query, so that slopes fade when it lies far from its neighbours.
            radii = np.einsum("qki,qi->qk", weights, squares[:, :-1]) / weights.sum(axis=2)
            ridges = max(self.regularisation, EXACT) * radii  # or rounding would decide them
        is_own = self.columns < self.library.channels
        feedback = metric * (is_own & (self.lags == steps[:, None])), self.columns * is_own
        return local_fits(inputs, targets, queries, weights, self.counts, ridges, *feedback)

    def _check_stored(self) -> None:
        if not (
            self.columns.shape == self.lags.shape == self.library.offsets.shape
            and self.columns.min() >= 0
            and (np.diff(self.counts, prepend=0) > 0).all()
            and 0 < self.counts[-1] < len(self.library)
        ):
            raise ValueError("a local model's settings do not fit its patterns")

    def _average(self, forecasts: Floats, press: Floats) -> Floats:
        """Average the best few, each weighted by 1 / PRESS."""
        rank = press.argsort(axis=1, kind="stable").argsort(axis=1)
        weights = (rank < self.average) / (press + 1e-100)
        return (weights[..., None] * forecasts).sum(axis=1) / weights.sum(axis=1)[:, None]
