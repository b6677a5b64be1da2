"""Measures of forecast error. Each takes `(actual, forecast)`, two arrays of one shape.

NaN in `actual` is a gap, and is skipped. NaN in `forecast` is refused, so that a model cannot
score better by leaving out the hard values. A measure with nothing to divide by raises
`UndefinedMeasureError`.
"""

import numpy as np
from numpy.typing import ArrayLike

from dynsys.checks import as_count, as_numbers, as_positive
from dynsys.door import as_series
from dynsys.series import Floats, spread


class UndefinedMeasureError(ValueError):
    """The measure has no value on these data, whatever the forecast."""


def mse(actual: ArrayLike, forecast: ArrayLike) -> float:
    """The mean squared error.

        mean(e^2)

    Parameters
    ----------
    actual : array
        The true values. NaN marks a gap, which is skipped.
    forecast : array
        One forecast for each. The error e is `forecast - actual`.

    Returns
    -------
    float
        In the squared units of the series.

    Examples
    --------
    >>> mse([1, 2, float("nan")], [2, 5, 9])
    5.0
    """
    return float(np.mean(_compared(actual, forecast)[1] ** 2))


def rmse(actual: ArrayLike, forecast: ArrayLike) -> float:
    """The root mean squared error.

        sqrt(mean(e^2))

    Parameters
    ----------
    actual : array
        The true values. NaN marks a gap, which is skipped.
    forecast : array
        One forecast for each. The error e is `forecast - actual`.

    Returns
    -------
    float
        In the units of the series.
    """
    return _root_mean_square(_compared(actual, forecast)[1])


def mae(actual: ArrayLike, forecast: ArrayLike) -> float:
    """The mean absolute error.

        mean(|e|)

    Parameters
    ----------
    actual : array
        The true values. NaN marks a gap, which is skipped.
    forecast : array
        One forecast for each. The error e is `forecast - actual`.

    Returns
    -------
    float
        In the units of the series.
    """
    return float(np.mean(np.abs(_compared(actual, forecast)[1])))


def nmse(actual: ArrayLike, forecast: ArrayLike) -> float:
    """The normalised mean squared error.

        mean(e^2) / var(actual)

    Parameters
    ----------
    actual : array
        The true values. NaN marks a gap, which is skipped.
    forecast : array
        One forecast for each. The error e is `forecast - actual`.

    Returns
    -------
    float
        Knowing only the mean of these very values scores 1.

    Notes
    -----
    A few values have a small variance, so on a short stretch it exaggerates.
    """
    values, errors = _compared(actual, forecast)
    if values.min() == values.max():
        raise UndefinedMeasureError("NMSE is undefined: the actual values do not vary. Use RMSE.")
    return (_root_mean_square(errors) / spread(values)) ** 2


def mape(actual: ArrayLike, forecast: ArrayLike) -> float:
    """The mean absolute percentage error.

        100 mean(|e| / |actual|)

    Parameters
    ----------
    actual : array
        The true values. NaN marks a gap, which is skipped.
    forecast : array
        One forecast for each. The error e is `forecast - actual`.

    Returns
    -------
    float
        A percentage. Actual values of zero have none, and are left out.

    Notes
    -----
    Values near zero swamp it, and it favours forecasts that are too low. Prefer `mase` there.

    References
    ----------
    Hyndman and Koehler (2006), International Journal of Forecasting 22, 679.

    Examples
    --------
    >>> mape([10, 0, 20], [11, 5, 14])
    20.0
    """
    return float(np.mean(_percentage_errors(actual, forecast)))


def median_ape(actual: ArrayLike, forecast: ArrayLike) -> float:
    """The median absolute percentage error.

        100 median(|e| / |actual|)

    Parameters
    ----------
    actual : array
        The true values. NaN marks a gap, which is skipped.
    forecast : array
        One forecast for each. The error e is `forecast - actual`.

    Returns
    -------
    float
        A percentage. Actual values of zero are left out.

    Notes
    -----
    It is blind to the size of the worse half of the errors.

    References
    ----------
    Hyndman and Koehler (2006), International Journal of Forecasting 22, 679.
    """
    return float(np.median(_percentage_errors(actual, forecast)))


