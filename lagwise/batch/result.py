"""What a job gave for each of many series, and for all of them together."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from dynsys.checks import as_choice
from dynsys.result import Axes, Displayed, Shown, on_axes
from lagwise.storage.files import Files


@dataclass(frozen=True)
class Outcome:
    """What one series gave: rows for the tidy table, a line for the index, and its own files."""

    _stored_as = "lagwise.Outcome"

    rows: dict[str, list[Any]] = field(default_factory=dict)
    headline: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    files: Files = field(default_factory=dict)
    has_page: bool = False
    failure: str | None = None


@dataclass(frozen=True, repr=False)
class Batch(Displayed):
    """The result for many series.

    Attributes
    ----------
    table : DataFrame
        One tidy table; its first column is `unique_id`.
    overview : DataFrame
        One row for each series that succeeded, as on the index page.
    failed : dict
        The reason, for each series that did not.
    warnings : dict
        The sentences, for each series that has any.
    """

    table: pd.DataFrame
    overview: pd.DataFrame
    failed: dict[str, str]
    warnings: dict[str, tuple[str, ...]]

    def plot(self, ax: Axes | None = None, column: str | None = None) -> Axes:
        """How the series are spread over a column of `overview`; by default its first finding.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        column : str, optional
            The column of `overview` to draw.
        """
        return on_axes(lambda ax: self._draw(ax, column), ax)

    def _draw(self, ax: Axes, column: str | None = None) -> None:
        findings = [name for name in self.overview if name not in ("unique_id", "samples")]
        if not findings:
            raise ValueError("No series succeeded, so there is nothing to draw. See `failed`.")
        column = as_choice(column or findings[0], "column", findings)
        values = self.overview[column].dropna()
        if pd.api.types.is_numeric_dtype(values):
            ax.hist(values)
        else:
            counts = values.value_counts()
            ax.bar(counts.index, counts)
        ax.set(xlabel=column, ylabel="series")
        ax.locator_params(axis="y", integer=True)

    def _shown(self) -> Shown:
        return [self.overview, *(f"{name} failed: {why}" for name, why in self.failed.items())]


def gathered(outcomes: Mapping[str, Outcome]) -> Batch:
    sound = {name: outcome for name, outcome in outcomes.items() if outcome.failure is None}
    frames = [pd.DataFrame({"unique_id": name, **o.rows}) for name, o in sound.items()]
    return Batch(
        pd.concat(frames, ignore_index=True) if frames else pd.DataFrame({"unique_id": []}),
        pd.DataFrame([{"unique_id": name, **o.headline} for name, o in sound.items()]),
        {name: o.failure for name, o in outcomes.items() if o.failure is not None},
        {name: o.warnings for name, o in sound.items() if o.warnings},
    )


def columns_of(frame: pd.DataFrame) -> dict[str, Any]:
    """Columns in a form that the journal can hold."""
    return {
        name: pd.Index(column) if name == "ds" else column.tolist()
        for name, column in frame.items()
    }
