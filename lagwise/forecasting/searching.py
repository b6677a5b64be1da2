"""From the settings of a forecaster to its search, its workers and its folder."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

from sklearn.base import clone

from dynsys.checks import as_name
from dynsys.recording import Recording
from genetic import Evolution, Search, SearchRecord, SearchResult, Space
from genetic.contract import check_families
from genetic.effort import Level, as_evolution
from genetic.family import Family
from genetic.journal import Journal
from genetic.search import Callback
from genetic.user_code import path_of
from genetic.workers import Progress, Workers
from lagwise.forecasting.job import Job
from lagwise.forecasting.job_file import JOB, identity_of, job_of, write_job
from lagwise.storage.folder import JOURNAL, claimed, fingerprint
from nets.base import Joint, as_horizon, require_length
from nets.transforms.holiday_effects import check_country, require_dates
from nets.transforms.seasons import Seasons, as_seasons

MIN_POINTS = 6
LOCAL = ("executor", "progress", "callback", "folder")  # these belong to one machine
ANY_SPACE = Space.sized(1, 1, samples=MIN_POINTS)  # to check settings by, before the diagnosis


class Searching(Joint):
    """The part of `AutoForecaster` that reads its settings, which are explained there."""

    horizon: int
    season: Seasons
    effort: Level
    random_state: int | None
    n_jobs: int | None
    holidays: str | None
    evolution: Evolution | None
    families: Sequence[Family] | None
    genes: Mapping[str, Any] | None
    networks_only: bool
    algorithm: str
    time_limit: float | None
    dt: float
    folder: str | PathLike[str] | None
    executor: Executor | None
    progress: Progress | None
    callback: Callback | None
    search_: SearchResult
    _source: Mapping[str, Any] = {}  # the file and how it was read, for job.toml

    def __getstate__(self) -> dict[str, Any]:
        state = {**super().__getstate__(), **dict.fromkeys(LOCAL)}
        return {name: value for name, value in state.items() if name != "_source"}

    def __sklearn_clone__(self) -> Self:
        settings = self.get_params(deep=False)
        shared = {name: settings.pop(name) for name in (*LOCAL, "evolution")}
        return type(self)(**deepcopy(settings), **shared)

    def set_params(self, **params: Any) -> Self:
        """Change settings, as in scikit-learn.

        Parameters
        ----------
        **params
            By name. Those of `evolution` go as `evolution__population`.
        """
        nested = {key: params.pop(key) for key in list(params) if key.startswith("evolution__")}
        super().set_params(**params)
        if changes := {key.removeprefix("evolution__"): value for key, value in nested.items()}:
            names = [each.name for each in fields(Evolution)]
            changes = {as_name(key, "setting", names): value for key, value in changes.items()}
            self.evolution = replace(self.evolution or Evolution(), **changes)
        return self

    def _check_settings(self) -> None:
        if not isinstance(self.genes, Mapping | None):
            raise ValueError(f'genes must be a dict, as {{"inputs": [2, 4]}}; got {self.genes!r}.')
        as_horizon(self.horizon)
        as_seasons(self.season)
        if self.holidays is not None:
            check_country(self.holidays)
        self._search_in(ANY_SPACE)._check_settings()

    def _settings(self) -> dict[str, Any]:
        """The settings that decide the result."""
        aside = (*LOCAL, "n_jobs", "time_limit")
        return {name: value for name, value in self.get_params(False).items() if name not in aside}

    def _told(self) -> dict[str, Any]:
        """The settings, as a report lists them."""
        job = job_of(self.get_params(deep=False), path_of)
        return {key.replace("seed", "random_state"): v for key, v in job.items()} | {"dt": self.dt}

    @contextmanager
    def _workers(self, history: Recording, is_new: bool = True) -> Iterator[Workers]:
        """Bad input is refused before any work is done or any folder is claimed."""
        self._check_settings()
        require_length(self, history, MIN_POINTS)
        if self.holidays is not None:
            require_dates(history)
        if is_new and not (self.folder and Path(self.folder, JOURNAL).exists()):
            check_families(self._search_in(ANY_SPACE).space, is_stored=self.folder is not None)
        dt = (history.axis.dt or 1.0) if self.dt == 1 else self.dt
        with (
            self._claimed(self.folder, lambda: {"data": fingerprint(history), "dt": dt}) as journal,
            Workers.start(self.n_jobs, self.executor, journal) as workers,
        ):
            yield workers
            if self.folder and self.search_.was_stopped:  # the job repeats what was done
                self._write_job(self.folder, generations=self.search_.generations, work=None)
            elif self.folder:
                self._write_job(self.folder)

    @contextmanager
    def _claimed(self, folder: Any, data: Callable[[], dict[str, Any]]) -> Iterator[Journal | None]:
        """The folder's journal. A job.toml that is there stays until a longer search has ended."""
        with claimed(folder, data, self._identity(), self._settings()) as journal:
            if folder and not Path(folder, JOB).exists():
                self._write_job(folder)
            yield journal

    def _write_job(self, folder: Any, **changes: Any) -> None:
        job = {**self._source, **job_of(self.get_params(deep=False)), **changes}
        write_job(Path(folder), {key: value for key, value in job.items() if value is not None})

    def _identity(self) -> dict[str, Any]:
        return identity_of(self.get_params(deep=False))

    def _search(
        self, job: Job, workers: Workers, earlier: SearchResult | None = None
    ) -> SearchResult:
        search = self._search_in(job.plan.space)
        if not self.networks_only:
            search = replace(search, baselines=job.plan.baselines, defaults=job.plan.defaults)
        if earlier:
            told, callback = len(earlier.candidates), self.callback

            def when_new(record: SearchRecord) -> object:
                return callback and len(record.candidates) > told and callback(record)

            search = replace(search, random_state=earlier.seed, callback=when_new)
        return search._run(job.searched, workers, job, earlier)

    def _search_in(self, space: Space) -> Search:
        families = {} if self.families is None else {"family": self.families}
        return Search(
            space.fix(**{**(self.genes or {}), **families}),
            self.effort,
            evolution=self.evolution,
            algorithm=self.algorithm,
            time_limit=self.time_limit,
            random_state=self.random_state,
            n_jobs=self.n_jobs,
            progress=lambda stage, done: self._report(stage, 0.05 + 0.95 * done),
            callback=self.callback,
        )

    @property
    def _evolution(self) -> Evolution:
        return as_evolution(self.effort, self.evolution, self.algorithm)

    def _bare(self) -> Self:
        return clone(self).set_params(**dict.fromkeys(LOCAL))

    def _report(self, stage: str, done: float) -> None:
        if self.progress:
            self.progress(stage, done)
