"""What each release stored still opens, and is never mixed with this release's work."""

import json
import shutil
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import lagwise
from genetic import Effort
from genetic.journal import Journal
from lagwise.cli import app

VERSION_1, VERSION_2 = (Path(__file__).parents[2] / f"fixtures/version{n}" for n in (1, 2))


@pytest.fixture(params=[VERSION_1, VERSION_2], ids=["3c1cae4", "2cce870"])
def stored(request):
    return request.param


def fields_of(old, new):
    """`new`, without the fields that were added since `old`, at any depth."""
    return {key: fields_of(old[key], new[key]) for key in old} if isinstance(old, dict) else new


def test_a_stored_model_forecasts_what_it_did_when_saved(stored):
    auto = lagwise.load(stored / "model.lagwise")
    expected = pd.read_csv(stored / "forecast.csv", index_col="ds", parse_dates=True)
    future = pd.read_csv(stored / "series.csv")[["heat"]][-4:]
    forecast = auto.predict(X=future)
    assert forecast.index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(forecast, expected.forecast, rtol=1e-6)
    bounds = np.column_stack(auto.predict_interval(level=95, X=future))
    np.testing.assert_allclose(bounds, expected[["lo-95", "hi-95"]], rtol=1e-6)
    summary = json.loads((stored / "summary.json").read_text())
    assert fields_of(summary["diagnosis"], auto.diagnosis_.to_dict()) == summary["diagnosis"]
    assert auto.accuracy_.scores == summary["accuracy"]["scores"]


def test_a_version_1_diagnosis_says_what_it_lacks():
    diagnosis = lagwise.load(VERSION_1 / "model.lagwise").diagnosis_
    assert (diagnosis.probability, diagnosis.noise.measurement) == (None, None)
    assert diagnosis.table()[0] == ("Verdict", diagnosis.verdict, "")
    assert "did not record" in diagnosis.methods()


@pytest.mark.parametrize("name", ["chaos", "clock", "trials", "rule"])
def test_each_kind_of_version_2_model_gives_its_forecast_intervals_and_paths(name, tmp_path):
    expected = json.loads((VERSION_2 / "forecasts.json").read_text())[name]
    auto = lagwise.load(VERSION_2 / f"{name}.lagwise")
    auto.save(tmp_path / "again.lagwise")
    for model in (auto, lagwise.load(tmp_path / "again.lagwise")):
        with warnings.catch_warnings(action="ignore", category=lagwise.ForecastWarning):
            table = model.predict(8, level=[80, 95])
        assert (str(table.index[-1]), list(table)) == (expected["last"], expected["columns"])
        np.testing.assert_allclose(table, expected["values"], rtol=1e-5, atol=1e-6)
        np.testing.assert_allclose(model.simulate(3, 2), expected["paths"], rtol=1e-5, atol=1e-6)
        assert model.summary()[0] == expected["summary"][0]


@pytest.mark.filterwarnings("ignore::lagwise.ForecastWarning")
def test_a_version_2_run_that_fell_back_on_a_naive_rule_still_does(tmp_path):
    old = lagwise.load(VERSION_2 / "rule.lagwise")
    shutil.copy(VERSION_2 / "rule.sqlite", tmp_path / "journal.sqlite")
    again = lagwise.AutoForecaster(2, effort=Effort(0.3, 4, 1, 40, 200), folder=tmp_path)
    again.fit(pd.Series(old.training_.y, old.index_, name=old.name_))
    assert again.accuracy_.rule == old.accuracy_.rule == "last value"
    pd.testing.assert_series_equal(again.predict(), old.predict())


def test_a_stored_file_of_every_kind_of_member_forecasts_what_it_did(stored):
    committee = lagwise.load(stored / "members.lagwise")
    forecasts = [member.predict(3, np.ones(3)) for member in committee.members_]
    forecasts += [committee.predict(3, np.ones(3))] * (stored == VERSION_2)
    np.testing.assert_allclose(forecasts, np.loadtxt(stored / "members.txt"), rtol=1e-6)


def test_a_stored_journal_opens_whole(stored, tmp_path):
    shutil.copy(stored / "journal.sqlite", tmp_path)
    run, summary = lagwise.open_run(tmp_path), json.loads((stored / "summary.json").read_text())
    assert len(run.history) == summary["networks_tried"]
    assert run.winners.name.tolist() == [member["name"] for member in summary["committee"]]
    with Journal(tmp_path / "journal.sqlite", read_only=True) as journal:
        assert len(journal.recall(journal.keys())) > len(run.history)


@pytest.fixture
def journal(stored, tmp_path):
    return Path(shutil.copy(stored / "journal.sqlite", tmp_path))


def search_again(stored, folder):
    flags = ["--exog", "heat", "--horizon", "4", "--effort", "quick", "--out", str(folder)]
    return CliRunner().invoke(app, ["search", str(stored / "series.csv"), *flags])


def test_a_finished_stored_run_is_shown_and_not_searched_again(stored, journal, quickly):
    before = journal.read_bytes()
    with quickly():
        result = search_again(stored, journal.parent)
    assert result.exit_code == 0, result.stderr
    assert journal.read_bytes() == before  # every task that runs is written down
    # The intervals are calibrated afresh, by this release's rule.
    files = (folder / "forecast.csv" for folder in (journal.parent, stored))
    forecasts = (pd.read_csv(file)[["ds", "forecast"]] for file in files)
    pd.testing.assert_frame_equal(*forecasts, rtol=1e-6)


def test_an_unfinished_stored_run_is_shown_but_not_carried_on(stored, journal):
    with closing(sqlite3.connect(journal)) as db, db:
        first = "SELECT min(position) FROM records WHERE key LIKE 'network %'"
        db.execute(f"DELETE FROM records WHERE position >= 5 + ({first})")
        (kept,) = db.execute("SELECT count(*) FROM records WHERE key LIKE 'network %'").fetchone()
    before = journal.read_bytes()
    result = search_again(stored, journal.parent)
    assert result.exit_code == 2
    assert "another release" in " ".join(result.stderr.split())
    assert journal.read_bytes() == before
    stopped = lagwise.open_run(journal.parent)
    assert len(stopped.candidates) == kept > 0
    assert len(stopped.baselines) == len(lagwise.load(stored).search_.baselines)
