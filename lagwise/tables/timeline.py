"""The place of each row on an even time axis, and what was odd about the times."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dynsys.timeaxis.dated import in_nanoseconds
from dynsys.timeaxis.rounding import unrounded
from dynsys.timeaxis.spacing import NOTICEABLE, Spacing, SparseError, UnevenError
from dynsys.timeaxis.steps import find_spacing
from lagwise.tables import steps, vocabulary, weeks
from lagwise.tables.grid import Grid, at_rows
from lagwise.tables.options import Options
from lagwise.tables.times import Times
from lagwise.tables.wording import counted, listed, moment, names, quoted, rows, setting

# Clocks change in the small hours of a weekend, in spring and autumn.
CHANGE_MONTHS, CHANGE_DAYS, CHANGE_HOURS = (3, 4, 9, 10, 11), (5, 6), (1, 2, 3)
# A second in the units that a column of times may have.
TIME_UNITS = (1e9, 1e6, 1e3, 1, 1 / 60, 1 / 3600, 1 / 86_400)


@dataclass(frozen=True)
class Timeline:
    """`slots` gives the position in `index` of each row. It is indexed by row, in time's order."""

    index: pd.Index
    slots: pd.Series
    step: str | None = None
    dt: float | None = None
    newest_first: bool = False
    warnings: list[str] = field(default_factory=list)


def lay_out(grid: Grid, times: Times | None, chosen: pd.Index, options: Options) -> Timeline:
    """Put the `chosen` rows in order of time, with a slot for each step."""
    step = None if options.ignores_time else grid.stated.step
    warnings = _blank_rows(grid, chosen) if times is None else []
    if times is None and step is None:
        return _in_file_order(chosen, options, warnings)
    if times is None:
        times = Times(
            pd.Series(np.arange(len(chosen), dtype=float), chosen), ["time"], counter=True
        )
    values = _known_times(grid, times, chosen)
    if step and _counts_samples(times, values):
        values = grid.stated.start + step * values
        times = Times(values, ["time"])
    if times.weekly:
        values = weeks.week_dates(values, options.aggregate is not None, warnings)
    values, newest_first = _in_order(values, options, warnings)
    stamps = pd.Index(values)
    stamps = in_nanoseconds(stamps) if isinstance(stamps, pd.DatetimeIndex) else stamps
    if not options.step and not options.aggregate:
        stamps = unrounded(stamps, step, counts=not vocabulary.names_ticks(times.columns[0]))
    ticks = stamps.asi8 if isinstance(stamps, pd.DatetimeIndex) else stamps.to_numpy()
    is_new = np.append(True, ticks[1:] != ticks[:-1])
    distinct, firsts = stamps, values.index
    if has_repeats := not is_new.all():
        distinct, firsts = stamps[is_new], firsts[is_new]
    spacing = _spacing(distinct, firsts, options)
    if spacing.moved.any():
        warnings.append(
            f"The times in {rows(firsts[spacing.moved])} are off the even step of "
            f"{spacing.words}, and were moved onto it. To resample, pass {setting('step')}."
        )
    warnings += _absences(spacing, firsts, times.values if times.weekly else None)
    index = spacing.index.rename(times.columns[0] if len(times.columns) == 1 else "date")
    slots = spacing.slots[np.cumsum(is_new) - 1] if has_repeats else spacing.slots
    dt = None if times.counter else spacing.dt
    if step and not options.step and len(index) > 1:
        dt = _agreed_step(spacing, step, warnings)
    return Timeline(
        index, pd.Series(slots, values.index), spacing.words, dt, newest_first, warnings
    )


def clock_change_advice(time: object, step: object) -> str:
    """A sentence to add where a doubled or absent time looks like a change of the clocks."""
    if not isinstance(time, pd.Timestamp) or time.tz or not isinstance(step, pd.offsets.Tick):
        return ""
    if (
        time.month in CHANGE_MONTHS
        and time.day_of_week in CHANGE_DAYS
        and time.hour in CHANGE_HOURS
    ):
        return (
            " If the clocks changed then, name the time zone, as in "
            f"{setting('timezone', 'Europe/Berlin')}."
        )
    return ""


def _counts_samples(times: Times, values: pd.Series) -> bool:
    """Whether a column numbers the samples, so that a stated step makes it a time."""
    if times.counter or values.dtype.kind == "M" or vocabulary.names_time(times.columns[0]):
        return times.counter
    return bool(values.diff().dropna().median() == 1 and not (values % 1).any())


def _agreed_step(spacing: Spacing, stated: float, warnings: list[str]) -> float | None:
    """The stated step if the times bear it out, or else their own."""
    own = spacing.dt or (spacing.index[1] - spacing.index[0]).total_seconds()
    if np.isclose(own, stated, 1e-9 if spacing.dt else NOTICEABLE, 0):
        return stated if spacing.dt or stated < 1 else None
    # Times may be in another unit than the header's.
    if not np.isclose(own / stated, TIME_UNITS, NOTICEABLE, 0).any():
        warnings.append(
            f"The header states a step of {stated:.6g}, but the times have one of {spacing.words}, "
            "which was used."
        )
    return spacing.dt


def _blank_rows(grid: Grid, chosen: pd.Index) -> list[str]:
    if not len(grid.blank) or len(chosen) < len(grid.cells):
        return []
    return [
        f"Left out {rows(grid.blank)}, which held nothing. If an empty row is a missing value, "
        f"pass {setting('missing', '')}."
    ]


