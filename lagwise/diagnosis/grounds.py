"""The grounds of a verdict in words, and what to record next when there is none."""

from lagwise.diagnosis.verdict import Verdict
from nets.dynamics.evidence import Evidence

# These choose words only. The verdict does not depend on them.
CLEAR_SCORE = 2.0
CLEAR_GAIN = 1.05
STEPS_WANTED = 1000
HEAVY_NOISE = 0.2


def grounds(verdict: Verdict, evidence: Evidence, delay: int) -> tuple[str, ...]:
    """What was found, the chances that follow from it, and what limits the conclusion."""
    chances = [f"{kind} {percent(p)}" for kind, p in verdict.probabilities.items()]
    sentences = [
        _on_forecasts(evidence),
        _on_growth(evidence),
        f"Its spectrum is mostly {'sharp lines' if evidence.lines > 0.5 else 'a continuum'}.",
        f"On such evidence, the chances are: {', '.join(chances)}.",
    ]
    if verdict.name == "stochastic":
        sentences.append("Chaos in many dimensions, or under heavy noise, would look the same.")
    if verdict.name == "undecided":
        sentences.append(f"To settle it, record {', or '.join(_remedies(evidence, delay))}.")
    return tuple(sentences)


def percent(share: float) -> str:
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def _on_forecasts(evidence: Evidence) -> str:
    if evidence.gain < CLEAR_GAIN:
        return "A rule learned from the series forecasts it no better than a linear one does."
    share = percent(1 / evidence.gain)
    return f"A rule learned from the series forecasts it with {share} of a linear rule's error."


def _on_growth(evidence: Evidence) -> str:
    if abs(evidence.score) < CLEAR_SCORE:
        return "Under that rule, small errors neither clearly grow nor clearly fade."
    return f"Under that rule, small errors {'grow' if evidence.score > 0 else 'fade'}."


def _remedies(evidence: Evidence, delay: int) -> list[str]:
    wanted = {
        "more cycles": evidence.steps < STEPS_WANTED,
        "at a faster rate, if the process is continuous": delay == 1,
        "with less noise": evidence.error > HEAVY_NOISE,
    }
    return [*(remedy for remedy, is_wanted in wanted.items() if is_wanted), "another channel too"]
