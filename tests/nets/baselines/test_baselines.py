import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.forecasting.theta import ThetaModel
from statsmodels.tsa.seasonal import seasonal_decompose
from statsmodels.tsa.statespace.sarimax import SARIMAX

import nets
from nets import ARIMA, ExponentialSmoothing, Naive2, Theta, WeightedRegression

T = np.arange(120)
NOISE = np.random.default_rng(0).normal(size=(3, 600))
WALK = 100 + np.cumsum(0.5 + NOISE[0, :120]) + NOISE[1, :120]
SALES = WALK * np.tile([1.2, 0.9, 0.8, 1.1], 30)
AUTOMATIC = [Naive2, ExponentialSmoothing, Theta, WeightedRegression, ARIMA]


@pytest.mark.parametrize(
    ("model", "by_hand"),
    [
        (nets.Naive(), [9, 9, 9]),
        (nets.SeasonalNaive(2), [6, 9, 6]),
        (nets.Mean(), [5, 5, 5]),
        (nets.Drift(), [11, 13, 15]),
        (nets.MovingAverage(2), [7.5, 7.5, 7.5]),
    ],
    ids=repr,
)
def test_simple_baselines_match_a_count_by_hand(model, by_hand):
    assert_allclose(model.fit([1, 4, np.nan, 6, 9]).predict(3), by_hand)


def test_the_moving_average_is_long_for_noise_and_short_for_a_walk():
    assert nets.MovingAverage().fit(NOISE[0]).window_ > 15
    assert nets.MovingAverage().fit(NOISE[0].cumsum()).window_ == 1


def test_naive_2_moves_the_last_value_by_the_classical_factors():
    factors = seasonal_decompose(SALES, "multiplicative", period=4).seasonal
    assert_allclose(Naive2(4).fit(SALES).predict(4), SALES[-1] / factors[-1] * factors[:4], 1e-3)
    assert Naive2(4).fit(NOISE[1]).adjustment_ is None


@pytest.mark.parametrize("error", ["additive", "multiplicative"])
@pytest.mark.parametrize("trend", ["none", "damped", "linear"])
def test_smoothing_reaches_the_likelihood_and_the_forecast_of_statsmodels(error, trend):
    model = ExponentialSmoothing(trend=trend, error=error).fit(WALK)
    form = {"trend": None if trend == "none" else "add", "damped_trend": trend == "damped"}
    reference = ETSModel(pd.Series(WALK), error[:3], **form).fit(disp=False)
    assert_allclose(model.predict(8), reference.forecast(8), rtol=2e-3)
    # Our criterion leaves out the constant of the normal density, and is in units of the mean.
    constant = 120 * (np.log(2 * np.pi) + 1 + 2 * np.log(WALK.mean()))
    assert model.smoothers_[0].aicc + constant == pytest.approx(reference.aicc, abs=0.3)


@pytest.mark.parametrize("seasonal", ["additive", "multiplicative"])
def test_the_seasonal_recursion_is_that_of_statsmodels(seasonal):
    y = WALK * (1 + (0.1 + T / 500) * np.sin(T * np.pi / 2 + T / 60))
    model = ExponentialSmoothing(4, trend="damped", seasonal=seasonal, error="additive").fit(y)
    smoother = model.smoothers_[0]
    alpha, beta, gamma, phi, level, slope = smoother.parameters
    reference = ETSModel(
        pd.Series(y / smoother.scale), "add", "add", True, seasonal[:3], 4, "known",
        initial_level=level, initial_trend=slope, initial_seasonal=smoother.factors,
    ).smooth([alpha, alpha * beta, (1 - alpha) * gamma, phi])  # fmt: skip
    assert gamma > 0.1
    # statsmodels divides a multiplicative correction by the new level, and Hyndman by the old.
    tolerance = 1e-9 if seasonal == "additive" else 5e-3
    assert_allclose(
        model.predict_one_step(y)[1:], smoother.scale * reference.fittedvalues[1:], tolerance
    )
    assert_allclose(model.predict(9), smoother.scale * reference.forecast(9), tolerance)


def test_smoothing_finds_the_form():
    assert ExponentialSmoothing(4).fit(SALES).forms_[0].endswith("multiplicative")
    assert ExponentialSmoothing().fit(NOISE[0]).forms_[0] == "additive, none, none"
    assert_allclose(ExponentialSmoothing().fit(3.0 * T).predict(50), 3.0 * np.arange(120, 170))


