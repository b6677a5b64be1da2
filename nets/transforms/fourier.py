"""The position in each season, as further drivers."""

from dataclasses import dataclass, replace

import numpy as np

from dynsys.checks import as_count
from dynsys.recording import Recording
from dynsys.series import Floats
from nets.onnx.window import Window
from nets.transforms.seasons import Seasons, as_seasons, harmonics_of, waves
from nets.transforms.transformed import Transform


@dataclass(repr=False, eq=False)
class FourierTerms(Transform):
    """Give the model waves of each season as further drivers. The series stays as it is.

        cos(2 pi k t / season),  sin(2 pi k t / season),    k = 1, ..., harmonics

    A wave that a shorter season already has is left out.

    Parameters
    ----------
    season : float or list of float
        The steps in each cycle. They need not be whole.
    harmonics : int
        The pairs of waves for each season. More give a sharper shape.

    Notes
    -----
    Only a model that reads drivers sees them. In a linear one the shape is fixed, and a sharp peak
    takes many waves.

    References
    ----------
    Hyndman and Athanasopoulos (2018), Forecasting: Principles and Practice.

    Examples
    --------
    >>> from nets import ARIMA, Transformed
    >>> y = np.sin(2 * np.pi * np.arange(40) / 7.5)
    >>> model = Transformed(ARIMA((0, 0, 0)), [FourierTerms(7.5, 1)]).fit(y[:38])
    >>> bool(np.allclose(model.predict(2), y[38:], atol=1e-3))
    True
    """

    _stored_as = "nets.FourierTerms"

    season: Seasons
    harmonics: int = 2

    def _fit(self, history: Recording) -> None:
        if not len(self._frequencies()):
            raise ValueError("FourierTerms needs a season, such as 52.18 or [24, 168].")

    def _reads_the_clock(self) -> bool:
        return True

    def _drivers(self, history: Recording) -> Floats:
        times = history.clock(len(history.drivers))
        return np.hstack([history.drivers, waves(times, self._frequencies())])

    def _apply_onnx(self, window: Window) -> Window:
        return replace(window, drivers=(*window.drivers, window.waves(self._frequencies())))

    def _frequencies(self) -> Floats:
        seasons, count = as_seasons(self.season), as_count(self.harmonics, "harmonics")
        each = (harmonics_of(season, count, seasons[:i]) for i, season in enumerate(seasons))
        return np.concatenate([[], *each])
