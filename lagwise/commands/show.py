"""lagwise show"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from lagwise import terminal
from lagwise.commands import shared


def show(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a search.")],
    csv: Annotated[
        Literal["history", "front", "winners", "families", "baselines", "rivals"] | None,
        typer.Option(help="Print this whole table as CSV. rivals is the old name of baselines."),
    ] = None,
    modules: shared.Imports = None,
) -> None:
    """Show the history, families, Pareto front and winners of a finished or running search."""
    import lagwise
    from genetic import SearchResult
    from lagwise.report.page import listing_of

    shared.import_all(modules)
    run = lagwise.open_run(folder)
    if csv:
        whole = getattr(run, "baseline_scores" if csv == "baselines" else csv)
        if whole.index.name:
            whole = whole.assign(id=whole.index) if csv != "families" else whole.reset_index()
        terminal.show_csv(whole)
        return
    state = "finished" if isinstance(run, SearchResult) else "running, or was stopped"
    terminal.say(f"The search is {state}. It has tried {len(run.candidates)} networks.", "")
    by_generation = run.history.groupby("generation").error.agg(networks="size", best="min")
    measures = ["error", "parameters", "aic", "mdl"]
    tables = {
        "History": by_generation.reset_index(),
        "Families": run.families.reset_index(),
        "Pareto front": run.front[["name", *measures]].reset_index(),
        "Winners": run.winners[["id", "name", "weight", *measures]],
    }
    for title, table in tables.items():
        listing = listing_of(table)
        terminal.say(title)
        terminal.show_table(listing.header, listing.rows)
