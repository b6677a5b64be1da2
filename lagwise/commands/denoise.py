"""lagwise denoise"""

from dataclasses import replace
from pathlib import Path

from lagwise import terminal
from lagwise.commands import shared
from lagwise.commands.reading import Reading, flag, with_reading_options
from lagwise.text import as_csv


@with_reading_options
def denoise(
    file: shared.File,
    reading: Reading,
    seed: shared.Seed = 0,
    out: Path | None = flag("CSV", "Write this file, and do not print it."),
    jobs: shared.Jobs = None,
) -> None:
    """Take the measurement noise out of a series, and print it with its times as CSV."""
    if out is not None and (out.is_dir() or out.resolve() == Path(file).resolve()):
        raise ValueError(f"{out} is a folder, or FILE itself. Give --out a new file's name.")
    table = shared.only(shared.read_tables(file, reading), "denoise")
    import pandas as pd

    from lagwise.diagnosis.denoising import reduce_noise
    from lagwise.storage.files import write

    with shared.working("Learning the dynamics", jobs):
        found = reduce_noise(replace(table, warnings=()), None, seed)
    terminal.warn(found.warnings)
    terminal.note(found.summary())
    rows = pd.concat([table.trials, found.y], axis=1)
    rows.insert(0, rows.index.name or "sample", rows.index, allow_duplicates=True)
    if out is None:
        terminal.show_csv(rows)
    else:
        write(out.parent, {out.name: as_csv(rows)})
        terminal.note(f"Cleaned series: {out}")
