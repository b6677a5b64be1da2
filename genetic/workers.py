"""Where tasks run, and the memory that keeps any of them from running twice."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

from dynsys.checks import as_count
from dynsys.kernels.threads import cores, thread_pool, threads_at_most
from genetic.journal import Journal

Outcome = TypeVar("Outcome")
Progress = Callable[[str, float], None]

# Training holds the GIL for a small share of its time, which caps what more threads can add.
MAX_DEFAULT_THREADS = 8
IN_FLIGHT = 256  # tasks handed out ahead: enough for a large cluster, and a bound on memory


@dataclass(frozen=True)
class Workers:
    executor: Executor
    journal: Journal | None = None

    @classmethod
    @contextmanager
    def start(
        cls, n_jobs: int | None, executor: Executor | None = None, journal: Journal | None = None
    ) -> Iterator[Self]:
        """The caller's executor, or `n_jobs` threads."""
        if executor is not None:
            yield cls(executor, journal)
            return
        count = job_count(n_jobs)
        with threads_at_most(count), thread_pool(count, inner=count) as threads:
            yield cls(threads, journal)

    def run(
        self,
        tasks: Mapping[str, Callable[[], Outcome]],
        on_done: Callable[[Outcome], None] = lambda outcome: None,
        keep: Callable[[str, Outcome], Outcome] = lambda key, outcome: outcome,
    ) -> dict[str, Outcome]:
        """Each task's outcome, in the tasks' order, from the journal if it is there.

        Of a new outcome, only what `keep` returns is recorded and held.
        """
        outcomes = self.journal.recall(tasks) if self.journal else {}
        waiting = [key for key in reversed(list(tasks)) if key not in outcomes]
        for outcome in outcomes.values():
            on_done(outcome)
        with Queue(self, keep) as queue:
            while waiting or queue.running:
                while waiting and len(queue.running) < IN_FLIGHT:
                    queue.submit(key := waiting.pop(), tasks[key])
                key = queue.wait()
                outcomes[key] = queue.result(key)
                on_done(outcomes[key])
        return {key: outcomes[key] for key in tasks}


@dataclass
class Queue:
    """Tasks that are handed out one by one. Each outcome is recorded as soon as it is seen."""

    workers: Workers
    keep: Callable[[str, Any], Any] = lambda key, outcome: outcome
    running: dict[Future[Any], str] = field(default_factory=dict)
    finished: dict[str, Any] = field(default_factory=dict)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.cancel()

    def cancel(self, prefix: str = "") -> None:
        """Give up the tasks whose keys start so."""
        for future in [future for future, key in self.running.items() if key.startswith(prefix)]:
            future.cancel()
            del self.running[future]

    def submit(self, key: str, task: Callable[[], Any]) -> None:
        """Start the task, unless the journal has its outcome."""
        if journal := self.workers.journal:
            self.finished |= journal.recall([key])
            if key in self.finished:
                return
            journal.require_current()
        self.running[self.workers.executor.submit(task)] = key

    def wait(self) -> str:
        """The key of the next task to finish."""
        future = wait(self.running, return_when=FIRST_COMPLETED).done.pop()
        key = self.running.pop(future)
        self.finished[key] = self.keep(key, future.result())
        if self.workers.journal:
            self.workers.journal.record(key, self.finished[key])
        return key

    def result(self, key: str) -> Any:
        while key not in self.finished:
            self.wait()
        return self.finished.pop(key)


def job_count(n_jobs: int | None, most: int = MAX_DEFAULT_THREADS) -> int:
    """None and -1 stand for the cores at hand, up to `most`."""
    if n_jobs is not None and n_jobs != -1:
        return as_count(n_jobs, "n_jobs (--jobs)")
    return min(cores(), most)
