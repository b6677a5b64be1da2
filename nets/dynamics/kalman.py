"""The extended Kalman filter of x(t) = f(x(t - 1), x(t - 2), ...) + noise, seen through noise.

The state is the last `memory` rows of x, kept in a ring. Its oldest row has seen all the later
observations, so a long memory makes the filter a smoother too.
"""

from typing import NamedTuple

import numpy as np

from dynsys.kernels.compiled import bare_kernel, inner_kernel
from dynsys.kernels.vectors import load, store
from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.core.kernels import Flags
from nets.dynamics.rule import LANES, Pass, Rule, Singles, differentiate, evaluate
from nets.dynamics.sampling import ages

# A miss of more standard deviations than this is the rule's own failure, and the filter follows
# the data. Otherwise it would lose the orbit at every rare event.
SURPRISE = 3.0
UNKNOWN = 1.0  # the variance of a standardised value about which nothing is known
WIDE = 32  # weights at a time


class Filtered(NamedTuple):
    """What the filter found at each row and channel."""

    errors: Floats  # of the forecast; NaN at a gap
    variances: Floats  # that the filter expected of them; infinite where it made no forecast
    scales: Floats  # that give the errors a like size, after Huber; zero where there is none
    orbit: Floats  # the estimate of x
    doubt: Floats  # its variance
    gains: Floats  # by which each error moved the ring; not kept by a smoother


