import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import nets
from dynsys import systems
from dynsys.recording import Recording
from genetic import Effort, Evolution, Genome, Search, Space
from genetic.breeder import Breeder
from genetic.candidate import LATER_ITERATIONS, Candidate, evaluate
from genetic.effort import as_evolution
from genetic.fitness import Holdout, typical_error
from nets.core.training import Trainer

Y = systems.henon(500)
SPACE = Space.sized(1, 2, samples=400, horizon=4)
SMALL = Effort(work=3, population=8, finalists=3, max_weights=60, max_patterns=400)
TINY = replace(SMALL, work=0.8)


def trained(genome, parent, holdout):
    return evaluate(Candidate("", genome), parent, holdout, 0, 1.0, 400)


def breeder_of(space, population, algorithm, seed):
    evolution = as_evolution("thorough", Evolution(population), algorithm)
    return Breeder(space, evolution, algorithm, seed)


@pytest.fixture(scope="module")
def result():
    return Search(SPACE, SMALL, baselines=[nets.Naive()]).run(Y[:400])


def test_the_committee_forecasts_the_henon_map(result):
    np.testing.assert_allclose(result.committee.predict(4), Y[400:404], atol=0.01)


def test_members_are_refitted_on_all_the_data(result):
    assert {len(member.training_) for member in result.committee.members_} == {400}
    assert {len(member.training_) for member in result.holdout_committee.members_} == {
        result.holdout.split
    }


def test_fitness_is_the_closed_loop_error_on_a_block_that_training_never_saw(result):
    best, split = result.best_network, result.holdout.split
    np.testing.assert_array_equal(best.model.training_.y, Y[:split])
    errors = [[] for _ in range(4)]
    for origin in range(split, 400):
        for step, value in enumerate(best.model.predict(4, history=Y[:origin])[: 400 - origin]):
            errors[step].append(abs(value - Y[origin + step]) / Y[:400].std())
    logs = [np.log(np.mean(step) + 1e-10) for step in errors]
    assert best.error == pytest.approx(np.exp(np.average(logs, weights=[*map(len, errors)])), 1e-5)


def test_aic_and_mdl_follow_their_formulas(result):
    best, split = result.best_network, result.holdout.split
    n, k = 400 - split, best.parameters
    misfit = n * np.log(np.mean((best.model.predict_one_step(Y[:400]) - Y[:400])[split:] ** 2))
    assert (best.aic, best.mdl) == pytest.approx((misfit + 2 * k, misfit + k / 2 * np.log(n)))


def test_training_accumulates_along_a_lineage(result):
    genomes = [each.genome for each in result.candidates if each.origin != "training"]
    assert len(set(genomes)) == len(genomes) > SMALL.population
    assert result.best_network.iterations > LATER_ITERATIONS  # more than any one task allows


@pytest.mark.parametrize(
    "change",
    [
        {"hidden": (6,)},
        {"hidden": (4, 3)},
        {"uneven": (7,)},
        {"inputs": 5},
        {"family": "elman"},
        {"family": "tdnn", "taps": 2},
    ],
    ids=str,
)
@pytest.mark.parametrize("power", [None, 0.5])
def test_a_child_starts_as_its_parents_function(change, power, monkeypatch):
    holdout, genome = Holdout.at_end(Recording.of(Y + 2), 4), Genome(hidden=(4,), power=power)
    parent = trained(genome, None, holdout)
    monkeypatch.setattr(Trainer, "train", lambda self, patterns, theta, *rest: theta)
    child = trained(replace(genome, **change), parent, holdout)
    assert child.parameters > parent.parameters
    np.testing.assert_allclose(holdout.forecasts(child.model), holdout.forecasts(parent.model))


def test_a_dropped_lag_is_made_up_from_the_others(monkeypatch):
    holdout = Holdout.at_end(Recording.of(systems.lorenz(800, dt=0.01)), 1)
    parent = trained(Genome(inputs=8, hidden=(3,), input_noise=1e-3), None, holdout)
    monkeypatch.setattr(Trainer, "train", lambda self, patterns, theta, *rest: theta)
    child = trained(replace(parent.genome, uneven=(2,)), parent, holdout)
    assert child.model.lags == [1, 3, 4, 5, 6, 7, 8]
    assert child.error < 1.1 * parent.error


def test_the_front_is_exactly_the_undominated_networks(result):
    points = set(zip(result.history.error, result.history.parameters, strict=True))
    undominated = {
        p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)
    }
    assert set(zip(result.front.error, result.front.parameters, strict=True)) == undominated


