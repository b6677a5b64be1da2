"""Time this checkout beside an earlier commit: a diagnosis, the first one, and a search.

    python benchmarks/release.py [analyze first search] [--commit 3c1cae4] [--noise 0 0.02]

Each call runs in a process of its own, on the same numbers, with one of the two on its path.
"""

import argparse
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
THREADS = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
RUNS = 3
WORKS = (4, 10, None)  # of a standard search; None leaves it its own


def environment(folder, threads):
    return os.environ | dict.fromkeys(THREADS, str(threads)) | {"PYTHONPATH": str(folder)}


def inside(folder, function, *given):
    """Call a function of this file on one thread, with the code in `folder`."""
    line, sent = [sys.executable, __file__, "--call"], pickle.dumps((function.__name__, given))
    return pickle.loads(subprocess.check_output(line, input=sent, env=environment(folder, 1)))


def diagnosed(y):
    import lagwise

    lagwise.analyze(y[:1000])
    began, found = time.process_time(), lagwise.analyze(y)
    return time.process_time() - began, found.lyapunov.value


def searched(y, training, asked, origins, followed, work):
    import lagwise
    from genetic.effort import EFFORTS

    lagwise.AutoForecaster(10, effort="quick", n_jobs=1).fit(y[:200])
    effort = replace(EFFORTS["standard"], work=work) if work else "standard"
    auto, began = lagwise.AutoForecaster(asked, effort=effort, n_jobs=1), time.process_time()
    auto.fit(y[:training])
    return time.process_time() - began, auto.predict_from(y, origins, followed)


def analyze(old):
    from dynsys import systems

    made = {
        "Lorenz": systems.lorenz(10_000, dt=0.02, noise=0.05, random_state=0),
        "Rössler": systems.rossler(10_000, noise=0.05, random_state=0),
        "Hénon": systems.henon(10_000, noise=0.05, random_state=0),
    }
    for name, y in made.items():
        runs = [(*inside(old, diagnosed, y), *inside(ROOT, diagnosed, y)) for _ in range(RUNS)]
        then, its, now, ours = sorted(runs, key=lambda run: run[0] / run[2])[RUNS // 2]
        yield {"10,000 points, 5% noise": name, "then, s": then, "now, s": now, "ratio": then / now,
               "exponent then": its, "exponent now": ours}  # fmt: skip


def first(old):
    """By the clock: the whole program with an empty cache, and then again."""

    def twice(folder, threads):
        code = "import lagwise; lagwise.analyze(lagwise.read('example:laser').y)"
        with tempfile.TemporaryDirectory() as cache:
            env = environment(folder, threads) | {"NUMBA_CACHE_DIR": cache}
            for _ in range(2):
                began, line = time.perf_counter(), [sys.executable, "-P", "-c", code]
                subprocess.run(line, env=env, check=True, capture_output=True)
                yield time.perf_counter() - began

    for threads in (1, 2):
        runs = [(*twice(old, threads), *twice(ROOT, threads)) for _ in range(RUNS)]
        then, then_again, now, now_again = np.median(runs, axis=0)
        yield {"cores": threads, "then, s": then, "now, s": now, "share": now / then,
               "compiling then, s": then - then_again,
               "compiling now, s": now - now_again}  # fmt: skip


def search(old):
    """Geometric means over the chaotic systems of `tasks.py`."""
    from tasks import chaos

    def score(task, folder, work):
        given = task.y, task.cut, task.horizon, task.origins, task.steps, work
        seconds, forecasts = inside(folder, searched, *given)
        return seconds, 1 / task.measure(task.actual, forecasts)

    arms = {"then": (old, None)} | {f"now, work {w or 'standard'}": (ROOT, w) for w in WORKS}
    for noise in arguments.noise:
        scores = []
        for task in chaos(noise=noise):
            scores.append([score(task, *arm) for arm in arms.values()])
            print(task.name, noise, *np.round(scores[-1], 2), file=sys.stderr)
        means = np.exp(np.log(scores).mean(axis=0))
        for arm, (seconds, valid) in zip(arms, means, strict=True):
            yield {"noise": noise, "search": arm, "CPU s": seconds, "share": seconds / means[0, 0],
                   "valid time": valid}  # fmt: skip


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:] == ["--call"]:
        name, given = pickle.load(sys.stdin.buffer)
        sys.stdout.buffer.write(pickle.dumps(globals()[name](*given)))
        sys.exit()
    from papers import show

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tests", nargs="*", default=["analyze", "first", "search"])
    parser.add_argument("--commit", default="3c1cae4")
    parser.add_argument("--noise", type=float, nargs="+", default=[0.0, 0.02])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as old:
        line = ["git", "archive", arguments.commit]
        git = subprocess.Popen(line, cwd=ROOT, stdout=subprocess.PIPE)
        with git, tarfile.open(fileobj=git.stdout, mode="r|") as archive:
            archive.extractall(old, filter="data")
        for test in arguments.tests:
            rows = list(globals()[test](old))
            show(test.capitalize(), list(rows[0]), [list(row.values()) for row in rows])
