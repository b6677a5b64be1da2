"""The technical terms of a report, each in plain words."""

import re
from collections.abc import Iterable

# The term, the pattern that finds it, and what it means.
TERMS = (
    ("interval", r"\d% interval", "a range that should hold the true value that often"),
    ("naive forecast", r"naive", "one that only copies an earlier value"),
    ("held-out data", r"held.out", "values that were hidden from the models, to test them on"),
    ("committee", r"committee", "the models whose forecasts are combined into one"),
    ("baseline", r"baseline", "a standard statistical model, which the networks compete with"),
    ("network", r"network", "a small neural network: a flexible formula fitted to past values"),
    ("trimmed mean", r"trimmed", "the mean without the highest and the lowest quarter"),
    ("standard deviation", r"standard deviation", "how far values typically lie from their mean"),
    ("MAE", r"\bMAE\b", "the mean absolute error: how far forecasts were off, on average"),
    ("RMSE", r"\bRMSE\b", "the root of the mean squared error, which stresses large errors"),
    ("AIC, MDL", r"\bAIC\b", "errors with a charge for the model's size; lower is better"),
    ("MSTL", r"\bMSTL\b", "a method that splits a series into its seasons and the rest"),
    ("Box-Cox", r"Box-?Cox", "a logarithm or a root, taken before a model is fitted"),
    ("Pareto front", r"Pareto", "the networks that no smaller one beats"),
    ("free run", r"free run", "a very long forecast, which should behave as the data do"),
    ("chaotic", r"chao[ts]", "following a rule under which small errors grow quickly"),
    ("stochastic", r"stochastic", "driven largely by chance"),
    ("delay", r"\bdelay\b", "the time between the past values that describe the system's state"),
    ("embedding dimension", r"embedding", "how many past values it takes to describe that state"),
    ("attractor", r"attractor", "the shape that the system's states trace out in the long run"),
    ("Lyapunov exponent", r"Lyapunov|exponent\b", "the rate at which small errors grow"),
    ("nat", r"\bnats?\b", "a growth by the factor e, about 2.7"),
    (
        "correlation, Kaplan-Yorke and other dimensions",
        r"correlation dimension|Kaplan|\bD[012]\b",
        "measures of how many variables are at work; they need not be whole",
    ),
    ("entropy", r"entropy", "how irregular a series is: 0 if it repeats exactly"),
    ("surrogates", r"surrogate", "random copies of the series that keep only its linear features"),
    ("p-value", r"p-value|\bp = ", "how often chance alone would give such a result"),
    ("stationary", r"stationary", "behaving alike from start to end"),
    ("recurrence", r"recurrence", "a return close to an earlier state"),
    ("determinism", r"determinism", "the share of recurrences that go on alike for a while"),
    ("laminarity", r"laminarity", "the share of recurrences in which the state lingers"),
    ("autocorrelation", r"autocorrelation", "how alike the series is to itself some steps before"),
    ("mutual information", r"mutual information", "how much one value tells about another"),
    ("false neighbours", r"false neighbour", "states that seem close only for lack of a dimension"),
    ("power spectrum", r"power spectrum", "how strong the cycles of each length are"),
    ("tone", r"\btones?\b", "a cycle that keeps one frequency throughout"),
    ("measurement noise", r"measurement (noise|\d)", "noise that only the instrument adds"),
    ("dynamical noise", r"dynamical (noise|\d)", "noise that disturbs the system itself"),
    ("Hurst, DFA", r"Hurst|\bDFA\b|fluctuation", "measures of memory; 0.5 means none"),
)


def first_used(texts: Iterable[str], explained: set[str]) -> list[tuple[str, str]]:
    """The terms in these texts that are not yet `explained`, with their meanings. They are then."""
    text = "\n".join(texts)
    found = {
        term: meaning
        for term, pattern, meaning in TERMS
        if term not in explained and re.search(pattern, text, re.IGNORECASE)
    }
    explained.update(found)
    return list(found.items())
