"""Faults and changes of regime are found where they were put."""

import numpy as np
import pytest
from scipy.signal import lfilter

import dynsys
from dynsys import systems
from dynsys.quality.faults import clipped_share, spikes

WHITE = np.random.default_rng(0).normal(size=4096)
LINEAR = lfilter([1], [1, -1.5, 0.8], WHITE)
HENON = systems.henon(1000)


def test_a_change_of_regime_is_located():
    x = np.r_[systems.logistic(1500, r=3.7), systems.logistic(1000, r=3.95)]
    assert dynsys.stationarity(x).change == 1500
    assert not dynsys.stationarity(x).stationary
    assert all(dynsys.stationarity(x).stationary for x in (WHITE, LINEAR, systems.lorenz(5000)))


def test_faults_are_found_only_where_they_are():
    smooth = systems.lorenz(3000)
    smooth[[500, 2000]] = -90, 60
    assert spikes(smooth).tolist() == [500, 2000]
    assert clipped_share(np.minimum(HENON, np.quantile(HENON, 0.9))) == pytest.approx(0.1, abs=0.01)
    for x in (WHITE, HENON, systems.rossler(3000), np.round(40 * systems.logistic(3000))):
        assert len(spikes(x)) == 0
        assert clipped_share(x) == 0
