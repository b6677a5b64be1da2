"""The figures of a search. Each takes its tables, the name of the error, and the axes."""

from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from dynsys.result import CHOSEN, DATA, FAINT, Axes, plain_log_ticks
from genetic.family import FAMILIES

MAX_TICKS = 12


def front(
    history: pd.DataFrame, best: pd.DataFrame, winners: pd.DataFrame, error: str, ax: Axes
) -> None:
    for family, rows, colour in _by_family(history):
        ax.scatter(rows.parameters, rows.error, 12, colour, alpha=0.6, linewidths=0, label=family)
    ax.step(best.parameters, best.error, "k", where="post", lw=1, label="front")
    winners = winners[winners.evolved]
    ax.scatter(winners.parameters, winners.error, s=60, fc="none", ec="k", label="winners")
    _scale(ax, "x", history.dropna(subset="error").parameters, "weights")
    _scale(ax, "y", history.error, error)
    ax.legend(fontsize="x-small", ncols=2)


def progress(history: pd.DataFrame, other: float, error: str, ax: Axes) -> None:
    best = history.groupby("generation").error.min().cummin()
    ax.scatter(history.generation, history.error, s=8, c="0.7", label="networks")
    ax.plot(best.index, best, marker=".", label="best so far")
    if np.isfinite(other):
        ax.axhline(other, color="C1", ls="--", label="best other model")
    _by_generation(ax, history.error, error)


def families(history: pd.DataFrame, error: str, ax: Axes) -> None:
    most = history.groupby(["family", "generation"]).size().max()
    for family, rows, colour in _by_family(history):
        each = rows.groupby("generation").error.agg(["min", "size"])
        best = each["min"].cummin().ffill()
        ax.plot(best.index, best, c=colour, lw=1.2, label=f"{family} ({len(rows)})")
        ax.scatter(best.index, best, 90 * each["size"] / most, colour, linewidths=0)
    _by_generation(ax, history.error, f"best {error}")
    if len(history):
        ax.legend(
            fontsize="x-small", ncols=2, title="family (candidates)", title_fontsize="x-small"
        )


def importances(shares: pd.Series, ax: Axes) -> None:
    ax.barh(shares.index[::-1], shares[::-1], color=DATA)
    ax.set(xlabel="importance")


def gene(history: pd.DataFrame, name: str, error: str, ax: Axes) -> None:
    """The values stand evenly, in order of size."""
    history = history.assign(value=history[name].map(_label))
    order = sorted(set(zip(history[name].map(_size), history.value, strict=True)))
    places = {label: place for place, (_, label) in enumerate(order)}
    spread = np.random.default_rng(0).uniform(-0.2, 0.2, len(history))
    history = history.assign(place=history.value.map(places) + spread)
    for family, rows, colour in _by_family(history):
        ax.scatter(rows.place, rows.error, 14, colour, alpha=0.7, linewidths=0, label=family)
    best = history.groupby("value").error.min()
    ax.scatter(best.index.map(places), best, 160, "k", marker="_", linewidths=1, label="best")
    shown = list(places)[:: -(-len(places) // MAX_TICKS) or 1]
    slanted: dict[str, Any] = {"rotation": 45, "ha": "right"} if len("".join(shown)) > 24 else {}
    ax.set_xticks([places[label] for label in shown], shown, parse_math=False, **slanted)
    ax.set_xlabel(name)
    _scale(ax, "y", history.error, error)
    ax.legend(fontsize="x-small", ncols=2)


def lineage(line: pd.DataFrame, error: str, ax: Axes) -> None:
    steps, changes = np.arange(len(line)), [line.name.iloc[0], *line.change[1:]]
    ax.plot(line.error, steps, "-o", c=FAINT, mfc=DATA, mec=DATA, ms=4)
    ax.plot(line.error.iloc[-1], steps[-1], "o", c=CHOSEN)
    labels = [fill(f"{id}: {text}", 40) for id, text in zip(line.index, changes, strict=True)]
    ax.set_yticks(steps, labels, fontsize="x-small", parse_math=False)
    ax.invert_yaxis()
    ax.locator_params(axis="x", nbins=4)
    _scale(ax, "x", line.error, error)


def sensitivity(slopes: pd.Series, ax: Axes) -> None:
    for name, own in slopes.groupby("input", sort=False):
        ax.plot(own.droplevel("input"), "o", ms=4, label=str(name).replace("$", r"\$"))
    ax.set(xlabel="lag", ylabel="sensitivity", ylim=(0, None))
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)


def _by_family(history: pd.DataFrame) -> list[tuple[str, pd.DataFrame, str]]:
    """A family has one colour in every figure."""
    names = list(dict.fromkeys([*FAMILIES, *sorted(history.family)]))
    groups = dict(list(history.groupby("family")))
    return [(name, groups[name], f"C{n}") for n, name in enumerate(names) if name in groups]


def _by_generation(ax: Axes, errors: pd.Series, label: str) -> None:
    ax.set_xlabel("generation")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    _scale(ax, "y", errors, label)


def _scale(ax: Axes, which: str, values: pd.Series, label: str) -> None:
    """Logarithmic, unless the values reach zero or are all alike."""
    axis = getattr(ax, f"{which}axis")
    axis.set_label_text(label, parse_math=False)
    low, high = getattr(ax.dataLim, f"interval{which}")
    if values.min() > 0 and high > 3 * low > 0:
        ax.set(**{f"{which}scale": "log"})
        plain_log_ticks(axis)


def _label(value: Any) -> str:
    if isinstance(value, tuple):
        return "-".join(map(str, value)) or "none"
    return "none" if pd.isna(value) else f"{value:g}" if isinstance(value, float) else str(value)


def _size(value: Any) -> float:
    numbers = [each for each in np.ravel(value).tolist() if isinstance(each, int | float)]
    return float(np.nan_to_num(sum(numbers), nan=-np.inf)) if value is not None else -np.inf
