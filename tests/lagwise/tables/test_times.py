"""Dates and times: their spellings, their step, and their faults."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from lagwise.tables import read


def values(count):
    return np.arange(count) * 7 % 11 + 0.5


def parse(times, header="date", **keywords):
    """Read a file with these times, and with values that tell its rows apart."""
    rows = [f"{time};{value}" for time, value in zip(times, values(len(times)), strict=True)]
    return read(io.StringIO("\n".join([f"{header};x", *rows])), **keywords)


def assert_follows(table, index):
    assert_array_equal(table.y, values(len(index)))
    assert table.y.index.tolist() == index.tolist()
    assert table.y.index[-1] + table.y.index.freq == index[-1] + index.freq


@pytest.mark.parametrize(
    ("step", "header", "pattern"),
    [
        *(
            ("D", "when", pattern)
            for pattern in (
                *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%d-%m-%y", "%m/%d/%y"),
                *("%d %b %Y", "%B %d, %Y", "%d-%b-%y", "%a, %d %b %Y", "%Y年%m月%d日"),
            )
        ),
        ("D", "date", "%Y%m%d"),
        ("D", "Year;Month;Day", "%Y;%m;%d"),
        ("D", "year;doy", "%Y;%j"),
        ("h", "when", "%Y-%m-%dT%H:%M:%S"),
        ("h", "when", "%m/%d/%Y %I:%M %p"),
        ("h", "when", "%a %b %d %H:%M:%S %Y"),
        ("h", "date;time", "%d.%m.%Y;%H:%M"),
        ("h", "date;hour", "%Y%m%d;%H"),
        ("h", "year;month;day;hour", "%Y;%m;%d;%H"),
        ("h", "timestamp", "%Y%m%d%H%M"),
        ("250ms", "when", "%Y-%m-%d %H:%M:%S.%f"),
        ("250ms", "when", "%d/%m/%Y %H:%M:%S,%f"),
        ("W-MON", "week", "%G-W%V"),
        ("W-MON", "week", "%G%V"),
        ("W-MON", "year;week", "%G;%V"),
        *(("MS", "month", p) for p in ("%Y-%m", "%b-%y", "%B %Y", "%m/%Y", "%m.%Y", "%YM%m")),
        ("MS", "month", "%Y%m"),
        ("MS", "month", "%Y.%m"),
        ("MS", "year;month", "%Y;%b"),
        ("MS", "date", "%d/%m/%Y"),
        ("MS", "date", "%m/%d/%y"),
    ],
)
def test_dates_are_read_however_they_are_written(step, header, pattern):
    index = pd.date_range("1998-12-30", periods=60, freq=step)
    assert_follows(parse(index.strftime(pattern), header), index)


@pytest.mark.parametrize(
    "step",
    [
        *("100ms", "15min", "D", "3D", "B", "W-SUN", "4W-TUE", "MS", "ME", "2MS", "QS", "QE"),
        *("QS-NOV", "YS", "YE-JUN", pd.DateOffset(months=1)),
        pd.offsets.CustomBusinessDay(weekmask="Tue Wed Thu Fri Sat Sun"),
    ],
)
def test_an_absent_date_is_a_gap_at_every_step(step):
    index = pd.date_range("1990-01-16", periods=40, freq=step)
    table = parse(index.delete([7, 8]))
    assert table.y.index.tolist() == index.tolist()
    assert index[-1] + table.y.index.freq == index[-1] + index.freq
    assert np.flatnonzero(table.y.isna()).tolist() == [7, 8]
    assert "after row 8" in table.warnings[0]


def test_other_spellings_of_months_and_quarters():
    months = pd.date_range("2024-01", periods=4, freq="MS")
    assert_follows(parse(["janv. 2024", "février 2024", "März 2024", "abr 2024"]), months)
    quarters = pd.date_range("2023-07", periods=3, freq="QS")
    assert_follows(parse(["2023Q3", "2023-Q4", "Q1 2024"]), quarters)
    assert_follows(parse(["2023;Q3", ";Q4", "2024;Q1"], "year;quarter"), quarters)


def test_the_last_working_day_stands_for_its_month():
    index = pd.date_range("2023-01", periods=14, freq="BME")
    assert_follows(parse(index), index)
    table = parse(index.where(index != "2023-03-31", pd.Timestamp("2023-03-30")))  # a holiday
    assert_follows(table, pd.date_range("2023-01", periods=14, freq="ME"))
    assert "moved" in table.warnings[0]


def test_numbers_that_stand_for_dates():
    assert_follows(parse([45292, 45293, 45294]), pd.date_range("2024-01-01", periods=3))
    hours = pd.date_range("2024-01-01", periods=3, freq="h", tz="UTC")
    for scale in (1, 1000):
        assert_follows(parse([scale * (1704067200 + 3600 * n) for n in range(3)], "time"), hours)


def test_two_digit_years_run_on_through_the_century():
    index = pd.date_range("1949-01", "2010-12", freq="MS")
    assert_follows(parse(index.strftime("%b-%y")), index)


def test_day_or_month_first_is_left_to_the_user_when_both_fit():
    days = [f"{n:02}/03/2024" for n in range(1, 11)]
    with pytest.raises(ValueError, match=r"'01/03/2024' in row 2.*--date-format dmy"):
        parse(days)
    assert parse(days, date_format="dmy").y.index.freq == "D"
    assert parse(days, date_format="%m/%d/%Y").y.index[-1] == pd.Timestamp("2024-10-03")


def test_dates_that_cannot_be_read_are_reported_and_take_a_pattern():
    days = [f"day {n} in 2024" for n in range(1, 5)]
    assert "--date-format" in parse(days).warnings[0]
    assert_follows(parse(days, date_format="day %j in %Y"), pd.date_range("2024", periods=4))


@pytest.mark.parametrize("start", ["2024-03-30 20:00", "2024-10-26 20:00"])
@pytest.mark.parametrize("pattern", ["%Y-%m-%dT%H:%M:%S%z", "%d.%m.%Y %H:%M %Z", None])
def test_a_clock_change_loses_no_hour(start, pattern):
    index = pd.date_range(start, periods=12, freq="h", tz="Europe/Berlin")
    if pattern:
        assert_follows(parse(index.strftime(pattern)), index)
    else:
        assert_follows(parse(index.tz_localize(None), timezone="Europe/Berlin"), index)


def test_an_unmarked_clock_change_names_its_flag():
    spring, autumn = (
        pd.date_range(start, periods=12, freq="h", tz="Europe/Berlin").tz_localize(None)
        for start in ("2024-03-30 20:00", "2024-10-26 20:00")
    )
    assert "--timezone" in parse(spring).warnings[0]
    with pytest.raises(ValueError, match=r"rows 8 and 9.*--timezone"):
        parse(autumn)


def test_days_stay_days_across_a_clock_change():
    index = pd.date_range("2024-03-25", periods=20, tz="Europe/Berlin")
    assert_follows(parse(index), pd.date_range("2024-03-25", periods=20))
    assert_follows(parse(index.tz_convert("UTC"), timezone="Europe/Berlin"), index)


@pytest.mark.parametrize(("rate", "decimals"), [(100, 2), (256, 3), (60, 2), (75, 2), (3, 6)])
def test_rounded_times_give_the_true_step(rate, decimals):
    table = parse([f"{n / rate:.{decimals}f}" for n in range(2000)], "t")
    assert table.dt == pytest.approx(1 / rate, rel=5e-4)
    assert_array_equal(table.y, values(2000))
    assert table.warnings == ()


def test_a_dropped_sample_is_a_gap():
    table = parse([f"{n * 1e-9:.3e}" for n in range(100) if n != 50], "Time (s)")
    assert table.dt == 1e-9
    assert np.flatnonzero(table.y.isna()).tolist() == [50]


def test_years_and_times_of_day_are_numbers():
    assert parse([1700, 1701, 1702], "year").y.index.tolist() == [1700, 1701, 1702]
    table = parse(["23:59:00", "23:59:30", "00:00:00", "00:00:30"], "clock")
    assert (table.dt, len(table.y)) == (30, 4)


def test_a_wandering_clock_is_evened_out_and_reported():
    index = pd.date_range("2024-01-01", periods=30, freq="min")
    table = parse(index + pd.to_timedelta([0, 2, -1] * 10, unit="s"))
    assert_follows(table, index)
    assert "rows 3, 4, 6" in table.warnings[0]


@pytest.mark.parametrize("seconds", [60.4, 1 / 256])
def test_a_step_that_is_not_round_does_not_drift(seconds):
    times = (pd.Timestamp("2024") + pd.to_timedelta(seconds * np.arange(900), unit="s")).round("us")
    assert abs(parse(times).y.index - times).max().total_seconds() < seconds / 100


def test_shuffled_rows_are_sorted_and_reported():
    table = parse(["2024-01-01", "2024-01-03", "2024-01-02", "2024-01-04"])
    assert_array_equal(table.y, values(4)[[0, 2, 1, 3]])
    assert "row 4" in table.warnings[0]


def test_doubled_times_are_named_and_can_be_merged():
    days = ["2024-01-01", "2024-01-02", "2024-01-02", "2024-01-03"]
    with pytest.raises(ValueError, match=r"2024-01-02 \(rows 3 and 4\).*--aggregate"):
        parse(days)
    assert parse(days, aggregate="sum").y.tolist() == [0.5, 11, 10.5]
    assert_array_equal(parse(days, time="none").y, values(4))


def test_a_row_that_was_pasted_twice_counts_once():
    table = read(io.StringIO("t,x\n1,5\n2,3\n2,3\n3,9\n"))
    assert table.y.tolist() == [5, 3, 9]
    assert "rows 3 and 4" in table.warnings[0]


def test_uneven_times_are_named_and_can_be_resampled():
    times = [0, 1, 2, 2.5, 3, 4, 5, 6.4, 7, 8, 9, 10]
    with pytest.raises(ValueError, match=r"not evenly spaced at rows 5, 6, 9 and 10.*--step"):
        parse(times, "t")
    table = parse(times, "t", step=4, aggregate="max")
    assert (table.y.to_dict(), table.dt) == ({0: 10.5, 4: 9.5, 8: 8.5}, 4)


def test_resampling_sums_the_series_and_averages_its_drivers():
    days = pd.date_range("2024-01-01", "2024-04-10")
    frame = pd.DataFrame({"date": days, "sales": 2.0, "heat": days.month * 10.0})
    table = read(frame[days.month != 2], "sales", "heat", step="month", aggregate="sum")
    assert_array_equal(table.y, [62, np.nan, 60 + 2, 20])
    assert_array_equal(table.X["heat"], [10, np.nan, 30, 40])
    assert "sums for 2024-04-01" in table.warnings[-1]


@pytest.mark.parametrize(
    ("times", "keywords", "message"),
    [
        (["2024-02-27", "2024-02-28", "2024-02-30"], {}, "Row 4 holds '2024-02-30'"),
        (["2024-01-01", "", "2024-01-03"], {}, "Row 3 has no time"),
        (["2024-01-01", "2024-01-02", "2024-01-03", "2042-01-04"], {}, r"2042-01-04 \(row 5\)"),
        (pd.date_range("2024", periods=20, freq="SMS"), {}, "not evenly spaced"),
        (["2024-01-01", "2024", "2024-01-03"], {}, "Row 3 holds '2024'"),
        (["05-Jan", "06-Jan", "07-Jan"], {}, "no year"),
        (["2024-01-01", "2024-01-02"], {"step": "1ms"}, "longer step="),
        (["2024-01-01", "2024-01-02"], {"step": 2}, "15min"),
        ([1, 2, 3], {"step": "day"}, "positive number"),
        (["2024-03-31 01:00", "2024-03-31 02:00"], {"timezone": "Europe/Paris"}, "row 3"),
    ],
)
def test_a_faulty_time_is_named(times, keywords, message):
    with pytest.raises(ValueError, match=message):
        parse(times, **keywords)


def test_the_gas_weeks_keep_every_row_in_order():
    table = read("example:gas", exog="max_temperature")
    raw = read("example:gas", time="none").y
    assert len(raw) == 610
    assert table.y.dropna().tolist() == raw.tolist()
    assert table.y.isna().sum() == 6
    assert table.y.index[-1] == pd.Timestamp.fromisocalendar(2012, 23, 1)
    assert table.X.index.equals(table.y.index)
    said = " ".join(table.warnings)
    assert "week 30 of 2002 (rows 102 and 103)" in said
    assert "3 from 2006-10-09 (after row 320)" in said
    assert read("example:gas", aggregate="sum").y.sum() == raw.sum()


def test_a_mistyped_week_takes_the_absent_one():
    table = parse(["2023;29", "2023;30", "2023;30", "2023;32"], "year;week")
    assert_follows(table, pd.date_range("2023-07-17", periods=4, freq="W-MON"))


def test_trailing_rows_without_a_value_are_the_future():
    text = "date,y,heat,open\n2024-01-01,5,1.5,yes\n2024-01-02,3,,no\n2024-01-03,,3.5,TRUE\n"
    table = read(io.StringIO(text + "2024-01-04,,,\n"), exog="heat,open")
    assert table.y.tolist() == [5, 3]
    assert_array_equal(table.X, [[1.5, 1], [np.nan, 0]])
    assert table.future.to_dict("index") == {pd.Timestamp("2024-01-03"): {"heat": 3.5, "open": 1}}
    assert "row 5" in table.warnings[0]
    assert read(io.StringIO(text), "y").future is None


@pytest.mark.parametrize(("rate", "decimals"), [(800, 3), (750, 3), (128, 2), (30, 2), (360, 3)])
@pytest.mark.parametrize("start", [0, 12.3456])
def test_stamps_that_are_coarser_than_their_step_invent_no_gaps(rate, decimals, start):
    table = parse([f"{start + n / rate:.{decimals}f}" for n in range(600)], "t")
    assert (table.y.tolist(), table.dt) == (values(600).tolist(), pytest.approx(1 / rate))


def test_rounded_milliseconds_and_dates_invent_no_gaps_but_keep_true_ones():
    assert parse(np.round(np.arange(200) * 1.25).astype(int), "time (ms)").dt == 1.25
    index = pd.date_range("2024", periods=200, freq="1250us")
    assert_follows(parse(index.round("ms")), index)
    table = parse([f"{n / 800:.3f}" for n in range(400) if not 100 <= n < 110], "t")
    assert np.flatnonzero(table.y.isna()).tolist() == list(range(100, 110))


@pytest.mark.parametrize("hours", [range(9, 17), [8, 9, 10, 11, 14, 15, 16]])
@pytest.mark.parametrize("days", [5, 7])
def test_hours_that_never_have_a_row_are_no_gaps(hours, days):
    every = pd.date_range("2024-03-04", periods=24 * 28, freq="h")
    index = every[every.hour.isin(hours) & (every.day_of_week < days)]
    y = parse(index.delete(30)).y
    assert y.index.tolist() == index.tolist()
    assert np.flatnonzero(y.isna()).tolist() == [30]


@pytest.mark.parametrize("start", ["1500-01-01", "1670-01-01", "2255-01-01", "2900-01-01"])
@pytest.mark.parametrize("step", ["MS", "D", "h", "YS"])
def test_dates_may_lie_outside_the_range_of_nanoseconds(start, step):
    index = pd.date_range(start, periods=400, freq=step, unit="s")
    assert_follows(parse(index.strftime("%Y-%m-%d %H:%M")), index)
    assert_follows(parse(index.strftime("%Hh%j/%Y"), date_format="%Hh%j/%Y"), index)


@pytest.mark.parametrize("count", [14, 30, 120])
def test_the_only_reading_with_an_even_step_wins(count):
    index = pd.date_range("2001-02-01", periods=count, freq="MS")
    assert_follows(parse([f"{day.month}/1/{day:%y}" for day in index]), index)


def test_a_step_of_m_is_not_guessed():
    index = pd.date_range("2024", periods=60, freq="min")
    with pytest.raises(ValueError, match=r"--step 15min.*--step 15month"):
        parse(index, step="15m")
    assert len(parse(index, step="15 Minutes").y) == 4


def test_days_go_on_where_the_clocks_skip_midnight():
    days = pd.date_range("2022-09-05", periods=12)
    for keywords in ({}, {"step": "day"}):
        y = parse(days.date, timezone="America/Santiago", **keywords).y
        assert (y.index.date.tolist(), y.tolist()) == (days.date.tolist(), values(12).tolist())


@pytest.mark.parametrize(
    "odd", ["2024-01-02 25:00", "2024-02-30 00:00", "2024-01-02 00:0x", "2024", "NaT"]
)
def test_one_faulty_date_far_down_among_plain_ones_is_named(odd):
    times = list(pd.date_range("2024", periods=600, freq="h").strftime("%Y-%m-%d %H:%M"))
    times[500] = odd
    with pytest.raises(ValueError, match="Row 502"):
        parse(times)
