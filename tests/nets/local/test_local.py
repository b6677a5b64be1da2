from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsRegressor

from dynsys import embed, systems
from genetic import codec
from nets import LocalConstant, LocalLinear, metrics
from nets.local.library import upsampled
from nets.local.regression import tricube

NOISY = systems.henon(2500, noise=0.05)
NOTHING_HIDDEN = np.zeros((1, 2), dtype=np.int64)


def explicit_press(inputs, targets, weights, ridge, lags, metric):
    """Refit without each neighbour at each step, and feed its forecasts back by hand."""
    errors = []
    for i in range(len(weights)):
        kept, forecasts = np.arange(len(weights)) != i, []
        for step, (x, y) in enumerate(zip(inputs, targets, strict=True)):
            point = x[i].copy()
            for c, lag in enumerate(lags):
                if lag <= step:
                    point[c] = metric[c] * forecasts[step - lag]
            forecasts.append(Ridge(ridge).fit(x[kept], y[kept], weights[kept]).predict([point])[0])
        errors.append(targets[-1, i] - forecasts[-1])
    return np.average(np.square(errors), weights=weights)


@pytest.mark.parametrize("steps", [1, 2, 4])
@pytest.mark.parametrize("lags", [[1, 2, 3], [3, 1, 7], list(range(1, 13))])
def test_press_equals_explicit_leave_one_out_refits(steps, lags):
    counts = [5, 9]  # both fewer than the 12 inputs
    model = LocalLinear(lags, counts, press_steps=steps, regularisation=0.05, upsample=1).fit(NOISY)
    library, query = model.predictor_.library, np.linspace(-0.5, 1, len(lags))[None]
    found = library.nearest(library.scanner(), query, 10, NOTHING_HIDDEN)
    forecasts, press = model.predictor_.trials(query, found)

    z = (NOISY - NOISY.mean()) / NOISY.std()
    times = found[0] + np.arange(steps)[:, None]
    inputs, point = z[times[..., None] - lags] * library.metric, query * library.metric
    distances = np.linalg.norm(inputs[0] - point, axis=1)
    for trial, k in enumerate(counts):
        weights = (1 - (distances[:k] / (1.01 * distances[k])) ** 3) ** 3
        weights /= weights[0]
        ridge = 0.05 * np.average(distances[:k] ** 2, weights=weights)
        x, y = inputs[:, :k], z[times[:, :k]]
        assert forecasts[0, trial, 0] == pytest.approx(
            Ridge(ridge).fit(x[0], y[0], weights).predict(point)[0]
        )
        assert press[0, trial] == pytest.approx(
            explicit_press(x, y, weights, ridge, lags, library.metric)
        )


def test_the_scan_finds_the_nearest_patterns_outside_the_hidden_range():
    library = LocalConstant(4, 5, upsample=1, fade=1).fit(NOISY).predictor_.library
    vectors = embed(library.values, 5)[:, -2::-1]
    query = vectors[1500:1501].copy()
    by_distance = 4 + np.argsort(np.linalg.norm(vectors - query, axis=1))
    found = library.nearest(library.scanner(), query, 20, np.array([[1400, 1600]]))
    assert_array_equal(found[0], by_distance[(by_distance < 1400) | (by_distance >= 1600)][:20])


def test_one_neighbour_is_the_method_of_analogues():
    rows = embed(NOISY, 4)
    reference = KNeighborsRegressor(1).fit(rows[:1997, :3], rows[:1997, 3])
    forecast = LocalConstant(3, 1, upsample=1, fade=1).fit(NOISY[:2000]).predict_one_step(NOISY)
    assert_allclose(forecast[2000:], reference.predict(rows[1997:, :3]))


def test_the_best_counts_are_averaged_by_inverse_press():
    settings = {"lags": 3, "neighbours": [5, 8, 12, 20], "upsample": 1, "regularisation": 0.01}
    models = [LocalLinear(average=best, **settings).fit(NOISY) for best in (1, 2)]
    predictor, mean, scale = models[0].predictor_, NOISY.mean(), NOISY.std()
    query = (NOISY[None, :-4:-1] - mean) / scale
    found = predictor.library.nearest(predictor.library.scanner(), query, 21, NOTHING_HIDDEN)
    (forecasts,), (press,) = predictor.trials(query, found)
    for count, model in enumerate(models, start=1):
        best = np.argsort(press)[:count]
        expected = mean + scale * np.average(forecasts[best, 0], weights=1 / press[best])
        assert model.predict(1)[0] == pytest.approx(expected)


