"""The peers for chaotic series. Each takes a training series, and returns a function that
forecasts from many origins of a longer one. Settings are chosen on the training series' last fifth.
"""

import itertools
import warnings

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial import cKDTree

import dynsys

THRESHOLD = 0.4
WASHOUT = 100


def valid_steps(forecasts, truth, origins):
    """The mean number of steps before the error first passes 0.4 standard deviations."""
    actual = truth[origins[:, None] + np.arange(forecasts.shape[1])]
    lost = ~(np.abs(forecasts - actual) <= THRESHOLD * truth.std())
    return np.where(lost.any(axis=1), lost.argmax(axis=1), lost.shape[1]).mean()


def tuned(train, settings, y, horizon):
    """`train(z, setting)` yields forecasters; the best on the last fifth is retrained on all."""
    centre, scale, cut = y.mean(), y.std(), int(0.8 * len(y))
    z, steps = (y - centre) / scale, min(horizon, (len(y) - cut) // 2)
    origins = np.linspace(cut, len(y) - steps, 30).astype(int)
    scores = {
        (i, j): valid_steps(forecaster(z, origins, steps), z, origins)
        for i, setting in enumerate(settings)
        for j, forecaster in enumerate(train(z[:cut], setting))
    }
    i, j = max(scores, key=scores.get)
    best = list(train(z, settings[i]))[j]
    return lambda y, origins, steps: best((y - centre) / scale, origins, steps) * scale + centre


def reservoir(y, horizon):
    """300 units; 30 draws of spectral radius, leak, input scale and bias, each with 5 ridges."""
    from reservoirpy.mat_gen import uniform
    from reservoirpy.nodes import Reservoir, Ridge

    def train(z, setting):
        radius, leak, gain, offset = setting
        bias = uniform(low=-offset, high=offset)
        pool = Reservoir(
            300, sr=radius, lr=leak, input_scaling=gain, input_connectivity=1, bias=bias, seed=0
        )
        known = {len(z): pool.run(z[:, None])}

        def forecast(readout, z, origins, steps):
            if len(z) not in known:
                pool.reset()
                known[len(z)] = pool.run(z[:, None])
            # The reservoir's own update, for all the origins at once.
            state, values = known[len(z)][origins - 1].T, []
            for _ in range(steps):
                values.append(np.clip(readout.Wout.T @ state + readout.bias[:, None], -10, 10))
                drive = pool.W @ state + pool.Win @ values[-1] + pool.bias[:, None]
                state = (1 - leak) * state + leak * np.tanh(drive)
            return np.vstack(values).T

        for ridge in (1e-10, 1e-8, 1e-6, 1e-4, 1e-2):
            with warnings.catch_warnings(action="ignore"):
                readout = Ridge(ridge=ridge).fit(known[len(z)][WASHOUT:-1], z[WASHOUT + 1 :, None])
            yield lambda *arguments, readout=readout: forecast(readout, *arguments)

    rng = np.random.default_rng(0)
    choices = [(0.1, 0.3, 0.6, 0.9, 1.2), (0.15, 0.3, 0.6, 1.0), (0.1, 0.3, 0.6, 1.2), (0.3, 1.0)]
    return tuned(train, rng.permutation(list(itertools.product(*choices)))[:30], y, horizon)


def _lag_sets(y):
    delay = dynsys.optimal_delay(y).value
    spacings = sorted({1, max(delay // 2, 1), delay})
    return [1 + spacing * np.arange(count) for spacing in spacings for count in (2, 4, 8)]


def perceptron(y, horizon):
    """scikit-learn's MLPRegressor: 32 tanh units, 500 L-BFGS iterations, on the best lags."""
    from sklearn.neural_network import MLPRegressor

    def train(z, lags):
        rows = np.arange(lags[-1], len(z))
        model = MLPRegressor(hidden_layer_sizes=32, activation="tanh", solver="lbfgs")
        with warnings.catch_warnings(action="ignore"):
            model.set_params(max_iter=500, tol=0, random_state=0)
            model.fit(z[rows[:, None] - lags], z[rows])

        def forecast(z, origins, steps):
            path = np.pad(z[origins[:, None] + np.arange(-lags[-1], 0)], ((0, 0), (0, steps)))
            for t in range(lags[-1], path.shape[1]):
                path[:, t] = model.predict(path[:, t - lags])
            return path[:, lags[-1] :]

        yield forecast

    return tuned(train, _lag_sets(y), y, horizon)


def parrot(y, horizon):
    """Copy what followed the nearest past stretch, of the best length."""

    def train(past, width):
        def forecast(z, origins, steps):
            usable = past[: max(len(past) - steps, len(past) // 2)]
            tree = cKDTree(sliding_window_view(usable, width))
            starts = tree.query(sliding_window_view(z, width)[origins - width])[1] + width
            return np.pad(past, (0, steps))[starts[:, None] + np.arange(steps)]

        yield forecast

    return tuned(train, (1, 2, 3, 5, 8, 12, 20, 32, 50, 80), y, horizon)


PEERS = {"reservoir": reservoir, "MLP": perceptron, "copying": parrot}
