"""What each special case of the diagnosis earns: switch it off, and score the panels again.

    python benchmarks/ablation_diagnosis.py [SWITCH ...] [--share 1] [--seeds 2] [--sample 0]

Each stage of `analyze` remembers its results on a case. So a switch runs again only the stages that
it names, and those whose input it changes.
"""

import argparse
import pkgutil
from contextlib import ExitStack
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd
import panel

import dynsys
import lagwise
from dynsys.quality.trend import trend
from dynsys.recording import Recording
from dynsys.series import standardise
from lagwise.diagnosis.measures import MEASURES

MOST_SAMPLES = 4000
STAGES = {
    "screen": "lagwise.diagnosis.pipeline.screen",
    "embed": "lagwise.diagnosis.pipeline.embed",
    "stationarity": "dynsys.stationarity",
    "model": "lagwise.diagnosis.study.learn",
    "fit": "nets.dynamics.member.Member.learn",
    "refit": "nets.dynamics.member.Member.as_exact",
    "evidence": "lagwise.diagnosis.study.gather",
    "smooth": "lagwise.diagnosis.study._cleaned",
    "sums": "dynsys.correlation_dimension",
    "pairs": "dynsys.dimensions.correlation.pair_counts",
    "spectrum": "lagwise.diagnosis.study.network_spectrum",
}
UNSCORED = {
    "dynsys.recurrence_analysis": None,
    "dynsys.seasonal_period": None,
    "dynsys.autocorrelation": None,
    "dynsys.power_spectrum": None,
    "lagwise.diagnosis.pipeline.measure": dict.fromkeys([*MEASURES, "skipped"]),
}
DELAY, SUMS, TRUST = "dynsys.embedding.delay", "dynsys.dimensions", "lagwise.diagnosis.trust"
MODEL, EXPONENTS = "nets.dynamics.model", "nets.dynamics.exponents"
# The stages that a switch acts in, what it replaces, and with what.
SWITCHES = {
    "spikes": ("screen", "lagwise.diagnosis.screening.spikes", lambda series: []),
    "trend": ("screen", "lagwise.diagnosis.screening.trend", lambda series: None),
    "least trend": ("screen", "dynsys.quality.trend.LEAST_TREND", 0),
    "map's delay": ("embed", f"{DELAY}._is_map", lambda *curves: False),
    "late enough": ("embed", f"{DELAY}.STILL_REDUNDANT", 1),
    "early enough": ("embed", f"{DELAY}.LATEST_MINIMUM", np.inf),
    "clear minimum": ("embed", f"{DELAY}.CLEARANCE", 1),
    "quarter cycle": ("embed", f"{DELAY}._quarter_turn", lambda series, limit: None),
    "faint hum": ("embed", f"{DELAY}.FAINT_MOTION", 1e-9),
    "bridged gaps": ("model", "nets.dynamics.sampling._bridge_within", lambda step, series: series),
    "fewest steps": ("model", "nets.dynamics.sampling.FEWEST_STEPS", 1),
    "logarithms": ("model", "nets.dynamics.scale.WIDE", np.inf),
    "weighted rules": ("evidence smooth", f"{MODEL}.LEAST_LIKELIHOOD", 1 - 1e-12),
    "simplest rule": ("", f"{MODEL}.AS_GOOD", 0),
    "refit": ("spectrum", STAGES["refit"], lambda member: member),
    "shared bias": ("spectrum", f"{EXPONENTS}.SHARED_BIAS", 0),
    "bias by error": ("spectrum", f"{EXPONENTS}.BIAS_PER_ERROR", 0),
    "bias of escape": ("spectrum", f"{EXPONENTS}.BIAS_OF_ESCAPE", 0),
    "spurious decay": ("spectrum", f"{EXPONENTS}.off_the_attractor", lambda rates, _: rates > 1e9),
    "cleaned orbit": ("", STAGES["smooth"], lambda space, model: space),
    "blended plateaus": ("sums", f"{SUMS}.scaling.SHARPNESS", 200),
    "finite scales": ("sums", f"{SUMS}.correlation.FINITE_SCALE", 0),
    "wide interval": ("", f"{TRUST}.WIDEST_MARGIN", np.inf),
    "creeping drift": ("", f"{TRUST}._creeps", lambda diagnosis: False),
    "doubted dimension": ("", f"{TRUST}._doubt_of_dimension", lambda diagnosis, faults: ""),
}


def sample(seed, share):
    """Some cases of each panel, with more of those whose dimension is known."""
    rng, broad = np.random.default_rng(seed), panel.broad()
    panels = [
        (broad, 70),
        ([case for case in broad if case.dimension and case.kind == "chaotic"], 20),
        (panel.flows(0.02)[::2] + panel.flows()[1::2], 14),
        (panel.populations("scoring"), 20),
        (panel.field_series(), 8),
        (panel.faults(), 20),
    ]
    drawn = [
        cases[k] for cases, n in panels for k in rng.permutation(len(cases))[: round(share * n)]
    ]
    return [replace(case, values=case.values[:MOST_SAMPLES]) for case in drawn]


