import numpy as np
import pandas as pd
import pytest

import nets
from dynsys.door import as_recording
from nets.ensemble.calendar import Calendar


def daily_shape(hours):
    return np.exp(-(((np.asarray(hours) - 12) / 3.0) ** 2))


def seated(y):
    history = as_recording(y)
    calendar = Calendar.of(history, [24], None)
    committee = nets.Committee([nets.SeasonalNaive(24)])._learn(calendar.ordinary(history))
    return calendar.seat(committee, history)


@pytest.mark.parametrize(
    ("zone", "change"),
    [
        ("Europe/Berlin", "2021-03-28"),
        ("Europe/Berlin", "2021-10-31"),
        ("US/Eastern", "2021-11-07"),
    ],
)
def test_the_day_keeps_its_shape_from_every_origin_around_a_change_of_the_clocks(zone, change):
    start = pd.Timestamp(change) - pd.Timedelta(days=10)
    dates = pd.date_range(start, periods=24 * 15, freq="h", tz=zone)
    y, origins = pd.Series(daily_shape(dates.hour), dates), np.arange(24 * 8, 24 * 12)
    forecasts = seated(y[: origins[0]])._predict(as_recording(y), origins, 48)
    # From inside the repeated hour, the rest of it gets the forecast for 3:00.
    np.testing.assert_allclose(forecasts, y.to_numpy()[origins[:, None] + np.arange(48)], atol=2e-4)


def test_no_forecast_sees_its_own_origin():
    for start in ("2021-03-25", "2021-10-28"):
        dates = pd.date_range(start, periods=120, freq="h", tz="Europe/Berlin")
        history = as_recording(pd.Series(np.arange(120.0), dates))
        calendar, origins = Calendar(dates), np.arange(10, 120)
        last = nets.Committee([nets.Naive()])._learn(calendar.ordinary(history))
        ages = origins - calendar.seat(last, history)._predict(history, origins, 1)[:, 0]
        assert set(ages) <= {1, 2}


def test_a_day_that_follows_the_sun_is_left_alone():
    dates = pd.date_range("2021-03-10", periods=24 * 40, freq="h", tz="Europe/Berlin")
    y = pd.Series(daily_shape(dates.tz_convert("UTC").hour), dates)
    assert Calendar.of(as_recording(y), [24], None).clock is None
