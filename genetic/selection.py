"""The committee's members, and their weights.

    weight = prior * error^-min(TEMPERING * independent errors, MAX_SHARPNESS)

With no tempering that is Bayes' rule for Laplace errors. So a short block, which cannot tell the
best candidate from the luckiest, leaves the priors nearly alone, and a long one favours the best.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax
from sklearn.base import clone

import nets
from dynsys.checks import as_choice
from dynsys.series import Floats
from genetic.candidate import Candidate, ranked
from genetic.criteria import as_sizes
from genetic.fitness import Holdout
from nets.ensemble.committee import FIXED_METHODS
from nets.ensemble.intervals import independent_errors

# The networks have no more than the trimmed mean drops if they all go astray.
PRIORS = {"defaults": 0.65, "other models": 0.1, "networks": 0.25}
TEMPERING = 0.25  # the block has already picked the networks, and the series may change after it
MAX_SHARPNESS = 4  # however sure the ranking, models of nearly equal error are better together
HEDGE_TOLERANCE = 4  # times the best error
SPARED = 0.1  # of the weight: its holders would each cost a refit, and change nothing


def combine(
    defaults: Sequence[Candidate],
    others: Sequence[Candidate],
    networks: Sequence[Candidate],
    holdout: Holdout,
) -> tuple[list[Candidate], nets.Committee]:
    """The members, heaviest first, and their committee as fitted on `holdout.training`."""
    groups = ranked(defaults), ranked(others), ranked(networks)
    eligible = [candidate for group in groups for candidate in group]
    priors = [p / len(g) for p, g in zip(PRIORS.values(), groups, strict=True) for _ in g]
    errors = np.array([candidate.error for candidate in eligible])
    errors = as_sizes(errors, holdout.fitness, len(holdout.origins))
    is_local = [g is groups[1] and not c.is_baseline for g in groups for c in g]
    weights = weigh(np.array(priors), errors, np.array(is_local), holdout)
    chosen = [i for i in np.argsort(-weights, kind="stable") if weights[i]]
    members = [eligible[i] for i in chosen]
    # Far ahead in chaos the members drift out of step, and a mean of them is no orbit.
    method = "consensus" if holdout.far_ahead else "trimmed"
    return members, committee_of(members, holdout, weights[chosen].tolist(), method)


def committee_of(
    members: Sequence[Candidate], holdout: Holdout, weights: Sequence[float] | None, method: str
) -> nets.Committee:
    models = [member.model for member in members if member.model]
    as_choice(method, "method", FIXED_METHODS)
    weights = None if weights is None else list(weights)
    committee = nets.Committee(list(map(clone, models)), method, weights=weights)
    return committee._adopt(models, holdout.training)


def weigh(priors: Floats, errors: Floats, is_local: NDArray[np.bool_], holdout: Holdout) -> Floats:
    count = independent_errors(len(holdout.history) - holdout.split, holdout.steps)
    odds = np.log(priors) - min(TEMPERING * count, MAX_SHARPNESS) * np.log(errors)
    weights = softmax(odds)
    lightest = np.argsort(weights, kind="stable")
    weights[lightest[weights[lightest].cumsum() <= SPARED]] = 0.0
    weights /= weights.sum()
    # Networks can go wild at values that the block never reached, and it cannot show that.
    hedges = is_local & (errors < HEDGE_TOLERANCE * errors.min())
    if hedges.any() and (share := min(untested_share(holdout), 0.5)) > SPARED:
        weights += share * (softmax(np.where(hedges, odds, -np.inf)) - weights)
    return weights


def untested_share(holdout: Holdout) -> float:
    """How much of the series' range the block never reached."""
    y = holdout.history.values
    tested, whole = (np.nanmax(v, axis=0) - np.nanmin(v, axis=0) for v in (y[holdout.split :], y))
    return float(1 - np.mean(tested / (whole + (whole == 0))))
