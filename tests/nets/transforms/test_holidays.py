import holidays
import numpy as np
import pandas as pd
import pytest

import nets


def with_holidays(dates, country="US", **region):
    listed = holidays.country_holidays(country, years=range(2014, 2025), **region)
    return np.array([date in listed for date in dates.date])


def noise(n):
    return np.random.default_rng(0).normal(size=n)


def model(country, season):
    return nets.Transformed(nets.MultiSeasonalSmoothing(season), [nets.Holidays(country, season)])


def test_a_holiday_is_a_day_of_rest_and_the_day_before_has_its_own_effect():
    dates = pd.date_range("2017-01-01", "2021-12-31")
    is_holiday = with_holidays(dates)
    truth = np.where(is_holiday | (dates.day_of_week == 6), 60.0, 100.0)
    truth *= np.where(np.roll(is_holiday, -1) & ~is_holiday, 1.2, 1)
    y = pd.Series(truth * (1 + 0.01 * noise(len(dates))), dates)
    fitted = model("US", 7).fit(y[:"2020"])
    # In 2021 Independence Day fell on a Sunday, and Juneteenth was a holiday for the first time.
    np.testing.assert_allclose(fitted.predict(364), truth[-365:-1], rtol=0.07)
    assert fitted.transforms_[0].effects_["Labor Day"] == pytest.approx(-0.4, abs=0.02)


def test_on_hourly_values_a_holiday_takes_the_shape_of_a_sunday():
    dates = pd.date_range("2019-01-01", "2019-10-04", freq="h")
    is_off = with_holidays(dates, "DE", subdiv="BY") | (dates.day_of_week >= 5)
    truth = np.where(is_off, 2.0 * (dates.hour == 14), 10.0 * dates.hour.isin([8, 17]))
    y = pd.Series(truth + 0.1 * noise(len(dates)), dates)
    forecast = model("de-by", [24, 168]).fit(y[:-49]).predict(49)  # 3 October is a Thursday
    np.testing.assert_allclose(forecast, truth[-49:], atol=0.6)


@pytest.mark.parametrize("step", ["MS", "ME", "period"])
def test_easter_moves_between_months(step):
    months = pd.period_range("2005-01", "2024-12", freq="M")
    days = [d for d, name in holidays.GB(years=range(2005, 2025)).items() if name == "Good Friday"]
    truth = 100.0 + 20 * months.isin(pd.PeriodIndex(days, freq="M"))
    index = months if step == "period" else pd.date_range("2005-01-01", periods=240, freq=step)
    forecast = model("GB", 12).fit(pd.Series(truth + 0.3 * noise(240), index)[:-24]).predict(24)
    np.testing.assert_allclose(forecast, truth[-24:], atol=2.5)


def test_holidays_that_do_nothing_get_no_effect():
    y = pd.Series(noise(1100), pd.date_range("2017-01-01", periods=1100))
    assert model("FR", None).fit(y).transforms_[0].effects_.abs().max() < 0.3  # 3 errors give 0.6


@pytest.mark.parametrize(
    ("country", "message"),
    [
        ("Germani", '"DE" for Germany'),
        ("XX", "ISO code"),
        (True, "ISO code"),
        ("US-ZZ", "no region 'ZZ'. Use one of AK"),
    ],
)
def test_an_unknown_country_is_named(country, message):
    with pytest.raises(ValueError, match=message):
        model(country, None).fit(pd.Series(noise(50), pd.date_range("2020", periods=50)))


def test_holidays_need_dates():
    with pytest.raises(ValueError, match=r"need dates.*DatetimeIndex"):
        model("US", None).fit(noise(50))
