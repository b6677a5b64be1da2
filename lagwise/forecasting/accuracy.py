"""How well the committee did on the final block, beside simple forecasts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from dynsys.recording import Recording
from dynsys.result import Axes, Displayed, Shown, plain
from dynsys.series import EXACT, Floats
from genetic import Holdout, SearchResult
from genetic.candidate import lag_of
from lagwise.forecasting.baselines import naive_rule
from lagwise.text import number
from nets import metrics
from nets.ensemble.calendar import calendar_of

COMMITTEE, LAST_VALUE = "committee", "last value"
SAME = 0.02  # errors that differ by a smaller share are told as alike


@dataclass(frozen=True, repr=False)
class Accuracy(Displayed):
    """Errors on the last `points` values, on which no choice rests.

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

    def to_dict(self) -> dict[str, Any]:
        """Every attribute, as strict JSON."""
        return plain(self)

    def _shown(self) -> Shown:
        return [self.summary(), self.table]

    def _draw(self, ax: Axes, label: Callable[[str], str] = str, steps: str = "steps") -> None:
        for name, errors in self.by_step.items():
            marker = "o" if self.steps < 30 else ""
            ax.plot(np.arange(1, self.steps + 1), errors, marker=marker, ms=3, label=label(name))
        ax.axhline(self.deviation, color="0.5", ls=":", label="standard deviation")
        unit = "standard deviations" if self.by_channel else "the series' units"
        ax.set(xlabel=f"{steps} ahead", ylabel=f"RMSE ({unit})", ylim=(0, None))
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
        ax.legend(fontsize="x-small")


def score(
    search: SearchResult, rules: Mapping[int, str], recording: Recording, horizon: int
) -> Accuracy:
    """Forecast what the search has not seen of `recording`. `rules` names the naive ones by lag."""
    committee, best = search.committee, search.best_baseline
    final = Holdout.of(recording, len(committee.training_), horizon, committee.warmup_)
    reach = recording.depths[final.origins].min()
    rivals = {name: naive_rule(lag) for lag, name in rules.items() if lag <= reach}
    named: dict[str, Any] = {"naive": tuple(rivals), "rule": None}
    if len(search.members) == 1 and calendar_of(committee).holidays is None:
        named["rule"] = rules.get(lag_of(search.members[0]))
    if best and best.model and not lag_of(best):
        rivals[best.name] = clone(best.model)
    forecasts = {
        COMMITTEE: np.maximum(final.forecasts(committee), floor_of(final.training, search))
    }
    forecasts |= {name: final.forecasts(m._learn(final.training)) for name, m in rivals.items()}
    return _scored(final, forecasts, **named)


def floor_of(history: Recording, search: SearchResult) -> Any:
    """Zero for each channel that was never negative, unless an exact law carries it through."""
    holdout, errors = replace(search.holdout, fitness=None), [m.error for m in search.members]
    if search.holdout.fitness is not None:  # its errors are on another scale
        errors = [holdout.error(holdout.forecasts(search.holdout_committee))]
    is_exact = min(errors) < 1e4 * EXACT
    return np.where((np.nanmin(history.y, axis=0) >= 0) & (not is_exact), 0.0, -np.inf)[()]


def _scored(holdout: Holdout, forecasts: Mapping[str, Floats], **named: Any) -> Accuracy:
    if holdout.history.channels > 1:
        return _over_channels(holdout, forecasts, **named)
    reached = np.append((~np.isnan(holdout.actual)).any(axis=0), False)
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
    points = len(holdout.history) - holdout.split
    return Accuracy(points, scores, by_step, float(holdout.deviation), **named)


def _over_channels(holdout: Holdout, forecasts: Mapping[str, Floats], **named: Any) -> Accuracy:
    history, each = holdout.history, {}
    for c, label in enumerate(history.labels):
        own = {name: rows[..., c] for name, rows in forecasts.items()}
        each[str(label)] = _scored(replace(holdout, history=history.take([c])), own, **named)
    parts, powers = each.values(), {"one-step MAE": 1, "one-step NMSE": 0, "MAE": 1, "RMSE": 1}
    steps, scores, by_step = min(part.steps for part in parts), {}, {}
    for name in forecasts:
        scores[name] = {
            key: float(np.mean([part.scores[name][key] / part.deviation**power for part in parts]))
            for key, power in powers.items()
        }
        by_step[name] = np.mean([p.by_step[name][:steps] / p.deviation for p in parts], axis=0)
    return Accuracy(len(history) - holdout.split, scores, by_step, 1.0, each, **named)
