"""`analyze` with no parameters, against the true values of known systems."""

import json
from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.signal import lfilter

import dynsys
from dynsys import systems
from lagwise.diagnosis import analyze
from lagwise.diagnosis.measures import MEASURES, Measure

WHITE, TIME = np.random.default_rng(0).normal(size=400), np.arange(400)
SHORT = systems.henon(100, noise=0.05)


def example(name, column):
    return pd.read_csv(files("lagwise") / "data" / f"{name}.csv")[column]


@cache
def henon():
    return analyze(systems.henon(1000))


@cache
def gas():
    return analyze(example("gas", "sales"), surrogates=19)


def test_henon_has_its_published_invariants():
    found = henon()
    assert (found.verdict, found.delay.value, found.dimension.value) == ("chaotic", 1, 2)
    assert found.lyapunov.exponents == pytest.approx([0.419, -1.623], rel=0.04)
    assert found.lyapunov.kaplan_yorke == pytest.approx(1.26, abs=0.02)
    assert found.correlation_dimension.value == pytest.approx(1.21, abs=0.05)
    assert found.horizon == pytest.approx(np.log(100) / 0.419, rel=0.05)
    assert found.warnings == ()


def test_local_exponents_of_the_logistic_map_follow_its_slope():
    x = systems.logistic(150)
    spectrum = analyze(x, surrogates=0).lyapunov
    measured = np.isfinite(spectrum.local)
    slopes = np.abs(4 - 8 * x[spectrum.local_times[measured] - 1])
    assert spectrum.value == pytest.approx(np.log(2), rel=0.05)
    assert np.corrcoef(spectrum.local[measured], np.log(slopes))[0, 1] > 0.5


def test_noisy_lorenz_gives_the_clean_invariants_and_its_noise():
    found = analyze(systems.lorenz(3000, dt=0.05, noise=0.05), dt=0.05, surrogates=0)
    assert found.verdict == "chaotic"
    assert found.lyapunov.exponents[:2] == pytest.approx([0.906, 0], abs=0.07)
    assert found.lyapunov.interval[0] < 0.906 < found.lyapunov.interval[1]
    assert found.correlation_dimension.value == pytest.approx(2.05, abs=0.1)
    assert found.noise.value == pytest.approx(0.05, rel=0.2)
    assert found.horizon_time == pytest.approx(0.05 * found.horizon)


def test_the_laser_is_chaotic_with_a_dimension_a_little_over_two():
    found = analyze(example("laser", "intensity")[:5000], surrogates=0)
    assert found.verdict == "chaotic"
    assert found.correlation_dimension.reliable
    assert 2 < found.correlation_dimension.value < 2.2


def test_gas_sales_are_stochastic_with_a_yearly_season():
    assert (gas().verdict, gas().season.value, gas().horizon) == ("stochastic", 52, None)


@pytest.mark.parametrize(
    "x",
    [
        np.sin(0.17 * TIME) + 0.05 * WHITE,
        np.sin(0.3 * TIME) + np.sin(0.3 * 2**0.5 * TIME),
        systems.logistic(150, r=3.55),
    ],
    ids=["noisy cycle", "torus", "period eight"],
)
def test_cycles_are_regular(x):
    found = analyze(x, surrogates=0)
    assert (found.verdict, found.horizon) == ("regular", None)
    assert found.lyapunov.interval[0] <= 0


@pytest.mark.parametrize(
    "x",
    [WHITE, WHITE.cumsum(), lfilter([1], [1, -1.5, 0.8], WHITE) ** 3],
    ids=["white", "random walk", "distorted linear"],
)
def test_noise_is_stochastic_and_has_no_reliable_invariant(x):
    found = analyze(x, surrogates=0)
    assert found.verdict == "stochastic"
    assert not found.lyapunov.reliable
    assert not found.correlation_dimension.reliable


def test_a_hundred_noisy_points_tell_a_map_from_its_shuffle():
    assert analyze(SHORT, surrogates=0).verdict == "chaotic"
    shuffled = np.random.default_rng(0).permutation(SHORT)
    assert analyze(shuffled, surrogates=0).verdict == "stochastic"


@pytest.mark.usefixtures("brief_training")
def test_the_same_seed_gives_the_same_diagnosis():
    found = analyze(SHORT, surrogates=19)
    assert found.to_dict() == analyze(pd.Series(SHORT), surrogates=19).to_dict()
    assert found.lyapunov.value != analyze(SHORT, surrogates=0, random_state=1).lyapunov.value


@pytest.mark.usefixtures("brief_training")
def test_settings_override_what_would_be_chosen():
    found = analyze(systems.henon(50), delay=2, dimension=3, theiler=7, radius=0.3, surrogates=19)
    rqa = found.recurrence
    assert (found.delay.value, found.dimension.value, len(found.surrogates.null)) == (2, 3, 19)
    assert (rqa.delay, rqa.dimension, rqa.theiler, rqa.radius) == (2, 3, 7, 0.3)


@pytest.mark.parametrize(
    ("x", "settings", "cause"),
    [
        (WHITE[:10], {}, "at least 20 points"),
        (np.ones(100), {}, "constant"),
        (np.where(TIME % 2, np.nan, WHITE), {"delay": 1}, "without gaps"),
        (WHITE, {"dt": -1}, "dt must"),
        (WHITE, {"delay": 1.5}, "delay must"),
        (WHITE[:100], {"delay": 200}, "too short"),
        (WHITE, {"surrogates": 5}, "19 or more"),
    ],
)
def test_bad_input_is_refused_with_its_cause(x, settings, cause):
    with pytest.raises(ValueError, match=cause):
        analyze(x, **settings)


@pytest.mark.parametrize("make", [henon, gas])
def test_a_diagnosis_exports_describes_and_draws_itself(make):
    found = make()
    exported = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert exported["lyapunov"]["exponents"] == found.lyapunov.exponents.tolist()
    assert (exported["samples"], exported["horizon"]) == (found.samples, found.horizon)
    assert found.verdict in found.summary()[0]
    assert all(quantity in repr(found) for quantity, _, _ in found.table())
    for figure in found.figures():
        assert figure.plot(Figure().subplots()).get_xlabel()
    assert len(found.plot().axes) >= len(found.figures())
    pyplot.close("all")


@pytest.mark.usefixtures("brief_training")
def test_one_line_adds_a_measure_to_the_diagnosis(monkeypatch):
    lag = Measure(lambda space, _: dynsys.optimal_delay(space.recording), "Lag")
    monkeypatch.setitem(MEASURES, "lag", lag)
    found = analyze(systems.henon(30), surrogates=0)
    assert found.further["lag"].value == found.to_dict()["further"]["lag"]["value"] == 1
    assert found.table()[-1][:2] == ("Lag", "1.00")
