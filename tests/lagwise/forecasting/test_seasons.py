"""Seasons, holidays and naive rules, from the search for them to the forecast."""

from types import SimpleNamespace

import holidays
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import dynsys
import lagwise
import nets
from dynsys.door import as_recording
from dynsys.linear.harmonics import season_p_value
from dynsys.recording import Recording
from genetic import Effort, Genome
from lagwise.forecasting.seasons import in_words, rule_name, seasons_of

pytestmark = pytest.mark.filterwarnings("ignore::lagwise.forecasting.cautions.ForecastWarning")

TINY = Effort(work=0.05, population=2, finalists=1, max_weights=30, max_patterns=200)


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def cycles(n, *seasons, seed=0):
    """Sharp peaks, on a wandering level."""
    peaks = sum(np.exp(2 * np.cos(2 * np.pi * np.arange(n) / season)) for season in seasons)
    return 50 + peaks + 0.1 * noise(n, seed).cumsum() + 0.5 * noise(n, seed + 1)


def found(y):
    diagnosis = SimpleNamespace(season=dynsys.seasonal_period(np.asarray(y)), verdict="stochastic")
    return seasons_of(as_recording(y), diagnosis)


def fitted(y, horizon, X=None, **settings):
    return lagwise.AutoForecaster(horizon, effort=TINY, families=["mlp"], **settings).fit(y, X)


@pytest.mark.parametrize(("n", "period"), [(60, 12), (400, 7), (800, 365.25)])
@pytest.mark.parametrize("memory", [0, 0.9, 1])
def test_the_test_of_a_season_keeps_its_level(n, period, memory):
    series = (lfilter([1], [1, -memory], noise(n, seed)) for seed in range(40))
    assert np.mean([season_p_value(y, period) < 0.05 for y in series]) < 0.13


@pytest.mark.parametrize(
    ("step", "n", "seasons", "words"),
    [
        ("30min", 2000, (48, 336), "daily and weekly"),
        ("h", 1000, (24,), "daily"),
        ("D", 1200, (7, 365.25), "weekly and yearly"),
        ("B", 300, (5,), "weekly"),
        ("W", 300, (365.25 / 7,), "yearly"),
        ("MS", 60, (12,), "yearly"),
        ("D", 500, (7, 19), "weekly and 19-step"),
        ("h", 1000, (), ""),
    ],
)
def test_seasons_come_from_the_calendar_and_the_data(step, n, seasons, words):
    y = pd.Series(cycles(n, *seasons), pd.date_range("2015-01-05", periods=n, freq=step))
    assert found(y) == pytest.approx(seasons, rel=1e-3)
    assert in_words(found(y), y.index) == words


@pytest.mark.parametrize("seasons", [(48, 336), (7, 365.25), (24,), (11, 37)])
def test_seasons_are_found_without_dates(seasons):
    assert found(cycles(2000, *seasons)) == pytest.approx(seasons, rel=1e-3)


def test_an_unreliable_season_is_not_used():
    doubtful = SimpleNamespace(period=17.0, reliable=False)
    diagnosis = SimpleNamespace(season=doubtful, verdict="stochastic")
    assert seasons_of(Recording.of(noise(100)), diagnosis) == ()


def test_naive_rules_are_named_by_the_calendar():
    days = pd.date_range("2020", periods=30)
    names = [rule_name(lag, days).removeprefix("value ") for lag in (1, 7, 364, 365, 10)]
    assert names[1:] == ["a week before", "52 weeks before", "a year before", "10 steps before"]


def test_the_genes_give_each_season_its_lags_and_its_waves():
    genome = Genome(inputs=2, season=(24, 168), seasonal="lags", harmonics=2, hidden=())
    assert genome.lags == [1, 2, 24, 25, 168, 169]
    assert genome.build().fit(cycles(600, 24, 168)).model_.n_parameters_ == 6 + 8 + 1


