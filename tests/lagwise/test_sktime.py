import re
from collections import defaultdict

import pandas as pd
import pytest
from sktime.utils.estimator_checks import check_estimator

import nets
from dynsys import systems
from lagwise import AutoForecaster
from lagwise.forecasting import plan
from lagwise.sktime import LagwiseForecaster


def covering(cases):
    """Few cases that still give each check every value of each of its settings.

    A case is named like "test_score[LagwiseForecaster-0-y:1cols-fh=1]".
    """
    by_check, chosen = defaultdict(dict), []
    for case in sorted(cases):
        check, *values = re.split(r"(?<![=\[ ])[-\[]", case[:-1])
        by_check[check][case] = set(enumerate(values))
    for left in by_check.values():
        while any(left.values()):
            chosen.append(max(left, key=lambda case: len(left[case])))
            left = {case: values - left[chosen[-1]] for case, values in left.items()}
    return chosen


@pytest.mark.filterwarnings("ignore")
def test_it_passes_sktimes_checks(monkeypatch):
    with monkeypatch.context() as patch:  # a dry run, for the names of the cases
        patch.setattr(LagwiseForecaster, "fit", None)
        cases = covering(check_estimator(LagwiseForecaster, verbose=False))
    # Every fit is a real search, of one network and one baseline. A diagnosis would only cost time.
    monkeypatch.setattr(plan, "baselines_for", lambda *arguments: ([nets.Drift()], []))
    monkeypatch.setattr(AutoForecaster, "_diagnose", lambda *arguments: None)
    results = check_estimator(LagwiseForecaster, fixtures_to_run=cases, verbose=False)
    assert len(results) == len(cases) > 100
    assert {name: result for name, result in results.items() if result != "PASSED"} == {}


@pytest.mark.filterwarnings("ignore::lagwise.ForecastWarning")
@pytest.mark.parametrize("kind", [LagwiseForecaster, AutoForecaster])
def test_a_second_fit_keeps_nothing_of_the_first(kind):
    settings = LagwiseForecaster.get_test_params()[1]
    first, second = pd.Series(systems.henon(25)) + 9, pd.Series(systems.logistic(28))
    fresh = kind(**settings).fit(second).predict(1)
    used = kind(**settings).fit(first, X=first.to_frame("x") ** 2)
    for _ in range(2):  # after another series, then after the same one
        pd.testing.assert_series_equal(used.fit(second).predict(1), fresh, check_exact=True)


@pytest.mark.filterwarnings("ignore::lagwise.ForecastWarning")
def test_the_median_is_the_forecast():
    model = LagwiseForecaster(**LagwiseForecaster.get_test_params()[0])
    model.fit(pd.Series(systems.henon(28, noise=0.1)), fh=[1, 2])
    low, median, high = model.predict_quantiles(alpha=[0.498, 0.5, 0.502]).to_numpy().T
    assert median.tolist() == model.predict().tolist()
    assert (low < median).all()
    assert (median < high).all()
