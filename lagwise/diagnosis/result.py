"""A diagnosis: what was found, and the ways to show it."""

from __future__ import annotations

import math
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from dynsys.result import FIGURE_SIZE, Displayed, Shown, plain, record
from lagwise.diagnosis import figures, wording
from lagwise.diagnosis.findings import Findings
from lagwise.diagnosis.methods import methods

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMNS = 3


@record
class Diagnosis(Findings, Displayed):
    """The verdict on a series, and all the evidence.

    Each measure is a result with `.reliable`, `.reason`, `.plot()` and `.to_dict()`. One that the
    series is too short for is None.

    Attributes
    ----------
    verdict : str
        "chaotic", "regular", "stochastic" or "undecided".
    probability : float
        That the series is chaotic, calibrated on generated series of known kind. None in a
        diagnosis that was stored by version 0.1.
    evidence, warnings : tuple of str
        The grounds for the verdict, and what limits them.
    samples : int
        The length of the series.
    dt : float
        The time between samples.
    fs : float or None
        The sampling rate in hertz, if it is known.
    name : str or None
        What the axes call the values.
    settings : dict
        The version of lagwise, and the settings of `analyze`.
    channels : tuple
        The names or columns of the channels that were given.
    lags : dict
        The channels that were used, each with its lags. Measures of one channel read the first.
    trials : int
        How many trials there are.
    delay, dimension : dynsys.Delay, dynsys.EmbeddingDimension
        The embedding.
    lyapunov : dynsys.Spectrum
        The best estimate of the exponents, from the model of the dynamics.
    local_linear, rosenstein, kantz : dynsys.Spectrum or dynsys.Divergence
        Checks on it.
    correlation_dimension, generalised_dimensions : result
        D2, and D0 and D1.
    noise : nets.Noise
        Measurement and dynamical noise, as shares of the standard deviation.
    surrogates, time_reversal : dynsys.SurrogateTest
        The tests of nonlinearity, by forecast error and by asymmetry in time. None if skipped.
    repetition : dynsys.Repetition
        Whether the series repeats itself.
    tones : dynsys.Tones
        Sharp spectral lines, such as mains hum or a drive.
    recurrence, season, hurst : result
        As from `recurrence_analysis`, `seasonal_period` and `hurst_exponent` of `dynsys`.
    stationarity, autocorrelation, power_spectrum, detrended_fluctuation : result
        As from the functions of `dynsys` with these names.
    learnability, permutation_entropy, sample_entropy : result
        Likewise.
    further : dict
        By name, any measure with no field of its own.
    skipped : dict
        Why each missing measure is missing.
    series, analysed : array
        The first channel used, as given, and after any spikes and trend were removed.

    References
    ----------
    McCaffrey, Ellner, Gallant and Nychka (1992), Journal of the American Statistical Association
        87, 682.
    """

    _stored_as = "lagwise.Diagnosis"

    def summary(self) -> list[str]:
        """The answer, in a few plain sentences."""
        return wording.summary(self)

    def table(self) -> list[tuple[str, str, str]]:
        """Rows of quantity, value with its units, and note."""
        return wording.table(self)

    def figures(self) -> list[figures.Figure]:
        """The evidence, each with a `.title`, a `.caption` and `.plot(ax)`."""
        return figures.figures(self)

    def methods(self) -> str:
        """A paragraph for a paper: the settings that were used, the version and the references."""
        return methods(self)

    def report(self, path: str | PathLike[str], figures: str | None = None) -> None:
        """Write the report of `lagwise analyze`, as one offline page.

        Parameters
        ----------
        path : path
            The HTML file to write.
        figures : "svg", "pdf" or "png", optional
            Also write each figure, one column of a journal wide and with its data as CSV, into a
            folder `figures` beside the page.
        """
        from lagwise.diagnosis.section import diagnosis_page  # it brings in matplotlib
        from lagwise.report.paper import write_page

        page = diagnosis_page(self, self.name or "the series", f"From {self.samples:,} samples.")
        write_page(page, path, figures)

    def plot(self) -> Figure:  # type: ignore[override]
        """Draw every figure on one sheet."""
        from matplotlib import pyplot

        panels = self.figures()
        rows = math.ceil(len(panels) / COLUMNS)
        size = (COLUMNS * FIGURE_SIZE[0], rows * FIGURE_SIZE[1])
        sheet = pyplot.figure(figsize=size, layout="constrained")
        for index, panel in enumerate(panels, start=1):
            panel.plot(sheet.add_subplot(rows, COLUMNS, index)).set_title(panel.title)
        return sheet

    def to_dict(self) -> dict[str, Any]:
        """Every result as strict JSON, without the series and the pictures."""
        return plain(self)

    def __repr__(self) -> str:
        rows = self.table()
        width = max(len(quantity) for quantity, _, _ in rows)
        lines = [
            f"  {quantity:{width}}  {value}" + ("  (unreliable)" * note.startswith("unreliable"))
            for quantity, value, note in rows
        ]
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([f"Diagnosis of {self.samples:,} samples", *lines, *warnings])

    def _shown(self) -> Shown:
        table = pd.DataFrame(self.table(), columns=["quantity", "value", "note"])
        return [*self.summary(), *self.warnings, table]
