"""The command, as a user runs it, on one series and on many."""

import html
import io
import json
import os
import re
import shutil
import subprocess
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest

import lagwise
from dynsys import systems

COLUMNS = ["ds", "forecast", "lo-80", "hi-80", "lo-95", "hi-95"]
HOSTILE = "=<script>alert(1)</script> $\\bad$ ../x"
CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
FRAME = """<iframe width="%d" srcdoc="%s" onload="
  const page = this.contentDocument, root = page.documentElement;
  document.title = JSON.stringify([...JSON.parse(document.title), {
    overflow: root.scrollWidth - root.clientWidth,
    drawn: [...page.images].filter(image => image.naturalWidth && image.width > 250).length,
    heading: page.querySelector('h1').textContent,
  }])"></iframe>"""


def table(text):
    return pd.read_csv(io.StringIO(text))


def sales(n, seed=0):
    heat = np.random.default_rng(seed).normal(20, 3, n).round(1)
    cycle = 30 * np.sin(2 * np.pi * np.arange(n) / 12)
    dates = pd.date_range("2015-01-01", periods=n, freq="MS")
    return pd.DataFrame({"ds": dates, "y": 200 + cycle - 2 * heat, "heat": heat})


@pytest.fixture(scope="module")
def searched(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("one")
    frame = sales(100).rename(columns={"y": HOSTILE})
    frame.loc[96:, HOSTILE] = np.nan
    frame.to_csv(folder / "sales.csv", index=False)
    arguments = ["search", folder / "sales.csv", "--exog", "heat", "--effort", "quick"]
    arguments += ["--out", folder / "run", "--horizon", 4]
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight"}):
        return folder, arguments, run(*arguments, render=True)


def test_analyze_prints_json_and_writes_a_report(run, tmp_path):
    text = "\n".join(map(str, systems.henon(600)))
    result = run("analyze", "-", "--json", "--dt", 0.5, "--out", tmp_path, rows=text)
    found = json.loads(result.stdout)
    assert (found["samples"], found["verdict"], found["delay"]["value"]) == (600, "chaotic", 1)
    assert found["lyapunov"]["exponents"][0] == pytest.approx(0.42 / 0.5, rel=0.15)
    assert (tmp_path / "report.html").read_text("utf-8").count("data:image/png") >= 8


def test_search_writes_its_four_files(searched):
    folder, _, result = searched
    forecast = table((folder / "run/forecast.csv").read_text())
    assert list(forecast) == COLUMNS
    assert forecast.ds[0] == "2023-01-01"
    np.testing.assert_allclose(forecast.forecast, sales(100).y[96:], rtol=0.05)
    assert (np.diff(forecast[["lo-95", "lo-80", "forecast", "hi-80", "hi-95"]]) >= 0).all()
    summary = json.loads((folder / "run/summary.json").read_text())
    assert sum(member["weight"] for member in summary["committee"]) == pytest.approx(1)
    assert "last value" in summary["accuracy"]["scores"]
    assert "last value" in result.stdout


def test_the_report_is_one_small_offline_page_in_which_names_stay_text(searched):
    page = (searched[0] / "run/report.html").read_text("utf-8")
    assert len(page) < 3e6
    assert "could not be drawn" not in page  # whatever the user's style
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', page))


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH")
def test_the_report_fits_a_screen_and_a_phone_and_shows_every_figure(searched, tmp_path):
    page = (searched[0] / "run/report.html").read_text("utf-8")
    frames = "".join(FRAME % (width, html.escape(page)) for width in (1280, 360))
    probe = tmp_path / "probe.html"
    probe.write_text(f'<meta charset="utf-8"><title>[]</title>{frames}', "utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--no-first-run"]
    flags += ["--disable-component-update", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    line = [CHROMIUM, *flags, "--dump-dom", probe.as_uri()]
    dom = subprocess.run(line, capture_output=True, encoding="utf-8", timeout=120).stdout
    seen = json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))
    assert (figures := page.count("<img")) > 12
    assert seen == [{"overflow": 0, "drawn": figures, "heading": f"Forecast of {HOSTILE}"}] * 2


def test_forecast_repeats_the_searchs_forecast_from_the_model_file(run, searched):
    folder = searched[0]
    result = run("forecast", folder / "run/model.lagwise", folder / "sales.csv")
    assert result.stdout == (folder / "run/forecast.csv").read_text()


def test_drivers_that_the_file_lacks_are_forecast_with_a_warning(run, searched):
    result = run("forecast", searched[0] / "run", "--horizon", 7)
    assert len(table(result.stdout)) == 7
    assert "drivers are missing for 7 of the 7" in result.stderr


