"""Dates for rows that are labelled with a year and a week."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from dynsys.timeaxis.spacing import listed, moment, rows
from lagwise.tables.wording import setting

WEEKS = 52


def week_dates(labels: pd.Series, merge: bool, warnings: list[str]) -> pd.Series:
    """The Monday of each row, from labels that are 100 * year + week.

    ISO weeks get their own dates. Firms number weeks in other ways too, and then the weeks are
    counted back from the last, whose date matters most to a forecast. Unless rows are to `merge`,
    a number that is used twice running stands for two weeks.
    """
    forwards = labels if labels.iloc[0] <= labels.iloc[-1] else labels[::-1]
    ordered = forwards.sort_values(kind="stable")
    year, week = np.divmod(ordered.to_numpy(dtype=int), 100)
    years = np.arange(year[0], year[-1] + 1)
    lengths = np.array([date(one, 12, 28).isocalendar().week for one in years])
    if len(odd := ordered[(week == 0) | (week > lengths[year - year[0]])]):
        lengths = WEEKS + np.isin(years, year[week == 53]) + np.isin(years + 1, year[week == 0])
    steps = np.diff((np.cumsum(lengths) - lengths)[year - year[0]] + week)

    # A firm's calendar may repeat a week's number to stay in step, but hardly twice a year.
    doubled = np.flatnonzero(steps == 0)
    running = np.abs(np.diff(labels.index.get_indexer(ordered.index)))[doubled] == 1
    if len(doubled) and not merge and running.all() and len(set(year[doubled])) == len(doubled):
        steps[doubled] = 1
        # In 30, 30, 32 the second 30 is the absent 31.
        following = doubled[doubled + 1 < len(steps)] + 1
        steps[following] = np.maximum(steps[following] - 1, 1)
        places = (
            f"{label(ordered.iloc[at])} ({rows(sorted(ordered.index[at : at + 2]))})"
            for at in doubled
        )
        warnings.append(
            f"Two rows are labelled {listed(places, len(doubled))}. Both were kept, as successive "
            f"weeks; to merge them, pass {setting('aggregate', 'sum')}."
        )
    last = pd.Timestamp(date.fromisocalendar(year[-1], 1, 1) + timedelta(weeks=int(week[-1]) - 1))
    back = steps.sum() - np.concatenate([[0], np.cumsum(steps)])
    mondays = pd.Series(last - pd.TimedeltaIndex((7 * back).astype("m8[D]")), index=ordered.index)
    if len(odd):
        warnings.append(
            f"The ISO calendar has no {label(odd.iloc[0])} (row {odd.index[0]}), so the weeks were "
            f"dated by counting back from the last, {moment(last)}."
        )
    return mondays.loc[labels.index]


def label(number: float) -> str:
    """A label in words.

    >>> label(200230)
    'week 30 of 2002'
    """
    return f"week {int(number) % 100} of {int(number) // 100}"
