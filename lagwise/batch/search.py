"""Search on the series of a table, and write the model, the forecast and the report."""

import hashlib
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

from sklearn.base import clone

from dynsys.quiet import silenced
from genetic import Evolution
from genetic.journal import Journal
from genetic.resumption import is_shorter
from genetic.workers import Progress
from lagwise.batch.forecast import Forecast, forecast
from lagwise.batch.reports import subtitle
from lagwise.batch.result import Batch, Outcome, columns_of
from lagwise.batch.runner import MAX_PAGES, Folder, Runner, as_tables, series_folders, tasks_for
from lagwise.forecasting import AutoForecaster, ForecastWarning, wording
from lagwise.forecasting.accuracy import COMMITTEE, LAST_VALUE
from lagwise.forecasting.report import forecast_page
from lagwise.report.page import versions
from lagwise.report.paper import figure_files
from lagwise.report.repeats import merged
from lagwise.storage.files import Files, as_json, write
from lagwise.storage.model import pack, save_many
from lagwise.tables import Table, Unreadable
from lagwise.text import as_csv


def search_many(
    source: Any,
    auto: AutoForecaster,
    *,
    out: Folder = None,
    n_jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Batch:
    """Fit a copy of an `AutoForecaster` on each of many series, and forecast.

    Parameters
    ----------
    source : path, data frame or list of Table
        What `read_many` reads, such as a table with `unique_id`, `ds` and `y`; or what it yields.
    auto : AutoForecaster
        The settings of every search. It is left unfitted.
    out : path, optional
        A folder for forecast.csv, model.lagwise, summary.json, an index page and each series' own
        files. A run that was stopped then carries on where it was.
    n_jobs : int, optional
        How many series are worked on at once; by default one for each core, up to 32.
    executor : concurrent.futures.Executor, optional
        Works on the series, in place of local threads or processes.
    progress : function, optional
        Called with a line of text and the share of the series that are done.

    Returns
    -------
    Batch
        One row for each series and step, with the forecast and its intervals.
        A series that fails is named in `failed`, and the rest go on.
    """
    auto._check_settings()
    tables, settings = as_tables(source), auto._told()
    copy = clone(auto).set_params(n_jobs=1, executor=None, progress=None, folder=None)
    folders = {} if out is None else series_folders(table.name for table in tables)
    homes = {name: Path(out or "", folder) for name, folder in folders.items()}
    tasks: dict[str, Callable[[], Outcome]] = {}
    for table in tables:
        # Workers elsewhere may not see this disk, so only local ones keep their own journal.
        own = clone(copy).set_params(folder=None if executor else homes.get(table.name))
        job = partial(_outcome, auto=own, with_files=bool(homes), with_page=len(homes) <= MAX_PAGES)
        tasks |= tasks_for([table], job)
    with auto._claimed(
        out, lambda: {"data": _fingerprint(tables), "dt": auto.dt, "series": len(tables)}
    ) as journal:
        length = _length(auto, journal) if journal else ""
        runner = Runner(out, n_jobs, executor, progress, journal, length)
        batch = runner.run(tasks, "Forecasts", "forecast.csv", settings)
        if out is not None:
            auto._write_job(out)
            models = {
                n: home / "model.lagwise" for n, home in homes.items() if n not in batch.failed
            }
            save_many(models, Path(out, "model.lagwise"))
            summary = {
                "series": batch.overview.to_dict("records"),
                "failed": batch.failed,
                "warnings": batch.warnings,
                "settings": settings,
            }
            write(Path(out), {"summary.json": as_json(summary)})
    return batch


def _length(auto: AutoForecaster, journal: Journal) -> str:
    """Tells the outcomes of a longer search from those that the journal has of a shorter one."""
    wanted, had = auto._evolution, journal.recall(["length"]).get("length")
    if not journal.is_current:
        return ""
    if had and is_shorter(wanted, had, had.generations or 0):
        raise ValueError(
            f"{journal.path.parent} holds a longer search, with generations={had.generations} and "
            f"work={had.work}. It is left as it is. Ask for more, or use another folder."
        )
    journal.record("length", Evolution(generations=wanted.generations, work=wanted.work))
    return f"with work {wanted.work}: " if wanted.work else f"of {wanted.generations} generations: "


def search(table: Table, auto: AutoForecaster) -> Forecast:
    """Fit `auto` on the table, and forecast its horizon."""
    with silenced(ForecastWarning):  # we return them
        auto.fit(table)
    result = forecast(auto, auto.horizon, future=table.future)
    own = [*auto.warnings_, *result.warnings]
    return Forecast(result.table, merged(table.warnings, own)[1])


def result_files(
    table: Table, auto: AutoForecaster, result: Forecast, settings: Mapping[str, Any]
) -> Files:
    """The model and the forecast. They are written before anything is drawn."""
    summary = as_json(_summary(table, auto, result, settings))
    return {
        "model.lagwise": pack(auto),
        "forecast.csv": as_csv(result.table),
        "summary.json": summary,
    }


def report_files(
    table: Table,
    auto: AutoForecaster,
    result: Forecast,
    settings: Mapping[str, Any],
    figures: str | None = None,
) -> Files:
    """The report, and the summary again with the validation that the report takes."""
    summary, validation = _summary(table, auto, result, settings), auto.validate()
    told = (summary["warnings"], summary["settings"], table.name, subtitle(table))
    page = forecast_page(auto, result.table, validation, *told)
    return {
        "report.html": page.html(),
        "summary.json": as_json(summary | {"validation": validation.to_dict()}),
        **figure_files(page, figures),
    }


def _summary(
    table: Table, auto: AutoForecaster, result: Forecast, settings: Mapping[str, Any]
) -> dict[str, Any]:
    return {
        "series": table.name,
        "samples": len(table.y),
        "season": auto.season_,
        "seasons": auto.seasons_,
        "answer": wording.summary(auto),
        "warnings": [*table.warnings, *result.warnings],
        "accuracy": auto.accuracy_.to_dict(),
        "committee": auto.search_.winners.astype({"id": float}).to_dict("records"),
        "combination": auto.committee_.method,
        "families": auto.search_.families.astype({"id": float}).to_dict("index"),
        "networks_tried": len(auto.search_.candidates),
        "diagnosis": auto.diagnosis_.to_dict() if auto.diagnosis_ else None,
        "settings": {**settings, **auto._told()},
        "versions": versions(),
    }


def _outcome(table: Table, auto: AutoForecaster, with_files: bool, with_page: bool) -> Outcome:
    result = search(table, auto.set_params(dt=table.dt or auto.dt))
    accuracy, noted = auto.accuracy_, [*table.warnings, *result.warnings]
    headline = {
        "samples": len(table.y),
        "verdict": auto.diagnosis_.verdict if auto.diagnosis_ else None,
        "MAE": accuracy.scores[COMMITTEE]["MAE"],
        "best naive MAE": accuracy.scores[accuracy.best_naive]["MAE"],
        "last value's MAE": accuracy.scores[LAST_VALUE]["MAE"],
        "leading member": auto.search_.members[0].name,
    }
    if accuracy.rule:
        noted.append(f"Nothing beat a naive rule: the forecast repeats the {accuracy.rule}.")
    files = result_files(table, auto, result, {}) if with_files else {}
    if auto.folder is not None:
        write(Path(auto.folder), files)
    if with_files and with_page:
        try:
            files |= report_files(table, auto, result, {})
        except Exception as error:  # the forecast stands without its report
            noted.append(f"The report could not be made: {error!r}")
    return Outcome(columns_of(result.table), headline, tuple(noted), files)


def _fingerprint(tables: list[Table | Unreadable]) -> str:
    digest = hashlib.sha256()
    for table in tables:
        digest.update(repr(table.name).encode())
        parts = (table.y, table.X, table.future, table.trials) if isinstance(table, Table) else ()
        for part in parts:
            if part is not None:
                digest.update(part.to_csv(lineterminator="\n").encode())
    return f"{len(tables):,} series (checksum {digest.hexdigest()[:12]})"
