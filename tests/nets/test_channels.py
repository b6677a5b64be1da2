"""Joint forecasts of several channels, and learning from trials."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import nets
from dynsys import systems
from dynsys.door import as_recording

STATE = systems.henon(700, all_variables=True) * [1, 1e4]
JOINT = [
    nets.MLP(1, (5,), max_iter=40),
    nets.TDNN(1, (5,), taps=2, max_iter=40),
    nets.GammaNetwork(2, (5,), max_iter=40),
    nets.ElmanNetwork(1, (5,), max_iter=40),
    nets.LocalLinear(1),
    nets.LocalConstant(1),
    nets.Counterpropagation(1, scaling="series"),
    nets.Polynomial(1),
    nets.Committee([nets.Polynomial(1), nets.Naive()], "constrained"),
]
each_joint_model = pytest.mark.parametrize("model", JOINT, ids=lambda m: type(m).__name__)


@each_joint_model
def test_one_lag_of_the_whole_state_is_enough(model):
    """Neither of Hénon's variables follows from its own last value."""
    origins = np.arange(600, 690)
    forecasts = model.fit(STATE[:600]).predict_from(STATE, origins, 2)
    errors = (forecasts - STATE[origins[:, None] + np.arange(2)]) / STATE.std(axis=0)
    assert np.abs(errors).mean() < 0.06


@each_joint_model
def test_no_pattern_crosses_a_trial(model):
    """Each trial starts afresh, so a pattern across two would contradict the rule."""
    orbit = systems.logistic(4000)
    y, trials = orbit.reshape(100, 40)[:, :8].ravel(), np.repeat(np.arange(100), 8)
    error, crossed = (
        np.abs(model.fit(y, trials=labels).predict_one_step(orbit[:300]) - orbit[:300])[60:].mean()
        for labels in (trials, None)
    )
    assert error < 0.3 * crossed


def test_a_channel_can_be_left_unread_and_a_gap_in_one_is_bridged_from_the_others():
    Y = pd.DataFrame(STATE, columns=["x", "y"])
    model = nets.Polynomial({"x": 2}, 2).fit(Y[:600])
    assert len(model.map_.lags) == 2
    holed = Y.copy()
    holed.loc[610:680, "x"] = np.nan  # far longer than a closed loop could follow
    whole = nets.Polynomial({"y": [1, 2]}, 4).fit(Y[:600])
    assert_allclose(whole.predict(3, history=holed[:681]), Y[681:684], rtol=1e-5)


def test_gradients_across_channels_are_the_maps_jacobian():
    gradients = nets.MLP(1, (6,)).fit(STATE).gradients(STATE)[1:]
    expected = np.tile([[0, 1e-4], [0.3e4, 0]], (699, 1, 1))
    expected[:, 0, 0] = -2.8 * STATE[:-1, 0]
    units = STATE.std(axis=0)
    assert np.abs((gradients - expected) * units / units[:, None]).mean() < 0.01


@pytest.mark.parametrize("model", [nets.MLP(2, outputs=2, scaling="window"), nets.JordanNetwork(2)])
def test_derivatives_through_a_joint_rollout_match_finite_differences(model):
    model.set_params(hidden=(3,), max_iter=2).fit(STATE[:60])
    patterns = model._patterns(model.training_, model._architecture, np.random.default_rng(0), 4)
    theta = model.weights_
    numeric = [
        (patterns.squared_error(theta + h) - patterns.squared_error(theta - h)) / 4e-6
        for h in 1e-6 * np.eye(len(theta))
    ]
    assert_allclose(patterns.linearise(theta).gradient, numeric, rtol=1e-4, atol=1e-5)


def test_differences_and_time_start_afresh_in_each_trial():
    y, trials = np.concatenate([100 * k + np.arange(10.0) for k in range(4)]), np.arange(40) // 10
    model = nets.Transformed(nets.Mean(), [nets.Difference()]).fit(y, trials=trials)
    assert_allclose(model.predict(2), [310, 311])
    assert list(as_recording(y, trials=trials)[17:23].times) == [7, 8, 9, 0, 1, 2]


def test_a_backtest_holds_out_whole_trials_and_names_the_channels():
    Y, trials = pd.DataFrame(STATE, columns=["x", "y"]), np.arange(700) // 35
    result = nets.backtest([nets.Naive(), nets.Polynomial()], Y, 4, test=0.18, trials=trials)
    rows = result.forecasts
    assert set(rows.trial) == {16, 17, 18, 19}
    assert (rows.cutoff // 35 == rows.ds // 35).all()
    assert_allclose(rows.y, [Y.at[t, c] for t, c in zip(rows.ds, rows.channel, strict=True)])
    assert result.table.rmse["Polynomial"] < 1e-9 < 1 < result.table.rmse["Naive"] < 2


@pytest.mark.parametrize(
    ("y", "trials", "cause"),
    [
        ({"a": STATE[:, 0], "b": STATE[1:, 1]}, None, "unequal lengths"),
        (STATE * [1, 0], None, "Channel 1 is constant"),
        (STATE[:, [0, 0]] * [1, 5], None, "duplicates"),
        (STATE.T, None, "transpose"),
        (STATE, np.arange(699), "one label for each"),
        (STATE, np.arange(700) // 5, "trials are too short"),
        (np.where(np.arange(700)[:, None] % 2 == [0, 1], STATE, np.nan), None, "every channel"),
    ],
)
def test_bad_channels_and_trials_are_refused(y, trials, cause):
    with pytest.raises(ValueError, match=cause):
        nets.MLP().fit(y, trials=trials)


def test_a_history_must_hold_the_channels_that_were_learned():
    model = nets.Naive().fit(pd.DataFrame(STATE, columns=["x", "y"]))
    with pytest.raises(ValueError, match="fitted on 2 channels"):
        model.predict(1, history=STATE[:, 0])
    with pytest.raises(ValueError, match=r"lacks the channels \['y'\]"):
        model.predict(1, history=pd.DataFrame(STATE, columns=["x", "z"]))
    with pytest.raises(ValueError, match="lags names the channels"):
        nets.MLP({"z": 2}).fit(STATE)
