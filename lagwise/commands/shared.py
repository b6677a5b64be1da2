"""The arguments and steps that several commands have in common."""

from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from lagwise import terminal
from lagwise.commands.reading import Reading
from lagwise.report.repeats import by_kind, named

if TYPE_CHECKING:
    from lagwise.batch import Batch
    from lagwise.tables import Table, Unreadable

    Tables = Table | list[Table | Unreadable]

CHOOSE_ONE = "Choose it with --column or --series, or name the --channels of one system."

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="A table, - for standard input, or example:laser (nickel, gas, lorenz, ...).",
    ),
]
Horizon = Annotated[int, typer.Option(metavar="H", help="The steps to forecast.")]
Season = Annotated[
    str | None,
    typer.Option(
        metavar="N,M", help="The steps in each season, as in 48,336; 1 for none. By default, found."
    ),
]
Holidays = Annotated[
    str | None,
    typer.Option(metavar="COUNTRY", help="Allow for its public holidays, as in US or DE-BY."),
]
Effort = Annotated[
    Literal["quick", "standard", "thorough"],
    typer.Option(help="Of a search: about 5 seconds, 15 seconds or 2 minutes on 1,000 points."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="One seed gives one result.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Cores to use; by default all.")]
Figures = Annotated[
    Literal["svg", "pdf", "png"] | None,
    typer.Option(help="Also write each figure for a journal, with its data, into DIR/figures."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Do the work on this Dask cluster.")
]


def numbers(listed: str | None, flag: str) -> float | list[float] | None:
    """What a flag such as `--season 48,336` holds: one number, or a list of several."""
    if listed is None:
        return None
    try:
        values = [float(part) for part in listed.split(",")]
    except ValueError:
        raise ValueError(f"{flag} takes numbers with commas between; got {listed!r}.") from None
    values = [int(value) if value.is_integer() else value for value in values]
    return values if len(values) > 1 else values[0]


def read_tables(file: str, reading: Reading) -> "Tables":
    """The one series of a file, announced; or the list of its many."""
    from lagwise.tables import Unreadable

    tables = list(reading.many(file))
    if len(tables) > 1:
        terminal.note(f"Read {len(tables):,} series.")
        return tables
    if isinstance(table := tables[0], Unreadable):
        raise ValueError(table.reason)
    terminal.note(table.summary)
    terminal.warn(table.warnings)
    return table


def origin(file: str, reading: Reading) -> dict[str, Any]:
    """How the data were read, for the end of a report."""
    defaults = asdict(Reading())
    return {"file": file} | {k: v for k, v in asdict(reading).items() if v != defaults[k]}


def executor_at(scheduler: str | None) -> AbstractContextManager[Executor | None]:
    from lagwise.cluster import dask_executor

    return nullcontext() if scheduler is None else dask_executor(scheduler)


def refuse_scheduler(scheduler: str | None) -> None:
    if scheduler is not None:
        raise ValueError("A cluster shares out many series, and this is one. Drop --scheduler.")


def check_figures(figures: str | None, out: Path | None, table: "Tables") -> None:
    if figures and out is None:
        raise ValueError("--figures needs a folder to write to. Name it with --out.")
    if figures and isinstance(table, list):
        raise ValueError(f"--figures takes one series. {CHOOSE_ONE}")


def report_troubles(batch: "Batch", out: Path | None) -> None:
    """Name each series that failed. The run as a whole fails only if all did."""
    terminal.warn(f"{name} failed: {reason}" for name, reason in batch.failed.items())
    if batch.table.empty:
        raise ValueError("No series could be used. The warnings above say why.")
    terminal.warn(f"{named(names)}: {line}" for line, names in by_kind(batch.warnings))
    if batch.warnings and out:
        terminal.note("The index page names every series that a warning concerns.")
