"""Results to standard output; progress, warnings and errors to standard error."""

import io
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import typer

from lagwise.text import as_csv, printable

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130
LOG_SECONDS = 5.0  # between lines of progress, where there is no terminal to draw a bar on


def tolerate_code_pages() -> None:
    """Spell out the letters that the console's code page lacks, in place of failing on them."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(*lines: str) -> None:
    for line in lines:
        typer.echo(printable(line))


def note(line: str) -> None:
    typer.echo(printable(line), err=True)


def warn(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        note(f"Warning: {sentence}")


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Plain aligned columns, which survive a pipe and a narrow window."""
    lines = [[printable(str(cell)).replace("\n", " ") for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    say("", *("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines), "")


def show_csv(frame: Any) -> None:
    typer.echo(as_csv(frame), nl=False)


def show_json(content: Any) -> None:
    from lagwise.storage.files import as_json

    typer.echo(as_json(content), nl=False)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Yields a function that takes the stage's name and the share that is done."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    stage_name, left = (
        TextColumn(text, markup=False) for text in ("{task.description:<24}", "{task.fields[left]}")
    )
    columns = (stage_name, BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), left)
    logged, since = (-LOG_SECONDS, ""), [(time.monotonic(), 0.0)]
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Starting", total=1.0, left="")

        def advance(stage: str, done: float) -> None:
            nonlocal logged
            since.append((now := time.monotonic(), done))
            bar.update(task, description=printable(stage), completed=done, left=_left(since))
            is_news = stage != logged[1] and "error" in stage
            if not console.is_terminal and (now - logged[0] >= LOG_SECONDS or is_news):
                logged = now, stage
                note(", ".join(filter(None, [f"{done:4.0%} {stage}", _left(since)])))

        yield advance


def _left(reports: Sequence[tuple[float, float]]) -> str:
    """By the pace of the later half of the reports: the first hold start-up, or work recalled."""
    (then, before), (now, done) = reports[len(reports) // 2], reports[-1]
    if not before < done < 1:
        return ""
    seconds = (now - then) * (1 - done) / (done - before)
    return f"{seconds:.0f} s left" if seconds < 120 else f"{seconds / 60:.0f} min left"


@contextmanager
def plain_failures(to_resume: str = "") -> Iterator[None]:
    """Turn what a user can put right into one line and an exit code."""
    try:
        yield
    except ValueError as error:
        note(f"Error: {error}")
        raise typer.Exit(BAD_INPUT) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        note(f"Error: {error} Check the disk's space and your permissions. {to_resume}".rstrip())
        raise typer.Exit(FAILED) from None
    except KeyboardInterrupt:
        note(f"Stopped. {to_resume}".rstrip())
        raise typer.Exit(INTERRUPTED) from None
