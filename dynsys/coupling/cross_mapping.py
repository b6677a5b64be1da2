"""Convergent cross mapping: do the states of an effect tell the values of its cause?"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from dynsys.checks import as_count
from dynsys.coupling.channels import as_pair, as_surrogates
from dynsys.coupling.links import SIGNIFICANT, find_links
from dynsys.coupling.simplex import Simplex, library_skills
from dynsys.coupling.study import Study
from dynsys.result import CHOSEN, DATA, FAINT, Axes, GeometricResult, on_axes, record, sampled
from dynsys.series import Floats, Integers
from dynsys.state_space import StateSpace

SIZES = 8
SMALLEST_LIBRARY = 4  # times the neighbours of an estimate
MOST_SAMPLES = 10_000


@record
class CrossMap(GeometricResult):
    """How well the states of an effect estimate a cause, and whether that shows a link.

    Attributes
    ----------
    skill : float
        The correlation of the cause with its estimate at the same time, from the whole library.
    library_sizes, skills, spreads : array
        The mean and the standard deviation of the skill over random libraries of each size.
    p_value : float or None
        The chance of so much skill if the two share only a season or a trend. None if untested.
    detected : bool
        Whether the cause drives the effect.
    lag : int
        The samples by which the effect follows the cause. It is negative if the effect comes first.
    tried_lags, lag_skills : array
        The skill for what is new in the cause, at each lag.
    synchronised : bool
        Whether each gives the other's present so readily that no direction can be told.
    """

    _stored_as = "dynsys.CrossMap"

    skill: float
    library_sizes: Integers
    skills: Floats
    spreads: Floats
    p_value: float | None
    detected: bool
    lag: int
    tried_lags: Integers
    lag_skills: Floats
    synchronised: bool

    _headline = ("skill", "p_value", "detected", "lag")

    def plot_lags(self, ax: Axes | None = None) -> Axes:
        """Draw the skill by lag. A cause peaks to the right of zero.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.
        """
        return on_axes(self._draw_lags, ax)

    def _draw(self, ax: Axes) -> None:
        band = self.skills - self.spreads, self.skills + self.spreads
        label = "" if self.p_value is None else f"p = {self.p_value:.2g}"
        (line,) = ax.plot(self.library_sizes, self.skills, "o-", ms=4, color=DATA, label=label)
        ax.fill_between(self.library_sizes, *band, color=line.get_color(), alpha=0.2, lw=0)
        ax.set(xlabel="library size (states of the effect)", ylabel="skill for the cause")
        ax.set_ylim(min(0, band[0].min()), 1)

    def _draw_lags(self, ax: Axes) -> None:
        ax.axvline(0, color=FAINT, lw=1)
        ax.plot(self.tried_lags, self.lag_skills, ".-", color=DATA)
        ax.axvline(self.lag, color=CHOSEN, ls="--", label=f"lag {self.lag}")
        ax.set(xlabel="samples by which the effect follows", ylabel="skill for the cause")


def cross_map(
    cause: ArrayLike,
    effect: ArrayLike,
    dimension: int | None = None,
    delay: int | None = None,
    library_sizes: ArrayLike | None = None,
    samples: int = 100,
    surrogates: int = 99,
    *,
    theiler: int | None = None,
    max_lag: int | None = None,
    season: float | None = None,
    trials: ArrayLike | None = None,
    random_state: int | None = 0,
) -> CrossMap:
    """Test whether `cause` drives `effect`, by estimating it from the effect's states.

    The estimate is the mean of the cause over a state's dimension + 1 nearest neighbours, with
    weights exp(-distance / least distance). The skill is its correlation with the cause. If the
    cause drives the effect, the skill grows with the library from which the neighbours come.

    The test takes the cause's trend, seasons and persistence out, and compares the best skill at
    any lag with that for copies shifted in time. A cause also tells of its effect, so unless the
    reverse shows nothing, a link must show in its lag too: the skill for an earlier value of the
    cause must exceed that for the present one. The test reads up to three coordinates.

    Parameters
    ----------
    cause, effect : array of shape (samples,)
        Two series that were recorded together. NaN marks a gap.
    dimension : int, optional
        Of the effect's states. By default the smallest, from 2, in which it forecasts itself well.
    delay : int, optional
        In samples. By default half of what `optimal_delay` gives for the faster series.
    library_sizes : sequence of int, optional
        By default eight, up to all the states. A larger size is cut to that.
    samples : int
        The random libraries of each size, drawn without replacement.
    surrogates : int
        The shifted copies, 19 or more. 0 skips the test.
    theiler : int, optional
        States this close in time are never neighbours. By default it is 0 for `skill` and `skills`,
        as is the custom, and `theiler_window` chooses it for the test and the lag.
    max_lag : int, optional
        The longest lag to try, in samples. By default eight delays.
    season : float, optional
        The samples in a season, or 1 for none. By default `seasonal_period` finds them.
    trials : array of shape (samples,), optional
        A label for each sample. Among eight trials or more, their mean course counts as a season.
    random_state : int or None
        Seeds the libraries and the shifts.

    Returns
    -------
    CrossMap
        `detected`, with the `p_value`, the `lag`, and the curve `skills`.

    Notes
    -----
    Skill alone shows no link: any two seasonal or slow series have it. A link may be indirect, and
    an unseen third series that drives both, one sooner than the other, passes for one. The result
    is unreliable if the two are synchronised, or if they depend on each other and neither leads.
    The lag is good to about one vector's length. Past 20,000 samples, eight stretches are read.

    References
    ----------
    Sugihara, May, Ye, Hsieh, Deyle, Fogarty and Munch (2012), Science 338, 496.
    Ye, Deyle, Gilarranz and Sugihara (2015), Scientific Reports 5, 14750.

    Examples
    --------
    >>> from dynsys import systems
    >>> x, y = systems.coupled_logistic(400).T
    >>> forth, back = cross_map(x, y), cross_map(y, x)
    >>> forth.detected, forth.lag, back.detected
    (True, 1, False)
    """
    whole, surrogates = as_pair(cause, effect, trials), as_surrogates(surrogates)
    samples = as_count(samples, "samples", 1, MOST_SAMPLES)
    rng = np.random.default_rng(random_state)
    study = Study(whole.standardised, dimension, delay, theiler, season)
    space, target = study.spaces[1], study.recording.series

    links = find_links(study, max_lag, surrogates, rng)
    sizes, skills = _curve(space, target, library_sizes, samples, rng)
    doubt = str(links.doubts(links.p_values)[0, 1])
    is_link = bool(links.detected(links.p_values)[0, 1])
    echo = "a link the other way explains the skill, and would hide a faint one this way"
    is_echo = links.p_values[0, 1] <= SIGNIFICANT and not is_link
    notes = echo if is_echo else "", sampled(len(study.recording), len(whole))
    return CrossMap(
        skill=float(Simplex.of(space).skills(target[:, None])[0]),
        library_sizes=sizes,
        skills=skills.mean(axis=1),
        spreads=skills.std(axis=1),
        p_value=float(links.p_values[0, 1]) if surrogates else None,
        detected=is_link,
        lag=int(links.best_lags[0, 1]),
        tried_lags=links.lags,
        lag_skills=links.curves[0, 1],
        synchronised=bool(links.synchronised[0, 1]),
        **replace(space, theiler=study.theiler).settings,
        reliable=not doubt,
        reason=doubt or "; ".join(filter(None, notes)),
    )


def _curve(
    space: StateSpace,
    target: Floats,
    asked: ArrayLike | None,
    samples: int,
    rng: np.random.Generator,
) -> tuple[Integers, Floats]:
    """The library sizes, and the skills by size and sample."""
    present, neighbours = space.times + space.span, space.dimension + 1
    is_known = ~np.isnan(target[present])
    least, most = SMALLEST_LIBRARY * neighbours, int(is_known.sum())
    if most <= least:
        raise ValueError(
            f"The cause is known at only {most} of the effect's states. Pass a longer stretch in "
            "which both were recorded, or a smaller dimension."
        )
    if asked is None:
        asked = np.unique(np.geomspace(least, most, SIZES).round().astype(int))
    if not (wanted := np.ravel(asked).tolist()):
        raise ValueError("library_sizes is empty. Pass one size or more, or leave it out.")
    sizes = np.array([min(as_count(n, "Each library size", neighbours + 1), most) for n in wanted])
    points, times = space.points[is_known], present[is_known]
    return sizes, library_skills(points, times, target[times], space.theiler, sizes, samples, rng)