def _in_file_order(chosen: pd.Index, options: Options, warnings: list[str]) -> Timeline:
    for keyword in ("step", "aggregate", "timezone"):
        if getattr(options, keyword):
            raise ValueError(
                f"{setting(keyword)} needs times, and there are none. Name their column with "
                f"{setting('time')}."
            )
    slots = pd.Series(np.arange(len(chosen)), index=chosen)
    return Timeline(pd.RangeIndex(len(chosen)), slots, warnings=warnings)


def _known_times(grid: Grid, times: Times, chosen: pd.Index) -> pd.Series:
    values = at_rows(times.values, chosen)
    if values.notna().all():
        return values
    # Empty rows that were kept as gaps have no time, and the times show the gaps anyway.
    faulty = grid.cells.loc[chosen[values.isna()]].dropna(how="all")
    if faulty.empty:
        return values.dropna()
    cells = faulty[times.columns].iloc[0].dropna()
    holds = f"holds {quoted(' '.join(map(str, cells)))}, which is not a time" if len(cells) else ""
    others = f" The same goes for {rows(faulty.index[1:])}." if len(faulty) > 1 else ""
    raise ValueError(
        f"Row {faulty.index[0]} {holds or 'has no time'} in {names(times.columns)}.{others} "
        f"Correct it, give the dates' form with {setting('date_format')}, or take the rows in "
        f"their order with {setting('time', 'none')}."
    )


def _in_order(values: pd.Series, options: Options, warnings: list[str]) -> tuple[pd.Series, bool]:
    """The times sorted and in their zone, and whether the newest came first."""
    if values.is_monotonic_increasing and not options.timezone:
        return values, False
    moves = np.sign(np.diff(pd.factorize(values, sort=True)[0]))
    newest_first = bool(moves.sum() < 0)
    if newest_first:
        values, moves = values[::-1], -moves[::-1]
    if options.timezone:
        values = _in_zone(values, options.timezone)
    if not values.is_monotonic_increasing:
        late = values.index[1:][moves < 0]
        warnings.append(f"The times are out of order at {rows(late)}, so the rows were sorted.")
        values = values.sort_values(kind="stable")
    return values, newest_first


def _in_zone(values: pd.Series, zone: str) -> pd.Series:
    if values.dtype.kind != "M":
        raise ValueError(f"The times are numbers, not dates. Leave out {setting('timezone')}.")
    if values.dt.tz is not None:
        return values.dt.tz_convert(zone)
    # The hour that comes twice is summer time until the clock is seen to go back.
    summer = values > values.cummax().shift(fill_value=values.min() - np.timedelta64(1, "D"))
    # A day begins when the clocks say so, even if they skip its midnight.
    skipped = "shift_forward" if (values == values.dt.normalize()).all() else "NaT"
    local = values.dt.tz_localize(zone, ambiguous=summer.to_numpy(), nonexistent=skipped)
    if local.isna().any():
        row = local.index[local.isna()][0]
        raise ValueError(
            f"Clocks in {zone} never showed {values[row]} (row {row}). Check "
            f"{setting('timezone')}, or leave it out if the logger ignores summer time."
        )
    return local


def _spacing(distinct: pd.Index, firsts: pd.Index, options: Options) -> Spacing:
    try:
        if options.step:
            return steps.resample(distinct, options.step)
        return find_spacing(distinct)
    except UnevenError as error:
        at = error.positions[0]
        raise ValueError(
            f"The times are uneven at {rows(firsts[error.positions])}: {moment(distinct[at])} "
            f"follows {moment(distinct[at - 1])}, and the usual step is {error.words}. Resample "
            f"them with {setting('step')} and {setting('aggregate')}, or take the rows in their "
            f"order with {setting('time', 'none')}."
        ) from None
    except SparseError as error:
        at = int(np.argmax(distinct[1:] - distinct[:-1]))
        raise ValueError(
            f"At a step of {error.words}, {counted(len(distinct), 'time')} would be spread over "
            f"{error.slots:,} steps. The longest gap is from {moment(distinct[at])} (row "
            f"{firsts[at]}) to {moment(distinct[at + 1])} (row {firsts[at + 1]}). Correct a wrong "
            f"time, choose a longer {setting('step')}, or pass {setting('time', 'none')}."
        ) from None


def _absences(spacing: Spacing, firsts: pd.Index, labels: pd.Series | None) -> list[str]:
    lengths = np.diff(spacing.slots) - 1
    holes = np.flatnonzero(lengths > 0)
    if not len(holes):
        return []
    starts = spacing.index[spacing.slots[holes] + 1]
    places = (
        f"{lengths[at]:,} after {weeks.label(labels[firsts[at]])} (row {firsts[at]})"
        if labels is not None
        else f"{lengths[at]:,} from {moment(start)} (after row {firsts[at]})"
        for at, start in zip(holes, starts, strict=True)
    )
    total = int(lengths[holes].sum())
    return [
        f"The file has no row for {counted(total, 'time' if labels is None else 'week')}, left as "
        f"{'a gap' if total == 1 else 'gaps'}: {listed(places, len(holes))}."
        + clock_change_advice(starts[0], getattr(spacing.index, "freq", None))
    ]
