"""Calls from threads, after a fork, and where nothing can be written."""

import multiprocessing
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import lagwise
from dynsys import systems
from dynsys.kernels.threads import in_threads, usable_threads
from genetic import Effort
from genetic.workers import Workers


def forecast(seed):
    auto = lagwise.AutoForecaster(3, effort=Effort(0.5, 6, 2, 80, 500), random_state=seed)
    return auto.fit(systems.henon(200, noise=0.01)).predict().tolist()


@pytest.fixture(scope="module")
def alone():
    return [forecast(seed) for seed in range(2)]


def test_searches_in_threads_do_not_disturb_each_other(alone):
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(forecast, range(2))) == alone


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork")
def test_a_search_works_after_a_fork(alone):
    context = multiprocessing.get_context("fork")
    results = context.Queue()
    context.Process(target=lambda: results.put(forecast(0)), daemon=True).start()
    assert results.get(timeout=120) == alone[0]


def test_one_job_keeps_the_kernels_to_one_thread():
    def stays_on_its_thread():
        return set(in_threads(lambda _: threading.get_ident(), range(8))) == {threading.get_ident()}

    with Workers.start(1) as workers:
        assert stays_on_its_thread()
        assert workers.run({"task": stays_on_its_thread})["task"]


def test_kernels_compile_and_say_so_where_no_cache_can_be_written():
    code = (
        "import numba.core.caching as caching; caching.CacheImpl._locator_classes = []\n"
        "import dynsys; print(dynsys.optimal_delay(range(50), max_lag=3).lags[-1])"
    )
    env = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=env)
    assert (done.stdout, done.stderr.count("compiling")) == ("3\n", 1)


@pytest.mark.skipif(usable_threads() == 1, reason="one core")
def test_a_second_process_compiles_the_kernels_of_the_model(tmp_path):
    code = """
import gc
import dynsys
from dynsys.door import as_recording
from dynsys.kernels.ahead import CompilingAhead
from nets.dynamics import fitting, kalman, model

y = dynsys.systems.henon(100)
with CompilingAhead(fitting.rehearse) as ahead:
    dynsys.optimal_delay(y)
    assert ahead.process.wait(120) == 0
model.learn(as_recording(y, 20), 1, 0)
print(*(len(kernel.stats.cache_misses) for kernel in (kalman._filter, kalman._replay)))
print(gc.isenabled())
"""
    (tmp_path / "numpy.py").write_text("raise SystemExit(1)")  # the user's folder is not searched
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    line = [sys.executable, "-P", "-c", code]
    done = subprocess.run(line, capture_output=True, text=True, env=env, cwd=tmp_path)
    assert done.stdout.split() == ["0", "0", "True"], done.stderr
