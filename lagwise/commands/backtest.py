"""lagwise backtest"""

from pathlib import Path
from typing import Any, Literal

from lagwise import terminal
from lagwise.commands import shared
from lagwise.commands.reading import Reading, flag, with_reading_options
from lagwise.text import as_csv

SHOWN = {"rmse": "RMSE", "nmse": "NMSE", "mase": "MASE", "mape": "MAPE", "smape": "sMAPE"}


@with_reading_options
def backtest(
    file: shared.File,
    reading: Reading,
    horizon: shared.Horizon,
    models: str | None = flag("A,B", "Compare these, such as auto,theta,mlp; or all."),
    test: float = flag("N", "The last share, or count, of values to forecast.", 0.2),
    stride: int | None = flag("N", "The steps between origins; by default H."),
    loop: Literal["closed", "open"] = flag(
        "", "Feed forecasts back, or see each true value after forecasting it.", "closed"
    ),
    refit: int = flag("N", "Fit again at every Nth origin; 0 for never.", 0),
    rank_by: str = flag("MEASURE", "rmse, mae, nmse, mase, mape, smape, ...", "rmse"),
    season: shared.Season = None,
    holidays: shared.Holidays = None,
    effort: shared.Effort = "quick",
    seed: shared.Seed = 0,
    out: Path | None = flag("DIR", "Write every measure and every forecast here, as CSV."),
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Rank forecasters by their errors on the end of a series, which none of them has seen.

    Many series give one table, of each model's mean rank and mean errors.
    """
    tables = shared.read_tables(file, reading)
    from lagwise.batch.backtest import backtest_each
    from lagwise.batch.comparison import as_names, compare, pooled
    from lagwise.batch.runner import Runner
    from lagwise.storage.files import write

    rules: dict[str, Any] = {"names": as_names(models), "horizon": horizon, "test": test}
    rules |= {"step": stride, "loop": loop, "refit": refit, "rank_by": rank_by, "effort": effort}
    rules |= {"season": shared.numbers(season, "--season"), "holidays": holidays, "seed": seed}
    if isinstance(tables, list):
        with shared.workers(jobs, scheduler) as workers:
            runner = Runner(out, **workers)
            batch = backtest_each(lambda table: compare(table, **rules)[0], tables, runner, rules)
        shared.report_troubles(batch, out)
        terminal.say(f"Means over {len(batch.overview):,} series, each ranked by {rank_by}.")
        table = pooled(batch.table)
    else:
        with shared.working("Backtesting", jobs, out, scheduler):
            result, how = compare(tables, jobs=jobs, **rules)
        terminal.warn(result.troubles)
        terminal.say(how)
        table = result.table
        if out is not None:
            files = {"scores.csv": table.reset_index(), "forecasts.csv": result.forecasts}
            write(out, {name: as_csv(frame) for name, frame in files.items()})
    shown = [key for key in table if key in SHOWN or key in ("rank", "series", rank_by)]
    cells = table[shown].astype(float).map("{:.4g}".format).replace("nan", "-")
    terminal.show_table(["model", *(SHOWN.get(key, key) for key in shown)], cells.itertuples())
    if out is not None:
        terminal.say(f"Scores: {out / 'scores.csv'}")
