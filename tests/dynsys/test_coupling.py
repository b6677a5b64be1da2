"""Coupling against plain versions, theory, and pairs whose links are known."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.signal import lfilter
from scipy.spatial.distance import cdist
from statsmodels.stats.multitest import multipletests

import dynsys
from dynsys import systems
from dynsys.coupling.shifts import shifted_rows
from dynsys.door import as_recording

X, Y = systems.coupled_logistic(400, noise=0.02).T
PAIRWISE = [
    dynsys.cross_map,
    dynsys.cross_recurrence_analysis,
    dynsys.joint_recurrence_analysis,
    dynsys.transfer_entropy,
]


def red(seed, shape, memory=0.5):
    return lfilter([1], [1, -memory], np.random.default_rng(seed).normal(size=shape))


def plain_skill(cause, effect, dimension, delay, library=slice(None)):
    points, target = dynsys.embed(effect, dimension, delay), cause[(dimension - 1) * delay :]
    distances = (cdist(points, points) + np.diag(np.full(len(points), np.inf)))[:, library]
    found = np.argsort(distances, axis=1)[:, : dimension + 1]
    apart = np.take_along_axis(distances, found, axis=1)
    estimates = np.average(target[library][found], 1, np.exp(-apart / apart[:, :1]))
    return np.corrcoef(target, estimates)[0, 1]


def test_skill_is_that_of_a_plain_simplex_projection():
    found, rng = dynsys.cross_map(X, Y, 3, 2, [60, 400], surrogates=0), np.random.default_rng(1)
    assert found.p_value is None
    assert [found.skill, found.skills[1]] == pytest.approx([plain_skill(X, Y, 3, 2)] * 2)
    small = np.mean([plain_skill(X, Y, 3, 2, rng.permutation(396)[:60]) for _ in range(60)])
    assert found.skills[0] == pytest.approx(small, abs=0.03)
    matrix = dynsys.cross_map_matrix(np.c_[X, 1e6 * Y], 3, 2, surrogates=0).skills
    assert [matrix[0, 1], matrix[1, 0]] == pytest.approx([found.skill, plain_skill(Y, X, 3, 2)])


@pytest.mark.parametrize("late", [0, 3])
def test_a_link_is_found_with_its_lag_and_not_backwards(late):
    x, y = X[late:], Y[: len(Y) - late]
    forth, back = dynsys.cross_map(x, y, 2), dynsys.cross_map(y, x, 2)
    assert (forth.detected, forth.lag, back.detected) == (True, 1 + late, False)


def test_a_response_that_its_cause_foretells_is_not_taken_for_a_cause():
    x, noise = red(0, (2, 400))
    y = lfilter([0, 1], [1, -0.6], x) + noise / 2
    back = dynsys.cross_map(y, x, 3, 1)
    assert (back.p_value < 0.05, back.detected, back.lag < 0) == (True, False, True)
    assert dynsys.cross_map(x, y, 3, 1).detected


def test_mutual_links_are_both_found():
    both = systems.coupled_logistic(1000, forth=0.1, back=0.1)
    assert dynsys.cross_map_matrix(both).links == [(0, 1), (1, 0)]


@pytest.mark.parametrize("method", [dynsys.cross_map, dynsys.transfer_entropy])
@pytest.mark.parametrize(
    ("shared", "trials"),
    [
        (4 * np.sin(np.arange(300) / 2), None),
        (np.linspace(0, 4, 300) ** 2, None),
        (np.tile(8 * np.exp(-np.abs(np.arange(25) - 9) / 2), 12), np.repeat(range(12), 25)),
    ],
    ids=["season", "trend", "stimulus"],
)
def test_what_two_series_only_share_seldom_passes_for_a_link(method, shared, trials):
    pairs = (shared + red(seed, (2, 300)) for seed in range(10))
    found = [method(x, y, 2, 1, surrogates=39, trials=trials) for x, y in pairs]
    assert sum(result.detected for result in found) <= 2


def test_synchrony_is_reported_and_no_direction():
    x, y = X + 0.01 * red(0, (2, 400), 0)
    found = dynsys.cross_map(x, y)
    assert (found.synchronised, found.detected, found.reliable) == (True, False, False)
    assert "unknowable" in found.reason


def test_a_pure_cycle_is_no_evidence():
    found = dynsys.cross_map(np.tile([0.0, 3, 1, 2, 5], 80), Y)
    assert (found.detected, found.reliable) == (False, False)


def test_the_matrix_finds_a_link_among_many_idle_channels():
    frame = pd.DataFrame(red(0, (10, 400)).T).assign(prey=X, predator=Y)
    found = dynsys.cross_map_matrix(frame)
    assert ("prey", "predator") in found.links
    assert len(found.links) <= 2 < (found.raw_p_values <= 0.05).sum() - 1
    others = ~np.eye(12, dtype=bool)
    expected = multipletests(found.raw_p_values[others], method="fdr_bh")[1]
    np.testing.assert_allclose(found.p_values[others], expected)


def test_a_link_is_found_in_short_trials_with_gaps():
    runs = np.vstack([systems.coupled_logistic(25, random_state=seed) for seed in range(20)])
    runs[::41, 0] = runs[::53, 1] = np.nan
    assert dynsys.cross_map_matrix(runs, trials=np.repeat(range(20), 25)).links == [(0, 1)]


def test_no_shift_leaves_its_trial():
    trials = np.repeat(range(4), [30, 1, 2, 67])
    rows = shifted_rows(as_recording(X[:100], trials=trials), 19, 5, np.random.default_rng(0))
    assert (trials[rows] == trials[:, None]).all()
    assert (rows != np.arange(100)[:, None])[trials != 1].all()


@pytest.mark.parametrize("lag", [1, 4])
def test_transfer_entropy_of_gaussian_noise_is_that_of_theory(lag):
    x, noise = red(0, (2, 2000), 0)
    y = lfilter([1], [1, -0.5], 1.5 * np.roll(x, lag) + noise)
    forth, back = (dynsys.transfer_entropy(*p, 1, 1, 19, lag=lag) for p in ((x, y), (y, x)))
    assert [forth.value, back.value] == pytest.approx([np.log(1 + 1.5**2) / 2, 0], abs=0.05)
    assert forth.p_value == 1 / 20


def test_a_copied_coin_carries_one_bit():
    coins = np.random.default_rng(0).integers(2, size=1001)
    found = dynsys.transfer_entropy(coins[1:], coins[:-1], 1, surrogates=0)
    assert found.value == pytest.approx(np.log(2), abs=0.05)


@pytest.mark.parametrize("method", [*PAIRWISE, lambda x, y: dynsys.cross_map_matrix(np.c_[x, y])])
def test_results_ignore_units_and_export_and_draw_themselves(method):
    x = np.where(np.arange(400) == 200, np.nan, X)
    result = method(x, Y)
    assert repr(result) == repr(method(x * 2.0**-300, Y * 2.0**300))
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["reliable"]
    for name in (name for name in dir(result) if name.startswith("plot")):
        assert getattr(result, name)(Figure().subplots()).get_ylabel()


@pytest.mark.parametrize(
    ("x", "y", "options", "cause"),
    [
        (X, Y[1:], {}, "unequal lengths"),
        (X, X, {}, "duplicates"),
        (X, 0 * Y, {}, "'effect' is constant"),
        (X[:9], Y[:9], {}, "too short"),
        (pd.Series(X), pd.Series(Y, range(1, 401)), {}, "different indexes"),
        (X, Y, {"surrogates": 5}, "19 or more"),
        (X, Y, {"season": 1.5}, "season must"),
        (X, Y, {"trials": np.arange(400)}, "trials are too short"),
    ],
)
@pytest.mark.parametrize("method", [dynsys.cross_map, dynsys.transfer_entropy])
def test_bad_input_is_refused_with_its_cause(method, x, y, options, cause):
    with pytest.raises(ValueError, match=cause):
        method(x, y, **options)


@pytest.mark.parametrize("seed", range(6))
def test_shocks_that_two_series_share_within_a_step_give_no_link(seed):
    common, *own = np.random.default_rng(seed).normal(size=(3, 400))
    x, y = (
        lfilter([1], [1, -memory], common + e) for memory, e in zip((0.1, 0.6), own, strict=True)
    )
    assert dynsys.cross_map_matrix({"x": x, "y": y}).links == []
