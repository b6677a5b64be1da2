"""The committee's members, and their weights.

Members are added one by one, each the model that most lowers the committee's joint error, so a
model joins by erring differently from the others (Caruana and others, 2004). Two guards keep a
short block from being overfitted. The choice is averaged over resamplings of the block. And it
displaces the default members only as far as it beats them on parts of the block it did not see.
"""

import numpy as np
from numpy.typing import NDArray

from dynsys.series import Floats
from genetic.fitness import EXACT, Holdout, typical_error
from nets import Forecaster

ROUNDS = 8
PARTS = 8  # stretches of the block, which are resampled whole since neighbouring errors are alike
RESAMPLINGS = 12
FOLDS = 4
MAX_STEPS = 12  # of a long forecast, so many steps stand for all
LEADERS = 6
FAR_SHARPNESS = 4  # far ahead in chaos, weights fall this many times as fast with the error
HEDGE_TOLERANCE = 4.0  # times the best error
MAX_HEDGE = 0.5
MIN_WEIGHT = 0.025
# Trust in the choice rises from none to full between these gains, in standard errors. It starts
# late, as the block has already picked the best of many candidates.
DOUBT = (2.0, 5.0)
# Until then the best networks share this much: they err unlike the defaults, and so help even
# when none is better. It is no more than the trimmed mean drops if they all go astray, and grows
# with the training points, between these counts.
NETWORKS_SHARE, NETWORKS_POINTS = 0.25, (20, 80)
LEAST_SCATTER = 0.5  # of the gain from one forecast to the next, which few forecasts understate


def select(votes: Floats, holdout: Holdout, defaults: int, networks: int) -> Floats:
    """Each model's weight.

    `votes` holds each model's forecasts: the defaults' first, and the ranked networks' last.
    """
    steps = np.unique(np.linspace(0, holdout.steps - 1, MAX_STEPS).round().astype(np.int64))
    errors = np.stack([holdout.errors(vote)[:, steps].reshape(len(vote), -1) for vote in votes])
    is_network = np.arange(len(votes)) >= len(votes) - networks
    trust = _trust(errors, defaults, holdout) if defaults else 1.0
    own = np.array([holdout.error(forecasts) for forecasts in votes])
    weights = trust * _hedged(_chosen(errors, own, holdout), own, is_network, holdout)
    if trust < 1:
        share = np.interp(holdout.split, NETWORKS_POINTS, (0, NETWORKS_SHARE)) if networks else 0.0
        best = np.flatnonzero(is_network)[:LEADERS]
        weights[best] += (1 - trust) * share / max(len(best), 1)
        weights[:defaults] += (1 - trust) * (1 - share) / defaults
    weights[weights < min(MIN_WEIGHT, weights.max())] = 0.0
    return weights / weights.sum()


def strays(model: Forecaster, holdout: Holdout, horizon: int) -> bool:
    """Whether its forecasts leave the attractor between the last step that is scored and `horizon`.

    Two unrelated orbits on it differ by at most √2 deviations in the mean.
    """
    far = Holdout.of(holdout.history, holdout.split, horizon, model.warmup_)
    if far.steps <= holdout.steps:
        return False
    errors = far.errors(far.forecasts(model))[:, holdout.steps :]
    return bool(np.nansum(np.abs(errors)) > np.sqrt(2) * np.isfinite(errors).sum())


def _chosen(errors: Floats, own: Floats, holdout: Holdout) -> Floats:
    """Partly by joint error, and partly by each model's `own`."""
    if not holdout.far_ahead:
        return (_resampled_choice(errors) + _by_merit(own, LEADERS)) / 2
    # A member that loses the orbit sooner drags the others off it, however differently it errs.
    return _by_merit(own**FAR_SHARPNESS, LEADERS)


def _hedged(
    weights: Floats, own: Floats, is_network: NDArray[np.bool_], holdout: Holdout
) -> Floats:
    """Networks can go wild at values that the block never reached, and it cannot show that.

    Other models of nearly their quality get the share of the range that went untested.
    """
    may_hedge = ~is_network & (own < HEDGE_TOLERANCE * own.min())
    if may_hedge.any() and not (own < 100 * EXACT).any():
        y = holdout.history.values
        tested, whole = (
            np.nanmax(v, axis=0) - np.nanmin(v, axis=0) for v in (y[holdout.split :], y)
        )
        hedge = min(1 - np.mean(tested / (whole + (whole == 0))), MAX_HEDGE)
        weights += hedge * (_by_merit(np.where(may_hedge, own, np.inf), LEADERS // 2) - weights)
    return weights


def _by_merit(errors: Floats, count: int) -> Floats:
    """Inverse-variance weights for the best few."""
    weights = np.zeros(len(errors))
    best = np.argsort(errors, kind="stable")[:count]
    weights[best] = errors[best] ** -2.0
    return weights / weights.sum()


def _choice(errors: Floats) -> Floats:
    picks, total = np.zeros(len(errors)), np.zeros_like(errors[0])
    for _ in range(ROUNDS):
        best = np.argmin(typical_error(total + errors))
        picks[best] += 1
        total += errors[best]
    return picks / ROUNDS


def _resampled_choice(errors: Floats) -> Floats:
    rng = np.random.default_rng(0)
    parts = np.array_split(np.arange(errors.shape[1]), min(PARTS, errors.shape[1]))
    draws = rng.integers(len(parts), size=(RESAMPLINGS, len(parts)))
    return np.mean([_choice(errors[:, np.concatenate([parts[i] for i in d])]) for d in draws], 0)


def _trust(errors: Floats, defaults: int, holdout: Holdout) -> float:
    """How clearly the choice beats the defaults' mean, on origins left out of it."""
    origins = np.arange(errors.shape[1])
    is_exact = typical_error(errors) < 100 * EXACT
    if len(origins) < 2 or is_exact.any():
        return float(len(origins) >= 2)
    chosen = np.vstack(
        [
            np.tensordot(_choice(np.delete(errors, fold, axis=1)), errors[:, fold], 1)
            for fold in np.array_split(origins, min(FOLDS, len(origins)))
        ]
    )
    by_default = errors[:defaults].mean(axis=0)
    gain = np.log(typical_error(by_default) / typical_error(chosen))
    ours, theirs = (np.nanmean(np.abs(e), axis=1) + EXACT for e in (chosen, by_default))
    scatter = max(np.std(theirs / theirs.mean() - ours / ours.mean()), LEAST_SCATTER)
    # Overlapping forecasts share a level that wanders; forecasts of chaos soon go their own ways.
    overlap = np.sqrt(holdout.steps) if holdout.far_ahead else (1 + holdout.steps) / 2
    independent = min((len(holdout.history) - holdout.split) / overlap, len(origins))
    return float(np.interp(gain / scatter * np.sqrt(independent), DOUBT, (0.0, 1.0)))
