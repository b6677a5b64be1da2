"""The transforms and the baselines of several seasons, and the effects of drivers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.seasonal import MSTL

import nets
from dynsys.recording import Recording
from nets import Transformed

T = np.arange(24 * 7 * 7)
DAY, WEEK = 3 * np.sin(2 * np.pi * T / 24), 4.0 * (T // 24 % 7 >= 5)


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def test_the_decomposition_is_that_of_statsmodels():
    y = DAY * (1 + T / 2000) + WEEK + 0.01 * T + 0.3 * noise(len(T))
    ours = nets.Decompose([24, 168])._learn(Recording.of(y)).components_
    theirs = MSTL(y, periods=(24, 168), stl_kwargs={"seasonal_deg": 0, "inner_iter": 2}).fit()
    assert_allclose(ours, theirs.seasonal, atol=0.03)


@pytest.mark.parametrize("kind", [nets.MSTL, nets.MultiSeasonalSmoothing])
class TestSeveralSeasons:
    def test_both_are_continued_across_gaps(self, kind):
        y = DAY + WEEK + 0.2 * noise(len(T))
        y[300:330] = y[900:905] = np.nan
        forecast = kind([168, 24]).fit(y[:-168]).predict(168)
        assert np.abs(forecast - (DAY + WEEK)[-168:]).mean() < 0.2

    def test_a_season_that_is_not_whole_keeps_its_phase(self, kind):
        y = np.sin(2 * np.pi * np.arange(700) / 20.4)
        errors = [np.abs(kind(s).fit(y[:500]).predict(200) - y[500:]).mean() for s in (20.4, 20)]
        assert errors[0] < 0.1 < 0.4 < errors[1]

    def test_a_shape_that_changes_after_the_fit_is_followed(self, kind):
        t = np.arange(2400)
        y = np.sin(2 * np.pi * t / 12 + t / 1200) + 0.05 * noise(2400)
        forecast = kind(12).fit(y[:1200]).predict(12, history=y[:-12])
        assert np.abs(forecast - y[-12:]).mean() < 0.1  # the shape at the fit is off by 0.6


def test_mstl_is_not_misled_by_values_older_than_those_it_was_fitted_on():
    y = np.tile([0, 3, 6, 3], 1500) + noise(6000)
    y[0] = 50
    model = nets.MSTL(4, nets.ExponentialSmoothing(trend="none", error="additive")).fit(y)
    early, late = model.predict_from(y, [500, 6000], 4)
    assert_allclose(late, [0, 3, 6, 3], atol=0.7)
    assert_allclose(early, model.predict(4, history=y[:500]))


def test_the_smoothers_gain_is_the_kalman_gain_of_a_noisy_walk():
    y = 0.3 * noise(4000).cumsum() + noise(4000, 1)
    model = nets.MultiSeasonalSmoothing().fit(y)
    gain = (np.sqrt(0.3**4 + 4 * 0.3**2) - 0.3**2) / 2
    errors = (model.predict_one_step(y) - y)[100:]
    assert errors.var() == pytest.approx(1 / (1 - gain), rel=0.05)


def test_fourier_terms_let_a_linear_model_follow_two_seasons():
    y = DAY + np.cos(4 * np.pi * T / 52.18) + 0.05 * noise(len(T))
    model = Transformed(nets.MLP(1, ()), [nets.FourierTerms([24, 52.18], 2)]).fit(y[:-100])
    assert np.abs(model.predict(100) - y[-100:]).mean() < 0.06


def test_a_driver_gets_its_own_effect_and_none_of_the_trend_or_the_season():
    t, found = np.arange(48), []
    for seed in range(20):
        x = noise(48, seed) + 0.05 * t + np.sin(2 * np.pi * t / 12)  # it shares both with y
        y = t + 10 * np.sin(2 * np.pi * t / 12) + 3 * x + noise(48, 100 + seed)
        X = np.column_stack([x, noise(48, 200 + seed)])
        effects = nets.DriverEffects(12)._learn(Recording.of(y, drivers=X))
        found.append(effects.coefficients_[:, 0] / effects.scale_)
    assert_allclose(np.mean(found, axis=0), [3, 0], atol=0.2)
    assert np.median(np.abs(found)[:, 1]) < 0.05  # least squares would give it 0.11


def test_a_drivers_effect_may_bend():
    x = 15 + 8 * noise(420)
    y = 100 + 2 * np.abs(x - 15) + noise(420, 1)
    model = Transformed(nets.Mean(), [nets.DriverEffects()]).fit(y[:400], x[:400])
    assert np.abs(model.predict(20, x[400:]) - y[400:]).mean() < 1.2


@pytest.mark.parametrize(
    ("transform", "message"),
    [
        (nets.Decompose([7, 60]), "60 needs at least 120 points. Pass a longer series"),
        (nets.Decompose(None), "needs a season"),
        (nets.Decompose([7, "week"]), "season, unless 1, must be a number"),
        (nets.FourierTerms(12, 0), "harmonics"),
    ],
)
def test_bad_input_is_named(transform, message):
    with pytest.raises(ValueError, match=message):
        Transformed(nets.Mean(), [transform]).fit(noise(100))
