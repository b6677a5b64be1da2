"""lagwise search"""

import re
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from lagwise import terminal
from lagwise.commands import shared
from lagwise.commands.compare import show_comparison, write_comparison
from lagwise.commands.reading import Reading, flag, with_reading_options

if TYPE_CHECKING:
    from lagwise import AutoForecaster, Table

SHOWN_ROWS = 12
WORD = re.compile(r"(?<![\w.\"])[A-Za-z_]\w*")  # which TOML wants in quotes
NEEDED = {"file": "FILE", "horizon": "--horizon H", "out": "--out DIR"}


@with_reading_options
def search(
    reading: Reading,
    file: Annotated[str | None, shared.FILE] = None,
    horizon: int | None = flag("H", "The steps to forecast."),
    out: Path | None = flag("DIR", "The folder of this run."),
    config: Path | None = flag("JOB.TOML", "Take the settings from here. Flags go before them."),
    season: shared.Season = None,
    holidays: shared.Holidays = None,
    effort: Annotated[shared.Level | None, shared.EFFORT] = None,
    seed: int | None = flag("N", "One seed gives one result; by default 0."),
    seeds: int | None = flag("N", "Repeat the job with so many seeds, and give their spread."),
    population: int | None = flag("N", "The candidates in each generation."),
    generations: int | None = flag("N", "How many to train. More on the same folder go on."),
    crossover: float | None = flag("P", "The chance that a child is crossed with a mate."),
    mutation: float | None = flag("P", "The chance that a child is mutated."),
    selection: str | None = flag("HOW", "Of parents: tournament, roulette, best or random."),
    algorithm: Literal["nsga2", "generational", "random"] | None = flag("", "Who survives."),
    fitness: str | None = flag(
        "NAME", "mae, rmse, mape, mase, valid_time, aic, mdl; or my_file.py:function."
    ),
    families: str | None = flag("A,B", "Evolve only these, as mlp,gamma,my_file.py:MyNetwork."),
    gene: list[str] | None = flag(
        "NAME=A,B", "A gene's values, as rollout=1,2 or hidden=4,[6,4]. Can be repeated."
    ),
    networks_only: bool | None = flag(
        "", "Let only networks join the committee.", None, "--networks-only/--all-models"
    ),
    time_limit: float | None = flag("SECONDS", "Stop then, with the best so far."),
    figures: shared.Figures = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Evolve networks for a series, and forecast with a committee of the winners.

    Writes report.html, forecast.csv, model.lagwise, summary.json and the job.toml that repeats the
    run. If the job is stopped, the same command carries on where it was.
    """
    job = _job(**{name: value for name, value in locals().items() if value is not None})
    out = Path(out or job["out"])
    with terminal.plain_failures(f"Run the same command again to resume: {out} keeps the work."):
        from lagwise.forecasting.job_file import SOURCE

        source = {key: job[key] for key in SOURCE if key in job}
        table = shared.read_tables(
            file or job["file"], {k: source[k] for k in source if k != "file"}
        )
        shared.check_figures(job.get("figures"), out, table)
        import lagwise
        from lagwise.forecasting.job_file import settings_of

        auto = lagwise.AutoForecaster(**settings_of(job), n_jobs=job.get("jobs"))
        auto._check_settings()
        auto._source = {key: job[key] for key in (*source, "figures") if key in job}
        if job.get("seeds", 1) != 1:
            _search_seeds(shared.only(table, "--seeds"), auto, out, job)
            return
        if isinstance(table, list):
            with shared.workers(job.get("jobs"), job.get("scheduler")) as workers:
                batch = lagwise.search_many(table, auto, out=out, **workers)
            shared.report_troubles(batch, out)
            terminal.say(f"Forecast {len(table) - len(batch.failed):,} of {len(table):,} series.")
        else:
            _show(auto, _search_one(table, auto, out, job))
        terminal.say(f"Report: {out / 'report.html'}", f"Forecast: {out / 'forecast.csv'}")


def _job(reading: Reading, config: Path | None = None, **flags: Any) -> dict[str, Any]:
    """The job file's settings, under those of the flags."""
    from lagwise.forecasting.job_file import imported, located, read_job, under

    job = read_job(config) if config else {}
    readers: dict[str, Any] = {
        "file": located,
        "season": lambda listed: shared.numbers(listed, "--season"),
        "fitness": imported,
        "families": lambda listed: imported([name.strip() for name in listed.split(",")]),
    }
    listed: dict[str, list[Any]] = {}
    for name, values in map(_gene, flags.pop("gene", ())):
        listed.setdefault(name, []).extend(imported(values))
    genes = job.get("genes", {}) | listed
    job = under(job, {name: readers.get(name, lambda v: v)(given) for name, given in flags.items()})
    for key in NEEDED.keys() - job:
        raise ValueError(f"A search needs {NEEDED[key]}, or a --config that has the key {key}.")
    return job | reading | ({"genes": genes} if genes else {})


def _gene(given: str) -> tuple[str, list[Any]]:
    name, _, listed = given.partition("=")
    quoted = WORD.sub(
        lambda w: w[0].lower() if w[0].lower() in ("true", "false") else f'"{w[0]}"', listed
    )
    quoted = re.sub(r"(?<!\d)\.(?=\d)", "0.", quoted)
    try:
        return name.strip(), tomllib.loads(f"values = [{quoted}]")["values"]
    except ValueError:
        raise ValueError(f"--gene takes NAME=A,B, as hidden=4,[6,4]; got {given!r}.") from None


def _search_one(table: "Table", auto: "AutoForecaster", out: Path, job: dict[str, Any]) -> Any:
    from lagwise.batch import search as steps
    from lagwise.forecasting.job_file import SOURCE
    from lagwise.storage.files import write
    from lagwise.storage.folder import locked

    origin = {key: job[key] for key in SOURCE if key in job}
    auto._source = {key: job[key] for key in (*origin, "figures") if key in job}
    with shared.workers(job.get("jobs"), job.get("scheduler")) as workers, locked(out):
        report, best = workers["progress"], [""]

        def note_the_best(record: Any) -> None:
            best[0] = f", best error {record.best_network.error:.4g}" if record.best_network else ""

        def progress(stage: str, done: float) -> None:
            report(stage + best[0] * stage.startswith("Generation"), done)

        auto.set_params(**workers | {"progress": progress}, callback=note_the_best)
        result = steps.search(table, auto.set_params(dt=job.get("dt", table.dt or 1.0), folder=out))
        write(out, steps.result_files(table, auto, result, origin))
        report("Drawing the report", 0.98)
        write(out, steps.report_files(table, auto, result, origin, job.get("figures")))
    return result


def _search_seeds(table: "Table", auto: "AutoForecaster", out: Path, job: dict[str, Any]) -> None:
    import lagwise
    from dynsys.checks import as_count
    from lagwise.forecasting.job_file import JOB, job_of, write_job
    from lagwise.storage.folder import JOURNAL, seed_folders

    first, count = auto.random_state or 0, as_count(job["seeds"], "seeds")
    if (out / JOURNAL).exists():
        raise ValueError(f"{out} holds a search with one seed. Name another folder for --seeds.")
    folders = [out / f"seed-{seed}" for seed in range(first, first + count)]
    if others := [folder.name for folder in seed_folders(out) if folder not in folders]:
        raise ValueError(
            f"{out} also holds {', '.join(others)}, which this job would leave behind. Ask for "
            "those seeds too, or name another folder."
        )
    whole = {**auto._source, **job_of(auto.get_params(False)), "seeds": count}
    warned: dict[str, None] = {}
    if not (out / JOB).exists():
        write_job(out, whole)
    for seed in range(first, first + count):
        terminal.note(f"Seed {seed}, {seed - first + 1} of {count}")
        result = _search_one(table, auto.set_params(random_state=seed), out / f"seed-{seed}", job)
        warned |= dict.fromkeys(result.warnings)
    write_job(out, whole)
    terminal.warn(warned)
    write_comparison(comparison := lagwise.compare_runs({str(out): folders}), out)
    show_comparison(comparison)
    terminal.say(f"Report: {out / 'comparison.html'}", f"Each seed's run: {out / 'seed-N'}")


def _show(auto: "AutoForecaster", result: Any) -> None:
    from lagwise.forecasting import report, wording

    terminal.warn(result.warnings)
    listing = wording.forecast_listing(result.table, SHOWN_ROWS)
    terminal.show_table(listing.header, listing.rows)
    terminal.say(*filter(None, [listing.caption, *wording.summary(auto)]))
    listing = report.accuracy_listing(auto)
    terminal.show_table(listing.header, listing.rows)
