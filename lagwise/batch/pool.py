"""The local threads or processes that share out many series."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from dynsys.kernels.threads import thread_pool
from genetic.workers import job_count

MAX_PROCESSES = 32  # each holds a few hundred megabytes of libraries
MIN_FOR_PROCESSES = 6  # fewer series are done before processes have started


@contextmanager
def local_pool(n_jobs: int | None, tasks: int) -> Iterator[Executor]:
    count = min(job_count(n_jobs, MAX_PROCESSES), max(tasks, 1))
    if count == 1 or tasks < MIN_FOR_PROCESSES:
        with thread_pool(count, inner=1) as threads:
            yield threads
        return
    # Short series spend their time in Python, where threads take turns. Unlike the standard
    # library's processes, loky's need no `if __name__ == "__main__"` in the caller's script.
    from joblib.externals.loky import ProcessPoolExecutor

    env = {"NUMBA_NUM_THREADS": "1"}  # the processes already fill the cores
    processes = ProcessPoolExecutor(count, initializer=_die_with, initargs=(os.getpid(),), env=env)
    try:
        yield processes
    finally:
        processes.shutdown(kill_workers=True)


def _die_with(parent: int) -> None:
    """A worker that outlived a killed job would hold its series' folder against the next job."""

    def watch() -> None:
        if sys.platform == "win32":  # where `getppid` goes on naming a parent that has died
            import _winapi

            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        else:
            while os.getppid() == parent:
                time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threading.Thread(target=watch, daemon=True).start()
