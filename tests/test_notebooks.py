"""The studies run from top to bottom, with small searches, and are stored with their figures."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "analysis_notebooks").glob("*.ipynb"))
SMALL_SEARCHES = """
from genetic.effort import EFFORTS, Effort
EFFORTS.update(dict.fromkeys(EFFORTS, Effort(0.5, 6, 2, 80, 500)))
"""


def figures(notebook):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    return sum("image/png" in output.get("data", ()) for output in outputs)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_study_runs_and_draws_what_is_stored(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(path, as_version=4)
    stored = figures(notebook)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(SMALL_SEARCHES))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert figures(notebook) == stored > 0
