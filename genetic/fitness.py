"""Fitness: the error of closed-loop forecasts on a held-out block of the series."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from dynsys.checks import TooShortError
from dynsys.recording import Recording
from dynsys.series import EXACT, Floats, Integers, evenly
from genetic.criteria import INFORMATION, Fitness, checked
from genetic.user_code import CODE
from nets import Forecaster, metrics

HELD_OUT_SHARE = 0.22
MAX_HELD_OUT = 5000
MAX_HISTORY = 50_000  # older values would add cost, and nothing that small networks can hold
ORIGINS = (80, 240)  # the fewer for long forecasts, whose cost and whose overlap are greater
MOST_ORIGINS = 1000  # for fitness, whose noise would otherwise pick among designs that nearly tie
FORECAST_STEPS = 8000
TRACKING_SHARE = 0.75  # of a far-ahead score; the rest still charges for rare blow-ups


@dataclass(frozen=True)
class Holdout:
    """A series whose later block is held out from training, and the forecasts that score it.

    Parameters
    ----------
    history : Recording
        The series `history.y`, and its drivers `history.drivers`.
    split : int
        Models learn from the values before this position.
    origins : array of int
        The positions at which forecasts start.
    steps : int
        The length of each forecast.
    far_ahead : bool
        Whether the error rests mostly on how long forecasts stay on track, as in `Space`.
    fitness : str, function or None
        The measure of error, as in `Evolution`.
    """

    _stored_as = "genetic.Trial"

    history: Recording
    split: int
    origins: Integers
    steps: int
    far_ahead: bool = False
    fitness: Fitness = field(default=None, metadata=CODE)

    @classmethod
    def of(
        cls, history: Recording, split: int, steps: int, warmup: int = 1, most: int = ORIGINS[1]
    ) -> Self:
        """Hold out the values from `split` on. A long block's origins are sampled.

        Parameters
        ----------
        history : Recording
            The series and its drivers.
        split : int
            The position of the first value that is held out.
        steps : int
            The length of each forecast, if the block is that long.
        warmup : int
            The values that must precede an origin. In trials, the first half of one does too.
        most : int
            The most origins.
        """
        is_usable = history.is_known & (history.depths[:-1] >= warmup)
        origins = np.flatnonzero(is_usable[split:]) + split
        if not len(origins):
            raise TooShortError(
                f"The last trials are too short to test a forecast on: none has {warmup + 1} "
                "points. Put longer trials last, or leave the short ones out."
            )
        if history.trials is not None:
            depths = history.depths[origins]
            origins = origins[depths >= min(history.trial_length // 2, depths.max())]
        origins = origins[
            evenly(len(origins), int(np.clip(FORECAST_STEPS // steps, ORIGINS[0], most)))
        ]
        return cls(history, split, origins, min(steps, int(history.remaining[origins].max()) + 1))

    @classmethod
    def at_end(cls, history: Recording, steps: int, warmup: int = 1) -> Self:
        """Hold out the last 22% of the known values, or the trials that hold them.

        Parameters
        ----------
        history : Recording
            The series and its drivers. Only the latest 50,000 values are kept.
        steps : int
            The length of each forecast, if the block is that long.
        warmup : int
            The values that must precede an origin.
        """
        recent = history[max(len(history) - MAX_HISTORY, 0) :]
        return cls.of(recent, split_before(recent, HELD_OUT_SHARE), steps, warmup, MOST_ORIGINS)

    @property
    def training(self) -> Recording:
        """The part that models learn from."""
        return self.history[: self.split]

    @cached_property
    def actual(self) -> Floats:
        """One row an origin; NaN at gaps, and past the end of the block or of a trial."""
        return self.history.following(self.origins, self.steps)

    @cached_property
    def deviation(self) -> Any:
        """The unit of the errors: the standard deviation of the series, or of each channel."""
        deviation = np.nanstd(self.history.y, axis=0)
        return deviation + (deviation == 0)

    @cached_property
    def padded(self) -> Recording:
        """The history, with blank drivers for the steps that run past its end."""
        blank = np.full((self.steps, self.history.drivers.shape[1]), np.nan)
        return replace(self.history, drivers=np.vstack([self.history.drivers, blank]))

    def forecasts(self, model: Forecaster) -> Floats:
        """One row of closed-loop forecasts for each origin.

        Parameters
        ----------
        model : nets.Forecaster
            Fitted on `training`.
        """
        return model._predict(self.padded, self.origins, self.steps)

    def errors(self, forecasts: Floats) -> Floats:
        """The errors in standard deviations, by origin, step and channel.

        Parameters
        ----------
        forecasts : array of shape (origins, steps) or (origins, steps, channels)
            As the method `forecasts` gives them.
        """
        return np.atleast_3d((forecasts - self.actual) / self.deviation)

    def error(self, forecasts: Floats, parameters: int = 0) -> float:
        """The `fitness` of these forecasts. Less is better.

        By default it is the mean absolute error in standard deviations, as a geometric mean over
        the steps. Channels count alike, as the steps do.

        Parameters
        ----------
        forecasts : array of shape (origins, steps) or (origins, steps, channels)
            As the method `forecasts` gives them.
        parameters : int
            The model's weights, for which AIC and MDL charge.
        """
        if self.fitness is None:
            errors, share = self.errors(forecasts), TRACKING_SHARE * self.far_ahead
            typical = typical_error(errors.reshape(len(errors), -1))
            return float(typical ** (1 - share) * tracking_error(errors) ** share)
        if self.fitness in INFORMATION:
            return self._information(forecasts, parameters)[str(self.fitness)]
        if self.fitness == "valid_time":
            worst = np.fmax.reduce(np.abs(self.errors(forecasts)), axis=2)
            steps = metrics.valid_prediction_time(0 * worst, worst, scale=1)
            return 1 / max(steps, 0.5 / len(worst))
        each = (partial(self._measured, forecasts, c) for c in range(self.history.channels))
        return float(np.mean([checked(self.fitness, measure) for measure in each]))

    @property
    def _units(self) -> Floats:
        """One channel keeps its own unit. Several are compared in standard deviations."""
        return self.deviation if self.history.channels > 1 else np.ones(1)

    def _measured(self, forecasts: Floats, channel: int) -> float:
        whole = np.atleast_3d(self.actual), np.atleast_3d(forecasts), self.training.values
        actual, forecast, training = (a[..., channel] / self._units[channel] for a in whole)
        pair = actual[~np.isnan(actual)], forecast[~np.isnan(actual)]
        if self.fitness == "mase":
            return metrics._scaled_error(*pair, training, 1)
        measure: Any = self.fitness
        return (measure if callable(measure) else getattr(metrics, measure))(*pair)

    def _information(self, forecasts: Floats, parameters: int) -> dict[str, float]:
        """AIC and MDL, from the one-step errors."""
        first = self.actual[:, 0] / self._units, forecasts[:, 0] / self._units
        mse = max(metrics.mse(*first), np.finfo(float).tiny)
        return {c: getattr(metrics, c)(mse, len(forecasts), parameters) for c in INFORMATION}


def split_before(history: Recording, share: float) -> int:
    """Where the last `share` of the known values begins, or the trial that it begins in."""
    return history.split_before(int(np.clip(share * history.count, 1, MAX_HELD_OUT)))


def tracking_error(errors: Floats) -> float:
    """The geometric mean, over origins and steps, of each forecast's worst error so far.

    Its logarithm falls as forecasts of chaos stay on track for longer. A mean over the origins
    would rest on the few that are lost early, which are mostly luck.
    """
    worst = np.fmax.accumulate(np.abs(errors), axis=1)[~np.isnan(errors)]
    return float(np.exp(np.log(worst + EXACT).mean()))


def typical_error(errors: Floats) -> Floats:
    """The geometric mean, over the steps, of the mean absolute error over the origins.

    The last two axes are origins and steps, and NaN is skipped. Halving the error counts the same
    at every step; in a plain mean the last steps of a chaotic series would hide all the others.
    """
    counts = np.count_nonzero(~np.isnan(errors), axis=-2)
    by_step = np.nansum(np.abs(errors), axis=-2) / np.maximum(counts, 1)
    return np.exp((counts * np.log(by_step + EXACT)).sum(axis=-1) / counts.sum(axis=-1))
