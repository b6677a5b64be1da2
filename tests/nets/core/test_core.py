"""The kernels against plain versions, and every derivative against finite differences."""

import numba
import numpy as np
import pytest

import nets
from dynsys import systems
from nets.core import kernels
from nets.core.algebra import add_products, cholesky, inverse_diagonal, solve
from nets.core.graph import Group

LAYOUTS = [
    nets.MLP([1, 3], ()),
    nets.MLP([1, 2, 5], (4,)),
    nets.MLP(3, (4, 3), season=7),
    nets.MLP(4, (3,), outputs=2, scaling="window", season=5),
    nets.TDNN(2, (3, 2), taps=2, spacing=2),
    nets.TDNN(2, (3,), focused=True),
    nets.GammaNetwork(3, (3,), mu=1.3),
    nets.GammaNetwork([1, 3], (3, 2), focused=False),
    nets.LaguerreNetwork(4, (3,)),
    nets.LaguerreNetwork(2, (2,), focused=False, taps=3),
    nets.JordanNetwork(2, (3, 2)),
    nets.ElmanNetwork(2, (3,), time_constant=0.3),
    nets.FullyRecurrentNetwork(2, (3, 2)),
]
RNG = np.random.default_rng(0)
Y, X = systems.henon(220), RNG.normal(size=(220, 2))


def scrambled(model, X=None):
    """The model with random weights, so that no derivative is zero by accident."""
    model = type(model)(**{**model.get_params(), "max_iter": 1}).fit(Y, X)
    free = model.graph_.groups != Group.MEMORY
    model.weights_[free] = np.random.default_rng(1).normal(0, 0.5, free.sum())
    return model


