"""`analyze_windows`: the verdict and the measures through time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dynsys.checks import MINIMUM_POINTS, as_count
from dynsys.kernels.threads import in_threads
from dynsys.result import CHOSEN, DATA, FAINT, Axes, Displayed, Shown, plain, time_unit
from dynsys.series import Floats
from lagwise.diagnosis.figures import Figure, draw_values
from lagwise.diagnosis.pipeline import analyze, undriven
from lagwise.diagnosis.result import Diagnosis
from lagwise.tables.door import label, observe

if TYPE_CHECKING:
    import matplotlib.figure

MOST_WINDOWS = 1000
SHEET = (9, 8)  # inches
SHOWN = {
    "probability": "{:.0%}",
    "exponent": "{:.3g}",
    "correlation_dimension": "{:.2f}",
    "measurement_noise": "{:.1%}",
    "dynamical_noise": "{:.1%}",
}
COLOURS = {"chaotic": CHOSEN, "regular": DATA, "stochastic": "#e9a23b", "undecided": FAINT}


@dataclass(frozen=True, eq=False, repr=False)
class Windows(Displayed):
    """A diagnosis of each window of a recording.

    Attributes
    ----------
    table : data frame
        One row a window: its samples `start` to `stop`, the `time` and `trial` of its middle, the
        verdict, the probability of chaos, and the main measures. An unreliable dimension is left
        blank, and so is the exponent of a stochastic window.
    diagnoses : list of Diagnosis
        None for a window that could not be analysed; the table's `note` says why.
    series : array
        The first channel.
    dt : float
        The time between samples.
    warnings : tuple of str
        What was odd in the input.
    name, fs : str and float, or None
        The first channel's name, and the sampling rate in hertz, where they are known.
    """

    table: pd.DataFrame
    diagnoses: list[Diagnosis | None]
    series: Floats
    dt: float
    warnings: tuple[str, ...] = ()
    name: str | None = None
    fs: float | None = None

    def summary(self) -> list[str]:
        """A sentence for each run of windows with one verdict."""
        runs = self.table.groupby((self.table.verdict != self.table.verdict.shift()).cumsum())
        return [
            f"Samples {run.start.iloc[0]:,} to {run.stop.iloc[-1]:,}: {run.verdict.iloc[0]}."
            for _, run in runs
        ]

    def figures(self) -> list[Figure]:
        """The panels, each with a `.title`, a `.caption` and `.plot(ax)`."""
        return [
            Figure("Series", "Shaded by the verdict on the nearest window.", self._draw_series),
            Figure("Probability of chaos", "One mark a window, at its middle.", self._draw_chance),
            Figure("Largest exponent", "With its 95% interval.", self._draw_exponent),
            Figure("Noise", "Of the instrument, and in the dynamics.", self._draw_noise),
        ]

    def plot(self) -> matplotlib.figure.Figure:  # type: ignore[override]
        """Draw the panels, one above another."""
        from matplotlib import pyplot

        return self._draw_sheet(pyplot.figure(figsize=SHEET, layout="constrained"))

    def to_dict(self) -> dict[str, Any]:
        """The table as strict JSON."""
        rows = self.table.assign(time=self.table.time.map(_as_json)).to_dict("records")
        return {"dt": self.dt, "windows": plain(rows)}

    def _shown(self) -> Shown:
        return [self.table]

    def _draw_sheet(self, sheet: matplotlib.figure.Figure) -> matplotlib.figure.Figure:
        panels = self.figures()
        for panel, ax in zip(panels, sheet.subplots(len(panels), sharex=True), strict=True):
            panel.plot(ax).label_outer()
        return sheet

    def _rows(self) -> tuple[list[str], list[list[str]]]:
        """The header and the cells of the table's main columns."""
        cells = {"samples": self.table.start.map(str) + " to " + self.table.stop.map(str)}
        cells["verdict"] = self.table.verdict
        for name, form in SHOWN.items():
            shown = ["-" if pd.isna(value) else form.format(value) for value in self.table[name]]
            cells[name.replace("_", " ")] = shown
        return list(cells), pd.DataFrame(cells).to_numpy().tolist()

    @property
    def _middles(self) -> Floats:
        return (self.table.start + self.table.stop).to_numpy() / 2 * self.dt

    def _draw_series(self, ax: Axes) -> None:
        draw_values(self.series, self.dt, time_unit(self.dt, self.fs), self.name, ax)
        middles, verdicts = self._middles, self.table.verdict.to_numpy()
        edges = np.r_[0, (middles[1:] + middles[:-1]) / 2, self.table.stop.iloc[-1] * self.dt]
        for verdict, colour in COLOURS.items():
            for count, k in enumerate(np.flatnonzero(verdicts == verdict)):
                label = None if count else verdict
                ax.axvspan(edges[k], edges[k + 1], color=colour, alpha=0.25, lw=0, label=label)

    def _draw_chance(self, ax: Axes) -> None:
        ax.plot(self._middles, self.table.probability, "o-", color=DATA, ms=4)
        self._label(ax, "probability of chaos", ylim=(-0.05, 1.05))

    def _draw_exponent(self, ax: Axes) -> None:
        shown = self.table
        margins = shown.exponent - shown.exponent_low, shown.exponent_high - shown.exponent
        ax.axhline(0, color=FAINT, lw=1)
        ax.errorbar(self._middles, shown.exponent, np.abs(margins), fmt="o", color=DATA, ms=4)
        self._label(ax, f"exponent (nats per {time_unit(self.dt, self.fs)})")

    def _draw_noise(self, ax: Axes) -> None:
        for kind, colour in (("measurement", DATA), ("dynamical", CHOSEN)):
            shares = 100 * self.table[f"{kind}_noise"]
            ax.plot(self._middles, shares, "o-", color=colour, ms=4, label=kind)
        self._label(ax, "noise (% of s.d.)", ylim=(0, None))

    def _label(self, ax: Axes, quantity: str, **settings: Any) -> None:
        span = (0, len(self.series) * self.dt)
        ax.set(
            xlabel=f"time ({time_unit(self.dt, self.fs)}s)", ylabel=quantity, xlim=span, **settings
        )


