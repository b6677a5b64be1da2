"""Long-term validation: does the model, left to itself, behave like the system?"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import dynsys
from dynsys.recording import Recording
from dynsys.result import CHOSEN, FAINT, Axes, Displayed, Shown, plain
from dynsys.series import Floats
from lagwise.diagnosis import Diagnosis, analyze
from nets import Forecaster
from nets.evaluation import residuals as checks
from nets.evaluation.free_run import free_run

MAX_LENGTH = 3000
MAX_BLOCKS = 1000  # each costs a call of every member
SIGNIFICANCE = 0.01  # several tests are read at once


@dataclass(frozen=True, repr=False)
class Validation(Displayed):
    """The committee's free run beside the data, and tests of its held-out one-step errors.

    The model of a noisy series would only settle down, so its run is driven by its own resampled
    errors (`is_driven`).

    Attributes
    ----------
    data, run : array
        The end of the series, and a free run of the same length; a column for each of several
        channels.
    is_driven : bool
        Whether resampled errors drove the run.
    delay : int
        The delay of the picture, in samples.
    invariants : dict
        For "data" and "free run": the verdict, delay, dimension, largest exponent, entropy bound,
        and the Kaplan-Yorke and correlation dimensions. None marks an unreliable estimate.
        `table` has the same as a data frame.
    distribution, residuals : dict
        p-values, by the claim that a small one rejects. Of several channels, the least, times
        their number.
    labels : tuple
        The names of the channels.
    """

    data: Floats
    run: Floats
    is_driven: bool
    delay: int
    invariants: dict[str, dict[str, Any]]
    distribution: dict[str, float]
    residuals: dict[str, float]
    labels: tuple[Any, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        """`invariants`, with a column for the data and one for the free run."""
        return pd.DataFrame(self.invariants, dtype=object)

    def summary(self) -> list[str]:
        """What the tests found, in plain sentences."""
        verdicts = [found["verdict"] for found in self.invariants.values()]
        differs = [claim for claim, p in self.distribution.items() if p < SIGNIFICANCE]
        fails = [claim for claim, p in self.residuals.items() if p < SIGNIFICANCE]
        sentences = [
            f"The free run and the data fail these tests: {'; '.join(differs)}."
            if differs
            else "The free run's level and variance agree with the data's."
        ]
        if all(verdicts):
            sentences.append(f"The data are {verdicts[0]}, and the free run is {verdicts[1]}.")
        elif verdicts[0]:
            sentences.append("The free run settles to a constant, which the data do not.")
        if fails:
            sentences.append(f"The one-step errors fail these tests: {'; '.join(fails)}.")
        elif self.residuals:
            sentences.append("The one-step errors look like independent noise.")
        return sentences

    def _shown(self) -> Shown:
        return [*self.summary(), self.table]

    def _draw(self, ax: Axes) -> None:
        """The data and the free run in delay coordinates, or in their first two channels."""
        delay = self.delay
        dot = 1.2 if len(self.run) > 300 else 4
        layers = (("data", self.data, FAINT, 3 * dot), ("free run", self.run, CHOSEN, dot))
        for name, y, colour, size in layers:
            plane = (y[:-delay], y[delay:]) if y.ndim == 1 else y.T[:2]
            ax.plot(*plane, ".", ms=size, c=colour, label=name)
        across, up = self.labels[:2] if self.run.ndim == 2 else (f"y(t - {delay})", "y(t)")
        ax.set_xlabel(str(across), parse_math=False)
        ax.set_ylabel(str(up), parse_math=False)
        ax.legend(fontsize="small", markerscale=3)

    def to_dict(self) -> dict[str, Any]:
        """The findings as strict JSON, without the two series."""
        names = ("is_driven", "invariants", "distribution", "residuals")
        return {name: plain(getattr(self, name)) for name in names}


def validate(
    model: Forecaster, earlier: Forecaster, diagnosis: Diagnosis | None, is_driven: bool
) -> Validation:
    """`earlier` is the model before it learned the final block, on which its errors are tested."""
    history = model.training_
    held_out = np.arange(len(earlier.training_), len(history))
    held_out = held_out[history.depths[held_out] >= earlier.warmup_]
    residuals = history.y[held_out] - earlier._predict(history, held_out, 1)[:, 0]
    by_channel = residuals.reshape(len(held_out), -1)
    length, shocks = min(len(history), MAX_BLOCKS if is_driven else MAX_LENGTH), None
    if is_driven:
        errors = residuals[~np.isnan(by_channel).any(axis=1)]
        shocks = np.random.default_rng(0).choice(errors - errors.mean(axis=0), length)
    run, data = (
        free_run(model, length, -(-length // MAX_BLOCKS), shocks),
        history[len(history) - length :],
    )
    runs = run.reshape(length, -1).T
    has_settled = np.ptp(runs[:, length // 2 :], axis=1) <= 1e-6 * np.nanstd(history.values, axis=0)
    can_diagnose = diagnosis and not has_settled.any()
    ours = analyze(Recording(runs.T.copy()), diagnosis.dt) if diagnosis and can_diagnose else None
    theiler = dynsys.theiler_window(Recording.of(history.values[:, 0])) if diagnosis else 1
    pairs = zip(data.values.T, runs, strict=True)
    return Validation(
        data.y,
        run,
        is_driven,
        diagnosis.delay.value if diagnosis else 1,
        {"data": invariants(diagnosis), "free run": invariants(ours)},
        _least([checks.distribution_tests(*pair, theiler) for pair in pairs]),
        _least([checks.residual_tests(errors) for errors in by_channel.T]),
        history.labels,
    )


def _least(by_channel: list[dict[str, float]]) -> dict[str, float]:
    """Each claim's least p-value over the channels, with Bonferroni's correction."""
    table = pd.DataFrame(by_channel)
    return {str(claim): min(float(p.min() * p.count()), 1.0) for claim, p in table.items()}


def invariants(diagnosis: Diagnosis | None) -> dict[str, Any]:
    """The verdict and the main estimates by name; None for an unreliable one."""

    def read(name: str, attribute: str = "value") -> Any:
        result = getattr(diagnosis, name, None)
        return getattr(result, attribute) if result and result.reliable else None

    exponents = read("lyapunov", "exponents")
    return {
        "verdict": diagnosis.verdict if diagnosis else None,
        "delay": read("delay"),
        "dimension": read("dimension"),
        "largest exponent": None if exponents is None else float(exponents[0]),
        "entropy bound": read("lyapunov", "entropy"),
        "Kaplan-Yorke dimension": read("lyapunov", "kaplan_yorke"),
        "correlation dimension": read("correlation_dimension"),
    }
