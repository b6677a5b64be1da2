"""Switch off each correction and each gene of the forecaster, and see what it earned.

    python benchmarks/ablation.py --data DIR --out scores.csv corrections [panel ...]
    python benchmarks/ablation.py --data DIR --out scores.csv --effort quick genes [panel ...]

The panels are those of tasks.py. Scores are added to the file as they come, and a run goes on from
what it holds. A figure is a geometric mean over a panel and the seeds, of the score with the switch
off over that with it on: above 1, the part earns its place. The spread is that of the panel's own
score between seeds. The corrections share one search, so their figures are surer than that.
"""

import argparse
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from papers import show
from tasks import PANELS

import nets
from genetic import Genome, Search, breeder, fitness, founders, operators, refit, selection, space
from lagwise.forecasting import auto, uncertainty
from nets.ensemble import intervals, weights

weigh, quantiles = selection.weigh, intervals._quantiles
COMMITTEE = {
    "the committee": (selection, "weigh", lambda _, e, *__: np.eye(len(e))[e.argmin()]),
    "the priors": (selection, "weigh", lambda p, *rest: weigh(p**0, *rest)),
    "the evidence": (selection, "TEMPERING", 0.0),
    "its tempering": (selection, "TEMPERING", 1.0),
    "its limit": (selection, "MAX_SHARPNESS", np.inf),
    "the hedge": (selection, "HEDGE_TOLERANCE", 0.0),
    "sparing the lightest": (selection, "SPARED", 0.0),
    "the trimmed mean": (weights, "trimmed_mean", lambda each, w: np.average(each, 0, w)),
    "consensus": (weights, "consensus", lambda each, w, _: weights.trimmed_mean(each, w)),
    "the floor": (auto, "floor_of", lambda *_: -np.inf),
}
INTERVALS = {
    "leaning on Theta": (intervals, "_leaning", lambda typical, *_: typical),
    "the limit to that": (intervals, "MAX_LEANING", np.inf),
    "the level's power": (intervals, "_power", lambda *_: 0.0),
    "disagreement": (intervals, "RELIANCES", (0.0,)),
    "the errors' own quantiles": (intervals, "_quantiles", lambda z, *n: normal(z, *n)),
    "drift": (intervals, "DRIFT", 0.0),
    "kicks": (uncertainty, "_kicks", lambda *_: None),
    "the attractor's bounds": (uncertainty, "ATTRACTOR_MARGIN", np.inf),
}
GENES = (
    *("leap", "uneven", "filtered", "rollout", "input_noise"),
    *("power", "difference", "seasonal", "harmonics"),
)
SEARCH = {
    "rich designs": (founders, "_rich_designs", lambda s, family: [founders.plain(s, family)]),
    "niches": (breeder, "NICHE", 0.0),
    "migration": (breeder, "MIGRATION", 0.0),
    "averaging designs": (founders, "AVERAGING_DESIGNS", ()),
    "small mutations": (operators, "LONG_JUMP", 1.0),
    "the tracking error": (fitness, "TRACKING_SHARE", 0.0),
}
COLUMNS = ["panel", "task", "seed", "off", "error", "score 80", "cover 80", "score 95", "cover 95"]


def normal(standardised, *rest):
    """The quantiles that normal errors would have had."""
    draws = np.abs(np.random.default_rng(0).normal(size=(20_000, 1)))
    return quantiles(draws / draws.mean(), *rest)


def remembered(owner, name, key):
    """Patch a function so that it runs once for each `key` of its arguments."""
    function, memory = getattr(owner, name), {}

    def once(*arguments):
        if (known := key(*arguments)) is None:
            return function(*arguments)
        if known not in memory:
            memory[known] = arguments, function(*arguments)  # held, so that no id is used again
        return memory[known][1]

    return patch.object(owner, name, once)


def forecast_key(model, history, origins, steps):
    if isinstance(model, auto.AutoForecaster) or getattr(model, "method", "mean") != "mean":
        return None
    data = history.values, history.drivers, origins
    return id(model), history.start, steps, hash(b"".join(array.tobytes() for array in data))


def uncalibrated(whole):
    """Where only the forecast is scored, any intervals will do."""
    return patch.object(auto, "calibrate", return_value=whole.uncertainty_)


