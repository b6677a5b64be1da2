"""Reference systems. Each returns its first variable, or all, with the transient removed."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from dynsys.checks import as_count, as_positive
from dynsys.kernels.compiled import inlined, strict_kernel
from dynsys.series import Floats

__all__ = ["henon", "ikeda", "logistic", "lorenz", "mackey_glass", "rossler"]

_TRANSIENT = 1000  # iterations of a map, or time units of Mackey-Glass


def logistic(
    n: int,
    *,
    r: float = 4.0,
    noise: float = 0.0,
    random_state: int = 0,
    all_variables: bool = False,
) -> Floats:
    """x' = r x (1 - x). At r = 4 the exponent is ln 2.

    Parameters
    ----------
    n : int
        The number of samples.
    r : float
        The growth rate.
    noise : float
        Gaussian measurement noise, as a share of the standard deviation.
    random_state : int
        Picks the starting point and the noise.
    all_variables : bool
        Return samples by variables: one column, x.

    References
    ----------
    May (1976), Nature 261, 459.

    Examples
    --------
    >>> x = logistic(100)
    >>> bool(np.allclose(x[1:], 4 * x[:-1] * (1 - x[:-1])))
    True
    """

    def step(x: float) -> tuple[float]:
        # Rounding can land on 1 exactly, from where the orbit would stay at 0 for ever.
        return (min(r * x * (1 - x), 1 - 2**-53),)

    return _observe(partial(_map, step, [0.3]), n, noise, random_state, all_variables)


def henon(
    n: int,
    *,
    a: float = 1.4,
    b: float = 0.3,
    noise: float = 0.0,
    random_state: int = 0,
    all_variables: bool = False,
) -> Floats:
    """x' = 1 - a x² + y, y' = b x. The exponents are 0.419 and -1.623.

    Parameters
    ----------
    n : int
        The number of samples.
    a, b : float
        The folding and the contraction.
    noise : float
        Gaussian measurement noise, as a share of the standard deviation.
    random_state : int
        Picks the starting point and the noise.
    all_variables : bool
        Return samples by variables: x and y.

    References
    ----------
    Hénon (1976), Communications in Mathematical Physics 50, 69.
    """
    orbit = partial(_map, lambda x, y: (1 - a * x * x + y, b * x), [0.1, 0.1])
    return _observe(orbit, n, noise, random_state, all_variables)


def coupled_logistic(
    n: int,
    *,
    forth: float = 0.2,
    back: float = 0.0,
    noise: float = 0.0,
    random_state: int = 0,
) -> Floats:
    """Both of x' = x (3.8 - 3.8 x - back y) and y' = y (3.7 - 3.7 y - forth x), as two columns.

    Parameters
    ----------
    n : int
        The number of samples.
    forth, back : float
        How strongly x drives y, and y drives x.
    noise : float
        Gaussian measurement noise, as a share of the standard deviation.
    random_state : int
        Picks the starting point and the noise.

    References
    ----------
    Sugihara, May, Ye, Hsieh, Deyle, Fogarty and Munch (2012), Science 338, 496.
    """

    def step(x: float, y: float) -> tuple[float, float]:
        return x * (3.8 - 3.8 * x - back * y), y * (3.7 - 3.7 * y - forth * x)

    return _observe(partial(_map, step, [0.4, 0.2]), n, noise, random_state, True)


def ikeda(
    n: int,
    *,
    u: float = 0.9,
    noise: float = 0.0,
    random_state: int = 0,
    all_variables: bool = False,
) -> Floats:
    """The real part of z' = 1 + u z exp(0.4i - 6i / (1 + |z|²)). The largest exponent is 0.507.

    Parameters
    ----------
    n : int
        The number of samples.
    u : float
        The share of the field that is kept on each round trip.
    noise : float
        Gaussian measurement noise, as a share of the standard deviation.
    random_state : int
        Picks the starting point and the noise.
    all_variables : bool
        Return samples by variables: the real and the imaginary part.

    References
    ----------
    Ikeda (1979), Optics Communications 30, 257.
    """

    def step(x: float, y: float) -> tuple[float, float]:
        angle = 0.4 - 6 / (1 + x * x + y * y)
        cos, sin = math.cos(angle), math.sin(angle)
        return 1 + u * (x * cos - y * sin), u * (x * sin + y * cos)

    return _observe(partial(_map, step, [0.1, 0.1]), n, noise, random_state, all_variables)


def lorenz(
    n: int,
    *,
    dt: float = 0.02,
    sigma: float = 10.0,
    rho: float = 28.0,
    beta: float = 8 / 3,
    noise: float = 0.0,
    random_state: int = 0,
    all_variables: bool = False,
) -> Floats:
    """x of x' = sigma (y - x), y' = x (rho - z) - y, z' = x y - beta z.

    The exponents are 0.906, 0 and -14.57 per time unit.

    Parameters
    ----------
    n : int
        The number of samples.
    dt : float
        The time between samples.
    sigma, rho, beta : float
        The constants of the equations.
    noise : float
        Gaussian measurement noise, as a share of the standard deviation.
    random_state : int
        Picks the starting point and the noise.
    all_variables : bool
        Return samples by variables: x, y and z.

    References
    ----------
    Lorenz (1963), Journal of the Atmospheric Sciences 20, 130.
    """
    orbit = partial(_flow, (sigma, rho, beta), dt, is_lorenz=True, longest_step=0.005)
    return _observe(orbit, n, noise, random_state, all_variables)


def rossler(
    n: int,
    *,
    dt: float = 0.2,
    a: float = 0.2,
    b: float = 0.2,
    c: float = 5.7,
    noise: float = 0.0,
    random_state: int = 0,
    all_variables: bool = False,
) -> Floats:
    """x of x' = -y - z, y' = x + a y, z' = b + z (x - c).

    The exponents are 0.071, 0 and -5.39 per time unit.

    Parameters
    ----------
    n : int
        The number of samples.
    dt : float
        The time between samples.
    a, b, c : float
        The constants of the equations.
    noise : float
        Gaussian measurement noise, as a share of the standard deviation.
    random_state : int
        Picks the starting point and the noise.
    all_variables : bool
        Return samples by variables: x, y and z.

    References
    ----------
    Rössler (1976), Physics Letters A 57, 397.
    """
    orbit = partial(_flow, (a, b, c), dt, is_lorenz=False, longest_step=0.02)
    return _observe(orbit, n, noise, random_state, all_variables)


def mackey_glass(
    n: int,
    *,
    dt: float = 1.0,
    tau: float = 17.0,
    noise: float = 0.0,
    random_state: int = 0,
    all_variables: bool = False,
) -> Floats:
    """x' = 0.2 x(t - tau) / (1 + x(t - tau)^10) - 0.1 x. It is chaotic from tau = 16.8.

    Parameters
    ----------
    n : int
        The number of samples.
    dt : float
        The time between samples.
    tau : float
        The delay, in units of time.
    noise : float
        Gaussian measurement noise, as a share of the standard deviation.
    random_state : int
        Picks the starting point and the noise.
    all_variables : bool
        Return samples by variables: x(t) and x(t - tau).

    References
    ----------
    Mackey and Glass (1977), Science 197, 287.
    """
    dt, tau = as_positive(dt, "dt"), as_positive(tau, "tau")
    substeps, skipped = math.ceil(dt / min(0.1, tau / 2)), math.ceil(_TRANSIENT / dt)

    def orbit(n: int, rng: Generator) -> Floats:
        start = rng.uniform(0.5, 1.3)
        return _delay_equation(start, tau, dt / substeps, substeps, skipped + n)[skipped:]

    return _observe(orbit, n, noise, random_state, all_variables)


def _observe(
    orbit: Callable[[int, Generator], Floats], n: int, noise: float, seed: int, all_variables: bool
) -> Floats:
    rng = np.random.default_rng(seed)
    if not np.isfinite(states := orbit(as_count(n, "n"), rng)).all():
        raise ValueError("The orbit escapes to infinity. Choose parameters nearer the defaults.")
    variables = states.T[: None if all_variables else 1].copy()
    if noise != 0:
        for values in variables:
            values += as_positive(noise, "noise") * values.std() * rng.standard_normal(len(values))
    return variables.T.copy() if all_variables else variables[0]


def _map(step: Callable[..., Any], start: list[float], n: int, rng: Generator) -> Floats:
    state = start[0] + 0.05 * rng.random(), *start[1:]
    orbit = np.empty((_TRANSIENT + n, len(start)))
    for t in range(len(orbit)):
        orbit[t] = state = step(*state)
    return orbit[_TRANSIENT:]


def _flow(
    p: Sequence[float], dt: float, n: int, rng: Generator, is_lorenz: bool, longest_step: float
) -> Floats:
    dt, constants = as_positive(dt, "dt"), np.array(p, dtype=np.float64)
    (settled,) = _runge_kutta(is_lorenz, constants, 1 + rng.random(3), longest_step, 20_000, 1)
    substeps = math.ceil(dt / longest_step)
    return _runge_kutta(is_lorenz, constants, settled, dt / substeps, substeps, n)


@inlined
def _velocity(is_lorenz: bool, p: Floats, x: float, y: float, z: float) -> tuple[float, ...]:
    if is_lorenz:
        return p[0] * (y - x), x * (p[1] - z) - y, x * y - p[2] * z
    return -y - z, x + p[0] * y, p[1] + z * (x - p[2])


@strict_kernel
def _runge_kutta(is_lorenz: bool, p: Floats, start: Floats, h: float, every: int, n: int) -> Floats:
    """The state after `every` steps of length `h`, `n` times over."""
    orbit = np.empty((n, 3))
    x, y, z = start[0], start[1], start[2]
    for t in range(n):
        for _ in range(every):
            u = v = w = dx = dy = dz = 0.0
            for reach, weight in ((0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)):
                ahead = reach * h
                u, v, w = _velocity(is_lorenz, p, x + ahead * u, y + ahead * v, z + ahead * w)
                dx, dy, dz = dx + weight * u, dy + weight * v, dz + weight * w
            x, y, z = x + h * dx / 6, y + h * dy / 6, z + h * dz / 6
        orbit[t, 0], orbit[t, 1], orbit[t, 2] = x, y, z
    return orbit


@strict_kernel
def _delay_equation(x: float, tau: float, h: float, substeps: int, n: int) -> Floats:
    """The trapezoid rule, with the past in a ring and interpolated at t - tau."""
    back = int(tau / h)
    share, size = tau / h - back, back + 2
    past, orbit = np.full(size, x), np.empty((n, 2))
    drive = 0.2 * x / (1 + x**10)
    for step in range(1, n * substeps + 1):
        old = (1 - share) * past[(step - back) % size] + share * past[(step - back - 1) % size]
        previous, drive = drive, 0.2 * old / (1 + old**10)
        x = (x * (1 - 0.05 * h) + 0.5 * h * (previous + drive)) / (1 + 0.05 * h)
        past[step % size] = x
        orbit[(step - 1) // substeps, 0], orbit[(step - 1) // substeps, 1] = x, old
    return orbit
