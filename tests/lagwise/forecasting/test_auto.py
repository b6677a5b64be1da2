import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import lagwise
from dynsys import systems
from dynsys.door import as_recording
from genetic import Effort, Search
from lagwise import AutoForecaster, ForecastWarning
from lagwise.forecasting.accuracy import score
from lagwise.forecasting.plan import plan_search
from lagwise.forecasting.uncertainty import calibrate

pytestmark = pytest.mark.filterwarnings("ignore::lagwise.forecasting.cautions.ForecastWarning")

SMALL = Effort(work=2, population=8, finalists=3, max_weights=80, max_patterns=600)
TINY = Effort(work=0.1, population=2, finalists=1, max_weights=30, max_patterns=200)
HENON = systems.henon(2600, noise=0.01)


def fitted(y, horizon=6, X=None, **settings):
    return AutoForecaster(horizon, **{"effort": SMALL, **settings}).fit(y, X)


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


@pytest.fixture(scope="module")
def henon():
    return fitted(HENON[:600])


@pytest.fixture(scope="module")
def monthly():
    t = np.arange(108)
    values = (100 + t) * (1 + 0.3 * np.sin(2 * np.pi * t / 12)) + noise(108)
    return pd.Series(values, pd.date_range("2010-01-01", periods=108, freq="MS"), name="sales")


def test_paths_of_chaos_stay_on_the_attractor_and_surround_what_happens(henon):
    hits = []
    for origin in range(700, 1300, 20):
        paths = henon.simulate(8, 60, history=HENON[origin - 100 : origin])
        lower, upper = np.quantile(paths, [0.1, 0.9], axis=0)
        actual = HENON[origin : origin + 8]
        hits.append((lower <= actual) & (actual <= upper))
    assert np.mean(hits) == pytest.approx(0.8, abs=0.12)
    far = henon.simulate(60, 30)[:, 30:]
    rule = 1 - 1.4 * far[:, 1:-1] ** 2 + 0.3 * far[:, :-2]
    assert np.median(np.abs(far[:, 2:] - rule)) < 0.1 * HENON.std() < far.std(axis=0).min() / 4
    with pytest.raises(ValueError, match="paths"):
        henon.simulate(paths=0)


def test_paths_of_a_random_walk_fill_its_intervals():
    auto = fitted(noise(200).cumsum(), effort=TINY)
    bounds = np.quantile(auto.simulate(paths=8000), [0.1, 0.9], axis=0)
    np.testing.assert_allclose(bounds, auto.predict_interval(level=80), atol=0.25)


def test_the_laser_is_forecast_one_step_to_a_hundredth_of_its_variance():
    y = lagwise.read("example:laser").y.to_numpy()[:2000]
    errors = (fitted(y[:1000], 100, effort="quick").predict_one_step(y) - y)[1000:]
    assert np.mean(errors**2) / y[1000:].var() < 0.01


def test_the_gas_series_is_scored_beside_the_last_value():
    y = lagwise.read("example:gas").y
    accuracy = fitted(y, 4, effort=TINY, season=1).accuracy_
    expected = (y - y.ffill().shift()).abs().iloc[-accuracy.points :].mean()
    assert accuracy.scores["last value"]["one-step MAE"] == pytest.approx(expected)
    assert accuracy.scores["committee"]["MAE"] < accuracy.scores["last value"]["MAE"]


def test_the_space_is_sized_from_the_diagnosis(henon):
    centre, diagnosis = henon.search_.space.centre, henon.diagnosis_
    assert diagnosis.verdict == "chaotic"
    assert (centre.spacing, centre.inputs) == (diagnosis.delay.value, diagnosis.dimension.value)


def choices(auto):
    """All that the fit decided, and its forecast from before the final block."""
    search, accuracy = auto.search_, auto.accuracy_
    tables = (table.to_csv() for table in (search.history, search.baseline_scores, search.winners))
    rivals = accuracy.rule, accuracy.naive, list(accuracy.scores)
    return auto.seasons_, search.space, *tables, *rivals, list(search.committee.predict(5))


