"""Let a committee's members learn from a longer series."""

from functools import partial

from sklearn.base import clone

import nets
from dynsys.recording import Recording
from genetic.candidate import name_of, network_of, resumable
from genetic.effort import Effort
from genetic.fitness import Holdout
from genetic.workers import Workers
from nets.ensemble.calendar import calendar_of

REFIT_ITERATIONS = 20
MAX_REFIT_LOSS = 1.25  # a refit that errs so much more on what it has now seen has gone unstable


def refitted(
    committee: nets.Committee, history: Recording, steps: int, effort: Effort, workers: Workers
) -> nets.Committee:
    """The committee with the same members and weights. They must stay stable for `steps`."""
    calendar = calendar_of(committee).refitted(history)
    ordinary = calendar.ordinary(history)
    check = Holdout.at_end(ordinary, steps, committee.warmup_)
    tasks = {
        f"refit on {len(ordinary)}, member {number}: {name_of(member)}": partial(
            refit, member, check, effort
        )
        for number, member in enumerate(committee.members_)
    }
    members = list(workers.run(tasks).values())
    return calendar.seat(clone(committee)._adopt(members, ordinary), history)


def refit(model: nets.Forecaster, check: Holdout, effort: Effort) -> nets.Forecaster:
    """Fit a copy on all of `check`. A network goes on from its weights, if it then stays stable."""
    history = check.history
    if isinstance(model, nets.Polynomial):
        return model._settled()._learn(history)
    if not getattr(network_of(model), "warm_start", False):
        return clone(model)._learn(history)
    limits = {"max_work": effort.task_work(len(history)), "max_patterns": effort.max_patterns}
    renewed = resumable(model, max_iter=REFIT_ITERATIONS, **limits)._learn(history)
    after, before = (check.error(check.forecasts(each)) for each in (renewed, model))
    return renewed if after <= MAX_REFIT_LOSS * before else resumable(model)._remember(history)
