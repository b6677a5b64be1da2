"""From a column of cells to dates. A cell that is no date becomes NaT."""

import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd

from dynsys.timeaxis.dated import DAY, of_dates
from dynsys.timeaxis.spacing import moment
from lagwise.tables import date_text
from lagwise.tables.options import Options
from lagwise.tables.wording import quoted, setting

# A two-digit year below this is in the 2000s, if it is the series' last.
CENTURY_PIVOT = 45
# Spreadsheets count days from here, and these counts are 1927 to 2119.
SERIAL_ORIGIN, SERIALS = "1899-12-30", (10_000, 80_000)
# Seconds since 1970, for 1980 to 2100. Smaller counts are an experiment's own clock.
UNIX_TIMES = (3.2e8, 4.1e9)
# One reading of doubtful dates wins if it leaves so many times fewer holes in the calendar.
CLEAR_LEAD = 3
# If this share of numbers spell dates, the others are mistyped dates.
SOUND_SHARE = 0.9

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
ISO = re.compile(r"[1-9]\d{3}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?")


def to_dates(cells: pd.Series, options: Options, notes: list[str]) -> pd.Series:
    """Read dates in any usual spelling, with their times of day and zones."""
    if cells.dtype.kind == "M":
        return cells
    if options.date_format and "%" in options.date_format:
        return _by_pattern(cells, options.date_format)
    if (dates := _from_iso(cells)) is not None:
        return dates

    codes, distinct = pd.factorize(cells.fillna(""))
    days, clocks = zip(*(date_text.split(str(cell)) for cell in distinct), strict=True)
    day_codes, day_texts = pd.factorize(np.array(days, dtype=object))
    clock_codes, clock_texts = pd.factorize(np.array(clocks, dtype=object))
    times = np.array([date_text.clock(text) if text else (0, np.nan) for text in clock_texts])
    seconds, offsets = times[clock_codes[codes]].T
    seconds = np.where(seconds <= DAY, seconds, np.nan)
    midnights = _days(list(day_texts), cells, options.date_format, notes)[day_codes[codes]]
    wall = pd.Series(midnights + to_duration(seconds), index=cells.index)
    return _with_offsets(wall, offsets)


def to_duration(seconds: Any) -> pd.TimedeltaIndex:
    """Seconds as durations, to the microsecond."""
    ticks = np.round(np.asarray(seconds, dtype=float) * 1e6)
    return pd.TimedeltaIndex(np.where(np.abs(ticks) < 2**62, ticks, np.nan).astype("m8[us]"))


def from_parts(year: Any, month: Any, day: Any) -> pd.DatetimeIndex:
    """Dates from whole numbers. An impossible one is NaT, and never rolls over."""
    year, month, day = np.broadcast_arrays(*(np.asarray(x, float) for x in (year, month, day)))
    with np.errstate(invalid="ignore"):
        whole = (year % 1 == 0) & (month % 1 == 0) & (day % 1 == 0)
    sound = whole & (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12) & (abs(day) <= 31)
    months = np.where(sound, (year - 1970) * 12 + month - 1, 0).astype(int).astype("M8[M]")
    days = months.astype("M8[D]") + np.where(sound, day - 1, 0).astype(int)
    sound &= days.astype("M8[M]") == months
    return pd.DatetimeIndex(np.where(sound, days, np.datetime64("NaT")).astype("M8[us]"))


