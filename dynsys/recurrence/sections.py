"""From a flow to a map: Poincaré sections, and return maps of crossings or of maxima."""

from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike

from dynsys.checks import TooShortError, as_choice, as_count, as_numbers, as_positive
from dynsys.door import Samples, as_channel, as_recording
from dynsys.embedding.reconstruction import Points, as_space
from dynsys.recording import Recording
from dynsys.result import BULKY, DATA, FAINT, Axes, GeometricResult, Result, judged, record
from dynsys.series import EXACT, Floats, Integers, spread
from dynsys.state_space import StateSpace, delay_space

FEWEST_DIMENSIONS = 3  # in which a flow can be chaotic
# Noise jitters across a plane and makes small peaks, so a turn must swing this far (s.d.).
SWING = 0.25
FEWEST_SAMPLES = 6  # in a turn, to interpolate between
# Rows: the coefficients of the cubic through values at -1, 0, 1 and 2, from the constant up.
CUBIC = np.linalg.inv(np.vander(np.arange(-1.0, 3), increasing=True))


@record
class ReturnMap(Result):
    """Each turn's value against that of the turn before.

    Attributes
    ----------
    values, times : array
        The value at each turn, and its time in samples.
    pairs : array of shape (pairs, 2)
        Successive values with no gap between them, and in one trial.
    turns : int
        How many values there are.
    """

    _stored_as = "dynsys.ReturnMap"

    values: Floats = field(metadata=BULKY)
    times: Floats = field(metadata=BULKY)
    pairs: Floats
    turns: int

    _headline = ("turns",)

    def _draw(self, ax: Axes) -> None:
        ax.axline((self.values[0],) * 2, slope=1, color=FAINT, lw=1)
        ax.plot(*self.pairs.T, ".", ms=3, color=DATA)
        ax.set(xlabel="value at one turn", ylabel="value at the next")


@record
class PoincareSection(GeometricResult):
    """Where an orbit passes through a plane.

    Attributes
    ----------
    points, times : array
        The state at each crossing, and its time in samples.
    stretches : array of int
        Numbers the unbroken stretch of orbit that each belongs to.
    normal : array
        The plane is where the product of a state with this equals `level`.
    level : float
        See `normal`.
    crossings : int
        How many there are.
    names : tuple of str
        The channel and the lag of each coordinate.
    """

    _stored_as = "dynsys.PoincareSection"

    points: Floats
    times: Floats = field(metadata=BULKY)
    stretches: Integers = field(metadata=BULKY)
    normal: Floats
    level: float
    crossings: int
    names: tuple[str, ...]

    _headline = ("crossings", "level")

    def return_map(self, coordinate: int | None = None) -> ReturnMap:
        """One coordinate at each crossing, against its value at the one before.

        Parameters
        ----------
        coordinate : int, optional
            By default, the one that varies most on the section.
        """
        column = self._widest[0] if coordinate is None else coordinate
        values = self.points[:, as_count(column, "coordinate", 0, self.dimension - 1)]
        return _paired(values.copy(), self.times, self.stretches)

    @property
    def _widest(self) -> list[int]:
        return np.argsort([-spread(column) for column in self.points.T]).tolist()

    def _draw(self, ax: Axes) -> None:
        across, up = sorted((self._widest * 2)[:2])
        ax.plot(self.points[:, across], self.points[:, up], ".", ms=3, color=DATA)
        ax.set_xlabel(self.names[across], parse_math=False)
        ax.set_ylabel(self.names[up], parse_math=False)


def poincare_section(
    x: Points,
    dimension: int | None = None,
    delay: int | None = None,
    *,
    normal: int | ArrayLike = 0,
    level: float | None = None,
    direction: str = "up",
    trials: ArrayLike | None = None,
) -> PoincareSection:
    """The states v at which normal · v passes through `level`, by cubic interpolation.

    A cycle leaves a few points, a torus a closed curve, and chaos a folded one. A crossing counts
    only if the orbit has been a quarter of a standard deviation behind the plane since the last.

    Parameters
    ----------
    x : array of shape (samples,) or (samples, channels), or StateSpace
        The recording, with NaN for a gap, or a state space from `reconstruct`.
    dimension, delay : int, optional
        The embedding. By default it has three coordinates at least. Those of several channels are
        the channels in turn, in their own units.
    normal : int or array of shape (dimension,)
        The coordinate that the plane holds fixed, or a vector at right angles to it.
    level : float, optional
        Where the plane lies. By default it passes through the mean state.
    direction : {"up", "down"}
        The way in which the orbit must pass.
    trials : array of shape (samples,), optional
        A label for each sample. A new trial starts wherever the label changes.

    Returns
    -------
    PoincareSection
        The `points` and their `times`. `return_map()` pairs each with the next.

    Notes
    -----
    A plane that the orbit grazes, or misses on some turns, breaks the picture into pieces. It is
    unreliable with fewer than six samples a turn, as for a series that is a map already.

    References
    ----------
    Eckmann and Ruelle (1985), Reviews of Modern Physics 57, 617.

    Examples
    --------
    >>> section = poincare_section(np.sin(np.arange(500) / 5), level=0)
    >>> float(np.diff(section.times).mean().round(2))  # 10 pi
    31.42
    """
    sign = 1 if as_choice(direction, "direction", ("up", "down")) == "up" else -1
    space = _in_own_units(x, dimension, delay, trials).at_least(len(CUBIC))
    if np.ndim(normal) == 0:
        normal = np.eye(space.dimension)[as_count(normal, "normal", 0, space.dimension - 1)]
    normal = as_numbers(normal, "normal")
    if normal.shape != (space.dimension,) or not np.abs(normal).sum() > 0:
        raise ValueError(f"normal must be {space.dimension} numbers, not all zero; got {normal}.")
    heights = space.points @ normal
    level = float(heights.mean() if level is None else as_numbers(level, "level"))
    heights = sign * (heights - level)

    stretches = _stretches(space.times, space.recording)
    rows = np.flatnonzero((heights[:-1] < 0) & (heights[1:] >= 0))
    swings = np.cumsum(heights < -SWING * spread(heights))[rows]
    rows = rows[(np.diff(swings, prepend=0) > 0) & (rows > 0) & (rows < len(heights) - 2)]
    rows = _at_least_two(rows[stretches[rows - 1] == stretches[rows + 2]], "crossings of the plane")
    around = rows[:, None] + np.arange(-1, 3)
    shares, step = np.zeros(len(rows)), 1.0
    while (step := step / 2) > EXACT:  # bisection
        shares += step * ((_weights(shares + step) * heights[around]).sum(axis=1) < 0)
    times = space.times[rows] + shares
    return PoincareSection(
        points=np.einsum("rk,rkc->rc", _weights(shares), space.points[around]),
        times=times,
        stretches=stretches[rows],
        normal=normal,
        level=level,
        crossings=len(rows),
        names=tuple(_name(space.recording, *coordinate) for coordinate in space.coordinates),
        **space.settings,
        **judged(_haste(times)),
    )