def test_a_finished_run_opens_with_its_history_front_and_winners(run, searched):
    folder = searched[0] / "run"
    search = lagwise.load(folder).search_
    for name in ("history", "front", "winners"):
        pd.testing.assert_frame_equal(
            getattr(lagwise.open_run(folder), name), getattr(search, name)
        )
    assert len(table(run("show", folder, "--csv", "history").stdout)) == len(search.history)
    shown = run("show", folder).stdout
    assert search.members[0].name in shown
    assert {"History", "Pareto front", "Winners"} <= set(shown.splitlines())


def test_a_folder_of_another_run_is_refused_and_left_untouched(run, searched):
    folder, arguments, _ = searched
    before = {path: path.read_bytes() for path in (folder / "run").iterdir()}
    assert "its horizon is 4, not 5" in run(*arguments[:-1], 5, code=2).stderr
    assert "its seed is 0, not 3" in run(*arguments, "--seed", 3, code=2).stderr
    other = [arguments[0], "example:gas", *arguments[4:]]
    assert "its data is 96 values" in run(*other, code=2).stderr
    assert before == {path: path.read_bytes() for path in (folder / "run").iterdir()}


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("", [], "empty"),
        ("x\n" + "4\n" * 99, [], "constant"),
        ("x\n1\n5\n2\n", [], r"at least \d+"),
        ("x\n" + "1.5\n2.5\n" * 50 + "oops\n", [], "oops"),
        ("x\n" + "1.5\n2.5\n" * 50 + "inf\n", [], "inf"),
        ("left,right\n" + "1.5,2.5\n3.5,1.5\n" * 50, ["--column", "middle"], "left.*right"),
    ],
    ids=["empty", "constant", "short", "text", "infinite", "column"],
)
@pytest.mark.parametrize("command", [["analyze"], ["search", "--horizon", 2]])
def test_bad_input_exits_with_2_and_a_reason(run, tmp_path, command, content, flags, message):
    (tmp_path / "bad.csv").write_text(content)
    result = run(*command, tmp_path / "bad.csv", *flags, "--out", tmp_path / "out", code=2)
    assert re.search(f"Error: .*{message}", result.stderr)
    assert result.stdout == ""
    assert not (tmp_path / "out/journal.sqlite").exists()


@pytest.fixture(scope="module")
def shops(tmp_path_factory):
    path = tmp_path_factory.mktemp("many") / "shops.csv"
    parts = {"north": sales(60, 1), "flat": sales(60).assign(y=5.0), HOSTILE: sales(48, 2)}
    long = pd.concat(parts, names=["unique_id"]).reset_index(level=0)
    long.drop(columns="heat").to_csv(path, index=False)
    return path


def test_many_series_are_diagnosed_past_a_bad_one(run, shops, tmp_path):
    result = run("analyze", shops, "--out", tmp_path)
    assert table(result.stdout).unique_id.tolist() == ["north", f"'{HOSTILE}"]
    assert "flat failed: The series is constant" in result.stderr
    links = re.findall(r'href="([^"]*)', (tmp_path / "report.html").read_text("utf-8"))
    assert [(tmp_path / link).parent.parent.name for link in links] == ["series"] * 2
    assert all((tmp_path / link).exists() for link in links)


def test_many_series_are_searched_resumed_and_forecast(run, shops, tmp_path, monkeypatch):
    arguments = ["search", shops, "--horizon", 3, "--effort", "quick", "--out", tmp_path]
    run(*arguments)
    text = (tmp_path / "forecast.csv").read_text()
    assert list(table(text)) == ["unique_id", *COLUMNS]
    assert table(text).ds.tolist()[::3] == ["2020-01-01", "2019-01-01"]
    assert list(json.loads((tmp_path / "summary.json").read_text())["failed"]) == ["flat"]
    monkeypatch.setattr(lagwise.AutoForecaster, "_fit", None)  # nothing is left to fit
    run(*arguments)
    assert (tmp_path / "forecast.csv").read_text() == text
    assert run("forecast", tmp_path / "model.lagwise").stdout == text
    assert run("forecast", tmp_path / "model.lagwise", shops).stdout == text


@pytest.mark.parametrize(
    ("module", "heavy"),
    [("lagwise.cli", "numpy pandas"), ("dynsys", "matplotlib nolds pandas statsmodels")],
)
def test_imports_stay_light(module, heavy):
    code = f"import sys, {module}; print([m for m in {heavy.split()} if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
