import pandas as pd
from matplotlib.figure import Figure

import lagwise
import nets
from dynsys import systems
from lagwise.batch import pool


def test_many_series_are_backtested_from_a_data_frame():
    parts = {"north": systems.henon(60), "flat": [5.0] * 60, "south": systems.logistic(48)}
    frame = pd.concat(
        pd.DataFrame({"unique_id": name, "ds": range(len(y)), "y": y}) for name, y in parts.items()
    ).reset_index(drop=True)
    batch = lagwise.backtest_many([nets.Naive(), nets.SeasonalNaive(12)], frame, 3)
    alone = nets.backtest(nets.Naive(), frame.y[:60], 3).table.rmse.iloc[0]
    assert batch.table.set_index(["unique_id", "model"]).rmse["north", "Naive"] == alone
    assert list(batch.failed) == ["flat"]
    for shown in (repr(batch), batch._repr_html_()):
        assert "north" in shown
        assert "flat failed: The series is constant" in shown
    assert batch.plot(Figure().gca(), "rmse").get_xlabel() == "rmse"


def test_processes_give_what_one_thread_does(monkeypatch):
    monkeypatch.setattr(pool, "MIN_FOR_PROCESSES", 2)
    frame = pd.DataFrame({f"s{seed}": systems.henon(60, random_state=seed) for seed in range(2)})
    tables = list(lagwise.read_many(frame, list(frame)))
    one, two = (lagwise.analyze_many(tables, n_jobs=jobs).table for jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
