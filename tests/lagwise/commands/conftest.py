"""Run the command as a user does, but with a small search and without rendering every figure."""

from contextlib import contextmanager

import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from typer.testing import CliRunner

from genetic.effort import EFFORTS, Effort
from lagwise.cli import app
from lagwise.report.page import Picture


def sketch(picture, shape):
    """Plot it in a tenth of the time. Only a name that may pass for a formula needs laying out."""
    picture.plot((figure := Figure()).add_subplot())
    if any("$" in text.get_text() for text in figure.findobj(Text)):
        figure.draw_without_rendering()
    return "data:image/png;base64,"


@pytest.fixture(scope="session")
def quickly():
    @contextmanager
    def patched(render=False):
        with pytest.MonkeyPatch.context() as patch:
            for effort in EFFORTS:
                patch.setitem(EFFORTS, effort, Effort(0.05, 2, 1, 30, 200))
            if not render:
                patch.setattr(Picture, "as_uri", sketch)
            yield

    return patched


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
