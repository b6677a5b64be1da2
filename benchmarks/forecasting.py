"""Score AutoForecaster, with default settings, beside the best tool for each kind of series.

    python benchmarks/forecasting.py --data DIR [chaos measured laser m111 stages ...]

DIR holds m111_table.csv, eunite_load.csv and recordings/. The peers come with the `bench` extra.
Their results are cached with the panels; ours are computed afresh.
"""

import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import panel
import tasks
from forecast_peers import PEERS
from papers import show
from scipy.stats import gmean

import lagwise
from genetic import Space
from nets import metrics

NOISES = (0.0, 0.02)
COVER = ["80% cover", "95% cover"]


def best_member(auto):
    """The member with the least error in the search."""
    return auto.committee_.members_[np.argmin([member.error for member in auto.search_.members])]


def orbits(noise):
    return tasks.chaos(noise=noise, names=tasks.CHAOTIC[:: arguments.every])


def peer_error(peer, task, key):
    def compute():
        forecasts = PEERS[peer](task.y[: task.cut], task.horizon)(task.y, task.origins, task.steps)
        return float(task.measure(task.actual, forecasts))

    return panel.cached(f"error-{peer}-{task.name}-{key}", compute)


def chaos(data):
    for noise in NOISES:
        rows, coverage = {}, []
        for task in orbits(noise):
            auto = task.fit(effort=arguments.effort)
            peers = [1 / peer_error(peer, task, noise) for peer in arguments.peers]
            alone, ours = (1 / task.error(model) for model in (best_member(auto), auto))
            rows[task.name] = [*peers, alone, ours]
            print(task.name, noise, rows[task.name], auto.search_.members[0].name, file=sys.stderr)
            coverage.append(task.intervals(auto)[1::2])
        rows["geometric mean"] = gmean(list(rows.values()))
        show(
            f"Valid prediction time in Lyapunov times, {noise:.0%} noise",
            ["system", *arguments.peers, "best member", "lagwise"],
            [[name, *np.round(row, 2)] for name, row in rows.items()],
        )
        show("Share inside the intervals, %", COVER, [np.mean(coverage, axis=0)])


def blind_space(task, space):
    """One that knows nothing of the series but its length."""
    blind = Space.sized(1, 8, samples=task.cut, horizon=task.horizon, deterministic=None)
    blind = blind.fix(spacing=[1, 2, 3, 5, 8, 12, 20, 32], leap=[False, True])
    blind = blind.fix(inputs=[1, 2, 4, 8, 12, 16, 24, 32], filtered=[False, True])
    return replace(blind, far_ahead=space.far_ahead, uneven=True, fixed=())


def stages(data):
    """Networks alone, since the other members would be the same in every arm."""
    settings = {"networks_only": True, "effort": arguments.effort}
    for noise in NOISES:
        rows = {}
        for task in orbits(noise):
            sized = task.fit(**settings)
            with patch.object(Space, "sized", return_value=blind_space(task, sized.search_.space)):
                blind = task.fit(**settings)
            rows[task.name] = [1 / task.error(auto) for auto in (sized, blind)]
        rows["geometric mean"] = gmean(list(rows.values()))
        show(
            f"Valid prediction time by search, {noise:.0%} noise",
            ["system", "lagwise", "blind space"],
            [[name, *np.round(row, 2)] for name, row in rows.items()],
        )


def measured(data):
    rows = []
    for task in tasks.measured(data):
        forecasts = task.forecasts(auto := task.fit())
        score, inside = task.intervals(auto, len(task.origins))[:2]
        # The best fixed band knows the test errors: at each step it holds exactly 80% of them.
        width = np.quantile(np.abs(forecasts - task.actual), 0.8, axis=0)
        fixed = tasks.interval_score(forecasts - width, forecasts + width, task.actual, 80)
        error = task.measure(task.actual, forecasts)
        rivals = peer_error("reservoir", task, "measured"), task.error(best_member(auto))
        rows.append([task.name, *(error / rival for rival in rivals), score / fixed, inside])
        print(rows[-1], file=sys.stderr)
    header = ["MAE over the reservoir's", "over the best member's", "score over a fixed band's"]
    show("Measured chaos", ["recording", *header, COVER[0]], rows)


def single(name, data):
    return next(task for task in tasks.single(data) if task.name == name)


def laser(data):
    task = single("laser", data)
    auto, y = task.fit(), task.y[:2000]
    errors = list(map(metrics.nmse, task.actual, task.forecasts(auto)))
    one_step = metrics.nmse(y[1000:], auto.predict_one_step(y)[1000:])
    header = ["median, 89 windows", "mean, 89 windows", "one step, rows 1000 to 1999"]
    show("Laser, NMSE", header, [[np.median(errors), np.mean(errors), one_step]])


def statistical(name, season):
    from statsforecast import models

    return getattr(models, name)(season_length=season)


def m111(data):
    rows = []
    for task in tasks.m111(data):

        def theta(task=task):
            model = statistical("AutoTheta", task.settings["season"])
            steps = [model.forecast(task.y[:t], 1)["mean"] for t in task.origins]
            return task.measure(task.actual, np.array(steps))

        auto, peer = task.fit(), panel.cached(f"theta-{task.name}", theta)
        errors = task.error(best_member(auto)), task.error(auto)
        rows.append([peer, *errors, *task.intervals(auto)[1::2]])
    header = ["series", "AutoTheta, refitted", "best member", "lagwise", *COVER]
    show("M-111, one step, MAPE", header, [[len(rows), *np.mean(rows, axis=0)]])


def gas(data):
    task = single("gas", data)
    row = [task.measure(task.actual, task.y[task.origins - 1, None]), task.error(task.fit())]
    show("Gas, last 29 weeks, one step, MAPE", ["last value", "lagwise"], [row])


def eunite(data):
    task = single("eunite", data)

    def arima():
        y, X = task.y.to_numpy(float), task.X.to_numpy(float)
        model = statistical("AutoARIMA", 7).fit(y[: task.cut], X[: task.cut])
        rows = [model.forward(y[:t], 7, X[:t], X[t : t + 7])["mean"] for t in task.origins]
        return task.measure(task.actual, np.array(rows))

    ours, theirs = task.error(task.fit()), panel.cached("eunite", arima)
    show("EUNITE, 7 days, MAPE", ["AutoARIMA", "lagwise", "ratio"], [[theirs, ours, ours / theirs]])


def effort(data):
    y, rows = lagwise.read("example:laser").y.to_numpy(), []
    lagwise.AutoForecaster(10, effort="quick").fit(y[:200])  # loads the kernels
    for level, points, horizon in (
        ("quick", 100, 10),
        ("quick", 1000, 100),
        ("standard", 1000, 100),
        ("thorough", 1000, 100),
    ):
        began = time.perf_counter()
        tried = lagwise.AutoForecaster(horizon, effort=level).fit(y[:points]).search_.candidates
        rows.append([level, points, len(tried), round(time.perf_counter() - began, 1)])
    show("Time on the laser", ["effort", "points", "networks", "seconds"], rows)


if __name__ == "__main__":
    tests = {
        test.__name__: test for test in (chaos, measured, laser, m111, gas, eunite, stages, effort)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("tests", nargs="*", default=list(tests), help=", ".join(tests))
    parser.add_argument("--every", type=int, default=1, help="take every Nth chaotic system")
    parser.add_argument("--peers", type=lambda names: names.split(","), default=list(PEERS))
    parser.add_argument("--effort", default="standard", help="of `chaos` and `stages`")
    arguments = parser.parse_args()
    for name in arguments.tests:
        tests[name](arguments.data)
