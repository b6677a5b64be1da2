"""Several channels and trials: the door, the choice of coordinates, and the diagnostics."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.signal import lfilter

import dynsys
from dynsys import systems
from dynsys.door import as_recording

LORENZ = pd.DataFrame(systems.lorenz(2000, all_variables=True), columns=list("xyz"))
NOISE = np.random.default_rng(0).normal(size=(2000, 2))


def in_trials(system, count, length, **options):
    runs = [system(length, random_state=seed, **options) for seed in range(count)]
    return np.concatenate(runs), np.repeat(range(count), length)


def test_a_whole_state_is_kept_in_any_units_and_noise_is_left_out():
    frame = (LORENZ * [1e-6, 1, 1e9]).assign(
        white=NOISE[:, 0], red=lfilter([1], [1, -0.9], NOISE[:, 1])
    )
    assert dynsys.reconstruct(frame).lags == {"x": (0,), "y": (0,), "z": (0,)}


def test_a_channel_that_another_foretells_exactly_is_still_needed():
    assert dynsys.reconstruct(systems.henon(1000, all_variables=True)).lags == {0: (0,), 1: (0,)}


def test_lags_make_up_for_a_missing_variable():
    space = dynsys.reconstruct(LORENZ[["x", "z"]])
    assert (space.dimension, set(space.lags)) == (3, {"x", "z"})
    assert dynsys.recurrence_analysis(LORENZ[["x", "z"]]).lags == space.lags


@pytest.mark.parametrize("wrap", [dict, pl.DataFrame, pd.DataFrame])
def test_tables_keep_their_names(wrap):
    recording = as_recording(wrap({"a": NOISE[:, 0], "b": NOISE[:, 1]}))
    assert recording.names == ("a", "b")
    np.testing.assert_array_equal(recording.values, NOISE)


@pytest.mark.parametrize(
    ("x", "trials", "cause"),
    [
        ([NOISE[:, 0], NOISE[1:, 1]], None, "unequal lengths, from 1999 to 2000"),
        ({"a": NOISE[:, 0], "b": NOISE[1:, 1]}, None, "unequal lengths"),
        (LORENZ.assign(y=3.0), None, "Channel 'y' is constant"),
        (LORENZ.assign(w=32 - 1.8 * LORENZ.y), None, "Channel 'w' duplicates channel 'y'"),
        (LORENZ.assign(w="a"), None, "Channel 'w' holds text"),
        (LORENZ[["x", "x"]], None, "Two channels are named 'x'"),
        (NOISE.T, None, "up to 100 channels. If time runs along the rows"),
        (np.broadcast_to(0.0, (10**9, 101)), None, "up to 100 channels"),
        (LORENZ, np.arange(1999), "one label for each"),
        (LORENZ, ["a"] * 1999 + [None], "no label in row 1999"),
        (LORENZ, np.arange(2000) % 2, "trials are too short to embed"),
        (LORENZ.x, np.arange(2000) % 2, "trials are too short to embed"),
    ],
)
def test_bad_input_is_refused_with_its_cause(x, trials, cause):
    with pytest.raises(ValueError, match=cause):
        dynsys.reconstruct(x, trials=trials)


@pytest.mark.parametrize("method", [dynsys.largest_lyapunov, dynsys.lyapunov_spectrum])
@pytest.mark.parametrize(("system", "truth"), [(systems.henon, 0.419), (systems.logistic, 0.693)])
def test_forty_trials_of_25_points_give_the_exponent(method, system, truth):
    x, trials = in_trials(system, 40, 25)
    assert method(x, trials=trials).value == pytest.approx(truth, rel=0.1)


def test_no_recurrence_line_runs_from_one_trial_into_the_next():
    x, trials = np.tile([0.0, 1, 2, 3, 4], 40), np.repeat(range(10), 20)
    assert dynsys.recurrence_analysis(x, 1, 1, 0.5, trials=trials).longest_diagonal == 20


def test_a_sample_of_a_long_recording_reaches_from_end_to_end():
    sample = as_recording(np.arange(1000), trials=np.arange(1000) >= 10).covering(100, 4)
    runs = [sample.series[rows][[0, -1]].tolist() for rows in sample.stretches]
    assert runs == [[0, 9], [10, 24], [325, 349], [650, 674], [975, 999]]


@pytest.mark.parametrize("kind", ["shuffle", "phase", "iaaft", "cycle"])
def test_surrogates_keep_the_correlation_between_channels(kind):
    values = systems.rossler(2000, all_variables=True)[:, :2] @ [[1, 100], [0, 100]]
    made = dynsys.surrogates(values, kind=kind)[0]
    assert not np.allclose(made, values)
    assert np.corrcoef(made.T)[0, 1] == pytest.approx(np.corrcoef(values.T)[0, 1], abs=0.03)


@pytest.mark.parametrize("kind", ["shuffle", "iaaft"])
def test_each_trial_of_a_surrogate_holds_its_own_values(kind):
    x, trials = in_trials(systems.henon, 8, 25)
    made = dynsys.surrogates(x, kind=kind, trials=trials)[0]
    np.testing.assert_array_equal(np.sort(made.reshape(8, 25)), np.sort(x.reshape(8, 25)))


def test_surrogates_of_channels_in_trials_reject_chaos_but_seldom_linear_noise():
    x, trials = in_trials(systems.henon, 6, 50, all_variables=True)
    assert dynsys.surrogate_test(x, count=19, trials=trials).rejected
    shocks = np.random.default_rng(1).normal(size=(10, 300, 2)) @ [[1, 0.5], [0, 1]]
    linear = lfilter([1], [1, -0.5], shocks, axis=1)
    tests = [dynsys.surrogate_test(y, count=19, dimension=2, trials=trials) for y in linear]
    assert sum(test.rejected for test in tests) <= 2


def test_a_sample_passes_over_a_long_gap():
    x = np.where((np.arange(1000) > 100) & (np.arange(1000) < 900), np.nan, np.arange(1000))
    assert np.isfinite(as_recording(x).covering(100, 4).series).all()


def test_a_sampled_result_covers_the_end_and_says_so():
    x = np.r_[np.tile([0.0, 1, 3, 2], 500), np.random.default_rng(0).uniform(0, 3, 2000)]
    whole, part = (dynsys.recurrence_analysis(x, 2, 1, 0.1, max_vectors=n) for n in (None, 800))
    assert part.rate == pytest.approx(whole.rate, rel=0.1)
    assert (whole.reason, part.reason[:22]) == ("", "read from 800 of 3,999")
    assert "read from 400 of 4,000" in dynsys.surrogate_test(x, count=19, max_points=400).reason
