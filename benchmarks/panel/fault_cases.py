"""Chaos of known exponent and dimension, under the faults that the broad panel lacks."""

from dataclasses import replace

import numpy as np

from .broad_cases import broad

SAMPLES = 2000


def spikes(n, rng):
    """A few lone values, from within the range to far outside it."""
    added = np.zeros(n)
    added[rng.choice(n, 5)] = rng.choice([-1, 1], 5) * np.geomspace(2, 30, 5)
    return added


def line(n, rng):
    return rng.uniform(1, 6) * np.linspace(0, 1, n)


def parabola(n, rng):
    return rng.uniform(1, 6) * np.linspace(-rng.uniform(0.3, 1), 1, n) ** 2


def reversals(n, rng):
    """A slow motion between two levels, which lies over the fast one."""
    sign = (-1.0) ** np.cumsum(rng.random(n + 59) < 1 / 200)
    return rng.uniform(1, 3) * np.convolve(sign, np.hanning(60) / 30, "valid")


FAULTS = (spikes, line, parabola, reversals)


def faults():
    """Each chaotic case of the broad panel whose dimension is known, with one fault added."""
    cases = []
    for number, case in enumerate(c for c in broad() if c.dimension and c.kind == "chaotic"):
        fault, x = FAULTS[number % len(FAULTS)], case.values[:SAMPLES]
        x = x + np.nanstd(x) * fault(SAMPLES, np.random.default_rng([50, number]))
        cases.append(replace(case, name=f"{case.name}-{fault.__name__}", values=x, variables=None))
    return cases