def smape(actual: ArrayLike, forecast: ArrayLike) -> float:
    """The symmetric mean absolute percentage error.

        200 mean(|e| / (|actual| + |forecast|))

    Parameters
    ----------
    actual : array
        The true values. NaN marks a gap, which is skipped.
    forecast : array
        One forecast for each. The error e is `forecast - actual`.

    Returns
    -------
    float
        From 0 to 200. A zero forecast of zero scores 0.

    Notes
    -----
    Any other forecast of zero scores 200, however near it is.

    References
    ----------
    Hyndman and Koehler (2006), International Journal of Forecasting 22, 679.
    """
    values, errors = _compared(actual, forecast)
    size = np.abs(values) + np.abs(values + errors)
    return float(200 * np.mean(np.abs(errors) / np.where(size > 0, size, 1.0)))


def mase(
    actual: ArrayLike, forecast: ArrayLike, training: ArrayLike, season: int | None = None
) -> float:
    """The mean absolute scaled error.

        mean(|e|) / mean(|y(t) - y(t - season)|)

    Parameters
    ----------
    actual : array
        The true values. NaN marks a gap, which is skipped.
    forecast : array
        One forecast for each. The error e is `forecast - actual`.
    training : array of shape (samples,)
        The series y that the model learned from.
    season : int, optional
        The lag of the naive forecast; 1 by default.

    Returns
    -------
    float
        Below 1, the forecast erred less than the one-step naive forecast did in training.

    Notes
    -----
    The yardstick looks one step or one season ahead, so a good long forecast can score above 1.

    References
    ----------
    Hyndman and Koehler (2006), International Journal of Forecasting 22, 679.
    """
    series = as_series(training, allow_constant=True)
    lag = 1 if season is None else as_count(season, "season")
    return _scaled_error(actual, forecast, series, lag)


def _scaled_error(actual: ArrayLike, forecast: ArrayLike, training: Floats, lag: int) -> float:
    """`mase`, for a training series that is already checked."""
    changes = np.abs(training[lag:] - training[:-lag])
    if not (changes > 0).any():
        raise UndefinedMeasureError(
            f"MASE is undefined: the training series shows no change over {lag} steps. Use MAE."
        )
    return mae(actual, forecast) / float(np.nanmean(changes))


def signal_to_error(actual: ArrayLike, forecast: ArrayLike) -> float:
    """The ratio of signal to error.

        10 log10(mean(actual^2) / mean(e^2))

    Parameters
    ----------
    actual : array
        The true values. NaN marks a gap, which is skipped.
    forecast : array
        One forecast for each. The error e is `forecast - actual`.

    Returns
    -------
    float
        In decibels; infinite for a perfect forecast.

    Notes
    -----
    The signal includes the series' level, so a large mean flatters any forecast.
    """
    signal, error = map(_root_mean_square, _compared(actual, forecast))
    if not signal:
        raise UndefinedMeasureError("There is no signal: every actual value is zero. Use RMSE.")
    return float(20 * np.log10(signal / error)) if error else np.inf


def valid_prediction_time(
    actual: ArrayLike,
    forecast: ArrayLike,
    scale: float | None = None,
    threshold: float = 0.4,
    dt: float = 1.0,
) -> float:
    """How long a forecast stays on track.

        dt (the steps before |e| first exceeds threshold * scale)

    Parameters
    ----------
    actual : array
        The true values. NaN marks a gap, which is skipped.
    forecast : array
        One forecast for each. The error e is `forecast - actual`.
    scale : float, optional
        It should be the standard deviation of the whole series. By default it is that of `actual`.
    threshold : float
        The error, as a share of `scale`, at which a forecast has failed.
    dt : float
        The time of a step. The largest exponent per step gives a result in Lyapunov times.

    Returns
    -------
    float
        That time; its mean, if the arrays have one row an origin.

    Notes
    -----
    A forecast that never fails counts its full length, so a short horizon understates it.

    References
    ----------
    Pathak and others (2018), Chaos 28, 041101.

    Examples
    --------
    >>> valid_prediction_time([0, 0, 0, 0], [0.1, 0.3, 0.5, 0.1], scale=1)
    2.0
    """
    values, errors = _aligned(actual, forecast)
    if scale is None and not (scale := spread(values)):
        raise UndefinedMeasureError("The actual values do not vary. Pass the series' scale.")
    limit = as_positive(threshold, "threshold") * as_positive(scale, "scale")
    has_failed = np.logical_or.accumulate(np.abs(errors) > limit, axis=-1)
    return float(np.mean((~has_failed).sum(axis=-1))) * as_positive(dt, "dt")


