import pytest

from nets.dynamics import fitting


@pytest.fixture
def brief_training(monkeypatch):
    """For a test that does not need a good rule. `benchmarks/verdict.py` cuts it likewise."""
    monkeypatch.setattr(fitting, "ITERATIONS", fitting.ITERATIONS // 5)
