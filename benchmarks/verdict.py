"""Fit the rule that turns the evidence into a verdict, and score it on systems that it never saw.

    python benchmarks/verdict.py [--write]

The evidence is cached with the panels: delete those files after a change to the model. Gathering
it takes about 15 CPU minutes. `--write` stores the rule in the package.
"""

import argparse
import json
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import panel
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import dynsys
from dynsys.recording import Recording
from lagwise.diagnosis import verdict
from lagwise.diagnosis.screening import screen
from nets.dynamics import fitting
from nets.dynamics.evidence import Evidence, gather
from nets.dynamics.model import learn

MOST_WRONG = 0.03  # of the firm verdicts
# Their terms are stored with the rule, so that a test fails if the code that feeds it moves.
REFERENCES = (
    ("logistic", {"n": 60, "r": 3.9, "noise": 0.05}),
    ("logistic", {"n": 100, "r": 3.5, "noise": 0.1}),
    ("rossler", {"n": 400, "noise": 0.3}),
)


def evidence_of(values):
    recording, _ = screen(Recording.of(values), despike=True, detrend=True)
    return gather(learn(recording, dynsys.optimal_delay(recording).value, random_state=0))


def reference(system, settings):
    """The terms of a series, and a tolerance for each: four times what rounding moves it by.

    Training is cut short, since it magnifies the rounding, which differs between processors.
    """
    x = getattr(dynsys.systems, system)(**settings)
    rounded = x * (1 + 1e-7 * np.random.default_rng(0).standard_normal((10, len(x))))
    with patch.object(fitting, "ITERATIONS", fitting.ITERATIONS // 5):
        terms = np.array([[*verdict.terms(evidence_of(each)).values()] for each in (x, *rounded)])
    return [system, settings, *np.round([terms[0], 0.002 + 4 * np.ptp(terms, axis=0)], 3).tolist()]


def as_json(firm, weights):
    """The rule, with a line for each term and for each reference series."""
    rows = ",\n".join(f"    {json.dumps(name)}: {row}" for name, row in weights.items())
    references = ",\n".join(f"    {json.dumps(reference(*each))}" for each in REFERENCES)
    lines = ["{", f'  "firm": {firm},', '  "weights": {', rows, "  },", '  "references": [']
    return "\n".join([*lines, references, "  ]", "}\n"])


def firm_from(confidence, is_right):
    """The lowest probability from which the verdicts are wrong no more than `MOST_WRONG`."""
    order = np.argsort(-confidence)
    wrong = np.cumsum(~is_right[order]) / np.arange(1, len(order) + 1)
    return float(np.ceil(100 * confidence[order][np.flatnonzero(wrong <= MOST_WRONG)[-1]]) / 100)


def main(write):
    cases = panel.broad() + panel.field_series() + panel.populations("development")
    found = [panel.cached(f"evidence-{c.name}", partial(evidence_of, c.values)) for c in cases]
    terms = pd.DataFrame([verdict.terms(Evidence(*pieces)) for pieces in found])
    kinds = np.array([case.kind for case in cases])
    rule = make_pipeline(StandardScaler(), LogisticRegression(C=3, max_iter=1000))
    folds = PredefinedSplit(panel.split(cases))
    chances = cross_val_predict(rule, terms, kinds, cv=folds, method="predict_proba")

    likeliest = np.array(verdict.KINDS)[chances.argmax(axis=1)]
    firm = firm_from(chances.max(axis=1), likeliest == kinds)
    said = np.where(chances.max(axis=1) >= firm, likeliest, "undecided")
    print(f"{len(cases)} series of {len({case.system for case in cases})} systems; firm at {firm}")
    print(pd.crosstab(kinds, said, rownames=["truth"], colnames=["verdict"]))
    bands = pd.cut(chances[:, 0], [0, 0.03, 0.2, 0.5, 0.8, 0.97, 1], include_lowest=True)
    calibration = pd.DataFrame({"probability": chances[:, 0], "chaotic": kinds == "chaotic"})
    print(calibration.groupby(bands, observed=True).agg(["mean", "size"]).round(3))
    outcomes = pd.DataFrame({"right": said == kinds, "undecided": said == "undecided"})
    lengths = pd.cut([len(case.values) for case in cases], [0, 100, 300, 1000, 10_000])
    print(outcomes.groupby(lengths, observed=True).mean().round(3))

    scaler, regression = rule.fit(terms, kinds)
    slopes = regression.coef_ / scaler.scale_
    weights = {"constant": regression.intercept_ - slopes @ scaler.mean_}
    weights |= dict(zip(terms, slopes.T, strict=True))
    text = as_json(firm, {name: row.round(3).tolist() for name, row in weights.items()})
    print(text)
    if write:
        Path(verdict.__file__).with_suffix(".json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--write", action="store_true", help="store the rule in the package")
    main(parser.parse_args().write)
