"""The contract that every forecaster keeps."""

from abc import ABCMeta, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError

from dynsys.checks import TooShortError, as_count
from dynsys.door import as_recording
from dynsys.quiet import warn
from dynsys.recording import Recording
from dynsys.series import Floats, Integers, carried_forward
from dynsys.timeaxis.axis import TimeAxis
from dynsys.timeaxis.steps import future_index
from nets.core.blas import single_threaded_blas
from nets.docstrings import with_inherited
from nets.inputs import continuation

MAX_HORIZON = 100_000  # far past any forecast with skill; a typing error would fill the memory

Method = Callable[[Recording, Integers, int], Floats]


class Forecaster(BaseEstimator, metaclass=ABCMeta):
    """A model of a series' next values, with scikit-learn's conventions.

    This class checks the input, bridges gaps and carries a pandas index. A model supplies
    `_fit` and `_forecast`.

    NaN marks a gap. Training drops the patterns that touch one. Forecasting bridges one with the
    model's own forecasts, and carries a driver's last known value across one.

    The times in a pandas index are checked as a file's are: rows are sorted, an absent time is a
    gap, and dated drivers are matched by date. What is doubtful gives a warning.

    Networks, local models and polynomials forecast several channels jointly, and learn from all
    the trials. Any other model takes each channel by itself, and learns from the last trial. No
    pattern and no forecast crosses from one trial into the next.

    Attributes
    ----------
    warmup_ : int
        The values that must precede a forecast.
    training_ : Recording
        What it learned from.
    """

    warmup_: int
    training_: Recording
    by_channel_: Sequence["Forecaster"] = ()

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.__doc__ = cls.__doc__ and with_inherited(cls)

    @abstractmethod
    def _fit(self, history: Recording) -> None:
        """Learn from `history`, which may have gaps, and set `warmup_`."""

    @abstractmethod
    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        """One row of forecasts for each origin t, from `y[:t]` and `X[:t + horizon]` alone.

        `history` is one trial with no gaps, and `warmup_ <= t <= len(history)`.
        """

    def _reads_drivers(self) -> bool:
        """A model that says no still accepts `X`, so that all models can be run alike."""
        return True

    def _reads_the_clock(self) -> bool:
        """Whether a forecast depends on the history's place in time, as one of a season does."""
        return False

    def _memory(self) -> int:
        """The past values that a forecast rests on, for a model that forgets the rest."""
        return self.warmup_

    def _is_joint(self) -> bool:
        """Whether `_fit` takes channels and trials. If not, it is given one of each."""
        return False

    @property
    def index_(self) -> pd.Index | None:
        """The index of the training series, or of its last trial; None if it was an array."""
        return _index_of(self.training_)

    @property
    def name_(self) -> Any:
        """The name of the training series, or a list of those of its channels."""
        is_frame = self.index_ is not None and self.training_.channels > 1
        return list(self.training_.labels) if is_frame else self.training_.name

    @property
    def driver_names_(self) -> list[Any] | None:
        """The columns of `X`, if it was a data frame."""
        return list(self.training_.driver_names or ()) or None

    def fit(
        self, y: ArrayLike, X: ArrayLike | None = None, trials: ArrayLike | None = None
    ) -> Self:
        """Learn from a series and its drivers.

        Parameters
        ----------
        y : array of shape (samples,) or (samples, channels)
            The series. NaN marks a gap. The index and the names of a pandas Series or data frame
            are carried on to the forecasts.
        X : array of shape (samples, drivers), optional
            The drivers, row for row with `y`.
        trials : array of shape (samples,), optional
            A label for each row. A new trial starts wherever the label changes.

        Returns
        -------
        self
            The fitted model.
        """
        recording = as_recording(y, trials=trials, X=X)
        return self._learn(recording)._label(recording)

    def predict(
        self,
        horizon: int,
        X: ArrayLike | None = None,
        history: ArrayLike | None = None,
        X_history: ArrayLike | None = None,
    ) -> Any:
        """Forecast in closed loop: each forecast is fed back to make the next.

        Parameters
        ----------
        horizon : int
            The number of steps to forecast.
        X : array of shape (horizon, drivers), optional
            The drivers' future rows.
        history : array of shape (samples,) or (samples, channels), optional
            The values to go on from; by default the training series, or its last trial.
        X_history : array of shape (samples, drivers), optional
            The drivers, row for row with `history`.

        Returns
        -------
        array of shape (horizon,) or (horizon, channels)
            A Series or a data frame, with its index carried on, if the values that it follows
            were one.
        """
        past = self._with_future(horizon, X, history, X_history)
        forecast = self._predict(past, np.array([len(past)]), horizon)[0]
        return self._labelled(forecast, past)

    def predict_one_step(
        self, y: Any, X: ArrayLike | None = None, trials: ArrayLike | None = None
    ) -> Any:
        """Forecast in open loop: each value from the true ones before it.

        Parameters
        ----------
        y : array of shape (samples,) or (samples, channels)
            The series. NaN marks a gap. The index and the names of a pandas Series or data frame
            are carried on to the forecasts.
        X : array of shape (samples, drivers), optional
            The drivers, row for row with `y`.
        trials : array of shape (samples,), optional
            A label for each row. A new trial starts wherever the label changes.

        Returns
        -------
        array, Series or data frame, shaped like `y`
            Row t uses `y[:t]` and `X[:t + 1]`. It is NaN while the model warms up, in each trial.
        """
        history = self._history(y, X, trials)
        forecast = history.axis.as_given(self._predict_one_step(history))
        return history.labelled(forecast, None if _index_of(history) is None else y.index)

    def predict_from(
        self,
        y: ArrayLike,
        origins: ArrayLike,
        horizon: int,
        X: ArrayLike | None = None,
        trials: ArrayLike | None = None,
    ) -> Floats:
        """Forecast in closed loop from many origins, with no refit.

        Parameters
        ----------
        y : array of shape (samples,) or (samples, channels)
            The series. NaN marks a gap.
        origins : list of int
            The position in `y` of each forecast's first value. Only the values before it are used.
        horizon : int
            The number of steps to forecast.
        X : array of shape (samples, drivers), optional
            The drivers, row for row with `y`. They must reach the end of the last forecast.
        trials : array of shape (samples,), optional
            A label for each row. A forecast reads, and continues, the trial of its origin alone.

        Returns
        -------
        array of shape (origins, horizon) or (origins, horizon, channels)
            Row i starts at `y[origins[i]]`.
        """
        history, horizon = self._history(y, X, trials), as_horizon(horizon)
        rows = history.axis.steps_of(as_origins(origins, 0, len(history.axis.as_given(history.y))))
        if history.drivers.shape[1] and rows.max() + horizon > len(history):
            raise ValueError(
                f"The forecast from origin {rows.max()} runs past the last row of X. Use an "
                "earlier origin, or extend X with the future drivers and y with NaN."
            )
        return self._predict(history, rows, horizon)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "training_")

    # Behind the door: `_learn`, `_predict` and `_predict_one_step` take values already checked.

    def _learn(self, history: Recording) -> Self:
        self.by_channel_ = ()
        if history.channels > 1 and history.count < 2:
            raise TooShortError(
                f"Only {history.count} rows hold every channel, and 2 are needed. Leave out the "
                "channels that are mostly gaps, or bring them to common times."
            )
        if not self._is_joint() and history.channels > 1:
            channels = (history.take([channel]) for channel in range(history.channels))
            self.by_channel_ = [clone(self)._learn(channel) for channel in channels]
            self.warmup_ = max(model.warmup_ for model in self.by_channel_)
            return self._remember(history)
        if not self._is_joint() and history.trials is not None:
            history = history[history.stretches[-1]]
        with single_threaded_blas():
            self._fit(history)
        return self._remember(history)

    def _remember(self, history: Recording) -> Self:
        """Keep the numbers. Only the model at the door keeps the labels too, by `_label`."""
        drivers = history.drivers if self._reads_drivers() else history.drivers[:, :0]
        self.training_ = Recording(
            history.values, history.trials, history.names, drivers=drivers, start=history.start
        )
        return self

    def _label(self, given: Recording) -> Self:
        axis = TimeAxis(given.axis.labels, dt=given.axis.dt, fs=given.axis.fs)
        labels: Any = {"name": given.name, "driver_names": given.driver_names, "units": given.units}
        self.training_ = replace(self.training_, axis=axis, **labels)
        return self

    def _predict(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        if self.by_channel_:
            models = enumerate(self.by_channel_)
            return np.dstack([m._predict(history.take([c]), origins, horizon) for c, m in models])
        forecast = self._by_trial(self._forecast, history, origins, horizon)
        if not np.isfinite(forecast).all():
            raise ValueError(
                f"{type(self).__name__}'s forecast is not finite. Use a shorter horizon, or fit it "
                "on a series more like this history."
            )
        return forecast

    def _predict_one_step(self, history: Recording) -> Floats:
        depths, forecast = history.depths[:-1], np.full(history.y.shape, np.nan)
        self._require_past(int(depths.max()))
        origins = np.flatnonzero(depths >= self.warmup_)
        forecast[origins] = self._predict(history, origins, 1)[:, 0]
        return forecast

    def _by_trial(
        self, forecast: Method, history: Recording, origins: Integers, horizon: int
    ) -> Floats:
        """Give `forecast` each origin's own trial, with its gaps bridged."""
        self._require_past(int(history.depths[origins].min()))
        starts = [rows.start for rows in history.stretches]
        numbers, parts = np.searchsorted(starts, origins, side="right") - 1, []
        with single_threaded_blas():
            for number in np.unique(numbers):
                rows = history.stretches[number]
                trial = history if history.trials is None else history.trial(rows)
                own = origins[numbers == number] - rows.start
                parts.append(forecast(*self._without_gaps(trial, own, horizon), horizon))
        if len(parts) == 1:
            return parts[0]
        return np.concatenate(parts)[np.argsort(np.argsort(numbers, kind="stable"))]

    def _without_gaps(
        self, history: Recording, origins: Integers, horizon: int
    ) -> tuple[Recording, Integers]:
        skipped = len(history) - int(history.depths[-1])
        history = replace(history, drivers=self._known_drivers(history, origins.max() + horizon))
        return self._bridged(history[skipped:], origins.max() - skipped), origins - skipped

    def _known_drivers(self, history: Recording, rows: int) -> Floats:
        known = self.training_.drivers
        if not known.shape[1]:
            return np.empty((rows, 0))
        room = ((0, max(rows - len(history.drivers), 0)), (0, 0))
        drivers = np.pad(history.drivers[:rows], room, constant_values=np.nan)
        if not np.isnan(drivers).any():
            return drivers
        drivers = carried_forward(drivers)
        return np.where(np.isnan(drivers), np.nanmean(known, axis=0), drivers)

    def _bridged(self, history: Recording, stop: int) -> Recording:
        y = history.y[:stop]
        if not np.isnan(y).any():
            return history.with_values(y)
        y = np.concatenate([carried_forward(y[: self.warmup_]), y[self.warmup_ :]])
        # A row that holds some of the channels is a gap by itself, so that the next can use them.
        missing = np.isnan(y).reshape(len(y), -1).mean(axis=1)
        is_blank = missing == 1
        goes_on = np.append(False, is_blank[1:] & is_blank[:-1])
        breaks = np.flatnonzero(~np.append(goes_on, False))
        for gap in np.flatnonzero(missing[breaks[:-1]]):
            begin, end = breaks[gap : gap + 2]
            before = history.with_values(y[:begin])
            bridge = self._forecast(before, np.array([begin]), int(end - begin))[0]
            y[begin:end] = np.where(np.isnan(y[begin:end]), bridge, y[begin:end])
        return history.with_values(y)

    def _require_past(self, depth: int) -> None:
        if depth < self.warmup_:
            raise ValueError(
                f"The history is too short: {type(self).__name__} needs {self.warmup_} values "
                f"before a forecast, all in one trial, and has {depth}. Pass a longer history, or "
                "fit a model with shorter lags."
            )

    def _require_fitted(self) -> None:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"This {type(self).__name__} is not fitted. Call fit(y) first.")

    def _history(
        self, y: Any, X: Any, trials: Any = None, roles: tuple[str, str] = ("y", "X")
    ) -> Recording:
        """The door for a series to forecast from. It is placed in the training series' time."""
        self._require_fitted()
        history = continuation.like(self.training_, y, self._if_read(X), trials, roles)
        if history.trials is not None or self.training_.trials is not None:
            return history  # each trial has a clock of its own
        start = continuation.locate(history, self.training_)
        if start is None and self._needs_a_start():
            doubt = (
                f"{type(self).__name__}'s forecast depends on the place in a season or a trend, "
                "and nothing says when this history starts. It was taken to follow the training "
                "series directly. If it does not, fit and forecast on Series with dates, or "
                "begin the history with values of the training series."
            )
            warn([doubt])
        return replace(history, start=len(self.training_) if start is None else start)

    def _with_future(self, horizon: int, X: Any, history: Any, X_history: Any) -> Recording:
        self._require_fitted()
        if history is None and X_history is not None:
            raise ValueError("X_history goes with history. Pass both, or neither.")
        past, horizon = self.training_, as_horizon(horizon)
        if history is not None:
            past = self._history(history, X_history, roles=("history", "X_history"))
        return continuation.with_future(self.training_, past, self._if_read(X), horizon)

    def _needs_a_start(self) -> bool:
        return any(model._reads_the_clock() for model in self.by_channel_ or [self])

    def _if_read(self, X: Any) -> Any:
        return X if self._reads_drivers() else None

    def _last_trial(self) -> Recording:
        return self.training_[self.training_.stretches[-1]]

    def _labelled(self, forecast: Floats, past: Recording) -> Any:
        """A forecast that follows `past`, with its index carried on."""
        if (index := _index_of(past)) is None:
            return forecast
        return past.labelled(forecast, future_index(index, len(forecast), self.index_))


