"""The verdict, and the invariants that rest on the model of the dynamics."""

from dataclasses import replace
from typing import Any

import numpy as np

import dynsys
from dynsys.nonlinearity.surrogate_test import quick_tests
from dynsys.recording import Recording
from dynsys.state_space import StateSpace
from lagwise.diagnosis.grounds import grounds
from lagwise.diagnosis.measures import PAIR_VECTORS
from lagwise.diagnosis.verdict import decide
from nets.dynamics.cleaning import smoothed
from nets.dynamics.evidence import gather
from nets.dynamics.exponents import network_spectrum
from nets.dynamics.model import Model, learn
from nets.dynamics.noise import FAINT, noise_levels


def study(
    recording: Recording, space: StateSpace, dt: float, surrogates: int, random_state: int | None
) -> dict[str, Any]:
    """The fields of a `Diagnosis` that need the model or the surrogates.

    `recording` holds the channels of `space`, in their own units.
    """
    model = learn(recording, space.delay, random_state)
    evidence = gather(model)
    verdict = decide(evidence)
    chance = verdict.probabilities["chaotic"]
    noise = noise_levels(model, has_rule=verdict.has_rule)
    is_noisy = verdict.has_rule and (noise.measurement or 0) > FAINT
    orbit = _cleaned(space, model) if is_noisy else space
    sums = dynsys.correlation_dimension(orbit, dt=dt, max_vectors=PAIR_VECTORS)
    if is_noisy and not sums.reason:
        sums = replace(sums, reason="measured after the noise had been reduced")

    # Fast chaos on a slow drift between lobes is unpredictable a whole delay ahead.
    tested = replace(space, delay=min(space.delay, 2 * model.step - 1))
    tests = quick_tests(tested, surrogates, random_state) if surrogates else (None, None)
    return {
        "verdict": verdict.name,
        "probability": chance,
        "evidence": grounds(verdict, evidence, space.delay),
        "lyapunov": network_spectrum(model, space.dimension, sums, dt, chance > 0.5),
        "correlation_dimension": sums,
        "noise": noise,
        "surrogates": tests[0],
        "time_reversal": tests[1],
    }


def _cleaned(space: StateSpace, model: Model) -> StateSpace:
    """The orbit without its measurement noise, whose plateau reaches three times further down."""
    noisy = model.recording
    means = np.where(np.isnan(noisy.values), np.nan, smoothed(model, noisy))
    return dynsys.reconstruct(noisy.with_values(means), None, space.delay, space.theiler)
