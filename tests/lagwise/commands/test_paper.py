"""What a physicist takes into a paper: figures with their data, units, tones and methods."""

import io
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image

import dynsys
import lagwise
from dynsys import systems
from lagwise.diagnosis.methods import SOURCES
from lagwise.report.charts import draw_series
from lagwise.report.page import Page, Picture
from lagwise.report.paper import data_of, figure_files

T = np.arange(600)
VOLTS = (systems.henon(600) + 0.4 * np.sin(2 * np.pi * 50 * T / 1000)).round(5)


@pytest.fixture(scope="module")
def out(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    rows = "".join(f"{t},{v}\n" for t, v in zip(T, VOLTS, strict=True))
    flags = "--delay 1 --dimension 4 --surrogates 19 --no-despike --seed 3 --figures svg"
    run("analyze", "-", *flags.split(), "--out", folder, rows=f"time,=U\nms,V\n{rows}")
    return folder


def test_each_figure_is_a_column_wide_and_has_its_data(out):
    names = pd.read_csv(out / "figures/captions.csv").file
    assert len(names) > 10
    for name in names:
        width = re.search(r'width="([\d.]+)pt"', (out / f"figures/{name}.svg").read_text("utf-8"))
        assert float(width[1]) * 25.4 / 72 == pytest.approx(86)
        assert len(pd.read_csv(out / f"figures/{name}.csv")) > 0
    series = pd.read_csv(out / "figures/01-the-series.csv")
    assert series.columns.tolist() == ["curve", "x: time (ms)", "y: =U (V)"]
    assert series.iloc[:, 2].tolist() == VOLTS.tolist()


def test_hum_is_a_tone_in_hertz_and_no_season(out):
    page = (out / "report.html").read_text("utf-8")
    assert float(re.search(r"tones at (\S+) Hz", page)[1]) == pytest.approx(50, abs=0.3)
    assert "nats per millisecond" in page
    assert "season" not in re.sub(r'"data:[^"]*"', "", page).lower()
    assert "could not be drawn" not in page


def test_the_flags_reach_the_diagnosis_and_its_methods(out):
    found = json.loads((out / "diagnosis.json").read_text("utf-8"))
    assert (found["dimension"]["value"], len(found["surrogates"]["null"])) == (4, 19)
    methods = (out / "figures/methods.txt").read_text("utf-8")
    assert f"at 1000 Hz, were analysed with lagwise {lagwise.__version__} (seed 3)" in methods
    assert "dimension, 4, was set by hand" in methods
    assert "spikes" not in methods
    assert "Kennel" not in methods
    assert "Schreiber and Schmitz (1996), Physical Review Letters 77, 635." in methods


def test_the_sources_are_those_of_the_bibliography():
    text = (Path(__file__).parents[3] / "docs/references.md").read_text("utf-8").replace("*", "")
    for name, place in SOURCES.items():
        assert place in " ".join(text.split(f"#### {name}\n")[1].split("####")[0].split())


def test_python_writes_the_same_report(quickly, tmp_path):
    found = lagwise.analyze(pd.Series(VOLTS[:200], name="<b>"), fs=250, surrogates=0)
    with quickly():
        found.report(tmp_path / "new" / "page.html")
    page = (tmp_path / "new" / "page.html").read_text("utf-8")
    assert "Diagnosis of &lt;b&gt;" in page
    assert "taken at 250 Hz" in page
    with pytest.raises(ValueError, match="svg"):
        found.report(tmp_path / "page.html", figures="jpg")


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--figures", "pdf"], "--out"), (["--fs", "10", "--dt", "2"], "not both")],
)
def test_flags_that_lack_or_exclude_another(run, flags, message):
    assert message in run("analyze", "example:henon", *flags, code=2).stderr


def test_png_is_at_print_resolution_and_pdf_has_editable_fonts():
    page = Page("", "", [], charts=[Picture("a", "", lambda ax: ax.plot([1, 2]))])
    png = Image.open(io.BytesIO(figure_files(page, "png")["figures/01-a.png"]))
    assert png.width == pytest.approx(86 / 25.4 * 600, abs=1)
    assert b"/Type3" not in figure_files(page, "pdf")["figures/01-a.pdf"]


def test_dates_and_names_on_an_axis_are_written_as_such():
    dated = pd.Series([1.0, 2.0], pd.date_range("2024-03-01", periods=2))
    drawn = data_of(draw_series(dated, Figure().add_subplot()))
    assert drawn["x: date"].tolist() == dated.index.tolist()
    ax = Figure().add_subplot()
    ax.imshow([[0, 7], [0, 0]])
    ax.set_xticks([0, 1], ["a", "b"])
    assert data_of(ax).iloc[:, 1:].to_numpy().tolist() == [["b", 0, 7]]


@pytest.mark.parametrize(
    ("text", "fs"),
    [
        ("time (ms),v\n0,1\n2,5\n4,3\n", 500),
        ("t_s,v\n0,1\n0.5,5\n1,3\n", 2),
        ("# Sampling rate: 250 Hz\nv\n1\n5\n3\n", 250),
        ("t,v\n2024-01-01 00:00:00.0,1\n2024-01-01 00:00:00.1,5\n2024-01-01 00:00:00.2,3\n", 10),
        ("time,v\n0,1\n0.5,5\n1,3\n", None),
        ("# dt = 0.5\nv\n1\n5\n3\n", None),
        ("date,v\n2024-01-01,1\n2024-01-02,5\n2024-01-03,3\n", None),
    ],
)
def test_the_rate_is_known_only_where_the_unit_is(text, fs):
    assert lagwise.read(io.StringIO(text)).fs == (fs and pytest.approx(fs))


def test_tones_have_their_frequency_and_share_and_noise_has_none():
    t, noise = np.arange(8000) / 1000, np.random.default_rng(0).normal(size=(20, 8000))
    hum = np.sin(2 * np.pi * 49.9 * t) + 0.5 * np.sin(2 * np.pi * 149.7 * t)
    x = hum + 0.6 * np.sin(2 * np.pi * 17.3 * t) + 0.5 * noise[0]
    found = dynsys.find_tones(x, dt=0.001)
    assert found.frequencies == pytest.approx([49.9, 17.3], abs=0.02)
    assert found.shares == pytest.approx(np.array([0.625, 0.18]) / x.var(), rel=0.1)
    assert not any(len(dynsys.find_tones(x).shares) for x in (*noise, *noise.cumsum(axis=1)))
