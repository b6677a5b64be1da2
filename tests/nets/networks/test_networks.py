import numpy as np
import pytest

import nets
from dynsys import systems

FAMILIES = [
    nets.MLP,
    nets.TDNN,
    nets.GammaNetwork,
    nets.LaguerreNetwork,
    nets.JordanNetwork,
    nets.ElmanNetwork,
    nets.FullyRecurrentNetwork,
]
HENON = systems.henon(1500)


def one_step_nmse(model, y, start, X=None):
    return np.mean((model.predict_one_step(y, X) - y)[start:] ** 2) / y[start:].var()


@pytest.mark.parametrize("hidden", [(8,), (5, 3)])
@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_learns_the_henon_map(family, hidden):
    assert one_step_nmse(family(hidden=hidden).fit(HENON[:1000]), HENON, 1000) < 1e-3


@pytest.mark.parametrize("trainer", ["adam", "momentum"])
def test_first_order_trainers_learn_the_henon_map(trainer):
    model = nets.MLP(2, trainer=trainer, max_iter=200).fit(HENON[:1000])
    assert one_step_nmse(model, HENON, 1000) < 3e-3


def test_a_network_too_large_for_levenberg_marquardt_still_learns():
    model = nets.MLP(2, (50, 40), max_iter=40).fit(HENON[:1000])
    assert model.n_parameters_ > 1500
    assert one_step_nmse(model, HENON, 1000) < 0.01


def test_without_hidden_units_it_is_least_squares():
    y = np.random.default_rng(0).normal(size=300).cumsum()
    design = np.column_stack([y[1:-1], y[:-2], np.ones(298)])
    expected = design @ np.linalg.lstsq(design, y[2:], rcond=None)[0]
    model = nets.MLP(2, (), regularisation=0, validation_fraction=0).fit(y)
    np.testing.assert_allclose(model.predict_one_step(y)[2:], expected, atol=1e-3)


def test_gamma_memory_learns_the_depth_of_its_teacher():
    # An ARMA(1, 1) process is predicted best by an exponential average, here with mu = 0.3.
    y, trace = np.random.default_rng(0).normal(size=8000), 0.0
    for t in range(1, len(y)):
        trace = 0.7 * trace + 0.3 * y[t - 1]
        y[t] += 0.9 * trace
    assert nets.GammaNetwork(2, (), mu=0.6).fit(y).mu_ == pytest.approx(0.3, abs=0.06)


@pytest.mark.parametrize("raw", [-1e6, 1e6])
def test_gamma_memory_is_stable_whatever_its_weight(raw):
    model = nets.GammaNetwork(max_iter=1).fit(HENON)
    model.weights_[0] = raw
    assert 0 < model.mu_ < 2


def test_jordan_context_recovers_a_moving_average_term():
    shocks = np.random.default_rng(0).normal(size=4001)
    y = shocks[1:] + 0.7 * shocks[:-1]
    jordan = nets.JordanNetwork(1, (2,), time_constant=0).fit(y[:3000])
    floor = shocks[3001:].var() / y[3000:].var()
    assert one_step_nmse(jordan, y, 3000) < 1.03 * floor
    assert one_step_nmse(nets.MLP(1, (2,)).fit(y[:3000]), y, 3000) > 1.1 * floor


@pytest.mark.parametrize("family", FAMILIES)
def test_rollout_training_lowers_the_error_of_iterated_forecasts(family):
    y, origins = systems.henon(500, noise=0.1), np.arange(100, 495)

    def error(rollout):
        model = family(2, (4,), rollout=rollout, max_iter=40, validation_fraction=0).fit(y)
        return np.mean((model.predict_from(y, origins, 5)[:, -1] - y[origins + 4]) ** 2)

    assert error(5) < 0.9 * error(1)


def test_rollout_undoes_the_damping_that_noise_puts_into_a_one_step_fit():
    clean = np.sin(np.arange(900) / 4)
    y, origins = clean + np.random.default_rng(0).normal(0, 0.25, 900), np.arange(600, 880)

    def error(rollout):
        model = nets.MLP([1, 6], (), rollout=rollout).fit(y[:600])
        return np.mean((model.predict_from(y, origins, 12)[:, -1] - clean[origins + 11]) ** 2)

    assert error(12) < 0.5 * error(1)


@pytest.mark.parametrize("family", FAMILIES)
def test_drivers_act_at_their_own_lags(family):
    X = np.random.default_rng(0).normal(size=(500, 2))
    y = np.tanh(X[:, 0]) + np.roll(X[:, 1], 3)
    model = family(1, (3,), driver_lags={1: [3]}, max_iter=40).fit(y[:480], X[:480])
    np.testing.assert_allclose(model.predict(20, X[480:]), y[480:], atol=0.05)


