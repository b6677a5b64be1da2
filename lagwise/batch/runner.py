"""One task for each of many series: run them, keep going past failures, and index the outcome."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

from genetic.journal import Journal
from genetic.workers import Progress, Workers
from lagwise.batch.pool import local_pool
from lagwise.batch.result import Batch, Outcome, gathered
from lagwise.report.page import Listing, Page, Section, link, listing_of
from lagwise.report.repeats import by_kind
from lagwise.storage.files import write
from lagwise.storage.folder import JOURNAL, make_folder
from lagwise.tables import Table, Unreadable, read_many
from lagwise.text import as_csv, file_name

# A report takes longer to draw than a short series does to diagnose, and nobody opens a thousand.
MAX_PAGES = 100

Folder = str | PathLike[str] | None
Tasks = Mapping[str, Callable[[], Outcome]]


def as_tables(source: Any) -> list[Table | Unreadable]:
    is_read = (
        isinstance(source, Iterable)
        and not isinstance(source, str)
        and not hasattr(source, "columns")
    )
    tables = list(source if is_read else read_many(source))
    if not all(isinstance(table, Table | Unreadable) for table in tables):
        raise ValueError("Pass a file, a data frame, or the tables from lagwise.read_many.")
    if len({table.name for table in tables}) < len(tables):
        raise ValueError("Two series have the same name. Give each its own.")
    return tables


def tasks_for(tables: Sequence[Table | Unreadable], job: Callable[[Table], Outcome]) -> Tasks:
    return {
        t.name: partial(job, t) if isinstance(t, Table) else partial(Outcome, failure=t.reason)
        for t in tables
    }


def series_folders(names: Iterable[str]) -> dict[str, str]:
    """Where each series' own files go, inside the run's folder."""
    return {name: f"series/{file_name(number, name)}" for number, name in enumerate(names, 1)}


@dataclass(frozen=True)
class Runner:
    out: Folder = None
    n_jobs: int | None = None
    executor: Executor | None = None
    progress: Progress | None = None
    journal: Journal | None = None
    tag: str = ""  # in each task's key, before the name of its series

    def __post_init__(self) -> None:
        if self.out is not None and not self.journal and Path(self.out, JOURNAL).exists():
            raise ValueError(
                f"{self.out} holds a search, which this would overwrite. Name another."
            )

    def run(self, tasks: Tasks, title: str, csv: str, settings: Mapping[str, Any]) -> Batch:
        """Run the tasks, and write the table and the index page if there is a folder."""
        if self.out is not None:
            make_folder(Path(self.out))  # a bad name is refused before the work is done
        batch = gathered(outcomes := self._outcomes(tasks))
        if self.out is not None:
            index = _index(batch, outcomes, title, csv, settings)
            write(Path(self.out), {csv: as_csv(batch.table), "report.html": index.html()})
        return batch

    def _outcomes(self, tasks: Tasks) -> dict[str, Outcome]:
        """Each series' files are written and let go as it finishes."""
        folders, finished, prefix = series_folders(tasks), count(1), f"series {self.tag}"

        def keep(key: str, outcome: Outcome) -> Outcome:
            if outcome.files and self.out is not None:
                write(Path(self.out, folders[key.removeprefix(prefix)]), outcome.files)
            return replace(outcome, files={}, has_page="report.html" in outcome.files)

        def report(_: Outcome) -> None:
            done = next(finished)
            if self.progress:
                self.progress(f"{done} of {len(tasks)} series", done / len(tasks))

        keyed = {prefix + name: partial(_guarded, task) for name, task in tasks.items()}
        left = len(tasks) - len(self.journal.keys(prefix) if self.journal else ())
        with nullcontext(self.executor) if self.executor else local_pool(self.n_jobs, left) as pool:
            outcomes = Workers(pool, self.journal).run(keyed, report, keep=keep)
        return dict(zip(tasks, outcomes.values(), strict=True))


def _index(
    batch: Batch, outcomes: Mapping[str, Outcome], title: str, csv: str, settings: Mapping[str, Any]
) -> Page:
    links = {
        name: link(name, f"{folder}/report.html")
        for name, folder in series_folders(outcomes).items()
        if outcomes[name].has_page
    }
    listing = listing_of(batch.overview)
    rows = [[links.get(str(row[0]), row[0]), *row[1:]] for row in listing.rows]
    warned = [(line, ", ".join(names)) for line, names in by_kind(batch.warnings)]
    listings = {
        "The series": Listing(listing.header, rows),
        "Failed": Listing(("series", "why"), [*batch.failed.items()]),
        "Warnings": Listing(("warning", "series"), warned),
    }
    sections = [Section(heading, (), [each]) for heading, each in listings.items() if each.rows]
    answer = [f"{len(rows):,} of {len(outcomes):,} series succeeded.", f"{csv} has the full table."]
    return Page(f"{title} of {len(outcomes):,} series", "", answer, (), sections, settings)


def _guarded(task: Callable[[], Outcome]) -> Outcome:
    try:
        return task()
    except OSError:  # a full disk is no fault of this series, and must not be recorded as one
        raise
    except Exception as error:
        return Outcome(failure=str(error) if isinstance(error, ValueError) else repr(error))
