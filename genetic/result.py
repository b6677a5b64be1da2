"""What a search found."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from dynsys.result import Axes, Displayed, Shown, on_axes, plain_log_ticks
from genetic.candidate import PENALTY, Candidate, ranked
from genetic.fitness import Holdout
from genetic.genome import GENES
from genetic.space import Space
from nets import Committee

SCORES = ("generation", "name", "error", "parameters", "aic", "mdl", "iterations", "work", "status")
LEADERS = 10


@dataclass(frozen=True, repr=False)
class SearchRecord(Displayed):
    """The models that a search has tried so far.

    `error` is everywhere the mean absolute closed-loop error on the later block, in standard
    deviations, as a geometric mean over the steps; far ahead in chaos it mostly weighs each
    forecast's worst error so far. That block chose the winners, so it flatters them. AIC and MDL
    are Paggi's, from the one-step errors on the same block.

    Parameters
    ----------
    candidates : tuple of Candidate
        The networks.
    baselines : tuple of Candidate
        The fixed models that competed with them.
    """

    candidates: tuple[Candidate, ...]
    baselines: tuple[Candidate, ...]

    @property
    def history(self) -> pd.DataFrame:
        """One row for each network that was tried, with its scores and genes."""
        rows = [_scores(c) | asdict(c.genome) for c in self.candidates if c.genome]
        return pd.DataFrame(rows, columns=[*SCORES, *GENES])

    @property
    def front(self) -> pd.DataFrame:
        """The rows of `history` that no smaller network matches, smallest first."""
        rows = self.history.dropna(subset="error").sort_values(["parameters", "error"])
        return rows[rows.error < rows.error.cummin().shift(fill_value=np.inf)]

    @property
    def winners(self) -> pd.DataFrame:
        """The best networks so far. They have no weights until the members are chosen."""
        best = ranked(self.candidates)[:LEADERS]
        return _weighted(best, [np.nan] * len(best))

    @property
    def baseline_scores(self) -> pd.DataFrame:
        """The baselines and local models that competed, best first."""
        table = pd.DataFrame(map(_scores, self.baselines), columns=["name", "error", "status"])
        return table.sort_values("error", ignore_index=True)

    @property
    def best_network(self) -> Candidate | None:
        """The network with the least error; None if none could be trained."""
        return next(iter(ranked(self.candidates)), None)

    @property
    def best_baseline(self) -> Candidate | None:
        """The best of the baselines that read only the series' level and calendar, if any."""
        return next((c for c in ranked(self.baselines) if c.is_baseline), None)

    def _shown(self) -> Shown:
        return [f"The winners among {len(self.candidates)} networks:", self.winners]

    def _draw(self, ax: Axes) -> None:
        """Error against size for every network, with the Pareto front and the winners."""
        for family, rows in self.history.groupby("family"):
            ax.scatter(rows.parameters, rows.error, s=12, alpha=0.6, linewidths=0, label=family)
        ax.step(self.front.parameters, self.front.error, "k", where="post", lw=1, label="front")
        winners = self.winners[self.winners.evolved]
        ax.scatter(winners.parameters, winners.error, s=60, fc="none", ec="k", label="winners")
        ax.set(xscale="log", yscale="log", xlabel="weights", ylabel="error (standard deviations)")
        plain_log_ticks(ax.xaxis, ax.yaxis)
        ax.legend(fontsize="x-small", ncols=2)

    def plot_progress(self, ax: Axes | None = None) -> Axes:
        """Each network's error by generation, and the best so far.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        """
        return on_axes(self._draw_progress, ax)

    def _draw_progress(self, ax: Axes) -> None:
        history = self.history
        best = history.groupby("generation").error.min().cummin()
        ax.scatter(history.generation + 1, history.error, s=8, c="0.7", label="networks")
        ax.plot(best.index + 1, best, marker=".", label="best so far")
        if np.isfinite(other := self.baseline_scores.error.min()):
            ax.axhline(other, color="C1", ls="--", label="best other model")
        ax.set(yscale="log", xlabel="generation", ylabel="error (standard deviations)")
        plain_log_ticks(ax.yaxis)
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)


@dataclass(frozen=True, repr=False)
class SearchResult(SearchRecord):
    """A finished search: its record, and the committee that it chose.

    Parameters
    ----------
    candidates : tuple of Candidate
        The networks.
    baselines : tuple of Candidate
        The fixed models that competed with them.
    space : Space
        What was searched.
    members : tuple of Candidate
        The candidates that make up the committee, heaviest first.
    committee : nets.Committee
        The members, refitted on all the data that the search was given.
    holdout_committee : nets.Committee
        The same members and weights, before the members learned from the later block.
    holdout : Holdout
        The later block, on which the candidates were scored.
    ran_out_of_time : bool
        Whether the time limit ended the search.
    """

    _stored_as = "genetic.SearchResult"

    space: Space
    members: tuple[Candidate, ...]
    committee: Committee
    holdout_committee: Committee
    holdout: Holdout
    ran_out_of_time: bool

    @property
    def winners(self) -> pd.DataFrame:
        """The committee's members, with their weights."""
        return _weighted(self.members, self.committee.weights_.tolist())

    def summary(self) -> list[str]:
        """What the committee is made of, in plain sentences."""
        network, baseline = self.best_network, self.best_baseline
        share = self.winners[self.winners.evolved].weight.sum()
        count = len(self.members)
        mean = self.committee.method.replace("trimmed", "trimmed mean")
        sentences = [
            f"The forecast is the weighted {mean} of {count} models; networks "
            f"hold {share:.0%} of the weight."
            if count > 1
            else f"The forecast comes from one model: {self.members[0].name}."
        ]
        if network is None:
            sentences.append("No network could be trained on so short a series.")
        elif baseline and baseline.error <= network.error:
            sentences.append(
                f"None of the {len(self.candidates)} networks tried beat the best baseline, "
                f"{baseline.name}."
            )
        else:
            sentences.append(f"The best of {len(self.candidates)} networks tried: {network.name}.")
        if (read := len(self.holdout.history)) < len(self.committee.training_):
            sentences.append(
                f"The series is long, so the search read its latest {read:,} points, and each "
                "network trains on a sample of them."
            )
        return sentences


def _weighted(members: Sequence[Candidate], weights: Sequence[float]) -> pd.DataFrame:
    rows = [
        {"weight": weight, "evolved": candidate.genome is not None} | _scores(candidate)
        for candidate, weight in zip(members, weights, strict=True)
    ]
    columns = ["name", "weight", "error", "evolved", "parameters", "aic", "mdl"]
    return pd.DataFrame(rows, columns=columns).astype({"evolved": bool})


def _scores(candidate: Candidate) -> dict[str, object]:
    scores = {name: getattr(candidate, name) for name in SCORES}
    if candidate.genome is None:
        scores["parameters"] = np.nan
    return scores | {"error": np.nan} if candidate.error >= PENALTY else scores
