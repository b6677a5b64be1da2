"""pandas input is held to the checks of a file."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import nets
from dynsys.timeaxis.calendar import calendar_season

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

DAYS = pd.date_range("2024-01-01", periods=84)
WEEK = np.array([10.0, 12, 15, 11, 20, 30, 25])
Y = pd.Series(WEEK[DAYS.day_of_week], DAYS)
NOISY = Y + np.random.default_rng(0).normal(0, 0.01, len(Y))
HEAT = pd.DataFrame({"heat": np.random.default_rng(1).normal(size=len(Y))}, DAYS)


def assert_weekdays(forecast, first):
    assert forecast.index.tolist() == pd.date_range(first, periods=len(forecast)).tolist()
    assert_allclose(forecast, WEEK[forecast.index.day_of_week], atol=0.2)


@pytest.mark.parametrize(
    "spelled", [lambda y: y, lambda y: y.to_period(), lambda y: y.tz_localize("Asia/Tokyo")]
)
@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        (np.delete(range(84), [40, 80]), "no row for 2 times, left as gaps: 1 from 2024-02-10"),
        (np.random.default_rng(0).permutation(84), "out of order"),
        (np.arange(84)[::-1], None),
    ],
)
def test_rows_are_sorted_and_absent_ones_are_gaps(rows, doubt, spelled):
    with pytest.warns(UserWarning, match=doubt) if doubt else warnings.catch_warnings():
        forecast = nets.SeasonalNaive(7).fit(spelled(Y).iloc[rows]).predict(7)
    assert forecast.tolist() == WEEK.tolist()
    assert str(forecast.index[0]).startswith("2024-03-25")


def test_uneven_times_are_taken_row_by_row_with_a_warning_at_the_callers_line():
    y = pd.Series([4.0, 1, 7, 2, 9], [0, 0.8, 2.1, 2.6, 4.4])
    with pytest.warns(UserWarning, match="not evenly spaced") as caught:
        assert nets.Naive().fit(y).predict(1).tolist() == [9]
    assert caught[0].filename == __file__


def test_positions_and_one_step_forecasts_refer_to_the_rows_as_given():
    model, given = nets.SeasonalNaive(7).fit(Y), Y.drop(DAYS[20])
    with pytest.warns(UserWarning, match="no row"):
        assert_array_equal(model.predict_from(given, [30], 3)[0], given.iloc[30:33])
    pd.testing.assert_series_equal(model.predict_one_step(Y[::-1]).iloc[:70], Y[::-1].iloc[:70])
    with pytest.warns(UserWarning, match="no row"):
        result = nets.backtest(nets.SeasonalNaive(7), given, 7, origins=[21, 40])
    assert result.table["mae"].iloc[0] == 0
    assert result.forecasts["ds"].iloc[0] == given.index[21]


def test_drivers_are_matched_by_date():
    def forecast(past, future):
        model = nets.MLP(lags=1, hidden=()).fit(3 * HEAT["heat"][:70], past)
        return model.predict(5, future)

    right = forecast(HEAT[:70], HEAT[70:75])
    assert_allclose(right, 3 * HEAT["heat"][70:75], atol=0.1)
    assert_array_equal(forecast(HEAT[:70][::-1], HEAT[70:75][::-1]), right)
    assert_array_equal(forecast(HEAT, HEAT), right)
    for past, future in ((HEAT[3:73], HEAT[70:75]), (HEAT[:70], HEAT[72:77])):
        with pytest.warns(UserWarning, match="dates of X .* are not those that are needed"):
            forecast(past, future)


@pytest.mark.parametrize("step", ["h", "2D", "W", "MS"])
def test_a_history_with_another_step_is_refused(step):
    history = Y.set_axis(pd.date_range("2024-06-01", periods=len(Y), freq=step))
    with pytest.raises(ValueError, match="history has another step"):
        nets.Naive().fit(Y).predict(1, history=history)


def test_a_history_on_numbers_must_have_the_same_step_too():
    model = nets.Naive().fit(Y.set_axis(np.arange(84) / 10))
    with pytest.raises(ValueError, match=r"step of 0\.5, and the training series one of 0\.1"):
        model.predict(1, history=Y.set_axis(np.arange(84) / 2))


SEASONAL = [nets.Theta(7), nets.Transformed(nets.Mean(), [nets.Deseasonalise(7)])]


@pytest.mark.parametrize("model", SEASONAL)
def test_a_history_is_placed_in_the_season_by_its_labels_or_with_a_warning(model):
    model.fit(NOISY[:56])
    assert_weekdays(model.predict(7, history=NOISY[59:80][::-1]), DAYS[80])
    with pytest.warns(UserWarning, match="nothing says when this history starts"):
        model.predict(7, history=NOISY[59:80].to_numpy())
    numbered = NOISY.reset_index(drop=True)
    forecast = model.fit(numbered[:56]).predict(4, history=numbered[59:80])
    assert_allclose(forecast, Y[80:], atol=0.2)


def test_a_model_with_no_clock_takes_any_array_in_silence():
    assert nets.SeasonalNaive(7).fit(NOISY).predict(1, history=WEEK).tolist() == [10]


def test_a_short_history_goes_on_at_the_training_step():
    y = Y.set_axis(pd.bdate_range("2024-01-01", periods=84))
    friday = nets.Naive().fit(y[:40]).predict(2, history=y.iloc[[43, 44]])
    assert friday.index.tolist() == y.index[45:47].tolist()


@pytest.mark.parametrize("end", ["2022-09-09", "2022-09-11", "2022-09-13"])
def test_days_go_on_where_the_clocks_skip_midnight(end):
    days = pd.date_range(end=end, periods=20)
    y = Y[:20].set_axis(days.tz_localize("America/Santiago", nonexistent="shift_forward"))
    found = nets.Naive().fit(y).predict(4).index
    assert found.tz_localize(None).normalize().equals(pd.date_range(end, periods=5)[1:])
    assert found.hour.tolist() == [int(day == 11) for day in found.day]


def test_forecasts_skip_closed_hours_and_pass_the_year_2262():
    hours = pd.date_range("2024-03-04", periods=24 * 26, freq="h")
    hours = hours[hours.hour.isin([8, 9, 10, 14, 15]) & (hours.day_of_week < 5)]
    model = nets.Naive().fit(pd.Series(np.arange(75.0), hours[:75]))
    assert model.predict(25).index.tolist() == hours[75:].tolist()
    assert calendar_season(model.index_) == 5
    years = Y.set_axis(pd.date_range(end="2260", periods=84, freq="YS"))
    assert nets.Naive().fit(years).predict(5).index.year.tolist() == list(range(2261, 2266))
