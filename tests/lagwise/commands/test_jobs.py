"""Jobs that are steered by flags and files, repeated with seeds, and compared."""

import json
import shutil
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.ensemble import VotingRegressor
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF
from sklearn.linear_model import Ridge
from typer.testing import CliRunner

import lagwise
from genetic import Evolution, Genome
from lagwise.cli import app
from lagwise.forecasting.job_file import job_of, under

pytestmark = pytest.mark.filterwarnings("ignore::lagwise.ForecastWarning")

FAMILY = """
from dataclasses import dataclass
import nets

@dataclass(repr=False, eq=False)
class Echo(nets.Network):
    delay: int = 1
    genes = {"delay": (1, 2, 3)}

    def wire_hidden(self, wiring, layer):
        return [nets.Tap(unit, delay) for unit in layer for delay in (0, self.delay)]

    def washout_steps(self):
        return self.delay * len(self.hidden)

def worst(actual, forecast, power=1):
    return abs(actual - forecast).max() ** power
"""
SMALL = "--horizon 2 --networks-only --population 4 --jobs 1"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, quickly):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "nothing")  # so that the path is put back
    y = np.sin(np.arange(32) / 1.3) + np.random.default_rng(0).normal(0, 0.1, 32)
    pd.DataFrame({"other": 2 * y + np.arange(32), "y": y}).to_csv("y.csv", index=False)
    with quickly():
        yield
    sys.modules.pop("echoes", None)


def command(line, code=0):
    result = CliRunner().invoke(app, line.split())
    assert result.exit_code == code, (result.stderr, result.exception)
    return result


def job(folder):
    with open(f"{folder}/job.toml", "rb") as file:
        return tomllib.load(file)


def same_run(a, b):
    pd.testing.assert_frame_equal(lagwise.open_run(a).history, lagwise.open_run(b).history)
    return pd.read_csv(f"{a}/forecast.csv").equals(pd.read_csv(f"{b}/forecast.csv"))


def test_a_run_writes_the_job_that_repeats_it_from_anywhere(tmp_path, monkeypatch):
    flags = "--generations 2 --fitness mase --crossover 0.5 --selection best --seed 3"
    genes = "--gene hidden=2 --gene hidden=[2,2] --gene power=None,.5 --gene seasonal=none"
    said = command(f"search y.csv --column y {SMALL} {flags} {genes} --out a").stderr
    history = lagwise.open_run("a").history
    assert (len(history), set(history.hidden)) == (8, {(2,), (2, 2)})
    assert f"Generation 2, best error {history.error[:4].min():.4g}" in said
    assert {"mutation", "task_work", "finalists", "column"} <= job("a").keys()
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    command("search --config ../a/job.toml --out b")
    assert same_run("../a", "b")
    assert job("b") == job("../a")
    shutil.copytree("b", "copy")
    command("search --config copy/job.toml --generations 3")
    assert [lagwise.open_run(name).generations for name in ("b", "copy")] == [2, 3]


def test_flags_go_before_the_file_and_more_generations_go_on(tmp_path):
    lines = (
        'file = "y.csv"',
        'column = "y"',
        "horizon = 2",
        "networks-only = true",
        "population = 4",
    )
    (tmp_path / "job.toml").write_text("\n".join([*lines, "generations = 1", 'out = "a"']))
    command("search --config job.toml --effort standard --algorithm nsga2")
    assert (job("a")["population"], job("a")["generations"]) == (4, 1)
    command("search --config a/job.toml --generations 3")
    command("search --config job.toml --generations 3 --out b")
    assert same_run("a", "b")
    assert (job("a")["generations"], len(lagwise.open_run("a").history)) == (3, 12)
    assert "longer search" in command("search --config job.toml", 2).stderr


def test_more_generations_reach_each_of_many_series():
    for generations in (1, 2):
        command(f"search y.csv --all-columns {SMALL} --generations {generations} --out a")
        assert [m.search_.generations for m in lagwise.load("a").values()] == [generations] * 2
    assert "longer" in command("search --config a/job.toml --generations 1", 2).stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("populaton = 4", "no key 'populaton'. Did you mean 'population'?"),
        ("[genes]\nhiden = 4", "Did you mean 'hidden'?"),
        ("[evolution]\npopulation = 4", "Drop [evolution]"),
        ('population = "many"', "population must be a whole number"),
        ('networks_only = "no"', "true or false"),
        ("fitness = mase", "is not TOML"),
        ('families = ["absent.py:Net"]', "There is no file"),
        ('fitness = "math:absent"', "math has no absent"),
        ('[genes]\ndifference = "no"', "difference must be one of False, True"),
        ('[genes]\ntrainer = "lmm"', "trainer must be one of"),
        ('toolbox = {mate = {function = "cxUniform"}}', "as module:name"),
        ('fitness = "sklearn.metrics:r2_score"', "More is better"),
        ("seeds = 0", "seeds must be"),
    ],
)
def test_a_bad_job_is_refused_before_any_work(text, message, tmp_path):
    (tmp_path / "job.toml").write_text(text)
    said = command("search y.csv --column y --horizon 2 --out a --config job.toml", 2).stderr
    assert message in said
    assert not (tmp_path / "a").exists()


