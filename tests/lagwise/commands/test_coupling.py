import json

import numpy as np
import pandas as pd
import pytest

import lagwise
from dynsys import systems
from lagwise.diagnosis.coupling import Coupling

NOISE = np.random.default_rng(0).normal(size=400)
POND = pd.DataFrame(systems.coupled_logistic(400), columns=["algae", "rotifers"])


@pytest.fixture
def run(run):
    return lambda frame, *flags, **options: run("coupling", "-", *flags, rows=frame, **options)


def test_the_driver_is_named_in_words_in_a_table_and_on_a_page(run, tmp_path):
    result = run(POND.assign(time=np.arange(400) / 2, wind=NOISE), "--out", str(tmp_path))
    assert result.stdout.startswith("algae drives rotifers, 1 step later (0.5 in time)")
    pairs = pd.read_csv(tmp_path / "coupling.csv")
    assert len(pairs) == 6
    assert pairs[pairs.link][["cause", "effect"]].values.tolist() == [["algae", "rotifers"]]
    assert (tmp_path / "coupling.html").read_text().count("data:image/png") == 3
    assert (tmp_path / "coupling.png").read_bytes().startswith(b"\x89PNG")


def test_channels_and_trials_are_chosen_by_name(run):
    frame = POND.assign(wind=NOISE, tank=np.repeat(list("abcdefghij"), 40))
    result = run(frame, "--channels", "rotifers,algae", "--trials", "tank", "--json")
    found = json.loads(result.stdout)
    assert (found["names"], found["links"]) == (["rotifers", "algae"], [["algae", "rotifers"]])


def test_synchrony_is_said_to_hide_the_direction(run):
    result = run(POND.assign(rotifers=5 * POND.algae + NOISE / 20))
    assert "synchronised, so the direction is unknowable" in result.stdout
    assert " drives " not in result.stdout


@pytest.mark.parametrize(
    ("frame", "cause"),
    [(POND[["algae"]], "two channels"), (POND.assign(copy=POND.algae), "'copy' duplicates")],
)
def test_bad_channels_are_refused_in_a_line(run, frame, cause):
    assert cause in run(frame, code=2).stderr


def test_the_result_shows_its_sentences_and_pairs_with_names_as_text():
    found = Coupling.of(lagwise.read(POND.rename(columns={"algae": "<b>"}), channels="all"))
    assert repr(found).startswith("<b> drives rotifers")
    assert "<td>&lt;b&gt;</td>" in found._repr_html_()


def test_a_season_can_be_given(run):
    assert run(POND, "--season", 12).stdout.startswith("algae drives rotifers")
