"""Channels and trials in a table, and the one door for tables, files, frames and arrays."""

import io
import re
from itertools import product

import numpy as np
import pandas as pd
import polars
import pytest
from numpy.testing import assert_array_equal

from genetic import Effort
from lagwise.forecasting import auto
from lagwise.tables import read, read_many
from lagwise.tables.door import observe

Y = np.random.default_rng(0).normal(size=(24, 2)).round(3)
TRIALS = pd.DataFrame(
    {"run": np.repeat(list("pqr"), 8), "t": np.tile(np.arange(8) / 4, 3), "a": Y.T[0], "b": Y.T[1]}
)
ONE = TRIALS.drop(columns="run").assign(t=np.arange(24) / 4)


def csv(frame):
    return io.StringIO(frame.to_csv(index=False))


@pytest.mark.parametrize("channels", ["a,b", ["a", "B"], "all"])
def test_channels_are_one_system(channels):
    [table] = read_many(csv(ONE), channels=channels)
    assert_array_equal(table.y, Y)
    assert (table.y.columns.tolist(), table.dt, table.trials) == (["a", "b"], 0.25, None)
    assert [line.get_label() for line in table.plot().lines] == ["a", "b"]


@pytest.mark.parametrize(
    "frame",
    [
        TRIALS,
        TRIALS.sort_values("t", kind="stable"),
        TRIALS.assign(t=np.arange(24) / 4 + np.repeat([0, 500, 900], 8)),
        TRIALS.assign(run=TRIALS["run"].where(TRIALS["t"] == 0)),
    ],
)
def test_time_may_restart_or_jump_between_trials(frame):
    table = read(csv(frame), channels="a,b", trials="run")
    assert_array_equal(table.y, Y)
    assert_array_equal(table.trials, TRIALS["run"])
    assert (table.dt, table.warnings) == (0.25, ())
    assert "3 trials of 8 samples" in table._repr_html_()


def test_trials_of_two_samples_keep_their_step():
    assert read(TRIALS[TRIALS["t"] < 0.5], "a", trials="run").dt == 0.25


def test_an_absent_row_is_a_gap_in_its_trial():
    frame = TRIALS.drop(11)
    by_name = observe(frame, trials="run")
    by_label = observe(frame.drop(columns="run"), trials=frame["run"])
    assert_one_recording(by_name, by_label)
    assert_array_equal(by_name.y, np.where(np.arange(24)[:, None] == 11, np.nan, Y))
    assert_array_equal(by_name.trials, np.repeat([0, 1, 2], 8))
    assert by_name.axis.dt == 0.25
    assert "no row for 1 time" in by_name.notes[0]


@pytest.mark.parametrize(
    ("frame", "keywords", "message"),
    [
        (TRIALS.assign(t=TRIALS["t"] * np.repeat([1, 2, 1], 8)), {}, "step of 0.5 in trial 'q'"),
        (TRIALS.assign(run=range(24)), {}, "label of its own"),
        (TRIALS, {"column": "a"}, "not both"),
    ],
)
def test_trials_that_do_not_make_one_recording_are_refused(frame, keywords, message):
    with pytest.raises(ValueError, match=message):
        read(frame, channels="a,b", trials="run", **keywords)


def test_every_kind_of_source_gives_the_same_values_and_step(tmp_path):
    frame = ONE[["t", "a"]]
    frame.to_csv(path := tmp_path / "a.csv", index=False)
    others = (frame, frame[::-1], frame.set_index("t"), polars.DataFrame(frame.to_dict("list")))
    for source in (path, str(path), read(path), read(path).y, *others):
        seen = observe(source)
        assert_array_equal(seen.values, Y[:, :1])
        assert (seen.axis.dt, seen.axis.index[-1], seen.notes) == (0.25, 5.75, ())
    assert (observe(Y).axis.dt, observe(Y).axis.index) == (None, None)