@pytest.fixture(scope="module")
def shop():
    """Hourly visits by the local clock, with none on Sundays and holidays."""
    dates = pd.date_range("2021-08-30", "2021-11-26", freq="h", tz="US/Eastern")
    is_open = (dates.day_of_week < 6) & [day not in holidays.US(years=2021) for day in dates.date]
    truth = 20 + 30 * is_open * np.exp(-(((dates.hour.to_numpy() - 14) / 3) ** 2))
    y = pd.Series(truth + noise(len(dates)), dates, name="visits")
    return y, pd.Series(truth, dates), fitted(y[:"2021-11-04"], 168, holidays="US")


def test_a_forecast_follows_two_seasons_a_change_of_the_clocks_and_a_holiday(shop):
    _, truth, auto = shop
    forecast = auto.predict()  # the clocks go back on 7 November, and the 11th is Veterans Day
    assert auto.seasons_ == (24, 168)
    assert np.abs(forecast - truth[forecast.index]).max() < 6  # an hour's shift costs 8
    assert auto.accuracy_.naive == ("last value", "value a day before", "value a week before")


def test_the_calendar_outlives_a_file_and_an_update(shop, tmp_path):
    y, truth, auto = shop
    auto.save(tmp_path / "model")
    loaded = lagwise.load(tmp_path / "model")
    pd.testing.assert_series_equal(loaded.predict(), auto.predict())
    for forecast in (
        loaded.predict(72, history=y[:"2021-11-22"]),
        loaded.update(y["2021-11-05":"2021-11-22"]).predict(72),
    ):
        assert np.abs(forecast - truth[forecast.index]).max() < 6  # Thanksgiving


def test_a_list_of_levels_gives_a_table(shop):
    auto = shop[2]
    table = auto.predict_interval(5, [95, 80])
    assert list(table) == ["lo-95", "lo-80", "hi-80", "hi-95"]
    assert table["hi-80"].equals(auto.predict_interval(5)[1])
    with pytest.raises(ValueError, match="level"):
        auto.predict_interval(5, [80, 120])


def test_where_a_naive_rule_is_the_truth_the_forecast_comes_near_it():
    y = 100 + noise(2800).reshape(-1, 7).cumsum(axis=0).ravel()  # a walk for each weekday
    errors = (fitted(y[:1400], 7, season=7).predict_one_step(y) - y)[1400:]
    assert np.abs(errors).mean() < 1.02 * np.abs(y[1400:] - y[1393:-7]).mean()


def test_a_naive_rule_that_nothing_comes_near_is_named_as_the_forecast():
    changes = np.zeros(420)
    changes[:280] = noise(280)
    y = 100 + changes.reshape(-1, 7).cumsum(axis=0).ravel()  # the weeks come to repeat exactly
    auto = fitted(y, 7, season=7)
    np.testing.assert_array_equal(auto.predict(14), np.tile(y[-7:], 2))
    assert "Nothing beat the naive rule of repeating the value 7 steps" in auto.accuracy_.summary()
    assert auto.search_.winners.name.tolist() == ["SeasonalNaive(season=7)"]


def test_a_short_series_with_trend_season_and_a_driver_beats_exponential_smoothing():
    t, ratios = np.arange(54), []
    for seed in range(3):
        x = noise(54, seed)
        y = 100 + t + 10 * np.sin(2 * np.pi * t / 12) + 4 * x + noise(54, 10 + seed)
        ours = fitted(y[:48], 6, x[:48], season=12).predict(X=x[48:])
        theirs = nets.ExponentialSmoothing(12).fit(y[:48]).predict(6)
        ratios.append(np.abs(ours - y[48:]).mean() / np.abs(theirs - y[48:]).mean())
    assert max(ratios) < 1
    assert np.mean(ratios) < 0.6


def test_a_season_longer_than_half_the_series_names_the_remedy():
    with pytest.warns(
        lagwise.ForecastWarning, match="at least 60 values, or a season of at most 14"
    ):
        fitted(cycles(28, 7), 3, season=[7, 30])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"holidays": "US"}, "Holidays need dates"),
        ({"holidays": "Narnia"}, "ISO code"),
        ({"season": [7, 0]}, "season"),
    ],
)
def test_bad_input_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        fitted(noise(100), 1, **settings)
