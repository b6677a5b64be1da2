"""Cut a history down to its end, or lead it in with the training series."""

from dataclasses import replace

import numpy as np

from nets.history import History


def latest(history: History, count: int) -> History:
    """The end of `history` that holds its last `count` known values."""
    known = np.flatnonzero(~np.isnan(history.y))
    return history[int(known[-count]) :] if len(known) > count else history


def continued(training: History, history: History, start: int) -> History:
    """`history`, led in by the training values from the time `start` up to its own first.

    A recursion's state is known only at `start`. Any steps that neither series covers are a gap.
    """
    lead = np.full(max(history.start - start, 0), np.nan)
    known = training.y[start - training.start :][: len(lead)]
    lead[: len(known)] = known
    return replace(history, y=np.concatenate([lead, history.y]), start=history.start - len(lead))
