"""A series is checked at the public door, however many models then read it."""

import sys

import numpy as np
import pytest

import nets
from dynsys.door import checked

Y = 10 + np.sin(np.arange(80.0))
NESTED = nets.Committee(
    [nets.Transformed(nets.Mean(), [nets.Difference()]), nets.Committee([nets.Naive()])], "optimal"
)


@pytest.fixture
def checks(monkeypatch):
    """The length of each series that is checked, whichever module does it."""
    lengths = []

    def counted(y, *arguments, **options):
        lengths.append(len(y))
        return checked(y, *arguments, **options)

    for name, module in list(sys.modules.items()):
        if name.startswith(("nets.", "dynsys.")) and hasattr(module, "checked"):
            monkeypatch.setattr(module, "checked", counted)
    return lengths


def test_a_committee_checks_the_series_once(checks):
    nets.Committee([NESTED, nets.Drift()]).fit(Y).predict(3)
    assert checks == [80]


@pytest.mark.parametrize("loop", ["closed", "open"])
def test_a_backtest_checks_the_series_and_its_shortest_training_stretch(checks, loop):
    result = nets.backtest([NESTED, nets.Drift()], Y, 2, test=10, refit=True, loop=loop)
    assert not result.failures
    assert checks == [80, 70]


def test_a_backtest_refuses_a_training_stretch_that_fit_would():
    with pytest.raises(ValueError, match="constant"):
        nets.backtest(nets.Naive(), [1, 1, 1, 1, 1, 2], test=1)
    with pytest.raises(ValueError, match="X holds no values"):
        nets.backtest(nets.Naive(), Y, X=np.where(np.arange(80) < 75, np.nan, 1), test=10)


def test_a_backtest_goes_through_a_subclass_own_fit():
    class Doubled(nets.Mean):
        def fit(self, y, X=None):
            return super().fit(2 * y, X)

    assert nets.backtest(Doubled(), [1, 2, 3, 9], test=1).forecasts["Doubled"].tolist() == [4]
