"""What a finished search found."""

from dataclasses import KW_ONLY, dataclass

import pandas as pd

from genetic.candidate import Candidate
from genetic.fitness import Holdout
from genetic.record import SearchRecord, weighted
from genetic.space import Space
from nets import Committee


@dataclass(frozen=True, repr=False)
class SearchResult(SearchRecord):
    """A finished search: its record, and the committee that it chose.

    Parameters
    ----------
    candidates, baselines, evolution, job
        As in `SearchRecord`.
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
    ran_out_of_time, was_stopped : bool
        Whether the time limit ended the search, or its callback did.
    seed : int or None
        The seed that it ran with, whether given or drawn.
    notes : tuple of str
        The settings that could not be honoured, and the families that failed.
    """

    _stored_as = "genetic.SearchResult"

    space: Space
    members: tuple[Candidate, ...]
    committee: Committee
    holdout_committee: Committee
    holdout: Holdout
    ran_out_of_time: bool
    _: KW_ONLY
    was_stopped: bool = False
    seed: int | None = None
    notes: tuple[str, ...] = ()

    @property
    def winners(self) -> pd.DataFrame:
        """The committee's members, with their weights."""
        return weighted(self.members, self.committee.weights_.tolist())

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
