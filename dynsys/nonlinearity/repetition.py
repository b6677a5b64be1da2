"""Whether a series repeats itself: do forecasts by analogy stay good however far ahead?"""

import numpy as np

from dynsys.embedding.prediction import NEIGHBOURS, QUICK_QUERIES
from dynsys.kernels.neighbours import nearest
from dynsys.recording import Recording
from dynsys.result import CHOSEN, DATA, FAINT, Axes, Result, record
from dynsys.series import Floats, Integers, thinned
from dynsys.state_space import delay_space

# Long vectors fix the phase of a noisy cycle, and unfold a torus of three frequencies.
LONGEST_VECTOR = 12
LEADS = 24
# Forecasts reach a quarter of the series, or this many delays: slower chaos passes for a cycle.
FURTHEST_DELAYS = 300
# A series repeats if its far forecasts miss by less than this many standard deviations,
LARGEST_ERROR = 0.5
# and by less than this multiple of what the near ones do. Errors under the floor are all alike.
LARGEST_GROWTH = 1.5
ERROR_FLOOR = 0.01
FEWEST_TURNS = 3  # rises through the mean; a mere trend is easy to forecast too


@record
class Repetition(Result):
    """How well forecasts by analogy last.

    Attributes
    ----------
    leads, errors : array
        Samples ahead, and the root mean square error at each, in standard deviations.
    turns : int
        How often the series rises through its mean.
    near, far : float
        The mean error within one delay, and past half the longest lead.
    """

    _stored_as = "dynsys.Repetition"

    leads: Integers
    errors: Floats
    turns: int
    near: float
    far: float

    _headline = ("repeats", "near", "far")
    _derived = ("repeats",)

    @property
    def repeats(self) -> bool:
        """Whether errors stay small and do not grow, as for a cycle or a torus."""
        limit = min(LARGEST_ERROR, LARGEST_GROWTH * max(self.near, ERROR_FLOOR))
        return self.far < limit and self.turns >= FEWEST_TURNS

    def _draw(self, ax: Axes) -> None:
        ax.axhline(1, color=FAINT, ls=":", label="forecasting the mean")
        ax.semilogx(self.leads, self.errors, ".-", color=DATA, label="forecasting by analogy")
        ax.axhline(self.far, color=CHOSEN, ls="--", label=f"far ahead: {self.far:.2g}")
        ax.set(xlabel="lead (samples)", ylabel="forecast error (s.d.)", ylim=(0, None))


def repetition(series: Floats, delay: int, theiler: int) -> Repetition:
    """Forecast a standardised series by the futures of the nearest past stretches."""
    furthest = max(2, min(len(series) // 4, FURTHEST_DELAYS * delay))
    past = series[:-furthest]
    deepest = delay_space(Recording.of(past), LONGEST_VECTOR, delay)
    space = deepest.shrunk(0.75 * np.isfinite(past).sum()).at_least(2)
    points, times = space.points, space.times
    queries = thinned(len(times), QUICK_QUERIES)
    found, _ = nearest(points, times, NEIGHBOURS, theiler, queries)
    ends = times + space.span

    leads = np.unique(np.geomspace(1, furthest, LEADS).round().astype(np.int64))
    misses = series[ends[queries, None] + leads] - series[ends[found, None] + leads].mean(axis=1)
    measured = ~np.isnan(misses).all(axis=0)
    leads, errors = leads[measured], np.sqrt(np.nanmean(misses[:, measured] ** 2, axis=0))
    # An early transient or outlier must not make what follows it look well predicted.
    errors /= np.clip(np.nanstd(series[ends[0] + leads[-1] // 2 :]), 1e-12, 1)
    above = series[~np.isnan(series)] > 0
    return Repetition(
        leads=leads,
        turns=int(np.count_nonzero(above[1:] & ~above[:-1])),
        errors=errors,
        near=float(errors[leads <= max(delay, leads[0])].mean()),
        far=float(errors[leads >= leads[-1] / 2].mean()),
    )
