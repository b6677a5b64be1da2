"""lagwise coupling"""

from pathlib import Path

from lagwise import terminal
from lagwise.commands import shared
from lagwise.commands.reading import Reading, flag, with_reading_options


@with_reading_options
def coupling(
    file: shared.File,
    reading: Reading,
    dimension: int | None = flag("N", "The values in a state of each channel."),
    delay: int | None = flag("N", "The steps between those values."),
    max_lag: int | None = flag("N", "The most steps by which an effect may follow."),
    season: float | None = flag("N", "The steps in a season; 1 for none."),
    surrogates: int = flag("N", "The shifted copies to test against.", 99, min=19),
    seed: shared.Seed = 0,
    out: Path | None = flag("DIR", "Write a report, a figure and a table here."),
    figures: shared.Figures = None,
    json: shared.Json = False,
    jobs: shared.Jobs = None,
) -> None:
    """Say which channel drives which. It reads every column of values, or those of --channels.

    The settings of the method that are left out are chosen from the data.
    """
    from lagwise.tables import read

    how = {name: value for name, value in reading.items() if name not in ("column", "all_columns")}
    how["channels"] = reading.get("channels") or reading.get("column") or "all"
    table = shared.announced(read(file, **how))
    shared.check_figures(figures, out, table)
    from lagwise.diagnosis.coupling import Coupling
    from lagwise.storage.files import write

    settings = {"dimension": dimension, "delay": delay, "max_lag": max_lag, "season": season}
    with shared.working("Cross mapping", jobs, out) as progress:
        found = Coupling.of(table, surrogates=surrogates, random_state=seed, **settings)
        if out is not None:
            progress("Drawing the report", 0.7)
            write(out, found.files({"file": file, **reading}, figures))
    listing = found.listing()
    shared.show(found, (listing.header, listing.rows), json)
    terminal.note(f"Report: {out / 'coupling.html'}" if out else "For figures, add --out DIR.")
