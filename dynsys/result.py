"""What every diagnostic returns: a frozen record that can judge, draw and export itself."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from html import escape
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar, dataclass_transform

import numpy as np
import pandas as pd

from dynsys.recording import Lags

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
else:  # so that any module can name these without the cost of importing matplotlib
    Axes = Axis = Any

Record = TypeVar("Record")
Shown = Sequence[str | pd.DataFrame]

CHOSEN = "#d1495b"  # the colour of whatever was read from a curve
DATA = "#1f5f8b"
FAINT = "#9aa5b1"
FIGURE_SIZE = (5.2, 3.6)
TIME_UNITS = {"nanosecond": 1e-9, "microsecond": 1e-6, "millisecond": 1e-3, "second": 1}
TIME_UNITS |= {"minute": 60, "hour": 3600, "day": 86_400}

# Marks a field that grows with the series, which `to_dict` leaves out.
BULKY = {"bulky": True}


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(field,))
def record(cls: type[Record]) -> type[Record]:
    """Make a class a frozen, keyword-only dataclass that keeps its inherited repr."""
    return dataclass(frozen=True, kw_only=True, repr=False, eq=False)(cls)


class Displayed:
    """Something that prints, shows in a notebook and draws itself.

    A subclass writes `_shown` and `_draw`. If it is a dataclass, it needs `repr=False`.
    """

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the result: for an estimate, the curve that it was read from.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.
        """
        return on_axes(self._draw, ax)

    def __repr__(self) -> str:
        return "\n".join(
            part if isinstance(part, str) else part.to_string(**_layout(part))
            for part in self._shown()
        )

    def _repr_html_(self) -> str:
        return "".join(
            f"<p>{escape(part)}</p>" if isinstance(part, str) else part.to_html(**_layout(part))
            for part in self._shown()
        )

    def _shown(self) -> Shown:
        """Sentences and tables, in order, as plain text that is not yet escaped."""
        raise NotImplementedError

    def _draw(self, ax: Axes) -> None:
        """Draw on `ax`. Whatever is given a label goes into a legend."""
        raise NotImplementedError


@record
class Result(Displayed):
    """An estimate, and whether to trust it.

    Attributes
    ----------
    reliable : bool
        Whether the estimate passed the method's own checks.
    reason : str
        Why it did not, or a remark on how it was made.
    """

    reliable: bool = True
    reason: str = ""

    _headline: ClassVar[tuple[str, ...]] = ("value",)  # what the repr shows
    _derived: ClassVar[tuple[str, ...]] = ()  # the properties that `to_dict` adds

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __repr__(self) -> str:
        shown = [f"{name}={_brief(getattr(self, name))}" for name in self._headline]
        if not self.reliable:
            shown.append(f"unreliable: {self.reason}")
        return f"{type(self).__name__}({', '.join(shown)})"

    def to_dict(self) -> dict[str, Any]:
        """The estimate, its curve and its settings as strict JSON, with None for NaN."""
        return plain(self)

    def _shown(self) -> Shown:
        rows = {name: _brief(getattr(self, name)) for name in self._headline}
        rows["reliable" if self.reliable else "unreliable"] = self.reason or "yes"
        return [pd.DataFrame({type(self).__name__: rows})]

    def _draw(self, ax: Axes) -> None:
        """A result with no curve shows its reason."""
        ax.text(0.5, 0.5, self.reason, ha="center", va="center", wrap=True, transform=ax.transAxes)
        ax.set_axis_off()


@record
class GeometricResult(Result):
    """An estimate that was read from a state space.

    Attributes
    ----------
    dimension : int
        The coordinates of each point.
    delay, theiler : int
        The delay and the Theiler window, in samples.
    lags : dict
        The channels that were read, by name or by column, each with its lags.
    """

    dimension: int
    delay: int
    theiler: int
    lags: Lags | None = None


@record
class TimedResult(Result):
    """An estimate in units of time.

    Attributes
    ----------
    dt : float
        The time between samples.
    fs : float or None
        The sampling rate in hertz, if it is known. Figures then name the unit of time.
    """

    dt: float
    fs: float | None = None

    @property
    def _time_unit(self) -> str:
        return time_unit(self.dt, self.fs)

    @property
    def _frequency_unit(self) -> tuple[float, str]:
        """The factor from cycles per unit of time to what is shown, and its name."""
        if self.fs and self.fs >= 1:
            return self.dt * self.fs, "Hz"
        return 1.0, f"cycles per {self._time_unit}"


def judged(doubt: str, note: str = "") -> dict[str, Any]:
    """The fields of a result that is reliable unless there is a `doubt`."""
    return {"reliable": not doubt, "reason": doubt or note}


def sampled(read: int, whole: int) -> str:
    """The note of a result that read only a part."""
    return f"read from {read:,} of {whole:,} samples, spread over them all" if read < whole else ""


def on_axes(draw: Callable[[Axes], object], ax: Axes | None) -> Axes:
    """Draw on `ax`, or on a new figure, and add a legend if anything is labelled."""
    draw(ax := axes(ax))
    if ax.get_legend_handles_labels()[0] and ax.get_legend() is None:
        ax.legend(fontsize="small", framealpha=0.85, edgecolor="none")
    return ax


def plain(value: Any) -> Any:
    """Turn records, arrays and NumPy scalars into what `json.dumps` takes without complaint."""
    if is_dataclass(value):
        kept = [item.name for item in fields(value) if not item.metadata.get("bulky")]
        kept += getattr(value, "_derived", ())
        return {name: plain(getattr(value, name)) for name in kept}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def time_unit(dt: float, fs: float | None = None) -> str:
    """What an axis calls one unit of time. A sampling rate in hertz tells how long that is."""
    for name, seconds in TIME_UNITS.items() if fs else ():
        if math.isclose(dt * seconds * (fs or 0), 1, rel_tol=1e-6):
            return name
    return "sample" if dt == 1 else "time unit"


def _layout(table: pd.DataFrame) -> dict[str, Any]:
    """How a table is shown. An index that only numbers the rows is left out."""
    is_labelled = table.index.name is not None or table.index.dtype.kind != "i"
    return {"index": is_labelled, "float_format": _brief, "na_rep": "", "max_rows": 60}


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray | tuple):
        return f"({', '.join(_brief(item) for item in value)})"
    return f"{value:.4g}" if isinstance(value, float | np.floating) else repr(value)


def axes(ax: Axes | None, size: tuple[float, float] = FIGURE_SIZE) -> Axes:
    """`ax`, or the axes of a new figure."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=size, layout="constrained")
    return ax


def plain_log_ticks(*log_axes: Axis) -> None:
    """Label short logarithmic axes as 20, 50, 100: powers of ten would overlap there."""
    from matplotlib.ticker import LogLocator, NullFormatter

    for axis in log_axes:
        low, high = axis.get_view_interval()
        if high < 1000 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())
