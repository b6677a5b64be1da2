"""The model of the dynamics, against systems whose rule and noise are known."""

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.statespace.sarimax import SARIMAX

from dynsys import systems
from dynsys.recording import Recording
from nets.dynamics.cleaning import cleaned
from nets.dynamics.kalman import differentiate_filter, replay, run_filter, simulate
from nets.dynamics.model import learn
from nets.dynamics.noise import noise_levels
from nets.dynamics.rule import first_weights, jacobians, wire
from nets.dynamics.sampling import step_means

WHITE = np.random.default_rng(0).normal(size=(2, 1500))


def shaken_henon(dynamical):
    x = np.zeros(WHITE.shape[1])
    for t in range(2, len(x)):
        x[t] = 1 - 1.25 * x[t - 1] ** 2 + 0.2 * x[t - 2] + dynamical * WHITE[1, t]
    return x


def test_with_a_linear_rule_the_filter_is_kalmans():
    y = 0.3 * lfilter([1], [1, -1.2, 0.5], WHITE[0, :300]) + 0.2 * WHITE[1, :300]
    y[[100, 101, 200]] = np.nan
    data, noise = Recording.of(y), np.array([[0.06], [0.14]])
    ours = run_filter(wire(2, 1, (0, 0)), np.array([1.2, -0.5, 0]), data, noise, 40)
    theirs = SARIMAX(y, order=(2, 0, 0), measurement_error=True).smooth([1.2, -0.5, 0.06, 0.14])
    np.testing.assert_allclose(ours.errors[40:, 0], theirs.resid[40:], atol=1e-8)
    np.testing.assert_allclose(ours.orbit[40:, 0], theirs.smoothed_state[0, 40:], atol=1e-6)


def plain_filter(rule, weights, values, ages, noise, memory):
    """The textbook's matrices, on a state that holds the latest row first."""
    (n, channels), size = values.shape, memory * rule.channels

    def forecast(inputs):
        nodes = [*inputs, 1.0]
        for unit, (start, count, first) in enumerate(rule.units):
            drive = weights[first : first + count] @ nodes[start : start + count]
            nodes.append(np.tanh(drive) if unit < sum(rule.hidden) else drive)
        return np.array(nodes[-channels:])

    state, covariance = np.zeros(size), np.zeros((size, size))
    errors, orbit = np.empty((2, n, channels))
    for t in range(n):
        inputs, step = state[: rule.inputs], np.eye(size, k=-channels)
        slopes = [forecast(inputs + 1e-20j * unit).imag * 1e20 for unit in np.eye(rule.inputs)]
        step[:channels, : rule.inputs] = np.transpose(slopes)
        lost = ages[t] < rule.lags or (step @ covariance @ step.T).diagonal()[:channels].max() >= 1
        step[:channels] *= not lost
        state = np.r_[forecast(inputs) * (not lost), state[:-channels]]
        covariance = step @ covariance @ step.T
        covariance[:channels, :channels] += np.diag(np.where(lost, 1.0, noise[1]))
        for c in range(channels):
            errors[t, c] = error = values[t, c] - state[c]
            if not np.isnan(error):
                covariance[c, c] = max(covariance[c, c], (error / 3) ** 2 - noise[0, c])
                gain = covariance[c] / (covariance[c, c] + noise[0, c])
                state, covariance = state + gain * error, covariance - np.outer(gain, covariance[c])
        rows = state.reshape(memory, channels)[: t + 1]
        orbit[t + 1 - len(rows) : t + 1] = rows[::-1]
    return errors, orbit


@pytest.mark.parametrize(
    ("lags", "channels", "hidden", "memory"),
    [
        (1, 1, (3, 0), 1),
        (4, 1, (10, 8), 4),
        (3, 2, (5, 3), 3),
        (2, 3, (8, 6), 7),
        (5, 1, (1, 1), 9),
    ],
)
def test_the_filter_agrees_with_a_plain_one(lags, channels, hidden, memory):
    rule, rng = wire(lags, channels, hidden), np.random.default_rng(lags)
    weights, values = 3 * first_weights(rule, rng), rng.normal(size=(60, channels))
    values[rng.random(values.shape) < 0.1] = np.nan
    ages, noise = np.arange(60) % 35, rng.uniform(0.02, 0.2, (2, channels))
    ours = run_filter(rule, weights, Recording(values, np.arange(60) // 35), noise, memory)
    errors, orbit = plain_filter(rule, weights, values, ages, noise, memory)
    np.testing.assert_allclose(ours.errors, errors, atol=1e-8)
    np.testing.assert_allclose(ours.orbit, orbit, atol=1e-8)


@pytest.mark.parametrize("channels", [1, 2])
def test_derivatives_agree_with_finite_differences(channels):
    rule, values = wire(3, channels, (3, 2)), 0.1 * WHITE[:channels, :40].T.copy()
    weights = first_weights(rule, np.random.default_rng(1))
    values[20] = np.nan
    data, noise = Recording(values), np.full((2, channels), 0.1)
    filtered, rows = differentiate_filter(rule, weights, data, noise)
    here = replay(rule, weights, values, filtered)
    np.testing.assert_allclose(here, np.nan_to_num(filtered.errors * filtered.scales).ravel())
    moved = [replay(rule, weights + nudge, values, filtered) for nudge in 1e-7 * np.eye(rule.size)]
    np.testing.assert_allclose(rows, (here - moved).T / 1e-7, atol=1e-5)

    def following(start):
        return simulate(rule, weights, start[None], np.zeros((1, 1, channels)))[0, -1]

    nudges = 1e-7 * np.eye(3 * channels).reshape(-1, 3, channels)[:, ::-1]
    slopes = [(following(values[:3] + nudge) - following(values[:3])) / 1e-7 for nudge in nudges]
    np.testing.assert_allclose(jacobians(rule, weights, data)[3].T, slopes, atol=1e-5)


@pytest.mark.parametrize(("measurement", "dynamical"), [(0.05, 0.0), (0.0, 0.02), (0.04, 0.015)])
def test_the_two_noises_are_told_apart(measurement, dynamical):
    y = shaken_henon(dynamical) + measurement * WHITE[0]
    found = noise_levels(learn(Recording.of(y), 1, 0), has_rule=True)
    true = np.array([measurement, dynamical]) / y.std()
    assert [found.measurement, found.dynamical] == pytest.approx(true, rel=0.4, abs=0.006)


def test_noise_in_proportion_to_the_values_is_met_with_logarithms():
    x = [0.3]
    for _ in range(149):
        x.append(x[-1] * np.exp(2.9 * (1 - x[-1])))
    x = np.array(x)
    assert learn(Recording.of(x * np.exp(0.1 * WHITE[0, :150])), 1, 0).scale.logged.all()
    assert not learn(Recording.of(x + 0.02 * WHITE[0, :150] + 0.1), 1, 0).scale.logged.any()


def test_cleaning_leaves_a_fraction_of_the_noise():
    x = systems.henon(800)
    noisy = Recording.of(x + 0.02 * WHITE[0, :800])
    assert np.std(cleaned(learn(noisy, 1, 0), noisy)[:, 0] - x) < 0.02 / 2.5


def test_no_mean_reaches_from_one_trial_into_the_next():
    recording = Recording(np.arange(11.0)[:, None], np.repeat([0, 1], [5, 6]))
    means = step_means(recording, step=2, chains=2)
    assert means.series.tolist() == [0.5, 2.5, 5.5, 7.5, 9.5, 1.5, 3.5, 6.5, 8.5]
    assert means.times.tolist() == [0, 1, 0, 1, 2, 0, 1, 0, 1]
