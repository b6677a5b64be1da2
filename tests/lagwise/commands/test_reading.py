"""The flags that the commands share for reading a file."""

import inspect
from dataclasses import fields

import pytest
import typer
from typer.testing import CliRunner

from lagwise.commands.reading import Reading, reading_flags, with_reading_options
from lagwise.commands.shared import read_tables
from lagwise.tables.options import Keywords, Options


def invoke(*arguments):
    """Run a command of our own, and return what it was given."""
    app, given = typer.Typer(), []

    @app.command()
    @with_reading_options
    def command(file: str, reading: Reading, horizon: int = 1) -> None:
        given.extend([file, reading, horizon])

    assert CliRunner().invoke(app, arguments).exit_code == 0
    return given


def test_flags_reach_the_command_as_one_reading():
    flags = "--exog a,b --exog c --missing -999 --date-format dmy --header 0 --horizon 5"
    expected = {"exog": ["a", "b", "c"], "missing": ["-999"], "date_format": "dmy", "header": 0}
    assert invoke("f.csv", *flags.split()) == ["f.csv", expected, 5]
    assert invoke("f.csv") == ["f.csv", {}, 1]


def test_every_keyword_has_a_flag():
    keywords = {"column", "exog", *Keywords.__annotations__}
    assert {field.name for field in fields(Options)} == keywords
    assert set(inspect.signature(reading_flags).parameters) == {"all_columns", *keywords}


@pytest.mark.parametrize(
    ("flags", "names"),
    [(["--column", "c, a"], ["c", "a"]), (["--all-columns", "--exog", "b"], ["a", "c"])],
)
def test_the_flags_choose_many_series(tmp_path, flags, names):
    (path := tmp_path / "wide.csv").write_text("a,b,c\n5,1,7\n3,8,2\n9,2,4\n", encoding="utf-8")
    file, reading, _ = invoke(str(path), *flags)
    assert [table.name for table in read_tables(file, reading)] == names