def corrections(task, fit):
    with ExitStack() as stack:
        stack.enter_context(remembered(Search, "_train", lambda *_: 0))
        stack.enter_context(remembered(nets.Forecaster, "_predict", forecast_key))
        stack.enter_context(remembered(refit, "refit", lambda m, y, _: (id(m), len(y))))
        yield "nothing", task.error(whole := fit()), *task.intervals(whole)
        for name, switch in COMMITTEE.items():
            with patch.object(*switch), uncalibrated(whole):
                yield name, task.error(fit())
        stack.enter_context(patch.object(auto.AutoForecaster, "_search", lambda *_: whole.search_))
        for name, switch in INTERVALS.items():
            with patch.object(*switch):
                yield name, np.nan, *task.intervals(fit())


def genes(task, fit):
    """Only those that the search offers on this task, and the search's own special cases."""
    yield "no gene", task.error(whole := fit())
    full = whole.search_.space
    for gene in GENES:
        if gene == "uneven":
            without = replace(full, uneven=False)
        elif len(full.options.get(gene, ())) > 1:
            default = getattr(Genome, gene)
            options, centre = full.options | {gene: (default,)}, {gene: default}
            without = replace(full, options=options, centre=replace(full.centre, **centre))
        else:
            continue
        with patch.object(space.Space, "sized", return_value=without), uncalibrated(whole):
            yield gene, task.error(fit())
    applies = {"averaging designs": full.noisy and full.far_ahead}
    applies |= {"the tracking error": full.far_ahead}
    for name, switch in SEARCH.items():
        if applies.get(name, True):
            with patch.object(*switch), uncalibrated(whole):
                yield name, task.error(fit())


def run(kind, name, seed, done):
    settings = {"effort": arguments.effort} if arguments.effort else {}
    for task in list(PANELS[name](arguments.data))[:: arguments.every]:
        if (name, task.name, seed) not in done:
            with remembered(auto, "analyze", lambda *_: 0), remembered(auto, "score", lambda *_: 0):
                scores = kind(task, partial(task.fit, random_state=seed, **settings))
                table = pd.DataFrame([name, task.name, seed, *row] for row in scores)
            table = table.reindex(columns=range(len(COLUMNS)))
            table.to_csv(arguments.out, mode="a", header=False, index=False)


def report(scores, names, whole, measure):
    logs = np.log(scores.pivot(index=["panel", "seed", "task"], columns="off", values=measure))
    ratios = logs.reindex(columns=names).sub(logs[whole], axis=0).groupby("panel").mean()
    by_seed = logs[whole].unstack("seed").dropna().groupby("panel").mean()
    ratios["the spread between seeds"] = by_seed.std(axis=1)
    rows = np.exp(ratios.T).round(3).fillna("").reset_index()
    show(f"Without each part: {measure}", ["", *ratios.index], rows.to_numpy().tolist())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["corrections", "genes"])
    parser.add_argument("panels", nargs="*", default=list(PANELS), help=", ".join(PANELS))
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--every", type=int, default=1, help="take every Nth task")
    parser.add_argument("--effort", help="in place of each task's own")
    arguments = parser.parse_args()
    whole = {"corrections": "nothing", "genes": "no gene"}[arguments.kind]
    if not arguments.out.exists():
        pd.DataFrame(columns=COLUMNS).to_csv(arguments.out, index=False)
    scores = pd.read_csv(arguments.out)
    done = {tuple(row) for row in scores[scores.off == whole][COLUMNS[:3]].to_numpy()}
    for seed in range(arguments.seeds):
        for name in arguments.panels:
            run(globals()[arguments.kind], name, seed, done)
    scores = pd.read_csv(arguments.out).query("panel in @arguments.panels")
    if arguments.kind == "genes":
        report(scores, [*GENES, *SEARCH], whole, "error")
    else:
        report(scores, list(COMMITTEE), whole, "error")
        for level in (80, 95):
            report(scores, list(INTERVALS), whole, f"score {level}")
            cover = scores.pivot_table(f"cover {level}", "off", "panel").round(1).reset_index()
            show(f"Inside the {level}% interval", list(cover), cover.to_numpy().tolist())
