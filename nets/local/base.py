"""What the local models share: their settings, and the grids that open ones are chosen from."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

import numpy as np

from dynsys.checks import TooShortError, as_count
from dynsys.linear.autocorrelation import correlations
from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.base import Joint, check_range, require_length
from nets.inputs.lags import (
    ChannelLags,
    DriverLags,
    apart,
    as_channel_lags,
    as_driver_lags,
    flattened,
)
from nets.inputs.scaling import Scaler, correlation_time
from nets.local.library import Library
from nets.local.predictor import Predictor
from nets.local.tuning import Settings, Trial, coordinate_search

# The grids that open settings are chosen from.
WINDOWS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
NEIGHBOURS = tuple(tuple(scale * k // 2 for k in (4, 6, 8, 12, 16)) for scale in (1, 2, 4, 8, 16))
REGULARISATIONS = (1e-5, 1e-3, 1e-2, 1e-1, 1.0, 10.0)
UPSAMPLES = (1, 8)
# A lag-one autocorrelation in this range suggests a flow with 5 to 25 samples a cycle.
COARSE_FLOW = (0.3, 0.97)
FIRST_WINDOW = 6  # correlation times: about one and a half cycles of an oscillation
WINDOW_SHARE = 0.2  # of the series, at most
MAX_INPUTS = 32  # a longer window is read at every second value, or third, ...
MOST_UPSAMPLED = 30_000  # values; more are dense enough as they are, and slow to scan
MIN_PATTERNS = 3


@dataclass(repr=False, eq=False)
class LocalModel(Joint):
    """A model fitted anew for each forecast, to the past patterns nearest to the present.

    Parameters
    ----------
    lags : int, list of int, or dict, optional
        How many past values of each channel to read, or which; 1 is the latest. A dict gives
        channels, by name or position, their own, and leaves the others unread. By default the best
        window is chosen, and averaged with up to three near it that forecast about as well.
    neighbours : int or list of int, optional
        The counts that compete, such as `range(4, 13)`. They may be below the number of inputs.
        Counts that the series cannot supply are left out.
    average : int
        Average this many of the best counts, weighted by 1 / PRESS.
    upsample : int, optional
        Store this many interpolated points for each sample. It gives a coarsely sampled flow closer
        neighbours, and is meaningless for a map. The history is never interpolated.
    fade : float
        The weight in a distance falls from 1 for the latest value towards this for the oldest.
    driver_lags : int, list of int, or dict
        How many rows of each driver to read, or which; 0 is the row being forecast. A dict gives
        columns of `X`, by position, their own.

    Attributes
    ----------
    lags_, neighbours_ : list of int
        The lags at which any channel is read, and the counts of neighbours that compete.
    upsample_ : int
        The points stored for each sample.
    """

    lags: ChannelLags | None = None
    neighbours: int | Sequence[int] | None = None
    _: KW_ONLY
    average: int = 3
    upsample: int | None = None
    fade: float = 0.3
    driver_lags: DriverLags = 1

    def _regularisations(self) -> Sequence[float | None]:
        """The ridges that compete. None leaves the local mean."""
        return [None]

    def _press_steps(self) -> int:
        return 1

    def _fit(self, history: Recording) -> None:
        as_count(self.average, "average")
        if self.fade != 1:
            check_range(self.fade, "fade, unless it is 1,", 1e-3, 1)
        self.scaler_ = Scaler.of(history)
        grids, steps = self._grids(history), self._press_steps()
        driver_lags = as_driver_lags(self.driver_lags, history.drivers.shape[1])
        shortest, longest = (flattened(grids["lags"][i] + driver_lags)[1].max() for i in (0, -1))
        require_length(self, history, shortest + steps - 1 + MIN_PATTERNS)
        separated = apart(history, longest + steps - 1)
        table = self.scaler_.table(separated)

        build = partial(self._predictor, table, driver_lags)
        settings = {name: grid[0] for name, grid in grids.items()}
        others: list[Settings] = []
        if any(len(grid) > 1 for grid in grids.values()):
            trial = Trial.of(separated, table, longest, history.trial_length)
            start = _first_indices(grids, separated.values[:, 0], history.channels)
            settings, *others = coordinate_search(grids, start, build, trial)
        self.predictor_, self.others_ = build(settings), [build(other) for other in others]
        self.lags_ = list(dict.fromkeys(lag for lags in settings["lags"] for lag in lags))
        self.neighbours_ = self.predictor_.counts.tolist()
        self.upsample_, self.regularisation_ = settings["upsample"], settings["regularisation"]
        self.warmup_ = max(int(each.lags.max()) for each in (self.predictor_, *self.others_))

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        first = int(origins.min()) - self.warmup_
        table = self.scaler_.table(history[first:])
        predictors = self.predictor_, *getattr(self, "others_", ())  # an early file has none
        forecast = np.mean([p.forecast(table, origins - first, horizon) for p in predictors], 0)
        return history.shaped(self.scaler_.restored(forecast))

    def _grids(self, history: Recording) -> dict[str, Sequence[Any]]:
        """The values that each setting may take, in the order in which they are chosen."""
        longest, channels = max(WINDOW_SHARE * history.trial_length, 1), history.channels
        each = max(MAX_INPUTS // channels, 2)
        windows = [range(1, w + 1, -(-w // each)) for w in WINDOWS if w <= longest]
        grids: dict[str, Sequence[Any]] = {
            "upsample": UPSAMPLES if _invites_upsampling(history.values[:, 0]) else (1,),
            "lags": [[list(window)] * channels for window in windows],
            "regularisation": self._regularisations(),
            "neighbours": NEIGHBOURS,
        }
        if self.upsample is not None:
            grids["upsample"] = [as_count(self.upsample, "upsample")]
        if self.lags is not None:
            grids["lags"] = [as_channel_lags(self.lags, history.labels)]
        if self.neighbours is not None:
            counts = [as_count(k, "Each of neighbours") for k in np.ravel(self.neighbours).tolist()]
            grids["neighbours"] = [sorted(set(counts)) or as_count(0, "The size of neighbours")]
        return grids

    def _predictor(self, table: Floats, drivers: list[list[int]], chosen: Settings) -> Predictor:
        lags, neighbours, ridge = chosen["lags"], chosen["neighbours"], chosen["regularisation"]
        (columns, back), channels = flattened([*lags, *drivers]), len(lags)
        own = back[columns < channels]
        metric = np.where(columns < channels, self.fade ** ((back - own.min()) / own.max()), 1.0)
        layout = chosen["upsample"], self._press_steps(), channels
        library = Library.of(table, columns, back, metric, *layout)
        counts = np.array([count for count in neighbours if count < len(library)])
        if not len(counts):
            raise TooShortError(
                f"The series is too short: it gives {len(library)} patterns without a gap, and "
                f"{neighbours[0] + 1} are needed. Use fewer lags or neighbours, or more data."
            )
        low, high = np.nanmin(table[:, :channels], axis=0), np.nanmax(table[:, :channels], axis=0)
        return Predictor(library, columns, back, counts, ridge, self.average, low, high)


def _invites_upsampling(y: Floats) -> bool:
    if len(y) > MOST_UPSAMPLED or np.nanmin(y) == np.nanmax(y):
        return False
    return bool(COARSE_FLOW[0] < correlations(y)[1] < COARSE_FLOW[1])


def _first_indices(grids: dict[str, Sequence[Any]], y: Floats, channels: int) -> dict[str, int]:
    """Where the search starts. Trials are noisy, so a good start matters."""
    window = FIRST_WINDOW * correlation_time(y) / channels**2  # more channels need less past
    is_upsampled = grids["upsample"][-1] > 1
    indices = {
        "upsample": int(is_upsampled),
        "lags": int(np.searchsorted(WINDOWS, window)),
        "regularisation": REGULARISATIONS.index(1e-2),
        "neighbours": 1 + int(is_upsampled),  # upsampled, one orbit gives several neighbours
    }
    return {name: min(index, len(grids[name]) - 1) for name, index in indices.items()}
