"""The step of times that are plain numbers."""

import numpy as np
import pandas as pd

from dynsys.timeaxis.spacing import FEWEST_ROWS, NOTICEABLE, Spacing, count_steps

# A clock that wanders keeps to a band this many steps wide. A skipped row makes the band a whole
# step wide, once there are enough rows to show it.
WANDERING_BAND = 0.85


def of_numbers(values: np.ndarray) -> Spacing:
    """The spacing of sorted, distinct numbers."""
    if len(values) == 1:
        return Spacing(pd.Index(values), np.zeros(1, int), "1", 1.0)
    slots = np.arange(len(values))
    step = (values[-1] - values[0]) / slots[-1]
    band = np.ptp(values - step * slots)
    wanders = len(values) >= FEWEST_ROWS and band <= WANDERING_BAND * step
    if band > NOTICEABLE * step and not (wanders and (values % 1).any()):
        slots = count_steps(np.diff(values), lambda usual: f"{usual:.6g}")
        step = (values[-1] - values[0]) / slots[-1]
        band = np.ptp(values - step * slots)
    slack = max(band, 1e-9 * step) / slots[-1]
    step = next(simple for simple in simple_steps(step) if abs(simple - step) <= slack)
    index = number_index(values[0], step, slots[-1] + 1)
    errors = np.abs(values - index.to_numpy()[slots])
    moved = errors > NOTICEABLE * step
    if moved.any():
        moved &= errors > 0.99 * resolution(values)
    return Spacing(index, slots, f"{step:.6g}", step, np.flatnonzero(moved))


def simple_steps(step: float) -> list[float]:
    """The steps that may have been meant, simplest first: short numbers, or one over a rate."""
    short = [float(f"{step:.{digits}g}") for digits in range(1, 18)]
    return [*short[:2], 1 / max(1, round(1 / max(step, 1e-18))), *short[2:]]


def resolution(values: np.ndarray) -> float:
    """The last place to which sorted values were printed or stored, where they are largest."""
    end = values[-200:] if abs(values[-1]) >= abs(values[0]) else values[:200]
    largest = np.abs(end).max()
    for place in 10.0 ** -np.arange(16):
        if np.abs(end - np.rint(end / place) * place).max() <= 4 * np.spacing(largest):
            break
    if place < 1e-7 * largest < 1e30 and np.array_equal(end, end.astype(np.float32)):
        return min(1.0, float(np.spacing(np.float32(largest))))
    return float(place)


def number_index(first: float, step: float, length: int) -> pd.Index:
    """`length` even times."""
    values = first + step * np.arange(length)
    if first % 1 == 0 and step % 1 == 0 and max(abs(first), abs(values[-1])) < 2**53:
        return pd.Index(values.astype(np.int64), copy=False)
    # 0.1 * 3 should read 0.3.
    decimals = 9 - int(np.floor(np.log10(step)))
    return pd.Index(values.round(decimals) if abs(decimals) < 100 else values, copy=False)
