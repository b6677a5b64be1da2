import numpy as np
import pytest
from scipy import stats

from nets.ensemble.intervals import Calibration

RNG = np.random.default_rng(0)


def calibrated(errors, forecast=0.0, spread=0.0, points=None):
    forecast, spread = forecast + 0 * errors, spread + 0 * errors
    series = (forecast + errors)[:, 0]
    return Calibration.fit(
        forecast + errors, forecast, spread, points or len(errors), series, False
    )


@pytest.mark.parametrize("level", [50, 80, 95, 99.5])
def test_a_random_walk_gets_the_textbook_interval_also_past_the_calibrated_steps(level):
    calibration = calibrated(RNG.normal(size=(20_000, 8)).cumsum(axis=1))
    expected = stats.norm.ppf(0.5 + level / 200) * np.sqrt(np.arange(1, 31))
    width = calibration.half_width(np.zeros(30), np.zeros(30), level)
    np.testing.assert_allclose(width, expected, rtol=0.1)


def test_heavy_tails_get_their_own_quantiles():
    calibration = calibrated(RNG.standard_t(3, size=(20_000, 1)))
    for level in (80, 95):
        width = calibration.half_width(np.zeros(1), np.zeros(1), level)
        assert width == pytest.approx(stats.t.ppf(0.5 + level / 200, 3), rel=0.05)


def test_intervals_widen_where_the_members_disagree():
    spread = RNG.choice([0.1, 1.0], size=(5000, 1))
    calibration = calibrated(spread * RNG.normal(size=(5000, 1)), spread=spread)
    widths = calibration.half_width(np.zeros((2, 1)), np.array([[0.1], [1.0]]), 95)
    np.testing.assert_allclose(widths[:, 0], [0.196, 1.96], rtol=0.2)


def test_errors_in_proportion_to_the_level_give_such_intervals():
    level = RNG.uniform(10, 100, size=(3000, 1))
    calibration = calibrated(0.1 * level * RNG.normal(size=(3000, 1)), forecast=level)
    assert calibration.half_width(np.array([200.0]), np.zeros(1), 95) == pytest.approx(39, rel=0.1)


def test_a_handful_of_errors_still_gives_the_stated_coverage():
    widths = [
        calibrated(RNG.normal(size=(6, 1))).half_width(np.zeros(1), np.zeros(1), 95)
        for _ in range(200)
    ]
    assert 0.94 < np.mean(2 * stats.norm.cdf(widths) - 1) < 0.98


def held_out_walks(seed, grows):
    """A walk of 110 points, calibrated on the last-value forecasts of only its last 10."""
    walk = np.random.default_rng(seed).normal(0.03 * grows, 0.02, 134).cumsum()
    y = 100 * np.exp(walk) if grows else walk
    past, origins = np.append(y[:110], np.full(24, np.nan)), np.arange(100, 110)
    ahead = np.exp(0.03 * grows * np.arange(1, 25))
    actual, forecast = past[origins[:, None] + np.arange(24)], y[origins - 1, None] * ahead
    calibration = Calibration.fit(actual, forecast, 0 * forecast, 10, y[:110], False)
    return calibration, y[109] * ahead, y[110:]


def test_few_errors_borrow_the_growth_with_the_step_from_the_whole_series():
    widths, hits = [], []
    for seed in range(60):
        calibration, forecast, actual = held_out_walks(seed, grows=False)
        widths.append(calibration.half_width(forecast, np.zeros(24), 80))
        hits.append(np.abs(actual - forecast) <= widths[-1])
    assert calibration.tested == 10
    assert 0.75 < np.mean(hits) < 0.9
    assert np.std(np.log(widths)[:, -1]) < np.log(1.6)


def test_few_errors_borrow_the_growth_with_the_level_from_the_whole_series():
    assert np.mean([held_out_walks(seed, grows=True)[0].power for seed in range(10)]) > 0.9