def test_tied_neighbours_share_the_weight():
    assert_allclose(tricube(np.array([[0.0] * 4, [2.0] * 4]), np.array([2])), [[[1, 1, 0]]] * 2)


def test_a_gap_drops_only_the_patterns_that_touch_it():
    y = NOISY[:100].copy()
    y[50] = np.nan
    library = LocalConstant([1, 4], 3, upsample=1).fit(y).predictor_.library
    assert_array_equal(np.flatnonzero(~library.is_usable), [0, 1, 2, 3, 50, 51, 54])


def test_upsampling_recovers_a_wave_and_does_not_cross_a_gap():
    y = np.sin(0.8 * np.arange(60))
    y[30] = np.nan
    fine = upsampled(y, 4)
    assert_array_equal(np.flatnonzero(np.isnan(fine)), np.arange(117, 124))
    assert np.nanmax(np.abs(fine - np.sin(0.2 * np.arange(237)))) < 0.01


def test_upsampling_helps_on_the_coarsely_sampled_laser():
    y = np.loadtxt(Path(__file__).parents[3] / "lagwise/data/laser.csv", skiprows=1)
    origins = np.arange(1000, 5000, 100)
    actual, errors = y[origins[:, None] + np.arange(30)], []
    for upsample in (1, 4):
        model = LocalLinear(16, range(4, 13), upsample=upsample, regularisation=0.01).fit(y[:1000])
        errors.append(
            np.median(np.mean((model.predict_from(y, origins, 30) - actual) ** 2, axis=1))
        )
    assert errors[1] < 0.7 * errors[0]


def test_defaults_suit_a_map_a_cycle_and_noise():
    y = systems.henon(1200)
    model = LocalLinear().fit(y[:1000])
    assert model.upsample_ == 1
    assert len(model.lags_) <= 4
    assert metrics.nmse(y[1000:], model.predict_one_step(y)[1000:]) < 1e-4
    cycle = np.sin(np.arange(220) / 3)
    assert_allclose(LocalLinear().fit(cycle[:120]).predict(100), cycle[120:], atol=1e-3)
    noise = np.random.default_rng(0).normal(size=600)
    forecast = LocalLinear().fit(noise[:200]).predict_one_step(noise)
    assert metrics.nmse(noise[200:], forecast[200:]) < 1.15


def test_a_driver_is_read_at_its_own_lag():
    X = np.random.default_rng(0).uniform(-1, 1, (600, 2))
    y = np.roll(X[:, 1], 3) ** 2
    model = LocalLinear(1, driver_lags={0: [], 1: [3]}).fit(y[:500], X[:500])
    assert_allclose(model.predict(100, X[500:]), y[500:], atol=0.05)


def test_an_explosive_series_is_forecast_within_bounds():
    y = 1.1 ** np.arange(60)
    forecast = LocalLinear(2, 6, regularisation=0, upsample=1).fit(y).predict(500)
    assert y[-1] < forecast.max() < 1.11 * y[-1]


def test_repeated_patterns_with_no_ridge_are_solved():
    y = np.tile([0.0, 1, 0, 2, 5], 30)
    assert_allclose(LocalLinear(8, [2, 6], regularisation=0).fit(y).predict(10), y[:10], atol=1e-6)


@pytest.mark.parametrize(
    "settings",
    [
        {"neighbours": 0},
        {"neighbours": []},
        {"average": 0},
        {"press_steps": 0},
        {"upsample": 1.5},
        {"fade": 0},
        {"regularisation": -1},
    ],
    ids=str,
)
def test_a_bad_setting_is_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        LocalLinear(**settings).fit(NOISY[:100])


def test_more_neighbours_than_patterns_are_refused():
    with pytest.raises(ValueError, match="too short"):
        LocalLinear(2, 200, upsample=1).fit(NOISY[:100])


@pytest.mark.parametrize("field", ["offsets", "counts"])
def test_a_stored_model_whose_indices_are_damaged_is_refused(field):
    predictor, encoder = (
        LocalConstant(2, 5, upsample=1).fit(NOISY[:100]).predictor_,
        codec.Encoder(),
    )
    getattr(predictor.library if field == "offsets" else predictor, field)[0] = 10**6
    with pytest.raises(ValueError, match="local model"):
        codec.decode(encoder(predictor), encoder.arrays.get)