def return_map(
    x: Samples, prominence: float = SWING, *, trials: ArrayLike | None = None
) -> ReturnMap:
    """Each maximum of a series against the one before: m(k + 1) = f(m(k)).

    Maxima are read from a parabola through three samples. For the minima, pass `-x`.

    Parameters
    ----------
    x : array of shape (samples,)
        The series. NaN marks a gap.
    prominence : float
        The standard deviations by which a maximum must stand above the dips on both sides.
    trials : array of shape (samples,), optional
        A label for each sample. A new trial starts wherever the label changes.

    Returns
    -------
    ReturnMap
        The maxima as `values`, and successive `pairs`. A thin curve shows a simple rule.

    Notes
    -----
    Noise raises and blurs the maxima, and adds false ones unless `prominence` is well above it.

    References
    ----------
    Lorenz (1963), Journal of the Atmospheric Sciences 20, 130.
    """
    from scipy.signal import find_peaks  # half a second to import

    recording = as_channel(x, trials=trials)
    series, seen = recording.series, np.flatnonzero(~np.isnan(recording.series))
    least = as_positive(prominence, "prominence") * spread(series)
    stretches = _stretches(seen, recording)
    parts = np.split(seen, np.flatnonzero(np.diff(stretches)) + 1)
    found = [part[find_peaks(series[part], prominence=least)[0]] for part in parts]
    peaks = _at_least_two(np.concatenate(found), "maxima")
    rise, fall = series[peaks] - series[peaks - 1], series[peaks] - series[peaks + 1]
    late = (rise - fall) / np.where(rise + fall > 0, 2 * (rise + fall), 1)
    values = series[peaks] + late * (rise - fall) / 4
    return _paired(values, peaks + late, stretches[np.searchsorted(seen, peaks)])


def _in_own_units(
    x: Points, dimension: int | None, delay: int | None, trials: ArrayLike | None
) -> StateSpace:
    if isinstance(x, StateSpace):
        return as_space(x, dimension, delay, None, trials)
    recording = as_recording(x, trials=trials)
    least = FEWEST_DIMENSIONS if dimension is None else 1
    if dimension is None and recording.channels > 1:
        dimension = recording.channels
    space = as_space(recording, dimension, delay, None)
    return delay_space(recording, max(least, space.dimension), space.delay, space.theiler)


def _name(recording: Recording, channel: int, lag: int) -> str:
    unnamed = "x" if recording.channels == 1 else f"x{channel}"
    name = recording.names[channel] if recording.names else unnamed
    return f"{name}(t + {lag})" if lag else f"{name}(t)"


def _stretches(times: Integers, recording: Recording) -> Integers:
    """Number the runs of consecutive samples within a trial."""
    is_break = (np.diff(times) > 1) | (recording.remaining[times[:-1]] == 0)
    return np.append(0, np.cumsum(is_break))


def _weights(shares: Floats) -> Floats:
    return np.vander(shares, len(CUBIC), increasing=True) @ CUBIC


def _at_least_two(rows: Integers, what: str) -> Integers:
    if len(rows) < 2:
        raise TooShortError(
            f"The series has {len(rows)} {what}. Pass more turns of it, or loosen the settings."
        )
    return rows


def _haste(times: Floats) -> str:
    turn = np.median(np.diff(times))
    return f"a turn has only {turn:.1f} samples to interpolate in" if turn < FEWEST_SAMPLES else ""


def _paired(values: Floats, times: Floats, stretches: Integers) -> ReturnMap:
    pairs = np.column_stack([values[:-1], values[1:]])[np.diff(stretches) == 0]
    doubt = _haste(times) if len(pairs) else "no trial or stretch between gaps holds two turns"
    return ReturnMap(values=values, times=times, pairs=pairs, turns=len(values), **judged(doubt))
