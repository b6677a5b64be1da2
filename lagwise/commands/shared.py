"""The arguments and steps that several commands have in common."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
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

FILE = typer.Argument(
    metavar="FILE",
    help="A table, - for standard input, or example:laser (nickel, gas, lorenz, ...).",
)
File = Annotated[str, FILE]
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
Level = Literal["quick", "standard", "thorough"]
EFFORT = typer.Option(help="Of a search: about 5 seconds, 15 seconds or 2 minutes on 1,000 points.")
Effort = Annotated[Level, EFFORT]
Seed = Annotated[int, typer.Option(metavar="N", help="One seed gives one result.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Cores to use; by default all.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Figures = Annotated[
    Literal["svg", "pdf", "png"] | None,
    typer.Option(help="Also write each figure for a journal, with its data, into DIR/figures."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Do the work on this Dask cluster.")
]
Imports = Annotated[
    list[str] | None,
    typer.Option("--import", metavar="FILE", help="The file or module of a family of your own."),
]


def import_all(modules: list[str] | None) -> None:
    for name in modules or ():
        from lagwise.storage.imports import module_of

        module_of(name)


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
    from lagwise.tables import Unreadable, read_many

    tables = list(read_many(file, **reading))
    if len(tables) > 1:
        terminal.note(f"Read {len(tables):,} series.")
        return tables
    if isinstance(table := tables[0], Unreadable):
        raise ValueError(table.reason)
    return announced(table)


def announced(table: "Table") -> "Table":
    terminal.note(table.summary)
    terminal.warn(table.warnings)
    return table


def only(table: "Tables", user: str) -> "Table":
    """The one series that `user`, a command or a flag, can take."""
    if isinstance(table, list):
        raise ValueError(
            f"{user} takes one series. Choose it with --column or --series, or name the "
            "--channels of one system."
        )
    return table


@contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[dict[str, Any]]:
    """The keywords by which a job shares out its work and shows its progress."""
    from lagwise.cluster import dask_executor

    cluster = nullcontext() if scheduler is None else dask_executor(scheduler)
    with cluster as executor, terminal.progress_bar() as progress:
        yield {"n_jobs": jobs, "executor": executor, "progress": progress}


@contextmanager
def working(
    stage: str, jobs: int | None, out: Path | None = None, scheduler: str | None = None
) -> Iterator[Callable[[str, float], None]]:
    """Work on one series, on `jobs` threads. A bad folder is refused before the work is done."""
    from dynsys.kernels.threads import threads_at_most
    from genetic.workers import job_count
    from lagwise.storage.folder import make_folder

    if scheduler is not None:
        raise ValueError("A cluster shares out many series, and this is one. Drop --scheduler.")
    if out is not None:
        make_folder(out)
    with threads_at_most(job_count(jobs)), terminal.progress_bar() as progress:
        progress(stage, 0.0)
        yield progress


def check_figures(figures: str | None, out: Path | None, table: "Tables") -> None:
    if figures and out is None:
        raise ValueError("--figures needs a folder to write to. Name it with --out.")
    if figures:
        only(table, "--figures")


def show(found: Any, table: tuple[Any, Any], json: bool) -> None:
    """Print a result's summary and the header and rows of its `table`, or else its JSON."""
    if json:
        terminal.show_json(found.to_dict())
    else:
        terminal.say(*found.summary())
        terminal.show_table(*table)


def report_troubles(batch: "Batch", out: Path | None) -> None:
    """Name each series that failed. The run as a whole fails only if all did."""
    terminal.warn(f"{name} failed: {reason}" for name, reason in batch.failed.items())
    if batch.table.empty:
        raise ValueError("No series could be used. The warnings above say why.")
    terminal.warn(f"{named(names)}: {line}" for line, names in by_kind(batch.warnings))
    if batch.warnings and out:
        terminal.note("The index page names every series that a warning concerns.")
