import numpy as np
import pytest
from sklearn import metrics as reference

from nets import metrics

ACTUAL, FORECAST = [2.0, 4.0, np.nan, 0.0, 10.0], [3.0, 2.0, 50.0, 1.0, 10.0]


@pytest.mark.parametrize(
    ("measure", "by_hand"),
    [
        (metrics.mse, 6 / 4),
        (metrics.rmse, np.sqrt(6 / 4)),
        (metrics.mae, 1.0),
        (metrics.nmse, 6 / 56),
        (metrics.mape, (50 + 50 + 0) / 3),
        (metrics.median_ape, 50.0),
        (metrics.smape, 200 * (1 / 5 + 2 / 6 + 1 + 0) / 4),
        (metrics.signal_to_error, 10 * np.log10(120 / 6)),
    ],
)
def test_measures_match_a_count_by_hand_with_a_gap_and_a_zero(measure, by_hand):
    assert measure(ACTUAL, FORECAST) == pytest.approx(by_hand)


def test_measures_match_scikit_learn():
    actual, forecast = np.random.default_rng(0).normal(size=(2, 50))
    assert metrics.nmse(actual, forecast) == pytest.approx(1 - reference.r2_score(actual, forecast))
    assert metrics.mape(actual, forecast) == pytest.approx(
        100 * reference.mean_absolute_percentage_error(actual, forecast)
    )


def test_mase_is_scaled_by_the_naive_error_in_training():
    training = [1, 5, 2, np.nan, 4]
    assert metrics.mase(ACTUAL, FORECAST, training) == pytest.approx(1 / 3.5)
    assert metrics.mase(ACTUAL, FORECAST, training, season=2) == pytest.approx(1 / 1.5)


def test_valid_time_ends_at_the_first_large_error_and_averages_over_origins():
    forecast = [[0, 0.5, 0, 0], [0, 0, 0, 0.3], [-1, 0, 0, 0]]
    time = metrics.valid_prediction_time(np.zeros((3, 4)), forecast, scale=1, dt=0.5)
    assert time == pytest.approx(0.5 * (1 + 4 + 0) / 3)


def test_criteria_follow_their_formulas():
    assert metrics.aic(np.e, 100, 7) == pytest.approx(114)
    assert metrics.mdl(np.e, 100, 8) == pytest.approx(100 + 4 * np.log(100))
    assert metrics.aic(0, 100, 7) == -np.inf


def test_a_perfect_forecast_scores_perfectly():
    assert metrics.smape([0, 1], [0, 1]) == 0
    assert metrics.signal_to_error([0, 1], [0, 1]) == np.inf


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_relative_measures_survive_extreme_units(unit):
    actual, forecast = unit * np.array([ACTUAL, FORECAST])
    assert metrics.nmse(actual, forecast) == pytest.approx(6 / 56)


@pytest.mark.parametrize(
    "measure",
    [metrics.mape, metrics.nmse, metrics.signal_to_error, metrics.valid_prediction_time],
)
def test_a_measure_with_nothing_to_divide_by_says_so(measure):
    with pytest.raises(metrics.UndefinedMeasureError):
        measure([0, 0], [1, 2])


def test_a_missing_or_misshapen_forecast_is_refused():
    with pytest.raises(ValueError, match="forecast is NaN at 1"):
        metrics.mse([1, 2], [np.nan, 2])
    with pytest.raises(ValueError, match="shape"):
        metrics.mse([1, 2], [[1], [2]])
