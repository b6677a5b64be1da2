"""What an analyst takes into a meeting: the report, and next month's forecast."""

import io
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lagwise
from lagwise.forecasting.wording import span
from lagwise.report.page import Page, Picture, Section
from lagwise.report.repeats import by_kind, merged

pytestmark = pytest.mark.filterwarnings("ignore::lagwise.forecasting.cautions.ForecastWarning")

MONTHS = pd.date_range("2015-01-01", periods=66, freq="MS")
VALUES = 200 + 30 * np.sin(np.arange(66) * np.pi / 6) + np.random.default_rng(0).normal(0, 3, 66)
SALES = pd.DataFrame({"ds": MONTHS, "y": VALUES.round(1)})


def words(page):
    return " ".join(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.S).split())


@pytest.fixture(scope="module")
def searched(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    run("search", "-", "--horizon", 3, "--out", folder, rows=SALES[:60].drop(index=20))
    return folder


@pytest.fixture
def model(searched, tmp_path):
    return shutil.copy(searched / "model.lagwise", tmp_path)


def test_the_report_opens_with_the_answer_in_the_series_own_calendar(searched):
    text = words((searched / "report.html").read_text("utf-8"))
    first = pd.read_csv(searched / "forecast.csv").forecast[0]
    order = [
        "What comes next",
        "Over the last 7 months, forecasts up to 3 months ahead",
        "the best naive forecast, which repeats the value a year before",
        "allows for the yearly season",
        f"Jan 2020 {int(first) // 10}",
        "beside what happened",
        "The diagnosis",
        "Embedding dimension",
    ]
    places = [text.index(part) for part in order]
    assert places == sorted(places)


def test_the_report_says_each_thing_once(searched):
    text = words((searched / "report.html").read_text("utf-8"))
    assert "could not be drawn" not in text
    assert len(re.findall(r"left as a gap|values are missing", text)) == 1
    assert text.count("naive forecast : one that") == 1


def test_python_gives_the_commands_words_and_keeps_names_as_text(searched, quickly, tmp_path):
    auto = lagwise.load(searched)
    assert auto.summary()[0] in words((searched / "report.html").read_text("utf-8"))
    auto.training_ = replace(auto.training_, name="<b>$\\bad$")
    auto.diagnosis_ = None  # its figures are many
    with quickly():
        auto.report(path := tmp_path / "new" / "page.html", horizon=40)
    page = path.read_text("utf-8")
    assert "Forecast of &lt;b&gt;$" in page
    assert "Apr 2023" in page
    assert "of its 40 steps" in page
    assert "could not be drawn" not in page


def test_the_forecast_is_written_before_any_figure(run, tmp_path, monkeypatch):
    monkeypatch.setattr(Page, "html", None)
    run("search", "-", "--horizon", 1, "--out", tmp_path, rows=SALES[:20], code=1)
    assert run("forecast", tmp_path).stdout == (tmp_path / "forecast.csv").read_text()


def test_a_figure_that_fails_costs_only_itself():
    pictures = [Picture("bad", "", lambda ax: 1 / 0), Picture("good", "", lambda ax: ax.plot([1]))]
    page = Page("", "", [], sections=[Section("", pictures=pictures)]).html()
    assert (page.count("<img"), page.count("could not be drawn")) == (1, 1)


@pytest.mark.parametrize("rows", [slice(60, 61), slice(60, 63), slice(55, 63), slice(0, 63)])
def test_appended_rows_give_the_forecast_of_the_whole_series(run, model, rows):
    whole = SALES[: rows.stop].drop(index=20)
    result = run("forecast", model, "-", "--append", rows=SALES[rows])
    assert result.stdout == run("forecast", model, "-", rows=whole).stdout
    assert ("already holds" in result.stderr) == (rows.start < 60)


def test_rows_without_dates_go_on_after_any_that_repeat_the_end(run, model):
    result = run("forecast", model, "-", "--append", "--level", 50, rows=SALES[["y"]][52:62])
    assert result.stdout.startswith("ds,forecast,lo-50,hi-50\n2020-03-01")
    assert "already holds 8 rows" in result.stderr


def test_update_saves_and_may_be_run_twice(run, model):
    first = run("forecast", model, "-", "--update", rows=SALES[60:])
    auto = lagwise.load(model)
    assert {len(member.training_) for member in auto.committee_.members_} == {66}
    assert run("forecast", model).stdout == first.stdout
    again = run("forecast", model, "-", "--update", rows=SALES[60:])
    assert (again.stdout, "none is new" in again.stderr) == (first.stdout, True)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (SALES[62:], "gap of 2 steps: .* ends at 2019-12-01, and they start at 2020-03-01"),
        (SALES[58:].assign(y=1.0), "disagree .* 2 values, first at 2019-11-01: 1 against"),
        (SALES[60:].assign(ds=MONTHS[60:] + pd.Timedelta(days=9)), "2020-01-10 is not on a step"),
    ],
    ids=["gap", "revised", "other days"],
)
def test_rows_that_do_not_fit_are_refused_and_nothing_is_saved(run, model, rows, message):
    assert re.search(message, run("forecast", model, "-", "--update", rows=rows, code=2).stderr)
    assert len(lagwise.load(model).training_) == 60


def test_many_series_give_each_warning_once_and_are_updated_together(run, tmp_path):
    def shops(a, b):
        return pd.concat([SALES[a].assign(unique_id="a"), SALES[b].assign(unique_id="b")])

    flags = ["--horizon", 1, "--out", tmp_path, "--jobs", 1]
    result = run("search", "-", *flags, rows=shops(slice(10), slice(12)))
    assert re.findall(r"Warning: (.*): The series is short", result.stderr) == ["a, b"]
    result = run("forecast", tmp_path, "-", "--update", rows=shops(slice(10, 14), slice(20, 24)))
    assert "b failed: The new rows leave a gap" in result.stderr
    forecast = pd.read_csv(io.StringIO(run("forecast", tmp_path).stdout))
    assert forecast.ds.tolist() == ["2016-03-01", "2016-01-01"]


def test_warnings_are_grouped_by_kind_and_merged_by_topic():
    gaps = {"a": ["1 values are missing (NaN)."], "b": ["1,200 values are missing (NaN).", "Odd."]}
    assert [names for _, names in by_kind(gaps)] == [["a", "b"], ["b"]]
    shift, drift = "The level shifts near position 3.", "The series is not stationary: it shifts."
    assert merged([shift], [drift, "Odd."]) == [[shift], ["Odd."]]


@pytest.mark.parametrize(
    ("step", "steps", "expected"),
    [
        ("30min", 48, "1 day"),
        ("30min", 3, "90 minutes"),
        ("h", 36, "36 hours"),
        ("D", 14, "14 days"),
        ("B", 5, "5 working days"),
        ("2W", 3, "6 weeks"),
        ("QS", 1, "1 quarter"),
        ("YS", 2, "2 years"),
        ("4ms", 7, "7 steps"),
    ],
)
def test_steps_are_told_as_a_length_of_time(step, steps, expected):
    assert span(steps, pd.date_range("2020-01-06", periods=40, freq=step)) == expected
