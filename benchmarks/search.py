"""Evolution beside Optuna's TPE and random search; the families' memories; and planted genes.

    python benchmarks/search.py --data DIR --out scores.csv [rivals memories planted] [--seeds 0 1]

Scores of `rivals` are added to the file as they come, and a run goes on from what it holds. So two
processes can share the seeds. Optuna comes with the `bench` extra.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import tasks
from papers import show
from scipy.stats import gmean

import lagwise
from genetic import Candidate, Evolution, Search, Space, evolve, founders, search
from genetic.candidate import evaluate
from genetic.evolution import growth
from lagwise.forecasting.job import known_part
from lagwise.forecasting.plan import plan_search
from lagwise.tables.door import observe

# The search was developed on other series than these.
CLEAN = ("predator-prey", "lu", "rossler-14", "burke-shaw", "mackey-glass-20")
NOISY = {"arneodo": 0.02, "lorenz-45": 0.05}
MEASURED = ("nickel_1k5", "chua_maynooth", "rl_diode_430khz")
FOUR = ["mlp", "tdnn", "gamma", "jordan"]
WITH_MEMORY = {"gamma memory": ("gamma", "laguerre"), "output feedback": ("jordan",)}
MOST_TASKS = 8  # that one of TPE's trials may train for


def ten(data):
    yield from (("clean", task) for task in tasks.chaos(names=CLEAN))
    for name, noise in NOISY.items():
        yield "noisy or measured", next(tasks.chaos(noise=noise, names=[name]))
    yield from (("noisy or measured", t) for t in tasks.measured(data) if t.name in MEASURED)


def tpe(breeder, holdout, seed, *_):
    """In place of `evolve`. TPE picks the genes, and for how many tasks to train from scratch.

    A trial stops once training gains nothing. A design that is too large costs no work.
    """
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    space, evolution, samples = breeder.space, breeder.evolution, len(holdout.history)
    limits = holdout, seed, evolution._task_work(samples), evolution.max_patterns
    spent, budget, count = 0, evolve.EVOLUTION_SHARE * evolution.work * growth(samples), 0
    while spent < budget:
        trial = study.ask()
        family = trial.suggest_categorical("family", list(space.families))
        genes = {
            gene: values[trial.suggest_int(f"{gene} of {len(values)}", 0, len(values) - 1)]
            for gene, values in space.families[family].items()
        }
        genome, best = founders.plain(space, family)._with(**genes)._expressed(), None
        for _ in range(trial.suggest_int("tasks", 1, MOST_TASKS, log=True) * space._allows(genome)):
            born = evaluate(Candidate(genome.describe(), genome, id=count), best, *limits)
            spent, count = spent + born.work, count + 1
            yield born, spent / budget
            if born.status != "trained":
                break
            best = born
            if spent >= budget:
                break
        study.tell(trial, np.log(best.error) if best else np.inf)


def arms(space, seed):
    usual = Search(space, random_state=seed, n_jobs=1)
    third = Evolution(work=Evolution.named("standard").work / 3)

    def with_tpe(known):
        with patch.object(search, "evolve", tpe):
            return usual.run(known)

    return {
        "lagwise": usual.run,
        "a third of the work": replace(usual, evolution=third).run,
        "random": replace(usual, algorithm="random").run,
        "TPE": with_tpe,
    }


def rivals():
    """Networks alone, as the other members would be the same in every arm."""
    columns = ["kind", "series", "seed", "arm", "error", "work", "least share"]
    if not arguments.out.exists():
        pd.DataFrame(columns=columns).to_csv(arguments.out, index=False)
    done = set(pd.read_csv(arguments.out)[columns[1:4]].itertuples(index=False, name=None))
    for kind, task in ten(arguments.data):
        known = known_part(observe(task.y[: task.cut]))
        space = plan_search(lagwise.analyze(known), known, task.horizon).space
        for seed in arguments.seeds:
            for arm, run in arms(space, seed).items():
                if (task.name, seed, arm) not in done:
                    table = (found := run(known)).families
                    scores = (
                        task.error(found.committee),
                        table.work.sum(),
                        table.share.reindex(FOUR).min(),
                    )
                    row = pd.DataFrame([[kind, task.name, seed, arm, *scores]])
                    row.to_csv(arguments.out, mode="a", header=False, index=False)
    scores = pd.read_csv(arguments.out)
    errors = scores.pivot(index=["kind", "series", "seed"], columns="arm", values="error").dropna()
    ratios = errors.drop(columns="lagwise").div(errors.lagwise, axis=0)
    by_seed = ratios.groupby(["kind", "seed"]).agg(gmean)
    table = ratios.groupby(["kind", "series"]).agg(gmean).droplevel(0)
    table = pd.concat(
        [table, by_seed.groupby("kind").agg(gmean), ratios.agg(gmean).to_frame("all").T]
    )
    table = pd.concat([table, by_seed.groupby("kind").std().rename("spread, {}".format)])
    show(
        "Error over that of lagwise", ["", *table], table.round(3).reset_index().to_numpy().tolist()
    )
    least = scores[scores.arm == "lagwise"]["least share"].min()
    show(
        "Work", ["arm", "work"], scores.groupby("arm").work.mean().reset_index().to_numpy().tolist()
    )
    print(f"\nThe least share of the candidates that any of {FOUR} got: {least:.1%}")


def memories():
    """Each seed has a series of its own. The errors are on 2,000 later points."""
    rows = []
    for seed in arguments.seeds:
        for task in tasks.memories(draw=seed):
            run = task.fit(networks_only=True, random_state=seed).search_
            best = run.families.id.map(lambda id, run=run, task=task: task.error(run.model(id)))
            lead = best.index[0]
            rows.append(
                [task.name, seed, lead, lead in WITH_MEMORY[task.name], *best[FOUR] / best.mlp]
            )
    show("Each family's best, over the MLP's", ["series", "seed", "leader", "has it", *FOUR], rows)


def planted():
    """Noise on the inputs ruins a network. Levenberg-Marquardt never reads `momentum`."""
    from dynsys import systems

    rows, genes = [], {"input_noise": [0, 0.3, 1.0], "momentum": [0.1, 0.5, 0.9]}
    narrow = {"family": "mlp", "inputs": [2, 3, 4], "hidden": [(2,), (4,), (8,)], "rollout": 1}
    for name, others in {"four genes": narrow, "every gene": {}}.items():
        for seed in arguments.seeds:
            y = systems.henon(400, noise=0.02, random_state=seed)
            space = Space.sized(1, 2, samples=len(y), horizon=4).fix(**genes, **others)
            found = Search(space, evolution=Evolution(20, 6), random_state=seed).run(y).importances
            places = [found.index.get_loc(gene) + 1 for gene in genes]
            rows.append([name, seed, len(found), *places, *found[list(genes)]])
    header = ["genes varied", *(f"{what} of {g}" for what in ("place", "share") for g in genes)]
    show("Planted genes", ["space", "seed", *header], rows)


if __name__ == "__main__":
    tests = {test.__name__: test for test in (rivals, memories, planted)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tests", nargs="*", default=list(tests), help=", ".join(tests))
    parser.add_argument("--data", type=Path)
    parser.add_argument("--out", type=Path)
    parser.add_argument("--seeds", type=int, nargs="*", default=[0, 1])
    arguments = parser.parse_args()
    for name in arguments.tests:
        tests[name]()
