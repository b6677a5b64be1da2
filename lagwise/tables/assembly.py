"""From the numbers of one series, and their timeline, to its Table."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from dynsys.timeaxis.spacing import counted, listed, moment, rows
from dynsys.timeaxis.timeline import Timeline
from lagwise.tables.grid import Grid
from lagwise.tables.options import Options
from lagwise.tables.stated import rate_in
from lagwise.tables.table import Table
from lagwise.tables.timeline import clock_change_advice
from lagwise.tables.wording import names, quoted, setting

# What loggers and archives write for a missing value. They are suspect far from all other values.
MISSING_CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -99999, 999.9, 9999, 99999)


def assemble(
    grid: Grid, numbers: pd.DataFrame, timeline: Timeline, name: str, options: Options
) -> Table:
    """`numbers` holds the series and then any drivers, for each row of the timeline."""
    drivers = grid.find_all(options.exog, "exog")
    targets, notes = [one for one in numbers if one not in drivers], list(grid.notes)
    for _, column in numbers.items():
        _refuse_faults(grid, column)
        notes += _suspect_codes(column)
    if empty := [target for target in targets if numbers[target].isna().all()]:
        raise ValueError(f"The series is empty: every value in {names(empty)} is missing.")
    even = _one_row_a_slot(numbers, targets, timeline, options, notes)

    labels, starts, ends, ahead = _extents(even.notna().to_numpy(), len(targets), timeline)
    slots, lengths = timeline.slots.to_numpy(), ends - starts
    count = int(np.sum(slots.searchsorted(ends) - slots.searchsorted(starts)))
    ends[-1] += ahead
    is_used = starts.searchsorted(slots, "right") > ends.searchsorted(slots, "right")
    if len(outside := numbers.index[~is_used]):
        where = f"before the first or after the last value of {names(targets)}"
        notes.append(f"Left out {rows(outside)}, {where}.")
    for driver in drivers:
        notes += _driver_gaps(numbers[driver][is_used])
    parts = (even.iloc[start:end] for start, end in zip(starts, ends, strict=True))
    whole = pd.concat(part if timeline.step else part.reset_index(drop=True) for part in parts)
    past, future = whole.iloc[: lengths.sum()], whole.iloc[lengths.sum() :]

    y = past[targets if targets[1:] else targets[0]]
    what = names(targets) + ("" if name == ", ".join(targets) else f" for {quoted(name)}")
    facts = list(_facts(y, lengths, timeline, options))
    facts += [f"driven by {names(drivers)}"] if drivers else []
    facts += [counted(ahead, "future row")] if ahead else []
    column = options.trials and grid.find(options.trials, "trials")
    fs = grid.stated.rate if timeline.dt == grid.stated.step else None
    return Table(
        y,
        name,
        grid.source,
        f"Read {counted(count, 'row')} of {what} from {grid.source}: {', '.join(facts)}.",
        X=past[drivers] if drivers else None,
        future=future[drivers] if ahead else None,
        dt=timeline.dt,
        credit=grid.credit,
        warnings=tuple(dict.fromkeys(notes)),
        trials=pd.Series(labels.repeat(lengths), y.index, object, column) if column else None,
        fs=fs or timeline.fs or rate_in(timeline.dt, grid.units.get(y.index.name, y.index.name)),
        units=grid.units,
    )


def _extents(is_known: np.ndarray, channels: int, timeline: Timeline) -> tuple[Any, ...]:
    """Each trial's label and where its values start and end, and how far the last drivers go on."""
    found = []
    for label, trial in timeline.trials:
        if len(known := trial.start + np.flatnonzero(is_known[trial, :channels].any(axis=1))):
            found.append((label, known[0], known[-1] + 1))
            ahead = np.flatnonzero(is_known[known[-1] : trial.stop].any(axis=1))[-1]
    return *map(np.array, zip(*found, strict=True)), ahead


def _facts(y: Any, lengths: np.ndarray, timeline: Timeline, options: Options) -> Iterator[str]:
    if options.trials:
        sizes = " to ".join(f"{size:,}" for size in sorted({min(lengths), max(lengths)}))
        yield f"{counted(len(lengths), 'trial')} of {sizes} samples"
    elif timeline.step:
        label = "" if isinstance(y.index, pd.DatetimeIndex) else f"{quoted(y.index.name)} "
        yield f"{label}{moment(y.index[0])} to {moment(y.index[-1])}"
    yield f"step {timeline.step}" if timeline.step else "in the file's order"
    if options.step:
        yield f"resampled by {options.aggregate or 'mean'} to {counted(len(y), 'point')}"
    if timeline.newest_first:
        yield "newest row first"
    gaps = int(y.isna().to_numpy().reshape(len(y), -1).any(axis=1).sum())
    yield counted(gaps, "gap") if gaps else "no gaps"


