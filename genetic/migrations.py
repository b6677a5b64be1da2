"""What earlier releases stored, as this one holds it. Nothing else knows of an old format.

It serves model files of version 1, and journals of versions 1 and 2.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sklearn.base import clone

import nets
from dynsys.timeaxis.axis import TimeAxis
from genetic.candidate import Candidate, fit_and_score, name_of
from genetic.result import SearchResult

Build = Callable[[str, dict[str, Any]], Any]  # a record, from its stored name and its fields

RENAMED = {
    "genetic.Candidate": {"audition_error": "screening_error"},
    "genetic.SearchResult": {
        "guests": "baselines",
        "seated": "members",
        "scout": "holdout_committee",
        "trial": "holdout",
    },
}


def upgraded(name: str, state: dict[str, Any], build: Build) -> Any:
    """The record that was stored with these fields. Its own parts are upgraded already."""
    state = {RENAMED.get(name, {}).get(field, field): value for field, value in state.items()}
    if name == "nets.History":
        return build("dynsys.Recording", _recording(**state))
    if "training_" in state:
        state = _labelled(**state)
    if "predictor_" in state:  # a local model of the first release averaged no others
        state = {"others_": []} | state
    if name == "nets.MSTL" and "model_" in state:  # it ran through the whole of a long history
        state["start_"] = 0
    if name == "lagwise.AutoForecaster":
        state = _auto(build, **state)
    return build(name, state)


def upgraded_key(key: str) -> str:
    """A task's key. A member's name was spelled otherwise, so its refit goes by its number."""
    kind, space, rest = key.partition(" ")
    if kind == "refit":
        return key.partition(":")[0].replace(" seat ", " member ")
    return {"finalist": "network", "guest": "baseline"}.get(kind, kind) + space + rest


def upgraded_result(result: SearchResult, refits: Mapping[str, nets.Forecaster]) -> SearchResult:
    """The second release could put a naive rule in the committee's place, after the search.

    The journal shows that only by its `refits`: on the whole series, the rule alone has one.
    """
    lengths = {key: int(key.split()[2].rstrip(",")) for key in refits}
    last = [refits[key] for key in refits if lengths[key] > min(lengths.values())]
    if len(last) != 1 or not isinstance(rule := clone(last[0]), nets.Naive | nets.SeasonalNaive):
        return result
    member = fit_and_score(Candidate(name_of(rule), None, clone(rule)), result.holdout)
    return replace(
        result,
        members=(member,),
        committee=nets.Committee([rule])._learn(result.committee.training_),
        holdout_committee=nets.Committee([rule])._learn(result.holdout.training),
    )


def _recording(y: Any, X: Any, dates: Any = None, calendar: Any = None, **rest: Any) -> Any:
    return rest | {"values": y.reshape(len(y), -1), "drivers": X, "axis": TimeAxis(dates)}


def _labelled(training_: Any, index_: Any, name_: Any, driver_names_: Any, **rest: Any) -> Any:
    """A forecaster held the labels of its training series beside it."""
    labels = {"name": name_} if training_.channels == 1 else {}
    labels["driver_names"] = driver_names_ and tuple(driver_names_)
    return rest | {"training_": replace(training_, axis=TimeAxis(index_), **labels)}


def _auto(
    build: Build,
    calibration_: Any,
    on_attractor_: bool,
    season_: float | None,
    longer_seasons_: Sequence[float] = (),
    kicks_: Any = None,
    dt_: Any = None,
    **rest: Any,
) -> Any:
    calibrations = calibration_ if isinstance(calibration_, list) else [calibration_]
    fields = {"calibrations": calibrations, "kicks": kicks_, "on_attractor": on_attractor_}
    seasons = (season_, *longer_seasons_) if season_ else ()
    return rest | {"uncertainty_": build("lagwise.Uncertainty", fields), "_seasons": seasons}
