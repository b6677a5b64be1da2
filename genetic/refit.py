"""Let a committee's members learn from a longer series."""

from functools import partial

from sklearn.base import clone

import nets
from dynsys.recording import Recording
from genetic.candidate import name_of, network_of, resumable
from genetic.evolution import Evolution
from genetic.fitness import MAX_HISTORY
from genetic.workers import Workers
from nets.ensemble.calendar import calendar_of

REFIT_ITERATIONS = 20


def refitted(
    committee: nets.Committee,
    history: Recording,
    evolution: Evolution,
    workers: Workers,
    tried: int = 0,
) -> nets.Committee:
    """The committee with the same members and weights, which were chosen from so many `tried`."""
    calendar = calendar_of(committee).refitted(history)
    ordinary = calendar.ordinary(history)
    recent = ordinary[max(len(ordinary) - MAX_HISTORY, 0) :]
    tasks = {
        f"refit on {len(ordinary)}, member {number}: {name_of(member)}, of {tried}": partial(
            refit, member, recent, evolution
        )
        for number, member in enumerate(committee.members_)
    }
    members = list(workers.run(tasks).values())
    return calendar.seat(clone(committee)._adopt(members, ordinary), history)


def refit(model: nets.Forecaster, history: Recording, evolution: Evolution) -> nets.Forecaster:
    """Fit a copy. A network goes on from its weights."""
    if isinstance(model, nets.Polynomial):
        return model._settled()._learn(history)
    if not getattr(network_of(model), "warm_start", False):
        return clone(model)._learn(history)
    limits = {
        "max_work": evolution._task_work(len(history)),
        "max_patterns": evolution.max_patterns,
    }
    return resumable(model, max_iter=REFIT_ITERATIONS, **limits)._learn(history)
