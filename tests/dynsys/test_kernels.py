"""Every fast kernel against a plain version that builds the whole distance matrix."""

import itertools
import multiprocessing

import numba
import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import mutual_info_score

import dynsys
from dynsys import systems
from dynsys.kernels.neighbours import nearest
from dynsys.lyapunov.spectrum import growth_rates, mean_rates
from dynsys.recurrence.lines import count_lines


def with_gaps(x):
    x = x.copy()
    x[np.random.default_rng(1).integers(len(x), size=12)] = np.nan
    return x


# Long enough to span three tiles of the pair kernels.
SERIES = {
    "flow": systems.lorenz(1100, dt=0.05),
    "ties": np.round(4 * systems.henon(1100)),
    "gaps": with_gaps(systems.rossler(1100)),
    "offset": 1e9 + systems.ikeda(1100),
}
each_series = pytest.mark.parametrize("x", SERIES.values(), ids=SERIES)


def distances(x, dimension, delay, theiler, metric="chebyshev"):
    """NaN for pairs that touch a gap or lie inside the Theiler window."""
    points = dynsys.embed(x, dimension, delay)
    matrix, index = cdist(points, points, metric), np.arange(len(points))
    gaps = np.isnan(points).any(axis=1)
    matrix[gaps] = matrix[:, gaps] = np.nan
    matrix[np.abs(index - index[:, None]) <= theiler] = np.nan
    return matrix


def run_lengths(rows):
    edges = np.diff(np.concatenate([np.r_[0, row, 0] for row in rows]))
    return np.flatnonzero(edges == -1) - np.flatnonzero(edges == 1)


@each_series
@pytest.mark.parametrize(("dimension", "delay", "theiler"), [(1, 1, 0), (3, 4, 20), (5, 1, 600)])
def test_correlation_sum_counts_every_pair_exactly(x, dimension, delay, theiler):
    radii = [2.0, 0.0, 0.1, 1.0, 100.0]
    matrix = distances(x, dimension, delay, theiler)
    expected = [(matrix <= r).sum() / np.isfinite(matrix).sum() for r in radii]
    assert dynsys.correlation_sum(x, dimension, delay, radii, theiler).tolist() == expected


@each_series
@pytest.mark.parametrize(("theiler", "min_length"), [(0, 2), (15, 3)])
def test_recurrence_measures_match_the_full_matrix(x, theiler, min_length):
    matrix = distances(x, 3, 2, theiler)
    plot, n = (matrix <= 1.0).astype(int), len(matrix)
    diagonal = run_lengths(np.diagonal(plot, k) for k in range(1 - n, n))
    vertical = run_lengths(plot.T)
    long, trapped = diagonal[diagonal >= min_length], vertical[vertical >= min_length]
    shares = np.unique(long, return_counts=True)[1] / len(long)
    lags = np.arange(theiler + 1, int(0.9 * n))
    rates = [plot.diagonal(k).sum() / np.isfinite(matrix.diagonal(k)).sum() for k in lags]
    expected = {
        "rate": plot.sum() / np.isfinite(matrix).sum(),
        "determinism": long.sum() / plot.sum(),
        "laminarity": trapped.sum() / plot.sum(),
        "mean_diagonal": long.mean(),
        "longest_diagonal": diagonal.max(),
        "entropy": -shares @ np.log(shares),
        "trapping_time": trapped.mean(),
        "longest_vertical": vertical.max(),
        "trend": 1000 * np.polyfit(lags, rates, 1)[0],
    }
    found = dynsys.recurrence_analysis(x, 3, 2, 1.0, theiler=theiler, min_length=min_length)
    assert {name: getattr(found, name) for name in expected} == pytest.approx(expected)


@each_series
def test_cross_recurrence_matches_the_full_matrix(x):
    one, other = dynsys.embed(x[:700], 3, 2), dynsys.embed(x[520:], 3, 2)
    matrix = np.abs(other[:, None] - one).max(axis=2)
    plot, offsets = (matrix <= 1.0).astype(int), range(1 - len(one), len(other))
    diagonal, vertical = run_lengths(plot.diagonal(-k) for k in offsets), run_lengths(plot.T)
    expected = {
        "rate": plot.sum() / np.isfinite(matrix).sum(),
        "determinism": diagonal[diagonal >= 2].sum() / plot.sum(),
        "longest_diagonal": diagonal.max(),
        "laminarity": vertical[vertical >= 2].sum() / plot.sum(),
        "longest_vertical": vertical.max(),
        "lag": max(offsets, key=lambda k: plot.diagonal(-k).sum()),
    }
    found = dynsys.cross_recurrence_analysis(x[:700], x[520:], 3, 2, 1.0, rescale=False)
    assert {name: getattr(found, name) for name in expected} == pytest.approx(expected)
    rates = [
        plot.diagonal(-k).sum() / np.isfinite(matrix.diagonal(-k)).sum() for k in found.offsets
    ]
    np.testing.assert_allclose(found.profile, rates)


@pytest.mark.parametrize("length", [511, 512, 513, 1024, 1025])
def test_lines_run_whole_across_the_edges_of_tiles(length):
    x = np.arange(length) % 7.0
    lines = count_lines(x[:, None], 0.5, 0)
    expected = np.bincount(np.arange(length - 7, 0, -7), minlength=length + 1)
    np.testing.assert_array_equal(lines.diagonal, 2 * expected)


