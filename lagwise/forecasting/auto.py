"""From a series to a forecast with no settings: diagnose, plan, search, calibrate, score."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from os import PathLike
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dynsys.checks import as_choice, as_count
from dynsys.recording import Recording
from dynsys.result import Axes
from dynsys.series import Floats, Integers
from genetic import Effort, Search, SearchResult, Space
from genetic.effort import as_effort
from genetic.fitness import split_before
from genetic.refit import refitted
from genetic.workers import Progress, Workers
from lagwise.diagnosis import Diagnosis, analyze
from lagwise.forecasting import cautions, wording
from lagwise.forecasting.accuracy import floor_of, score
from lagwise.forecasting.drivers import future_drivers
from lagwise.forecasting.levels import Levels, as_levels, by_step, forecast_table
from lagwise.forecasting.plan import Plan, plan_search
from lagwise.forecasting.report import write_report
from lagwise.forecasting.uncertainty import calibrate
from lagwise.forecasting.validation import Validation, validate
from lagwise.report.charts import draw_fan
from lagwise.storage.folder import claimed
from lagwise.storage.model import save
from lagwise.tables.door import observe
from nets import Committee
from nets.base import Joint, as_horizon, require_length
from nets.inputs.continuation import extended
from nets.transforms.holiday_effects import check_country, require_dates
from nets.transforms.seasons import Seasons, as_seasons

MIN_POINTS = 6
MIN_POINTS_TO_DIAGNOSE = 30
FINAL_SHARE = 0.12
MAX_SIMULATED = 10**8  # values; a typing error would fill the memory


@dataclass(repr=False, eq=False)
class AutoForecaster(Joint):
    """Diagnose a series, evolve networks sized from it, and forecast with a committee.

    No choice rests on the last 12% of the series. The committee forecasts that final block, and
    its errors there give `accuracy_` and help to size the intervals. The members are then refitted
    on everything. Several channels are forecast jointly, and of trials whole ones are held out.

    Parameters
    ----------
    horizon : int
        The steps that the forecast is meant for. `predict` may ask for any number.
    season : float or list of float, optional
        The steps in each seasonal cycle, such as 52.18 or [48, 336]; 1 for none. By default they
        are found from the dates and the data.
    effort : "quick", "standard" or "thorough"
        About 5 seconds, 15 seconds or 2 minutes, for 1,000 points on two cores.
    random_state : int or None
        Seeds the evolution and every network. None draws a new seed.
    n_jobs : int, optional
        Threads; by default one for each core, up to 8. The result does not depend on it.
    holidays : str, optional
        A country such as "US", or a region such as "DE-BY", whose public holidays move the series.
        It needs dates. The future's holidays are filled in.
    families : list of str, optional
        Evolve only these, of "mlp", "tdnn", "gamma", "jordan", "elman", "laguerre", "recurrent".
    genes : dict, optional
        A value, or a list of values, for any gene of `genetic.Genome`.
    networks_only : bool
        Keep baselines and local models out of the committee.
    algorithm : "nsga2", "generational" or "random"
        How each generation is bred, as in `genetic.Search`.
    time_limit : float, optional
        Seconds after which the search stops, and chooses the members from the best so far.
    dt : float
        The time between values, for the units of the diagnosis. At 1, the series' own is used.
    folder : path, optional
        Keep a journal here. A fit that was stopped then carries on where it was.
    executor : concurrent.futures.Executor, optional
        Trains the candidates, in place of local threads.
    progress : function, optional
        Called with the stage's name and the share that is done.

    Attributes
    ----------
    diagnosis_ : Diagnosis or None
        None if the series is too short for one.
    search_ : genetic.SearchResult
        Every candidate, and the members that were chosen.
    committee_ : nets.Committee
        Those members, refitted on the whole series.
    accuracy_ : Accuracy
        The errors on the final block, beside those of baselines.
    warnings_ : tuple of str
        What limits the forecast. Each is also issued as a `ForecastWarning`.

    Notes
    -----
    The final block is one stretch of the series, so on a short one `accuracy_` and the intervals
    rest on few errors. Neither allows for a change of regime after the data end.

    References
    ----------
    Deb, Pratap, Agarwal and Meyarivan (2002), IEEE Transactions on Evolutionary Computation 6, 182.
    Paggi (2013), Master's thesis, Universidad de la República.
    """

    _stored_as = "lagwise.AutoForecaster"

    horizon: int = 1
    season: Seasons = None
    effort: str | Effort = "standard"
    random_state: int | None = 0
    n_jobs: int | None = None
    _: KW_ONLY
    holidays: str | None = None
    families: Sequence[str] | None = None
    genes: Mapping[str, Any] | None = None
    networks_only: bool = False
    algorithm: str = "nsga2"
    time_limit: float | None = None
    dt: float = 1.0
    folder: str | PathLike[str] | None = None
    executor: Executor | None = None
    progress: Progress | None = None

    @property
    def seasons_(self) -> tuple[float, ...]:
        """The seasons that were used, shortest first."""
        return self._seasons

    @property
    def season_(self) -> float | None:
        """The shortest of them."""
        return min(self.seasons_, default=None)

    def fit(self, y: Any, X: ArrayLike | None = None, trials: ArrayLike | None = None) -> Self:
        """Diagnose, search and calibrate, and warn of what limits the forecast.

        Parameters
        ----------
        y : array of shape (samples,) or (samples, channels), Table, path or data frame
            The series. NaN marks a gap. A `Table` brings its drivers, trials and step. A path, or
            a frame with a column of times, is read as by `lagwise.read`.
        X : array of shape (samples, drivers), optional
            The drivers, row for row with `y`, or matched to it by date.
        trials : array of shape (samples,) or str, optional
            A label for each row, or the name of their column. A new trial starts wherever the
            label changes.
        """
        recording = observe(y, X, trials).warned(cautions.ForecastWarning)
        self._learn(recording)._label(recording)
        cautions.issue(self.warnings_)
        return self

    def predict(
        self,
        horizon: int | None = None,
        X: ArrayLike | None = None,
        history: ArrayLike | None = None,
        X_history: ArrayLike | None = None,
        level: Levels | None = None,
    ) -> Any:
        """Forecast in closed loop, from the end of `y` or of `history`.

        Parameters
        ----------
        horizon : int, optional
            The number of steps to forecast; by default the forecaster's own.
        X : array of shape (horizon, drivers), optional
            The drivers' future rows.
        history : array of shape (samples,) or (samples, channels), optional
            The values to go on from; by default the training series.
        X_history : array of shape (samples, drivers), optional
            The drivers, row for row with `history`.
        level : float or list of float, optional
            Percentages, such as [80, 95]. The result is then a data frame, with the columns
            `forecast`, `lo-95`, `lo-80`, `hi-80` and `hi-95`.
        """
        horizon = self.horizon if horizon is None else horizon
        if level is None:
            forecast = super().predict(horizon, X, history, X_history)
        else:
            given = {"X": X, "history": history, "X_history": X_history}
            forecast = by_step(forecast_table(self, horizon, level, **given))
        if horizon > self.horizon:
            cautions.issue(self._about_horizon(horizon))
        return forecast

    def predict_interval(
        self,
        horizon: int | None = None,
        level: Levels = 80,
        X: ArrayLike | None = None,
        history: ArrayLike | None = None,
        X_history: ArrayLike | None = None,
    ) -> Any:
        """The lower and upper bounds that should hold each step's value `level`% of the time.

        Parameters
        ----------
        horizon : int, optional
            The number of steps to forecast; by default the forecaster's own.
        level : float or list of float
            A percentage, such as 80. A list gives a data frame, with the columns `lo-95`, `lo-80`,
            `hi-80` and `hi-95` for [80, 95].
        X : array of shape (horizon, drivers), optional
            The drivers' future rows.
        history : array of shape (samples,) or (samples, channels), optional
            The values to go on from; by default the training series.
        X_history : array of shape (samples, drivers), optional
            The drivers, row for row with `history`.
        """
        horizon, levels = self.horizon if horizon is None else horizon, as_levels(level)
        if np.ndim(level):
            table = forecast_table(self, horizon, levels, X=X, history=history, X_history=X_history)
            return by_step(table).drop(columns="forecast")
        past = self._with_future(horizon, X, history, X_history)
        lower, upper = self._interval(past, np.array([len(past)]), horizon, levels[0])
        return self._labelled(lower[0], past), self._labelled(upper[0], past)

    def simulate(
        self,
        horizon: int | None = None,
        paths: int = 100,
        X: ArrayLike | None = None,
        history: ArrayLike | None = None,
        X_history: ArrayLike | None = None,
        random_state: int | None = 0,
    ) -> Floats:
        """Draw futures that the series might take, to find the odds of a peak, a sum or a collapse.

        On an attractor each path is an orbit of one member, kicked by noise of the size of the
        held-out errors. Otherwise it is the forecast plus Gaussian errors that fill the intervals,
        and that persist from step to step as far as the intervals widen.

        Parameters
        ----------
        horizon : int, optional
            The number of steps to forecast; by default the forecaster's own.
        paths : int
            How many to draw.
        X : array of shape (horizon, drivers), optional
            The drivers' future rows.
        history : array of shape (samples,) or (samples, channels), optional
            The values to go on from; by default the training series.
        X_history : array of shape (samples, drivers), optional
            The drivers, row for row with `history`.
        random_state : int or None
            Seeds the draws.

        Returns
        -------
        array of shape (paths, horizon) or (paths, horizon, channels)
            One row a path.

        Notes
        -----
        For one step's bounds, `predict_interval` is better calibrated. Off an attractor, the errors
        of different channels are drawn independently.
        """
        horizon = self.horizon if horizon is None else horizon
        past = self._with_future(horizon, X, history, X_history)
        count = as_count(paths, "paths", maximum=MAX_SIMULATED // horizon)
        drawn = self.uncertainty_.paths(self.committee_, past, horizon, count, random_state)
        return np.maximum(drawn, self.floor_)

    def update(
        self, y: ArrayLike, X: ArrayLike | None = None, trials: ArrayLike | None = None
    ) -> Self:
        """Append new observations, and refit the committee's members without a new search.

        Parameters
        ----------
        y : array of shape (samples,) or (samples, channels)
            The values that follow those seen so far.
        X : array of shape (samples, drivers), optional
            The drivers, row for row with `y`.
        trials : array of shape (samples,), optional
            A label for each row, if these are new trials. Otherwise they continue the last.
        """
        self._require_fitted()
        history = extended(self.training_, y, X, trials)
        with Workers.start(self.n_jobs, self.executor) as workers:
            self._refit(self.committee_, history, workers)
        self.training_ = history
        return self

    def save(self, path: str | PathLike[str]) -> None:
        """Write a model file, which `lagwise.load` reads.

        Parameters
        ----------
        path : path
            The file to write.
        """
        self._require_fitted()
        save(self, path)

    def summary(self) -> list[str]:
        """How the forecast compares with the best naive one, and what it rests on, in sentences."""
        self._require_fitted()
        return wording.summary(self)

    def report(
        self,
        path: str | PathLike[str],
        horizon: int | None = None,
        X: ArrayLike | None = None,
        figures: str | None = None,
    ) -> None:
        """Write the report of `lagwise search`: one offline page that opens with the forecast.

        Parameters
        ----------
        path : path
            The HTML file to write.
        horizon : int, optional
            The number of steps to forecast; by default the forecaster's own.
        X : array of shape (horizon, drivers), optional
            The drivers' future rows. Without them they are forecast, and the report says so.
        figures : "svg", "pdf" or "png", optional
            Also write each figure for a journal, with its data, into `figures` beside the page.
        """
        self._require_fitted()
        horizon = as_horizon(self.horizon if horizon is None else horizon)
        X, noted = future_drivers(self, horizon, None, None) if X is None else (X, [])
        stale = [*self._about_horizon(self.horizon)]
        noted += [*(w for w in self.warnings_ if w not in stale), *self._about_horizon(horizon)]
        table = forecast_table(self, horizon, X=X)
        write_report(self, table, self.validate(), noted, self._settings(), path, figures)

    def validate(self) -> Validation:
        """Run the committee freely and compare it with the data; test its held-out residuals."""
        self._require_fitted()
        is_driven = not self.uncertainty_.on_attractor
        return validate(self, self.search_.committee, self.diagnosis_, is_driven)

    def plot(
        self,
        ax: Axes | None = None,
        horizon: int | None = None,
        X: ArrayLike | None = None,
        channel: Any = None,
    ) -> Axes:
        """Draw the end of the series, and the forecast inside its 80% and 95% intervals.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        horizon : int, optional
            The number of steps to forecast; by default the forecaster's own.
        X : array of shape (horizon, drivers), optional
            The drivers' future rows.
        channel : name or position, optional
            Which of several channels to draw; by default the first.
        """
        table = forecast_table(self, self.horizon if horizon is None else horizon, X=X)
        past, name = self._last_trial(), self.name_
        if past.channels > 1:
            name = as_choice(past.labels[0] if channel is None else channel, "channel", past.labels)
            past, table = past.take([past.labels.index(name)]), table[table.channel == name]
        if len(table) > self.horizon:
            cautions.issue(self._about_horizon(len(table)))
        return draw_fan(pd.Series(past.y, self.index_, name=name), table, ax)

    def __getstate__(self) -> dict[str, Any]:
        """Workers, callbacks and folders belong to this machine, so they are not stored."""
        return {**super().__getstate__(), "executor": None, "progress": None, "folder": None}

    def __sklearn_clone__(self) -> Self:
        settings = self.get_params(deep=False)
        shared = {name: settings.pop(name) for name in ("executor", "progress")}
        return type(self)(**deepcopy(settings), **shared)

    def _fit(self, history: Recording) -> None:
        with self._workers(history) as workers:
            known = history[: split_before(history, FINAL_SHARE)]
            self.diagnosis_ = self._diagnose(known, workers)
            plan = self._plan(known)
            self.search_ = self._search(plan, known, workers)
            self.uncertainty_ = calibrate(self.search_, plan, history, self.horizon)
            self.accuracy_ = score(self.search_, plan.rules, history, self.horizon)
            self._refit(self.search_.committee, history, workers)
        self._seasons = plan.seasons
        self.warnings_ = tuple(self._cautions(history))
        self._report("Done", 1.0)

    @contextmanager
    def _workers(self, history: Recording) -> Iterator[Workers]:
        """Bad input is refused before any work is done or any folder is claimed."""
        self._check_settings()
        require_length(self, history, MIN_POINTS)
        if self.holidays is not None:
            require_dates(history)
        with (
            claimed(self.folder, history, self._settings()) as journal,
            Workers.start(self.n_jobs, self.executor, journal) as workers,
        ):
            yield workers

    def _diagnose(self, known: Recording, workers: Workers) -> Diagnosis | None:
        self._report("Diagnosing", 0.0)
        y = known.values[known.is_known]
        is_short = min(len(y), 2 * known.trial_length) < MIN_POINTS_TO_DIAGNOSE
        if is_short or not np.ptp(y, axis=0).all():
            return None
        alone = replace(known, drivers=known.drivers[:, :0], notes=())
        task = partial(analyze, alone, None if self.dt == 1 else self.dt)
        return workers.run({"diagnosis": task})["diagnosis"]

    def _plan(self, known: Recording) -> Plan:
        settings = self.horizon, self.season, self.holidays, self.effort
        return plan_search(self.diagnosis_, known, *settings)

    def _search(self, plan: Plan, known: Recording, workers: Workers) -> SearchResult:
        search = self._search_in(plan.space)
        if not self.networks_only:
            search = replace(search, baselines=plan.baselines, defaults=plan.defaults)
        found = search._run(plan.calendar.ordinary(known), workers)
        self._report("Scoring and refitting", 0.95)
        return replace(found, committee=plan.calendar.seat(found.committee, known))

    def _search_in(self, space: Space) -> Search:
        space = space.fix(**(self.genes or {}))
        return Search(
            space if self.families is None else space.fix(family=self.families),
            self.effort,
            algorithm=self.algorithm,
            time_limit=self.time_limit,
            random_state=self.random_state,
            n_jobs=self.n_jobs,
            progress=lambda stage, done: self._report(stage, 0.05 + 0.95 * done),
        )

    def _refit(self, committee: Committee, history: Recording, workers: Workers) -> None:
        self.committee_ = refitted(committee, history, as_effort(self.effort), workers)
        self.warmup_, self.floor_ = self.committee_.warmup_, floor_of(history, self.search_)

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        return np.maximum(self.committee_._predict(history, origins, horizon), self.floor_)

    def _interval(
        self, history: Recording, origins: Integers, horizon: int, level: float
    ) -> tuple[Floats, Floats]:
        model = self.committee_, self.floor_
        return self.uncertainty_.interval(*model, history, origins, horizon, level)

    def _reads_the_clock(self) -> bool:
        return self.committee_._reads_the_clock()

    def _check_settings(self) -> None:
        as_horizon(self.horizon)
        as_seasons(self.season)
        if self.holidays is not None:
            check_country(self.holidays)
        self._search_in(Space.sized(1, 1, samples=MIN_POINTS))._check_settings()

    def _settings(self) -> dict[str, Any]:
        """The settings that decide the result."""
        aside = ("n_jobs", "executor", "progress", "folder", "time_limit")
        return {name: value for name, value in self.get_params().items() if name not in aside}

    def _cautions(self, history: Recording) -> Iterator[str]:
        yield from cautions.about_channels(history)
        yield from self._about_horizon(self.horizon)
        yield from cautions.about_seasons(self.seasons_, history.count)
        yield from cautions.about_fit(self.accuracy_, self.search_.ran_out_of_time)

    def _about_horizon(self, horizon: int) -> Iterator[str]:
        tested = self.uncertainty_.tested
        return cautions.about_horizon(horizon, tested, self.accuracy_, self.diagnosis_)

    def _report(self, stage: str, done: float) -> None:
        if self.progress:
            self.progress(stage, done)
