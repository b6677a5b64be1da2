"""The CPU time of `lagwise.read` over that of pandas' exact parser, on files of two million rows.

python benchmarks/reading.py [--rows N]
"""

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import lagwise

RUNS = 3


def layouts(rows: int) -> dict[str, pd.DataFrame]:
    x = np.random.default_rng(0).normal(size=rows)
    t, dates = np.arange(rows) / 1000, pd.date_range("2020", periods=rows, freq="min")
    return {
        "values alone, 17 digits": pd.DataFrame({"x": x}),
        "seconds and values, 17 digits": pd.DataFrame({"t": t, "x": x}),
        "seconds and values, 5 decimals": pd.DataFrame({"t": t, "x": x.round(5)}),
        "ISO dates and values, 17 digits": pd.DataFrame({"date": dates.astype(str), "x": x}),
        "a counter and whole numbers": pd.DataFrame({"n": range(rows), "x": (900 * x).astype(int)}),
    }


def seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def compare(path: Path) -> tuple[float, float]:
    """lagwise's and pandas' seconds, in the run with the median ratio."""
    runs = [
        (
            seconds(lambda: lagwise.read(path)),
            seconds(lambda: pd.read_csv(path, float_precision="round_trip")),
        )
        for _ in range(RUNS)
    ]
    return sorted(runs, key=lambda run: run[0] / run[1])[RUNS // 2]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2_000_000)
    warnings.filterwarnings("ignore", ".*float_precision")  # from 3.1, pandas is always exact
    print(f"pandas {pd.__version__}\n")
    print("| file | lagwise, s | pandas, s | ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, frame in layouts(parser.parse_args().rows).items():
            frame.to_csv(path := Path(folder, "data.csv"), index=False)
            assert np.array_equal(lagwise.read(path).y, frame["x"])
            ours, theirs = compare(path)
            print(f"| {name} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} |", flush=True)


if __name__ == "__main__":
    main()
