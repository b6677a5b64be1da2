"""A fitted forecaster in plain words, in the units and the calendar of its series."""

from functools import partial
from typing import Any, Protocol

import numpy as np
import pandas as pd

from dynsys.recording import Recording
from dynsys.timeaxis.calendar import DAY, as_dates, day_and_week, step_of
from genetic import SearchResult
from lagwise.diagnosis import Diagnosis
from lagwise.forecasting.accuracy import Accuracy
from lagwise.forecasting.seasons import about_calendar
from lagwise.report.page import Listing
from nets import Committee

SECONDS = {"week": 604_800, "day": 86_400, "hour": 3600, "minute": 60, "second": 1}
MONTHS = {"year": 12, "quarter": 3, "month": 1}


class Fitted(Protocol):
    """What a report reads of an `AutoForecaster`."""

    horizon: int
    holidays: str | None
    training_: Recording
    diagnosis_: Diagnosis | None
    search_: SearchResult
    committee_: Committee
    accuracy_: Accuracy
    floor_: Any

    @property
    def index_(self) -> pd.Index | None: ...

    @property
    def name_(self) -> Any: ...

    @property
    def seasons_(self) -> tuple[float, ...]: ...


def opening(auto: Fitted) -> list[str]:
    """How the forecast compares with the best naive one, and what it allows for."""
    comparison = auto.accuracy_._in_words(partial(span, index=auto.index_))
    if auto.accuracy_.rule:
        return [comparison]
    return [comparison, *about_calendar(auto.seasons_, auto.index_, auto.holidays)]


def summary(auto: Fitted) -> list[str]:
    """The opening, the kind of series, and where the forecast comes from."""
    return [*opening(auto), kind_of_series(auto), *makers(auto)]


def kind_of_series(auto: Fitted) -> str:
    """The verdict alone. The seasons and the reach of a forecast are the forecast's to tell."""
    if auto.diagnosis_ is None:
        return "The series is too short or too flat to diagnose."
    return auto.diagnosis_.summary()[0]


def makers(auto: Fitted) -> list[str]:
    if auto.accuracy_.rule:
        tried = len(auto.search_.candidates) + len(auto.search_.baselines)
        return [f"The search tried {tried} models, and none beat that rule."]
    return auto.search_.summary()


def span(steps: int, index: pd.Index | None) -> str:
    """So many steps as a length of time, such as "36 hours"; without dates, as steps."""
    count, unit = steps, "step"
    if (dates := as_dates(index)) is not None:
        step = step_of(dates)
        is_long = step > 28 * DAY
        length = round(step / (30.44 * DAY)) if is_long else step.total_seconds()
        units = MONTHS if is_long else SECONDS
        if day_and_week(dates)[1] != 7 * DAY / step:  # working days, or opening hours
            unit = "working day" if step == DAY else unit
        elif own := next((name for name in units if length % units[name] == 0), None):
            # The step's own unit, or a larger one up to a day: 48 half-hours are a day.
            fitting = (n for n in units if steps * length % units[n] == 0)
            unit = own if is_long or step >= DAY else next(n for n in fitting if n != "week")
            count = round(steps * length / units[unit])
    return f"{count:,} {unit}{'s' * (count != 1)}"


def forecast_listing(forecast: pd.DataFrame, most: int) -> Listing:
    """The first `most` rows of forecast.csv, as people write dates and numbers."""
    shown, levels = forecast[:most], [name[3:] for name in forecast if name.startswith("lo-")]
    header = ["date" if as_dates(pd.Index(forecast.ds).repeat(2)) is not None else "time"]
    header += [*(["channel"] * ("channel" in forecast)), "forecast"]
    rows = []
    for label, (_, row) in zip(_labels(pd.Index(shown.ds)), shown.iterrows(), strict=True):
        own = forecast[forecast.channel == row.channel] if "channel" in forecast else forecast
        written = partial(_written, scale=_scale(own, levels))
        bounds = (f"{written(row[f'lo-{n}'])} to {written(row[f'hi-{n}'])}" for n in levels)
        names = [str(row.channel)] if "channel" in forecast else []
        rows.append([label, *names, written(row.forecast), *bounds])
    more = f"The first {most:,} of {len(forecast):,} rows." if len(forecast) > most else ""
    return Listing([*header, *(f"{level}% interval" for level in levels)], rows, more)


def _scale(forecast: pd.DataFrame, levels: list[str]) -> float:
    """What the digits must resolve: the first interval, unless that is next to nothing."""
    width = forecast[f"hi-{levels[0]}"].iloc[0] - forecast[f"lo-{levels[0]}"].iloc[0]
    return max(width, 1e-4 * forecast.forecast.abs().max()) or 1.0


def _written(value: float, scale: float) -> str:
    decimals = 1 - int(np.floor(np.log10(scale)))
    return f"{value:z,.{max(decimals, 0)}f}" if -12 < decimals < 8 else f"{value:.5g}"


def _labels(times: pd.Index) -> list[str]:
    if not isinstance(times, pd.DatetimeIndex):
        return [f"{time:.10g}" if isinstance(time, float) else str(time) for time in times]
    if (times.normalize() != times).any():
        seconds = ":%S.%f" if times.microsecond.any() else ":%S" if times.second.any() else ""
        return list(times.strftime(f"%a %Y-%m-%d %H:%M{seconds}"))
    is_monthly = times.nunique() > 1 and (times.is_month_start.all() or times.is_month_end.all())
    return list(times.strftime("%b %Y" if is_monthly else "%a %Y-%m-%d"))
