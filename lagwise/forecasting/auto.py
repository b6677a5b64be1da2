"""From a series to a forecast with no settings: diagnose, plan, search, calibrate, score."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone

from dynsys.checks import as_choice, as_count
from dynsys.recording import Recording
from dynsys.result import Axes
from dynsys.series import Floats, Integers
from genetic import Evolution, SearchResult
from genetic.effort import Level
from genetic.family import Family
from genetic.refit import refitted
from genetic.search import Callback
from genetic.workers import Progress, Workers
from lagwise.diagnosis import Diagnosis, analyze
from lagwise.forecasting import cautions, wording
from lagwise.forecasting.accuracy import floor_of, score
from lagwise.forecasting.drivers import future_drivers
from lagwise.forecasting.job import Job, known_part
from lagwise.forecasting.job_file import JOB, located
from lagwise.forecasting.levels import Levels, as_levels, by_step, forecast_table
from lagwise.forecasting.report import write_report
from lagwise.forecasting.searching import Searching
from lagwise.forecasting.uncertainty import calibrate
from lagwise.forecasting.validation import Validation, validate
from lagwise.report.charts import draw_fan
from lagwise.storage.folder import differences
from lagwise.storage.model import save
from lagwise.tables.door import observe
from nets import Committee
from nets.base import as_horizon
from nets.core.blas import single_threaded_blas
from nets.inputs.continuation import extended
from nets.transforms.seasons import Seasons

MIN_POINTS_TO_DIAGNOSE = 30
MAX_SIMULATED = 10**8  # values; a typing error would fill the memory


@dataclass(repr=False, eq=False)
class AutoForecaster(Searching):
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
    evolution : genetic.Evolution, optional
        Settings that go before those of the effort: population, generations, rates, fitness.
    families : list, optional
        Evolve only these: of "mlp", "tdnn", "gamma", "jordan", "elman", "laguerre", "recurrent";
        subclasses of `nets.Network`; and scikit-learn regressors.
    genes : dict, optional
        A value, or a list of values, for any gene of `genetic.Genome` or setting of a family.
    networks_only : bool
        Keep baselines and local models out of the committee.
    algorithm : "nsga2", "generational" or "random"
        How each generation is bred, as in `genetic.Search`.
    time_limit : float, optional
        Seconds after which the search stops, and chooses the members from the best so far.
    dt : float
        The time between values, for the units of the diagnosis. At 1, the series' own is used.
    folder : path, optional
        Keep a journal and a job.toml here. A fit that was stopped then carries on where it was.
    executor : concurrent.futures.Executor, optional
        Trains the candidates, in place of local threads.
    progress : function, optional
        Called with the stage's name and the share that is done.
    callback : function, optional
        Called after each generation with the `genetic.SearchRecord` so far. If it returns True the
        search stops there.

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
    effort: Level = "standard"
    random_state: int | None = 0
    n_jobs: int | None = None
    _: KW_ONLY
    holidays: str | None = None
    evolution: Evolution | None = None
    families: Sequence[Family] | None = None
    genes: Mapping[str, Any] | None = None
    networks_only: bool = False
    algorithm: str = "nsga2"
    time_limit: float | None = None
    dt: float = 1.0
    folder: str | PathLike[str] | None = None
    executor: Executor | None = None
    progress: Progress | None = None
    callback: Callback | None = None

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
        if isinstance(y, str | PathLike) and X is None and trials is None:
            self._source = {"file": located(str(y))}
        try:
            return self._learn(recording)._label(recording)._warned()
        finally:
            self.__dict__.pop("_source", None)

    def extend(self, generations: int) -> Self:
        """Search on from where the search ended, and choose the committee again.

        Nothing is trained twice, and the result is that of one search of the whole length, to
        which `evolution` is then set.

        Parameters
        ----------
        generations : int
            How many to add. A generation that the budget cut short is completed first.
        """
        self._require_fitted()
        found, more = self.search_, as_count(generations, "generations")
        if not isinstance(job := found.job, Job) or found.seed is None:
            raise ValueError("An earlier release ran this search, so it cannot go on. Fit anew.")
        if changed := differences(*(f._identity() | {"dt": f.dt} for f in (job.forecaster, self))):
            raise ValueError(f"The settings have changed since the search: {changed}. Fit anew.")
        longer, total = clone(self), found.generations + more
        longer.evolution = replace(self.evolution or Evolution(), generations=total, work=None)
        with single_threaded_blas(), longer._workers(job.recording, is_new=False) as workers:
            job = replace(job, forecaster=longer._bare())
            longer._finish(job, longer._search(job, workers, found), workers)
            if len(self.training_) > len(job.recording):  # it has been updated since
                longer._refit(longer.committee_, self.training_, replace(workers, journal=None))
        for name, value in vars(longer).items():
            setattr(self, name, value)
        if self.folder and Path(self.folder, "model.lagwise").exists():
            stale = (
                f"The model, forecast and report in {self.folder} are those of the shorter search. "
                f"To renew them, run: lagwise search --config {Path(self.folder, JOB)}"
            )
            cautions.issue([stale])
        return self._warned()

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
        write_report(self, table, self.validate(), noted, self._told(), path, figures)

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

    def _fit(self, history: Recording) -> None:
        with self._workers(history) as workers:
            job = Job(self._bare(), history, self._diagnose(known_part(history), workers))
            self._finish(job, self._search(job, workers), workers)

    def _finish(self, job: Job, found: SearchResult, workers: Workers) -> None:
        """From the members that were chosen to a forecaster."""
        self._report("Scoring and refitting", 0.95)
        history, plan = job.recording, job.plan
        self.diagnosis_, self._seasons = job.diagnosis, plan.seasons
        self.search_ = replace(found, committee=plan.calendar.seat(found.committee, job.known))
        self.uncertainty_ = calibrate(self.search_, plan, history, self.horizon)
        self.accuracy_ = score(self.search_, plan.rules, history, self.horizon)
        self._refit(self.search_.committee, history, workers)
        if workers.journal and workers.journal.is_current:
            workers.journal.record(f"accuracy, of {len(found.candidates)}", self.accuracy_)
        self.warnings_ = tuple(self._cautions(history))
        self._report("Done", 1.0)

    def _diagnose(self, known: Recording, workers: Workers) -> Diagnosis | None:
        self._report("Diagnosing", 0.0)
        y = known.values[known.is_known]
        is_short = min(len(y), 2 * known.trial_length) < MIN_POINTS_TO_DIAGNOSE
        if is_short or not np.ptp(y, axis=0).all():
            return None
        alone = replace(known, drivers=known.drivers[:, :0], notes=())
        task = partial(analyze, alone, None if self.dt == 1 else self.dt)
        return workers.run({"diagnosis": task})["diagnosis"]

    def _warned(self) -> Self:
        cautions.issue(self.warnings_)
        return self

    def _refit(self, committee: Committee, history: Recording, workers: Workers) -> None:
        tried = len(self.search_.candidates)
        self.committee_ = refitted(committee, history, self._evolution, workers, tried)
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

    def _cautions(self, history: Recording) -> Iterator[str]:
        yield from cautions.about_channels(history)
        yield from self._about_horizon(self.horizon)
        yield from cautions.about_seasons(self.seasons_, history.count)
        yield from cautions.about_fit(self.accuracy_, self.search_.ran_out_of_time)
        yield from self.search_.notes

    def _about_horizon(self, horizon: int) -> Iterator[str]:
        tested = self.uncertainty_.tested
        return cautions.about_horizon(horizon, tested, self.accuracy_, self.diagnosis_)