def analyze_windows(
    y: Any,
    window: int,
    step: int | None = None,
    *,
    dt: float | None = None,
    fs: float | None = None,
    trials: ArrayLike | str | None = None,
    **settings: Any,
) -> Windows:
    """Diagnose each window of a recording, so that a change of regime shows.

    Parameters
    ----------
    y : array of shape (samples,) or (samples, channels), Series, data frame, Table or path
        As for `analyze`.
    window : int
        The samples in a window, 20 or more. A flow needs some dozens of cycles in each.
    step : int, optional
        The samples from one window to the next; half a window by default. A last window ends
        with the recording.
    dt, fs, trials : optional
        As for `analyze`.
    **settings
        Any other setting of `analyze`, for every window. The surrogate tests are skipped unless
        `surrogates` is given.

    Returns
    -------
    Windows
        With a `table`, a `plot()` and each window's diagnosis.

    Notes
    -----
    A window that spans a change mixes both regimes, and can pass for either or for noise. Among
    many windows, some verdicts will be wrong by chance.

    Examples
    --------
    >>> from dynsys import systems
    >>> y = np.r_[systems.logistic(150, r=3.5), systems.logistic(150)]
    >>> analyze_windows(y, 150, 150).summary()
    ['Samples 0 to 150: regular.', 'Samples 150 to 300: chaotic.']
    """
    seen = undriven(observe(y, None, trials, dt, fs, MINIMUM_POINTS))
    recording, dt, index = replace(seen, notes=()), seen.axis.dt or 1.0, seen.axis.index
    last = len(recording) - as_count(window, "window", MINIMUM_POINTS)
    if last < 0:
        raise ValueError(
            f"A window of {window:,} is longer than the series' {len(recording):,} samples. "
            "Pass a shorter one."
        )
    step = window // 2 if step is None else as_count(step, "step")
    if last // step >= MOST_WINDOWS:
        raise ValueError(
            f"That makes {last // step + 1:,} windows, and the limit is {MOST_WINDOWS:,}. "
            "Pass a longer window or step."
        )
    starts = np.array([*range(0, last, step), last])

    def diagnose(start: int) -> Diagnosis | str:
        try:
            return analyze(recording[start : start + window], dt, **{"surrogates": 0, **settings})
        except ValueError as refusal:
            return str(refusal)

    outcomes = in_threads(diagnose, starts)
    if all(isinstance(outcome, str) for outcome in outcomes):
        raise ValueError(f"No window could be analysed. {outcomes[0]}")
    middles = starts + window // 2
    times = middles * dt if index is None else index[middles]
    places = pd.DataFrame({"start": starts, "stop": starts + window, "time": times})
    if seen.trial_names:
        numbers = 0 * middles if seen.trials is None else seen.trials[middles]
        places.insert(2, "trial", np.array(seen.trial_names)[numbers])
    rows = pd.DataFrame([_row(outcome) for outcome in outcomes])
    table = pd.concat([places, rows.drop(columns="note"), rows.note], axis=1)
    diagnoses = [None if isinstance(outcome, str) else outcome for outcome in outcomes]
    return Windows(table, diagnoses, recording.series, dt, seen.notes, label(seen, 0), seen.axis.fs)


def _row(found: Diagnosis | str) -> dict[str, Any]:
    if isinstance(found, str):
        return {"verdict": "not analysed", "note": found}
    exponent, sums, entropy = found.lyapunov, found.correlation_dimension, found.permutation_entropy
    # Noise has no exponent, and a rule fitted to it can have any negative one.
    rates = [np.nan] * 3 if found.verdict == "stochastic" else [exponent.value, *exponent.interval]
    return {
        "verdict": found.verdict,
        "probability": found.probability,
        **dict(zip(("exponent", "exponent_low", "exponent_high"), rates, strict=True)),
        "correlation_dimension": sums.value if sums.reliable else np.nan,
        "measurement_noise": np.float64(found.noise.measurement),
        "dynamical_noise": np.float64(found.noise.dynamical),
        "delay": found.delay.value,
        "dimension": found.dimension.value,
        "determinism": found.recurrence.determinism,
        "permutation_entropy": entropy.value if entropy else np.nan,
        "note": "" if exponent.reliable else f"The exponent is unreliable: {exponent.reason}.",
    }


def _as_json(time: Any) -> Any:
    return time if isinstance(time, int | float) else str(time)
