"""A table's times on their way to the timeline, and the flags that mend what is odd about them."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from dynsys.timeaxis.dated import in_nanoseconds
from dynsys.timeaxis.rounding import unrounded
from dynsys.timeaxis.spacing import NOTICEABLE, rows
from dynsys.timeaxis.steps import find_spacing, resampled
from dynsys.timeaxis.timeline import Timeline, is_newest_first, lay_out
from lagwise.tables import vocabulary, weeks
from lagwise.tables.grid import Grid, at_rows
from lagwise.tables.options import Options
from lagwise.tables.stated import TIME_UNITS
from lagwise.tables.times import Times
from lagwise.tables.wording import names, quoted, setting

# Clocks change in the small hours of a weekend, in spring and autumn.
CLOCK_CHANGES = {"month": (3, 4, 9, 10, 11), "day_of_week": (5, 6), "hour": (1, 2, 3)}

_STEP_WORDS = {
    "second": "s", "sec": "s", "millisecond": "ms", "minute": "min", "T": "min", "hour": "h",
    "hr": "h", "H": "h", "day": "D", "d": "D", "week": "W", "w": "W", "month": "MS", "mo": "MS",
    "M": "MS", "quarter": "QS", "Q": "QS", "q": "QS", "year": "YS", "Y": "YS", "y": "YS",
}  # fmt: skip


def timeline_of(
    grid: Grid, times: Times | None, chosen: pd.Index, options: Options, notes: list[str]
) -> Timeline:
    """The timeline of the `chosen` rows: a series, or one of its trials."""
    stated = None if options.ignores_time else grid.stated.step
    if times is None:
        if len(grid.blank) and len(chosen) == len(grid.cells):
            notes.append(
                f"Left out {rows(grid.blank)}, which held nothing. If an empty row is a missing "
                f"value, pass {setting('missing', '')}."
            )
        numbers = pd.Series(pd.RangeIndex(len(chosen)), chosen)
        if stated is None:
            if asked := [key for key in ("step", "aggregate", "timezone") if getattr(options, key)]:
                raise ValueError(
                    f"{setting(asked[0])} needs times, and there are none. Name their column with "
                    f"{setting('time')}."
                )
            return Timeline(pd.RangeIndex(len(chosen)), numbers)
        times = Times(numbers, ["time"], counter=True)
    values = _known_times(grid, times, chosen)
    name = times.columns[0] if len(times.columns) == 1 else "date"
    if stated and _counts_samples(times, values):
        values, name = grid.stated.start + stated * values, "time"
    elif times.weekly:
        values = weeks.week_dates(values, options.aggregate is not None, notes)
    if options.timezone:
        values = _in_zone(values, options.timezone)
    if dated := values.dtype.kind == "M":
        values = pd.Series(in_nanoseconds(pd.DatetimeIndex(values)), values.index)
    spacing_of = partial(resampled, *_step(options.step, dated)) if options.step else find_spacing
    # Rows that are to be merged may well share a stamp.
    unround = pd.Index if options.step or options.aggregate else partial(unrounded, stated=stated)
    timeline = lay_out(values.rename(name), spacing_of, unround)
    if stated and not options.step and not timeline.fault and len(timeline.index) > 1:
        return replace(timeline, dt=_agreed_step(timeline, stated, notes))
    return replace(timeline, dt=None) if times.counter and not stated else timeline


def doubts_of(timeline: Timeline) -> list[str]:
    """What was mended, with the flags that change it. A fault is refused."""
    if timeline.fault:
        raise ValueError(
            f"The table {timeline.fault}. Correct a wrong time, resample to a longer "
            f"{setting('step')} with {setting('aggregate')}, or take the rows in their order with "
            f"{setting('time', 'none')}."
        )
    moved, gaps = f". To resample, pass {setting('step')}", clock_change_advice(timeline)
    return [f"The table {doubt}." for doubt in timeline.doubts(moved=moved, gaps=gaps)]


def clock_change_advice(timeline: Timeline) -> str:
    """A sentence to add if the first doubled or absent time looks like a change of the clocks."""
    if not isinstance(getattr(timeline.index, "freq", None), pd.offsets.Tick) or timeline.index.tz:
        return ""
    time = timeline.index[np.argmax(np.bincount(timeline.slots) != 1)]
    advice = f". If the clocks changed then, pass a zone: {setting('timezone', 'Europe/Berlin')}"
    return advice * all(getattr(time, part) in usual for part, usual in CLOCK_CHANGES.items())


def _counts_samples(times: Times, values: pd.Series) -> bool:
    """Whether a column numbers the samples, so that a stated step makes it a time."""
    if times.counter or values.dtype.kind == "M" or vocabulary.names_time(times.columns[0]):
        return times.counter
    return bool(values.diff().dropna().median() == 1 and not (values % 1).any())


def _agreed_step(timeline: Timeline, stated: float, notes: list[str]) -> float | None:
    """The stated step if the times bear it out, or else their own."""
    own = timeline.dt or (timeline.index[1] - timeline.index[0]).total_seconds()
    if np.isclose(own, stated, 1e-9 if timeline.dt else NOTICEABLE, 0):
        return stated if timeline.dt or stated < 1 else None
    # Times may be in another unit than the header's.
    if not np.isclose(stated / own, list(TIME_UNITS.values()), NOTICEABLE, 0).any():
        notes.append(
            f"The header states a step of {stated:.6g}, but the times have one of {timeline.step}, "
            "which was used."
        )
    return timeline.dt


def _known_times(grid: Grid, times: Times, chosen: pd.Index) -> pd.Series:
    values = at_rows(times.values, chosen)
    if not values.hasnans:
        return values
    # Empty rows that were kept as gaps have no time, and the times show the gaps anyway.
    if (faulty := grid.cells.loc[chosen[values.isna()]].dropna(how="all")).empty:
        return values.dropna()
    cells = faulty[times.columns].iloc[0].dropna()
    holds = f"holds {quoted(' '.join(map(str, cells)))}, which is not a time" if len(cells) else ""
    others = f" The same goes for {rows(faulty.index[1:])}." if len(faulty) > 1 else ""
    raise ValueError(
        f"Row {faulty.index[0]} {holds or 'has no time'} in {names(times.columns)}.{others} "
        f"Correct it, give the dates' form with {setting('date_format')}, or take the rows in "
        f"their order with {setting('time', 'none')}."
    )


def _in_zone(values: pd.Series, zone: str) -> pd.Series:
    if values.dtype.kind != "M":
        raise ValueError(f"The times are numbers, not dates. Leave out {setting('timezone')}.")
    if values.dt.tz is not None:
        return values.dt.tz_convert(zone)
    # The hour that comes twice is summer time until the clock is seen to go back.
    way = -1 if is_newest_first(values) else 1
    summer = ~(values[::way] <= values[::way].cummax().shift())[::way]
    # A day begins when the clocks say so, even if they skip its midnight.
    skipped = "shift_forward" if (values == values.dt.normalize()).all() else "NaT"
    local = values.dt.tz_localize(zone, ambiguous=summer.to_numpy(), nonexistent=skipped)
    if local.hasnans:
        row = local.isna().idxmax()
        raise ValueError(
            f"Clocks in {zone} never showed {values[row]} (row {row}). Check "
            f"{setting('timezone')}, or leave it out if the logger ignores summer time."
        )
    return local


def _step(text: str, is_dated: bool) -> tuple[Any, str]:
    """The step to resample to, as a number or a pandas offset, and in words."""
    count, unit = re.fullmatch(r"\s*([\d.]*)\s*(.*?)\s*", text, re.DOTALL).groups()  # type: ignore[union-attr]
    if is_dated and unit == "m":  # months to pandas, and minutes to nearly everyone else
        raise ValueError(
            f"A step of {quoted(text)} could be minutes or months. Pass "
            f"{setting('step', f'{count}min')} or {setting('step', f'{count}month')}."
        )
    word = unit.lower().removesuffix("s") if len(unit) > 2 else unit
    with suppress(ValueError, OverflowError):
        if not is_dated and 0 < (size := float(text)) < np.inf:
            return size, f"{size:g}"
        if is_dated and unit and (offset := to_offset(count + _STEP_WORDS.get(word, unit))).n > 0:
            return offset, text
    raise ValueError(
        f"For dates, {setting('step')} takes a length such as 15min, hour, day, week, month or a "
        f"pandas frequency, and for other times a positive number; got {quoted(text)}."
    )
