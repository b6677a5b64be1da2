"""Run the command as a user does, but with a small search and without rendering every figure."""

import pandas as pd
import pytest
from typer.testing import CliRunner

from lagwise.cli import app


@pytest.fixture(scope="session")
def run(quickly):
    def invoke(*arguments, rows=None, code=0, render=False):
        """`rows`, a data frame or text, go to standard input."""
        text = rows.to_csv(index=False) if isinstance(rows, pd.DataFrame) else rows
        with quickly(render):
            result = CliRunner().invoke(app, list(map(str, arguments)), input=text)
        assert result.exit_code == code, result.stderr or result.exception
        return result

    return invoke
