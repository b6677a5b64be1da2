"""Diagnose a nonlinear series, evolve networks sized from it, and forecast with a committee."""

# ruff: noqa: F401
from importlib import import_module
from typing import TYPE_CHECKING, Any

from lagwise.version import __version__

if TYPE_CHECKING:
    from lagwise.batch import Batch, analyze_many, backtest_many, forecast_many, search_many
    from lagwise.diagnosis import Diagnosis, Windows, analyze, analyze_windows, denoise
    from lagwise.forecasting import Accuracy, AutoForecaster, ForecastWarning, Validation
    from lagwise.loading import load
    from lagwise.runs import Comparison, compare_runs
    from lagwise.storage import open_run, save
    from lagwise.tables import Table, Unreadable, read, read_many

# Names load on first use, so that the command starts at once.
_EXPORTS = {
    "batch": ("Batch", "analyze_many", "backtest_many", "forecast_many", "search_many"),
    "diagnosis": ("Diagnosis", "Windows", "analyze", "analyze_windows", "denoise"),
    "forecasting": ("Accuracy", "AutoForecaster", "ForecastWarning", "Validation"),
    "loading": ("load",),
    "runs": ("Comparison", "compare_runs"),
    "storage": ("open_run", "save"),
    "tables": ("Table", "Unreadable", "read", "read_many"),
}
__all__ = sorted(name for names in _EXPORTS.values() for name in names)


def __getattr__(name: str) -> Any:
    for home, names in _EXPORTS.items():
        if name in names:
            return getattr(import_module(f"lagwise.{home}"), name)
    raise AttributeError(f"module 'lagwise' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
