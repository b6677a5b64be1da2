"""A forecaster that works on a transformed series."""

from abc import ABCMeta, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, clone

from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.base import Forecaster, Method
from nets.inputs.lags import apart
from nets.onnx.exportable import Exportable, forecast_of, has_twins
from nets.onnx.tensor import Tensor, concatenate
from nets.onnx.window import Window

# Each method of a transform that shapes a forecast, with the one that writes it into an ONNX file.
TWINS = {
    "_apply": "_apply_onnx",
    "_drivers": "_apply_onnx",
    "_invert": "_invert_onnx",
    "_effect": "_effect_onnx",
}


class Transform(BaseEstimator):
    """A causal change of variable, for `Transformed`. Positions in time stay as they are."""

    def _fit(self, history: Recording) -> None:
        """Learn from the training series, which may have gaps."""

    def _learn(self, history: Recording) -> Self:
        self._fit(history)
        return self

    def _apply(self, history: Recording) -> Floats:
        """The transformed values; element t uses `y[:t + 1]` alone."""
        return history.y

    def _apply_to_training(self, history: Recording) -> Floats:
        return self._apply(history)

    def _invert(self, forecast: Floats, history: Recording, origins: Integers) -> Floats:
        """Bring rows of forecasts back to the units of `history`, this transform's input."""
        return forecast

    def _warmup(self) -> int:
        """The leading values that have no transform."""
        return 0

    def _reads_drivers(self) -> bool:
        return False

    def _reads_the_clock(self) -> bool:
        return False

    def _drivers(self, history: Recording) -> Floats:
        """The drivers that the model gets, with a row for each of `history.drivers`."""
        return history.drivers

    def _apply_onnx(self, window: Window) -> Window:
        """The twin of `_apply` and `_drivers`. It leaves out the `_warmup()` leading rows."""
        return window

    def _invert_onnx(self, forecast: Tensor, window: Window) -> Tensor:
        return forecast

    def _require_twins(self) -> None:
        if not has_twins(self, TWINS):
            raise ValueError(
                f"{type(self).__name__} cannot be exported: it has no ONNX form. Fit the model "
                "without it. BoxCox, Difference, Detrend, Deseasonalise and FourierTerms have one."
            )


class Effect(Transform, metaclass=ABCMeta):
    """Takes out something that is known ahead of time, by subtracting it or by dividing by it."""

    is_multiplicative_ = False

    @abstractmethod
    def _effect(self, history: Recording, rows: int) -> Floats:
        """The effect on the first so many rows, which may run on into the future."""

    def _apply(self, history: Recording) -> Floats:
        effect = self._effect(history, len(history))
        return history.y / effect if self.is_multiplicative_ else history.y - effect

    def _invert(self, forecast: Floats, history: Recording, origins: Integers) -> Floats:
        rows = origins[:, None] + np.arange(forecast.shape[1])
        effect = self._effect(history, int(rows.max()) + 1)[rows]
        return forecast * effect if self.is_multiplicative_ else forecast + effect

    def _reads_the_clock(self) -> bool:
        return True

    def _effect_onnx(self, times: Tensor) -> Tensor:
        """The twin of `_effect`, for one that depends on the time alone."""
        raise NotImplementedError

    def _apply_onnx(self, window: Window) -> Window:
        y, effect = window.values, self._effect_onnx(window.times.take(range(window.length), 1))
        return replace(window, values=y / effect if self.is_multiplicative_ else y - effect)

    def _invert_onnx(self, forecast: Tensor, window: Window) -> Tensor:
        effect = self._effect_onnx(window.times.take(window.length + np.arange(window.horizon), 1))
        return forecast * effect if self.is_multiplicative_ else forecast + effect


