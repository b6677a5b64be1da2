"""An exported file, run by onnxruntime, gives what the model gives."""

import sys
from dataclasses import dataclass

import numpy as np
import onnx
import onnxruntime
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import nets
from dynsys import systems
from nets.core.graph import Gain, Group, Tap
from nets.transforms.transformed import Transform

RNG = np.random.default_rng(0)
STEPS, TRAINED, ORIGINS = np.arange(300), 200, np.array([130, 200, 233, 280])
X = RNG.normal(3.0, 2.0, (300, 2))
Y = 20 + 3 * systems.henon(300) + np.sin(STEPS / 2) + 0.1 * X[:, 0] + RNG.normal(0, 0.1, 300)
PAIR = np.column_stack([Y, 5 * np.cos(STEPS / 3) + 0.2 * np.roll(Y, 1)])
SMALL = {"lags": 3, "hidden": (3, 2), "max_iter": 3}
MLP = nets.MLP(**SMALL)
FILTERED = nets.FilteredNetwork(2, (3, 2), max_iter=5)


@dataclass(repr=False, eq=False)
class Tangled(nets.Network):
    """A user's family, with a long loop, a doubled edge, and a unit that reads nothing."""

    def wire_feedback(self, wiring, layers, outputs):
        (idle,) = wiring.units(1, squashed=True)
        taps = [Tap(outputs[0], 3), Tap(idle, 1), Tap(layers[0][0], 1)]
        wiring.connect(layers[0], taps, Group.HIDDEN, spread=0.3)
        wiring.link(layers[0][0], Tap(layers[0][0], 1), Gain(constant=0.2))

    def washout_steps(self):
        return 6


@pytest.fixture
def path(tmp_path):
    return tmp_path / "network.onnx"


