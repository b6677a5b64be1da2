from dataclasses import replace

import numpy as np
import pytest

import nets
from dynsys import systems
from dynsys.recording import Recording
from genetic import Search, Space
from genetic.fitness import Holdout
from genetic.selection import select, strays


def holdout_of(y, split):
    return Holdout.of(Recording.of(y), split, 1)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def test_a_model_that_errs_differently_outranks_a_better_copy():
    holdout = holdout_of(np.resize([-1.0, 1.0], 1000), 780)
    shared, own = noise(2, 220, 1)
    errors = np.stack([shared, 1.01 * shared, 1.02 * shared, 1.2 * own])
    weights = select(holdout.actual + errors, holdout, defaults=0, networks=4)
    assert weights[3] > 2 * weights[1]


def test_the_luckiest_of_many_on_a_short_block_does_not_displace_the_anchors():
    shares = []
    for seed in range(10):
        holdout = holdout_of(noise(100, seed=seed), 88)
        votes = holdout.actual + noise(12, 1, seed=seed + 50) + 0.5 * noise(26, 12, 1, seed=seed)
        shares.append(select(votes, holdout, defaults=2, networks=24)[:2].sum())
    assert np.mean(shares) > 0.6


def test_a_clear_winner_takes_every_select():
    holdout = holdout_of(noise(500), 400)
    votes = holdout.actual + noise(4, 100, 1, seed=1) * np.array([1, 1, 0.01, 1])[:, None, None]
    assert select(votes, holdout, defaults=2, networks=2).tolist() == [0, 0, 1, 0]


@pytest.mark.parametrize(("calm", "hedged"), [(1.0, False), (0.3, True)])
def test_a_block_that_misses_the_extremes_keeps_a_share_for_another_kind_of_model(calm, hedged):
    y = np.sin(np.arange(1000.0)) * np.repeat([1.0, calm], [780, 220])
    holdout, error = holdout_of(y, 780), 0.01 * noise(220, 1)
    weights = select(holdout.actual + np.stack([3 * error, error]), holdout, 0, 1)
    assert (weights[0] > 0.4) == hedged


def test_far_ahead_a_forecast_that_is_rarely_lost_beats_one_that_is_always_rough():
    holdout = Holdout.of(Recording.of(np.resize([-1.0, 1.0], 1000)), 780, 20)
    is_lost = np.arange(len(holdout.origins))[:, None] % 10 == 0
    rarely_lost = holdout.actual + np.where(is_lost, 1.0, 0.01)
    rough = holdout.actual + 0.1 * noise(*holdout.actual.shape)
    assert holdout.error(rough) < holdout.error(rarely_lost)
    far = replace(holdout, far_ahead=True)
    assert select(np.stack([rarely_lost, rough]), far, 0, 2).tolist() == [1, 0]


def test_two_long_forecasts_are_too_few_to_displace_the_defaults():
    rng = np.random.default_rng(0)
    holdout = Holdout.of(Recording.of(rng.normal(size=3000)), 2400, 300)
    actual = np.nan_to_num(holdout.actual)
    votes = np.stack([actual + size * rng.normal(size=actual.shape) for size in (1.0, 0.65)])
    assert select(votes, holdout, 1, 1)[0] > 0.7


def test_a_forecast_strays_if_it_leaves_the_attractor_and_not_if_it_only_loses_the_orbit():
    holdout = Holdout.of(Recording.of(systems.henon(1500)), 1100, 5)
    exact = nets.Polynomial()._learn(holdout.training)
    growing = nets.MLP(1, ()).fit(1.05 ** np.arange(100.0))
    assert not strays(exact, holdout, 400)
    assert strays(growing, holdout, 400)
    assert not strays(growing, holdout, 5)


def test_a_network_that_strays_is_no_member(monkeypatch):
    y, space = systems.henon(300), Space.sized(1, 2, samples=300, horizon=50, prediction_horizon=5)
    search = Search(space.fix(family="mlp"), "quick", n_jobs=1)
    leader = search.run(y).members[0].model
    monkeypatch.setattr("genetic.stages.strays", lambda model, *_: repr(model) == repr(leader))
    assert repr(leader) not in [repr(member.model) for member in search.run(y).members]


@pytest.mark.parametrize("baselines", [[nets.LocalLinear()], []], ids=["a baseline", "none"])
def test_networks_that_all_stray_serve_only_if_nothing_else_can(monkeypatch, baselines):
    monkeypatch.setattr("genetic.stages.strays", lambda *_: True)
    space = Space.sized(1, 2, samples=300, horizon=50, prediction_horizon=5)
    found = Search(space, "quick", baselines=baselines, n_jobs=1).run(systems.henon(300))
    assert {member.genome is None for member in found.members} == {bool(baselines)}
