import json
import pickle
import zipfile
from inspect import isabstract

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import lagwise
import nets
from dynsys import systems
from lagwise.storage.atomic import atomically

Y = systems.lorenz(300, dt=0.1) + 30
X = pd.DataFrame({"heat": systems.henon(305)})
KINDS = [getattr(nets, name) for name in nets.__all__]
MODELS = [
    *(
        kind()
        for kind in KINDS
        if isinstance(kind, type) and issubclass(kind, nets.Forecaster) and not isabstract(kind)
        if kind not in (nets.Committee, nets.Transformed, nets.ARIMA)
    ),
    nets.ARIMA((1, 0, 1)),
    nets.Committee([nets.Theta(12), nets.MLP(max_iter=3, driver_lags={0: [1]})], "optimal"),
    nets.Transformed(
        nets.Mean(),
        [
            nets.ReplaceOutliers(),
            nets.BoxCox(),
            nets.Deseasonalise(7),
            nets.Detrend(),
            nets.Difference(),
        ],
    ),
]


def reloaded(model, folder):
    lagwise.save(model, folder / "model.lagwise")
    return lagwise.load(folder / "model.lagwise")


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
def test_every_kind_of_model_forecasts_identically_after_loading(model, tmp_path):
    model.fit(Y, X[:300])
    loaded = reloaded(model, tmp_path)
    np.testing.assert_array_equal(loaded.predict(5, X[300:]), model.predict(5, X[300:]))
    assert loaded.driver_names_ == ["heat"]


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2021-03-27", periods=30, freq="h", tz="Europe/Vienna", name="when"),
        pd.date_range("2021-01-15", periods=30, freq=pd.DateOffset(months=1)),
        pd.date_range("2021-01-01", periods=30, freq="B"),
        pd.period_range("2020Q1", periods=30, freq="Q"),
        pd.Index(0.25 * np.arange(30), name="t"),
        pd.timedelta_range(0, periods=30, freq="10ms"),
        pd.Index([f"row {i}" for i in range(30)]),
    ],
    ids=lambda index: type(index).__name__,
)
def test_the_calendar_and_the_name_survive(index, tmp_path):
    model = nets.Drift().fit(pd.Series(Y[:30], index, name="flow"))
    pd.testing.assert_series_equal(reloaded(model, tmp_path).predict(4), model.predict(4))


@pytest.fixture
def saved(tmp_path):
    lagwise.save(nets.MLP(2, max_iter=1).fit(Y), path := tmp_path / "model.lagwise")
    return path


def rewrite(path, entry, change):
    with zipfile.ZipFile(path) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    entries[entry] = change(entries.get(entry))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)


def test_a_file_cut_short_anywhere_is_called_truncated(saved):
    whole = saved.read_bytes()
    for length in np.linspace(2, len(whole) - 1, 25).astype(int):
        saved.write_bytes(whole[:length])
        with pytest.raises(ValueError, match="truncated or damaged"):
            lagwise.load(saved)


def test_foreign_files_are_refused(tmp_path):
    (tmp_path / "a").write_bytes(pickle.dumps(nets.Naive()))
    np.savez(tmp_path / "b.npz", Y)
    for name in ("a", "b.npz"):
        with pytest.raises(ValueError, match="not a lagwise model file"):
            lagwise.load(tmp_path / name)
    with pytest.raises(ValueError, match="Cannot read"):
        lagwise.load(tmp_path / "absent")


def test_a_newer_file_asks_for_an_upgrade(saved):
    rewrite(saved, "header.json", lambda text: json.dumps(json.loads(text) | {"version": 99}))
    with pytest.raises(ValueError, match=r"version 99.*Upgrade"):
        lagwise.load(saved)


def test_a_file_that_unpacks_too_large_is_refused(saved, monkeypatch):
    monkeypatch.setattr("lagwise.loading.MAX_BYTES", 2**20)
    rewrite(saved, "arrays/padding.npy", lambda _: bytes(2**21))
    with pytest.raises(ValueError, match="too large"):
        lagwise.load(saved)


@pytest.mark.parametrize(
    ("old", "new"),
    [(b'"nets.MLP"', b'"subprocess.Popen"'), (b'"warmup_":2', b'"warmup_":0')],
    ids=["a class that is not ours", "indices out of bounds"],
)
def test_contents_are_checked_before_use(saved, old, new):
    rewrite(saved, "model.json", lambda text: text.replace(old, new))
    with pytest.raises(ValueError, match="damaged"):
        lagwise.load(saved)


def test_a_class_of_the_users_own_is_refused_and_the_old_file_kept(saved):
    steps = make_pipeline(FunctionTransformer(np.tanh), Ridge())
    with pytest.raises(ValueError, match="ufunc cannot go into a model file"):
        lagwise.save(nets.Regressor(steps).fit(Y), saved)
    assert isinstance(lagwise.load(saved), nets.MLP)


def test_an_interrupted_write_leaves_the_old_file_and_no_other(tmp_path):
    def interrupted():
        with atomically(tmp_path / "a") as file:
            file.write(b"half")
            raise KeyboardInterrupt

    (tmp_path / "a").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old"}
