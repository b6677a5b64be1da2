"""Repeated trials in one table: their rows, and the Table that they make together."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dynsys.timeaxis.spacing import NOTICEABLE
from lagwise.tables.table import Table
from lagwise.tables.timeline import Timeline
from lagwise.tables.wording import counted, quoted, setting

# A fault that every trial has is told for so many of them.
MOST_WARNINGS = 6


def split(labels: pd.Series) -> list[tuple[str, pd.Index]]:
    """The label and the rows of each trial. A label may stand in its trial's first row alone."""
    labels = labels.mask(labels == "")
    if pd.isna(labels.iloc[0]):
        raise ValueError(f"Row {labels.index[0]} has no label of its trial. Fill it in.")
    codes, distinct = pd.factorize(labels.ffill())
    if len(distinct) == len(codes):
        raise ValueError(
            f"Every row has a label of its own in {quoted(labels.name)}, so no trial has two "
            f"samples. Name the column that labels whole trials with {setting('trials')}."
        )
    order = np.arange(len(codes))
    if np.mean(np.diff(codes) != 0) > 0.5:  # sorted by time, so the trials take turns
        order = codes.argsort(kind="stable")
    runs = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    return [(distinct[codes[run[0]]], labels.index[run]) for run in runs]


def joined(trials: Sequence[tuple[str, Timeline, Table]], column: str) -> Table:
    """The trials end to end. Each keeps its own times, and all must have one step."""
    labels, _, tables = zip(*trials, strict=True)
    first, longest, _ = max(trials, key=lambda trial: len(trial[2].y))
    for label, timeline, table in trials:
        is_close = np.isclose(timeline.dt or np.nan, longest.dt or np.nan, NOTICEABLE, 0)
        if len(table.y) > 1 and timeline.step != longest.step and not is_close:
            raise ValueError(
                f"Trial {quoted(label)} has a step of {timeline.step}, and trial {quoted(first)} "
                f"one of {longest.step}. Resample them all with {setting('step')}."
            )
    y, lengths = pd.concat([table.y for table in tables]), [len(table.y) for table in tables]
    shared = set.intersection(*(set(table.warnings) for table in tables))
    own = [
        f"Trial {quoted(label)}: {line}"
        for label, table in zip(labels, tables, strict=True)
        for line in table.warnings
        if line not in shared
    ]
    if len(own) > MOST_WARNINGS:
        own[MOST_WARNINGS:] = [f"There are {len(own) - MOST_WARNINGS:,} more warnings on trials."]
    last, gaps = tables[-1], int(pd.DataFrame(y).isna().any(axis="columns").sum())
    sizes = " to ".join(f"{size:,}" for size in sorted({min(lengths), max(lengths)}))
    facts = [f"{counted(len(tables), 'trial')} of {sizes} samples"]
    facts += [f"step {longest.step}"] if longest.step else []
    facts.append(counted(gaps, "gap") if gaps else "no gaps")
    return replace(
        last,
        y=y,
        X=None if last.X is None else pd.concat([table.X for table in tables]),
        trials=pd.Series(np.repeat(labels, lengths), y.index, dtype=object, name=column),
        dt=longest.dt,
        summary=f"Read {quoted(last.name)} from {last.source}: {', '.join(facts)}.",
        warnings=(*(line for line in last.warnings if line in shared), *own),
    )