class Joint(Forecaster):
    """A model that learns from all the channels and all the trials at once."""

    def _is_joint(self) -> bool:
        return True


class Univariate(Forecaster):
    """A model that reads the series alone."""

    def _reads_drivers(self) -> bool:
        return False


def _index_of(recording: Recording) -> pd.Index | None:
    """A data frame of one column counts as an array."""
    return None if recording.names and recording.channels == 1 else recording.axis.labels


def as_horizon(horizon: int) -> int:
    return as_count(horizon, "horizon", maximum=MAX_HORIZON)


def as_origins(origins: ArrayLike, low: int, high: int) -> Integers:
    """Check a list of positions in a series."""
    rows = np.atleast_1d(origins)
    is_list = rows.ndim == 1 and rows.size and rows.dtype.kind in "iu"
    if not is_list or rows.min() < low or rows.max() > high:
        raise ValueError(f"origins must be positions in y: whole numbers from {low} to {high}.")
    return rows.astype(np.int64)


def require_length(model: Forecaster, history: Recording, needed: int) -> None:
    """Refuse a training series with fewer than `needed` values."""
    if (count := history.count) < needed:
        raise ValueError(
            f"The series is too short: it has {count} points, and this {type(model).__name__} "
            f"needs at least {needed}. Pass a longer series, or use a simpler model."
        )


def check_range(value: object, name: str, low: float, high: float) -> None:
    """Check that `low <= value < high`."""
    if not isinstance(value, Real) or not low <= float(value) < high:
        below = f" and below {high:g}" if np.isfinite(high) else ""
        raise ValueError(f"{name} must be a number, {low:g} or more{below}; got {value!r}.")


def as_season(season: float | None) -> float | None:
    """Check the length of a season. A cycle of one step, as in yearly data, is no season."""
    if season is None or season == 1:
        return None
    check_range(season, "season", 2, np.inf)
    return float(season)
