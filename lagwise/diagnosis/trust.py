"""Judge each result in the light of the others: a method alone cannot see most of its traps."""

from dataclasses import replace

import numpy as np

from dynsys.lyapunov.local_linear import AGREEMENT
from dynsys.recording import PIECES
from dynsys.series import Integers
from lagwise.diagnosis.result import Diagnosis

# An exponent whose interval is wider than this share of it, either way, gives only its sign.
WIDEST_MARGIN = 0.35
CREEPING = 0.4  # the separation of neighbours in time, where steady chaos gives 0.5
FLOW_DIMENSION = 2.0  # the least that a chaotic flow can have
SHORT = 300  # points; below this there is a verdict and an exponent, but seldom more


def qualify(diagnosis: Diagnosis, faults: set[str], rows: Integers) -> Diagnosis:
    """Mark what the verdict or the recording's faults make unreliable, and add the warnings.

    `rows` are those that the state space holds.
    """
    general = _general_doubt(diagnosis)
    doubts = {"lyapunov": general or _doubt_of_exponent(diagnosis)}
    for name in ("local_linear", "rosenstein", "kantz"):
        doubts[name] = doubts["lyapunov"] or _disagreement(diagnosis, name)
    for name in ("correlation_dimension", "generalised_dimensions"):
        doubts[name] = general or _doubt_of_dimension(diagnosis, faults)
    changes = {
        name: replace(result, reliable=False, reason=doubt)
        for name, doubt in doubts.items()
        if doubt and (result := getattr(diagnosis, name)) and result.reliable
    }
    warnings = (*diagnosis.warnings, *_warnings(diagnosis, rows))
    spectrum = changes.get("lyapunov", diagnosis.lyapunov)
    changes["lyapunov"] = replace(spectrum, local_times=rows[spectrum.local_times])
    return replace(diagnosis, warnings=warnings, **changes)


def _creeps(diagnosis: Diagnosis) -> bool:
    """A drift too slight to show in the level still keeps chaos from revisiting old states."""
    chance = 1 / (diagnosis.samples / diagnosis.delay.value) ** 0.5
    separation = diagnosis.stationarity.separation
    return diagnosis.verdict == "chaotic" and separation < min(CREEPING, 0.5 - 2.5 * chance)


def _doubt_of_dimension(diagnosis: Diagnosis, faults: set[str]) -> str:
    if "clipping" in faults:
        return "the sensor clips, which hides part of the attractor"
    if "trend" in faults or _creeps(diagnosis):
        return "a slow drift blurs the attractor, and adds a dimension"
    interval, implied = diagnosis.correlation_dimension.interval, diagnosis.lyapunov.kaplan_yorke
    if diagnosis.verdict == "chaotic" and interval and interval[1] < FLOW_DIMENSION <= implied:
        return "the exponents imply two dimensions or more; the orbit is too short to fill them"
    return ""


def _general_doubt(diagnosis: Diagnosis) -> str:
    if diagnosis.verdict == "stochastic":
        return "the series is stochastic, and this describes a deterministic rule"
    if diagnosis.verdict == "undecided":
        return "the series could not be shown to be either chaotic or regular"
    if not diagnosis.stationarity.stationary:
        return "the series is not stationary, so this mixes different regimes"
    return ""


def _doubt_of_exponent(diagnosis: Diagnosis) -> str:
    low, high = diagnosis.lyapunov.interval
    if diagnosis.verdict == "regular" and not low <= 0 <= high:
        return "the series never leaves its cycle, so the true value is only <= 0"
    if diagnosis.verdict == "chaotic" and high - low > 2 * WIDEST_MARGIN * diagnosis.lyapunov.value:
        return "it changes with the stretch, lags or model; record longer, or a channel more"
    return ""


def _disagreement(diagnosis: Diagnosis, name: str) -> str:
    check, best = getattr(diagnosis, name), diagnosis.lyapunov
    margin = max(AGREEMENT * abs(best.value), best.interval[1] - best.value)
    if check and abs(check.value - best.value) > margin:
        return "it disagrees with the best estimate, which noise and curvature bias less"
    return ""


def _warnings(diagnosis: Diagnosis, rows: Integers) -> list[str]:
    warnings = []
    if not diagnosis.stationarity.stationary:
        warnings.append(
            f"The series is not stationary: {diagnosis.stationarity.reason}. Every figure mixes "
            "the two parts, so analyse each on its own."
        )
    elif _creeps(diagnosis):
        warnings.append(
            "Similar states tend to lie close together in time, so something drifts slowly, such "
            "as the sensor's zero or a parameter."
        )
    if not diagnosis.delay.reliable:
        warnings.append(f"The delay is unreliable: {diagnosis.delay.reason}.")
    if (points := np.isfinite(diagnosis.series).sum()) < SHORT:
        warnings.append(
            f"With {points} points, the delay, the season and a strong one-step rule "
            "can be found. An exponent is rough, and a fractal dimension needs a thousand or more."
        )
    if len(rows) < diagnosis.samples:
        warnings.append(
            f"The series is long, so the verdict, exponents and dimensions rest on {len(rows):,} "
            f"samples, in {PIECES} stretches that are spread from its start to its end."
        )
    return warnings
