"""Delays and dimensions, against theory and known systems."""

import numpy as np
import pytest
from scipy.signal import lfilter

import dynsys
from dynsys import systems

HENON = systems.henon(5000)
LOGISTIC = systems.logistic(5000)
LORENZ = systems.lorenz(5000)
WHITE = np.random.default_rng(0).normal(size=5000)
COLOURED = lfilter([1], [1, -0.9], WHITE)


@pytest.mark.parametrize("x", [HENON, LOGISTIC, systems.ikeda(5000), WHITE])
def test_maps_and_white_noise_have_delay_one(x):
    assert dynsys.optimal_delay(x).value == 1


def test_a_map_that_lingers_in_each_lobe_still_has_delay_one():
    x = [0.1, 0.1]
    for _ in range(3000):
        x.append(-0.2 * x[-2] + 2.77 * x[-1] - x[-1] ** 3)  # Holmes's map
    assert dynsys.autocorrelation(x).decorrelation_time > 5
    assert dynsys.optimal_delay(x).value == 1


@pytest.mark.parametrize("dt", [0.0015, 0.01, 0.02, 0.05])
def test_lorenz_delay_is_the_same_time_at_any_sampling_rate(dt):
    orbits = (systems.lorenz(round(100 / dt), dt=dt, random_state=seed) for seed in range(5))
    delays = [dynsys.optimal_delay(orbit) for orbit in orbits]
    assert all(delay.reliable for delay in delays)
    # Fraser and Swinney's minimum lies near 0.17. It is flat, so one orbit may be a step off.
    assert 0.14 <= np.median([delay.value for delay in delays]) * dt <= 0.21


def test_a_faint_ripple_on_a_slow_flow_does_not_set_the_delay():
    ripple = 0.2 * np.sin(np.arange(20_000) * 2 * np.pi / 3)
    assert dynsys.optimal_delay(systems.lorenz(20_000, dt=0.002) + ripple).value > 50


def test_autocorrelation_rules_match_theory():
    assert dynsys.optimal_delay(COLOURED, method="acf-decay").value == pytest.approx(9.5, abs=2.5)
    assert dynsys.optimal_delay(np.sin(np.arange(999) * 0.1), method="acf-zero").value == 16
    assert dynsys.optimal_delay(COLOURED).value == pytest.approx(9.5, abs=3.5)


def test_delay_is_unreliable_for_a_random_walk_or_too_small_a_max_lag():
    assert not dynsys.optimal_delay(WHITE.cumsum()).reliable
    assert "max_lag" in dynsys.optimal_delay(LORENZ, max_lag=4).reason


@pytest.mark.parametrize(("x", "expected"), [(LOGISTIC, 1), (HENON, 2), (LORENZ, 3)])
def test_false_neighbours_vanish_at_the_known_dimension(x, expected):
    assert dynsys.embedding_dimension(x).value == expected


def test_caos_ratios_tell_henon_from_noise():
    assert dynsys.embedding_dimension(HENON, method="cao").value == 2
    np.testing.assert_allclose(dynsys.embedding_dimension(WHITE[:2000]).cao_e2, 1, atol=0.07)


def test_prediction_error_finds_the_order_of_a_noisy_autoregression():
    found = dynsys.embedding_dimension(lfilter([1], [1, 0, 0, -0.7], WHITE))
    assert (found.method, found.value) == ("prediction", 3)