def scores(case, seed):
    """What the diagnosis of one case got right, and what it got wrong while claiming to be sure."""
    found = lagwise.analyze(case.values, case.dt, surrogates=0, random_state=seed)
    marks = {"right": found.verdict == case.kind}
    marks["wrong"] = found.verdict not in (case.kind, "undecided")
    if case.kind != "stochastic" and (case.measurement or 0) > 0.01:
        marks["noise"] = abs(found.noise.measurement / case.measurement - 1) < 0.4
    if case.kind == "chaotic":
        marks["exponent"] = abs(found.lyapunov.value / case.exponent - 1) < 0.1
        marks |= trusted("exponent", found.lyapunov, case.exponent)
    if case.kind == "chaotic" and case.dimension:
        marks["D2"] = abs((found.correlation_dimension.value or 0) - case.dimension) < 0.2
        marks["Kaplan-Yorke"] = abs(found.lyapunov.kaplan_yorke - case.dimension) < 0.25
        marks |= trusted("D2", found.correlation_dimension, case.dimension)
    return marks


def trusted(name, result, truth):
    is_held = result.reliable and result.interval[0] <= truth <= result.interval[1]
    return {f"{name} held": is_held, f"{name} missed": result.reliable and not is_held}


def quick_scores(case):
    """What needs no model, and so can be scored on the whole broad panel."""
    delay = dynsys.optimal_delay(case.values).value
    if case.kind == "stochastic":  # a minimum of its information is chance
        decay = dynsys.optimal_delay(case.values, method="acf-decay").value
        return {"delay": decay / 2 <= delay <= 2 * decay}
    cycle, has_trend = case.cycle or 1, trend(standardise(case.values)) is not None
    return {
        "delay": cycle / 10 <= delay <= max(0.4 * cycle, 1),
        "false trend": has_trend and "baseline drift" not in case.traits,
    }


class Memory:
    """The results of each stage on one case, by its arguments and by the switch that acts in it."""

    def __init__(self):
        self.results, self.switch = {}, None

    def of(self, stage, work):
        def remembered(*arguments, **keywords):
            acts = self.switch and stage in SWITCHES[self.switch][0].split()
            key = stage, acts and self.switch, fingerprint([*arguments, *keywords.values()])
            if key not in self.results:
                self.results[key] = work(*arguments, **keywords), arguments  # keeps their ids taken
            return self.results[key][0]

        return remembered


def fingerprint(value):
    if isinstance(value, Recording):
        return fingerprint([value.values, value.trials])
    if isinstance(value, dynsys.StateSpace):
        return fingerprint(value.recording), value.coordinates, value.delay, value.theiler
    if isinstance(value, list | tuple):
        return tuple(map(fingerprint, value))
    if isinstance(value, np.ndarray):
        return hash(value.tobytes())
    if hasattr(value, "members"):  # a model, whose rules are remembered
        return fingerprint([*value.members, value.linear])
    return value if np.isscalar(value) else id(value)


def switched(name):
    return patch(*SWITCHES[name][1:]) if name else ExitStack()


def ablate(cases, seeds, names):
    """The scores by switch, case and seed. The switch "" leaves everything on."""
    rows, memory = {}, Memory()
    with ExitStack() as patches:
        for stage, target in STAGES.items():
            patches.enter_context(patch(target, memory.of(stage, pkgutil.resolve_name(target))))
        for target, result in UNSCORED.items():
            patches.enter_context(patch(target, return_value=result))
        for number, case in enumerate(cases):
            memory.results.clear()
            for seed in range(seeds):
                for memory.switch in ("", *names):
                    with switched(memory.switch):
                        rows[memory.switch, number, seed] = scores(case, seed)
    return pd.DataFrame(rows).T.astype(float).rename_axis(["switch", "case", "seed"])


def main(names, share, seeds, draw):
    runs = ablate(sample(draw, share), seeds, names)
    totals, whole = runs.groupby("switch", sort=False).sum() / seeds, runs.loc[""]
    # Cases are independent, so their variances between seeds add up to that of the count.
    spread = whole.groupby("case").var().sum() ** 0.5
    head = {"cases": whole.count() / seeds, "all on": totals.loc[""], "spread": spread}
    table = pd.concat([pd.DataFrame(head).T, totals.loc[""] - totals.loc[names]])
    print(f"Cases, as means over {seeds} seeds; then what each special case adds to them")
    print(table.round(1).to_string())

    counts, cases = {}, panel.broad()
    for name in ("", *(name for name in names if SWITCHES[name][0] == "embed" or "least" in name)):
        with switched(name):
            counts[name] = pd.DataFrame(map(quick_scores, cases)).astype(float).sum()
    gains = {name or "all on": counts[""] - bool(name) * each for name, each in counts.items()}
    print(f"\nThe same, on all {len(cases)} broad cases\n{pd.DataFrame(gains).T.to_string()}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("switches", nargs="*", metavar="SWITCH", help=", ".join(SWITCHES))
    parser.add_argument("--share", type=float, default=1.0, help="of the usual 152 cases")
    parser.add_argument("--seeds", type=int, default=2, help="of the networks")
    parser.add_argument("--sample", type=int, default=0, help="seeds the choice of cases")
    options = parser.parse_args()
    if unknown := set(options.switches) - set(SWITCHES):
        parser.error(f"unknown switch {unknown.pop()!r}; choose from {', '.join(SWITCHES)}")
    main(options.switches or list(SWITCHES), options.share, options.seeds, options.sample)
