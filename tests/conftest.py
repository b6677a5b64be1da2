"""Small searches, brief training and sketched figures, for the tests that do not judge those."""

import os
from contextlib import contextmanager

import matplotlib
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from genetic import Effort
from genetic.evolution import EFFORTS
from lagwise.report.page import Picture
from nets.dynamics import fitting

os.environ["MPLBACKEND"] = "Agg"  # for the processes that tests start
matplotlib.use("Agg")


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


@pytest.fixture
def brief_training(monkeypatch):
    """For a test that does not need a good rule. `benchmarks/verdict.py` cuts it likewise."""
    monkeypatch.setattr(fitting, "ITERATIONS", fitting.ITERATIONS // 5)
