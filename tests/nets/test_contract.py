"""What every public forecaster must do. A new one in `nets.__all__` is tested without a change."""

import inspect
import json
import pickle
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import nets
from genetic import codec

TRAINING, HORIZON, SEASON = 120, 5, 6
_rng = np.random.default_rng(0)
DRIVERS = _rng.normal(size=(160, 2))
SERIES = 20 + 3 * np.sin(2 * np.pi * np.arange(160) / SEASON) + _rng.normal(0, 0.2, 160)
DRIVEN = SERIES + 2 * DRIVERS[:, 0]

PUBLIC = {
    name: member
    for name in nets.__all__
    if inspect.isclass(member := getattr(nets, name))
    and issubclass(member, nets.Forecaster)
    and not inspect.isabstract(member)
}
REQUIRED = {
    "Committee": {"members": [nets.MLP(max_iter=5), nets.Theta(SEASON)]},
    "Transformed": {
        "model": nets.MLP(max_iter=5),
        "transforms": [nets.BoxCox(0.5), nets.Deseasonalise(SEASON), nets.Difference()],
    },
}
# Settings that make a model quick, and bring its seasonal code into play.
QUICK = {"max_iter": 8, "season": SEASON, "order": (1, 0, 1), "seasonal_order": (0, 1, 0)}
QUICK |= {"upsample": 1, "neighbours": (6, 9)}  # a local model still chooses its window
VARIANTS = {
    "direct MLP": nets.MLP(outputs=3, scaling="window", max_iter=8),
    "direct counterpropagation": nets.Counterpropagation(outputs=3, scaling="series"),
    "adaptive filter": nets.ErrorFeedbackNetwork(adaptive=True),
    "upsampled iterated PRESS": nets.LocalLinear(
        4, range(4, 9), upsample=4, press_steps=3, regularisation=0.01, driver_lags=2
    ),
    "cleaned and detrended": nets.Transformed(
        nets.ExponentialSmoothing(SEASON), [nets.Detrend(), nets.ReplaceOutliers()]
    ),
}
every_model = pytest.mark.parametrize("name", [*PUBLIC, *VARIANTS])


def default(name):
    return PUBLIC[name](**REQUIRED.get(name, {}))


def unfitted(name):
    if name in VARIANTS:
        return clone(VARIANTS[name])
    model = default(name)
    return model.set_params(**{k: v for k, v in QUICK.items() if k in model.get_params()})


@cache
def fitted(name):
    return unfitted(name).fit(SERIES[:TRAINING])


@cache
def driven(name):
    return unfitted(name).fit(DRIVEN[:TRAINING], DRIVERS[:TRAINING])


reading_drivers = pytest.mark.parametrize(
    "name", [name for name in [*PUBLIC, *VARIANTS] if unfitted(name)._reads_drivers()]
)


@pytest.mark.parametrize("name", PUBLIC)
def test_defaults_give_a_sensible_forecast_without_a_warning(name):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        forecast = default(name).fit(list(SERIES[:60])).predict(HORIZON)
    assert not caught
    assert isinstance(forecast, np.ndarray)
    assert forecast.shape == (HORIZON,)
    assert np.all(np.abs(forecast - 20) < 15)


@every_model
def test_fit_changes_neither_the_settings_nor_the_data(name):
    model, y, X = unfitted(name), DRIVEN[:TRAINING].copy(), DRIVERS[:TRAINING].copy()
    settings = pickle.dumps(model.get_params(deep=False))
    assert set(vars(model)) == set(model.get_params(deep=False))
    assert model.fit(y, X) is model
    assert pickle.dumps(model.get_params(deep=False)) == settings
    assert all(key.endswith("_") for key in set(vars(model)) - set(model.get_params()))
    assert_array_equal(y, DRIVEN[:TRAINING])
    assert_array_equal(X, DRIVERS[:TRAINING])


@every_model
def test_a_clone_is_unfitted_and_a_refit_forgets_the_last_series(name):
    copy = clone(fitted(name))
    with pytest.raises(NotFittedError, match="fit"):
        copy.predict(HORIZON)
    with pytest.raises(NotFittedError, match="fit"):
        copy.predict_one_step(SERIES)
    copy.fit(DRIVEN[:70], DRIVERS[:70]).fit(SERIES[:TRAINING])
    assert_array_equal(copy.predict(HORIZON), fitted(name).predict(HORIZON))


@every_model
def test_a_pickled_model_forecasts_the_same(name):
    copy = pickle.loads(pickle.dumps(fitted(name)))
    assert_array_equal(copy.predict(HORIZON), fitted(name).predict(HORIZON))


