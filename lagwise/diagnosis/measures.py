"""The measures that `analyze` reports, but that the verdict does not rest on."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import dynsys
from dynsys.nonlinearity.repetition import repetition
from dynsys.recording import Recording
from dynsys.result import Result
from dynsys.state_space import DELAYS_PER_RUN, QUERIES, StateSpace
from lagwise.diagnosis.findings import Findings

PAIR_VECTORS = 10_000  # for the methods that visit every pair


class Measure(NamedTuple):
    """How to estimate it from the state space and `dt`, and its row in the table, if it has one."""

    estimate: Callable[[StateSpace, float], Result]
    label: str = ""
    note: str = ""
    unit: str = ""


def _local_linear(space: StateSpace, dt: float) -> Result:
    followed = max(PAIR_VECTORS, DELAYS_PER_RUN * space.delay)
    return dynsys.lyapunov_spectrum(space, dt=dt, max_vectors=followed)


def _divergence(method: str, space: StateSpace, dt: float) -> Result:
    return dynsys.largest_lyapunov(space, dt=dt, method=method, max_vectors=QUERIES)


def _unbroken(space: StateSpace) -> Recording:
    return space.recording.take([0]).trial(space.recording.longest)


def _repetition(space: StateSpace, dt: float) -> Result:
    return repetition(_unbroken(space).standardised.series, space.delay, space.theiler)


MEASURES = {
    "repetition": Measure(_repetition),
    "tones": Measure(lambda space, dt: dynsys.find_tones(_unbroken(space), dt)),
    "local_linear": Measure(_local_linear),
    "rosenstein": Measure(partial(_divergence, "rosenstein")),
    "kantz": Measure(partial(_divergence, "kantz")),
    "generalised_dimensions": Measure(lambda space, _: dynsys.generalised_dimensions(space)),
    "learnability": Measure(
        lambda space, _: dynsys.learnability(space),
        "Learnability",
        "0 for noise, 1 if the past fixes the next value",
    ),
    "permutation_entropy": Measure(
        lambda space, _: dynsys.permutation_entropy(space.recording.take([0]), delay=space.delay),
        "Permutation entropy",
        "1 for white noise",
    ),
    "sample_entropy": Measure(
        lambda space, _: dynsys.sample_entropy(space.recording.take([0])),
        "Sample entropy",
        unit=" nats",
    ),
    "detrended_fluctuation": Measure(
        lambda space, _: dynsys.detrended_fluctuation(_unbroken(space)),
        "DFA exponent",
        "0.5 for white noise",
    ),
    "hurst": Measure(
        lambda space, _: dynsys.hurst_exponent(_unbroken(space)),
        "Hurst exponent",
        "0.5 for white noise",
    ),
}


def measure(space: StateSpace, dt: float) -> dict[str, Any]:
    """Every measure, as the fields of a diagnosis. One that the series cannot bear is None."""
    found: dict[str, Any] = {"skipped": {}, "further": {}}
    for name, (estimate, *_) in MEASURES.items():
        home = found if name in Findings.__annotations__ else found["further"]
        try:
            home[name] = estimate(space, dt)
        except ValueError as refusal:
            home[name], found["skipped"][name] = None, str(refusal)
    return found