def test_joint_recurrence_is_the_product_of_two_plots():
    x, y = SERIES["flow"], SERIES["gaps"]
    one, other = distances(x, 2, 3, 9), distances(y, 2, 3, 9)
    plot, pairs = ((one <= 2) & (other <= 3)).astype(int), np.isfinite(other)
    diagonal = run_lengths(plot.diagonal(k) for k in range(len(plot)))
    found = dynsys.joint_recurrence_analysis(x, y, 2, 3, (2, 3), theiler=9)
    assert found.rate == pytest.approx(plot.sum() / pairs.sum())
    assert found.rates == pytest.approx([(one[pairs] <= 2).mean(), (other[pairs] <= 3).mean()])
    assert found.determinism == pytest.approx(diagonal[diagonal >= 2].sum() / diagonal.sum())
    assert abs(found.synchrony) < 0.05


@each_series
def test_recurrence_plots_are_the_matrix_when_it_fits(x):
    matrix = distances(x[:300], 2, 3, -1)
    by_distance = dynsys.recurrence_plot(x[:300], 2, 3, distances=True).image
    thresholded = dynsys.recurrence_plot(x[:300], 2, 3, radius=0.8).image
    np.testing.assert_allclose(by_distance, matrix)
    np.testing.assert_array_equal(thresholded, np.where(np.isnan(matrix), np.nan, matrix <= 0.8))


@each_series
@pytest.mark.parametrize(("dimension", "count"), [(1, 1), (4, 7)])
def test_neighbours_are_the_nearest_outside_the_window(x, dimension, count):
    points = dynsys.embed(x, dimension, 2)
    times = np.flatnonzero(~np.isnan(points).any(axis=1))
    matrix = distances(x, dimension, 2, 10, "euclidean")[np.ix_(times, times)]
    queries = np.arange(0, len(times), 3)
    for asked, rows in ((None, matrix), (queries, matrix[queries])):
        found, apart = nearest(points[times], times, count, 10, asked)
        np.testing.assert_allclose(apart, np.sort(rows, axis=1)[:, :count])
        np.testing.assert_allclose(apart, np.take_along_axis(rows, found, axis=1))


@pytest.mark.parametrize("name", ["flow", "gaps"])
@pytest.mark.parametrize(("method", "count"), [("rosenstein", 1), ("kantz", 5)])
def test_divergence_curve_is_the_mean_log_distance(name, method, count):
    x = SERIES[name] / np.nanstd(SERIES[name])
    matrix = distances(x, 3, 4, 20, "euclidean")
    start = matrix[:-30, :-30]
    rows = np.flatnonzero(np.isfinite(start).any(axis=1))
    partners = np.argsort(start[rows], axis=1)[:, :count]
    squares = [(matrix[rows[:, None] + k, partners + k] ** 2).mean(axis=1) for k in range(31)]
    found = dynsys.largest_lyapunov(x, 3, 4, 20, 30, method=method)
    np.testing.assert_allclose(found.curve, np.nanmean(np.log(squares), axis=1) / 2)


def test_false_neighbours_follow_both_of_kennels_criteria():
    x = systems.henon(600, noise=0.3)
    x, expected = x / x.std(), []
    for m in (1, 2, 3, 4, 5):
        matrix = distances(x[:-1], m, 1, 5, "euclidean")
        apart, parting = np.nanmin(matrix, axis=1), abs(x[m:] - x[m:][np.nanargmin(matrix, axis=1)])
        expected.append(np.mean((parting > 15 * apart) | (np.hypot(apart, parting) > 2)))
    np.testing.assert_allclose(dynsys.embedding_dimension(x, 1, 5, 5).false_fraction, expected)


@pytest.mark.parametrize("max_vectors", [None, 10_000])
def test_false_neighbours_in_each_dimension_skip_only_its_own_gaps(max_vectors):
    x, expected = SERIES["gaps"] / np.nanstd(SERIES["gaps"]), []
    for m in range(1, 9):
        points = dynsys.embed(x, m + 1, 3)
        times = np.flatnonzero(~np.isnan(points).any(axis=1))
        matrix = distances(x, m, 3, 5, "euclidean")[np.ix_(times, times)]
        future = points[times, -1]
        expected.append(np.abs(future - future[np.nanargmin(matrix, axis=1)]).mean())
    found = dynsys.embedding_dimension(x, 3, 8, 5, max_vectors=max_vectors)
    np.testing.assert_allclose(found.cao_e2, np.divide(expected[1:], expected[:-1]))


def test_mutual_information_matches_scikit_learn():
    x = SERIES["flow"]
    symbols = np.argsort(np.argsort(x)) * 10 // len(x)
    expected = [mutual_info_score(symbols[: len(x) - k], symbols[k:]) for k in range(6)]
    np.testing.assert_allclose(dynsys.mutual_information(x, 5, bins=10), expected)


def test_exponents_of_a_constant_jacobian_are_its_log_eigenvalues():
    roots = np.array([1.5, -0.7, 0.2])
    gradients = np.tile(-np.poly(roots)[1:], (600, 1))
    gradients[300] = np.nan
    exponents = mean_rates(growth_rates(gradients, delay=3))
    np.testing.assert_allclose(exponents, np.log(np.abs(roots)) / 3, atol=1e-6)


def threaded_results():
    x = systems.lorenz(9000)
    return [
        dynsys.correlation_sum(x, 3, 8, [1.0, 2.0], 50).tolist(),
        dynsys.largest_lyapunov(x, 3, 8, 50, 40).to_dict(),
        dynsys.recurrence_analysis(x, 3, 8, 1.0).to_dict(),
    ]


def test_results_do_not_depend_on_the_number_of_threads(monkeypatch):
    results = []
    for threads in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        results.append(threaded_results())
    assert all(one == other for one, other in itertools.pairwise(results))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork")
def test_kernels_work_after_a_fork():
    expected = threaded_results()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(threaded_results).get(60) == expected
