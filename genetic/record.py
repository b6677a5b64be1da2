"""The models that a search has tried, as tables, figures and fitted forecasters."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from numbers import Real
from typing import Any, Protocol

import numpy as np
import pandas as pd
from deap import tools

import nets
from dynsys.checks import as_name
from dynsys.result import Axes, Displayed, Shown, on_axes
from genetic import pictures
from genetic.candidate import Candidate, as_fitted, hall_of_fame, network_of, ranked
from genetic.criteria import label_of
from genetic.evolution import Evolution
from genetic.genome import GENES
from genetic.importance import gene_importances

SCORES = ("generation", "name", "error", "parameters", "aic", "mdl", "iterations", "work", "status")
DESCENT = ("origin", "parent", "mate")
LEADERS = 10


class Job(Protocol):
    """Whoever ran a search, and kept the series' labels and its final block from it."""

    def labelled(self, model: nets.Forecaster) -> nets.Forecaster: ...

    def combined(self, record: Any, members: Sequence[Candidate], **rule: Any) -> Any: ...


@dataclass(frozen=True, repr=False)
class SearchRecord(Displayed):
    """The models that a search has tried so far.

    `error` is everywhere the fitness on the later block: by default, that of `Holdout.error`. That
    block chose the winners, so it flatters them. AIC and MDL are Paggi's, from the one-step errors
    on the same block.

    Parameters
    ----------
    candidates : tuple of Candidate
        The networks, in the order of breeding.
    baselines : tuple of Candidate
        The fixed models that competed with them.
    evolution : Evolution or None
        Every setting of the search. An earlier release did not record them.
    job : object or None
        What `lagwise.AutoForecaster` keeps for `combine`: its settings and the whole series.
    """

    _stored_as = "genetic.SearchRecord"

    candidates: tuple[Candidate, ...]
    baselines: tuple[Candidate, ...]
    _: KW_ONLY
    evolution: Evolution | None = None
    job: Job | None = None

    @property
    def generations(self) -> int:
        """How many have begun."""
        return 1 + max((candidate.generation for candidate in self.candidates), default=-1)

    @property
    def history(self) -> pd.DataFrame:
        """One row for each candidate, by its id: its scores, its descent and its genes."""
        rows = [
            scores(c) | {name: getattr(c, name) for name in DESCENT} | c.genome.genes
            for c in self.candidates
            if c.genome
        ]
        columns = dict.fromkeys(
            [*SCORES, *GENES, *(name for row in rows for name in row), *DESCENT]
        )
        index = pd.Index(list(self._by_id), name="id", dtype=int)
        return pd.DataFrame(rows, index, list(columns)).astype({"parent": "Int64", "mate": "Int64"})

    @property
    def front(self) -> pd.DataFrame:
        """The rows of `history` that no smaller network matches, smallest first."""
        rows = self.history.dropna(subset="error").sort_values(["parameters", "error"])
        return rows[rows.error < rows.error.cummin().shift(fill_value=np.inf)]

    @property
    def winners(self) -> pd.DataFrame:
        """The best networks so far. They have no weights until the members are chosen."""
        best = hall_of_fame(self.candidates, LEADERS)
        return weighted(best, [np.nan] * len(best))

    @property
    def families(self) -> pd.DataFrame:
        """Each family's best network, and the candidates and the work that it got; best first."""
        history = self.history
        best = history.dropna(subset="error").sort_values("error", kind="stable").reset_index()
        table = history.groupby("family").work.agg(candidates="size", work="sum")
        table.insert(1, "share", table.candidates / len(history))
        best = best.drop_duplicates("family").set_index("family")[["error", "id", "name"]]
        return table.join(best).astype({"id": "Int64"}).sort_values("error", kind="stable")

    @cached_property
    def importances(self) -> pd.Series:
        """How much of the differences in error each gene explains, largest first. They sum to 1.

        A Gaussian process learns the logarithm of the error from the genes and from the length of
        training. A gene's importance is how far that prediction moves when the gene is shuffled.
        It holds for the designs that this search tried. A gene that never varied is left out.
        """
        return gene_importances(self.history, self._varied, self._settings.fitness)

    @property
    def logbook(self) -> tools.Logbook:
        """DEAP's log of each generation's errors: `gen`, `nevals`, `min`, `median`, `max`."""
        statistics, logbook = tools.Statistics(lambda c: c.fitness.values[0]), tools.Logbook()
        for measure in (min, np.median, max):
            statistics.register(measure.__name__, measure)
        logbook.header = ["gen", "nevals", *statistics.fields]
        logbook.log_header = bool(self.candidates)  # DEAP cannot print that of an empty log
        for generation in sorted({candidate.generation for candidate in self.candidates}):
            born = [c for c in self.candidates if c.generation == generation]
            logbook.record(gen=generation, nevals=len(born), **statistics.compile(born))
        return logbook

    @property
    def hall_of_fame(self) -> tools.HallOfFame:
        """DEAP's list of the finalists: the best candidates, no two of one design."""
        return hall_of_fame(self.candidates, self._settings.finalists or LEADERS)

    @property
    def baseline_scores(self) -> pd.DataFrame:
        """The baselines and local models that competed, best first."""
        table = pd.DataFrame(map(scores, self.baselines), columns=["name", "error", "status"])
        return table.sort_values("error", ignore_index=True)

    @property
    def best_network(self) -> Candidate | None:
        """The network with the least error; None if none could be trained."""
        return next(iter(ranked(self.candidates)), None)

    @property
    def best_baseline(self) -> Candidate | None:
        """The best of the baselines that read only the series' level and calendar, if any."""
        return next((c for c in ranked(self.baselines) if c.is_baseline), None)

    def lineage(self, id: int | None = None) -> pd.DataFrame:
        """The rows of `history` from a founder down to a candidate, with the `change` at each.

        Parameters
        ----------
        id : int, optional
            The candidate, by its index in `history`; by default the best.
        """
        history, line = self.history, [self._id(id)]
        while (parent := self._by_id[line[0]].parent) in self._by_id:
            line.insert(0, parent)
        genes = [genome.genes for number in line if (genome := self._by_id[number].genome)]
        rows = history.loc[line]
        rows.insert(2, "change", [rows.origin.iloc[0], *map(_change, genes, genes[1:])])
        return rows

    def model(self, id: int | str | None = None) -> Any:
        """A copy of a candidate as it was scored: fitted on the training part alone.

        Its `fit` trains the design afresh, free of the search's budget. Where `holidays` were
        given, it forecasts the series with their effects taken out.

        Parameters
        ----------
        id : int or str, optional
            A network's index in `history`, or a baseline's name; by default the best network.

        Returns
        -------
        nets.Forecaster
            Inside its transforms, if it has any.
        """
        model = as_fitted(self._candidate(id))
        return self.job.labelled(model) if self.job else model

    def sensitivity(self, id: int | str | None = None) -> pd.Series:
        """Which lags and drivers a candidate leans on, as `nets.sensitivity` gives them.

        Parameters
        ----------
        id : int or str, optional
            A network's index in `history`, or a baseline's name; by default the best network.
        """
        return nets.sensitivity(self.model(id))

    def combine(
        self,
        members: Sequence[int | str],
        weights: Sequence[float] | None = None,
        method: str = "mean",
    ) -> Any:
        """A committee of your own choice, finished as the search's own is.

        Its `accuracy_` comes from the final block, which no candidate has seen. That figure is
        honest until you choose between committees by it.

        Parameters
        ----------
        members : list of int or str
            Networks, by their index in `history`; baselines, by their names.
        weights : list of float, optional
            One for each; equal by default.
        method : "mean", "median", "trimmed" or "consensus"
            As in `nets.Committee`.

        Returns
        -------
        lagwise.AutoForecaster
            Refitted on the whole series that the search was given, and with its intervals.
        """
        if self.job is None:
            raise ValueError(
                "This search kept no final block to score a committee on. Run it with this "
                "release's lagwise.AutoForecaster, or pass its models to nets.Committee."
            )
        listed = (
            [members] if isinstance(members, str | Mapping) or not np.iterable(members) else members
        )
        if not (chosen := [*map(self._candidate, listed)]):
            raise ValueError("A committee needs members. Pass some of the index of `history`.")
        return self.job.combined(self, chosen, weights=weights, method=method)

    def plot_progress(self, ax: Axes | None = None) -> Axes:
        """Each network's error by generation, and the best so far.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        """
        return self._plot(ax, pictures.progress, self.history, self.baseline_scores.error.min())

    def plot_families(self, ax: Axes | None = None) -> Axes:
        """Each family's best error over the generations. Dots count the candidates that it got.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        """
        return self._plot(ax, pictures.families, self.history)

    def plot_importances(self, ax: Axes | None = None) -> Axes:
        """`importances`, as bars.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        """
        return on_axes(partial(pictures.importances, self.importances), ax)

    def plot_gene(self, gene: str, ax: Axes | None = None) -> Axes:
        """Each network's error against one of its genes.

        Parameters
        ----------
        gene : str
            A column of `history`, such as "hidden".
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        """
        history = self.history
        return self._plot(ax, pictures.gene, history, as_name(gene, "gene", history.columns))

    def plot_lineage(self, id: int | None = None, ax: Axes | None = None) -> Axes:
        """The error of each of a candidate's ancestors, beside the change that made it.

        Parameters
        ----------
        id : int, optional
            The candidate, by its index in `history`; by default the best.
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        """
        return self._plot(ax, pictures.lineage, self.lineage(id))

    def plot_network(self, id: int | None = None, ax: Axes | None = None) -> Axes:
        """Draw a candidate. A model that has no units shows what it leans on.

        Parameters
        ----------
        id : int, optional
            The candidate, by its index in `history`; by default the best.
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        """
        if hasattr(network := network_of(self.model(id)), "plot"):
            ax = network.plot(ax)
        else:
            ax = on_axes(partial(pictures.sensitivity, self.sensitivity(id)), ax)
        ax.set_title(self._candidate(id).name, fontsize="medium", parse_math=False)
        return ax

    def _shown(self) -> Shown:
        return [f"The winners among {len(self.candidates)} networks:", self.winners]

    def _draw(self, ax: Axes) -> None:
        """Error against size for every network, with the Pareto front and the winners."""
        self._plot(ax, pictures.front, self.history, self.front, self.winners)

    def _plot(self, ax: Axes | None, draw: Any, *shown: Any) -> Axes:
        return on_axes(partial(draw, *shown, label_of(self._settings.fitness)), ax)

    @property
    def _settings(self) -> Evolution:
        return self.evolution or Evolution()

    @cached_property
    def _by_id(self) -> dict[int, Candidate]:
        return {n if c.id is None else c.id: c for n, c in enumerate(self.candidates)}

    @property
    def _varied(self) -> list[str]:
        genes = [candidate.genome.genes for candidate in self.candidates if candidate.genome]
        names = dict.fromkeys(name for each in genes for name in each)
        return [name for name in names if len({each[name] for each in genes if name in each}) > 1]

    def _id(self, id: Any) -> int:
        if (id := self.best_network if id is None else id) is None:
            raise ValueError("No network has been trained, so there is no best one.")
        if isinstance(id, Candidate):
            id = next((number for number, each in self._by_id.items() if each is id), id.id)
        if isinstance(id, bool) or not isinstance(id, Real) or id not in self._by_id:
            known = f"from 0 to {max(self._by_id)}" if self._by_id else "which is empty"
            raise ValueError(f"There is no candidate {id!r}. Pass an index of `history`, {known}.")
        return int(float(id))

    def _candidate(self, id: Any) -> Candidate:
        """One that has a model."""
        if isinstance(id, str):
            named = {baseline.name: baseline for baseline in self.baselines}
            candidate = named[as_name(id, "baseline", named)]
        else:
            candidate = self._by_id[self._id(id)]
        if candidate.has_failed:
            raise ValueError(f"Candidate {id} {candidate.status.rstrip('.')}. Choose another.")
        if candidate.model is None:
            raise ValueError(
                f"The release that ran this search kept the weights of its finalists only. Train "
                f"this design afresh: candidates[{id}].genome.build().fit(y)."
            )
        return candidate


def weighted(members: Sequence[Candidate], weights: Sequence[float]) -> pd.DataFrame:
    rows = [
        {"weight": weight, "evolved": candidate.genome is not None, "id": candidate.id}
        | scores(candidate)
        for candidate, weight in zip(members, weights, strict=True)
    ]
    columns = ["name", "weight", "error", "evolved", "parameters", "aic", "mdl", "id"]
    return pd.DataFrame(rows, columns=columns).astype({"evolved": bool, "id": "Int64"})


def scores(candidate: Candidate) -> dict[str, object]:
    found = {name: getattr(candidate, name) for name in SCORES}
    if candidate.genome is None:
        found["parameters"] = np.nan
    return found | {"error": np.nan} if candidate.has_failed else found


def _change(old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    changed = [gene for gene in new if gene in old and old[gene] != new[gene]]
    return ", ".join(f"{gene} {old[gene]} to {new[gene]}" for gene in changed) or "trained on"