class _Ring(NamedTuple):
    """The state, and where the rule's inputs lie in it."""

    state: Floats  # one row
    places: Integers  # wraps an index round
    back: Integers  # how far each input lies behind the new row
    slots: Integers  # where each lay at the last step
    jitter: Floats

    @classmethod
    def of(cls, rule: Rule, memory: int) -> "_Ring":
        # A new row overwrites an input only with its last channel.
        size = -(-((memory + 1) * rule.channels - 1) // LANES) * LANES
        lag, channel = np.divmod(np.arange(rule.inputs), rule.channels)
        back = (lag + 1) * rule.channels - channel
        return cls(np.zeros((1, size)), np.arange(2 * size) % size, back, back.copy(), rule.jitter)


def run_filter(
    rule: Rule, weights: Floats, data: Recording, noise: Floats, memory: int
) -> Filtered:
    """Filter with the variances `noise[0]` of measurement and `noise[1]` of the dynamics."""
    return _run(rule, weights, data, noise, memory, np.empty((0, 0), np.float32))


def differentiate_filter(
    rule: Rule, weights: Floats, data: Recording, noise: Floats
) -> tuple[Filtered, Singles]:
    """Also the derivatives of the scaled forecasts by the weights, with the gains held fixed.

    Single precision serves those, since they only propose a step.
    """
    rows = np.empty((data.values.size + WIDE, rule.size), np.float32)  # the last vector runs over
    return _run(rule, weights, data, noise, rule.lags, rows), rows[:-WIDE]


def replay(rule: Rule, weights: Floats, values: Floats, filtered: Filtered) -> Floats:
    """The scaled errors for other weights but the same gains."""
    path, lost = np.zeros(values.shape), np.isinf(filtered.variances[:, 0])
    _replay(Pass.of(rule, weights), _Ring.of(rule, rule.lags), values, filtered.gains, lost, path)
    return np.where(filtered.scales, (values - path) * filtered.scales, 0.0).ravel()


def simulate(rule: Rule, weights: Floats, starts: Floats, kicks: Floats) -> Floats:
    """Continue each run's rows `starts` by the rule, adding one row of `kicks` at each step."""
    runs = np.concatenate((starts, kicks), axis=1)
    path = np.ascontiguousarray(runs).reshape(-1, rule.channels)
    given = np.tile(np.arange(runs.shape[1]) < starts.shape[1], len(runs))
    unseen = np.full(path.shape, np.nan)
    _replay(Pass.of(rule, weights), _Ring.of(rule, rule.lags), unseen, unseen, given, path)
    return path.reshape(runs.shape)


def _run(
    rule: Rule, weights: Floats, data: Recording, noise: Floats, memory: int, rows: Singles
) -> Filtered:
    values, ring = np.ascontiguousarray(data.values), _Ring.of(rule, memory)
    size, kept = ring.state.size, values.size * (memory == rule.lags)
    found = Filtered._make([*np.zeros((5, *values.shape)), np.zeros((kept, size))])
    # Each has a row for every place in the ring, and one to work in.
    covariance = np.zeros((size + 1, size))
    moved = np.zeros((size + 1, -(-rule.size // WIDE) * WIDE + WIDE), np.float32)
    given = Pass.of(rule, weights), ring, rule.units, values, ages(data) < rule.lags
    _filter(*given, np.ascontiguousarray(noise), memory, covariance, moved, *found, rows)
    return found


@bare_kernel
def _filter(
    net: Pass,
    ring: _Ring,
    units: Integers,
    values: Floats,
    early: Flags,
    noise: Floats,
    memory: int,
    covariance: Floats,
    moved: Singles,
    errors: Floats,
    variances: Floats,
    scales: Floats,
    orbit: Floats,
    doubt: Floats,
    gains: Floats,
    rows: Singles,
) -> None:
    """`moved` holds the state's derivatives by the weights, if `rows` has room for any."""
    (n, channels), (state, places, _, slots, _), pulls = values.shape, ring, net.pulls
    size, weights, now = state.shape[1], rows.shape[1], -channels
    for t in range(n + memory):
        now = places[now + channels]
        for c in range(channels if t >= memory else 0):
            at = places[now + c - memory * channels]
            orbit[t - memory, c], doubt[t - memory, c] = state[0, at], covariance[at, at]
        if t >= n:
            continue
        _forecast(net, ring, t, now)
        lost = early[t]
        for c in range(channels):
            at, own = places[now + c], 0.0
            differentiate(net, c)
            for j in range(0, size, LANES):
                cross = pulls[0, 0] * load(covariance, slots[0], j, LANES)
                for k in range(1, len(slots)):
                    cross += pulls[0, k] * load(covariance, slots[k], j, LANES)
                store(covariance, size, j, cross)
            for k in range(len(slots)):
                own += pulls[0, k] * covariance[size, slots[k]]
            for k in range(size):
                covariance[at, k] = covariance[k, at] = covariance[size, k]
            state[0, at], covariance[at, at] = net.nodes[1, c], own + noise[1, c]
            lost |= not own < UNKNOWN
            if weights:
                _move(net, units, slots, moved, at, weights)
        for c in range(channels if lost else 0):
            at = places[now + c]
            for k in range(size):
                covariance[at, k] = covariance[k, at] = 0.0
            for p in range(weights):
                moved[at, p] = 0.0
            state[0, at], covariance[at, at] = 0.0, UNKNOWN
        for c in range(channels):
            at, row = places[now + c], t * channels + c
            error, variance = values[t, c] - state[0, at], covariance[at, at] + noise[0, c]
            errors[t, c], variances[t, c] = error, np.inf if lost else variance
            widened = max((error / SURPRISE) ** 2, variance)
            if not (lost or np.isnan(error)):
                scales[t, c] = 1 / np.sqrt(np.sqrt(widened * variance))
            for p in range(0, weights, WIDE):
                store(rows, row, p, scales[t, c] * load(moved, at, p, WIDE))
            if np.isnan(error):
                continue
            covariance[at, at] += widened - variance
            for j in range(0, size, LANES):
                gain = load(covariance, at, j, LANES) * (1 / widened)
                store(covariance, size, j, gain)
                store(state, 0, j, load(state, 0, j, LANES) + gain * error)
                if len(gains):
                    store(gains, row, j, gain)
            for j in range(0, size, LANES):
                seen = load(covariance, at, j, LANES)
                for k in range(size):
                    left = load(covariance, k, j, LANES) - covariance[size, k] * seen
                    store(covariance, k, j, left)
            for p in range(0, weights, WIDE):
                shift = load(moved, at, p, WIDE)
                for k in range(size):
                    store(moved, k, p, load(moved, k, p, WIDE) - covariance[size, k] * shift)


@inner_kernel
def _move(
    net: Pass, units: Integers, slots: Integers, moved: Singles, at: int, weights: int
) -> None:
    """The derivatives of a new value by the weights: the direct ones, and those by its inputs."""
    ends, _, _, nodes, pulls = net
    spare = len(moved) - 1
    for unit in range(len(units)):
        node, start, first = ends[1] + unit, units[unit, 0], units[unit, 2]
        pull = pulls[1 + (node >= ends[2]), node]
        for k in range(0, units[unit, 1], LANES):
            store(moved, spare, first + k, pull * load(nodes, 0, start + k, LANES))
    for p in range(0, weights, WIDE):
        shift = load(moved, spare, p, WIDE)
        for k in range(len(slots)):
            shift += pulls[0, k] * load(moved, slots[k], p, WIDE)
        store(moved, at, p, shift)


@bare_kernel
def _replay(
    net: Pass, ring: _Ring, values: Floats, gains: Floats, given: Flags, path: Floats
) -> None:
    """Add the forecasts to `path`, except in the rows that are `given`."""
    (n, channels), state, places = values.shape, ring.state, ring.places
    now = places[0]  # zero; a literal would compile `_forecast` a second time
    for t in range(n):
        _forecast(net, ring, t, now)
        for c in range(channels):
            state[0, places[now + c]] = path[t, c] + (0.0 if given[t] else net.nodes[1, c])
        for c in range(channels):
            path[t, c] = state[0, places[now + c]]
            error = values[t, c] - path[t, c]
            for j in range(0, 0 if np.isnan(error) else state.shape[1], LANES):
                gain = load(gains, t * channels + c, j, LANES)
                store(state, 0, j, load(state, 0, j, LANES) + gain * error)
        now = places[now + channels]


@inner_kernel
def _forecast(net: Pass, ring: _Ring, t: int, now: int) -> None:
    """Evaluate the rule on its inputs in the ring, the latest row first."""
    state, places, back, slots, jitter = ring
    turn = t * len(slots) % len(jitter)
    for k in range(len(slots)):
        slots[k], turn = places[now - back[k]], (turn or len(jitter)) - 1
        net.nodes[0, k] = state[0, slots[k]] + jitter[turn]
    evaluate(net)
