"""The one policy for time: sort the rows, find their step, and give each row its slot."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from dynsys.timeaxis.dated import hertz
from dynsys.timeaxis.rounding import unrounded
from dynsys.timeaxis.spacing import NOTICEABLE, Spacing, UnevenError, counted, listed, moment, rows
from dynsys.timeaxis.steps import find_spacing


@dataclass(frozen=True)
class Timeline:
    """`slots` gives the position in `index` of each row. It is indexed by row, in time's order.

    `step` is in words, `dt` a number and `fs` in hertz. The `late` rows were out of order, and the
    `moved` ones are not quite at the times of their slots. `trials` has a label and slots for each.

    What is odd is said as a predicate, of a table or of an index. Times that allow no even axis
    have a `fault`, for which a file is refused and a pandas object is taken row by row.
    """

    index: pd.Index
    slots: pd.Series
    step: str | None = None
    dt: float | None = None
    fs: float | None = None
    newest_first: bool = False
    late: Sequence[Any] = ()
    moved: Sequence[Any] = ()
    fault: str = ""
    trials: Sequence[tuple[Any, slice]] = ()

    def doubts(self, moved: str = "", gaps: str = "") -> Iterator[str]:
        """What was mended, each followed by the advice for `moved` times or for `gaps`."""
        if len(self.late):
            yield f"is out of order at {rows(self.late)}, so its rows were sorted"
        if len(self.moved):
            off = f"has times off the even step of {self.step} in {rows(self.moved)}"
            yield f"{off}, which were moved onto it{moved}"
        lengths = np.diff(slots := self.slots.to_numpy()) - 1
        if len(holes := np.flatnonzero(lengths > 0)):
            places = (
                f"{lengths[at]:,} from {moment(self.index[slots[at] + 1])} (after row {row})"
                for at, row in zip(holes, self.slots.index[holes], strict=True)
            )
            total = lengths[holes].sum()
            left = f"left as {'a gap' if total == 1 else 'gaps'}: {listed(places, len(holes))}"
            yield f"has no row for {counted(total, 'time')}, {left}{gaps}"

    @property
    def repeats(self) -> str:
        """Which rows share a slot, if any do."""
        slots, numbers = self.slots.to_numpy(), self.slots.index
        shared = np.unique(slots[1:][slots[1:] == slots[:-1]])
        places = (f"{moment(self.index[at])} ({rows(numbers[slots == at])})" for at in shared)
        found = listed(places, len(shared), most=3)
        return found and f"has several rows at the same time: {found}"


def lay_out(
    times: pd.Series,
    spacing_of: Callable[[pd.Index], Spacing] = find_spacing,
    unround: Callable[[pd.Index], pd.Index] = unrounded,
    merge: bool = True,
) -> Timeline:
    """Lay `times`, which are indexed by row, on the steps that `spacing_of` finds for them.

    With `merge`, rows that have the same time share a slot. Otherwise they are a fault.

    >>> lay_out(pd.Series([4.0, 2.0, 1.0])).slots.to_dict()
    {2: 0, 1: 1, 0: 3}
    """
    newest_first = is_newest_first(times)
    ordered, late = times.iloc[::-1] if newest_first else times, ()
    if not ordered.is_monotonic_increasing:
        ordered, late = ordered.sort_values(kind="stable"), ordered.index[ordered < ordered.shift()]
    stamps = unround(pd.Index(ordered))
    is_new = np.append(True, stamps[1:] != stamps[:-1])
    distinct, firsts, ranks = stamps[is_new], ordered.index[is_new], np.cumsum(is_new) - 1
    if not merge and not is_new.all():
        fault = Timeline(distinct, pd.Series(ranks, ordered.index)).repeats
        # Repeats out of order are several series, one after another.
        return _in_turn(times if len(late) else ordered, fault=fault)
    try:
        found = spacing_of(distinct)
    except UnevenError as error:
        return _in_turn(ordered, late=late, fault=_uneven(error, distinct, firsts))
    index, slots = found.index.rename(times.name), pd.Series(found.slots[ranks], ordered.index)
    dt, moved = found.step if isinstance(found.step, float) else None, firsts.take(found.moved)
    return Timeline(index, slots, found.words, dt, hertz(index), newest_first, late, moved)


def _in_turn(labels: pd.Series, **fields: Any) -> Timeline:
    """A slot for each row, as they come."""
    return Timeline(pd.Index(labels), pd.Series(np.arange(len(labels)), labels.index), **fields)


def joined(trials: Iterable[tuple[Any, Timeline]]) -> Timeline:
    """Labelled trials, end to end. Each keeps its own times, and all must have one step."""
    labels, parts = zip(*trials, strict=True)
    longest = max(parts, key=lambda part: len(part.index))
    faults = [part.fault for part in parts if part.fault] + [
        f"has a step of {part.step} in trial '{label}', and one of {longest.step} in its longest"
        for label, part in zip(labels, parts, strict=True)
        if len(part.index) > 1 and part.step != longest.step
        if not np.isclose(part.dt or np.nan, longest.dt or np.nan, NOTICEABLE, 0)
    ]
    edges = np.cumsum([0, *(len(part.index) for part in parts)])
    whole = replace(longest, trials=list(zip(labels, map(slice, edges, edges[1:]), strict=False)))
    if len(parts) == 1:
        return whole
    return replace(
        whole,
        index=parts[0].index.append([part.index for part in parts[1:]]),
        slots=pd.concat(part.slots + edge for part, edge in zip(parts, edges, strict=False)),
        late=[row for part in parts for row in part.late],
        moved=[row for part in parts for row in part.moved],
        fault=next(iter(faults), ""),
    )


def is_newest_first(times: pd.Series) -> bool:
    """Whether more of the times fall than rise."""
    if times.is_monotonic_increasing:
        return False
    return bool((times < times.shift()).sum() > (times > times.shift()).sum())


def _uneven(error: UnevenError, times: pd.Index, numbers: pd.Index) -> str:
    if len(error.positions):
        at, where = error.positions[0], f" at {rows(numbers[error.positions])}"
    else:
        at, where = np.argmax(times[1:] - times[:-1]) + 1, ", or is nearly all gaps"
    return (
        f"is not evenly spaced{where}: {moment(times[at])} (row {numbers[at]}) follows "
        f"{moment(times[at - 1])}, and the step should be {error.words}"
    )
