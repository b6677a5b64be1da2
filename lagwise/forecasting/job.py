"""What a forecaster was asked, kept with its search so that a committee can be chosen again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sklearn.base import clone

from dynsys.recording import Recording
from dynsys.timeaxis.axis import TimeAxis
from genetic import Candidate, SearchRecord
from genetic.fitness import split_before
from genetic.selection import committee_of
from genetic.workers import Workers
from lagwise.diagnosis import Diagnosis
from lagwise.forecasting.plan import Plan, plan_search
from nets import Forecaster

FINAL_SHARE = 0.12


def known_part(recording: Recording) -> Recording:
    """All but the final block, on which no choice rests."""
    return recording[: split_before(recording, FINAL_SHARE)]


@dataclass(frozen=True, eq=False)
class Job:
    _stored_as = "lagwise.Job"

    forecaster: Any  # an unfitted AutoForecaster
    recording: Recording
    diagnosis: Diagnosis | None

    @cached_property
    def known(self) -> Recording:
        return known_part(self.recording)

    @cached_property
    def plan(self) -> Plan:
        auto = self.forecaster
        settings = auto.horizon, auto.season, auto.holidays, auto._evolution
        return plan_search(self.diagnosis, self.known, *settings)

    @property
    def searched(self) -> Recording:
        return self.plan.calendar.ordinary(self.known)

    def labelled(self, model: Forecaster) -> Forecaster:
        """A model of the training part, with the series' names and that part's times."""
        given, training = self.recording, model.training_
        has_times = given.trials is None and self.plan.calendar.clock is None
        labels = given.axis.labels if has_times else None
        index = None if labels is None else labels[: training.start + len(training)]
        axis = TimeAxis(index, dt=given.axis.dt, fs=given.axis.fs)
        return model._label(replace(given, axis=axis))

    def combined(self, record: SearchRecord, members: Sequence[Candidate], **rule: Any) -> Any:
        auto = clone(self.forecaster)
        search = auto._search_in(self.plan.space)
        holdout = search._holdout(self.searched)
        committee = committee_of(members, holdout, **rule)
        with Workers.start(auto.n_jobs) as workers:
            found = search._seated(record, members, committee, holdout, self.searched, workers)
            auto._finish(self, replace(found, seed=getattr(record, "seed", None)), workers)
        return auto._remember(self.recording)._label(self.recording)._warned()
