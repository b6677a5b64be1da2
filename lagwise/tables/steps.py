"""Resample times to a step that the user chose."""

import re

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from dynsys.timeaxis.dated import in_zone, is_duration, seconds, with_step
from dynsys.timeaxis.numeric import number_index
from dynsys.timeaxis.spacing import Spacing, check_density
from lagwise.tables.wording import quoted, setting

_ALIASES = {
    "second": "s", "sec": "s", "millisecond": "ms", "minute": "min", "T": "min", "hour": "h",
    "hr": "h", "H": "h", "day": "D", "d": "D", "week": "W", "w": "W", "month": "MS", "mo": "MS",
    "M": "MS", "quarter": "QS", "Q": "QS", "q": "QS", "year": "YS", "Y": "YS", "y": "YS",
}  # fmt: skip


def resample(times: pd.Index, step: str) -> Spacing:
    """Slots of `step` for sorted, distinct times. Several times may share one."""
    if not isinstance(times, pd.DatetimeIndex):
        return _of_numbers(times.to_numpy(dtype=float), step)
    offset = _offset(step)
    # Days follow the wall clock, on which a change of the clocks may skip midnight.
    clock = times if is_duration(offset) else times.tz_localize(None)
    start = pd.Timestamp("2000-01-03")
    length = (start + 2 * offset - (start + offset)).total_seconds()
    check_density(seconds(times)[-1] / length, len(times), step)
    counts = pd.Series(0, index=clock).resample(offset).size()
    index = counts.index if clock is times else with_step(in_zone(counts.index, times.tz), offset)
    slots = np.repeat(np.arange(len(counts)), counts)
    return Spacing(index, slots, step, np.zeros(len(times), dtype=bool), offset)


def _of_numbers(values: np.ndarray, step: str) -> Spacing:
    size = float(pd.to_numeric(step, errors="coerce"))
    if not 0 < size < np.inf:
        raise ValueError(
            f"The times are numbers, so {setting('step')} takes a positive number in their "
            f"units; got {quoted(step)}."
        )
    # Edges fall between the times, so that rounding cannot carry a row across one.
    margin = min(size, np.median(np.diff(values)) if len(values) > 1 else size) / 2
    slots = np.floor((values - values[0] + margin) / size)
    check_density(slots[-1], len(values), f"{size:g}")
    index = number_index(values[0], size, int(slots[-1]) + 1)
    return Spacing(index, slots.astype(np.int64), f"{size:g}", np.zeros(len(values), bool), size)


def _offset(step: str) -> pd.DateOffset:
    count, unit = re.fullmatch(r"\s*([\d.]*)\s*(.*?)\s*", step, re.DOTALL).groups()  # type: ignore[union-attr]
    if unit == "m":  # months to pandas, and minutes to nearly everyone else
        raise ValueError(
            f"A step of {quoted(step)} could be minutes or months. Pass "
            f"{setting('step', f'{count}min')} or {setting('step', f'{count}month')}."
        )
    word = unit.lower().removesuffix("s") if len(unit) > 2 else unit
    try:
        offset = to_offset(count + _ALIASES.get(word, unit))
    except (ValueError, OverflowError):
        offset = None
    if not unit or offset is None or offset.n < 1:
        raise ValueError(
            f"The times are dates, so {setting('step')} takes a length such as 15min, hour, day, "
            f"week, month or a pandas frequency; got {quoted(step)}."
        )
    return offset
