"""The commands for a lab file: channels, trials, noise reduction and windows."""

import io

import numpy as np
import pandas as pd
import pytest

from dynsys import systems

TRUE = np.vstack([systems.henon(50, all_variables=True, random_state=seed) for seed in range(6)])
NOISY = TRUE + 0.04 * TRUE.std(axis=0) * np.random.default_rng(0).normal(size=TRUE.shape)
RUNS = pd.DataFrame(NOISY, columns=["=x", "<y>$^$"]).assign(
    time=np.tile(np.arange(50) / 4, 6), run=np.repeat(list("abcdef"), 50)
)
BOTH = "--channels", "=x,<y>$^$", "--trials", "run"


@pytest.fixture
def run(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(command, frame, *flags, code=0):
        frame.to_csv("in.csv", index=False)
        return run(command, "in.csv", *flags, code=code)

    return invoke


def test_denoise_writes_every_channel_with_its_times_and_trials(run):
    result = run("denoise", RUNS, *BOTH)
    clean = pd.read_csv(io.StringIO(result.stdout))
    assert clean.columns.tolist() == ["time", "run", "'=x", "<y>$^$"]
    assert clean[["time", "run"]].equals(RUNS[["time", "run"]])
    assert (np.std(clean.to_numpy()[:, 2:] - TRUE) < 0.6 * np.std(NOISY - TRUE)).all()
    assert "% of '=x'" in result.stderr


def test_denoise_warns_of_noise_and_spares_its_input(run):
    noise = pd.DataFrame({"v": np.random.default_rng(1).normal(size=150)})
    assert "No rule" in run("denoise", noise, "--out", "new/clean.csv").stderr
    assert pd.read_csv("new/clean.csv").v.tolist() == pytest.approx(noise.v.tolist())
    assert "FILE itself" in run("denoise", noise, "--out", "in.csv", code=2).stderr


def test_windows_of_channels_and_trials_give_a_table_a_figure_and_a_page(run, tmp_path):
    result = run("analyze", RUNS, *BOTH, "--window", "150", "--stride", "150", "--out", ".")
    assert result.stdout.startswith("Samples 0 to 300: chaotic.")
    table = pd.read_csv("windows.csv")
    assert table.trial.tolist() == ["b", "e"]
    assert table.exponent.tolist() == pytest.approx([4 * 0.419] * 2, rel=0.3)
    assert (tmp_path / "windows.png").read_bytes().startswith(b"\x89PNG")
    assert "could not be drawn" not in (tmp_path / "windows.html").read_text("utf-8")


def test_the_report_names_the_channels_and_trials_as_text(run, tmp_path):
    run("analyze", RUNS, *BOTH, "--out", ".")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "6 trials" in page
    assert "Channels used" in page
    assert "<y>" not in page
    assert "could not be drawn" not in page


@pytest.mark.parametrize(
    ("command", "flags", "message"),
    [
        ("denoise", ["--column", "1,2"], "--channels"),
        ("analyze", ["--column", "1,2", "--window", "50"], "--channels"),
        ("analyze", ["--stride", "5"], "--window"),
    ],
)
def test_flags_that_do_not_go_together(run, command, flags, message):
    assert message in run(command, RUNS.iloc[:, :2], *flags, code=2).stderr