def aic(mse: float, n: int, parameters: float) -> float:
    """Akaike's information criterion, for Gaussian errors.

        n ln(mse) + 2 k

    Parameters
    ----------
    mse : float
        The mean squared error of the fit.
    n : int
        The number of values that it was measured on.
    parameters : float
        The number of fitted parameters, k.

    Returns
    -------
    float
        Lower is better.

    Notes
    -----
    Only differences between models on the same values mean anything.

    References
    ----------
    Akaike (1974), IEEE Transactions on Automatic Control 19, 716.
    """
    return _misfit(mse, n) + 2 * parameters


def mdl(mse: float, n: int, parameters: float) -> float:
    """The description length, in the form that Paggi reports.

        n ln(mse) + (k / 2) ln(n)

    Parameters
    ----------
    mse : float
        The mean squared error of the fit.
    n : int
        The number of values that it was measured on.
    parameters : float
        The number of fitted parameters, k.

    Returns
    -------
    float
        Lower is better.

    Notes
    -----
    This charges a parameter half of what Schwarz's criterion does.

    References
    ----------
    Paggi (2013), Master's thesis, Universidad de la República.
    Schwarz (1978), Annals of Statistics 6, 461.
    """
    return _misfit(mse, n) + parameters / 2 * float(np.log(n))


def _misfit(mse: float, n: int) -> float:
    if not mse >= 0:
        raise ValueError(f"mse must be a number, 0 or more; got {mse!r}.")
    return as_count(n, "n") * (float(np.log(mse)) if mse else -np.inf)


def _aligned(actual: ArrayLike, forecast: ArrayLike) -> tuple[Floats, Floats]:
    values = np.atleast_1d(as_numbers(actual, "actual"))
    forecasts = np.atleast_1d(as_numbers(forecast, "forecast"))
    if values.shape != forecasts.shape:
        raise ValueError(
            f"actual has shape {values.shape}, and forecast {forecasts.shape}. Pass one forecast "
            "for each actual value."
        )
    if np.isnan(values).all():
        raise UndefinedMeasureError("actual holds no values. Score a stretch that was measured.")
    if (lacking := np.isnan(forecasts) & ~np.isnan(values)).any():
        raise ValueError(
            f"forecast is NaN at {lacking.sum()} positions where actual is known. Leave a "
            "model's warm-up out of both."
        )
    return values, forecasts - values


def _compared(actual: ArrayLike, forecast: ArrayLike) -> tuple[Floats, Floats]:
    """The known values, and the errors there."""
    values, errors = _aligned(actual, forecast)
    known = ~np.isnan(values)
    return values[known], errors[known]


def _percentage_errors(actual: ArrayLike, forecast: ArrayLike) -> Floats:
    values, errors = _compared(actual, forecast)
    if not values.any():
        raise UndefinedMeasureError(
            "A percentage error is undefined: every actual value is zero. Use MAE or MASE."
        )
    return 100 * np.abs(errors[values != 0] / values[values != 0])


def _root_mean_square(values: Floats) -> float:
    largest = np.abs(values).max()  # dividing by it keeps the squares in range at any scale
    return float(largest * np.sqrt(np.mean((values / largest) ** 2))) if largest else 0.0


__all__ = [n for n, v in vars().items() if n[0] != "_" and getattr(v, "__module__", "") == __name__]
