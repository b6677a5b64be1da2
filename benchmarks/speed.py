"""Time each kernel beside its fastest Python peer, then measure growth, cores and start-up.

    python benchmarks/speed.py [kernels networks limits filtering tenfold growth cores startup]

Each measurement runs in a process of its own, on one thread unless it is about cores. Times are the
best of a few calls, after one that loads the kernels: in CPU seconds on one thread, and by the
clock on more. The peers come with the `bench` extra.
"""

import functools
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from dataclasses import replace

import numpy as np

THREADS = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
EMBEDDING = {"dimension": 3, "delay": 8}
THEILER = 50
SECTIONS = ("kernels", "networks", "limits", "filtering", "tenfold", "growth", "cores", "startup")


def lorenz(n):
    from dynsys import systems

    return systems.lorenz(n, dt=0.02)


def laser():
    import lagwise

    return lagwise.read("example:laser").y.to_numpy()


def best(work, patience=1.0, clock=time.process_time):
    """The shortest time of as many calls as fit into `patience` seconds."""
    times = []
    while sum(times) < patience and len(times) < 30:
        began = clock()
        work()
        times.append(clock() - began)
    return min(times)


def race(ours, theirs, x):
    ours(x)
    theirs(x[:1500])
    return best(lambda: ours(x)), best(lambda: theirs(x))


def information():
    import neurokit2

    import dynsys

    return race(
        lambda x: dynsys.optimal_delay(x, max_lag=100),
        lambda x: neurokit2.complexity_delay(x, delay_max=100),
        lorenz(100_000),
    )


def false_neighbours():
    from teaspoon.parameter_selection.FNN_n import FNN_n

    import dynsys

    return race(
        lambda x: dynsys.embedding_dimension(x, 8, 10, THEILER, method="false-neighbours"),
        lambda x: FNN_n(x, 8, maxDim=10, threshold=-1),  # so that it goes through all ten
        lorenz(100_000),
    )


def correlation_sum():
    import nolds

    import dynsys

    radii = np.geomspace(0.1, 10, 32)
    return race(
        lambda x: dynsys.correlation_sum(x, **EMBEDDING, radii=radii, theiler=THEILER),
        lambda x: nolds.corr_dim(x, 3, lag=8, rvals=radii, fit="poly"),
        lorenz(10_000),
    )


def divergence():
    from neurokit2 import complexity_lyapunov

    import dynsys

    return race(
        lambda x: dynsys.largest_lyapunov(x, **EMBEDDING, theiler=THEILER, steps=100),
        lambda x: complexity_lyapunov(x, **EMBEDDING, separation=THEILER, len_trajectory=100),
        lorenz(10_000),
    )


def spectrum():
    from neurokit2 import complexity_lyapunov

    import dynsys

    return race(
        lambda x: dynsys.lyapunov_spectrum(x, **EMBEDDING, theiler=THEILER),
        # It ignores the delay, and fails in fewer than four dimensions.
        lambda x: complexity_lyapunov(x, dimension=4, method="eckmann1986", separation=THEILER),
        lorenz(10_000),
    )


def beside_accrqa(ours):
    import accrqa

    import dynsys

    x = lorenz(30_000)
    radius = dynsys.recurrence_analysis(x, **EMBEDDING, rate=0.02).radius
    settings = [*(np.array([value], np.intc) for value in (8, 3, 2)), np.array([radius])]
    settings += [accrqa.accrqaDistance("maximal"), True, accrqa.accrqaCompPlatform("cpu")]
    return race(
        lambda x: ours(x, **EMBEDDING, radius=radius),
        lambda x: (accrqa.DET(x, *settings), accrqa.LAM(x, *settings)),
        x,
    )


def recurrence():
    import dynsys

    return beside_accrqa(dynsys.recurrence_analysis)


def cross_recurrence():
    """AccRQA compares a series only with itself, which makes as many pairs."""
    import dynsys

    other = dynsys.systems.lorenz(30_000, random_state=1)
    return beside_accrqa(functools.partial(dynsys.cross_recurrence_analysis, other))


