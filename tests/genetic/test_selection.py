from dataclasses import replace

import numpy as np
import pytest

import nets
from dynsys.recording import Recording
from genetic import Candidate
from genetic.fitness import Holdout
from genetic.selection import combine


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def weights(holdout, model=None, **groups):
    """Each group's share of the committee, given its candidates' errors."""
    model = (model or nets.Naive())._learn(holdout.training)
    candidates = (
        [Candidate(name, model=model, error=error) for error in groups.get(name, ())]
        for name in ("defaults", "others", "networks")
    )
    members, committee = combine(*candidates, holdout)
    assert committee.weights_.tolist() == sorted(committee.weights_, reverse=True)
    names = np.array([member.name for member in members])
    return {name: committee.weights_[names == name].sum() for name in groups}


def block(points, steps=1):
    return Holdout.of(Recording.of(noise(1000 + points)), 1000, steps)


def test_the_odds_of_two_models_are_the_priors_times_a_tempered_likelihood_ratio():
    found = weights(block(12), defaults=[1.0], networks=[0.8])
    assert found["networks"] / found["defaults"] == pytest.approx(0.25 / 0.65 * 1.25 ** (12 / 4))


def test_the_luckiest_of_many_on_a_short_block_does_not_displace_the_defaults():
    errors = np.abs(noise(10, 8, 6)).mean(axis=2)  # equally good models, six errors of each
    shares = [weights(block(6), defaults=row[:2], networks=row[2:])["defaults"] for row in errors]
    assert np.mean(shares) > 0.55


def test_a_clear_winner_takes_all():
    assert weights(block(100), defaults=[1, 1], others=[0.1], networks=[1])["others"] == 1


def test_models_of_nearly_equal_error_share_the_weight_however_long_the_block():
    assert 0.1 < weights(block(5000), defaults=[1.0], networks=[1.1])["networks"] < 0.25


def test_overlapping_forecasts_are_less_evidence():
    near, far = (weights(block(16, steps), defaults=[1.0], networks=[0.8]) for steps in (1, 16))
    assert far["networks"] < 0.35 < 0.45 < near["networks"]


@pytest.mark.parametrize(
    ("calm", "error", "share"), [(1.0, 3, 0), (0.7, 3, 0.3), (0.1, 3, 0.5), (0.1, 30, 0)]
)
def test_a_fair_local_model_gets_the_share_of_the_range_that_the_block_missed(calm, error, share):
    y = np.sin(np.arange(1000.0)) * np.repeat([1.0, calm], [780, 220])
    holdout = Holdout.of(Recording.of(y), 780, 1)
    found = weights(holdout, nets.LocalConstant(2), others=[error], networks=[1])
    assert found["others"] == pytest.approx(share, abs=0.01)


def test_far_ahead_a_forecast_that_is_rarely_lost_beats_one_that_is_always_rough():
    holdout = Holdout.of(Recording.of(np.resize([-1.0, 1.0], 1000)), 780, 20)
    is_lost = np.arange(len(holdout.origins))[:, None] % 10 == 0
    rarely_lost = holdout.actual + np.where(is_lost, 1.0, 0.01)
    rough = holdout.actual + 0.1 * noise(*holdout.actual.shape)
    assert holdout.error(rough) < holdout.error(rarely_lost)
    far = replace(holdout, far_ahead=True)
    assert far.error(rarely_lost) < far.error(rough)