@every_model
def test_a_model_survives_as_json_and_arrays(name):
    model, encoder = driven(name), codec.Encoder()
    copy = codec.decode(json.loads(json.dumps(encoder(model))), encoder.arrays.get)
    future = DRIVERS[:HORIZON]
    assert_array_equal(copy.predict(HORIZON, future), model.predict(HORIZON, future))


@every_model
def test_the_three_ways_to_forecast_agree(name):
    model, origins = driven(name), [150, TRAINING, 131]
    rows = model.predict_from(DRIVEN, origins, HORIZON, DRIVERS)
    assert_allclose(model.predict(HORIZON, DRIVERS[TRAINING : TRAINING + HORIZON]), rows[1], 1e-6)
    assert_allclose(model.predict_one_step(DRIVEN, DRIVERS)[origins], rows[:, 0], 1e-6)
    for t, row in zip(origins, rows, strict=True):
        assert_allclose(
            model.predict(2, DRIVERS[t : t + 2], DRIVEN[:t], DRIVERS[:t]), row[:2], 1e-6
        )


@every_model
def test_one_step_forecasts_are_nan_only_while_warming_up(name):
    model = fitted(name)
    assert_array_equal(np.isnan(model.predict_one_step(SERIES)), np.arange(160) < model.warmup_)


@every_model
@pytest.mark.parametrize("origin", [70, 140])
def test_values_after_the_origin_cannot_change_the_forecast(name, origin):
    model, y, X = driven(name), DRIVEN.copy(), DRIVERS.copy()
    y[[origin - 30, origin - 1]] = np.nan  # bridging a gap must not look ahead either
    other_y, other_X = y.copy(), X.copy()
    other_y[origin:], other_X[origin + HORIZON :] = 500 - 9 * y[origin:], 77.0
    origins = [origin, 150]  # the later origin brings the changed values within reach
    assert_array_equal(
        model.predict_from(y, origins, HORIZON, X)[0],
        model.predict_from(other_y, origins, HORIZON, other_X)[0],
    )
    other_X[origin + 1 :] = 77.0
    assert_array_equal(
        model.predict_one_step(y, X)[: origin + 1],
        model.predict_one_step(other_y, other_X)[: origin + 1],
    )


@every_model
def test_a_late_stretch_of_history_keeps_its_place_in_the_season(name):
    model = fitted(name)
    forecast = model.predict(HORIZON, history=SERIES[31:TRAINING])
    assert_allclose(forecast, model.predict(HORIZON), atol=0.05)


@every_model
def test_a_series_goes_in_and_a_series_comes_out(name):
    dates = pd.date_range("2020-01-01", periods=160, freq="MS")
    y = pd.Series(SERIES, dates, name="sales")
    model = unfitted(name).fit(y[:TRAINING])
    forecast = model.predict(HORIZON)
    assert forecast.name == "sales"
    assert forecast.index.equals(dates[TRAINING : TRAINING + HORIZON])
    assert_array_equal(forecast, fitted(name).predict(HORIZON))
    assert model.predict(HORIZON, history=y[:140]).index.equals(dates[140 : 140 + HORIZON])
    assert model.predict_one_step(y).index.equals(dates)


@every_model
def test_gaps_cost_little(name):
    y = SERIES.copy()
    y[[0, 1, 50, 51, 52, TRAINING - 3]] = np.nan
    model = unfitted(name).fit(y[:TRAINING])
    error, complete_error = (
        nets.metrics.rmse(SERIES[TRAINING:], m.predict_one_step(values)[TRAINING:])
        for m, values in [(model, y), (fitted(name), SERIES)]
    )
    assert error < 1.5 * complete_error
    assert np.isfinite(model.predict(HORIZON)).all()


@every_model
@pytest.mark.parametrize("unit", [2.0**-70, 2.0**70])
def test_the_units_do_not_matter(name, unit):
    forecast = unfitted(name).fit(unit * SERIES[:TRAINING]).predict(HORIZON)
    assert_allclose(forecast / unit, fitted(name).predict(HORIZON), rtol=1e-4)


@every_model
@pytest.mark.parametrize("level", [0.0, -3.0, 1e6])
@pytest.mark.filterwarnings("ignore:.*nothing says when this history starts")
def test_a_flat_history_far_from_the_training_series_gives_a_finite_forecast(name, level):
    assert np.isfinite(fitted(name).predict(200, history=np.full(60, level))).all()


@pytest.mark.parametrize("name", PUBLIC)
@pytest.mark.parametrize("length", [2, 3, 6, 13])
def test_a_tiny_series_is_forecast_or_refused_as_too_short(name, length):
    try:
        outcome = unfitted(name).fit(SERIES[:length]).predict(HORIZON)
    except ValueError as error:
        outcome = str(error)
    assert "too short" in outcome if isinstance(outcome, str) else np.isfinite(outcome).all()


