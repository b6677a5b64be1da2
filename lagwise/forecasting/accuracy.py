"""How well the committee did on the final block, beside simple forecasts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from dynsys.result import Axes, axes, plain
from dynsys.series import Floats
from genetic.fitness import Holdout
from lagwise.text import number
from nets import metrics

COMMITTEE, LAST_VALUE, SET_ASIDE = "committee", "last value", "committee that was set aside"
SAME = 0.02  # errors that differ by a smaller share are told as alike


@dataclass(frozen=True, repr=False)
class Accuracy:
    """Errors on the last `points` values, which neither the search nor the weights saw.

    Attributes
    ----------
    points : int
        The length of that final block.
    scores : dict
        For each forecast, its one-step MAE, NMSE and (on a positive series) MAPE, and its MAE and
        RMSE over all the steps. `table` has the same as a data frame.
    by_step : dict
        For each forecast, its RMSE at each step.
    deviation : float
        The series' standard deviation, which NMSE is measured against.
    by_channel : dict
        Of several channels, each one's own `Accuracy`. The figures above are then their means, in
        standard deviations.
    naive : tuple of str
        The naive rules among the forecasts: the last value, and the value of each season before.
    rule : str or None
        The naive rule that is the forecast, if nothing beat it. "committee" is then that rule.
    """

    _stored_as = "lagwise.Accuracy"
    _derived = ("steps",)

    points: int
    scores: dict[str, dict[str, float]]
    by_step: dict[str, Floats]
    deviation: float
    by_channel: dict[str, "Accuracy"] = field(default_factory=dict)
    naive: tuple[str, ...] = (LAST_VALUE,)
    rule: str | None = None

    @property
    def steps(self) -> int:
        """The steps that were scored: the horizon, or as many as the block holds."""
        return len(self.by_step[COMMITTEE])

    @property
    def best_naive(self) -> str:
        """The naive rule with the least mean absolute error."""
        return min(self.naive, key=lambda name: self.scores[name]["MAE"])

    @property
    def table(self) -> pd.DataFrame:
        """`scores`, with a row for each forecast."""
        return pd.DataFrame(self.scores).T

    def summary(self) -> str:
        """The committee's error beside the best naive rule's, in one sentence."""
        return self._in_words(lambda steps: f"{steps:,} step{'s' * (steps != 1)}")

    def _in_words(self, span: Callable[[int], str]) -> str:
        """`span` words a number of steps."""
        ours, naive = (self.scores[name]["MAE"] for name in (COMMITTEE, self.best_naive))
        unit = " standard deviations" if self.by_channel else ""
        tested = (
            f"Over the last {span(self.points)}, forecasts {'up to ' * (self.steps > 1)}"
            f"{span(self.steps)} ahead were off by {number(ours)}{unit} on average"
        )
        if self.rule:
            return (
                f"Nothing beat the naive rule of repeating the {self.rule} on held-out data, so "
                f"the forecast is that rule. {tested}."
            )
        change = 1 - ours / naive if naive else 0.0
        gain = f"{abs(change):.0%} {'less' if change > 0 else 'more'} than"
        return (
            f"{tested}: {gain if abs(change) >= SAME else 'about the same as'} the best naive "
            f"forecast, which repeats the {self.best_naive} and was off by {number(naive)}."
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """The error at each step.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        """
        return self._draw(str, "steps", axes(ax))

    def _draw(self, label: Callable[[str], str], steps: str, ax: Axes) -> Axes:
        for name, errors in self.by_step.items():
            marker = "o" if self.steps < 30 else ""
            ax.plot(np.arange(1, self.steps + 1), errors, marker=marker, ms=3, label=label(name))
        ax.axhline(self.deviation, color="0.5", ls=":", label="standard deviation")
        unit = "standard deviations" if self.by_channel else "the series' units"
        ax.set(xlabel=f"{steps} ahead", ylabel=f"RMSE ({unit})", ylim=(0, None))
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
        ax.legend(fontsize="x-small")
        return ax

    def to_dict(self) -> dict[str, Any]:
        """Every attribute, as strict JSON."""
        return plain(self)

    def _beside(self, naive: tuple[str, ...], rule: str | None) -> "Accuracy":
        each = {name: part._beside(naive, rule) for name, part in self.by_channel.items()}
        return replace(self, by_channel=each, naive=naive, rule=rule)

    def __repr__(self) -> str:
        return f"{self.summary()}\n{self.table.to_string(float_format=number)}"

    def _repr_html_(self) -> str:
        return f"<p>{self.summary()}</p>{self.table.to_html(float_format=number)}"


def score(holdout: Holdout, forecasts: Mapping[str, Floats], horizon: int) -> Accuracy:
    if holdout.history.channels > 1:
        return _over_channels(holdout, forecasts, horizon)
    reached = np.append((~np.isnan(holdout.actual[:, :horizon])).any(axis=0), False)
    actual = holdout.actual[:, : np.argmin(reached)]
    scores, by_step = {}, {}
    for name, rows in forecasts.items():
        forecast = rows[:, : actual.shape[1]]
        first = actual[:, 0], forecast[:, 0]
        scores[name] = {
            "one-step MAE": metrics.mae(*first),
            "one-step NMSE": (metrics.rmse(*first) / holdout.deviation) ** 2,
            **({"one-step MAPE": metrics.mape(*first)} if (first[0] > 0).all() else {}),
            "MAE": metrics.mae(actual, forecast),
            "RMSE": metrics.rmse(actual, forecast),
        }
        by_step[name] = np.sqrt(np.nanmean((forecast - actual) ** 2, axis=0))
    return Accuracy(len(holdout.history) - holdout.split, scores, by_step, float(holdout.deviation))


def _over_channels(holdout: Holdout, forecasts: Mapping[str, Floats], horizon: int) -> Accuracy:
    history, each = holdout.history, {}
    for c, label in enumerate(history.labels):
        own = {name: rows[..., c] for name, rows in forecasts.items()}
        each[str(label)] = score(replace(holdout, history=history.take([c])), own, horizon)
    parts, powers = each.values(), {"one-step MAE": 1, "one-step NMSE": 0, "MAE": 1, "RMSE": 1}
    steps, scores, by_step = min(part.steps for part in parts), {}, {}
    for name in forecasts:
        scores[name] = {
            key: float(np.mean([part.scores[name][key] / part.deviation**power for part in parts]))
            for key, power in powers.items()
        }
        by_step[name] = np.mean([p.by_step[name][:steps] / p.deviation for p in parts], axis=0)
    return Accuracy(len(history) - holdout.split, scores, by_step, 1.0, each)
