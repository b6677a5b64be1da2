"""A search can be given more work, and explored alike from its forecaster and from its folder."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from deap import base, tools
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

import lagwise
import nets
from genetic import Evolution, SearchRecord, SearchResult, evolve

pytestmark = pytest.mark.filterwarnings("ignore::lagwise.ForecastWarning")

_rng = np.random.default_rng(0)
X = pd.DataFrame(_rng.normal(size=(130, 2)), pd.date_range("2020", periods=130), ["heat", "idle"])
Y = pd.Series(_rng.normal(0, 0.1, 130), X.index, name="load")
for _t in range(2, 130):
    Y.iloc[_t] += X.heat.iloc[_t] - 0.6 * Y.iloc[_t - 2]
TINY = Evolution(6, 2, task_work=0.01, max_weights=40, max_patterns=100)


@pytest.fixture(autouse=True, scope="module")
def one_diagnosis():
    diagnosis = lagwise.analyze(Y)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lagwise.forecasting.auto.analyze", lambda *_: diagnosis)
        yield


@pytest.fixture
def trainings(monkeypatch):
    ids, evaluate = [], evolve.evaluate
    monkeypatch.setattr(evolve, "evaluate", lambda c, *rest: ids.append(c.id) or evaluate(c, *rest))
    return ids


def forecaster(evolution=TINY, **settings):
    usual = {"networks_only": True, "n_jobs": 1}
    return lagwise.AutoForecaster(3, 1, evolution=evolution, **usual | settings)


def forecast(auto):
    return auto.predict(X=np.ones((3, 2)), level=80)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    return forecaster(replace(TINY, generations=4), folder=folder).fit(Y, X)


@pytest.mark.parametrize(
    "way", ["in memory", "from a model file", "with a folder", "by its folder"]
)
def test_two_generations_and_two_more_are_four_with_nothing_trained_twice(
    way, whole, trainings, tmp_path
):
    auto = forecaster(folder=tmp_path if "folder" in way else None).fit(Y, X)
    if way == "from a model file":
        auto.save(tmp_path / "model.lagwise")
        auto = lagwise.load(tmp_path)
    if way == "by its folder":
        auto = forecaster(whole.evolution, folder=tmp_path).fit(Y, X)
    else:
        assert auto.extend(generations=2) is auto
    assert sorted(trainings) == list(range(24))
    assert auto.evolution == whole.evolution
    pd.testing.assert_frame_equal(auto.search_.history, whole.search_.history, check_exact=True)
    pd.testing.assert_frame_equal(forecast(auto), forecast(whole), check_exact=True)


def test_a_search_that_its_budget_ended_goes_on_too_even_with_a_drawn_seed(trainings):
    auto = forecaster(replace(TINY, generations=None, work=3), random_state=None).fit(Y, X)
    done, seed = auto.search_.generations, auto.search_.seed
    assert len(auto.extend(1).search_.history) == len(trainings) == 6 * (done + 1)
    again = forecaster(auto.evolution, random_state=seed).fit(Y, X)
    pd.testing.assert_frame_equal(auto.search_.history, again.search_.history)


def test_an_updated_forecaster_keeps_its_new_values():
    auto = forecaster().fit(Y[:-5], X[:-5]).update(Y[-5:], X[-5:]).extend(1)
    assert {len(member.training_) for member in auto.committee_.members_} == {130}
    assert forecast(auto).index[0] == Y.index[-1] + pd.Timedelta(days=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"population": 7}, "its population is 6, not 7"),
        ({"mutation": 0.5}, r"its mutation is 0\.\d+, not 0\.5"),
        ({"fitness": "mase"}, "its fitness is None, not mase"),
        ({"generations": 3}, "longer search, of 4 generations"),
        ({"generations": None}, "longer search"),
    ],
)
def test_a_setting_that_changed_is_named_and_the_run_is_kept(whole, change, message):
    before = [(whole.folder / name).read_bytes() for name in ("journal.sqlite", "job.toml")]
    with pytest.raises(ValueError, match=message):
        forecaster(replace(whole.evolution, **change), folder=whole.folder).fit(Y, X)
    assert before == [(whole.folder / name).read_bytes() for name in ("journal.sqlite", "job.toml")]
    with pytest.raises(ValueError, match="its horizon is 3, not 4"):
        pickle.loads(pickle.dumps(whole)).set_params(horizon=4).extend(1)


def test_a_fitness_that_failed_can_be_mended_and_one_that_changed_cannot_resume(
    tmp_path, trainings
):
    calls = []

    def fails(actual, forecast):
        calls.append(1)
        return nets.metrics.mae(actual, forecast) if len(calls) < 9 else np.nan

    with pytest.raises(ValueError, match="fails returned NaN"):
        forecaster(replace(TINY, fitness=fails), folder=tmp_path).fit(Y, X)
    kept = lagwise.open_run(tmp_path).history
    assert len(kept) >= 6
    with pytest.raises(ValueError, match=r"fitness has changed: .*rmse"):
        forecaster(replace(TINY, fitness=nets.metrics.rmse), folder=tmp_path).fit(Y, X)
    trainings.clear()
    auto = forecaster(replace(TINY, fitness=nets.metrics.mae), folder=tmp_path).fit(Y, X)
    assert sorted([*kept.index, *trainings]) == list(range(12))
    auto.save(tmp_path / "model.lagwise")
    loaded = lagwise.load(tmp_path)
    assert forecast(loaded).equals(forecast(auto))
    with pytest.raises(ValueError, match=r"names nets\.metrics:mae and holds no code"):
        loaded.extend(1)
    assert loaded.set_params(evolution=auto.evolution).extend(1).search_.generations == 3


def test_a_folder_gives_what_the_forecaster_does(whole):
    run, own = lagwise.open_run(whole.folder), whole.search_
    for table in ("history", "families", "front", "winners", "importances"):
        assert getattr(run, table).equals(getattr(own, table)), table
    assert run.lineage().equals(own.lineage(own.best_network.id))
    assert run.model(7).predict(2, np.ones((2, 2))).equals(own.model(7).predict(2, np.ones((2, 2))))


def test_a_running_search_can_be_explored_and_combined(tmp_path, whole):
    seen = {}

    def look(record):
        run = lagwise.open_run(tmp_path)
        seen[record.generations] = isinstance(run, SearchResult), len(run.history)
        if record.generations == 1:
            seen["forecast"] = forecast(run.combine([0, 3]))

    forecaster(replace(TINY, generations=1), folder=tmp_path, callback=look).fit(Y, X).extend(1)
    assert (seen[1], seen[2]) == ((False, 6), (False, 12))
    assert seen["forecast"].equals(forecast(whole.search_.combine([0, 3])))


def test_a_lineage_runs_from_a_founder_and_names_each_change(whole):
    run = whole.search_
    for id, child in run.history[6:].iterrows():
        line = run.lineage(id)
        assert (line.origin.iloc[0], line.index[-1]) == ("founder", id)
        assert line.parent[1:].tolist() == line.index[:-1].tolist()
        old, new = (run.candidates[number].genome.genes for number in line.index[-2:])
        changed = [gene for gene in new if old[gene] != new[gene]]
        assert all(f"{g} {old[g]} to {new[g]}" in line.change[id] for g in changed)
        assert (line.change[id] == "trained on") == (child.origin == "training") == (not changed)


def test_every_candidate_is_a_model_that_repeats_its_score_and_can_be_trained_anew(whole):
    run, holdout = whole.search_, whole.search_.holdout
    for id, error in run.history.error.items():
        assert holdout.error(holdout.forecasts(run.model(id))) == pytest.approx(error)
    model = run.model()
    assert model.predict(1, X[holdout.split :][:1]).index[0] == Y.index[holdout.split]
    assert nets.backtest([clone(model)], Y, 3, X=X).table.nmse.iloc[0] < 0.2
    model.fit(5 * Y, X)
    assert holdout.error(holdout.forecasts(run.model())) == run.best_network.error
    with pytest.raises(ValueError, match="no candidate 99"):
        run.model(99)


def test_sensitivity_finds_the_lag_and_the_driver_that_the_rule_reads(whole):
    found = nets.sensitivity(nets.MLP(4, (), driver_lags=1).fit(Y, X))
    assert found["load", 2] == pytest.approx(0.6, abs=0.02)
    assert found["heat", 0] == pytest.approx(X.heat.std() / Y.std(), abs=0.02)
    assert found.drop([("load", 2), ("heat", 0)]).max() < 0.03
    assert whole.search_.sensitivity().idxmax() == ("heat", 0)


def test_a_committee_of_ones_own_has_those_members_and_an_honest_score(tmp_path):
    auto = forecaster(replace(TINY, generations=1), networks_only=False).fit(Y, X)
    before = forecast(auto)
    own = auto.search_.combine([2, "Mean"], weights=[3, 1])
    assert own.search_.winners.name.tolist() == [auto.search_.history.name[2], "Mean"]
    each = [member.predict(3, np.ones((3, 2))) for member in own.committee_.members_]
    assert_allclose(forecast(own).forecast, 0.75 * each[0] + 0.25 * each[1])
    assert forecast(own).index.equals(before.index)
    known = len(Y) - own.accuracy_.points
    mean = auto.search_.combine(["Mean"]).accuracy_.scores["committee"]["one-step MAE"]
    assert mean == pytest.approx(np.abs(Y[known:] - Y[:known].mean()).mean())
    assert_array_equal(forecast(auto), before)
    own.save(tmp_path / "own.lagwise")
    assert forecast(lagwise.load(tmp_path / "own.lagwise")).equals(forecast(own))
    for members, message in [([], "needs members"), (["mean"], "mean 'Mean'"), ([1.5], "no cand")]:
        with pytest.raises(ValueError, match=message):
            auto.search_.combine(members)


@pytest.mark.parametrize("fitness", [None, "aic"])
def test_every_figure_is_drawn_and_labelled(whole, fitness):
    run = forecaster(replace(TINY, fitness=fitness)).fit(Y, X).search_ if fitness else whole.search_
    plots = [run.plot, run.plot_progress, run.plot_families, run.plot_importances, run.plot_lineage]
    plots += [lambda ax, g=g: run.plot_gene(g, ax) for g in ("hidden", "family", "power", "inputs")]
    for plot in plots:
        ax = plot(ax=Figure().subplots())
        assert ax.get_xlabel()
        assert ax.has_data()
    assert (
        run.plot_progress(Figure().subplots()).get_ylabel().startswith("AIC" if fitness else "err")
    )
    assert run.plot_network(3, Figure().subplots()).get_title() == run.history.name[3]


def test_a_loaded_forecaster_goes_on_once_it_has_its_toolbox_again(tmp_path):
    toolbox = base.Toolbox()
    toolbox.register("select", tools.selTournament, tournsize=2)
    auto = forecaster(replace(TINY, toolbox=toolbox)).fit(Y, X)
    auto.save(tmp_path / "model.lagwise")
    loaded = lagwise.load(tmp_path)
    with pytest.raises(ValueError, match=r"names deap\.tools\.selection:selTournament"):
        loaded.extend(1)
    loaded.set_params(evolution__toolbox=toolbox).extend(1)
    pd.testing.assert_frame_equal(loaded.search_.history, auto.extend(1).search_.history)


def test_an_extension_that_was_interrupted_is_kept_and_can_be_ended_there(tmp_path, whole):
    def interrupt(record):
        if record.generations == 4:
            raise KeyboardInterrupt

    auto = forecaster(folder=tmp_path, callback=interrupt).fit(Y, X)
    with pytest.raises(KeyboardInterrupt):
        auto.extend(9)
    assert auto.evolution == TINY
    with pytest.raises(ValueError, match="longer search, of 4 generations"):
        auto.fit(Y, X)
    forecaster(whole.evolution, folder=tmp_path).fit(Y, X)
    pd.testing.assert_frame_equal(lagwise.open_run(tmp_path).winners, whole.search_.winners)


def test_a_record_with_nothing_in_it_yet_can_be_shown():
    empty = SearchRecord((), ())
    assert (len(empty.history), len(empty.families), str(empty.logbook)) == (0, 0, "")
    with pytest.raises(ValueError, match="No network has been trained"):
        empty.lineage()