WEEK = np.resize([0.0, 30, 0, 0, -30, 0, 0], 300)
DAYS = pd.date_range("2020-01-01", periods=300)


@pytest.mark.parametrize(
    ("y", "final"),
    [
        (HENON[:300], noise(300)),
        (pd.Series(100 + noise(300), DAYS), 100 + WEEK),
        (pd.Series(100 + WEEK + noise(300), DAYS), 100 + 3 * noise(300, 1).cumsum()),
    ],
    ids=["chaos turns to noise", "a season sets in", "a naive rule would win"],
)
@pytest.mark.usefixtures("brief_training")
def test_the_final_block_changes_the_accuracy_and_no_choice(y, final):
    auto, changed = fitted(y, effort=TINY), y.copy()
    changed[-auto.accuracy_.points :] = final[-auto.accuracy_.points :]
    other = fitted(changed, effort=TINY)
    assert choices(other) == choices(auto)
    assert other.accuracy_.table.RMSE.iloc[0] > 2 * auto.accuracy_.table.RMSE.iloc[0]


def test_the_parts_by_hand_give_what_fit_gives(monthly):
    auto, recording = fitted(monthly, effort=TINY), as_recording(monthly)
    known = recording[: len(recording) - auto.accuracy_.points]
    plan = plan_search(lagwise.analyze(known), known, 6, effort=TINY)
    search = Search(plan.space, TINY, baselines=plan.baselines, defaults=plan.defaults).run(known.y)
    assert plan.seasons == auto.seasons_ == (12,)
    assert score(search, plan.rules, recording, 6).scores == auto.accuracy_.scores
    ours, theirs = calibrate(search, plan, recording, 6), auto.uncertainty_
    np.testing.assert_equal(vars(ours.calibrations[0]), vars(theirs.calibrations[0]))


def test_the_stated_accuracy_holds_on_new_data(henon):
    actual = np.abs(henon.predict_one_step(HENON) - HENON)[600:].mean()
    assert henon.accuracy_.scores["committee"]["one-step MAE"] == pytest.approx(actual, rel=0.3)


@pytest.mark.parametrize("level", [80, 95])
def test_intervals_cover_new_data(henon, level):
    hits = []
    for origin in range(600, 2590, 10):
        lower, upper = henon.predict_interval(6, level, history=HENON[:origin])
        actual = HENON[origin : origin + 6]
        hits.append((lower <= actual) & (actual <= upper))
    assert 100 * np.mean(hits) == pytest.approx(level, abs=7)


def test_the_free_run_has_the_invariants_of_the_henon_map(henon):
    validation = henon.validate()
    assert validation.table.loc["verdict"].tolist() == ["chaotic", "chaotic"]
    assert validation.invariants["free run"]["largest exponent"] == pytest.approx(0.42, abs=0.06)
    assert min(validation.distribution.values()) > 0.01


def test_dates_give_the_season_and_carry_into_the_future(monthly):
    auto = fitted(monthly[:96], 12)
    forecast, (lower, upper) = auto.predict(), auto.predict_interval(12, level=95)
    assert auto.season_ == 12
    pd.testing.assert_series_equal(forecast, monthly[96:], rtol=0.04)
    assert (lower < forecast).all()
    assert (forecast < upper).all()


def test_update_moves_the_origin_without_a_new_search(monthly):
    auto = fitted(monthly[:84], 6)
    search = auto.search_
    with pytest.raises(ValueError, match="must follow on from 2017-01-01"):
        auto.update(monthly[90:])
    auto.update(monthly[84:102])
    assert auto.search_ is search
    assert {len(member.training_) for member in auto.committee_.members_} == {102}
    pd.testing.assert_series_equal(auto.predict(6), monthly[102:], rtol=0.04)


def test_drivers_are_used_and_their_future_is_required():
    X = noise(305)
    y = 3 * np.tanh(X) + 0.05 * noise(305, 1)
    auto = fitted(y[:300], 5, X[:300], effort="quick")
    np.testing.assert_allclose(auto.predict(5, X[300:]), y[300:], atol=0.3)
    with pytest.raises(ValueError, match="drivers are missing"):
        auto.predict(5)


