"""Score AutoForecaster on series with seasons, holidays and drivers, beside statsforecast.

    python benchmarks/calendars.py [--every N] [seasons m3 tourism driver airline hourly]

Every search has `quick` effort and one core. `--every N` takes each Nth series of a competition.
The series and the peers come with the `bench` extra.
"""

import argparse
import sys
import time

import numpy as np
import pandas as pd
import panel
import tasks
from forecasting import COVER
from papers import show
from scipy.stats import gmean
from statsforecast import models

import lagwise


def peer_error(peer, task, season):
    """The peer is fitted again at each origin."""

    def compute():
        model, y = getattr(models, peer)(season_length=season), np.asarray(task.y, float)
        forecasts = [model.forecast(y[:t], task.horizon)["mean"] for t in task.origins]
        return float(task.measure(task.actual, np.array(forecasts)))

    return panel.cached(f"error-{peer}-{task.name}", compute)


def error_and_cover(task, **settings):
    auto = task.fit(**settings)
    return [task.error(auto), *task.intervals(auto)[1::2]]


def seasons(every):
    rows = []
    for task in tasks.seasons():
        y, periods = task.y.to_numpy(), task.peer_seasons
        lags = {1, *periods, *([364] if 365 in periods else [])}
        copies = ([np.resize(y[t - lag : t], task.horizon) for t in task.origins] for lag in lags)
        peers = [min(task.measure(task.actual, np.array(copy)) for copy in copies)]
        peers += [peer_error("MSTL", task, periods)]
        for holidays in dict.fromkeys([None, task.country]):
            error, *cover = error_and_cover(task, holidays=holidays)
            scores = [*peers, error, error / min(peers), *cover]
            rows.append([task.name, task.horizon, holidays or "", *scores])
            print(*rows[-1], file=sys.stderr)
    plain = np.array([row[-3:] for row in rows if not row[2]])
    rows.append(["all, without holidays", *[""] * 5, gmean(plain[:, 0]), *plain[:, 1:].mean(0)])
    header = ["series", "horizon", "holidays", "best naive", "MSTL", "lagwise", "ratio", *COVER]
    show("Several seasons, mean absolute error", header, rows)


def competition(title, series, group=lambda task: task.settings["season"]):
    rows, peers = [], ("AutoETS", "AutoTheta")
    for task in series:
        theirs = [peer_error(peer, task, task.settings["season"]) for peer in peers]
        rows.append([group(task), *theirs, *error_and_cover(task)])
        print(task.name, *rows[-1], file=sys.stderr)
    table = pd.DataFrame(rows, columns=["group", *peers, "lagwise", *COVER])
    parts = [*table.groupby("group"), ("all", table)]
    means = [[name, len(part), *part.iloc[:, 1:].mean()] for name, part in parts]
    show(title, ["group", "series", *table.columns[1:]], means)


def m3(every):
    competition("M3 monthly, sMAPE", tasks.m3(every=every))


def tourism(every):
    competition("Tourism, MASE", tasks.tourism(every=every))


def driver(every):
    title = "Short series with a driver, which the peers lack: mean absolute error"
    competition(title, tasks.driven(), lambda task: task.name.partition(",")[0])


def airline(every):
    competition("AirPassengers, last 24 months: mean absolute error", [tasks.airline()])


def hourly(every):
    y, auto = tasks.flights(), lagwise.AutoForecaster(24, effort="quick", n_jobs=1)
    auto.fit(y[:1000])  # loads the kernels
    runs = {
        "MSTL": lambda: models.MSTL([24, 168]).forecast(y.to_numpy(), 24),
        "lagwise": lambda: auto.fit(y).predict(),
    }
    seconds = []
    for run in runs.values():
        began = time.process_time()
        run()
        seconds.append(time.process_time() - began)
    show("A year of hourly values, CPU seconds", list(runs), [seconds])


if __name__ == "__main__":
    tests = {test.__name__: test for test in (seasons, m3, tourism, driver, airline, hourly)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("tests", nargs="*", default=list(tests), help=", ".join(tests))
    arguments = parser.parse_args()
    for name in arguments.tests:
        tests[name](arguments.every)
