"""What real apparatus does to a series: kicks, a wandering phase, gaps, slow reversals."""

import numpy as np
import pytest
from scipy.integrate import odeint

import dynsys
import lagwise
from dynsys import systems


def analyze(x, **settings):
    return lagwise.analyze(x, surrogates=0, **settings)


def test_a_cycle_whose_phase_wanders_is_regular():
    rng, (x, v), series = np.random.default_rng(1), (2.0, 0.0), []
    for kick in 0.002 * rng.normal(size=45_000):
        v += 0.01 * ((1 - x * x) * v - x) + kick
        x += 0.01 * v
        series.append(x)
    assert analyze(series[::30]).verdict == "regular"


def test_a_sine_with_a_third_missing_is_regular():
    x = np.sin(0.33 * np.arange(450))
    x[np.random.default_rng(2).random(450) < 1 / 3] = np.nan
    assert analyze(x).verdict == "regular"


def test_a_map_with_a_third_missing_is_chaotic():
    x = systems.henon(600, random_state=3)
    x[np.random.default_rng(3).random(600) < 1 / 3] = np.nan
    found = analyze(x)
    assert found.verdict == "chaotic"
    assert found.lyapunov.interval[0] < 0.419 < found.lyapunov.interval[1]


def test_a_hundred_points_of_weak_chaos_are_not_denied():
    assert analyze(systems.logistic(100, r=3.6)).verdict in ("chaotic", "undecided")


@pytest.mark.parametrize("seed", [0, 2, 5])
def test_a_short_map_with_no_linear_memory_gives_its_exponent(seed):
    found = analyze(systems.logistic(150, random_state=seed))
    assert found.lyapunov.value == pytest.approx(np.log(2), rel=0.05)


def test_the_delay_follows_a_fast_cycle_under_slow_reversals():
    t = np.arange(8000)
    rng = np.random.default_rng(4)
    sign = np.convolve((-1.0) ** np.cumsum(rng.random(8000) < 1 / 600), np.hanning(60), "same")
    phase = 2 * np.pi * t / 80 + 0.03 * rng.normal(size=8000).cumsum()
    assert dynsys.optimal_delay(sign / 30 + 0.4 * np.sin(phase)).value < 40


def test_spare_dimensions_do_not_give_a_reliable_wrong_exponent():
    def rossler(state, t):
        x, y, z = state
        return -y - z, x + 0.2 * y, 0.2 + z * (x - 5.7)

    x = odeint(rossler, [1, 2, 0.1], 0.2 * np.arange(6000))[1000:, 0]
    found = dynsys.lyapunov_spectrum(x, dimension=10, delay=5, dt=0.2)
    assert not found.reliable or found.value == pytest.approx(0.071, rel=0.25)


def test_an_undecided_verdict_says_what_to_record():
    found = analyze(systems.lorenz(150, dt=0.02, noise=0.1))
    assert found.verdict == "undecided"
    assert "record more cycles" in found.evidence[-1]


def test_a_measured_flow_with_sharp_turns_is_not_taken_for_a_map():
    assert dynsys.optimal_delay(lagwise.read("example:nickel").y).value > 1
