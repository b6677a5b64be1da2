"""Diagnose the series of a table."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from genetic.workers import Progress
from lagwise.batch.reports import subtitle
from lagwise.batch.result import Batch, Outcome
from lagwise.batch.runner import MAX_PAGES, Folder, Runner, as_tables, tasks_for
from lagwise.diagnosis import Diagnosis, Windows, analyze
from lagwise.diagnosis.section import diagnosis_page
from lagwise.diagnosis.windows import SHEET
from lagwise.forecasting.validation import invariants
from lagwise.report.page import Listing, Page, Picture, Section, as_png
from lagwise.report.paper import figure_files
from lagwise.storage.files import Files, as_json
from lagwise.tables import Table
from lagwise.text import as_csv


def analyze_many(
    source: Any,
    dt: float | None = None,
    *,
    out: Folder = None,
    n_jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Batch:
    """Diagnose each of many series.

    Parameters
    ----------
    source : path, data frame or list of Table
        What `read_many` reads, such as a table with `unique_id`, `ds` and `y`; or what it yields.
    dt : float, optional
        The time between values; by default each series' own step, or else 1.
    out : path, optional
        A folder for diagnosis.csv and an index page, and a report on each of up to 100 series.
    n_jobs : int, optional
        How many series are worked on at once; by default one for each core, up to 32.
    executor : concurrent.futures.Executor, optional
        Works on the series, in place of local threads or processes.
    progress : function, optional
        Called with a line of text and the share of the series that are done.
    **settings
        Any other setting of `analyze`, for every series.

    Returns
    -------
    Batch
        One row a series, with unreliable estimates left blank.
        A series that fails is named in `failed`, and the rest go on.
    """
    tables, runner = as_tables(source), Runner(out, n_jobs, executor, progress)
    with_page = out is not None and len(tables) <= MAX_PAGES
    job = partial(_outcome, with_page=with_page, settings={"dt": dt, **settings})
    shown = {"dt": dt or "each file's"} | {k: v for k, v in settings.items() if v is not None}
    return runner.run(tasks_for(tables, job), "Diagnosis", "diagnosis.csv", shown)


def diagnose(table: Table, **settings: Any) -> Diagnosis:
    """The table's own warnings are left to the caller."""
    return analyze(replace(table, warnings=()), **settings)


def diagnosis_files(
    table: Table,
    diagnosis: Diagnosis,
    origin: Mapping[str, Any],
    name: str = "report.html",
    figures: str | None = None,
) -> Files:
    # Where the file has no times, the diagnosis draws the series against those that it was given.
    plot = table.plot if len(diagnosis.channels) > 1 or diagnosis.dt == (table.dt or 1) else None
    page = diagnosis_page(diagnosis, table.name, subtitle(table), plot, table.warnings, origin)
    files: Files = {"diagnosis.json": as_json(diagnosis.to_dict()), name: page.html()}
    return files | figure_files(page, figures)


def windows_files(
    table: Table, windows: Windows, settings: Mapping[str, Any], figures: str | None
) -> Files:
    panels = [Picture(f.title, f.caption, f.plot, wide=True) for f in windows.figures()]
    listing = Listing(*windows._rows(), "windows.csv has more measures, and notes on them.")
    page = Page(
        f"Diagnosis of {table.name}, window by window",
        subtitle(table),
        windows.summary(),
        windows.warnings,
        [Section("Through time", (), [listing], panels, lead=len(panels))],
        {**settings, "dt": windows.dt},
    )
    return {
        "windows.csv": as_csv(windows.table),
        "windows.png": as_png(windows._draw_sheet, SHEET),
        "windows.html": page.html(),
        **figure_files(page, figures),
    }


def _outcome(table: Table, with_page: bool, settings: Mapping[str, Any]) -> Outcome:
    diagnosis = diagnose(table, **settings)
    row = {"samples": diagnosis.samples, **invariants(diagnosis)}
    row |= {"horizon": diagnosis.horizon, "season": diagnosis.season.value}
    files = diagnosis_files(table, diagnosis, {}) if with_page else {}
    rows = {name: [np.nan if value is None else value] for name, value in row.items()}
    return Outcome(rows, row, (*table.warnings, *diagnosis.warnings), files)
