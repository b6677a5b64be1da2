"""The verdict, and the invariants that rest on the model of the dynamics."""

from dataclasses import replace
from typing import Any

from dynsys.nonlinearity.surrogate_test import quick_tests
from dynsys.recording import Recording
from dynsys.state_space import StateSpace
from lagwise.diagnosis.grounds import grounds
from lagwise.diagnosis.verdict import decide
from nets.dynamics.dimension import orbit_dimension
from nets.dynamics.evidence import gather
from nets.dynamics.exponents import network_spectrum
from nets.dynamics.model import learn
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
    chances = verdict.probabilities
    noise = noise_levels(model, has_rule=verdict.has_rule)
    is_noisy = noise.kind != "innovation" and (noise.measurement or 0) > FAINT
    sums = orbit_dimension(space, model, dt, is_noisy)

    # Fast chaos on a slow drift between lobes is unpredictable a whole delay ahead.
    tested = replace(space, delay=min(space.delay, 2 * model.step - 1))
    tests = quick_tests(tested, surrogates, random_state) if surrogates else (None, None)
    return {
        "verdict": verdict.name,
        "probability": chances["chaotic"],
        "evidence": grounds(verdict, evidence, space.delay),
        "lyapunov": network_spectrum(model, space.dimension, sums, dt, chances["chaotic"] > 0.5),
        "correlation_dimension": sums,
        "noise": noise,
        "surrogates": tests[0],
        "time_reversal": tests[1],
    }
