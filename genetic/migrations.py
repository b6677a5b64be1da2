"""What earlier releases stored, as this one holds it. Nothing else knows of an old format.

It serves model files of version 1, and journals of versions 1 and 2.
"""

from dataclasses import replace
from typing import Any

from dynsys.timeaxis.axis import TimeAxis

RENAMED = {
    "genetic.Candidate": {"audition_error": "screening_error"},
    "genetic.SearchResult": {
        "guests": "baselines",
        "seated": "members",
        "scout": "holdout_committee",
        "trial": "holdout",
    },
}
OLD_KEYS = {"finalist ": "network ", "guest ": "baseline ", " seat ": " member "}


def upgraded(name: str, state: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """The stored name and the fields of a record, whose own parts are upgraded already."""
    state = {RENAMED.get(name, {}).get(field, field): value for field, value in state.items()}
    if name == "nets.History":
        return "dynsys.Recording", _recording(**state)
    if "training_" in state:
        state = _labelled(**state)
    if name == "lagwise.AutoForecaster":
        state = _auto(**state)
    return name, state


def _recording(y: Any, X: Any, dates: Any = None, calendar: Any = None, **rest: Any) -> Any:
    return rest | {"values": y.reshape(len(y), -1), "drivers": X, "axis": TimeAxis(dates)}


def _labelled(training_: Any, index_: Any, name_: Any, driver_names_: Any, **rest: Any) -> Any:
    """A forecaster held the labels of its training series beside it."""
    labels = {"name": name_} if training_.channels == 1 else {}
    labels["driver_names"] = driver_names_ and tuple(driver_names_)
    return rest | {"training_": replace(training_, axis=TimeAxis(index_), **labels)}


def _auto(calibration_: Any, dt_: Any = None, **rest: Any) -> Any:
    calibrations = calibration_ if isinstance(calibration_, list) else [calibration_]
    return {"longer_seasons_": (), "kicks_": None, "calibration_": calibrations} | rest
