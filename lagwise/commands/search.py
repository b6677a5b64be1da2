"""lagwise search"""

from pathlib import Path

from lagwise import terminal
from lagwise.commands import shared
from lagwise.commands.reading import Reading, flag, switch, with_reading_options

SHOWN_ROWS = 12


@with_reading_options
def search(
    file: shared.File,
    reading: Reading,
    horizon: shared.Horizon,
    out: Path = flag("DIR", "The folder of this run.", ...),
    season: shared.Season = None,
    holidays: shared.Holidays = None,
    effort: shared.Effort = "standard",
    seed: shared.Seed = 0,
    families: str | None = flag("A,B", "Evolve only these, such as mlp,gamma."),
    networks_only: bool = switch("--networks-only", "Let only networks join the committee."),
    time_limit: float | None = flag("SECONDS", "Stop then, with the best so far."),
    figures: shared.Figures = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Evolve networks for a series, and forecast with a committee of the winners.

    Writes report.html, forecast.csv, model.lagwise and summary.json. If the job is stopped, the
    same command carries on where it was.
    """
    with terminal.plain_failures(f"Run the same command again to resume: {out} keeps the work."):
        table = shared.read_tables(file, reading)
        shared.check_figures(figures, out, table)
        import lagwise
        from lagwise.batch import search as job
        from lagwise.forecasting import report, wording
        from lagwise.storage.files import write
        from lagwise.storage.folder import locked

        auto = lagwise.AutoForecaster(
            horizon,
            shared.numbers(season, "--season"),
            effort,
            seed,
            jobs,
            holidays=holidays,
            families=families.split(",") if families else None,
            networks_only=networks_only,
            time_limit=time_limit,
        )
        auto._check_settings()
        with shared.workers(jobs, scheduler) as workers:
            if isinstance(table, list):
                batch = lagwise.search_many(table, auto, out=out, **workers)
            else:
                auto.set_params(dt=table.dt or 1.0, folder=out, **workers)
                with locked(out):
                    result = job.search(table, auto)
                    origin = {"file": file, **reading}
                    write(out, job.result_files(table, auto, result, origin))
                    workers["progress"]("Drawing the report", 0.98)
                    write(out, job.report_files(table, auto, result, origin, figures))
        if isinstance(table, list):
            shared.report_troubles(batch, out)
            terminal.say(f"Forecast {len(table) - len(batch.failed):,} of {len(table):,} series.")
        else:
            terminal.warn(result.warnings)
            listing = wording.forecast_listing(result.table, SHOWN_ROWS)
            terminal.show_table(listing.header, listing.rows)
            terminal.say(*filter(None, [listing.caption, *wording.summary(auto)]))
            listing = report.accuracy_listing(auto)
            terminal.show_table(listing.header, listing.rows)
        terminal.say(f"Report: {out / 'report.html'}", f"Forecast: {out / 'forecast.csv'}")
