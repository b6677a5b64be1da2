"""The public face of the search."""

import time
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from dynsys.checks import as_choice, as_count
from dynsys.door import as_recording
from dynsys.recording import Recording
from genetic.candidate import Candidate, fit_and_score, name_of, ranked
from genetic.effort import Effort, as_effort
from genetic.evolve import EVOLUTION_SHARE, MIN_POINTS_TO_EVOLVE, evolve
from genetic.fitness import HELD_OUT_SHARE, Holdout
from genetic.operators import ALGORITHMS
from genetic.refit import refitted
from genetic.result import SearchResult
from genetic.selection import combine
from genetic.space import Space
from genetic.workers import Progress, Queue, Workers, job_count
from nets import Forecaster
from nets.base import check_range

MIN_POINTS = 5


@dataclass(frozen=True)
class Search:
    """Evolve networks for a series, and draw a committee from the winners.

    Fitness is the closed-loop error on the last 22% of the series, which training never sees,
    against the number of weights. A child starts from its parent's weights, so training
    accumulates. One seed gives one result for any `n_jobs` or `executor`.

    Parameters
    ----------
    space : Space
        The values that each gene may take.
    effort : "quick", "standard", "thorough" or Effort
        How much training the search may do.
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
    >>> result = Search(space, Effort(0.1, 2, 1, 50, 200)).run(systems.henon(200))
    >>> result.committee.predict(3).shape
    (3,)
    """

    space: Space
    effort: str | Effort = "standard"
    _: KW_ONLY
    algorithm: str = "nsga2"
    baselines: Sequence[Forecaster] = ()
    defaults: Sequence[Forecaster] = ()
    time_limit: float | None = None
    random_state: int | None = 0
    n_jobs: int | None = None
    executor: Executor | None = None
    progress: Progress | None = None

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
        with Workers.start(self.n_jobs, self.executor) as workers:
            return self._run(history, workers)

    def _check_settings(self) -> None:
        as_effort(self.effort)
        as_choice(self.algorithm, "algorithm", ALGORITHMS)
        job_count(self.n_jobs)
        if self.time_limit is not None:
            check_range(self.time_limit, "time_limit", 0, np.inf)
        if self.random_state is not None:
            as_count(self.random_state, "The seed", 0)

    def _run(self, history: Recording, workers: Workers) -> SearchResult:
        if workers.journal and (result := workers.journal.finished()):
            return result
        holdout = Holdout.at_end(history, self.space.lookahead)
        holdout = replace(holdout, far_ahead=self.space.far_ahead)
        networks, baselines, ran_out_of_time = self._train(holdout, workers)
        self._report("Choosing the committee", EVOLUTION_SHARE)
        if not ranked(networks + baselines):
            raise ValueError(_why_nothing_trained(networks + baselines))
        defaults, others = baselines[: len(self.defaults)], baselines[len(self.defaults) :]
        members, committee = combine(defaults, others, networks, holdout)
        result = SearchResult(
            candidates=tuple(networks),
            baselines=tuple(baselines),
            space=self.space,
            members=tuple(members),
            committee=refitted(committee, history, as_effort(self.effort), workers),
            holdout_committee=committee,
            holdout=holdout,
            ran_out_of_time=ran_out_of_time,
        )
        if workers.journal:
            workers.journal.record("result", result)
        return result

    def _train(
        self, holdout: Holdout, workers: Workers
    ) -> tuple[list[Candidate], list[Candidate], bool]:
        """The evolved networks; the baselines, which are fitted meanwhile; and if time ran out."""
        self._report("Fitting baselines", 0.0)
        seed = self.random_state
        seed = int(np.random.default_rng().integers(2**31) if seed is None else seed)
        deadline = time.monotonic() + (np.inf if self.time_limit is None else self.time_limit)
        models = {f"baseline {n}": m for n, m in enumerate([*self.defaults, *self.baselines])}
        with Queue(workers) as queue:
            for key, model in models.items():
                baseline = Candidate(name_of(model), model=clone(model))
                queue.submit(key, partial(fit_and_score, baseline, holdout))
            settings = self.space, holdout, as_effort(self.effort), self.algorithm, seed
            networks, ran_out_of_time = evolve(*settings, queue, deadline, self._report)
            return networks, [queue.result(key) for key in models], ran_out_of_time

    def _report(self, stage: str, done: float) -> None:
        if self.progress:
            self.progress(stage, done)


def _why_nothing_trained(candidates: list[Candidate]) -> str:
    if not candidates:
        needed = int(np.ceil(MIN_POINTS_TO_EVOLVE / (1 - HELD_OUT_SHARE)))
        return (
            f"The series is too short for networks: the search needs at least {needed} points, "
            "beside any final block. Pass a longer series, or let baselines take part."
        )
    return f"No candidate could be trained. The first {candidates[0].status}"