def from_numbers(numbers: pd.Series, named_date: bool, notes: list[str]) -> pd.DatetimeIndex | None:
    """The dates that numbers stand for, if they do: 20240131, 202401, serials or Unix times."""
    low, high = numbers.min(), numbers.max()
    if (dates := _from_digits(numbers, named_date)) is not None:
        return dates
    if named_date and SERIALS[0] < low and high < SERIALS[1]:
        dates = pd.Timestamp(SERIAL_ORIGIN) + to_duration((numbers * DAY).round())
        notes.append(
            f"The numbers in {quoted(numbers.name)} were read as a spreadsheet's dates: "
            f"{low:.12g} is {moment(dates.min())}."
        )
        return dates
    for per_second in (1, 1e3, 1e6, 1e9):
        # In milliseconds, pandas writes dates from before 1980 too.
        since = -np.inf if named_date and per_second == 1e3 else UNIX_TIMES[0]
        inside = UNIX_TIMES[0] < max(-low, high) / per_second < 2 * UNIX_TIMES[1]
        # Samples within a second are an experiment's, and their step serves better as a number.
        inside = inside and not 0 < numbers.diff().abs().dropna().median() < per_second
        if inside and low / per_second > since and high / per_second < UNIX_TIMES[1]:
            dates = pd.Timestamp(0) + to_duration(numbers / per_second)
            return dates if (dates == dates.normalize()).all() else dates.tz_localize("UTC")
    return None


def _from_digits(numbers: pd.Series, named_date: bool) -> pd.DatetimeIndex | None:
    """Dates such as 2024.01, 202401, 20240131 and 202401311430."""
    if not 0 < numbers.min() <= numbers.max() < 1e14:
        return None
    digits = len(f"{numbers.min():.0f}")
    stamps = (numbers * 10.0 ** (14 - digits)).round(-2 if digits < 8 else 0)
    year, month, day = stamps // 1e10, stamps // 1e8 % 100, stamps // 1e6 % 100
    # Ten digits that begin with 17 are a Unix time.
    if not (1900 if digits > 8 else 1600) < year.min() <= year.max() < 2200 or digits % 2:
        return None
    if digits < 8:
        day = (day + 1).where(stamps % 1e8 == 0)
    hours, minutes, seconds = stamps // 1e4 % 100, stamps // 100 % 100, stamps % 100
    dates = from_parts(year, month, day)
    sound = dates.notna() & (hours <= 24) & (minutes < 60) & (seconds < 60)
    # Plain numbers pass for dates only over a short stretch, so a longer one needs no name.
    if sound.mean() < SOUND_SHARE or not (named_date or digits == 8 or year.nunique() > 1):
        return None
    return dates + to_duration((hours * 3600 + minutes * 60 + seconds).where(sound))


def _from_iso(cells: pd.Series) -> pd.Series | None:
    """The quick way, for a column with nothing but ISO dates."""
    texts = cells.dropna().to_numpy(dtype=object)
    with suppress(ValueError, TypeError, IndexError):
        are_iso = all(re.fullmatch(rf"{ISO.pattern}\d*Z?", text) for text in texts[[0, -1]])
        if are_iso and min(map(len, texts)) >= len("2024-01-31"):  # pandas takes 2024 for a date
            dates = pd.to_datetime(cells, format="ISO8601")
            return dates if dates.dtype.kind == "M" else None
    return None


def _by_pattern(cells: pd.Series, pattern: str) -> pd.Series:
    texts = cells.map(lambda cell: f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip())
    try:
        dates = pd.to_datetime(texts, format=pattern, errors="coerce", utc="%z" in pattern)
    except (ValueError, re.error) as error:
        raise ValueError(f"{setting('date_format')} is not a valid pattern: {error}.") from None
    if dates.dtype.kind != "M" or dates.dt.tz is not None or not dates.hasnans:
        return dates
    stamps = np.full(len(texts), None, "M8[us]")  # pandas 2 gives up outside 1677 to 2262
    for at, text in enumerate(texts):
        with suppress(ValueError):
            stamps[at] = datetime.strptime(text, pattern)
    return pd.Series(stamps, texts.index)


