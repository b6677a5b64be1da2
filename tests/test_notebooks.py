"""The studies run from top to bottom, with small searches, and are stored with their figures."""

import ast
from pathlib import Path

import nbformat
import pytest
from matplotlib import pyplot
from nbclient import NotebookClient

from genetic import Effort
from genetic.evolution import EFFORTS

*NOTEBOOKS, LAST = sorted((Path(__file__).parents[1] / "analysis_notebooks").glob("*.ipynb"))
# The same calls, on less data.
SMALLER = {
    "1_is_it_chaos": {"[:5000]": "[:800]"},
    "2_four_families": {
        '"max_iter": 60': '"max_iter": 2',
        "test=1000, step=5": "test=300, step=100",
    },
    "3_exploring_a_search": {
        "population=20, generations=4": "population=8, generations=1",
        "generations=3": "generations=1",
        "horizon=50": "horizon=5, season=1",
        "fit(y[:1000])": "fit(y[880:1000])",
    },
    "4_gas_sales": {"gas.y, gas.X, 104": "gas.y[-120:], gas.X[-120:], 20"},
    "5_your_own_file": {"(FILE, COLUMN)": "(lagwise.read(FILE, COLUMN).y[-150:])"},
}


def figures(notebook):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    return sum("image/png" in output.get("data", ()) for output in outputs)


def run_cell(source, names):
    """As Jupyter would, but with the kernels that this process has loaded. Counts the figures."""
    *body, last = ast.parse(source).body
    exec(compile(ast.Module(body, []), "cell", "exec"), names)
    if isinstance(last, ast.Expr):
        shown = eval(ast.unparse(last), names)
        assert repr(shown)
        getattr(shown, "_repr_html_", str)()
    else:
        exec(ast.unparse(last), names)
    for figure in (drawn := [*map(pyplot.figure, pyplot.get_fignums())]):
        figure.set_layout_engine("none")  # which would draw it twice more
        figure.canvas.draw()
    pyplot.close("all")
    return len(drawn)


@pytest.mark.filterwarnings("ignore::lagwise.ForecastWarning")
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_study_runs_and_draws_what_is_stored(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for effort in EFFORTS:
        monkeypatch.setitem(EFFORTS, effort, Effort(0.05, 4, 1, 30, 200))
    pyplot.close("all")
    notebook, names = nbformat.read(path, as_version=4), {}
    sources = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    for large, small in SMALLER[path.stem].items():
        assert large in "".join(sources)
        sources = [source.replace(large, small) for source in sources]
    drawn = [run_cell(source, names) for source in sources]
    assert sum(drawn) == figures(notebook) > 0


def test_a_study_runs_in_jupyter_itself(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(LAST, as_version=4)
    stored = figures(notebook)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert figures(notebook) == stored > 0
