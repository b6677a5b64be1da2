"""Figures of a series and of its forecast."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from dynsys.result import CHOSEN, DATA, axes
from dynsys.series import Floats, Integers
from lagwise.text import MAX_NAME

MAX_DRAWN = 4000
WIDE = (9, 3)


def draw_series(y: pd.Series, ax: Axes | None) -> Axes:
    """A long series is drawn as the range of each short stretch."""
    ax, times, values = axes(ax, WIDE), _times(y.index), y.to_numpy()
    if len(y) <= MAX_DRAWN:
        ax.plot(times, values, c=DATA, lw=1.2 if len(y) < 400 else 0.6, label="observed")
    else:
        starts = np.linspace(0, len(y), MAX_DRAWN // 2, endpoint=False).astype(np.int64)
        least, most = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
        ax.fill_between(times[starts], least, most, color=DATA, lw=0.5, label="observed")
    is_dated = isinstance(times, pd.DatetimeIndex)
    if is_dated:
        ax.xaxis.set_major_locator(locator := AutoDateLocator(times.tz))
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, times.tz))
    time_name = "date" if is_dated else y.index.name or "sample"
    ax.set_xlabel(str(time_name)[:MAX_NAME], parse_math=False)
    ax.set_ylabel(str(y.name or "value")[:MAX_NAME], parse_math=False)
    ax.margins(x=0.005)
    return ax


def draw_fan(y: pd.Series, forecast: pd.DataFrame, ax: Axes | None) -> Axes:
    """The end of the series, then the forecast inside its 80% and 95% intervals."""
    ax = draw_series(y.iloc[-max(2 * len(forecast), 60) :], ax)
    times = _times(y.index[-1:].append(pd.Index(forecast.ds)))

    def joined(column: str) -> list[float]:
        return [y.iloc[-1], *forecast[column]]

    for level, alpha in ((95, 0.13), (80, 0.22)):
        bounds = joined(f"lo-{level}"), joined(f"hi-{level}")
        ax.fill_between(times, *bounds, color=CHOSEN, alpha=alpha, lw=0, label=f"{level}% interval")
    ax.plot(times, joined("forecast"), c=CHOSEN, lw=1.3, label="forecast")
    _legend_above(ax)
    return ax


def draw_channels(series: Sequence[pd.Series], ax: Axes | None) -> Axes:
    """One series, or several with a legend."""
    if len(series) == 1:
        return draw_series(series[0], ax)
    ax = axes(ax, WIDE)
    for y in series:
        draw_series(y, ax)
    drawn = ax.get_legend_handles_labels()[0]
    names = [str(y.name)[:MAX_NAME] for y in series]
    for number, artist in enumerate(drawn):
        artist.set(color=f"C{number}", label=names[number])
    for text in ax.legend(drawn, names).get_texts():
        text.set_parse_math(False)
    ax.set_ylabel("")
    return ax


def draw_hindcasts(y: pd.Series, starts: Integers, forecasts: Floats, ax: Axes | None) -> Axes:
    """The series, and forecasts of it from the positions `starts`."""
    ax, times, steps = draw_series(y, ax), _times(y.index), forecasts.shape[1]
    if steps == 1:
        ax.plot(times[starts], forecasts[:, 0], c=CHOSEN, lw=1.2, label="forecast")
    for start, row in zip(starts, forecasts, strict=True) if steps > 1 else ():
        label, ahead = "forecast" if start == starts[0] else None, times[start : start + steps]
        ax.plot(ahead, row[: len(ahead)], "o-", c=CHOSEN, lw=1.2, ms=3, markevery=[0], label=label)
    _legend_above(ax)
    return ax


def _legend_above(ax: Axes) -> None:
    row = {"ncols": 5, "columnspacing": 1, "handlelength": 1.2, "handletextpad": 0.5}
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize="small", **row)


def _times(index: pd.Index) -> pd.Index:
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