DAYS = pd.date_range("2024-01-01", periods=48, name="date")
HOURS = pd.date_range("2024-03-04", periods=24 * 9, freq="h", name="date")
EVERY = np.arange(48)
TIMES = {
    "days": DAYS,
    "months": pd.date_range("2020", periods=48, freq="MS", name="date"),
    "working days": pd.bdate_range("2024", periods=48, name="date"),
    "opening hours": HOURS[HOURS.hour.isin(range(9, 17)) & (HOURS.day_of_week < 5)][:48],
    "a zone": pd.date_range("2024-03-30", periods=48, freq="h", tz="UTC", name="date"),
    "seconds": pd.Index(EVERY / 4, name="t (s)"),
}
ROWS = {
    "newest first": EVERY[::-1],
    "shuffled, with gaps": np.random.default_rng(0).permutation(np.delete(EVERY, [11, 12, 30])),
    "a row pasted twice": np.insert(EVERY, 20, 20),
}
KEPT = {
    "ten working days": TIMES["working days"][:10],
    "last working days": pd.date_range("2020", periods=48, freq="BME", name="date"),
}
# A pandas object keeps such labels, where a file gets those of the even steps.
INEXACT = {
    "a wandering clock": (DAYS + pd.to_timedelta([0, 30, -20] * 16, "min")).rename("date"),
    "rounded milliseconds": pd.Index(np.round(1.25 * EVERY).astype(int), name="time (ms)"),
    "rounded dates": pd.date_range("2024", periods=48, freq="1250us", name="date").round("ms"),
}


def assert_one_recording(filed, framed, has_same_labels=True):
    assert_array_equal(filed.values, framed.values)
    assert_array_equal(filed.trials, framed.trials)
    assert (filed.axis.dt, filed.axis.fs) == (framed.axis.dt, framed.axis.fs)
    assert filed.axis.index.equals(framed.axis.index) == has_same_labels
    doubts = "out of order|off the even step|no row for .*? times?|counts once"
    assert re.findall(doubts, str(filed.notes)) == re.findall(doubts, str(framed.notes))


@pytest.mark.parametrize(
    ("times", "rows"), [*product(TIMES, ROWS), *((times, None) for times in KEPT | INEXACT)]
)
def test_a_file_and_a_pandas_object_of_the_same_rows_give_one_recording(times, rows):
    index = (TIMES | KEPT | INEXACT)[times]
    y = pd.Series(Y.ravel()[: len(index)], index, name="x").iloc[ROWS.get(rows, slice(None))]
    filed, framed = observe(csv(y.reset_index())), observe(y)
    assert_one_recording(filed, framed, times not in INEXACT)
    assert_array_equal(
        filed.y[filed.is_known], Y.ravel()[np.unique(ROWS.get(rows, EVERY[: len(y)]))]
    )


def test_times_that_stop_a_file_are_a_warning_for_a_pandas_object():
    uneven, doubled = [0, 1, 2, 2.4, 3, 4, 5.3, 7], [0, 1, 1, 2, 3, 4, 5, 6.0]
    for times, fault in ((uneven, "not evenly spaced"), (doubled, "several rows at the same time")):
        y = pd.Series(Y[:8, 0], pd.Index(times, name="t"), name="x")
        with pytest.raises(ValueError, match=fault):
            observe(csv(y.reset_index()))
        assert_array_equal(observe(y).y, y)
        assert fault in observe(y).notes[0]
    slower = ONE.assign(t=TRIALS["t"] * np.repeat([1, 2, 1], 8))
    assert "step of 0.5 in trial" in observe(slower, trials=TRIALS["run"]).notes[0]


def test_a_frame_keeps_its_channels_and_a_file_asks_for_them():
    assert_array_equal(observe(ONE).y, Y)
    assert observe(pd.DataFrame(Y)).names == (0, 1)
    with pytest.raises(ValueError, match=r"channels=.*lagwise\.read"):
        observe(csv(ONE))


def test_a_given_step_wins():
    assert (observe(ONE, fs=250).axis.dt, observe(ONE, dt=2).axis.dt) == (0.004, 2)
    with pytest.raises(ValueError, match="not both"):
        observe(ONE, dt=1, fs=1)


@pytest.mark.filterwarnings("ignore::lagwise.ForecastWarning")
def test_a_forecaster_takes_a_file_or_a_table_with_its_step_and_drivers(tmp_path, monkeypatch):
    steps = []
    monkeypatch.setattr(auto, "analyze", lambda y, dt: steps.append(dt or y.axis.dt))
    frame = pd.DataFrame({"t": np.arange(48) / 4, "a": Y.ravel(), "heat": Y.T.ravel()})
    frame[["t", "a"]].to_csv(path := tmp_path / "a.csv", index=False)
    least = Effort(work=0.01, population=1, finalists=1, max_weights=10, max_patterns=50)
    model = auto.AutoForecaster(season=1, effort=least, families=["mlp"], networks_only=True)
    assert model.fit(path).predict(1).index.tolist() == [12]
    assert model.set_params(dt=2).fit(read(frame, "a", "heat")).driver_names_ == ["heat"]
    assert steps == [0.25, 2]
