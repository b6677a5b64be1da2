"""lagwise forecast"""

from pathlib import Path
from typing import Annotated

import typer

from lagwise import terminal
from lagwise.commands import shared
from lagwise.commands.reading import Reading, flag, switch, with_reading_options


@with_reading_options
def forecast(
    model: Annotated[
        Path, typer.Argument(metavar="MODEL", help="A model.lagwise, or the folder of its search.")
    ],
    reading: Reading,
    file: str | None = typer.Argument(
        None, metavar="[FILE]", help="Forecast from the end of this table instead."
    ),
    horizon: int | None = flag("H", "The steps to forecast; by default the search's."),
    level: str = flag("A,B", "The intervals, as percentages.", "80,95"),
    append: bool = switch("--append", "FILE holds new rows, which continue the model's series."),
    update: bool = switch("--update", "Append them, refit the members, and save MODEL."),
    out: Path | None = flag("DIR", "For many series: write an index page here."),
    modules: shared.Imports = None,
) -> None:
    """Print a saved model's forecast, with its intervals, as CSV."""
    import lagwise
    from lagwise.batch.forecast import forecast as forecast_one
    from lagwise.batch.new_rows import appended
    from lagwise.forecasting.levels import as_levels
    from lagwise.loading import Models
    from nets.base import as_horizon

    shared.import_all(modules)
    append, levels = append or update, as_levels(shared.numbers(level, "--level") or 0)
    if append and file is None:
        raise ValueError("--append and --update need the new rows. Name their FILE after MODEL.")
    if horizon is not None:
        as_horizon(horizon)  # before anything is saved
    loaded, path = lagwise.load(model), model / "model.lagwise" if model.is_dir() else model
    first = next(iter(loaded.values())) if isinstance(loaded, Models) else loaded
    if first.training_.drivers.shape[1]:
        reading.setdefault("exog", first.driver_names_)
    if first.training_.names:
        reading.setdefault("channels", ",".join(map(str, first.training_.names)))
    column = None if isinstance(loaded, Models) else first.name_
    tables = None if file is None else _read_like_training(file, reading, column)
    if isinstance(loaded, Models) or isinstance(tables, list):
        listed = tables if tables is None or isinstance(tables, list) else [tables]
        batch = lagwise.forecast_many(
            loaded, listed, horizon, out=out, level=levels, append=append, update=update
        )
        shared.report_troubles(batch, out)
        rows = batch.table
    else:
        if append and tables is not None:
            tables = appended(loaded, tables, update)
            terminal.warn(tables.warnings)
        result = forecast_one(loaded, horizon, tables, levels=levels)
        if update:
            lagwise.save(loaded, path)
        terminal.warn(result.warnings)
        rows = result.table
    if update:
        terminal.note(f"Saved {path}, which now holds the new rows.")
    terminal.show_csv(rows)


def _read_like_training(file: str, reading: Reading, column: object) -> "shared.Tables":
    """If the file does not settle which column is meant, take the one the model was fitted on."""
    try:
        return shared.read_tables(file, reading)
    except ValueError as unsettled:
        if "column" in reading or not isinstance(column, str) or file == "-":
            raise
        try:
            return shared.read_tables(file, reading | {"column": column})
        except ValueError:
            raise unsettled from None
