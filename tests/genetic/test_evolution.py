"""Each setting of a search does what it says, or says why it cannot."""

import random
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from deap import base, tools

import nets
from dynsys import systems
from genetic import Effort, Evolution, Genome, Search, Space
from genetic.breeder import Breeder
from genetic.effort import as_evolution

Y = 3 + systems.henon(200, noise=0.02)
SPACE = Space.sized(1, 2, samples=200, horizon=3)
TINY = Evolution(6, 2, task_work=0.01, max_weights=50, max_patterns=60)


def run(space=SPACE, y=Y, search=None, **changes):
    return Search(space, evolution=replace(TINY, **changes), n_jobs=1, **search or {}).run(y)


def bred(generations=12, space=SPACE, algorithm="nsga2", error=None, **settings):
    """The candidates of a search in which nothing is trained: a design's error is made up."""
    evolution = as_evolution("standard", Evolution(**{"population": 16} | settings), algorithm)
    breeder, born = Breeder(space, evolution, algorithm, 0), []
    while len(born) < 16 * generations and (birth := breeder.propose()):
        made_up = random.Random(birth.child.id).random() + 0.1
        score = error(birth.child.genome) if error else made_up
        born.append(replace(birth.child, model=nets.Naive(), error=score, parameters=1))
        breeder.learn(born[-1])
    return born


def test_population_and_generations_count_the_candidates():
    result = run(population=5, generations=3)
    assert result.history.generation.tolist() == [0] * 5 + [1] * 5 + [2] * 5
    assert result.history.index.tolist() == list(range(15))
    assert result.logbook.select("gen", "nevals") == ([0, 1, 2], [5, 5, 5])
    assert result.logbook.select("min") == result.history.groupby("generation").error.min().tolist()
    assert result.hall_of_fame[0] is result.best_network
    statistics = tools.Statistics(lambda individual: individual.fitness.values[0])
    statistics.register("min", min)
    assert statistics.compile(result.candidates) == {"min": result.history.error.min()}


def test_an_effort_is_a_named_evolution_that_fills_in_the_rest():
    quick, given = Evolution.named("quick"), as_evolution("quick", Evolution(generations=3))
    assert (given.population, given.task_work) == (quick.population, quick.task_work)
    assert (given.generations, given.work) == (3, None)
    assert as_evolution(quick) == as_evolution("quick")


@pytest.mark.parametrize("rate", [0, 0.5, 1])
def test_the_rates_are_the_chances_of_crossover_and_mutation(rate):
    def share(word, **rates):
        return np.mean([word in child.origin for child in bred(**rates)[16:]])

    assert share("crossover", crossover=rate, mutation=1) == pytest.approx(
        rate, abs=0.2 * (0 < rate < 1)
    )
    assert share("mutation", crossover=1, mutation=rate) == pytest.approx(
        rate, abs=0.45 * (0 < rate < 1)
    )


def test_with_neither_the_founders_are_only_trained_on():
    born = bred(3, crossover=0, mutation=0)
    assert {child.origin for child in born[16:]} == {"training"}
    assert {child.genome for child in born} == {child.genome for child in born[:16]}


def test_selection_sets_how_good_the_parents_are():
    def parents_error(selection):
        breeder = Breeder(
            SPACE, as_evolution("standard", Evolution(selection=selection)), "nsga2", 0
        )
        for error in range(1, 21):
            breeder.learn(replace(breeder.propose().child, model=nets.Naive(), error=error))
        draws = (breeder.toolbox.select(breeder.population, 2)[0] for _ in range(2000))
        return np.mean([parent.candidate.error for parent in draws])

    errors = np.arange(1, 21)
    best_of_five = np.sum((errors / 20) ** 5)
    assert parents_error("best") == 1
    assert parents_error("tournament") == pytest.approx(best_of_five, rel=0.05)
    assert parents_error("roulette") == pytest.approx(20 / np.sum(1 / errors), rel=0.05)
    assert parents_error("random") == pytest.approx(errors.mean(), rel=0.05)


