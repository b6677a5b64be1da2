"""lagwise compare"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lagwise import terminal
from lagwise.commands import shared
from lagwise.commands.reading import flag

if TYPE_CHECKING:
    from lagwise.runs import Comparison


def compare(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Folders of searches.")],
    out: Path | None = flag("DIR", "Write comparison.html and comparison.csv here."),
    json: shared.Json = False,
    modules: shared.Imports = None,
) -> None:
    """Set searches side by side, with the spread between their seeds."""
    import lagwise

    shared.import_all(modules)
    comparison = lagwise.compare_runs(folders)
    if out is not None:
        write_comparison(comparison, out)
    if json:
        terminal.show_json(comparison.to_dict())
    else:
        show_comparison(comparison)


def show_comparison(comparison: "Comparison") -> None:
    from lagwise.report.page import listing_of

    tables = [comparison.seeds] * (len(comparison.table) == 1) + [comparison.table.reset_index()]
    for listing in (listing_of(table.dropna(axis=1, how="all")) for table in tables):
        terminal.show_table(listing.header, listing.rows)
    terminal.say(*comparison.summary())


def write_comparison(comparison: "Comparison", out: Path) -> None:
    from lagwise.report.page import Page, Picture, Section, listing_of
    from lagwise.storage.files import write
    from lagwise.text import as_csv

    table = comparison.table.reset_index()
    chart = Picture("Errors", "Each dot is one seed's committee.", comparison.plot, wide=True)
    page = Page(
        "Comparison of runs",
        "By the committee's mean absolute error on the final block, which no choice rests on.",
        comparison.summary(),
        sections=[Section("Each seed", (), [listing_of(comparison.seeds)])],
        charts=[chart],
        table=listing_of(table.dropna(axis=1, how="all")),
    )
    write(out, {"comparison.html": page.html(), "comparison.csv": as_csv(table)})
