"""Transfer entropy: what a cause tells of an effect's next value, beyond the effect's own past."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma

from dynsys.checks import as_count
from dynsys.coupling.background import anomalies, seasons
from dynsys.coupling.channels import MOST_POINTS, as_pair, as_surrogates, embedded
from dynsys.coupling.links import SIGNIFICANT
from dynsys.coupling.shifts import shifted_rows
from dynsys.coupling.simplex import by_distance
from dynsys.embedding.time_scales import delay_and_theiler
from dynsys.kernels.compiled import kernel
from dynsys.result import CHOSEN, FAINT, Axes, GeometricResult, record, sampled
from dynsys.series import Floats, Integers, bridge_gaps

JITTER = 1e-8  # standard deviations; the estimator needs distances that do not tie


@record
class TransferEntropy(GeometricResult):
    """The information that flows from a cause to an effect.

    Attributes
    ----------
    value : float
        In nats. With no flow it scatters about zero, and may be negative.
    null : array
        Its values for the surrogates.
    p_value : float or None
        By rank, so never below 1 / (surrogates + 1). None if untested.
    detected : bool
        Whether `p_value` is 0.05 or less.
    lag : int
        The samples from the cause's value to the effect's.
    """

    _stored_as = "dynsys.TransferEntropy"

    value: float
    null: Floats
    p_value: float | None
    detected: bool
    lag: int

    _headline = ("value", "p_value", "detected")

    def _draw(self, ax: Axes) -> None:
        ax.hist(self.null, bins=15, color=FAINT, label=f"{len(self.null)} shifted causes")
        ax.axvline(self.value, color=CHOSEN, lw=2, label=f"the data: {self.value:.3g}")
        ax.set(xlabel="transfer entropy (nats)", ylabel="surrogates")
        ax.locator_params(axis="y", integer=True)


def transfer_entropy(
    cause: ArrayLike,
    effect: ArrayLike,
    dimension: int | None = None,
    delay: int = 1,
    surrogates: int = 99,
    *,
    lag: int | None = None,
    neighbours: int = 4,
    theiler: int | None = None,
    season: float | None = None,
    trials: ArrayLike | None = None,
    random_state: int | None = 0,
) -> TransferEntropy:
    """T = I(effect[t]; cause[t - lag] | effect[t - delay], effect[t - 2 delay], ...).

    It is estimated from the nearest neighbours of up to 2,000 samples, with no bins. Each surrogate
    keeps the cause's trend and seasons, and shifts the rest of it in time.

    Parameters
    ----------
    cause, effect : array of shape (samples,)
        Two series that were recorded together. NaN marks a gap.
    dimension : int, optional
        The effect's past values. By default the fewest from which it forecasts itself well.
    delay : int
        The samples between them.
    surrogates : int
        The shifted copies, 19 or more. 0 skips the test.
    lag : int, optional
        The samples that the cause takes to act. By default one delay.
    neighbours : int
        More give less scatter and more bias.
    theiler : int, optional
        The Theiler window, in samples. By default `theiler_window` chooses it.
    season : float, optional
        The samples in a season, or 1 for none. By default `seasonal_period` finds them.
    trials : array of shape (samples,), optional
        A label for each sample. Among eight trials or more, their mean course counts as a season.
    random_state : int or None
        Seeds the shifts.

    Returns
    -------
    TransferEntropy
        `value` in nats, its `p_value`, and `detected`.

    Notes
    -----
    It suits noisy systems, where `cross_map` suits deterministic ones. It vanishes in synchrony.
    Measurement noise on a driver lets its response tell of it, which shows as a flow backwards.
    A shared season adds to `value`, though not to its significance. Past 20,000 samples, eight
    stretches are read.

    References
    ----------
    Schreiber (2000), Physical Review Letters 85, 461.
    Frenzel and Pompe (2007), Physical Review Letters 99, 204101.

    Examples
    --------
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 1000))
    >>> found = transfer_entropy(x, np.roll(x, 1) + noise)  # ln(2) / 2 in theory
    >>> round(found.value, 1), found.detected
    (0.3, True)
    """
    whole, surrogates = as_pair(cause, effect, trials).standardised, as_surrogates(surrogates)
    neighbours, rng = as_count(neighbours, "neighbours"), np.random.default_rng(random_state)
    recording = whole.covering(MOST_POINTS)
    delay, theiler = delay_and_theiler(recording, as_count(delay, "delay"), theiler)
    lag = delay if lag is None else as_count(lag, "lag")
    past = embedded(recording, 1, dimension, delay, theiler, 1)

    steps = [-step - delay for step in range(past.span, -1, -delay)]
    coordinates = *((1, step) for step in steps), (1, 0), (0, -lag)
    first = min(step for _, step in coordinates)
    joint = replace(
        past, recording=recording, coordinates=tuple((c, s - first) for c, s in coordinates)
    )
    joint.at_least(2 * theiler + neighbours + 2)
    rows, causes = joint.times - first - lag, joint.points[:, -1:]
    if surrogates:
        left = anomalies(alone := whole.take([0]), seasons(alone, season))
        departures = bridge_gaps(left.covering(MOST_POINTS).series)
        shifts = shifted_rows(recording, surrogates, joint.span + theiler, rng)[rows]
        causes = np.hstack([causes, causes - departures[rows, None] + departures[shifts]])

    points, causes = (v + JITTER * rng.random(v.shape) for v in (joint.points[:, :-1], causes.T))
    value, *null = _information(points, causes, joint.times, theiler, neighbours)
    p_value = (1 + sum(other >= value for other in null)) / (1 + surrogates)
    return TransferEntropy(
        value=value,
        null=np.array(null),
        p_value=p_value if surrogates else None,
        detected=p_value <= SIGNIFICANT,
        lag=lag,
        **past.settings,
        reason=sampled(len(recording), len(whole)),
    )


def _information(
    points: Floats, causes: Floats, times: Integers, theiler: int, neighbours: int
) -> list[float]:
    """I(last column; cause | other columns), for each row of `causes`."""
    sequel, digammas = points[:, -1].copy(), digamma(np.arange(1, len(points) + 2))
    causes = np.ascontiguousarray(causes)

    def terms(queries: Integers, order: Integers, distances: Floats) -> Floats:
        return _terms(queries, order, distances, sequel, causes, neighbours, digammas)

    found = np.vstack(by_distance(terms, points[:, :-1], times, theiler, "chebyshev"))
    return (digamma(neighbours) + found.mean(axis=0)).tolist()


@kernel
def _terms(
    queries: Integers,
    order: Integers,
    distances: Floats,
    sequel: Floats,
    causes: Floats,
    neighbours: int,
    digammas: Floats,
) -> Floats:
    """Points come by the distance of their pasts, so each search stops at its radius."""
    terms, best = np.empty((len(queries), len(causes))), np.empty(neighbours)
    for q, query in enumerate(queries):
        for c, cause in enumerate(causes):
            for k in range(neighbours):
                best[k] = np.inf
            for other in order[q]:
                if distances[q, other] >= best[-1]:
                    break
                apart = max(abs(sequel[other] - sequel[query]), abs(cause[other] - cause[query]))
                apart = max(apart, distances[q, other])
                for k in range(neighbours):
                    best[k], apart = min(best[k], apart), max(best[k], apart)
            near = with_sequel = with_cause = 0
            for other in order[q]:
                if distances[q, other] >= best[-1]:
                    break
                near += 1
                with_sequel += abs(sequel[other] - sequel[query]) < best[-1]
                with_cause += abs(cause[other] - cause[query]) < best[-1]
            terms[q, c] = digammas[near] - digammas[with_sequel] - digammas[with_cause]
    return terms
