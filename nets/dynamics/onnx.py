"""The extended Kalman filter and the closed loop of a rule, for an ONNX file.

These are the twins of `run_filter` and `simulate`, for values with no gaps. A state is a column of
the last `lags` rows, the latest first.
"""

from typing import Any

import numpy as np

from dynsys.series import Floats
from nets.dynamics.kalman import SURPRISE, UNKNOWN
from nets.dynamics.rule import Rule, matrix
from nets.onnx.file import cast
from nets.onnx.tensor import Tensor, concatenate


def filtered_state(rule: Rule, weights: Floats, values: Tensor, rows: int, noise: Floats) -> Tensor:
    """The state after `rows` of `values`, which are by origin, row and channel."""
    size, channels = rule.inputs, rule.channels
    newest, shift = np.eye(size, channels), np.eye(size, k=-channels)
    seen = values.reshape(rows * channels, 1)
    state = seen.take([0], 1) * np.zeros((size, 1))
    covariance = state * np.zeros(size)
    for t in range(rows):
        forecast, slopes = _evaluate(rule, weights, state)
        doubt = (slopes @ covariance * slopes).sum(2).max(1)
        # While the state fills, and once the orbit is lost, a new row starts from no knowledge.
        trust = cast(Tensor("Less", doubt, UNKNOWN if t >= rule.lags else -np.inf), "float64")
        state = newest @ (trust * forecast) + shift @ state
        jacobian = newest @ (trust * slopes) + shift
        fresh = newest * (trust * noise[1] + (1 - trust) * UNKNOWN) @ newest.T
        covariance = jacobian @ covariance @ _transposed(jacobian, size) + fresh
        covariance = (covariance + _transposed(covariance, size)) / 2  # or rounding would grow
        for c in range(channels):
            error = seen.take([t * channels + c], 1) - state.take([c], 1)
            variance = covariance.take([c], 1).take([c], 2) + noise[0, c]
            widened = Tensor("Max", (error / SURPRISE) ** 2, variance)
            covariance = covariance + (widened - variance) * np.diag(newest[:, c])
            gain = covariance.take([c], 2) / widened
            state, covariance = state + gain * error, covariance - gain * covariance.take([c], 1)
    return state


def continued(rule: Rule, weights: Floats, state: Tensor, known: int, steps: int) -> Tensor:
    """The last `known` rows of the state and `steps` more, by origin, row and channel."""
    places = np.arange(rule.inputs).reshape(rule.lags, rule.channels)
    path = [state.take(places[:known][::-1].ravel(), 1)]
    for _ in range(steps):
        path.append(_evaluate(rule, weights, state)[0])
        state = concatenate([path[-1], state], 1).take(places.ravel(), 1)
    return concatenate(path, 1).reshape(known + steps, rule.channels)


def _evaluate(rule: Rule, weights: Floats, state: Tensor) -> tuple[Tensor, Tensor]:
    """The next row, and its derivatives by the state."""
    dense, ends = matrix(rule, weights), np.cumsum([0, rule.inputs, 1, *rule.hidden, rule.channels])
    inputs, one, *layers, outputs = map(slice, ends, ends[1:])
    forecast = dense[outputs, inputs] @ state + dense[outputs, one]
    slopes: Any = dense[outputs, inputs]  # arrays, until the first layer makes them tensors
    by_state: Any = np.eye(rule.inputs)
    signal, source = state, inputs
    for layer in layers[: np.count_nonzero(rule.hidden)]:
        signal = Tensor("Tanh", dense[layer, source] @ signal + dense[layer, one])
        by_state = (1 - signal * signal) * (dense[layer, source] @ by_state)
        forecast = forecast + dense[outputs, layer] @ signal
        slopes, source = slopes + dense[outputs, layer] @ by_state, layer
    return forecast, slopes


def _transposed(matrices: Tensor, size: int) -> Tensor:
    """Not by Transpose, which an older onnxruntime fuses into a product that it cannot run."""
    return matrices.reshape(size * size).take(np.arange(size * size).reshape(size, size).T, 1)
