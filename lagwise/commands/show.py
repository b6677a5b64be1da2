"""lagwise show"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from lagwise import terminal


def show(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a search.")],
    csv: Annotated[
        Literal["history", "front", "winners", "baselines", "rivals"] | None,
        typer.Option(help="Print this whole table as CSV. rivals is the old name of baselines."),
    ] = None,
) -> None:
    """Show the history, Pareto front and winners of a finished or running search."""
    import lagwise
    from genetic import SearchResult
    from lagwise.report.page import listing_of

    run = lagwise.open_run(folder)
    if csv:
        terminal.show_csv(getattr(run, "baseline_scores" if csv == "baselines" else csv))
        return
    state = "finished" if isinstance(run, SearchResult) else "running, or was stopped"
    terminal.say(f"The search is {state}. It has tried {len(run.candidates)} networks.", "")
    by_generation = run.history.groupby("generation").error.agg(networks="size", best="min")
    measures = ["error", "parameters", "aic", "mdl"]
    tables = {
        "History": by_generation.reset_index(),
        "Pareto front": run.front[["name", *measures]],
        "Winners": run.winners[["name", "weight", *measures]],
    }
    for title, table in tables.items():
        listing = listing_of(table)
        terminal.say(title)
        terminal.show_table(listing.header, listing.rows)
