"""What the local models share: their settings, and the grids that open ones are chosen from."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial

import numpy as np

from dynsys.checks import TooShortError, as_count
from dynsys.linear.autocorrelation import correlations
from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.base import check_range, require_length
from nets.inputs.lags import MIN_PATTERNS, ChannelLags, DriverLags, apart
from nets.inputs.scaling import Scaler, correlation_time
from nets.lagged import WINDOWS, Lagged, longest_window
from nets.local.library import Library
from nets.local.predictor import Predictor
from nets.local.tuning import Grid, Settings, coordinate_search, hidden_stretches

NEIGHBOURS = tuple(tuple(scale * k // 2 for k in (4, 6, 8, 12, 16)) for scale in (1, 2, 4, 8, 16))
UPSAMPLES = (1, 8)
# A lag-one autocorrelation in this range suggests a flow with 5 to 25 samples a cycle.
COARSE_FLOW = (0.3, 0.97)
FIRST_WINDOW = 6  # correlation times: about one and a half cycles of an oscillation
MAX_INPUTS = 32  # a longer window is read at every second value, or third, ...
MOST_UPSAMPLED = 30_000  # values; more are dense enough as they are, and slow to scan


@dataclass(repr=False, eq=False)
class LocalModel(Lagged):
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

    press_steps = 1  # a setting only of a model with slopes

    def _ridges(self) -> Grid:
        """None leaves the local mean."""
        return Grid([None])

    def _fit(self, history: Recording) -> None:
        as_count(self.average, "average")
        if self.fade != 1:
            check_range(self.fade, "fade, unless it is 1,", 1e-3, 1)
        self.scaler_, later = Scaler.of(history), as_count(self.press_steps, "press_steps") - 1
        grids = self._grids(history)
        shortest, longest = (grids["inputs"].values[end].reach for end in (0, -1))
        require_length(self, history, shortest + later + MIN_PATTERNS)
        separated = apart(history, longest + later)
        table = self.scaler_.table(separated)
        build = partial(self._predictor, table, history.channels)
        validation = hidden_stretches(separated, table, longest, history.trial_length)
        best, *others = map(build, coordinate_search(grids, build, validation))
        self.predictor_, self.others_ = best, others
        self.lags_ = list(dict.fromkeys(best.lags[best.columns < history.channels].tolist()))
        self.neighbours_, self.upsample_ = best.counts.tolist(), best.library.upsample
        self.regularisation_ = best.regularisation
        self.warmup_ = max(int(each.lags.max()) for each in (best, *others))

    def _iterate(self, table: Floats, origins: Integers, horizon: int) -> Floats:
        predictors = self.predictor_, *self.others_
        return np.mean([each.forecast(table, origins, horizon) for each in predictors], axis=0)

    def _grids(self, history: Recording) -> dict[str, Grid]:
        """Each setting's values, in the order of choosing. Scores are noisy, so starts matter."""
        channels, y = history.channels, history.series
        if self.upsample is None:
            upsample = Grid(UPSAMPLES, start=1) if _invites_upsampling(y) else Grid([1])
        else:
            upsample = Grid([as_count(self.upsample, "upsample")])
        if self.lags is None:
            each, longest = max(MAX_INPUTS // channels, 2), longest_window(history)
            windows = [range(1, w + 1, -(-w // each)) for w in WINDOWS if w <= longest]
            first = FIRST_WINDOW * correlation_time(y) / channels**2  # more channels need less past
            start = min(int(np.searchsorted(WINDOWS, first)), len(windows) - 1)
            inputs = Grid([self._inputs(history, window) for window in windows], start)
        else:
            inputs = Grid([self._inputs(history, self.lags)])
        if self.neighbours is None:  # upsampled, one orbit gives several neighbours
            counts = Grid(NEIGHBOURS, start=1 + (upsample.values[-1] > 1))
        else:
            given = {as_count(k, "Each of neighbours") for k in np.ravel(self.neighbours).tolist()}
            counts = Grid([sorted(given) or as_count(0, "The size of neighbours")])
        return {"upsample": upsample, "inputs": inputs, "ridge": self._ridges(), "counts": counts}

    def _predictor(self, table: Floats, channels: int, chosen: Settings) -> Predictor:
        (columns, lags), wanted = chosen["inputs"], chosen["counts"]
        own = lags[columns < channels]
        metric = np.where(columns < channels, self.fade ** ((lags - own.min()) / own.max()), 1.0)
        layout = chosen["upsample"], int(self.press_steps), channels
        library = Library.of(table, columns, lags, metric, *layout)
        counts = np.array([count for count in wanted if count < len(library)])
        if not len(counts):
            raise TooShortError(
                f"The series is too short: it gives {len(library)} patterns without a gap, and "
                f"{wanted[0] + 1} are needed. Use fewer lags or neighbours, or more data."
            )
        low, high = np.nanmin(table[:, :channels], axis=0), np.nanmax(table[:, :channels], axis=0)
        return Predictor(library, columns, lags, counts, chosen["ridge"], self.average, low, high)


def _invites_upsampling(y: Floats) -> bool:
    if len(y) > MOST_UPSAMPLED or np.nanmin(y) == np.nanmax(y):
        return False
    return bool(COARSE_FLOW[0] < correlations(y)[1] < COARSE_FLOW[1])
