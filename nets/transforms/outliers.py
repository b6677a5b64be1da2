"""Outliers in the training series: found by quartiles or by Mahalanobis distance, and replaced."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dynsys.checks import as_choice, as_positive
from dynsys.recording import Recording
from dynsys.series import Floats, standardise
from nets.transforms.transformed import Transform


@dataclass(repr=False, eq=False)
class ReplaceOutliers(Transform):
    """Replace each training outlier by the line between its neighbours.

        outlier:  y > Q3 + coefficient (Q3 - Q1)  or  y < Q1 - coefficient (Q3 - Q1)

    Q1 and Q3 are the quartiles. The history that a forecast starts from is left as measured.

    Parameters
    ----------
    method : "quartiles" or "mahalanobis"
        "quartiles" flags values more than `coefficient` interquartile ranges beyond a quartile.
        "mahalanobis" applies the upper fence to each row's distance from the centre of the series
        and its drivers, and so finds an ordinary value that does not suit its drivers.
    coefficient : float
        1.5 flags 0.7% of normal values; 3 flags only the extreme.

    Attributes
    ----------
    outliers_ : array of int
        The positions replaced.

    Notes
    -----
    The rule knows nothing of time, so take a trend or a season out first, and never use it where
    spikes are the dynamics.

    References
    ----------
    Tukey (1977), Exploratory Data Analysis, Addison-Wesley.
    Mahalanobis (1936), Proceedings of the National Institute of Sciences of India 2, 49.
    Paggi (2013), Master's thesis, Universidad de la República.
    """

    _stored_as = "nets.ReplaceOutliers"

    method: str = "quartiles"
    coefficient: float = 1.5

    def _fit(self, history: Recording) -> None:
        as_choice(self.method, "method", ("quartiles", "mahalanobis"))
        as_positive(self.coefficient, "coefficient")

    def _apply_to_training(self, history: Recording) -> Floats:
        if self.method == "quartiles":
            is_outlier = self._is_high(history.y) | self._is_high(-history.y)
        else:
            is_outlier = self._is_high(mahalanobis(np.column_stack([history.y, history.drivers])))
        self.outliers_ = np.flatnonzero(is_outlier)
        kept = np.flatnonzero(~is_outlier & ~np.isnan(history.y))
        y = history.y.copy()
        y[self.outliers_] = np.interp(self.outliers_, kept, y[kept])
        return y

    def _is_high(self, values: Floats) -> NDArray[np.bool_]:
        lower, upper = np.nanquantile(values, [0.25, 0.75])
        # Where most values are equal, as in sparse demand, the fence would flag all the others.
        return (values > upper + self.coefficient * (upper - lower)) & (upper > lower)


def mahalanobis(table: Floats) -> Floats:
    """sqrt((x - m)' S^-1 (x - m)) for each row x; NaN for a row with a gap."""
    complete = ~np.isnan(table).any(axis=1)
    if complete.sum() <= table.shape[1]:
        raise ValueError(
            f"Only {complete.sum()} rows have the series and all its drivers, too few for a "
            'covariance. Use method="quartiles".'
        )
    rows = np.column_stack([standardise(column) for column in table[complete].T])
    precision = np.linalg.pinv(rows.T @ rows / (len(rows) - 1), 1e-10, hermitian=True)
    distances = np.full(len(table), np.nan)
    distances[complete] = np.sqrt(np.abs(np.sum(rows @ precision * rows, axis=1)))
    return distances
