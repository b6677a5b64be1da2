"""A paragraph for the methods section of a paper, with its references."""

from dynsys.result import time_unit
from lagwise.diagnosis.findings import Findings
from lagwise.diagnosis.wording import lags_in_words

SOURCES = {
    "Fraser and Swinney (1986)": "Physical Review A 33, 1134",
    "Kennel, Brown and Abarbanel (1992)": "Physical Review A 45, 3403",
    "Vlachos and Kugiumtzis (2010)": "Physical Review E 82, 016207",
    "Theiler (1986)": "Physical Review A 34, 2427",
    "McCaffrey, Ellner, Gallant and Nychka (1992)": (
        "Journal of the American Statistical Association 87, 682"
    ),
    "Grassberger and Procaccia (1983)": "Physical Review Letters 50, 346",
    "Marwan, Romano, Thiel and Kurths (2007)": "Physics Reports 438, 237",
    "Schreiber and Schmitz (1996)": "Physical Review Letters 77, 635",
}


def methods(d: Findings) -> str:
    """What was done, with the settings that were used; then a line for each source."""
    if not d.settings:
        return "This diagnosis was stored by version 0.1, which did not record its settings."
    paragraph = " ".join([*_preparation(d), *_embedding(d), *_estimates(d)])
    cited = [f"{name}, {place}." for name, place in sorted(SOURCES.items()) if name in paragraph]
    return "\n".join([paragraph, "", *cited])


def _preparation(d: Findings) -> list[str]:
    parts = f" in {d.trials:,} trials" * (d.trials > 1)
    pace = f", taken at {d.fs:.6g} Hz," if d.fs else f", {d.dt:.6g} time units apart," * (d.dt != 1)
    steps = {
        "despike": "lone spikes, if any, were treated as gaps",
        "detrend": "a clear trend, if any, was subtracted",
    }
    done = ", and ".join(words for step, words in steps.items() if d.settings[step])
    return [
        f"The {d.samples:,} samples{parts}{pace} were analysed with lagwise "
        f"{d.settings['version']} (seed {d.settings.get('random_state', 'not fixed')}).",
        *[f"First {done}."] * bool(done),
    ]


def _embedding(d: Findings) -> list[str]:
    delay, size, given = d.delay.value, d.dimension.value, d.settings
    by_delay = "from the mutual information, after Fraser and Swinney (1986)"
    by_size = "from false nearest neighbours, after Kennel, Brown and Abarbanel (1992)"
    if len(d.channels) > 1:
        by_size = "from neighbours' forecasts, after Vlachos and Kugiumtzis (2010)"
    return [
        f"The delay, {delay} sample{'s' * (delay > 1)}, was "
        f"{'set by hand' if 'delay' in given else f'chosen {by_delay}'}.",
        f"The embedding dimension, {size}, was "
        f"{'set by hand' if 'dimension' in given else f'chosen {by_size}'}.",
        *[f"The coordinates were {lags_in_words(d)}."] * (len(d.channels) > 1),
        f"Pairs within {d.recurrence.theiler} samples of each other were excluded, after "
        "Theiler (1986).",
    ]


def _estimates(d: Findings) -> list[str]:
    rule, rqa = d.lyapunov, d.recurrence
    sentences = [
        f"Small neural networks ({rule.dimension} inputs, at a step of {rule.delay} "
        f"sample{'s' * (rule.delay > 1)}) were fitted inside an extended Kalman filter with "
        "measurement and dynamical noise.",
        f"Lyapunov exponents, in nats per {time_unit(d.dt, d.fs)}, come from their Jacobians along "
        "the smoothed orbit, after McCaffrey, Ellner, Gallant and Nychka (1992); the 95% interval "
        "allows for sampling, for the scatter among the networks and for their shared bias.",
        "The probability of chaos is that of a logistic regression on properties of this model, "
        "fitted to generated series of known kind.",
        "The correlation dimension was sought as a plateau in the slopes of the correlation sum of "
        "Grassberger and Procaccia (1983).",
        f"Recurrences were quantified at a radius of {rqa.radius:.3g} in the maximum norm (a rate "
        f"of {rqa.rate:.1%}), as in Marwan, Romano, Thiel and Kurths (2007).",
    ]
    if d.surrogates:
        sentences.append(
            f"Nonlinearity was tested against {len(d.surrogates.null)} iterated amplitude-adjusted "
            "surrogates, after Schreiber and Schmitz (1996)."
        )
    return sentences