@pytest.mark.parametrize("horizon", [2, 5])
@pytest.mark.parametrize("layout", LAYOUTS, ids=repr)
def test_jacobian_matches_finite_differences(layout, horizon):
    model = scrambled(layout.set_params(driver_lags={0: [0, 2]}), X)
    theta, rng = model.weights_, np.random.default_rng(2)
    patterns = model._patterns(model.training_, model._architecture, rng, horizon)
    jacobian = np.array(
        [
            (patterns.residuals(theta + step) - patterns.residuals(theta - step)).ravel() / 2e-7
            for step in 1e-7 * np.eye(len(theta))
        ]
    )
    curvature, gradient, _, pull_back = patterns.linearise(theta)
    residuals = patterns.residuals(theta)
    rows = np.eye(residuals.size)[:: residuals.size // 7].reshape(-1, *residuals.shape)
    exact = np.transpose([pull_back(row) for row in rows])
    np.testing.assert_allclose(exact, jacobian[:, :: residuals.size // 7], atol=1e-6, rtol=1e-5)
    np.testing.assert_allclose(curvature, jacobian @ jacobian.T, atol=1e-4, rtol=1e-5)
    np.testing.assert_allclose(gradient, jacobian @ residuals.ravel(), atol=1e-4, rtol=1e-5)
    np.testing.assert_allclose(patterns.pull_back(theta, residuals), gradient, atol=1e-8)
    np.testing.assert_allclose(pull_back(2 * residuals), 2 * gradient, atol=1e-8)


def test_gradients_by_lag_match_finite_differences():
    model, t = scrambled(nets.MLP([1, 2, 5], (4, 2))), 50
    model.weights_ *= 0.5  # keeps the forecast inside its bounds
    for column, lag in enumerate([1, 2, 5]):
        nudge = 1e-6 * np.eye(len(Y))[t - lag]
        slope = (model.predict_one_step(Y + nudge) - model.predict_one_step(Y - nudge))[t] / 2e-6
        assert model.gradients(Y)[t, column] == pytest.approx(slope, abs=1e-7)


def test_gradients_recover_the_henon_jacobian():
    y = systems.henon(1000)
    gradients = nets.MLP(2, (8,)).fit(y).gradients(y)
    np.testing.assert_allclose(gradients[2:, 0], -2.8 * y[1:-1], atol=0.02)
    np.testing.assert_allclose(gradients[2:, 1], 0.3, atol=0.02)


def unpack(theta, *shapes):
    sizes = np.cumsum([np.prod(shape, dtype=int) for shape in shapes])
    assert sizes[-1] == len(theta)
    return [part.reshape(s) for part, s in zip(np.split(theta, sizes[:-1]), shapes, strict=True)]


def closed_loop(model, step, horizon=4):
    """Drive a plain `step(values so far)` through the model's window, then on its own outputs."""
    model.weights_[model.graph_.groups != Group.MEMORY] *= 0.3
    step = step(model.weights_)
    values = list((Y[-model.warmup_ :] - Y.mean()) / Y.std())
    for known in range(model.graph_.reach + 1, len(values)):
        step(values[:known])
    for _ in range(horizon):
        values.append(step(values))
    return np.array(values[-horizon:]) * Y.std() + Y.mean()


def test_tdnn_matches_its_equations():
    def plain(theta):
        w, b, skip, level, v = unpack(theta, (3, 2), (3,), (2,), (), (3, 2))

        def step(y):
            hidden = [np.tanh(w @ [y[-1 - d], y[-2 - d]] + b) for d in (0, 3) if len(y) > d + 1]
            return (v * np.transpose(hidden)).sum() + skip @ [y[-1], y[-2]] + level

        return step

    model = scrambled(nets.TDNN(2, (3,), taps=2, spacing=3))
    np.testing.assert_allclose(closed_loop(model, plain), model.predict(4), atol=1e-12)


@pytest.mark.parametrize("family", [nets.GammaNetwork, nets.LaguerreNetwork])
def test_filter_memories_match_their_equations(family):
    from scipy.signal import lfilter

    def plain(theta):
        _, w, b, skip, level, v = unpack(theta, (), (2, 3), (2,), (3,), (), (2,))
        mu, pole = model.mu_, 1 - model.mu_
        gamma = [[0, mu], [0, mu]]
        laguerre = [[0, np.sqrt(1 - pole**2)], [-pole, 1]]

        def step(y):
            traces = [y]
            for numerator in gamma if family is nets.GammaNetwork else laguerre:
                traces.append(lfilter(numerator, [1, -pole], traces[-1]))
            taps = np.array(traces)[:, -1]
            return v @ np.tanh(w @ taps + b) + skip @ taps + level

        return step

    model = scrambled(family(3, (2,), mu=0.4))
    np.testing.assert_allclose(closed_loop(model, plain), model.predict(4), atol=1e-12)


@pytest.mark.parametrize(("family", "width"), [(nets.JordanNetwork, 1), (nets.ElmanNetwork, 3)])
def test_context_networks_match_their_equations(family, width):
    def plain(theta):
        w, b, skip, level, v, u = unpack(theta, (3, 2), (3,), (2,), (), (3,), (3, width))
        context = np.zeros(width)

        def step(y):
            hidden = np.tanh(w @ [y[-1], y[-2]] + u @ context + b)
            output = v @ hidden + skip @ [y[-1], y[-2]] + level
            context[:] = 0.4 * context + 0.6 * (output if width == 1 else hidden)
            return output

        return step

    model = scrambled(family(2, (3,), time_constant=0.4))
    np.testing.assert_allclose(closed_loop(model, plain), model.predict(4), atol=1e-12)


def test_tanh_is_right_to_rounding_error():
    x = np.concatenate([np.linspace(-25, 25, 20001), [1e-300, -1e-9, 1e300]])
    ours = numba.vectorize(lambda value: kernels.tanh(value))(x)
    np.testing.assert_allclose(ours, np.tanh(x), rtol=2e-15)


@pytest.mark.parametrize("size", [1, 3, 8, 9, 50, 101])
def test_the_algebra_of_a_step_matches_numpy(size):
    rng = np.random.default_rng(size)
    rows, right, ridge = rng.normal(size=(size, 700)), rng.normal(size=size), rng.random(size)
    matrix, sums = rows @ rows.T, np.ones((size, size))
    add_products(rows, sums)
    np.testing.assert_allclose(np.tril(sums), np.tril(matrix + 1), atol=1e-10)
    inverse = np.linalg.inv(matrix + np.diag(ridge))
    np.testing.assert_allclose(solve(cholesky(matrix, ridge), right), inverse @ right)
    np.testing.assert_allclose(inverse_diagonal(matrix, ridge), inverse.diagonal())
    ridge[-1] = -matrix[-1, -1] - 1
    assert cholesky(matrix, ridge) is None
    assert inverse_diagonal(matrix, ridge) is None
