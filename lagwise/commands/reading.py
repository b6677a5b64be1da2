"""The flags that every command shares for reading its FILE."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import typer

Reading = dict[str, Any]  # the flags that were given, as keywords of `lagwise.tables.read_many`


def flag(metavar: str, text: str, default: Any = None, *names: str, **checks: Any) -> Any:
    """The default of a parameter that the command takes as a flag."""
    return typer.Option(default, *names, metavar=metavar or None, help=text, **checks)


def switch(name: str, text: str) -> Any:
    """A flag that takes no value, and has no opposite."""
    return typer.Option(False, name, help=text)


def reading_flags(
    column: str | None = flag("NAME", "The column of the series, by name or number. Several: A,B."),
    all_columns: bool = switch("--all-columns", "Take every column of values."),
    exog: list[str] | None = flag("A,B", "The columns that drive the series."),
    time: str | None = flag("NAME", "The column of times, or none to take the rows in order."),
    id: str | None = flag("NAME", "The column or columns of ids in a long table."),
    series: str | None = flag("ID", "Take only this series of a long table."),
    step: str | None = flag("LENGTH", "Resample to this step: 0.5, 15min, hour, day, week, month."),
    aggregate: str | None = flag(
        "HOW", "Merge values at one time: mean, sum, median, min, max, first, last."
    ),
    date_format: str | None = flag("FORM", "dmy, mdy, ymd, or a pattern such as %d/%m/%Y."),
    timezone: str | None = flag("ZONE", "The zone of the times, such as Europe/Berlin."),
    decimal: str | None = flag("MARK", 'The decimal mark: "." or ",".'),
    missing: list[str] | None = flag(
        "CELL", "A cell that marks a gap, such as -999. Can be repeated."
    ),
    separator: str | None = flag("CHAR", "What parts the cells: a character, tab or space."),
    header: int | None = flag("ROW", "The row that holds the column names, or 0 if none does."),
    sheet: str | None = flag("NAME", "The sheet of a workbook, or the file in an archive."),
    encoding: str | None = flag("NAME", "The text encoding, such as cp1251."),
    channels: str | None = flag(
        "A,B,C", "Columns that were recorded together, as one system; or all."
    ),
    trials: str | None = flag("COLUMN", "The column that labels the trials. Time may restart."),
) -> None:
    """Declares the flags."""


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the `reading_flags` in place of the parameter `reading`."""
    own, flags = (inspect.signature(each).parameters for each in (command, reading_flags))
    parameters = [parameter for name, parameter in (own | flags).items() if name != "reading"]

    @functools.wraps(command)
    def gather(**arguments: Any) -> None:
        chosen = {name: arguments.pop(name) for name in flags}
        names = [name for listed in chosen["exog"] or () for name in listed.split(",")]
        chosen["exog"] = [name.strip() for name in names if name.strip()] or None
        given = {name: v for name, v in chosen.items() if v is not None and v is not False}
        command(reading=given, **arguments)

    gather.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gather.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gather
