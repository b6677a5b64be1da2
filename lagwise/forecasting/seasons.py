"""The seasons of a series: which it has, and what the calendar calls them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import dynsys
from dynsys.linear.harmonics import season_p_value, without_season
from dynsys.recording import Recording
from dynsys.series import Floats, bridge_gaps
from dynsys.timeaxis.calendar import DAY, as_dates, day_and_week, step_of
from lagwise.diagnosis import Diagnosis
from nets.transforms.seasons import as_seasons

YEAR = 365.25
EXPECTED = ("daily", "weekly", "yearly")  # an hour or a month is often a mere harmonic of these
UNITS = {"hourly": "an hour", "daily": "a day", "weekly": "a week", "yearly": "a year"}
MATCH = 0.03  # a measured period this near another is that one
# The calendar's seasons are tested at this level over the number of cycles, within these bounds:
# a short series gets the benefit of the doubt, and in a long one a real season is unmistakable.
DOUBT, LEVELS = 0.5, (0.001, 0.1)
SEARCHED_LEVEL = 1e-4  # for a period that was picked from many
DAYS_IN_A_WEEK = (5, 7)
SHORTEST_DAY = 12  # steps; a fifth or a seventh of a shorter season is only its harmonic
MIN_POINTS_FOR_ANOTHER = 200
MOST_VALUES = 50_000


def seasons_of(history: Recording, diagnosis: Diagnosis | None) -> tuple[float, ...]:
    """The calendar's and the measured seasons that the series bears out, shortest first."""
    y = bridge_gaps(history.values[history.stretches[-1], 0][-MOST_VALUES:])
    y = np.log(y) if y.min() > 0 else y
    expected = expected_seasons(history.axis.dates)
    levels = {season: float(np.clip(DOUBT * season / len(y), *LEVELS)) for season in expected}
    measured = diagnosis.season if diagnosis else None
    is_chaotic = bool(diagnosis and diagnosis.verdict == "chaotic")
    if measured and measured.period:
        period = _matched(measured.period, expected)
        is_harmonic = any(_divides(period, season) for season in _borne_out(y, levels))
        if period in expected or not is_harmonic:
            trusted = measured.reliable and not is_chaotic
            levels[period] = np.inf if trusted else levels.get(period, SEARCHED_LEVEL)
        if not expected:
            levels = dict.fromkeys(_relatives(period), SEARCHED_LEVEL) | levels
    found = _borne_out(y, levels)
    is_stochastic = not diagnosis or diagnosis.verdict not in ("chaotic", "regular")
    if found and is_stochastic and len(y) >= MIN_POINTS_FOR_ANOTHER:
        found = _borne_out(y, _left_over(y, found) | levels)
    # A chaotic cycle may keep its phase for a while. A calendar keeps it for good.
    is_wandering = is_chaotic and len(found) == 1 and found[0] not in expected
    return () if is_wandering else as_seasons(found)


def expected_seasons(dates: pd.Index | None) -> tuple[float, ...]:
    """The steps in a day, a week and a year, as far as each has two or more."""
    lengths = _calendar(dates)
    return as_seasons([lengths[word] for word in EXPECTED if word in lengths])


def season_name(season: float, dates: pd.Index | None) -> str | None:
    """Such as "weekly"; None if the calendar has no word for it."""
    near = (word for word, steps in _calendar(dates).items() if abs(season / steps - 1) < MATCH)
    return next(near, None)


def in_words(seasons: Sequence[float], dates: pd.Index | None) -> str:
    """Such as "daily and weekly", or without dates "48-step and 336-step"."""
    return listed([season_name(s, dates) or f"{round(s, 2):g}-step" for s in seasons])


def about_calendar(seasons: Sequence[float], index: Any, holidays: str | None) -> list[str]:
    """A sentence on what the forecast allows for, if anything."""
    words = in_words(seasons, as_dates(index))
    parts = [f"the {words} season{'s' * (len(seasons) > 1)}"] * bool(seasons)
    parts += [f"the public holidays of {holidays.upper()}"] if holidays else []
    return [f"The forecast allows for {', and '.join(parts)}."] if parts else []


def rule_name(lag: int, dates: pd.Index | None) -> str:
    """What a naive rule repeats, such as "value a week before"."""
    if lag == 1:
        return "last value"
    lengths = _calendar(dates)
    for word, unit in UNITS.items():
        if word in lengths and round(lengths[word]) == lag:
            return f"value {unit} before"
    weeks = lag / lengths.get("weekly", np.nan)
    return f"value {weeks:g} weeks before" if weeks % 1 == 0 else f"value {lag:,} steps before"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _calendar(dates: pd.Index | None) -> dict[str, float]:
    """The steps in each cycle of the calendar."""
    if dates is None:
        return {}
    step, (day, week) = step_of(dates) / DAY, day_and_week(dates)
    year = 12 / round(12 * step / YEAR) if step >= 28 else week * YEAR / 7
    lengths = {"hourly": 1 / (24 * step), "daily": day, "weekly": week}
    lengths |= {"monthly": year / 12, "quarterly": year / 4, "yearly": year}
    return {word: round(steps, 6) for word, steps in lengths.items() if steps >= 2}


def _borne_out(y: Floats, levels: dict[float, float]) -> tuple[float, ...]:
    """The seasons that pass the test at their level, each beside the shorter ones that did."""
    found: list[float] = []
    for season in sorted(levels):
        if season_p_value(y, season, found) < levels[season]:
            found.append(season)
    return tuple(found)


def _relatives(period: float) -> list[float]:
    """Without dates: the seasons that would go with `period`, if it were a day or a week."""
    days = [period / days for days in DAYS_IN_A_WEEK if period >= SHORTEST_DAY * days]
    weeks = [period * days for days in DAYS_IN_A_WEEK]
    year = [YEAR] if period == 7 else []
    return [] if period % 1 else [s for s in days + weeks if not s % 1] + year


def _left_over(y: Floats, found: Sequence[float]) -> dict[float, float]:
    """One more season, if what the others leave has one."""
    for season in found:
        y = without_season(y, season)
    if np.ptp(y) == 0 or not (other := dynsys.seasonal_period(y)).period or not other.reliable:
        return {}
    period = _matched(other.period, found)
    return {} if any(_divides(period, season) for season in found) else {period: SEARCHED_LEVEL}


def _matched(period: float, known: Sequence[float]) -> float:
    return next((season for season in known if abs(period / season - 1) < MATCH), period)


def _divides(period: float, season: float) -> bool:
    """Whether `period` is `season`, or one of its first harmonics."""
    return any(abs(period * k / season - 1) < MATCH for k in range(1, 7))