def test_another_effort_replaces_what_a_written_job_took_from_its_own():
    written = job_of(lagwise.AutoForecaster(effort=Evolution(finalists=7)).get_params())
    assert (written["finalists"], written["mutation"]) == (7, 0.75)
    changed = under(written, {"effort": "thorough", "algorithm": "random"})
    assert changed.keys() & {"finalists", "mutation", "max_weights", "population"} == {"finalists"}


def test_a_run_from_python_is_repeated_by_its_job_as_far_as_its_callback_let_it_go():
    pd.read_csv("y.csv")[["y"]].assign(time=np.arange(32) / 10).to_csv("t.csv", index=False)
    voters = VotingRegressor(
        [("a", Ridge()), ("b", GaussianProcessRegressor(RBF(), optimizer=None))]
    )
    evolution = Evolution(3, 5, start=[Genome("gamma", hidden=(2,))])
    settings = {"families": ["gamma", voters], "networks_only": True, "folder": "a"}
    auto = lagwise.AutoForecaster(2, evolution=evolution, callback=lambda _: True, **settings)
    auto.fit("t.csv")
    command("search --config a/job.toml")
    command("search --config a/job.toml --out b")
    assert same_run("a", "b")
    assert len(lagwise.open_run("b").history) == 3
    auto.set_params(folder="c").fit(np.arange(30) % 7)
    assert "file" not in job("c")


def test_a_search_says_what_it_lacks():
    assert "needs --horizon" in command("search y.csv --out a", 2).stderr


def test_a_users_file_gives_a_family_and_a_fitness_and_a_model_file_says_to_import_it(tmp_path):
    (tmp_path / "echoes.py").write_text(FAMILY)
    (tmp_path / "job.toml").write_text(
        'families = ["echoes.py:Echo", {class = "sklearn.linear_model:Ridge", alpha = 2.0}]\n'
        'fitness = {function = "echoes.py:worst", power = 2}\n'
        'toolbox = {mate = {function = "deap.tools:cxUniform", indpb = 0.3}}\n'
        'start = [{family = "Echo", delay = 3}]'
    )
    command(f"search y.csv --column y {SMALL} --config job.toml --generations 1 --out a")
    command("search --config a/job.toml --generations 2")
    command("search --config a/job.toml --out b")
    assert same_run("a", "b")
    history = lagwise.open_run("a").history
    assert (set(history.family), history.delay[0]) == ({"Echo", "Ridge"}, 3)

    script = (
        "import lagwise\n"
        "from typer.testing import CliRunner\n"
        "from lagwise.cli import app\n"
        "for line in ('show a', 'forecast a', 'forecast a --import echoes.py'):\n"
        "    print(CliRunner().invoke(app, line.split()).output)"
    )
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert said.count("needs the class Echo, from echoes") == 2
    assert (tmp_path / "a/forecast.csv").read_text() in said


def test_seeds_repeat_a_job_and_a_comparison_tests_against_their_spread(tmp_path):
    for name, gene in (("a", "difference=false"), ("b", "difference=true")):
        line = f"search y.csv --column y {SMALL} --generations 1 --gene hidden=2 --gene {gene}"
        assert "between seeds" in command(f"{line} --seeds 2 --out {name}").stdout
    assert (job("a")["seeds"], job("a/seed-1")["seed"]) == (2, 1)
    errors = {
        name: [lagwise.load(f"{name}/seed-{n}").accuracy_.table.MAE.committee for n in (0, 1)]
        for name in "ab"
    }
    found = json.loads(command("compare a b --json --out c").stdout)
    table = pd.DataFrame(found["runs"]).set_index("run")
    for name, own in errors.items():
        assert (table.error[name], table.spread[name]) == pytest.approx(
            (np.mean(own), np.std(own, ddof=1))
        )
    p_value = stats.ttest_ind(*np.log(list(errors.values()))).pvalue
    assert table.p_value.iloc[1] == pytest.approx(p_value)
    assert table.beyond_spread.iloc[1] == (p_value < 0.05)
    assert "genes" in table
    assert "population" not in table
    assert "Each seed" in (tmp_path / "c/comparison.html").read_text()

    assert "cannot tell that from luck" in command("compare a/seed-0 b/seed-0").stdout
    command(f"search y.csv --column other {SMALL} --generations 1 --out d")
    assert "differ in their data" in command("compare a d").stdout
    with pytest.raises(ValueError, match="differ in genes"):
        lagwise.compare_runs({"mixed": ["a/seed-0", "b/seed-1"]})
    assert "one seed" in command("search --config d/job.toml --seeds 2", 2).stderr
    assert "also holds seed-0" in command("search --config a/job.toml --seed 1", 2).stderr
    command(f"search y.csv --column y --exog other {SMALL} --generations 1 --out e")
    assert lagwise.compare_runs(["a", "e"]).table.drivers.to_dict() == {"a": "0", "e": "other"}
    assert "several seeds" in command("show a", 2).stderr