def run(path, y, X=None, origins=ORIGINS, dtype="float64"):
    """Feed the file what it declares. It fails on an input that the contract does not name."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(path, options, ["CPUExecutionProvider"])
    shapes = {port.name: port.shape for port in session.get_inputs()}
    first = origins[:, None] - shapes["history"][1]
    feed = {"history": y[first + np.arange(shapes["history"][1])].astype(dtype)}
    if X is not None:
        feed["drivers"] = X[first + np.arange(shapes["drivers"][1])].astype(dtype)
    if "time" in shapes:
        feed["time"] = origins.astype(np.int64)
    return session.run(["forecast"], feed)[0]


def assert_exports(model, path, y=Y, X=None, horizon=7, later=None):
    """Fit on the start of `y`, and compare the forecasts from `later`, by default `y` itself."""
    model = clone(model).fit(y[:TRAINED], None if X is None else X[:TRAINED])
    model.to_onnx(path, horizon, dtype="float64")
    onnx.checker.check_model(path, full_check=True)
    y = y if later is None else later
    expected, found = model.predict_from(y, ORIGINS, horizon, X), run(path, y, X)
    assert found.shape == expected.shape
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9 * y.std())
    return found


FAMILIES = {
    "mlp": nets.MLP([1, 2, 5], (3, 2), shortcuts=True, max_iter=3),
    "linear": nets.MLP(3, (), max_iter=3),
    "direct": nets.MLP(**SMALL, outputs=3),
    "window": nets.MLP(**SMALL, scaling="window"),
    "tdnn": nets.TDNN(**SMALL, spacing=2),
    "gamma": nets.GammaNetwork(**SMALL, focused=False),
    "laguerre": nets.LaguerreNetwork(**SMALL),
    "jordan": nets.JordanNetwork(**SMALL),
    "elman": nets.ElmanNetwork(**SMALL, time_constant=0.3),
    "recurrent": nets.FullyRecurrentNetwork(**SMALL),
    "subclass": Tangled(**SMALL),
}


@pytest.mark.parametrize("name", FAMILIES)
def test_every_family(name, path):
    assert_exports(FAMILIES[name], path)


@pytest.mark.parametrize("name", FAMILIES)
def test_every_family_with_channels_drivers_and_a_season(name, path):
    model = clone(FAMILIES[name]).set_params(season=12.5, driver_lags={0: [0, 4]})
    assert_exports(model, path, PAIR, X, horizon=4)


@pytest.mark.parametrize("name", ["direct", "elman"])
def test_by_default_it_is_one_step_of_predict_in_single_precision(name, path):
    model = clone(FAMILIES[name]).fit(Y[:TRAINED])
    model.to_onnx(str(path))
    y = Y.astype(np.float32)
    found = run(path, y, dtype="float32")
    expected = [model.predict(1, history=y[t - model.warmup_ : t]) for t in ORIGINS]
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, expected, rtol=1e-7)


@pytest.mark.parametrize("model", [nets.MLP(1, ()), nets.FilteredNetwork(1, 1, max_iter=20)])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_forecast_that_grows_stops_at_the_bound(model, sign, path):
    found = assert_exports(model, path, sign * 1.03**STEPS, horizon=15)
    assert found[1, -1] == found[1, -2] != found[1, 0]


@pytest.mark.parametrize("unit", [1e-60, 1e60])
def test_units_beyond_single_precision(unit, path):
    assert_exports(MLP, path, unit * Y)


def test_a_flat_window_keeps_the_least_scale(path):
    assert_exports(FAMILIES["window"], path, later=np.where(STEPS < 220, Y, 21.0))


@pytest.mark.parametrize(
    ("settings", "y"), [({}, Y), ({"lags": 4, "hidden": 3, "step": 2}, Y), ({"step": 3}, PAIR)]
)
def test_a_filtered_network(settings, y, path):
    surprising = y.copy()
    surprising[[125, 198, 230, 231]] += 25
    assert_exports(clone(FILTERED).set_params(**settings), path, y, later=surprising)


def test_a_filter_that_loses_the_orbit(path):
    model = clone(FILTERED).fit(PAIR[:TRAINED])
    model.weights_, model.noise_ = 2 * model.weights_, np.full((2, 2), 0.3)
    model.to_onnx(path, 2, "float64")
    np.testing.assert_allclose(run(path, PAIR), model.predict_from(PAIR, ORIGINS, 2), atol=1e-9)


TRANSFORMS = {
    "logarithm": [nets.BoxCox(0)],
    "power": [nets.BoxCox(0.3)],
    "tiny power": [nets.BoxCox(1e-15)],
    "differences": [nets.Difference(), nets.Difference(3), nets.Difference(12)],
    "trend": [nets.Detrend(), nets.ReplaceOutliers()],
    "factors": [nets.Deseasonalise(12.57)],
    "all": [nets.BoxCox(), nets.FourierTerms([4, 12.5]), nets.Difference(), nets.Deseasonalise(4)],
}


@pytest.mark.parametrize("name", TRANSFORMS)
def test_transforms(name, path):
    assert_exports(nets.Transformed(MLP, TRANSFORMS[name]), path)


def test_transforms_with_channels_and_drivers(path):
    network = clone(FAMILIES["direct"]).set_params(season=7, driver_lags=2)
    assert_exports(nets.Transformed(network, TRANSFORMS["all"]), path, PAIR, X)


def test_transforms_around_transforms_around_a_filter(path):
    inner = nets.Transformed(FILTERED, [nets.Difference(2)])
    assert_exports(nets.Transformed(inner, [nets.BoxCox(0.5)]), path)


@pytest.mark.parametrize("level", [-30, 5000])
def test_box_cox_beyond_its_curved_range(level, path):
    assert_exports(nets.Transformed(MLP, [nets.BoxCox(-0.5)]), path, later=Y + level)


def test_each_trial_has_its_own_clock(path):
    model = nets.Transformed(clone(MLP).set_params(season=7), [nets.Deseasonalise(12)])
    model.fit(Y, trials=STEPS // 100).to_onnx(path, 3, "float64")
    expected = model.predict(3, history=Y[:50])
    np.testing.assert_allclose(run(path, Y, origins=np.array([50]))[0], expected, atol=1e-9)


def test_a_gap_makes_only_its_own_forecast_nan(path):
    clone(MLP).fit(Y, X).to_onnx(path, 2, "float64")
    y, drivers = Y.copy(), X.copy()
    y[ORIGINS[0] - 2], drivers[ORIGINS[2]] = np.nan, np.nan
    assert np.isnan(run(path, y, drivers)).sum(axis=1).tolist() == [2, 0, 2, 0]


def test_the_file_declares_and_explains_only_what_the_model_reads(path):
    clone(MLP).fit(Y).to_onnx(path)
    assert [port.name for port in onnx.load(path).graph.input] == ["history"]
    frames = pd.DataFrame(PAIR, columns=["a", "b"]), pd.DataFrame(X, columns=["rain", "sun"])
    clone(MLP).set_params(season=7).fit(*frames).to_onnx(path, 5)
    file = onnx.load(path)
    assert (file.ir_version, file.opset_import[0].version) == (7, 13)
    for words in (
        "history: float32, shape (batch, 3, 2)",
        "['a', 'b']",
        "drivers: float32, shape (batch, 8, 2)",
        "['rain', 'sun']",
        "time: int64",
        "300 directly after",
        "forecast: float32, shape (batch, 5, 2)",
    ):
        assert words in file.doc_string


class Doubled(nets.MLP):
    def _forecast(self, history, origins, horizon):
        return 2 * super()._forecast(history, origins, horizon)


class Negated(Transform):
    def _apply(self, history):
        return -history.y


@pytest.mark.parametrize(
    ("model", "y", "words"),
    [
        (nets.Transformed(MLP, [nets.Decompose(4)]), Y, "Decompose cannot.*without it"),
        (nets.Transformed(MLP, [nets.DriverEffects()]), Y, "DriverEffects cannot"),
        (nets.Transformed(MLP, [Negated()]), PAIR, "Negated cannot"),
        (nets.Transformed(nets.Naive(), [nets.BoxCox()]), Y, "Naive cannot.*such as MLP"),
        (Doubled(**SMALL), Y, "Doubled cannot"),
    ],
)
def test_what_would_differ_from_predict_is_refused(model, y, words, path):
    with pytest.raises(ValueError, match=words):
        clone(model).fit(y, X).to_onnx(path)
    assert not path.exists()


def test_bad_calls_name_the_cause(path, monkeypatch):
    with pytest.raises(NotFittedError, match="Call fit"):
        MLP.to_onnx(path)
    model = clone(MLP).fit(Y)
    for horizon in (0, 1.5, 10**9):
        with pytest.raises(ValueError, match="horizon must be"):
            model.to_onnx(path, horizon)
    with pytest.raises(ValueError, match="dtype must be"):
        model.to_onnx(path, dtype="float16")
    for unwritable in (path / "network.onnx", path.parent, None):
        with pytest.raises(ValueError, match=r"Cannot write.*folder that exists"):
            model.to_onnx(unwritable)
    monkeypatch.setitem(sys.modules, "onnx", None)
    with pytest.raises(ValueError, match=r'pip install "\.\[onnx\]"'):
        model.to_onnx(path)
    assert not path.exists()
