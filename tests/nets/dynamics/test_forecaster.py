import numpy as np
import pytest
from numpy.testing import assert_allclose

from dynsys import systems
from nets import MLP, FilteredNetwork
from nets.dynamics import fitting


def test_a_filtered_start_follows_noisy_chaos_better_than_a_noisy_one():
    truth, y = (systems.lorenz(2200, dt=0.05, noise=noise) for noise in (0, 0.05))
    origins = np.arange(1500, 2180, 4)
    filtered, plain = FilteredNetwork(8, (6, 4)), MLP(8, (6, 4), max_iter=45)
    ours, theirs = (
        np.median(np.abs(m.fit(y[:1500]).predict_from(y, origins, 15)[:, -1] - truth[origins + 14]))
        for m in (filtered, plain)
    )
    assert ours < 0.8 * theirs
    assert np.sqrt(filtered.noise_[0, 0]) == pytest.approx(0.05, rel=0.15)


def test_means_over_a_step_are_spread_back_over_its_samples():
    y = np.sin(np.arange(1300) / 15)
    assert_allclose(FilteredNetwork(3, 2, step=6).fit(y[:1200]).predict(100), y[1200:], atol=0.01)


def test_a_larger_child_starts_as_its_parents_function(monkeypatch):
    y = systems.henon(300, noise=0.02)
    parent, child = FilteredNetwork(2, 4, max_iter=15).fit(y), FilteredNetwork(3, (5, 2))
    monkeypatch.setattr(fitting, "levenberg_marquardt", lambda *given: iter(()))
    child._descend_from(parent)
    assert_allclose(child.fit(y).predict(3), parent.predict(3), atol=0.02)


@pytest.mark.parametrize(("hidden", "links"), [(3, 4 * 3 + 3 * 2), ((3, 2), 4 * 3 + 3 * 2 + 5 * 2)])
def test_the_drawing_shows_each_connection_of_a_hidden_unit(hidden, links):
    model = FilteredNetwork(2, hidden, max_iter=2).fit(systems.henon(99, all_variables=True))
    assert len(model.plot().collections[0].get_segments()) == links