@every_model
@pytest.mark.parametrize(
    ("y", "cause"),
    [
        ([], "empty"),
        (np.full(50, np.nan), "too short"),
        (np.ones(50), "constant"),
        (np.ones((50, 2, 2)), "one column"),
        ([*SERIES, np.inf], "infinite"),
        ([*SERIES, "n/a"], "text"),
    ],
)
def test_a_bad_series_is_refused(name, y, cause):
    with pytest.raises(ValueError, match=cause):
        unfitted(name).fit(y)


@every_model
def test_bad_requests_are_refused(name):
    model = fitted(name)
    for horizon in (0, -1, 2.5, None):
        with pytest.raises(ValueError, match="horizon"):
            model.predict(horizon)
    with pytest.raises(ValueError, match=r"too short|empty"):
        model.predict(1, history=SERIES[: model.warmup_ - 1])
    with pytest.raises(ValueError, match="too short"):
        model.predict_one_step(SERIES[: model.warmup_])
    with pytest.raises(ValueError, match="origins"):
        model.predict_from(SERIES, [161], 1)
    with pytest.raises(ValueError, match="X has 159 rows, but needs 160"):
        unfitted(name).fit(SERIES, DRIVERS[1:])


CHANNELS = pd.DataFrame({"volts": SERIES, "amps": 1e-6 * np.roll(SERIES, 1) ** 2})
TRIALS = np.repeat(list("abcd"), 40)


@cache
def joint(name):
    return unfitted(name).fit(CHANNELS[:TRAINING], DRIVERS[:TRAINING], TRIALS[:TRAINING])


@every_model
def test_channels_keep_their_names_and_units_and_survive_as_json(name):
    model, encoder = joint(name), codec.Encoder()
    forecast = model.predict(HORIZON, DRIVERS[:HORIZON])
    assert list(forecast) == ["volts", "amps"]
    assert list(forecast.index) == list(range(TRAINING, TRAINING + HORIZON))
    assert_allclose(forecast, CHANNELS[TRAINING : TRAINING + HORIZON], rtol=0.7)
    swapped = CHANNELS[80:TRAINING][["amps", "volts"]]
    copy = codec.decode(json.loads(json.dumps(encoder(model))), encoder.arrays.get)
    again = copy.predict(HORIZON, DRIVERS[:HORIZON], swapped, DRIVERS[80:TRAINING])
    pd.testing.assert_frame_equal(again, forecast)


@every_model
def test_a_forecast_reads_its_own_trial_alone(name):
    model, Y, X = joint(name), CHANNELS.to_numpy().copy(), DRIVERS.copy()
    Y[[62, 70], [0, 1]] = np.nan
    alone = model.predict_from(Y[40:80], [35], HORIZON, X[40:80])[0]
    Y[:40], Y[80:], X[:40], X[80:] = 3 * Y[:40], 2 * Y[80:], 9.0, -9.0
    assert_allclose(model.predict_from(Y, [150, 75], HORIZON, X, TRIALS)[1], alone, 1e-9)
    waits = np.isnan(model.predict_one_step(Y, X, TRIALS)).all(axis=1)
    assert_array_equal(waits, np.arange(160) % 40 < model.warmup_)
    with pytest.raises(ValueError, match="too short"):
        model.predict_from(Y, [80], 1, X, TRIALS)


@reading_drivers
def test_drivers_are_used(name):
    model = driven(name)
    high, low = (model.predict(1, [[push, 0.0]])[0] for push in (1.5, -1.5))
    assert high > low + 0.5


@reading_drivers
def test_bad_drivers_are_refused(name):
    model, future = driven(name), DRIVERS[:HORIZON]
    with pytest.raises(ValueError, match="drivers are missing"):
        model.predict(HORIZON)
    with pytest.raises(ValueError, match="future drivers are missing"):
        model.predict(HORIZON, future * [1, np.nan])
    with pytest.raises(ValueError, match="has 4 rows, but needs 5"):
        model.predict(HORIZON, future[1:])
    with pytest.raises(ValueError, match="has 1 columns"):
        model.predict(HORIZON, future[:, 0])
    with pytest.raises(ValueError, match="X_history"):
        model.predict(HORIZON, future, history=DRIVEN)


@reading_drivers
def test_a_gap_in_a_driver_and_a_constant_driver_are_borne(name):
    X = np.column_stack([DRIVERS[:, 0], np.ones(160)])
    X[[0, 60, 140], 0] = np.nan
    model = unfitted(name).fit(DRIVEN[:TRAINING], X[:TRAINING])
    forecast = model.predict_one_step(DRIVEN, X)
    assert nets.metrics.nmse(DRIVEN[TRAINING:], forecast[TRAINING:]) < 1
