"""The manual's examples run, and its links lead somewhere."""

import pydoc
import re
import runpy
import shlex
import sys
import types
from pathlib import Path

import pytest
from typer.testing import CliRunner

from lagwise.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language, text):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.S | re.M)


def commands(text):
    return re.findall(r"^lagwise (?!.*--scheduler)(.*)", "".join(blocks("sh", text)), re.M)


TEXTS = {page.name: page.read_text("utf-8") for page in PAGES}
EXAMPLES = {name: code for name, text in TEXTS.items() if (code := blocks("python", text))}
COMMANDS = {name: lines for name, text in TEXTS.items() if (lines := commands(text))}


@pytest.fixture(autouse=True)
def small_searches(quickly, brief_training):
    with quickly():
        yield


@pytest.mark.filterwarnings("ignore::lagwise.forecasting.cautions.ForecastWarning")
@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "example", page := types.ModuleType("example"))
    for block in EXAMPLES[name]:
        exec(compile(block, name, "exec"), vars(page))
    assert [key for key in vars(page) if not key.startswith("__")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_api_reference_is_current():
    pages = runpy.run_path(str(ROOT / "docs/api.py"))["pages"]()
    stale = [name for name in pages if (ROOT / "docs" / name).read_text("utf-8") != pages[name]]
    assert stale == [], "Run: python docs/api.py"


def test_the_names_offered_for_other_tools_exist():
    names = re.findall(
        r"`((?:dynsys|nets)\.\w+)", (ROOT / "docs/coming-from.md").read_text("utf-8")
    )
    assert [name for name in names if pydoc.locate(name) is None] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_commands_run(name, tmp_path, monkeypatch):
    """In order, as later ones read what earlier ones wrote. A block of CSV is new_rows.csv."""
    monkeypatch.chdir(tmp_path)
    Path("new_rows.csv").write_text("".join(blocks("csv", TEXTS[name])), "utf-8")
    for line in COMMANDS[name]:
        result = CliRunner().invoke(app, shlex.split(line, comments=True))
        assert result.exit_code == 0, (line, result.stderr)