def test_the_user_can_narrow_the_search():
    auto = fitted(HENON[:200], families=["gamma"], genes={"hidden": (3,)}, networks_only=True)
    assert set(auto.search_.history.family) == {"gamma"}
    assert set(auto.search_.history.hidden) == {(3,)}
    assert auto.search_.winners.evolved.all()


def test_it_pickles_and_clones_with_a_callback():
    stages = []
    auto = fitted(HENON[:60], progress=lambda stage, done: stages.append(done))
    assert stages == sorted(stages)
    assert stages[-1] == 1
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(auto)).predict(), auto.predict())
    np.testing.assert_array_equal(clone(auto).fit(HENON[:60]).predict(), auto.predict())


@pytest.mark.usefixtures("brief_training")
def test_white_noise_gives_about_the_mean():
    assert np.abs(fitted(10 + noise(400), 20).predict() - 10).max() < 0.25


def test_a_random_walk_gives_about_the_last_value():
    y = noise(400).cumsum()
    assert np.abs(fitted(y, 10).predict() - y[-1]).max() < 1.5


@pytest.mark.parametrize(
    "y",
    [3 + 0.5 * np.arange(160), 101.0 - np.arange(130), np.sin(np.arange(330) / 3.3)],
    ids=["rising line", "line through zero", "cycle"],
)
def test_an_exact_law_is_continued(y):
    auto = fitted(y[:-30], 30)
    np.testing.assert_allclose(auto.predict(), y[-30:], atol=0.01 * y.std())


def test_it_says_so_when_no_network_beats_a_baseline():
    summary = " ".join(fitted(np.arange(60.0), 3).search_.summary())
    assert "networks tried beat the best baseline" in summary


@pytest.mark.parametrize(
    ("y", "horizon", "message"),
    [
        (20 + noise(12), 6, "short: 12 points"),
        (np.maximum(np.round(2 * noise(150) - 1.5), 0), 10, "are zeros"),
        (np.append(noise(110), 12 + noise(40, 1)), 10, "level shifts near position 110"),
        (HENON[:400], 3000, "chaotic. Past about step"),
        (50 + noise(60).cumsum(), 500, "intervals are extrapolated"),
    ],
    ids=["twelve points", "zeros", "shift", "far chaos", "far walk"],
)
def test_hard_input_gives_a_sensible_forecast_and_says_what_limits_it(y, horizon, message):
    with pytest.warns(ForecastWarning, match=message):
        auto = fitted(y, horizon)
    forecast, (lower, upper) = auto.predict(), auto.predict_interval()
    room = np.ptp(y) * (1 + horizon / len(y))
    assert y.min() - room < forecast.min() <= forecast.max() < y.max() + room
    assert abs(forecast[0] - y[-10:].mean()) < 3 * y[-10:].std()
    assert ((lower <= forecast) & (forecast <= upper) & np.isfinite(upper - lower)).all()
    assert y.min() < 0 or lower.min() >= 0


@pytest.mark.parametrize(
    ("y", "settings", "message"),
    [
        ([], {}, "empty"),
        (np.ones(100), {}, "constant"),
        ([1, 2, 4], {}, "at least 6"),
        ([1, "x", 3], {}, "text"),
        (np.full(100, np.nan), {}, "NaN"),
        (np.append(noise(99), np.inf), {}, "infinite at position 99"),
        (noise(12), {"networks_only": True}, "too short for networks"),
        (noise(100), {"horizon": 0}, "horizon"),
        (noise(100), {"horizon": 10**9}, "100,000"),
        (noise(100), {"effort": "huge"}, "'thorough'"),
        (noise(100), {"families": ["lstm"]}, "'jordan'"),
        (noise(100), {"season": 0}, "season"),
    ],
)
def test_bad_input_is_named(y, settings, message):
    with pytest.raises(ValueError, match=message):
        AutoForecaster(**settings).fit(y)