@dataclass(repr=False, eq=False)
class Separately(Transform):
    """A copy of `transform` for each channel, which learns from all trials and is run on each."""

    _stored_as = "nets.Separately"

    transform: Transform

    def _fit(self, history: Recording) -> None:
        whole = apart(history, history.trial_length - 1)
        self.copies_ = [
            clone(self.transform)._learn(whole.take([c])) for c in range(history.channels)
        ]

    def _apply(self, history: Recording) -> Floats:
        return self._in_each_trial("_apply", history)

    def _apply_to_training(self, history: Recording) -> Floats:
        return self._in_each_trial("_apply_to_training", history)

    def _in_each_trial(self, method: str, history: Recording) -> Floats:
        values = history.values.copy()
        for rows in history.stretches:
            for c, copy in enumerate(self.copies_):
                if not np.isnan(values[rows, c]).all():
                    values[rows, c] = getattr(copy, method)(history.trial(rows).take([c]))
        return history.shaped(values)

    def _invert(self, forecast: Floats, history: Recording, origins: Integers) -> Floats:
        each = zip(self.copies_, np.moveaxis(np.atleast_3d(forecast), 2, 0), strict=True)
        parts = [t._invert(rows, history.take([c]), origins) for c, (t, rows) in enumerate(each)]
        return history.shaped(np.dstack(parts))

    def _warmup(self) -> int:
        return max(copy._warmup() for copy in self.copies_)

    def _drivers(self, history: Recording) -> Floats:
        return self.transform._drivers(history)

    def _reads_drivers(self) -> bool:
        return self.transform._reads_drivers()

    def _reads_the_clock(self) -> bool:
        return self.transform._reads_the_clock()

    def _apply_onnx(self, window: Window) -> Window:
        parts = [copy._apply_onnx(window.channel(c)) for c, copy in enumerate(self.copies_)]
        return replace(parts[0], values=concatenate([part.values for part in parts], 2))

    def _invert_onnx(self, forecast: Tensor, window: Window) -> Tensor:
        each = enumerate(self.copies_)
        parts = [copy._invert_onnx(forecast.take([c], 2), window.channel(c)) for c, copy in each]
        return concatenate(parts, 2)

    def _require_twins(self) -> None:
        self.transform._require_twins()


@dataclass(repr=False, eq=False)
class Transformed(Exportable):
    """A model that is fitted and run on a transformed series.

        forecast = T^-1(model(T(y)))

    Parameters
    ----------
    model : forecaster
        A copy of it is fitted. If it has `warm_start=True`, a refit keeps the fitted transforms
        and goes on from the fitted copy.
    transforms : list
        Such as `BoxCox`, `Difference`, `Deseasonalise` or `Holidays`, applied in order.

    Attributes
    ----------
    model_ : forecaster
        The fitted copy.
    transforms_ : list
        The fitted transforms.

    Notes
    -----
    A curved transform brings back the median of the forecast, which is not its mean.

    References
    ----------
    Hyndman and Athanasopoulos (2018), Forecasting: Principles and Practice.

    Examples
    --------
    >>> from nets import BoxCox, Difference, Mean
    >>> model = Transformed(Mean(), [BoxCox(0), Difference()])
    >>> model.fit([1, 2, 4, 8, 16]).predict(2).round()
    array([32., 64.])
    """

    _stored_as = "nets.Transformed"

    model: Forecaster
    transforms: Sequence[Transform] = ()

    def _fit(self, history: Recording) -> None:
        if not isinstance(self.model, Forecaster):
            raise ValueError(f"model must be a forecaster, such as MLP(); got {self.model!r}.")
        if not isinstance(self.transforms, Sequence) or not all(
            isinstance(transform, Transform) for transform in self.transforms
        ):
            raise ValueError("transforms must be a list, such as [BoxCox(), Difference()].")
        resumes = getattr(self.model, "warm_start", False) and self.__sklearn_is_fitted__()
        is_plain = history.channels == 1 and history.trials is None
        transforms = [clone(step) if is_plain else Separately(step) for step in self.transforms]
        transforms = self.transforms_ if resumes else transforms
        for transform in transforms:
            if not resumes:
                transform._fit(history)
            y, X = transform._apply_to_training(history), transform._drivers(history)
            history = history.with_values(y, drivers=X)
        model = clone(self.model)
        if resumes:
            model = self.model_.set_params(**model.get_params(deep=False))
        self.model_: Forecaster = model._learn(history)
        self.transforms_: list[Transform] = transforms
        self.warmup_ = model.warmup_ + sum(transform._warmup() for transform in transforms)

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        return through(self.transforms_, self.model_._predict, history, origins, horizon)

    def _forecast_onnx(self, window: Window) -> Tensor:
        windows = [window]
        for transform in self.transforms_:
            transform._require_twins()
            windows.append(transform._apply_onnx(windows[-1]))
        forecast = forecast_of(self.model_, windows.pop())
        for transform in reversed(self.transforms_):
            forecast = transform._invert_onnx(forecast, windows.pop())
        return forecast

    def _memory(self) -> int:
        return self.warmup_ - self.model_.warmup_ + self.model_._memory()

    def _reads_drivers(self) -> bool:
        return self.model._reads_drivers() or any(t._reads_drivers() for t in self.transforms)

    def _reads_the_clock(self) -> bool:
        return self.model_._needs_a_start() or any(t._reads_the_clock() for t in self.transforms_)


def through(
    steps: Sequence[Transform], model: Method, history: Recording, origins: Integers, horizon: int
) -> Floats:
    """The forecast that `model` makes of the transformed history, in the units of `history`."""
    if not steps:
        return model(history, origins, horizon)
    first, *rest = steps
    changed = history.with_values(first._apply(history), drivers=first._drivers(history))
    return first._invert(through(rest, model, changed, origins, horizon), history, origins)
