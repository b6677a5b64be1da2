"""Correlation sums, and the dimension, entropy and noise level that they hold."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynsys.checks import MINIMUM_POINTS, as_limit, as_positive
from dynsys.dimensions import scaling
from dynsys.dimensions.correlation_sum import RADII
from dynsys.dimensions.scaling import BAND, WELL_COUNTED, Plateau
from dynsys.embedding.reconstruction import Points, as_space
from dynsys.kernels.pairs import admissible_pairs, pair_counts
from dynsys.recording import Lags
from dynsys.result import CHOSEN, Axes, Result, judged, record, sampled
from dynsys.series import Floats, Integers, thinned
from dynsys.state_space import MAX_VECTORS, StateSpace

DEFAULT_DIMENSIONS = 10
# Noise raises the false-neighbour dimension, so it is looked for from this dimension at the latest.
NOISE_DIMENSION = 4
# A plateau may stray by this share of its height, and rise by this share per embedding dimension.
MOST_SCATTER = 0.05
MOST_CLIMB = 0.04
CLEAR_OF_ROUNDING = 3.0  # under this many steps, the slopes measure only the rounding
# Finite scales bias even a flat plateau by about this share per dimension of the attractor.
FINITE_SCALE = 0.03


@record
class CorrelationDimension(Result):
    """The dimension D2, and the sums that it was read from.

    `value`, `interval`, `entropy`, `region` and `plateau_dimensions` are None if too few pairs are
    close.

    Attributes
    ----------
    value : float
        The slope on the plateau.
    interval : tuple of float
        Its lower and upper bounds.
    entropy : float
        The correlation entropy K2 on the plateau, in nats per unit of time.
    region, plateau_dimensions : tuple
        The plateau's range of radii, and its embedding dimensions.
    noise : float or None
        The share of the standard deviation at which the slopes fan out; None if they never do.
    radii, dimensions : array
        Where the sums were taken.
    sums, slopes : array
        The correlation sums and their local slopes, for each of `dimensions` at `radii`.
    delay, theiler : int
        The delay and the Theiler window, in samples.
    vectors : int
        How many points were used.
    lags : dict
        The channels that were read, by name or by column, each with its lags.
    """

    _stored_as = "dynsys.CorrelationDimension"

    value: float | None
    interval: tuple[float, float] | None
    entropy: float | None
    region: tuple[float, float] | None
    plateau_dimensions: tuple[int, int] | None
    noise: float | None
    radii: Floats
    dimensions: Integers
    sums: Floats
    slopes: Floats
    delay: int
    theiler: int
    vectors: int
    lags: Lags | None = None

    _headline = ("value", "interval")

    def _draw(self, ax: Axes) -> None:
        from matplotlib import colormaps

        colours = colormaps["viridis"](np.linspace(0, 0.9, len(self.dimensions)))
        for m, slopes, colour in zip(self.dimensions, self.slopes, colours, strict=True):
            label = f"embedding dimension {m}" if m in (1, len(self.dimensions)) else None
            ax.plot(self.radii, slopes, color=colour, lw=1, label=label)
        if self.region and self.value is not None and self.reliable:
            ax.axvspan(*self.region, color=CHOSEN, alpha=0.1, lw=0)
            label = f"plateau at {self.value:.2f}"
            ax.plot(self.region, [self.value] * 2, color=CHOSEN, lw=2, ls="--", label=label)
        ax.set(xscale="log", xlabel="radius (units of the series)", ylabel="slope of ln C by ln r")
        ax.set_ylim(0, 2 * self.value + 1 if self.value and self.reliable else None)


def correlation_dimension(
    x: Points,
    dimension: int | None = None,
    delay: int | None = None,
    theiler: int | None = None,
    *,
    dt: float = 1.0,
    max_vectors: int | None = MAX_VECTORS,
    trials: ArrayLike | None = None,
) -> CorrelationDimension:
    """D2 = d ln C / d ln r, where it depends on neither r nor the embedding dimension.

    The plateau is the flattest block of local slopes over three embedding dimensions, from
    `dimension` upwards, between three steps of rounding and half a standard deviation. It may
    stray by 5%, and climb by 4% a dimension.

    Parameters
    ----------
    x : array of shape (samples,) or (samples, channels), or StateSpace
        The recording, with NaN for a gap, or a state space from `reconstruct`.
    dimension, delay, theiler : int, optional
        The embedding and the Theiler window, in samples. `reconstruct` chooses those left out.
    dt : float
        The time between samples, for the entropy.
    max_vectors : int or None
        A longer series is sampled down to this many vectors. None uses them all.
    trials : array of shape (samples,), optional
        A label for each sample. A new trial starts wherever the label changes.

    Returns
    -------
    CorrelationDimension
        `value` and `interval`, with the entropy K2 and Schreiber's estimate of the noise.

    Notes
    -----
    Without a plateau the result is unreliable, and the value is only the flattest stretch found.
    Dimensions above about 2.5 come out low on a few thousand points, and a drift adds one. K2
    settles slowly, from above. The noise estimate fails for correlated noise and rounded values.

    References
    ----------
    Grassberger and Procaccia (1983), Physical Review Letters 50, 346.
    Grassberger and Procaccia (1983), Physical Review A 28, 2591.
    Schreiber (1993), Physical Review E 48, R13.
    Eckmann and Ruelle (1992), Physica D 56, 185.

    Examples
    --------
    >>> from dynsys import systems
    >>> round(correlation_dimension(systems.henon(3000)).value, 1)
    1.2
    """
    space = as_space(x, dimension, delay, theiler, trials, MINIMUM_POINTS)
    deepest, lag = _deepest(space.standardised), space.delay * as_positive(dt, "dt")
    times, delays = deepest.times, len(deepest) / space.delay
    kept = thinned(len(times), as_limit(max_vectors, "max_vectors"))
    counts = pair_counts(deepest.points[kept], times[kept], RADII, space.theiler)
    slopes = scaling.local_slopes(counts)
    lowest = max(0, min(space.dimension - 1, len(counts) - BAND))
    smallest = CLEAR_OF_ROUNDING * deepest.resolution
    plateau = scaling.flattest_plateau(slopes, counts, RADII, lowest, smallest)
    return CorrelationDimension(
        **_readings(plateau, counts, space.unit, lag, delays),
        noise=scaling.noise_level(slopes, counts, RADII, min(space.dimension, NOISE_DIMENSION) - 1),
        radii=RADII * space.unit,
        dimensions=np.arange(1, len(counts) + 1),
        sums=counts / max(1, admissible_pairs(times[kept], space.theiler)),
        slopes=slopes,
        delay=space.delay,
        theiler=space.theiler,
        vectors=len(kept),
        lags=space.lags,
        **judged(_doubt(plateau, delays), sampled(len(kept), len(times))),
    )


def _deepest(space: StateSpace) -> StateSpace:
    """The space with as many coordinates as leave half of its points."""
    depth = max(DEFAULT_DIMENSIONS, space.dimension + BAND)
    enough = max(len(space) / 2, space.theiler + 2)
    return space.resized(depth).shrunk(enough, space.dimension).at_least(space.theiler + 2)


def _doubt(plateau: Plateau | None, delays: float) -> str:
    if plateau is None:
        return "too few vectors lie close together, yet clear of any rounding, to show scaling"
    if plateau.climb > MOST_CLIMB * max(plateau.value, 1):
        return "the slope keeps rising with the embedding dimension, as it does for noise"
    if plateau.scatter > MOST_SCATTER * max(plateau.value, 1):
        return "the slope has no plateau: it changes with the radius"
    # Eckmann and Ruelle: a decade of scaling at dimension D takes 10^(D / 2) independent points,
    # and ten times as many to leave pairs at its lower end.
    if delays < 10 ** (1 + plateau.value / 2):
        return f"{delays:.0f} independent vectors are too few for a dimension of this size"
    return ""


def _readings(
    plateau: Plateau | None, counts: Integers, unit: float, lag: float, delays: float
) -> dict[str, Any]:
    if plateau is None:
        return dict.fromkeys(("value", "interval", "entropy", "region", "plateau_dimensions"))
    value, radii = plateau.value, RADII[plateau.columns] * unit
    bias, sampling = FINITE_SCALE * value * max(value, 2), value / np.sqrt(delays)
    margin = float(np.linalg.norm([2 * plateau.scatter, 2 * plateau.ambiguity, bias, sampling]))
    # K2 is the rate at which close pairs are lost as vectors lengthen. It settles from above, so
    # it is read at the last dimensions that keep enough pairs.
    block = counts[plateau.rows.start :, plateau.columns].mean(axis=1)
    block = block[: max(BAND, np.count_nonzero(block >= WELL_COUNTED))][-BAND - 1 :]
    return {
        "value": value,
        "interval": (max(0.0, value - margin), value + margin),
        "entropy": float(np.log(block[0] / block[-1]) / (len(block) - 1) / lag),
        "region": (float(radii[0]), float(radii[-1])),
        "plateau_dimensions": (plateau.rows.start + 1, plateau.rows.stop),
    }
