"""Time stamps that were printed with too few digits for their step.

800 Hz at three decimals reads 0.000, 0.001, 0.003, 0.004, 0.005, 0.006, 0.007, 0.009. The long
steps look like gaps, but they come regularly: every stamp lies within one last place of a line.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from dynsys.timeaxis.dated import seconds
from dynsys.timeaxis.numeric import resolution, simple_steps
from dynsys.timeaxis.spacing import FEWEST_ROWS, JITTER, MOST_SLOTS_PER_ROW, low_median

# One gap or doubled row fits a rounded clock as well. So many odd steps must fall into line.
FEWEST_ODD_STEPS = 4
# A step that is not a simple number is estimated, and its error widens the band.
BAND = 1.02
MOST_CUTS = 25


def unrounded(times: pd.Index, stated: float | None = None) -> pd.Index:
    """The even times that sorted stamps were rounded from, or else the stamps themselves.

    `stated` is a step known from elsewhere, in seconds if the times are dates. Whole numbers count
    things such as years, so a skipped one is a gap, unless their name is a fraction of a second.

    >>> stamps = pd.Index(np.round(np.arange(40) / 800, 3))
    >>> unrounded(stamps)[:3].tolist()
    [0.0, 0.00125, 0.0025]
    """
    if len(times) < FEWEST_ROWS:
        return times
    if not isinstance(times, pd.DatetimeIndex):
        ticks = r"(?i)(?<![a-z])([numμµ]s(ec)?|(milli|micro)s(econds)?)\b"
        elapsed = _elapsed(times.to_numpy(float), stated, not re.search(ticks, str(times.name)))
        return times if elapsed is None else pd.Index(times[0] + elapsed)
    elapsed = _elapsed(seconds(times), stated, counts=True)
    if elapsed is None:
        return times
    return times[0] + pd.TimedeltaIndex(np.rint(elapsed * 1e6).astype("m8[us]"))


def _elapsed(values: np.ndarray, stated: float | None, counts: bool) -> np.ndarray | None:
    """The true time since the first stamp, if rounding explains the stamps."""
    place, span = resolution(values), values[-1] - values[0]
    mean, rows = span / (len(values) - 1), np.arange(len(values))
    if not 0 < mean < MOST_SLOTS_PER_ROW * place / JITTER:
        return None
    gaps = np.diff(values)
    if np.ptp(gaps) < place / 2:
        return None

    def fits(step: float, slots: np.ndarray) -> bool:
        return bool(np.ptp(values - step * slots) <= BAND * place + 4 * np.spacing(span))

    if stated and fits(stated, rows):
        return stated * rows
    usual = low_median(gaps)
    near = gaps[np.abs(gaps - usual) < 1.5 * place]
    odd = np.count_nonzero(np.abs(near - usual) > 0.01 * place)
    if odd < FEWEST_ODD_STEPS or (counts and place == 1 and near.min() < 2):
        return None
    # Each time twice over is two series more likely than one at twice the rate.
    if not gaps.all() and np.ptp(np.unique(values, return_counts=True)[1]) == 0:
        return None
    centred = rows - rows.mean()
    slope = float(centred @ (values - values[0]) / (centred @ centred))
    for step in (*simple_steps(slope)[:5], slope):
        if fits(step, rows):
            return step * rows
    # With real gaps the line cannot be fitted, but a simple rate can be tried.
    rate = 1 / near.mean() if near.any() else 1 / mean
    rates = [float(f"{rate:.{digits}g}") for digits in (1, 2, 3)] + [2 ** round(np.log2(rate))]
    for step in dict.fromkeys([*filter(None, [stated]), *(1 / one for one in rates)]):
        if BAND * place < step and abs(step * rate - 1) < JITTER / 4:
            for slots in _slots(values, step):
                moves = np.diff(slots)
                is_plausible = moves.min() == 1 and FEWEST_ODD_STEPS * np.sum(moves > 1) <= odd
                if is_plausible and fits(step, slots):
                    return step * slots
    return None


def _slots(values: np.ndarray, step: float) -> Iterator[np.ndarray]:
    """Cut the axis into steps where no stamp lies. Several such places may be equally wide."""
    cycles = (values - values[0]) / step
    phases = np.sort(cycles % 1)
    holes = np.diff(phases, append=phases[0] + 1)
    for at in np.flatnonzero(holes > 0.9 * holes.max())[:MOST_CUTS]:
        slots = np.floor(cycles - phases[at] - holes[at] / 2)
        yield slots - slots[0]