def _refuse_faults(grid: Grid, numbers: pd.Series) -> None:
    if not (is_faulty := np.isinf(numbers.to_numpy())).any():
        return
    faulty = numbers.index[is_faulty].sort_values()
    cell = grid.cells.at[faulty[0], numbers.name]
    infinite = str(cell).strip().lower().lstrip("+-") in ("inf", "infinity", "∞")
    others = f" So are the cells in {rows(faulty[1:])}." if len(faulty) > 1 else ""
    marked = any(mark in str(cell) for mark in ".,") and not any(map(str.isalpha, str(cell)))
    advice = f" If the decimal mark was mistaken, name it with {setting('decimal')}." * marked
    is_first = faulty[0] == grid.cells.index[0] and not isinstance(faulty[0], str)
    if is_first and not marked and not infinite:
        advice = f" If the row holds the names, pass {setting('header', faulty[0])}."
    raise ValueError(
        f"In row {faulty[0]} of column {quoted(numbers.name)}, {quoted(cell)} is "
        f"{'infinite' if infinite else 'not a number like the others'}.{others} Correct it, or "
        f"mark it as a gap with {setting('missing')}.{advice}"
    )


def _suspect_codes(numbers: pd.Series) -> list[str]:
    least, most = np.fmin.reduce(numbers.to_numpy()), np.fmax.reduce(numbers.to_numpy())
    if least not in MISSING_CODES and most not in MISSING_CODES:
        return []
    coded = numbers.isin(MISSING_CODES)
    low, high = numbers[~coded].min(), numbers[~coded].max()
    far = numbers[coded & ((numbers < 2 * low - high) | (numbers > 2 * high - low))]
    if far.empty:
        return []
    code = far.iloc[0]
    return [
        f"Column {quoted(numbers.name)} has {code:g} in {rows(far.index[far == code])}, far from "
        f"its other values. If that marks a gap, pass {setting('missing', f'{code:g}')}."
    ]


def _one_row_a_slot(
    numbers: Any, targets: list[str], timeline: Timeline, options: Options, notes: list[str]
) -> pd.DataFrame:
    slots, index = timeline.slots.to_numpy(), timeline.index
    if not timeline.repeats:
        even = np.full((len(index), numbers.shape[1]), np.nan)
        even[slots] = numbers
        return pd.DataFrame(even, index, numbers.columns)
    groups = numbers.groupby(slots)
    # Sales add up over a week, but the temperature that drives them does not.
    merged, counts = groups.mean(), groups[targets].count()
    merged[targets] = groups[targets].agg(options.aggregate or "mean").where(counts > 0)
    if options.step is None:
        notes.append(_doubled(timeline, groups, options))
    elif options.aggregate == "sum":
        # February has a tenth fewer days than March, and is whole all the same.
        usual = (least := counts.min(axis="columns")).median()
        if len(short := index[least.index[(least > 0) & (least < 0.9 * usual)]]):
            notes.append(
                f"The sums for {listed(map(moment, short), len(short))} cover fewer rows than the "
                f"usual {usual:.0f}, and may be too low."
            )
    return merged.reindex(range(len(index))).set_axis(index)


def _doubled(timeline: Timeline, groups: Any, options: Options) -> str:
    """Say what became of rows with the same time, or refuse them if that is for the user to say."""
    found = f"The table {timeline.repeats}"
    if options.aggregate:
        return f"{found}. They were merged by their {options.aggregate}."
    found += clock_change_advice(timeline)
    if (groups.nunique(dropna=False) == 1).all(axis=None):
        return f"{found}. Their values are the same too, so each counts once."
    raise ValueError(
        f"{found}. Merge them with {setting('aggregate', 'mean')} or sum, name the column "
        f"that tells several series apart with {setting('id')}, or take the rows in their order "
        f"with {setting('time', 'none')}."
    )


def _driver_gaps(driver: pd.Series) -> list[str]:
    if driver.isna().all():
        raise ValueError(
            f"The driver {quoted(driver.name)} has no values. Take it out of {setting('exog')}."
        )
    empty = driver.index[driver.isna()]
    return [f"The driver {quoted(driver.name)} is missing in {rows(empty)}."] if len(empty) else []
