import numpy as np
import pandas as pd
import pytest

MONTHS = pd.date_range("2015-01-01", periods=60, freq="MS")
SALES = 100 + np.arange(60) + 20 * (MONTHS.month == 12)


@pytest.fixture
def run(run, tmp_path):
    def backtest(frame, flags, code=0):
        return run("backtest", "-", "--out", tmp_path, *flags.split(), rows=frame, code=code)

    return backtest


def sales(values=SALES):
    return pd.DataFrame({"ds": MONTHS[: len(values)], "y": values})


def ranked(result):
    lines = result.stdout.split("\n\n")[1].splitlines()
    return [line.split()[0] for line in lines[1:]]


def test_the_table_is_ranked_and_the_season_comes_from_the_dates(run, tmp_path):
    result = run(sales(), "--horizon 2 --models mean,seasonal-naive,ets")
    assert "first 48 values. Origins: 6; horizon: 2; loop: closed; season: 12;" in result.stdout
    assert ranked(result) == ["ets", "seasonal-naive", "mean"]
    scores = pd.read_csv(tmp_path / "scores.csv", index_col="model")
    assert scores.loc["seasonal-naive", "rmse"] == 12
    forecasts = pd.read_csv(tmp_path / "forecasts.csv", parse_dates=["ds"])
    assert forecasts["ds"].tolist() == list(MONTHS[-12:])


def test_the_flags_reach_the_backtest(run, tmp_path):
    result = run(
        sales(), "--horizon 2 --models naive,mean --test 3 --stride 1 --loop open --refit 1"
    )
    forecasts = pd.read_csv(tmp_path / "forecasts.csv")
    assert forecasts["naive"].tolist() == [156, 157, 157, 158]
    assert forecasts["mean"].tolist() == pytest.approx(
        np.repeat([SALES[:57].mean(), SALES[:58].mean()], 2)
    )
    assert "rests on 2" in result.stderr


def test_a_model_that_fails_is_named_and_the_rest_are_ranked(run):
    result = run(sales(SALES[:12]), "--horizon 1 --models mlp,drift")
    assert ranked(result) == ["drift", "mlp"]
    assert "mlp failed: The series is too short" in result.stderr


def test_many_series_are_pooled_and_a_bad_one_is_named(run):
    parts = {"a": SALES, "b": 1000 * SALES, "tiny": SALES[:3]}
    frame = pd.concat(sales(values).assign(unique_id=name) for name, values in parts.items())
    result = run(frame, "--horizon 3 --models mean,theta")
    assert ranked(result) == ["theta", "mean"]
    assert "2 series" in result.stdout
    assert "tiny failed: " in result.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--horizon 0", "horizon"),
        ("--horizon 70", "too short"),
        ("--horizon 1 --models oracle", "Choose from"),
        ("--horizon 1 --test 0", "test"),
        ("--horizon 1 --season 0", "season"),
        ("--horizon 1 --rank-by luck", "rank_by"),
    ],
)
def test_bad_flags_exit_with_2_and_name_the_cause(run, flags, cause):
    assert cause in run(sales(), flags, code=2).stderr
