import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import spatial, stats
from statsmodels.tsa.seasonal import seasonal_decompose

from dynsys.recording import Recording
from nets import (
    MLP,
    BoxCox,
    Deseasonalise,
    Detrend,
    Difference,
    Drift,
    Mean,
    Naive,
    ReplaceOutliers,
    SeasonalNaive,
    Transformed,
)
from nets.transforms.outliers import mahalanobis

T = np.arange(96)
SALES = (50 + T) * (1 + 0.3 * np.sin(T * np.pi / 6)) + np.random.default_rng(0).normal(size=96)


def history(y, start=0):
    return Recording.of(np.asarray(y, dtype=float), start=start)


def fitted(transform, y, X=None):
    return Transformed(Naive(), [transform]).fit(y, X).transforms_[0]


@pytest.mark.parametrize(
    "transform",
    [BoxCox(), BoxCox(0), BoxCox(-1), Difference(), Difference(5), Detrend(), Deseasonalise(12.4)],
    ids=repr,
)
@pytest.mark.parametrize("shift", [0, -90])
def test_the_true_future_comes_back_from_its_transform(transform, shift):
    y, origins = SALES + shift, np.array([60, 71])
    transform, later = fitted(transform, y[:60]), history(y[7:], start=7)
    rows = origins[:, None] + np.arange(18)
    assert_allclose(transform._invert(transform._apply(later)[rows], later, origins), later.y[rows])


def test_box_cox_matches_scipy():
    z = fitted(BoxCox(0.3), SALES)._apply(history(SALES))
    assert_allclose(z, stats.boxcox(SALES / SALES.mean(), 0.3))


@pytest.mark.parametrize("power", [0.0, 0.5, 1.0])
def test_box_cox_finds_the_power_that_evens_the_errors(power):
    z = 10 + 7 * np.sin(np.arange(2000) / 5) + np.random.default_rng(1).normal(0, 0.3, 2000)
    y = z ** (1 / power) if power else np.exp(z / 4)
    assert fitted(BoxCox(), y).power_ == pytest.approx(power, abs=0.11)


@pytest.mark.parametrize("power", [-1, 0, 0.5, 2])
def test_box_cox_is_finite_everywhere_and_keeps_counts_from_going_negative(power):
    transform = fitted(BoxCox(power), [0, 3, 0, 9, 1])
    assert np.isfinite(transform._apply(history([-50, 0, 1e30]))).all()
    back = transform._invert(np.array([[-1e9, 0, 1e9]]), history([1]), np.array([1]))
    assert np.isfinite(back).all()
    assert back.min() >= 0


def test_differences_turn_simple_models_into_known_ones():
    assert_allclose(
        Transformed(Mean(), [Difference()]).fit(SALES).predict(9), Drift().fit(SALES).predict(9)
    )
    repeated = Transformed(Mean(), [Difference(12)]).fit(SALES).predict(12)
    rise = np.mean(SALES[12:] - SALES[:-12])
    assert_allclose(repeated, SeasonalNaive(12).fit(SALES).predict(12) + rise)


def test_detrending_continues_a_line_across_gaps_and_from_a_later_history():
    y = np.where(T % 7 == 3, np.nan, 5 - 2.0 * T)
    model = Transformed(Mean(), [Detrend()]).fit(y[:50])
    with pytest.warns(UserWarning, match="taken to follow the training series"):
        assert_allclose(model.predict(2, history=y[50:60]), [-115, -117])


@pytest.mark.parametrize("season", [12, 7])
@pytest.mark.parametrize("kind", ["additive", "multiplicative"])
def test_plain_factors_match_the_classical_decomposition(season, kind):
    factors = fitted(Deseasonalise(season, kind=kind, shrink=False), SALES).factors_
    assert_allclose(factors, seasonal_decompose(SALES, kind, period=season).seasonal[:season], 2e-3)


def test_shrinking_keeps_a_real_season_and_drops_a_false_one():
    noise = np.random.default_rng(2).normal(size=96)
    plain, shrunk = (fitted(Deseasonalise(12, shrink=s), noise).factors_ for s in (False, True))
    assert shrunk.std() < 0.5 * plain.std()
    assert_allclose(
        fitted(Deseasonalise(12), SALES).factors_, 1 + 0.3 * np.sin(T[:12] * np.pi / 6), 0.02
    )


def test_a_fractional_season_stays_in_phase_for_years():
    y = np.sin(2 * np.pi * np.arange(1500) / 52.18)
    forecast = Transformed(Mean(), [Deseasonalise(52.18)]).fit(y[:500]).predict(1000)
    assert np.abs(forecast - y[500:]).max() < 0.08


def test_an_outlier_is_replaced_in_training_and_not_in_the_history():
    y = [1, 2, 3, 90, 5, 4, np.nan, 2, -70, 4]
    model = Transformed(Naive(), [ReplaceOutliers()]).fit(y)
    assert_array_equal(model.transforms_[0].outliers_, [3, 8])
    assert_array_equal(model.model_.training_.y, [1, 2, 3, 4, 5, 4, np.nan, 2, 3, 4])
    assert model.predict(1, history=y[:4]) == 90


def test_sparse_demand_is_not_wiped_out():
    assert not len(fitted(ReplaceOutliers(), [0] * 20 + [3, 0, 5]).outliers_)


def test_mahalanobis_finds_an_ordinary_value_that_does_not_suit_its_driver():
    driver = np.sin(T)
    y = driver + np.random.default_rng(3).normal(0, 0.02, 96)
    y[14] = -0.5
    assert_array_equal(fitted(ReplaceOutliers("mahalanobis", 3), y, driver).outliers_, [14])
    assert not len(fitted(ReplaceOutliers(), y, driver).outliers_)
    table = np.column_stack([y, driver])
    expected = spatial.distance.cdist(
        table, [table.mean(axis=0)], "mahalanobis", VI=np.linalg.inv(np.cov(table.T))
    )
    assert_allclose(mahalanobis(table), expected[:, 0])


@pytest.mark.parametrize("warm_start", [True, False])
def test_only_a_warm_refit_keeps_the_transforms_and_the_network(warm_start):
    model = Transformed(MLP(3, 2, max_iter=3, warm_start=warm_start), [Detrend()]).fit(SALES[:60])
    slope, network = model.transforms_[0].slope_, model.model_
    model.set_params(model__max_iter=2).fit(SALES)
    assert (model.transforms_[0].slope_ == slope) == (model.model_ is network) == warm_start
    assert model.model_.max_iter == 2
    assert len(model.model_.training_) == 96


@pytest.mark.parametrize(
    ("transforms", "cause"),
    [
        (BoxCox(), "must be a list"),
        ([BoxCox("log")], "power"),
        ([Difference(0)], "lag"),
        ([Difference(96)], "too short"),
        ([Deseasonalise(60)], "too short"),
        ([Difference(), Deseasonalise(12, kind="multiplicative")], "positive"),
        ([ReplaceOutliers("z")], "method"),
    ],
)
def test_bad_transforms_are_refused(transforms, cause):
    with pytest.raises(ValueError, match=cause):
        Transformed(Naive(), transforms).fit(SALES)