def test_one_seed_gives_one_result_on_any_workers_and_spares_the_callers_state():
    random.seed(5)
    before = random.getstate(), np.random.get_state()[1].tobytes()  # noqa: NPY002
    one = Search(SPACE, TINY, n_jobs=1).run(Y)
    with ThreadPoolExecutor(3) as pool:
        three = Search(SPACE, TINY, executor=pool).run(Y)
    assert before == (random.getstate(), np.random.get_state()[1].tobytes())  # noqa: NPY002
    pd.testing.assert_frame_equal(one.history, three.history, check_exact=True)
    np.testing.assert_array_equal(one.committee.predict(9), three.committee.predict(9))
    assert not one.history.equals(Search(SPACE, TINY, random_state=1).run(Y).history)


def test_a_failed_candidate_costs_only_itself(monkeypatch):
    def explode(self, history):
        raise RuntimeError("no convergence")

    monkeypatch.setattr(nets.JordanNetwork, "_fit", explode)
    result = Search(SPACE, TINY).run(Y)
    failed = result.history[result.history.family == "jordan"]
    assert set(failed.status) == {"failed: no convergence"}
    assert "jordan" not in set(result.front.family)
    assert result.winners.error.min() < 0.01


def test_when_every_candidate_fails_the_reason_is_given():
    with pytest.raises(ValueError, match=r"No candidate.*too short"):
        Search(SPACE.fix(inputs=600, family="mlp", hidden=(2,)), TINY).run(Y)


def test_a_used_up_space_ends_the_search():
    genes = {gene: options[:1] for gene, options in SPACE.options.items()}
    space = SPACE.fix(**{g: list(o) for g, o in genes.items()} | {"inputs": [1, 2]})
    with pytest.warns(UserWarning, match="ended after .* could breed nothing new"):
        result = Search(space, evolution=Evolution(4, 50)).run(Y)
    assert len({candidate.genome for candidate in result.candidates}) == 2


def test_a_time_limit_returns_the_best_so_far():
    result = Search(SPACE, "thorough", time_limit=0, n_jobs=1).run(Y)
    assert result.ran_out_of_time
    assert len(result.candidates) < 48
    assert np.isfinite(result.committee.predict(5)).all()


@pytest.mark.parametrize("algorithm", ["nsga2", "generational"])
def test_breeding_climbs_a_hill_faster_than_chance(algorithm):
    space = Space.sized(16, 4, samples=10**5, horizon=100)

    def distance(genome):
        return 0.1 + (
            abs(np.log(genome.inputs / 16)) + abs(np.log(genome.spacing / 2))
            + abs(np.log(genome.rollout / 4)) + abs(np.log(sum(genome.hidden) / 18))
            + (genome.family != "gamma")
        )  # fmt: skip

    def best(algorithm, seed):
        breeder, errors = breeder_of(space, 16, algorithm, seed), []
        for _ in range(192):
            g = (child := breeder.propose().child).genome
            scores = {"error": distance(g), "parameters": g.rough_size}
            status = "converged" if child.origin == "training" else "trained"
            breeder.learn(replace(child, model=nets.Naive(), status=status, **scores))
            errors.append(distance(g))
        return np.mean(sorted(set(errors))[:10])

    ours, chance = (np.mean([best(a, seed) for seed in range(4)]) for a in (algorithm, "random"))
    assert ours < 0.8 * chance


def test_draws_from_the_global_generator_meanwhile_change_nothing(monkeypatch):
    def proposals():
        breeder = breeder_of(SPACE, 30, "nsga2", 0)
        return [breeder.propose() for _ in range(30)]

    undisturbed, allows = proposals(), Space._allows
    monkeypatch.setattr(Space, "_allows", lambda *given: random.random() < 2 and allows(*given))
    assert proposals() == undisturbed


def test_typical_error_counts_a_halving_the_same_at_every_step():
    errors = np.array([[0.01, 1.0], [0.03, 3.0]])
    assert typical_error(errors) == pytest.approx(0.2)
    assert typical_error(errors * [0.5, 1]) == pytest.approx(typical_error(errors * [1, 0.5]))


def test_sampled_origins_cover_every_phase_of_a_cycle():
    holdout = Holdout.of(Recording.of(np.ones(6000)), 3120, 5)
    assert np.bincount(holdout.origins % 12, minlength=12).min() >= 10


def test_a_search_that_reads_only_the_latest_values_says_so(monkeypatch):
    monkeypatch.setattr("genetic.fitness.MAX_HISTORY", 150)
    search = Search(Space.sized(1, 2, samples=150).fix(family="mlp"), Effort(0.1, 2, 1, 50, 100))
    assert "latest 150 points" in search.run(systems.henon(200)).summary()[-1]
    assert "latest" not in search.run(systems.henon(150)).summary()[-1]
