"""What reading gives: a series with its drivers, or the reason why there is none."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """One series, evenly spaced, and what came with it.

    Attributes
    ----------
    y
        The values, with NaN at gaps: a Series, or a DataFrame of several channels. The index holds
        dates, the numbers of a time column, or positions.
    name
        The series' id in a long table, or else the name of its column.
    source
        The short name of the file or example.
    summary
        One line that says what was read.
    X
        The drivers, row for row with `y`.
    future
        The drivers in the rows that follow the last value.
    dt
        The step of a numeric time column or of a generated example.
    credit
        Whom an example comes from.
    warnings
        What was odd in the file, and what was done about it.
    trials
        The label of each row's trial, if a column of them was named.
    fs
        The sampling rate in hertz, if the file gives it, or the unit of its times.
    units
        The unit of each column, where a row under the names gives it.
    """

    y: pd.Series | pd.DataFrame
    name: str
    source: str
    summary: str
    X: pd.DataFrame | None = None
    future: pd.DataFrame | None = None
    dt: float | None = None
    credit: str | None = None
    warnings: tuple[str, ...] = ()
    trials: pd.Series | None = None
    fs: float | None = None
    units: dict[str, str] = field(default_factory=dict)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        """
        from lagwise.report.charts import draw_channels  # reading a file needs no matplotlib

        label = partial(with_unit, self.units)
        y = self.y if self.trials is None else self.y.reset_index(drop=True)
        frame = pd.DataFrame(y).rename(columns=label).rename_axis(label(y.index.name))
        return draw_channels([channel for _, channel in frame.items()], ax)

    def _repr_html_(self) -> str:
        lines = "".join(f"<p>{escape(line)}</p>" for line in repr(self).splitlines())
        return lines + pd.concat([self.trials, self.y, self.X], axis=1).to_html(max_rows=6)

    def __repr__(self) -> str:
        return "\n".join([self.summary, *(f"Warning: {line}" for line in self.warnings)])


@dataclass(frozen=True)
class Unreadable:
    """A series that could not be read, in a file whose other series may be sound.

    Attributes
    ----------
    name, reason
        The series' id or column, and why it could not be read.
    """

    name: str
    reason: str


def with_unit(units: Mapping[str, str], name: Any) -> Any:
    """The label of a column's axis."""
    return f"{name} ({units[name]})" if name in units and not name.endswith((")", "]")) else name