def test_direct_outputs_see_the_drivers_of_their_own_row():
    X = np.random.default_rng(0).normal(size=300)
    model = nets.MLP(1, (), outputs=4).fit(2 * X[:290], X[:290])
    np.testing.assert_allclose(model.predict(10, X[290:]), 2 * X[290:], atol=1e-3)


@pytest.mark.filterwarnings("ignore:.*taken to follow the training series")
def test_calendar_input_keeps_its_phase_for_any_history():
    cycle = np.sin(2 * np.pi * np.arange(700) / 52.18)
    y = cycle + np.random.default_rng(0).normal(0, 0.5, 700)
    model = nets.MLP(1, (2,), season=52.18).fit(y[:600])
    for start, stop in [(0, 600), (333, 400), (600, 640)]:
        forecast = model.predict(50, history=y[start:stop])
        np.testing.assert_allclose(forecast, cycle[stop : stop + 50], atol=0.25)


def test_window_scaling_follows_a_level_never_seen():
    shape = np.sin(np.arange(400) / 2) * np.linspace(1, 2, 400)
    model = nets.MLP(6, (3,), outputs=3, scaling="window").fit(shape)
    moved = 100 + 10 * shape
    np.testing.assert_allclose(model.predict(3, history=moved[:300]), moved[300:303], atol=0.2)


def test_input_noise_shrinks_a_slope_as_theory_says():
    y = np.resize([1.0, -1.0], 6000)
    model = nets.MLP(1, (), input_noise=0.5).fit(y)
    assert model.gradients(y)[5, 0] == pytest.approx(-1 / (1 + 0.5**2), abs=0.02)


def test_regularisation_keeps_a_large_network_from_fitting_noise():
    y = np.random.default_rng(0).normal(size=1200)
    assert one_step_nmse(nets.MLP(5, (12,), validation_fraction=0).fit(y[:200]), y, 200) < 1.2
    free = nets.MLP(5, (12,), validation_fraction=0, regularisation=0)
    assert one_step_nmse(free.fit(y[:200]), y, 200) > 1.5


def test_early_stopping_keeps_an_unregularised_network_from_fitting_noise():
    y = np.random.default_rng(0).normal(size=1200)
    model = nets.MLP(5, (12,), regularisation=0).fit(y[:200])
    assert model.n_iter_ < 50
    assert one_step_nmse(model, y, 200) < 1.3


def test_an_unstable_network_stays_near_the_range_of_the_data():
    model = nets.MLP(2, max_iter=1).fit(HENON)
    model.weights_ *= 50
    assert np.abs(model.predict(2000)).max() < 2 * np.abs(HENON).max()


def test_offset_and_scale_do_not_matter():
    plain = nets.MLP(2, (4,), max_iter=5).fit(HENON).predict(3)
    moved = nets.MLP(2, (4,), max_iter=5).fit(1e-9 * HENON + 1e-6).predict(3)
    np.testing.assert_allclose((moved - 1e-6) * 1e9, plain, atol=1e-6)


def test_a_gap_drops_only_the_patterns_that_touch_it():
    y = HENON[:100].copy()
    y[50] = np.nan
    model = nets.MLP([1, 4], (2,), max_iter=1).fit(y)
    patterns = model._patterns(model.training_, model._architecture, None, 1)
    assert set(range(4, 100)) - set(patterns.unrolled.windows.origins) == {50, 51, 54}


def test_warm_start_resumes_from_the_present_weights():
    model = nets.MLP(2, warm_start=True).fit(HENON[:500])
    assert one_step_nmse(model.set_params(max_iter=2).fit(HENON[:1000]), HENON, 1000) < 1e-5


@pytest.mark.parametrize("lags", [3, [1, 3]])
def test_warm_start_refuses_other_lags_even_if_they_are_as_many(lags):
    model = nets.MLP(2, max_iter=1, warm_start=True).fit(HENON[:100])
    with pytest.raises(ValueError, match="warm_start=False"):
        model.set_params(lags=lags).fit(HENON[:100])


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (nets.MLP(lags=0), "lags must be"),
        (nets.MLP(lags=[1, 1]), "each lag once"),
        (nets.MLP(hidden=(0,)), "hidden"),
        (nets.MLP(trainer="sgd"), "'lm'"),
        (nets.MLP(regularisation=-1), "regularisation"),
        (nets.MLP(lags=2000), "at least 2003"),
        (nets.MLP(driver_lags={1: 2}), "driver_lags"),
        (nets.GammaNetwork(mu=2), "mu must be"),
        (nets.JordanNetwork(time_constant=1), "time_constant"),
        (nets.ElmanNetwork(hidden=()), "needs a hidden layer"),
    ],
)
def test_a_bad_setting_is_named(model, message):
    with pytest.raises(ValueError, match=message):
        model.fit(HENON)
