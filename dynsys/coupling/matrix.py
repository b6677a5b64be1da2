"""Cross mapping between every two of many channels."""

from collections.abc import Hashable
from dataclasses import field, replace

import numpy as np
from numpy.typing import ArrayLike

from dynsys.coupling.channels import MINIMUM_POINTS, as_surrogates
from dynsys.coupling.links import Flags, find_links
from dynsys.coupling.simplex import Simplex
from dynsys.coupling.study import Study
from dynsys.door import Samples, as_recording
from dynsys.kernels.threads import in_threads
from dynsys.result import BULKY, CHOSEN, Axes, Result, record, sampled
from dynsys.series import Floats, Integers

LABELLED_CHANNELS = 30  # more names than this would overlap


@record
class CrossMapMatrix(Result):
    """Which channel drives which. Each matrix is indexed by cause, then by effect.

    What comes from the test is None or empty if that was skipped.

    Attributes
    ----------
    names : tuple
        The channels, by name or by column.
    skills : array
        The correlation of each cause with its estimate at the same time.
    p_values, raw_p_values : array
        As `cross_map` gives them, corrected for the number of pairs and not.
    detected, synchronised : array of bool
        Whether there is a link, and whether the two are so close that no direction can be told.
    lags : array of int
        The samples by which each effect follows.
    doubts : tuple of (cause, effect, str)
        The pairs that cannot be judged, and why.
    dimensions : array of int
        The dimension of each channel's states.
    delay, theiler : int
        The delay, and the test's Theiler window, in samples.
    """

    _stored_as = "dynsys.CrossMapMatrix"

    names: tuple[Hashable, ...]
    skills: Floats
    p_values: Floats | None = None
    raw_p_values: Floats | None = field(default=None, metadata=BULKY)
    detected: Flags | None = None
    synchronised: Flags | None = None
    lags: Integers | None = None
    doubts: tuple[tuple[Hashable, Hashable, str], ...] = ()
    dimensions: Integers
    delay: int
    theiler: int | None = None

    _headline = ("links",)
    _derived = ("links",)

    @property
    def links(self) -> list[tuple[Hashable, Hashable]] | None:
        """The names of each cause and its effect."""
        if self.detected is None:
            return None
        return [(self.names[c], self.names[e]) for c, e in np.argwhere(self.detected)]

    def _draw(self, ax: Axes) -> None:
        count = len(self.names)
        skills = np.where(np.eye(count, dtype=bool), np.nan, self.skills)
        shown = ax.imshow(skills, cmap="Blues", vmin=0, vmax=1)
        ax.figure.colorbar(shown, ax=ax, label="cross-map skill")
        marks = (
            (self.detected, "o", "cause drives effect"),
            (self.synchronised, "X", "synchronised"),
        )
        for flags, marker, label in marks:
            if flags is not None and flags.any():
                size = min(10, 120 / count)
                ax.plot(*np.nonzero(flags)[::-1], marker, ms=size, c=CHOSEN, mec="w", label=label)
                ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
        ticks = range(0, count, -(-count // LABELLED_CHANNELS))
        labels = [str(self.names[tick])[:20] for tick in ticks]
        turn = 90 if len("".join(labels)) > 24 else 0
        ax.set_xticks(ticks, labels, rotation=turn, parse_math=False)
        ax.set_yticks(ticks, labels, parse_math=False)
        ax.set(xlabel="effect", ylabel="cause")


def cross_map_matrix(
    Y: Samples,
    dimension: int | None = None,
    delay: int | None = None,
    surrogates: int = 99,
    *,
    theiler: int | None = None,
    max_lag: int | None = None,
    season: float | None = None,
    trials: ArrayLike | None = None,
    random_state: int | None = 0,
) -> CrossMapMatrix:
    """Apply `cross_map` to every ordered pair of channels, with the whole library.

    Of m tests, the k-th smallest p becomes the least p m / k from there on. About a twentieth of
    the links at 0.05 or under are then false.

    Parameters
    ----------
    Y : array of shape (samples, channels)
        The recording, or a data frame, of 2 to 100 channels. NaN marks a gap.
    dimension : int, optional
        By default, for each effect, the smallest from 2 in which it forecasts itself well.
    delay : int, optional
        In samples. By default half of what `optimal_delay` gives for the middle channel.
    surrogates : int
        The shifted copies of each cause, 19 or more. 0 skips the test.
    theiler, max_lag, season, trials, random_state
        As in `cross_map`.

    Returns
    -------
    CrossMapMatrix
        `links` names them. `skills` and `p_values` are indexed by cause and then by effect.

    Notes
    -----
    Each pair is judged alone, so a chain from A through B to C may show a link from A to C, at a
    longer lag. The time grows with the square of the channels.

    References
    ----------
    Sugihara, May, Ye, Hsieh, Deyle, Fogarty and Munch (2012), Science 338, 496.
    Benjamini and Hochberg (1995), Journal of the Royal Statistical Society B 57, 289.

    Examples
    --------
    >>> from dynsys import systems
    >>> cross_map_matrix(systems.coupled_logistic(400)).links
    [(0, 1)]
    """
    whole, surrogates = as_recording(Y, MINIMUM_POINTS, trials), as_surrogates(surrogates)
    if whole.channels < 2:
        raise ValueError("Coupling needs two channels or more. Pass a column for each.")
    study, names = Study(whole.standardised, dimension, delay, theiler, season), whole.labels
    values = study.recording.values
    found = CrossMapMatrix(
        names=names,
        skills=np.column_stack(in_threads(lambda s: Simplex.of(s).skills(values), study.spaces)),
        dimensions=np.array([space.dimension for space in study.spaces]),
        delay=study.delay,
        reason=sampled(len(study.recording), len(whole)),
    )
    if not surrogates:
        return found
    links = find_links(study, max_lag, surrogates, np.random.default_rng(random_state))
    p_values = _corrected(links.p_values)
    doubts = links.doubts(p_values)
    return replace(
        found,
        p_values=p_values,
        raw_p_values=links.p_values,
        detected=links.detected(p_values),
        synchronised=links.synchronised,
        lags=links.best_lags,
        theiler=study.theiler,
        doubts=tuple((names[c], names[e], str(doubts[c, e])) for c, e in np.argwhere(doubts != "")),
    )


def _corrected(p_values: Floats) -> Floats:
    from scipy.stats import false_discovery_control  # half a second to import

    is_pair, corrected = ~np.eye(len(p_values), dtype=bool), np.ones_like(p_values)
    corrected[is_pair] = false_discovery_control(p_values[is_pair])
    return corrected
