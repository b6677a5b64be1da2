"""The public face of the search."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from dynsys.checks import as_count
from dynsys.door import as_recording
from dynsys.quiet import warn
from dynsys.recording import Recording
from genetic import founders, notes
from genetic.breeder import Breeder
from genetic.candidate import Candidate, fit_and_score, name_of, ranked
from genetic.contract import check_families
from genetic.criteria import INFORMATION
from genetic.effort import Level, as_evolution
from genetic.evolution import Evolution
from genetic.evolve import EVOLUTION_SHARE, MIN_POINTS_TO_EVOLVE, evolve
from genetic.fitness import HELD_OUT_SHARE, Holdout
from genetic.record import Job, SearchRecord
from genetic.refit import refitted
from genetic.result import SearchResult
from genetic.resumption import answer_in, require_same_fitness
from genetic.selection import combine
from genetic.space import Space
from genetic.workers import Progress, Queue, Workers, job_count
from nets import Committee, Forecaster, Network
from nets.base import check_range

Callback = Callable[[SearchRecord], object]

MIN_POINTS = 5


@dataclass(frozen=True)
class Search:
    """Evolve networks for a series, and draw a committee from the winners.

    Fitness is the closed-loop error on the last 22% of the series, which training never sees,
    against the number of weights. A child starts from its parent's weights, so training
    accumulates, and each family has a niche. One seed gives one result for any `n_jobs` or
    `executor`.

    Parameters
    ----------
    space : Space
        The values that each gene may take.
    effort : "quick", "standard", "thorough", Evolution or Effort
        How much training the search may do.
    evolution : Evolution, optional
        Settings that go before those of the effort: population, generations, rates, fitness.
    algorithm : "nsga2", "generational" or "random"
        "nsga2" keeps the networks that are best in error against size. In "generational",
        children replace their parents. "random" draws every genome afresh, and only trains the
        best ones further.
    baselines : list of forecasters
        Fixed models that compete with the networks to be members of the committee.
    defaults : list of forecasters
        Baselines that hold most of the weight, as far as the later block does not favour other
        models. A short block cannot tell the best of many candidates from the luckiest.
    time_limit : float, optional
        Seconds after which no more training starts, and the members are chosen from the best so
        far. The result then depends on the machine's speed.
    random_state : int or None
        Seeds the evolution and every network. None draws a new seed.
    n_jobs : int, optional
        Threads; by default one for each core, up to 8.
    executor : concurrent.futures.Executor, optional
        Runs the training, in place of those threads.
    progress : function, optional
        Called with the stage's name and the share of the search that is done.
    callback : function, optional
        Called after each generation with the `SearchRecord` so far. If it returns True the search
        stops there, and chooses the members.

    Notes
    -----
    The later block chooses the winners, so their errors on it flatter them. For an honest error,
    keep a final block from the search, as `lagwise.AutoForecaster` does.

    References
    ----------
    Deb, Pratap, Agarwal and Meyarivan (2002), IEEE Transactions on Evolutionary Computation 6, 182.
    Paggi (2013), Master's thesis, Universidad de la República.

    Examples
    --------
    >>> from dynsys import systems
    >>> space = Space.sized(1, 2, samples=200).fix(family="mlp")
    >>> result = Search(space, evolution=Evolution(2, 2)).run(systems.henon(200))
    >>> result.committee.predict(3).shape
    (3,)
    """

    space: Space
    effort: Level = "standard"
    _: KW_ONLY
    evolution: Evolution | None = None
    algorithm: str = "nsga2"
    baselines: Sequence[Forecaster] = ()
    defaults: Sequence[Forecaster] = ()
    time_limit: float | None = None
    random_state: int | None = 0
    n_jobs: int | None = None
    executor: Executor | None = None
    progress: Progress | None = None
    callback: Callback | None = None

    def run(
        self, y: ArrayLike, X: ArrayLike | None = None, trials: ArrayLike | None = None
    ) -> SearchResult:
        """Search on a series.

        Parameters
        ----------
        y : array of shape (samples,) or (samples, channels)
            The series. NaN marks a gap.
        X : array of shape (samples, drivers), optional
            The drivers, row for row with `y`.
        trials : array of shape (samples,), optional
            A label for each row. The later block then consists of whole trials.

        Returns
        -------
        SearchResult
            Its `committee` is fitted on all of `y`.
        """
        history = as_recording(y, MIN_POINTS, trials, X)
        if len(self.space.centre.channels) not in (0, history.channels):
            raise ValueError(
                f"The space is sized for {len(self.space.centre.channels)} channels, and the "
                f"series has {history.channels}. Pass channels to Space.sized."
            )
        self._check_settings()
        check_families(self.space, is_stored=False)
        with Workers.start(self.n_jobs, self.executor) as workers:
            result = self._run(history, workers)
        warn(result.notes)
        return result

    @property
    def _evolution(self) -> Evolution:
        return as_evolution(self.effort, self.evolution, self.algorithm)

    def _check_settings(self) -> None:
        job_count(self.n_jobs)
        if self.time_limit is not None:
            check_range(self.time_limit, "time_limit", 0, np.inf)
        if self.random_state is not None:
            as_count(self.random_state, "The seed", 0)
        if self.callback is not None and not callable(self.callback):
            raise ValueError(f"callback must be a function of the record; got {self.callback!r}.")
        for name, template in self.space.templates.items():
            if self._evolution.fitness in INFORMATION and not isinstance(template, Network):
                raise ValueError(
                    f"The fitness {self._evolution.fitness!r} charges for weights, and the family "
                    f"{name} has no count of them. Choose another fitness."
                )
        designs = founders.asked(self.space, self._evolution.start)
        for design in (*designs, *(design for *_, design in founders.listed(self.space))):
            if hasattr(model := design._network(0), "_check_settings"):
                model._check_settings()

    def _holdout(self, history: Recording) -> Holdout:
        holdout = Holdout.at_end(history, self.space.lookahead)
        return replace(holdout, far_ahead=self.space.far_ahead, fitness=self._evolution.fitness)

    def _run(
        self,
        history: Recording,
        workers: Workers,
        job: Job | None = None,
        earlier: SearchRecord | None = None,
    ) -> SearchResult:
        """Nothing that is `earlier`, or in the journal, is trained again."""
        evolution, holdout, journal = self._evolution, self._holdout(history), workers.journal
        if journal and (result := answer_in(journal, evolution)):
            require_same_fitness(result, holdout)
            return replace(result, job=job)
        records = [earlier or SearchRecord((), ()), *([journal.tried()] if journal else [])]
        earlier = max(records, key=lambda record: len(record.candidates) + len(record.baselines))
        require_same_fitness(earlier, holdout)
        begun = SearchRecord((), (), evolution=evolution, job=job)
        if journal:
            journal.record("search", begun)
        seed = self.random_state
        seed = int(np.random.default_rng().integers(2**31) if seed is None else seed)
        record, ending = self._train(begun, earlier, holdout, seed, workers)
        self._report("Choosing the committee", EVOLUTION_SHARE)
        if not ranked(tried := record.candidates + record.baselines):
            raise ValueError(_why_nothing_trained(tried))
        count = len(self.defaults)
        rivals = record.baselines[:count], record.baselines[count:], record.hall_of_fame
        result = self._seated(record, *combine(*rivals, holdout), holdout, history, workers)
        result = replace(result, seed=seed, **ending)
        if journal:
            journal.record("result", result)
        return result

    def _seated(
        self,
        record: SearchRecord,
        members: Sequence[Candidate],
        committee: Committee,
        holdout: Holdout,
        history: Recording,
        workers: Workers,
    ) -> SearchResult:
        """The result in which these members forecast."""
        return SearchResult(
            candidates=record.candidates,
            baselines=record.baselines,
            evolution=record.evolution,
            job=record.job,
            space=self.space,
            members=tuple(members),
            committee=refitted(
                committee, history, self._evolution, workers, len(record.candidates)
            ),
            holdout_committee=committee,
            holdout=holdout,
            ran_out_of_time=False,
        )

    def _train(
        self,
        record: SearchRecord,
        earlier: SearchRecord,
        holdout: Holdout,
        seed: int,
        workers: Workers,
    ) -> tuple[SearchRecord, dict[str, Any]]:
        """The networks, and the baselines that are fitted meanwhile; and how the search ended."""
        self._report("Fitting baselines", 0.0)
        deadline = time.monotonic() + (np.inf if self.time_limit is None else self.time_limit)
        models = {f"baseline {n}": m for n, m in enumerate([*self.defaults, *self.baselines])}
        breeder = Breeder(self.space, evolution := self._evolution, self.algorithm, seed)
        ending: dict[str, Any] = {}
        with Queue(workers) as queue:
            if len(earlier.baselines) == len(models):
                queue.finished |= dict(zip(models, earlier.baselines, strict=True))
            for key in [key for key in models if key not in queue.finished]:
                baseline = Candidate(name_of(models[key]), model=clone(models[key]))
                queue.submit(key, partial(fit_and_score, baseline, holdout))
            for born, done in evolve(breeder, holdout, seed, queue, earlier._by_id):
                record = replace(record, candidates=(*record.candidates, born))
                self._report(f"Generation {born.generation + 1}", EVOLUTION_SHARE * done)
                is_due = not len(record.candidates) % breeder.size
                if is_due and self.callback and _is_true(self.callback(record)):
                    ending = {"was_stopped": True}
                elif time.monotonic() > deadline and born.id not in earlier._by_id:
                    ending = {"ran_out_of_time": True}
                if ending:
                    queue.cancel("network ")
                    break
            record = replace(record, baselines=tuple(map(queue.result, models)))
        if networks := record.candidates:
            short = () if ending else notes.about_length(evolution, networks, len(holdout.history))
            ending["notes"] = (*short, *notes.about_genes(self.space, evolution, networks))
        elif self.evolution or self.space.fixed:
            ending["notes"] = ("The series is too short for networks, so none was evolved.",)
        return record, ending

    def _report(self, stage: str, done: float) -> None:
        if self.progress:
            self.progress(stage, done)


def _is_true(answer: object) -> bool:
    """A callback that draws a figure, and returns its axes, does not mean to stop."""
    return isinstance(answer, int | np.bool_) and bool(answer)


def _why_nothing_trained(candidates: Sequence[Candidate]) -> str:
    if not candidates:
        needed = int(np.ceil(MIN_POINTS_TO_EVOLVE / (1 - HELD_OUT_SHARE)))
        return (
            f"The series is too short for networks: the search needs at least {needed} points, "
            "beside any final block. Pass a longer series, or let baselines take part."
        )
    return f"No candidate could be trained. The first {candidates[0].status}"
