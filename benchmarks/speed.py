"""Time each kernel beside its fastest Python peer, then measure growth, cores and start-up.

    python benchmarks/speed.py [kernels growth cores startup]

Each measurement runs in a process of its own, on one thread unless it is about cores. Times are the
best of a few calls, after one that loads the kernels. The peers come with the `bench` extra.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings

import numpy as np

THREADS = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
EMBEDDING = {"dimension": 3, "delay": 8}
THEILER = 50


def lorenz(n):
    from dynsys import systems

    return systems.lorenz(n, dt=0.02)


def laser():
    import lagwise

    return lagwise.read("example:laser").y.to_numpy()


def best(work, patience=3.0):
    """The shortest time of as many calls as fit into `patience` seconds."""
    times = []
    while sum(times) < patience and len(times) < 30:
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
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
        lambda x: complexity_lyapunov(
            x, **EMBEDDING, method="eckmann1986", separation=THEILER, matrix_dim=3
        ),
        lorenz(10_000),
    )


def recurrence():
    import accrqa

    import dynsys

    x = lorenz(30_000)
    radius = dynsys.recurrence_analysis(x, **EMBEDDING, rate=0.02).radius
    settings = [*(np.array([value], np.intc) for value in (8, 3, 2)), np.array([radius])]
    settings += [accrqa.accrqaDistance("maximal"), True, accrqa.accrqaCompPlatform("cpu")]
    return race(
        lambda x: dynsys.recurrence_analysis(x, **EMBEDDING, radius=radius),
        lambda x: (accrqa.DET(x, *settings), accrqa.LAM(x, *settings)),
        x,
    )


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


KERNELS = {
    information: ("mutual information, 100 lags", 100_000, "NeuroKit2", 20),
    false_neighbours: ("false neighbours, dimensions 1 to 10", 100_000, "teaspoon", 5),
    correlation_sum: ("correlation sum, all pairs, 32 radii", 10_000, "nolds", 100),
    divergence: ("divergence curve, 100 steps", 10_000, "NeuroKit2", 100),
    spectrum: ("local-linear spectrum", 10_000, "NeuroKit2", 100),
    recurrence: ("RQA at a 2% rate", 30_000, "AccRQA", 15),
    training: ("10-12-1 network, to the peer's error", 1000, "scikit-learn", 10),
}


def whole(job, points):
    """Seconds and peak megabytes of a diagnosis or a search."""
    import lagwise

    x = lorenz(int(points))
    lagwise.analyze(x[:1000])
    work = lagwise.analyze if job == "analyze" else lagwise.AutoForecaster(100).fit
    return best(lambda: work(x), 1e-9), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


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
    return best(lambda: results.append(work())), list(results[0])


def apart(function, *arguments, threads=1):
    """Call a function of this file in a new process."""
    env = os.environ | dict.fromkeys(THREADS, str(threads))
    line = [sys.executable, __file__, "--call", function.__name__, *map(str, arguments)]
    return json.loads(subprocess.check_output(line, env=env).splitlines()[-1])


def kernels():
    for function, (task, points, peer, target) in KERNELS.items():
        ours, theirs = apart(function)
        yield {"task": task, "points": points, "peer": peer, "peer, s": theirs, "ours, s": ours,
               "ratio": theirs / ours, "target": target}  # fmt: skip


def growth():
    for job in ("analyze", "search"):
        for points in (10_000, 100_000, 1_000_000):
            seconds, megabytes = apart(whole, job, points, threads=2)
            yield {"job": job, "points": points, "seconds": seconds, "peak MB": megabytes}


def cores():
    for job in ("correlation sum", "RQA", "standard search"):
        (one, first), (two, second) = (apart(scaling, job, n, threads=n) for n in (1, 2))
        yield {"job": job, "one core, s": one, "two, s": two, "ratio": one / two,
               "identical": first == second}  # fmt: skip


def startup():
    def command(*arguments, **env):
        line = [sys.executable, "-m", "lagwise", *arguments]
        return lambda: subprocess.run(line, env=os.environ | env, check=True, capture_output=True)

    yield {"step": "lagwise --help", "seconds": best(command("--help"))}
    with tempfile.TemporaryDirectory() as cache:
        analyze = command("analyze", "example:laser", NUMBA_CACHE_DIR=cache)
        first, later = best(analyze, 1e-9), best(analyze, 1e-9)
    yield {"step": "compilation in the first analyze", "seconds": first - later}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:2] == ["--call"]:
        print(json.dumps(globals()[sys.argv[2]](*sys.argv[3:])))
    else:
        from papers import show

        for name in sys.argv[1:] or ("kernels", "growth", "cores", "startup"):
            rows = list(globals()[name]())
            show(name.capitalize(), list(rows[0]), [list(row.values()) for row in rows])
