"""lagwise analyze"""

from pathlib import Path
from typing import Any

from lagwise import terminal
from lagwise.commands import shared
from lagwise.commands.reading import Reading, flag, with_reading_options


@with_reading_options
def analyze(
    file: shared.File,
    reading: Reading,
    dt: float | None = flag("DT", "The time between values; by default the file's.", None, "--dt"),
    fs: float | None = flag("HZ", "The sampling rate, in place of --dt."),
    window: int | None = flag("N", "Diagnose each window of N samples, to show a change."),
    stride: int | None = flag("N", "The samples between windows; by default half a window."),
    out: Path | None = flag("DIR", "Write a report with the figures here."),
    figures: shared.Figures = None,
    json: shared.Json = False,
    delay: int | None = flag("N", "The samples between a state's values."),
    dimension: int | None = flag("N", "The values in a state."),
    theiler: int | None = flag("N", "Leave out pairs this close in time."),
    max_lag: int | None = flag("N", "The longest delay to try."),
    max_dimension: int | None = flag("N", "The highest dimension to try (10)."),
    radius: float | None = flag("R", "Of recurrences, in the series' units."),
    rate: float | None = flag("R", "Or the share of pairs that recur (0.02)."),
    surrogates: int | None = flag("N", "To test against (39); 0 skips the test."),
    despike: bool = flag("", "Treat lone spikes as gaps.", True),
    detrend: bool = flag("", "Subtract a clear trend.", True),
    seed: shared.Seed = 0,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Say what kind of dynamics made a series, and how far it can be predicted.

    The settings of the method that are left out are chosen from the data.
    """
    given = {"dt": dt, "fs": fs, "delay": delay, "dimension": dimension, "theiler": theiler}
    given |= {"max_lag": max_lag, "max_dimension": max_dimension, "radius": radius, "rate": rate}
    given |= {"surrogates": surrogates, "despike": despike, "detrend": detrend}
    given |= {"random_state": seed, "window": window, "step": stride}
    settings: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    if stride is not None and window is None:
        raise ValueError("--stride moves a window along. Give its length with --window.")
    table = shared.read_tables(file, reading)
    shared.check_figures(figures, out, table)
    from lagwise.batch import analyze as job
    from lagwise.diagnosis import analyze_windows
    from lagwise.storage.files import write
    from lagwise.storage.folder import JOURNAL

    origin, page = {"file": file, **reading}, "report.html"
    if window is not None:
        table, page = shared.only(table, "--window"), "windows.html"
        with shared.working("Diagnosing each window", jobs, out, scheduler):
            windows = analyze_windows(table, **settings)
            if out is not None:
                write(out, job.windows_files(table, windows, origin | settings, figures))
        terminal.warn([note for note in windows.warnings if note not in table.warnings])
        shared.show(windows, windows._rows(), json)
    elif isinstance(table, list):
        with shared.workers(jobs, scheduler) as workers:
            batch = job.analyze_many(table, out=out, **workers, **settings)
        shared.report_troubles(batch, out)
        if json:
            terminal.show_json(batch.table.to_dict("records"))
        else:
            terminal.show_csv(batch.table)
    else:
        if out is not None and (out / JOURNAL).exists():  # a search's report is not overwritten
            page = "diagnosis.html"
        with shared.working("Diagnosing", jobs, out, scheduler) as progress:
            diagnosis = job.diagnose(table, **settings)
            if out is not None:
                progress("Drawing the report", 0.7)
                write(out, job.diagnosis_files(table, diagnosis, origin, page, figures))
        terminal.warn(diagnosis.warnings)
        shared.show(diagnosis, (("quantity", "estimate", "note"), diagnosis.table()), json)
    if out is not None:
        terminal.note(f"Report: {out / page}")
        if figures:
            terminal.note(f"Figures and their data: {out / 'figures'}")