def multiscale():
    import antropy
    import neurokit2

    import dynsys

    x, scales = lorenz(10_000), list(range(1, 21))
    tolerance = 0.15 * x.std()

    def by_antropy(x):
        means = (x[: len(x) // scale * scale].reshape(-1, scale).mean(axis=1) for scale in scales)
        return [antropy.sample_entropy(each, 2, tolerance) for each in means]

    def by_neurokit(x):
        return neurokit2.entropy_multiscale(x, scale=scales, dimension=2, tolerance=tolerance)

    ours = functools.partial(dynsys.multiscale_entropy, scales=scales)
    np.testing.assert_allclose(ours(x).entropies, by_antropy(x), rtol=1e-6)
    return min((race(ours, peer, x) for peer in (by_antropy, by_neurokit)), key=lambda run: run[1])


def perceptron(z, lags, hidden, seed):
    from sklearn.neural_network import MLPRegressor

    rows = np.arange(lags, len(z))
    model = MLPRegressor(hidden_layer_sizes=hidden, activation="tanh", solver="lbfgs", tol=0)
    model.set_params(max_iter=2000, max_fun=10**6, random_state=seed)
    inputs = z[rows[:, None] - np.arange(1, lags + 1)]
    return model.fit(inputs, z[rows]), np.mean((model.predict(inputs) - z[rows]) ** 2)


def training():
    """Medians over five seeds. We run the fewest iterations that reach the peer's median error."""
    import nets

    z = laser()[:1000]
    z, seeds = (z - z.mean()) / z.std(), range(5)
    goal = np.median([perceptron(z, 10, 12, seed)[1] for seed in seeds])
    theirs = np.median([best(lambda s=seed: perceptron(z, 10, 12, s), 1) for seed in seeds])

    def ours(seed):
        model = nets.MLP(10, 12, regularisation=1e-4, validation_fraction=0, random_state=seed)
        for iterations in range(1, 200):
            model.set_params(max_iter=iterations).fit(z)
            if np.nanmean((model.predict_one_step(z) - z) ** 2) <= goal:
                return best(lambda: model.fit(z), 1)
        return np.inf

    return np.median([ours(seed) for seed in seeds]), theirs


def evolved_perceptron(z, genes, population, generations):
    """The usual recipe: DEAP evolves lags and layers, and each genome is trained once."""
    import random

    from deap import algorithms, base, creator, tools

    cut, highest = int(0.78 * len(z)), [len(options) - 1 for options in genes]

    def forecaster(training, lags, hidden):
        model = perceptron(training, lags, hidden, 0)[0]
        return lambda z, rows: model.predict(z[rows[:, None] - np.arange(1, lags + 1)])

    @functools.cache
    def error(lags, hidden):
        rows = np.arange(cut, len(z))
        return np.abs(forecaster(z[:cut], lags, hidden)(z, rows) - z[rows]).mean()

    def decode(individual):
        return [options[i] for options, i in zip(genes, individual, strict=True)]

    random.seed(0)
    creator.create("Fitness", base.Fitness, weights=(-1.0,))
    creator.create("Individual", list, fitness=creator.Fitness)
    box, winner = base.Toolbox(), tools.HallOfFame(1)
    box.register("evaluate", lambda individual: (error(*decode(individual)),))
    box.register("mate", tools.cxUniform, indpb=0.5)
    box.register("mutate", tools.mutUniformInt, low=0, up=highest, indpb=0.5)
    box.register("select", tools.selTournament, tournsize=3)
    first = [creator.Individual(random.randint(0, h) for h in highest) for _ in range(population)]
    algorithms.eaSimple(first, box, 0.6, 1.0, generations - 1, halloffame=winner, verbose=False)
    return forecaster(z, *decode(winner[0])), error.cache_info().misses


def search():
    """One step ahead on the laser, with perceptrons alone. Errors are on the next 1,000 points."""
    import genetic
    from genetic.effort import EFFORTS

    y = laser()[:2000]
    z, rows = (y - y[:1000].mean()) / y[:1000].std(), np.arange(1000, 2000)
    space = genetic.Space.sized(2, 3, samples=1000).fix(family="mlp", spacing=1)
    run = functools.partial(genetic.Search(space, "quick", n_jobs=1).run, z[:1000])
    found, rivals = run(), []
    shape = len(found.history.query("generation == 0")), found.history.generation.nunique()
    genes = [space.options[gene] for gene in ("inputs", "hidden")]
    peer = functools.partial(evolved_perceptron, z[:1000], genes, *shape)
    times = best(run, 1e-9), best(lambda: rivals.extend(peer()), 1e-9)
    forecasts = found.committee.predict_one_step(z)[rows], rivals[0](z, rows)
    errors = [f"{np.mean((forecast - z[rows]) ** 2) / z[rows].var():.4f}" for forecast in forecasts]
    networks = len(found.history), rivals[1]
    print(f"Search of {shape}: ours and theirs, {networks=}, NMSE {errors}", file=sys.stderr)
    # A fixed number of generations buys us a lower error. What would an equal one cost?
    for work in (0.25, 0.5, 1, 2, 4):
        less = genetic.Search(space, replace(EFFORTS["quick"], work=work), n_jobs=1)
        began, forecast = time.perf_counter(), less.run(z[:1000]).committee.predict_one_step(z)
        took, error = time.perf_counter() - began, np.mean((forecast - z)[rows] ** 2)
        print(f"  at work {work}: {took:.2f} s, NMSE {error / z[rows].var():.4f}", file=sys.stderr)
    return times


KERNELS = {
    information: ("mutual information, 100 lags", 100_000, "NeuroKit2"),
    false_neighbours: ("false neighbours, dimensions 1 to 10", 100_000, "teaspoon"),
    correlation_sum: ("correlation sum, all pairs, 32 radii", 10_000, "nolds"),
    divergence: ("divergence curve, 100 steps", 10_000, "NeuroKit2"),
    spectrum: ("local-linear spectrum", 10_000, "NeuroKit2"),
    recurrence: ("RQA at a 2% rate", 30_000, "AccRQA"),
    cross_recurrence: ("cross recurrence at a 2% rate", 30_000, "AccRQA"),
    multiscale: ("multiscale entropy, 20 scales", 10_000, "the faster of antropy and NeuroKit2"),
}
NETWORKS = {
    training: ("10-12-1 network, to the peer's error", 1000, "scikit-learn"),
    search: ("whole search", 1000, "DEAP over scikit-learn"),
}


def arithmetic():
    """Each kernel's rate, beside that of a large matrix product, which is the practical limit."""
    import nets

    def limit():
        matrix = np.ones((1500, 1500))
        return 2 * 1500**3 / best(lambda: matrix @ matrix, 1) / 1e9

    def training(hidden):
        model, y = nets.MLP(10, hidden, validation_fraction=0, max_iter=30), laser()[:5000]
        weights = model.fit(y).n_parameters_
        operations = model.n_iter_ * (len(y) * weights**2 + weights**3 / 3)  # J'J, and its factor
        rate = operations / best(lambda: model.fit(y), 1) / 1e9
        return f"training {weights} weights", rate, limit()

    return [training(12), training(32)]


def filter_rates():
    """Samples a second, and with the derivatives that a step of fitting needs."""
    from dynsys import systems
    from dynsys.recording import Recording
    from nets.dynamics import kalman, rule

    def rates(lags, hidden):
        wired, y = rule.wire(lags, 1, hidden), systems.henon(20_000, noise=0.05, random_state=0)
        data = Recording.of(y / y.std())
        weights = rule.first_weights(wired, np.random.default_rng(0))
        given = wired, weights, data, np.full((2, 1), 0.01)
        kalman.differentiate_filter(*given)  # loads the kernels
        plain = best(lambda: kalman.run_filter(*given, lags))
        full = best(lambda: kalman.differentiate_filter(*given))
        return lags, wired.size, len(y) / plain / 1e6, len(y) / full / 1e6

    return [rates(2, (4, 0)), rates(4, (6, 3)), rates(8, (10, 5))]


def whole(job, points):
    """Seconds and peak megabytes of a diagnosis or a search, and how well it did."""
    import lagwise

    x = lorenz(int(points))
    lagwise.analyze(x[:1000])
    work = lagwise.analyze if job == "analyze" else lagwise.AutoForecaster(100).fit
    began, found = time.perf_counter(), work(x)
    cost = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    if job == "search":
        return *cost, f"RMSE {found.accuracy_.table.RMSE.iloc[0] / x.std():.2g} s.d."
    exponent, dimension = found.lyapunov.value / 0.02, found.correlation_dimension.value
    return *cost, f"exponent {exponent:.3f}, dimension {dimension:.2f}"


def scaling(job, threads):
    import dynsys
    import lagwise

    x, y, radii = lorenz(100_000), laser()[:1000], np.geomspace(0.1, 10, 32)
    auto = lagwise.AutoForecaster(100, n_jobs=int(threads))
    lagwise.AutoForecaster(effort="quick").fit(y[:200])
    work = {
        "correlation sum": lambda: dynsys.correlation_sum(x, **EMBEDDING, radii=radii, theiler=50),
        "RQA": lambda: [dynsys.recurrence_analysis(x, **EMBEDDING, radius=1.9).determinism],
        "standard search": lambda: auto.fit(y).predict(),
    }[job]
    results = []
    return best(lambda: results.append(work()), 3, time.perf_counter), list(results[0])


def apart(function, *arguments, threads=1):
    """Call a function of this file in a new process."""
    env = os.environ | dict.fromkeys(THREADS, str(threads))
    line = [sys.executable, __file__, "--call", function.__name__, *map(str, arguments)]
    return json.loads(subprocess.check_output(line, env=env).splitlines()[-1])


def kernels(tasks=KERNELS):
    for function, (task, points, peer) in tasks.items():
        runs = sorted((apart(function) for _ in range(3)), key=lambda run: run[1] / run[0])
        ratios = [theirs / ours for ours, theirs in runs]
        ours, theirs = runs[1]  # the median ratio, as a shared machine's speed wanders
        yield {"task": task, "points": points, "peer": peer, "peer, s": theirs, "ours, s": ours,
               "ratio": ratios[1], "lowest": ratios[0]}  # fmt: skip


def networks():
    return kernels(NETWORKS)


def costs():
    """Seconds and megabytes allocated, at the usual size and at ten times it."""
    import pandas as pd

    import dynsys
    import lagwise

    def series(count):
        made = (dynsys.systems.henon(120, noise=0.05, random_state=s) for s in range(count))
        parts = ({"unique_id": f"s{i}", "ds": range(120), "y": y} for i, y in enumerate(made))
        return [pd.concat(map(pd.DataFrame, parts))], {"n_jobs": 1}

    def channels(count):
        whole = dynsys.systems.lorenz(2000, all_variables=True)
        rng = np.random.default_rng(0)
        return [whole @ rng.normal(size=(3, count)) + rng.normal(size=(2000, count))], {}

    def trials(count):
        labels = np.repeat(range(count), 50)
        return list(dynsys.systems.coupled_logistic(len(labels)).T), {"trials": labels}

    def length(points):
        return [dynsys.systems.lorenz(points, noise=0.02, random_state=s) for s in (0, 1)], {}

    def cost(name, arrays, options):
        is_pair = name in ("cross_map", "transfer_entropy", "cross_recurrence_analysis")
        method = getattr(dynsys, name, None) or getattr(lagwise, name)
        work = functools.partial(method, *arrays[: 1 + is_pair], **options)
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        return best(work, 0.1), peak

    rows, methods = [], {
        (length, 10_000): "reconstruct correlation_dimension multiscale_entropy "
        "recurrence_analysis cross_recurrence_analysis cross_map transfer_entropy",
        (channels, 5): "reconstruct surrogate_test cross_map_matrix",
        (trials, 20): "largest_lyapunov surrogate_test cross_map",
        (series, 10): "analyze_many",
    }  # fmt: skip
    for (make, usual), names in methods.items():
        for name in names.split():
            cost(name, *make(usual))  # loads the kernels
            small, large = (cost(name, *make(size)) for size in (usual, 10 * usual))
            rows.append((name, f"{make.__name__}, from {usual:,}", *small, *large))
    return rows


def tenfold():
    for row in apart(costs):
        yield dict(zip(("method", "grows in", "s", "MB", "then s", "then MB"), row, strict=True))


def limits():
    for kernel, rate, limit in apart(arithmetic):
        yield {"kernel": kernel, "Gflop/s": rate, "limit": limit, "share": rate / limit}


def filtering():
    for row in apart(filter_rates):
        yield dict(
            zip(("lags", "weights", "million a second", "with derivatives"), row, strict=True)
        )


def growth():
    for job in ("analyze", "search"):
        for points in (10_000, 100_000, 1_000_000):
            row = job, points, *apart(whole, job, points, threads=2)
            yield dict(zip(("job", "points", "seconds", "peak MB", "result"), row, strict=True))


def cores():
    for job in ("correlation sum", "RQA", "standard search"):
        (one, first), (two, second) = (apart(scaling, job, n, threads=n) for n in (1, 2))
        yield {"job": job, "one core, s": one, "two, s": two, "ratio": one / two,
               "identical": first == second}  # fmt: skip


def startup():
    def command(*arguments, **env):
        line = [sys.executable, "-m", "lagwise", *arguments]
        return lambda: subprocess.run(line, env=os.environ | env, check=True, capture_output=True)

    yield {"step": "lagwise --help", "seconds": best(command("--help"), 3, time.perf_counter)}
    with tempfile.TemporaryDirectory() as cache:
        analyze = command("analyze", "example:laser", NUMBA_CACHE_DIR=cache)
        first, later = (best(analyze, 1e-9, time.perf_counter) for _ in range(2))
    yield {"step": "compilation in the first analyze", "seconds": first - later}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:2] == ["--call"]:
        print(json.dumps(globals()[sys.argv[2]](*sys.argv[3:])))
    else:
        from papers import show

        for name in sys.argv[1:] or SECTIONS:
            rows = list(globals()[name]())
            show(name.capitalize(), list(rows[0]), [list(row.values()) for row in rows])