def _days(texts: list[str], cells: pd.Series, order: str | None, notes: list[str]) -> pd.Index:
    """The days in `texts`, in the order of fields that fits them."""
    parsed = [date_text.fields(text) for text in texts]
    shapes = {found[0] for found in parsed if found}
    if shapes & {"nM", "Mn"}:
        _refuse_days_without_years(parsed, cells)
    if order or not shapes & {"nnY", "nnn"}:
        return _in_order(parsed, order or "dmy")
    readings = {order: _in_order(parsed, order) for order in ORDERS}
    if any(re.fullmatch(r"\d+\.\d+\.\d+", text) for text in texts):
        del readings["mdy"]  # no country writes the month first with points
    fewest = min(days.isna().sum() for days in readings.values())
    readings = {order: days for order, days in readings.items() if days.isna().sum() == fewest}
    even = [order for order, days in readings.items() if _is_even(days)]
    best, *others = sorted(readings, key=lambda o: (o not in even, _sparseness(readings[o])))
    rivals = [order for order in others if not readings[order].equals(readings[best])]
    if not rivals:
        return readings[best]
    at = int(np.argmax((readings[best] != readings[rivals[0]]) & readings[best].notna()))
    is_alone = best in even and rivals[0] not in even
    if is_alone or _sparseness(readings[rivals[0]]) > CLEAR_LEAD * _sparseness(readings[best]):
        notes.append(
            f"Dates such as {quoted(texts[at])} were read {ORDERS[best]}, which spaces them "
            f"evenly. If that is wrong, pass {setting('date_format', rivals[0])}."
        )
        return readings[best]
    row = cells.index[cells.astype(str).str.contains(texts[at], regex=False)][0]
    choices = " or ".join(
        f"{setting('date_format', order)} for {moment(readings[order][at])}"
        for order in (best, rivals[0])
    )
    raise ValueError(
        f"The date {quoted(texts[at])} in row {row} could be {ORDERS[best]} or "
        f"{ORDERS[rivals[0]]}. Pass {choices}."
    )


def _in_order(parsed: list[date_text.Fields | None], order: str) -> pd.DatetimeIndex:
    parts = [date_text.year_month_day(found, order) if found else (0, 0, 0) for found in parsed]
    year, month, day = np.array(parts).T
    short = (year < 100) & (month > 0)
    if short.any():
        # The series ends where the two-digit years leave their widest hole, so 99 runs on to 00.
        used = np.unique(year[short])
        last = used[np.argmax(np.diff(used, append=used[0] + 100))]
        century = 2000 if last < CENTURY_PIVOT else 1900
        year = np.where(short, century + last - (last - year) % 100, year)
    return from_parts(year, month, day)


def _is_even(days: pd.DatetimeIndex) -> bool:
    """Whether distinct days run one way at one step, with few of them absent."""
    days = days.dropna()
    if len(days) < 3 or not (days.is_monotonic_increasing or days.is_monotonic_decreasing):
        return False
    try:
        return len(days) >= SOUND_SHARE * len(of_dates(days.unique().sort_values()).index)
    except ValueError:
        return False


def _sparseness(days: pd.DatetimeIndex) -> float:
    """The mean step over the usual step: 1 for an even calendar, more for one with holes."""
    steps = np.abs(np.diff(days.dropna().to_numpy()).astype(float))
    return float(steps.mean() / np.median(steps)) if len(steps) and np.median(steps) else np.inf


def _refuse_days_without_years(parsed: list[date_text.Fields | None], cells: pd.Series) -> None:
    """In Jan-24, Feb-24 the number is a year. In Jan-24, Jan-25, Jan-26 it may be a day."""
    months = [date_text.year_month_day(found, "dmy")[1] for found in parsed if found]
    if 2 * np.count_nonzero(np.diff(months)) < len(months) - 1:
        raise ValueError(
            f"Dates such as {quoted(cells.dropna().iloc[0])} seem to have no year. Add it, give "
            f"their pattern with {setting('date_format')}, or pass {setting('time', 'none')}."
        )


def _with_offsets(wall: pd.Series, offsets: np.ndarray) -> pd.Series:
    stated = np.unique(offsets[~np.isnan(offsets)])
    if not len(stated) or np.abs(stated).max() >= DAY:
        return wall.where(np.isnan(offsets))
    if len(stated) == 1:
        return wall.dt.tz_localize(timezone(timedelta(seconds=stated[0])))
    # Days that all begin at the same local hour are days, whatever the clocks did.
    if (wall - wall.dt.normalize()).nunique() == 1:
        return wall
    return (wall - to_duration(offsets).to_numpy()).dt.tz_localize("UTC")