def test_a_family_that_always_loses_still_gets_its_share_and_the_winner_the_rest():
    born = bred(8, error=lambda genome: 1 + (genome.family != "jordan") + genome.inputs / 100)
    shares = pd.Series([child.genome.family for child in born]).value_counts(normalize=True)
    assert len(shares) == 6
    assert shares.min() > 0.09
    assert shares["jordan"] > 0.45


def test_designs_to_start_from_open_the_first_generation():
    exact = Genome("gamma", inputs=5, spacing=4, hidden=(7,))
    history = run(start=[exact, {"family": "jordan", "hidden": 3}], generations=1).history
    assert history.loc[0, list(exact.genes)].to_dict() == exact.genes
    assert tuple(history.loc[1, ["family", "hidden", "inputs"]]) == ("jordan", (3,), 2)


def test_a_deap_operator_is_used_and_one_seed_still_gives_one_result():
    def more_inputs(individual):
        individual[individual.genes.index("inputs")] += random.choice([1, 2])
        return (individual,)

    toolbox = base.Toolbox()
    toolbox.register("mutate", more_inputs)
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("select", tools.selWorst)
    state, space = random.getstate(), SPACE.fix(family="mlp")
    born, again = (bred(2, space, toolbox=toolbox, crossover=0, mutation=1) for _ in range(2))
    assert born[16].parent == max(born[:16], key=lambda child: child.error).id
    for child in born[16:]:
        parent = born[child.parent].genome
        assert child.genome.inputs > parent.inputs
        assert child.genome.hidden == parent.hidden
    assert [c.genome for c in born] == [c.genome for c in again]
    assert random.getstate() == state
    toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=3, indpb=0.5)
    assert len(bred(3, toolbox=toolbox, crossover=0.5)) == 48
    toolbox.register("mutate", lambda individual: None)
    with pytest.raises(ValueError, match=r"toolbox's mutate, .*<lambda>, failed"):
        bred(2, toolbox=toolbox)


@pytest.mark.parametrize("name", ["mae", "rmse", "mape", "MASE", "valid time", "aic", "mdl"])
def test_a_named_fitness_is_that_measure_of_the_held_out_forecasts(name):
    result = run(fitness=name, population=2, generations=1)
    best, holdout = result.best_network, result.holdout
    actual, forecast = holdout.actual, best.model.predict_from(Y, holdout.origins, 3)
    known = ~np.isnan(actual)
    errors = np.abs(actual - forecast)[known]
    on_track = np.cumprod(~(np.abs(actual - forecast) > 0.4 * Y.std()), axis=1).sum(axis=1)
    misfit = len(actual) * np.log(np.mean((actual - forecast)[:, 0] ** 2))
    expected = {
        "mae": errors.mean(),
        "rmse": np.sqrt(np.mean(errors**2)),
        "mape": 100 * np.mean(errors / actual[known]),
        "MASE": errors.mean() / np.abs(np.diff(Y[: holdout.split])).mean(),
        "valid time": 1 / on_track.mean(),
        "aic": misfit + 2 * best.parameters,
        "mdl": misfit + best.parameters / 2 * np.log(len(actual)),
    }
    assert best.error == pytest.approx(expected[name])
    assert result.members[0] is best


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_a_function_ranks_as_the_name_does_in_any_unit(scale):
    named = run(fitness="mae", generations=1)
    own = run(fitness=lambda a, f: scale * np.mean(np.abs(a - f)), generations=1)
    np.testing.assert_allclose(own.history.error, scale * named.history.error)
    np.testing.assert_allclose(own.winners.weight, named.winners.weight)


def test_the_fitness_chooses_the_committee_even_below_zero():
    def dullness(actual, forecast):
        return np.std(forecast) - 10

    result = run(fitness=dullness, generations=1, search={"baselines": [nets.Naive(), nets.Mean()]})
    assert result.members[0].name == "Mean"


