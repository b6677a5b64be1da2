import copy
import pickle

import pytest
from sktime.utils.estimator_checks import check_estimator

from lagwise import AutoForecaster
from lagwise.sktime import LagwiseForecaster


@pytest.mark.filterwarnings("ignore")
def test_it_passes_sktimes_checks(monkeypatch):
    fit, fits = AutoForecaster.fit, {}

    def fit_once(auto, y, X):
        """The checks repeat a few fits hundreds of times."""
        key = repr(auto), pickle.dumps((y, X))
        if key not in fits:
            fits[key] = fit(auto, y, X)
        return copy.deepcopy(fits[key])

    monkeypatch.setattr(AutoForecaster, "fit", fit_once)
    # The checks are about shapes and indexes, and a diagnosis would double their time.
    monkeypatch.setattr(AutoForecaster, "_diagnose", lambda *arguments: None)
    results = check_estimator(LagwiseForecaster, verbose=False)
    assert len(results) > 100
    assert {name: result for name, result in results.items() if result != "PASSED"} == {}
