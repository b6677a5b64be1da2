"""The search and the commands on several channels and on trials."""

import io
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import lagwise
from dynsys import systems
from genetic.effort import EFFORTS, Effort
from lagwise.cli import app

pytestmark = pytest.mark.filterwarnings("ignore::lagwise.ForecastWarning")

TINY = Effort(0.4, 4, 2, 80, 400)
STATE = pd.DataFrame(
    systems.henon(900, noise=0.01, all_variables=True) * [1, 1e5], columns=["x", "y"]
)
TRIALS = np.arange(600) // 30
SHUFFLED = pd.concat([STATE[45 * k :][:30] for k in range(20)], ignore_index=True)


@pytest.fixture(scope="module")
def auto():
    return lagwise.AutoForecaster(3, effort=TINY, n_jobs=1).fit(SHUFFLED, trials=TRIALS)


def test_whole_trials_are_held_out_and_no_forecast_leaves_its_own(auto):
    holdout = auto.search_.holdout
    assert holdout.split % 30 == len(holdout.history) % 30 == auto.accuracy_.points % 30 == 0
    outside = holdout.origins[:, None] % 30 + np.arange(holdout.steps) >= 30
    assert (np.isnan(holdout.actual[..., 0]) == outside).all()


def test_the_forecast_is_joint_named_and_covered_in_each_unit(auto):
    hits = []
    for origin in range(40, 880, 12):
        lower, upper = auto.predict_interval(3, 80, history=STATE[origin - 20 : origin])
        actual = STATE[origin : origin + 3]
        hits.append(((lower <= actual) & (actual <= upper)).mean())
        assert ((upper - lower).iloc[0] < 0.5 * STATE.std()).all()
    assert_allclose(np.mean(hits, axis=0), 0.8, atol=0.15)
    assert list(auto.predict()) == list(auto.accuracy_.by_channel) == ["x", "y"]
    assert auto.accuracy_.scores["committee"]["MAE"] < 0.1


def test_it_is_saved_updated_drawn_and_validated(auto, tmp_path):
    auto.save(tmp_path / "model")
    copy = lagwise.load(tmp_path / "model")
    pd.testing.assert_frame_equal(copy.predict(), auto.predict())
    forecast = copy.update(STATE[100:130], trials=["new"] * 30).predict(2)
    assert_allclose((forecast - STATE[130:132]) / STATE.std(), 0, atol=0.2)
    assert list(copy.update(STATE.loc[130]).predict(1).index) == [131]
    assert auto.plot(channel="y").get_ylabel() == "y"
    assert auto.validate().run.shape == (600, 2)


def test_evolution_leaves_out_a_channel_of_noise():
    Y = STATE[:500].assign(hum=np.random.default_rng(0).normal(size=500))
    auto = lagwise.AutoForecaster(effort=TINY, networks_only=True).fit(Y)
    assert auto.search_.history.channels.nunique() > 1
    assert auto.search_.best_network.genome.channels[2] == 0


def test_a_folder_belongs_to_one_layout_of_trials(tmp_path):
    auto = lagwise.AutoForecaster(effort=TINY, folder=tmp_path)
    first = auto.fit(SHUFFLED.x[:150], trials=TRIALS[:150]).predict()
    pd.testing.assert_series_equal(auto.fit(SHUFFLED.x[:150], trials=TRIALS[:150]).predict(), first)
    with pytest.raises(ValueError, match="another run"):
        auto.fit(SHUFFLED.x[:150], trials=np.arange(150) // 15)


def test_the_commands_take_channels_and_trials(tmp_path, quickly, brief_training):
    def run(*arguments):
        result = CliRunner().invoke(app, [str(argument) for argument in arguments])
        assert result.exit_code == 0, result.stderr or result.exception
        return result.stdout

    file, out = tmp_path / "rig.csv", tmp_path / "out"
    SHUFFLED.assign(t=np.arange(600) % 30 / 10, shot=TRIALS).to_csv(file, index=False)
    flags = ["--channels", "x,y", "--trials", "shot", "--horizon", 2]
    with quickly(), patch.dict(EFFORTS, quick=TINY):
        run("search", file, *flags, "--effort", "quick", "--out", out)
    written = pd.read_csv(out / "forecast.csv")
    assert list(written.channel) == ["x", "y", "x", "y"]
    assert_allclose(written.ds, [3.0, 3.0, 3.1, 3.1])
    errors = written.forecast.to_numpy().reshape(2, 2) - STATE[885:887]
    assert_allclose(errors / STATE.std(), 0, atol=0.2)
    assert "What comes next in y" in (out / "report.html").read_text()
    again = pd.read_csv(io.StringIO(run("forecast", out, file, "--trials", "shot")))
    pd.testing.assert_frame_equal(again, written)
    ranking = run("backtest", file, *flags, "--models", "naive,polynomial")
    assert "first 480 values" in ranking
    assert ranking.index("polynomial") < ranking.index("naive")