def test_theta_matches_statsmodels():
    reference = ThetaModel(pd.Series(WALK), deseasonalize=False).fit()
    assert_allclose(Theta().fit(WALK).predict(12), reference.forecast(12), rtol=1e-3)


def test_weighted_regression_is_a_weighted_line_then_shrunk():
    y = np.where(np.isin(T, [0, 110]), np.nan, WALK)
    model = WeightedRegression(discount=0.9, to_last=0.25, to_zero=0.02).fit(y)
    line = np.polyval(np.polyfit(T, WALK, 1, w=0.9 ** ((119 - T) / 2)), [120, 121, 122])
    assert_allclose(model.predict(3, history=WALK), 0.98 * (0.75 * line + 0.25 * WALK[-1]))


def test_weighted_regression_learns_how_far_to_shrink():
    assert WeightedRegression().fit(NOISE[0].cumsum()).to_last_ > 0.8
    noisy_line = WeightedRegression().fit(np.arange(600) / 10 + NOISE[0])
    assert noisy_line.to_last_ < 0.2
    assert noisy_line.discount_ > 0.95


@pytest.mark.parametrize(("order", "seasonal"), [((1, 1, 1), (0, 0, 0)), ((1, 0, 0), (0, 1, 1))])
def test_arima_with_a_driver_matches_statsmodels_on_the_undifferenced_series(order, seasonal):
    X = NOISE[2, :126]
    y = (SALES if any(seasonal) else WALK) + 3 * X[:120]
    model = ARIMA(order, seasonal, season=4, constant=False).fit(y, X[:120])
    slope = model.arma_.slopes * model.scale_ / model.driver_scale_
    reference = SARIMAX(y, X[:120], order, (*seasonal, 4)).smooth([*slope, *model.coefficients_, 1])
    assert slope == pytest.approx(3, abs=0.3)
    assert_allclose(model.predict(6, X[120:]), reference.forecast(6, exog=X[120:]), rtol=1e-4)


def test_arima_finds_the_order():
    stationary = lfilter([1], [1, -0.6, 0.5], NOISE[1])
    model = ARIMA().fit(50 + stationary)
    assert model.order_ in [(2, 0, 0), (2, 0, 1)]  # AICc often admits one idle term
    assert_allclose(ARIMA((2, 0, 0)).fit(stationary).coefficients_, [0.6, -0.5], atol=0.08)
    assert ARIMA().fit(NOISE[1].cumsum()).order_[1] == 1
    assert ARIMA((0, 1, 0), season=4).fit(SALES).seasonal_order_[1] == 1


@pytest.mark.parametrize("family", AUTOMATIC)
@pytest.mark.parametrize("season", [5, 30])
def test_an_exact_season_is_continued(family, season):
    y = np.tile(10 + NOISE[0, :season], 7)
    assert_allclose(family(season=season).fit(y[:-season]).predict(season), y[-season:], 1e-3)


@pytest.mark.parametrize("family", AUTOMATIC)
@pytest.mark.parametrize(
    "y",
    [WALK[:6], SALES[:8], np.repeat([1.0, 9.0], 12), np.arange(12.0), np.eye(24)[20], -SALES[:30]],
    ids=["six points", "two seasons", "shift", "line", "one sale", "negative"],
)
def test_awkward_series_get_a_quiet_and_moderate_forecast(family, y):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        forecast = family(season=4).fit(y).predict(4)
    assert not caught
    assert np.abs(forecast - y.mean()).max() < 3 * np.ptp(y)


@pytest.mark.parametrize("family", AUTOMATIC[1:4])
def test_a_long_series_is_followed_to_its_end(family):
    y = np.random.default_rng(1).normal(size=20_000).cumsum()
    assert family().fit(y).predict(1) == pytest.approx(y[-1], abs=0.5)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (Theta(0), "season"),
        (nets.MovingAverage(0), "window"),
        (ExponentialSmoothing(trend="yes"), "trend"),
        (ExponentialSmoothing(seasonal="additive"), "Set season"),
        (ExponentialSmoothing(error="multiplicative"), "positive"),
        (WeightedRegression(discount=2), "discount"),
        (ARIMA((1, 1)), "three whole numbers"),
        (ARIMA(seasonal_order=(0, 1, 1)), "Set season"),
        (ARIMA((4, 0, 0), (1, 0, 0), season=4), "same lag"),
    ],
    ids=repr,
)
def test_bad_settings_are_refused(model, cause):
    with pytest.raises(ValueError, match=cause):
        model.fit(NOISE[0])
