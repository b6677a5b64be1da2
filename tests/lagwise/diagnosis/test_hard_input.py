"""Ordinary faults of real recordings: each gives a right answer, or says why it cannot."""

import json
from functools import cache

import numpy as np
import pytest

from dynsys import systems
from lagwise.diagnosis import analyze

HENON = systems.henon(600)
HENON_TRUTH, LORENZ_TRUTH = (0.419, 1.22), (0.906, 2.05)  # exponent and dimension


def diagnose(x, truth=HENON_TRUTH, dt=1.0):
    """Analyse, and check that no reliable interval misses the true value."""
    found = analyze(x, dt, surrogates=0)
    for result, true in zip((found.lyapunov, found.correlation_dimension), truth, strict=True):
        if result.reliable:
            assert result.interval[0] <= true <= result.interval[1]
        else:
            assert result.reason
    return found


def warns(found, words):
    return any(words in warning for warning in found.warnings)


def assert_right(found, truth=HENON_TRUTH):
    assert found.verdict == "chaotic"
    assert found.lyapunov.reliable
    assert found.lyapunov.value == pytest.approx(truth[0], rel=0.1)


@pytest.mark.parametrize("levels", [256, 16])
def test_rounding_counts_as_noise(levels):
    x = np.round((HENON - HENON.min()) / np.ptp(HENON) * (levels - 1))
    found = diagnose(x.astype(np.uint8))
    assert_right(found)
    assert found.noise.value == pytest.approx(12**-0.5 / x.std(), rel=0.3)
    assert found.dimension.value >= 2
    assert warns(found, "rounded") == (levels == 16)


@pytest.mark.usefixtures("brief_training")
def test_offset_and_scale_change_nothing():
    plain, found = diagnose(HENON[:300]), diagnose((HENON[:300] + 1e9) * 1e-18)
    assert (found.verdict, found.dimension.value) == (plain.verdict, plain.dimension.value)
    # The offset costs nine digits, which training magnifies, though far less than the interval.
    assert found.lyapunov.value == pytest.approx(plain.lyapunov.value, rel=1e-2)
    assert found.lyapunov.exponents == pytest.approx(plain.lyapunov.exponents, rel=2e-2)
    assert found.correlation_dimension.value == pytest.approx(
        plain.correlation_dimension.value, rel=1e-3
    )
    assert found.recurrence.determinism == pytest.approx(plain.recurrence.determinism, rel=1e-3)


def test_a_flow_at_500_samples_a_cycle():
    found = diagnose(systems.lorenz(120_000, dt=0.0015), LORENZ_TRUTH, dt=0.0015)
    assert_right(found, LORENZ_TRUTH)
    assert found.dimension.value == 3
    assert warns(found, "The series is long")


def test_ten_cycles_of_such_a_flow_are_too_few():
    found = diagnose(systems.lorenz(5000, dt=0.0015), LORENZ_TRUTH, dt=0.0015)
    assert found.verdict in ("chaotic", "undecided")
    assert not found.lyapunov.reliable


def test_a_clipped_sensor_is_reported():
    found = diagnose(np.minimum(HENON, 1.2))
    assert warns(found, "clips")
    assert "clips" in found.correlation_dimension.reason


@cache
def faulty():
    """One recording with a trend, gaps and spikes, and its diagnosis."""
    x = HENON + np.linspace(0, 5, len(HENON))
    x[np.random.default_rng(0).random(len(x)) < 0.05] = x[:20] = x[300:360] = np.nan
    x[[100, 255, 500]] = 40, -30, 9999
    return x, diagnose(x)


def test_spikes_a_trend_and_gaps_are_set_aside():
    x, found = faulty()
    assert_right(found)
    np.testing.assert_array_equal(found.series, x)


@pytest.mark.parametrize("words", ["100, 255, 500", "trend", "missing"])
def test_each_fault_that_is_set_aside_is_reported(words):
    assert warns(faulty()[1], words)


def test_a_drift_too_slight_to_see_still_disqualifies_the_dimension():
    x = systems.lorenz(3000, dt=0.05)
    found = diagnose(x + np.linspace(0, 0.3 * x.std(), len(x)), LORENZ_TRUTH, dt=0.05)
    assert not found.correlation_dimension.reliable
    assert warns(found, "drifts")


@pytest.mark.usefixtures("brief_training")
def test_a_change_of_regime_is_reported():
    found = analyze(np.r_[systems.logistic(300, r=3.7), systems.logistic(300)], surrogates=0)
    assert warns(found, "sample 300")
    assert "not stationary" in found.lyapunov.reason


@pytest.mark.usefixtures("brief_training")
def test_fifty_points_give_a_delay_but_no_dimension():
    found = diagnose(HENON[:50])
    assert found.delay.value == 1
    assert not found.correlation_dimension.reliable
    assert found.hurst is None
    assert "100 points" in found.skipped["hurst"]
    assert warns(found, "With 50 points")


@pytest.mark.parametrize(
    "x",
    [
        np.arange(20),
        np.arange(40) % 2,
        np.arange(40) > 25,
        np.arange(40) == 39,
        np.exp(np.arange(60) / 3),
        np.random.default_rng(0).poisson(0.2, 80),
    ],
    ids=["line", "alternation", "step", "one event", "explosion", "sparse counts"],
)
def test_degenerate_series_are_never_chaotic(x):
    found = analyze(x, surrogates=19)
    assert found.verdict != "chaotic"
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["horizon"] is None
    assert "nan " not in " ".join([*found.summary(), repr(found)])
