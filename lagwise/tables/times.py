"""Which columns tell the time of each row, and what time they tell."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dynsys.timeaxis.dated import DAY, SECONDS
from lagwise.tables import date_text, dates, vocabulary
from lagwise.tables.grid import SAMPLE, Grid, is_unnamed, key, labels
from lagwise.tables.kinds import Kind
from lagwise.tables.numerals import to_numbers
from lagwise.tables.options import Options
from lagwise.tables.wording import names, quoted, setting

# A time column may have gaps, repeats and restarts, but most of its steps go one way.
STEADY_SHARE = 0.8
# Without a name to go by, most steps must also be this close to the usual one.
STEP_SPREAD = 0.1
# Fewer rows than this can be evenly spaced by chance.
FEWEST_ROWS = 4
# So many rows show how a column moves.
LONGEST_STRETCH = 100_000


@dataclass(frozen=True)
class Times:
    """A date or a number for each row, missing where the cells of `columns` give none.

    With `weekly`, the numbers are 100 * year + week. With `counter`, they only count the rows.
    """

    values: pd.Series
    columns: list[str]
    weekly: bool = False
    counter: bool = False


def find_times(
    grid: Grid, kinds: dict[str, Kind], taken: list[str], options: Options
) -> Times | None:
    """The times that `options` names, or else those that the columns not `taken` show."""
    if options.ignores_time or (grid.timeless and not options.time):
        return None
    if options.time:
        named = grid.find_all(options.time, "time")
        times = _from_calendar(grid, {name: kinds[name] for name in named}, options)
        if times is None and len(named) == 1:
            return _from_one_column(grid, named[0], kinds[named[0]], options)
        if times is None or len(times.columns) < len(named):
            raise ValueError(
                f"Columns {names(named)} do not make one time. With {setting('time')}, name one "
                "column, a date and a time of day, or columns called year, month, day or week."
            )
        return times

    # A calendar column may be a driver as well.
    free = {name: kind for name, kind in kinds.items() if name not in taken}
    parts = {name: kinds[name] for name in taken if vocabulary.part(name) and options.exog}
    if times := _from_calendar(grid, free | parts, options):
        return times
    for name, kind in free.items():
        if kind is Kind.CLOCK or (options.date_format and vocabulary.names_time(name)):
            return _from_one_column(grid, name, kind, options)
    numeric = [name for name, kind in free.items() if kind is Kind.NUMBER]
    named = [name for name in numeric if vocabulary.names_time(name)]
    # A lone column is the series, unless its name says otherwise.
    unnamed = [name for name in numeric if len(numeric) > 1 or taken]
    leading = [name for name in unnamed if name in grid.columns[:1]]
    counters = [name for name in unnamed if vocabulary.names_counter(name)]
    for name in list(dict.fromkeys([*named, *leading, *counters]))[:SAMPLE]:
        times = _from_one_column(grid, name, Kind.NUMBER, options)
        # In short trials the time restarts too often to look steady, so its name must do.
        is_sure = key(name) == "ds" or (options.trials and name in named)
        if is_sure or _advances(times.values, evenly=name not in named):
            if name not in named + counters and len(name) > 1 and not is_unnamed(name):
                grid.notes.append(
                    f"Column {quoted(name)} advances evenly, so it was taken for the time. If it "
                    f"is the series, name it with {setting('column')}."
                )
            return times
    for name, kind in free.items():
        if kind is Kind.TEXT and vocabulary.names_time(name):
            grid.notes.append(
                f"Column {quoted(name)} holds no dates that can be read, such as "
                f"{quoted(grid.sample(name)[0])}, so the rows were taken in their order. Give "
                f"the dates' pattern with {setting('date_format')}."
            )
    return None


def _from_calendar(grid: Grid, kinds: dict[str, Kind], options: Options) -> Times | None:
    """A column of dates or columns of their parts, with the time of day if that stands apart."""
    parts = {part: name for name in reversed(kinds) if (part := vocabulary.part(name))}
    parts = {part: name for part, name in parts.items() if kinds[name] in (Kind.NUMBER, Kind.TEXT)}
    clocks = [name for name, kind in kinds.items() if kind is Kind.CLOCK]
    dated = [name for name, kind in kinds.items() if kind is Kind.DATE]
    numbered = [n for n, kind in kinds.items() if kind is Kind.NUMBER and vocabulary.names_date(n)]

    def numbers(part: str) -> pd.Series:
        return _part_numbers(grid, parts[part], part, options)

    if dated:
        used = [max(dated, key=lambda name: grid.cells[name].nunique())] if dated[1:] else dated
        if dated[1:]:
            grid.notes.append(
                f"Columns {names(dated)} hold dates, and {quoted(used[0])} was used. Choose "
                f"another with {setting('time')}."
            )
        days = dates.to_dates(grid.cells[used[0]], options, grid.notes)
    elif "year" in parts and "week" in parts and not {"month", "day"} <= set(parts):
        weeks = _week_labels(numbers("year"), numbers("week"))
        return Times(weeks, [parts["year"], parts["week"]], weekly=True)
    elif "year" in parts and (within := [p for p in ("month", "quarter", "day") if p in parts]):
        within = [part for part in within if part != "quarter" or "month" not in parts]
        used = [parts[part] for part in ("year", *within)]
        days = _from_parts(numbers("year"), {part: numbers(part) for part in within})
    elif numbered and (clocks or "hour" in parts):
        used = numbered[:1]
        days = _from_one_column(grid, used[0], Kind.NUMBER, options).values
    else:
        return None

    if days.dtype.kind != "M":
        return None
    # Where each day comes once, an hour beside it is a measurement, such as the hour of the peak.
    is_timed = (clocks or "hour" in parts) and (options.time or days.duplicated().any())
    if not is_timed or not (days == days.dt.normalize())[days.notna()].all():
        return Times(days, used)
    units = [part for part in ("hour", "minute", "second") if part in parts]
    if clocks:
        seconds, used = _clock_seconds(grid.cells[clocks[0]]), used + clocks[:1]
    else:
        seconds = sum(numbers(part) * SECONDS[part] for part in units)
        used += [parts[part] for part in units]
    return Times(days + dates.to_duration(seconds.where(seconds.abs() <= 2 * DAY)).to_numpy(), used)


def _part_numbers(grid: Grid, name: str, part: str, options: Options) -> pd.Series:
    """A column such as 3, March, Q3 or W03 as numbers."""
    numbers = to_numbers(grid, name, options)
    if np.isinf(numbers).any():
        words = labels(grid.cells[name])
        spelled = {word: date_text.month(key(word)) for word in words.unique()}
        prefixed = words.str.extract(r"(?i)^(?:q|k?w|week) ?(\d+)$")[0]
        found = (words.map(spelled) if part == "month" else prefixed).astype(float)
        numbers = numbers.where(np.isfinite(numbers), found)
    # A sheet often gives the year only where it changes.
    return numbers.mask(grid.cells[name].isna(), numbers.ffill()) if part == "year" else numbers


def _week_labels(year: pd.Series, week: pd.Series) -> pd.Series:
    return (100 * year + week).where(week.isin(range(54)) & year.isin(range(1000, 9999)))


def _from_parts(year: pd.Series, within: dict[str, pd.Series]) -> pd.Series:
    if "month" in within or "quarter" in within:
        month = within["month"] if "month" in within else 3 * within["quarter"] - 2
        return pd.Series(dates.from_parts(year, month, within.get("day", 1)), index=year.index)
    day = within["day"].where(within["day"].between(1, 366))
    days = dates.from_parts(year, 1, 1) + dates.to_duration((day - 1) * DAY)
    return pd.Series(days, index=year.index).where(days.year == year)


def _from_one_column(grid: Grid, name: str, kind: Kind, options: Options) -> Times:
    cells = grid.cells[name]
    if kind is Kind.CLOCK:
        seconds = _clock_seconds(cells)
        # A jump of nearly a whole day is midnight going by.
        jumps = seconds.ffill().diff() / DAY
        passed = -np.sign(jumps).where(jumps.abs().between(0.5, 1, inclusive="neither"), 0)
        if re.fullmatch(r"\d+:\d\d", last := str(cells.dropna().iloc[-1]).strip()):
            grid.notes.append(
                f"Times such as {quoted(last)} were read as hours and minutes, and are counted in "
                "seconds."
            )
        return Times(seconds + DAY * passed.cumsum(), [name])
    is_text = kind is not Kind.NUMBER or "%" in (options.date_format or "")
    first = labels(cells[:50]) if vocabulary.names_date(name) else [""]
    if is_text or all(re.fullmatch(r"\d\d\.\d{4}", cell) for cell in first):  # 01.2024 is a month
        return Times(dates.to_dates(cells, options, grid.notes), [name])
    numbers = to_numbers(grid, name, options)
    numbers = numbers.where(np.isfinite(numbers))
    if vocabulary.part(name) == "week" and numbers.dropna().median() > 1e5:  # 202405
        return Times(_week_labels(numbers // 100, numbers % 100), [name], weekly=True)
    stamps = dates.from_numbers(numbers, vocabulary.names_date(name), grid.notes)
    if stamps is not None:
        return Times(pd.Series(stamps, numbers.index), [name])
    labelled = vocabulary.names_counter(name) or (
        is_unnamed(name) and numbers.diff().dropna().median() == 1
    )
    return Times(numbers, [name], counter=labelled)


def _clock_seconds(cells: pd.Series) -> pd.Series:
    if cells.dtype.kind == "m":
        return cells.dt.total_seconds()
    seconds = {cell: date_text.clock(str(cell))[0] for cell in cells.unique()}
    return cells.map(seconds).astype(float)


def _advances(times: pd.Series, *, evenly: bool) -> bool:
    """Whether a column moves as time does."""
    known = times.iloc[:LONGEST_STRETCH].dropna()
    values = known.astype("int64" if known.dtype.kind == "M" else float).to_numpy()
    steps = np.diff(values)
    moves = steps[steps != 0]
    if len(moves) < (FEWEST_ROWS - 1 if evenly else 1):
        return False
    if evenly:
        usual = np.median(moves)
        return bool(np.mean(np.abs(steps - usual) < STEP_SPREAD * abs(usual)) >= STEADY_SHARE)
    if max(np.mean(moves > 0), np.mean(moves < 0)) >= STEADY_SHARE:
        return True
    # Shuffled rows: each time comes about once, and in order they are even.
    ordered = times.dropna().drop_duplicates().sort_values()
    return len(ordered) > STEADY_SHARE * times.count() and _advances(ordered, evenly=True)