@pytest.mark.parametrize(
    ("fitness", "message"),
    [
        (lambda a, f: np.nan, "<lambda> returned NaN"),
        (lambda a, f: a - f, "must return one number"),
        (lambda a, f: 1 / 0, "<lambda> raised ZeroDivisionError"),
        (lambda a, f: np.inf, "error is infinite"),
    ],
)
def test_a_fitness_that_fails_is_named(fitness, message):
    with pytest.raises(ValueError, match=message):
        run(fitness=fitness, population=2)


def test_a_callback_sees_each_generation_and_can_stop_the_search():
    seen = []

    def callback(record):
        seen.append(len(record.history))
        return record.generations == 2 or record.families  # a table does not mean to stop

    stopped = run(generations=9, search={"callback": callback})
    assert (seen, stopped.was_stopped) == ([6, 12], True)
    pd.testing.assert_frame_equal(stopped.history, run().history)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (partial(Effort, 1, 0, 1, 50, 200), "population"),
        (partial(Effort, -1, 4, 1, 50, 200), "work"),
        (partial(Effort, 1, 4, 0, 50, 200), "finalists"),
        (partial(Evolution, generations=0), "generations"),
        (partial(Evolution, generations=2, work=3), "Give one"),
        (partial(Evolution, mutation=1.5), "mutation"),
        (partial(Evolution, fitness="mse"), "'rmse'"),
        (partial(Evolution, selection="rank"), "'tournament'"),
        (partial(Evolution, toolbox=base.Toolbox()), "select, mate or mutate"),
        (partial(run, start=[{}] * 7), "Raise population"),
        (partial(run, start=[{"hiden": 3}]), "mean 'hidden'"),
        (partial(run, start=[{"family": "recurrent"}]), "Add it to families"),
        (partial(run, SPACE.fix(hidden=4), start=[{"hidden": 3}]), "narrowed"),
        (partial(run, SPACE.fix(family="jordan", hidden=())), "need a hidden layer"),
        (partial(run, mutation=0.2, search={"algorithm": "random"}), "takes no mutation"),
    ],
)
def test_a_bad_setting_is_refused_by_name(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_population_that_the_work_cannot_breed_is_told():
    with pytest.warns(UserWarning, match=r"Nothing was bred.*population of 20.*work=0\.5"):
        run(population=20, generations=None, work=0.5)


def test_every_listed_size_is_tried_and_the_limit_that_it_passes_is_told():
    with pytest.warns(UserWarning, match=r"hidden=\(16,\) or hidden=\(24,\).*max_weights=50"):
        result = run(SPACE.fix(family="mlp", hidden=[(4,), (16,), (24,)]), generations=1)
    assert set(result.history.hidden) == {(4,), (16,), (24,)}


def test_a_limit_that_no_network_can_keep_is_told():
    with pytest.warns(UserWarning, match="plainest network .* over max_weights=5"):
        run(max_weights=5, population=2, generations=1)


def test_a_value_that_has_no_effect_is_told():
    with pytest.warns(UserWarning, match="No candidate had taps=2 or 3"):
        run(SPACE.fix(family="mlp", taps=[2, 3]), population=2, generations=1)


def test_a_focused_tdnn_is_searched_under_its_own_name():
    history = run(SPACE.fix(family="tdnn", taps=1)).history
    assert (len(history), set(history.family), set(history.taps)) == (12, {"tdnn"}, {1})


def test_a_gene_planted_to_matter_comes_first_and_one_planted_not_to_last():
    planted = {"input_noise": [0, 0.3, 1.0], "momentum": [0.1, 0.5, 0.9]}  # the trainer has none
    space = SPACE.fix(family="mlp", inputs=[2, 3, 4], hidden=[(2,), (4,)], rollout=1, **planted)
    found = run(space, Y, population=12, generations=4).importances
    assert found.sum() == pytest.approx(1)
    assert found["momentum"] < 0.01
    assert (found.index[0], found.index[-1]) == ("input_noise", "momentum")
