"""The largest Lyapunov exponent from the parting of neighbours (Rosenstein, Kantz)."""

import numpy as np
from numpy.typing import ArrayLike

from dynsys.checks import MINIMUM_POINTS, as_choice, as_count, as_limit, as_positive
from dynsys.embedding.reconstruction import Points, as_space
from dynsys.kernels.compiled import bare_kernel
from dynsys.kernels.neighbours import nearest
from dynsys.kernels.threads import in_blocks
from dynsys.result import CHOSEN, DATA, FAINT, Axes, GeometricResult, TimedResult, judged, record
from dynsys.series import EXACT, Floats, Integers, thinned
from dynsys.state_space import StateSpace

NEIGHBOURS = {"rosenstein": 1, "kantz": 5}
DEFAULT_DELAYS = 40  # how far pairs are followed
# Within this many nats of the attractor's size, the widest pairs have stopped parting.
HEADROOM = 1.5
# A straight stretch must climb this many nats to count as exponential growth,
LEAST_RISE = 1.0
# and its two halves must agree in slope to this share.
STRAIGHTNESS = 0.3
# Eight squared distances can be multiplied without leaving the range of a float, which spares
# seven logarithms in eight.
FACTORS = 8


@record
class Divergence(GeometricResult, TimedResult):
    """The largest Lyapunov exponent, from how fast neighbours part.

    Attributes
    ----------
    value : float
        The slope of `curve` over `region`, in nats per unit of time.
    curve : array
        The mean log distance, in standard deviations, of neighbours after each step.
    region : tuple of int
        The first and last steps of the fit.
    ceiling : float
        The mean log distance of unrelated points.
    method : str
        "rosenstein" or "kantz".
    dt : float
        The time between samples.
    vectors : int
        How many points were used.
    """

    _stored_as = "dynsys.Divergence"

    value: float
    curve: Floats
    region: tuple[int, int]
    ceiling: float
    method: str
    vectors: int

    def _draw(self, ax: Axes) -> None:
        time = np.arange(len(self.curve)) * self.dt
        fitted = slice(self.region[0], self.region[1] + 1)
        line = self.curve[fitted].mean() + self.value * (time[fitted] - time[fitted].mean())
        label = f"slope {self.value:.3g}" + ("" if self.reliable else " (unreliable)")
        ax.axhline(self.ceiling, color=FAINT, ls=":", label="unrelated states")
        ax.plot(time, self.curve, color=DATA, label=f"neighbours ({self.method.title()})")
        ax.plot(time[fitted], line, color=CHOSEN, ls="--", lw=2, label=label)
        ax.set(xlabel=f"time ({self._time_unit}s)", ylabel="mean ln(distance / s.d.)")


