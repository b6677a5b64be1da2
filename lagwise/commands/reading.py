"""The flags that every command shares for reading its FILE."""

import functools
import inspect
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from lagwise.tables import Table, Unreadable


def _flag(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Reading FILE")


@dataclass(frozen=True)
class Reading:
    """How to read FILE. Each field is a flag, and a keyword of `lagwise.read`."""

    column: Annotated[str | None, _flag("NAME", "The column that holds the series.")] = None
    exog: Annotated[list[str] | None, _flag("A,B", "The columns that drive it.")] = None

    def one(self, file: str) -> "Table":
        """The series in `file`."""
        from lagwise.tables import read

        return read(file, **asdict(self))

    def many(self, file: str) -> "Iterator[Table | Unreadable]":
        """Each series in `file`."""
        from lagwise.tables import read_many

        return read_many(file, self.column.split(",") if self.column else None, self.exog)


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of `Reading` as flags, in place of the parameter `reading`."""
    signature = inspect.signature(command, eval_str=True)
    flags = inspect.signature(Reading).parameters
    parameters = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for parameter in (*signature.parameters.values(), *flags.values())
        if parameter.name != "reading"
    ]

    @functools.wraps(command)
    def gather(**arguments: Any) -> None:
        chosen = {name: arguments.pop(name) for name in flags}
        names = [name for listed in chosen["exog"] or () for name in listed.split(",")]
        command(reading=Reading(**chosen | {"exog": names or None}), **arguments)

    gather.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    gather.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gather