def largest_lyapunov(
    x: Points,
    dimension: int | None = None,
    delay: int | None = None,
    theiler: int | None = None,
    steps: int | None = None,
    *,
    dt: float = 1.0,
    method: str = "rosenstein",
    region: tuple[int, int] | None = None,
    max_vectors: int | None = None,
    trials: ArrayLike | None = None,
) -> Divergence:
    """The slope of S(k) = mean ln |v(i + k) - v(j + k)|, where j is i's nearest neighbour.

    Parameters
    ----------
    x : array of shape (samples,) or (samples, channels), or StateSpace
        The recording, with NaN for a gap, or a state space from `reconstruct`.
    dimension, delay, theiler : int, optional
        The embedding and the Theiler window, in samples. `reconstruct` chooses those left out.
    steps : int, optional
        How far pairs are followed, in samples: by default 40 delays, or a fifth of the series.
    dt : float
        The time between samples.
    method : {"rosenstein", "kantz"}
        "kantz" takes the root mean square distance to five neighbours before the logarithm.
    region : (int, int), optional
        The first and last step of the fit. By default it runs from one vector's length on, when the
        pairs have turned into the unstable direction, until 1.5 nats under the attractor's size.
    max_vectors : int, optional
        Follow only this many vectors.
    trials : array of shape (samples,), optional
        A label for each sample. A new trial starts wherever the label changes.

    Returns
    -------
    Divergence
        `value` is in nats per unit of `dt`. It is reliable if the fitted stretch rises by a nat,
        and its halves agree in slope to 30%.

    Notes
    -----
    Noise shortens the straight stretch and flattens it. In flows that keep their phase, such as
    Rössler's, the slope can be a third too flat. Kantz's curve is often too steep.

    References
    ----------
    Rosenstein, Collins and De Luca (1993), Physica D 65, 117.
    Kantz (1994), Physics Letters A 185, 77.

    Examples
    --------
    >>> from dynsys import systems
    >>> round(largest_lyapunov(systems.logistic(3000)).value, 1)
    0.7
    """
    neighbours, dt = NEIGHBOURS[as_choice(method, "method", NEIGHBOURS)], as_positive(dt, "dt")
    space = as_space(x, dimension, delay, theiler, trials, MINIMUM_POINTS).standardised
    remaining = space.recording.remaining
    if steps is None:
        steps = max(2, min(DEFAULT_DELAYS * space.delay, (remaining.max() + 1) // 5))
    steps = as_count(steps, "steps", 2)

    points = space.at_least(steps + 2 * space.theiler + neighbours + 1).points
    lasting = remaining[space.times] >= space.span + steps
    followed = space.times[lasting]
    queries = thinned(len(followed), as_limit(max_vectors, "max_vectors"))
    found, _ = nearest(points[lasting], followed, neighbours, space.theiler, queries)
    curve = _curve(space, followed[queries], followed[found], steps)
    shuffled = np.random.default_rng(0).integers(len(points), size=(2, 2000))
    apart = np.linalg.norm(points[shuffled[0]] - points[shuffled[1]], axis=1)
    ceiling = float(np.log(apart[apart > 0]).mean()) if apart.any() else float(curve[0])

    if region is None:
        region = _growing_stretch(curve, ceiling, space.span + space.delay)
    elif not as_count(region[0], "region[0]", 0) < as_count(region[1], "region[1]") <= steps:
        raise ValueError(f"region must be a first and a last step, up to {steps}; got {region}.")
    fitted = curve[region[0] : region[1] + 1]
    doubt = _doubt(fitted)
    return Divergence(
        value=_slope(fitted) / dt,
        curve=curve,
        region=(int(region[0]), int(region[1])),
        ceiling=ceiling,
        method=method,
        **space.settings,
        dt=dt,
        vectors=len(queries),
        **judged(doubt),
    )


def _curve(space: StateSpace, starts: Integers, partners: Integers, steps: int) -> Floats:
    floor = max(space.dimension * space.resolution**2 / 6, EXACT**2)
    series = space.recording.values.T.ravel()  # the channels end to end
    offsets = np.array(space.coordinates) @ [len(space.recording), 1]

    def follow(block: slice) -> Floats:
        sums, product, squares = np.zeros((2, steps + 1)), np.ones(steps + 1), np.zeros(steps + 1)
        _follow(series, starts[block], partners[block], offsets, floor, product, squares, sums)
        return sums

    logs, pairs = np.sum(in_blocks(follow, len(starts), 4096), axis=0)
    seen = np.flatnonzero(pairs)  # regular gaps can hide a step from every pair
    return np.interp(np.arange(steps + 1), seen, logs[seen] / pairs[seen] / 2)


def _growing_stretch(curve: Floats, ceiling: float, window: int) -> tuple[int, int]:
    # Neighbours were chosen for being close over one whole vector, and that luck must wear off.
    start = min(window, len(curve) // 3)
    full = curve > ceiling - HEADROOM
    stop = int(full.argmax()) if full.any() else len(curve) - 1
    start = min(start, stop // 2)
    return start, max(stop, start + 1)


def _doubt(fitted: Floats) -> str:
    slope, middle = _slope(fitted), len(fitted) // 2
    if len(fitted) < 4:
        return "neighbours are far apart at once, as with noise, so no growth can be followed"
    if slope * (len(fitted) - 1) < LEAST_RISE:
        return "neighbours part too little to show exponential growth"
    if abs(_slope(fitted[: middle + 1]) - _slope(fitted[middle:])) > STRAIGHTNESS * slope:
        return "the curve has no straight stretch, so the growth is not exponential"
    return ""


def _slope(values: Floats) -> float:
    steps = np.arange(len(values)) - (len(values) - 1) / 2
    return float(steps @ values / (steps @ steps))


@bare_kernel
def _follow(
    series: Floats,
    starts: Integers,
    partners: Integers,
    offsets: Integers,
    floor: float,
    product: Floats,
    squares: Floats,
    sums: Floats,
) -> None:
    """For each step, the sum of the log squared distances and the number of pairs in it."""
    size, neighbours = len(squares), partners.shape[1]
    for row in range(len(starts)):
        for partner in partners[row]:
            for offset in offsets:
                one, other = series[starts[row] + offset :], series[partner + offset :]
                for k in range(size):
                    squares[k] += (one[k] - other[k]) ** 2
        for k in range(size):
            complete = squares[k] >= 0
            product[k] *= max(squares[k] / neighbours, floor) if complete else 1.0
            sums[1, k] += complete
            squares[k] = 0.0
        if row % FACTORS == 0 or row == len(starts) - 1:
            for k in range(size):
                sums[0, k] += np.log(product[k])
                product[k] = 1.0
