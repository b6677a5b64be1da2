"""The model of the dynamics: a learned rule with noise of both kinds.

    state(t + 1) = f(state(t)) + dynamical noise        observed(t) = state(t) + measurement noise

Rules of more and more lags are fitted until they stop improving. The best gives the exponents
and the cleaned series, and those that are about as good show how far it can be trusted.
"""

from dataclasses import dataclass
from itertools import count

import numpy as np

from dynsys.checks import TooShortError
from dynsys.recording import Recording
from dynsys.series import Floats
from nets.dynamics.fitting import FILTERED, PLAIN
from nets.dynamics.member import Member
from nets.dynamics.rule import Rule, wire
from nets.dynamics.sampling import CHAINS, ages, model_step, step_means, step_starts
from nets.dynamics.scale import Scale

# Far more lags than the attractor needs let a rule average the noise away, and see a state that
# the variable shows only now and then.
LAGS = (1, 2, 4, 8, 16)
MOST_INPUTS = 24
ROWS_PER_LAG = 10
LAYERS = ((10, 8), (8, 6), (6, 4), (5, 0), (3, 0))
VALUES_PER_WEIGHT = 2.5
ENOUGH_ROWS = 4000
FEWEST_ROWS = 12
AS_GOOD = 0.06  # of surprisal, which is 3% of the error
WEIGHED_VALUES, LEAST_LIKELIHOOD = 8, 0.02


@dataclass(frozen=True, eq=False)
class Model:
    """Nonlinear `members`, best first, and the `linear` rule that they are judged against.

    Each advances by `step` samples of the `recording`, on the `scale`.
    """

    recording: Recording
    step: int
    scale: Scale
    members: list[Member]
    linear: Member

    @property
    def best(self) -> Member:
        return self.members[0]

    @property
    def simplest(self) -> Member:
        """The member with the fewest lags that is as good as the best.

        Spare lags can mimic the filter, which leaves the shares of the two noises undetermined.
        """
        limit = self.best.surprisal + AS_GOOD
        return min((each for each in self.members if each.surprisal <= limit), key=lambda m: m.lags)

    @property
    def trusted(self) -> tuple[list[Member], Floats]:
        """The members that are about as good as the best, and their weights.

        A weight is a likelihood over a few values. Over all of them, the luck of one training run
        would outweigh every other member.
        """
        surprisals = np.array([member.surprisal for member in self.members])
        likelihoods = np.exp(WEIGHED_VALUES * (surprisals[0] - surprisals) / 2)
        kept = likelihoods[likelihoods > LEAST_LIKELIHOOD]
        return self.members[: len(kept)], kept / kept.sum()

    def with_lags(self, lags: int) -> Member:
        """The best member with so many lags, which is fitted now if there is none."""
        for member in self.members:
            if member.lags == lags:
                return member
        data, channels = self.best.data, self.best.rule.channels
        rule = sized_rule(lags, channels, int(np.isfinite(data.values).sum()) // channels)
        return Member.learn(rule, data, len(data), self.best.ratio, lags)


def learn(recording: Recording, delay: int, random_state: int | None) -> Model:
    """Fit the model to a recording whose motion has this delay."""
    step = model_step(recording, delay)
    chains = min(step, CHAINS, -(-ENOUGH_ROWS * step // len(recording)))
    raw, steps = step_means(recording, step, chains), len(step_starts(recording, step))
    known, channels = int((raw.is_known & (ages(raw) > 0))[:steps].sum()), recording.channels
    if known < FEWEST_ROWS:
        raise TooShortError(
            f"The series is too short: a rule needs {FEWEST_ROWS} values beyond the first of each "
            f"trial, and there are {known}. Pass a longer series."
        )
    seeds = count(int(np.random.default_rng(random_state).integers(2**31)))
    most = min(known // ROWS_PER_LAG, MOST_INPUTS) // channels
    most = min(most, int(raw.remaining.max() + 1) // 4)
    ladder = [lags for lags in LAGS if lags <= max(most, 1)]

    def member(data: Recording, lags: int, ratio: float) -> Member:
        return Member.learn(sized_rule(lags, channels, known), data, steps, ratio, next(seeds))

    # The first rules start as regressions: a filter that distrusts the values of a map can settle
    # on forecasting their mean.
    scales = Scale.candidates(raw.values)
    trials = [member(scale.apply(raw), ladder[:2][-1], PLAIN) for scale in scales]
    stretches = [2 * np.nanmean(np.log(s.stretch(raw.values))) for s in scales]
    chosen = np.argmin(np.add(stretches, [trial.surprisal for trial in trials]))
    data, members = scales[chosen].apply(raw), [trials[chosen]]

    for lags in [ladder[0], *ladder[2:]]:
        best = min(members, key=lambda each: each.surprisal)
        if lags > 4 * best.lags:
            break
        is_plain = lags == 1 or (best.ratio > 0 and lags > 4)
        members.append(member(data, lags, PLAIN if is_plain else FILTERED))
    best = min(members, key=lambda each: each.surprisal)
    members.append(member(data, max(round(0.75 * best.lags), 1), best.ratio))
    members.sort(key=lambda each: each.surprisal)
    rules = [wire(lags, channels, (0, 0)) for lags in sorted({members[0].lags, ladder[-1]})]
    lines = [Member.learn(rule, data, steps, FILTERED, next(seeds)) for rule in rules]
    linear = min(lines, key=lambda each: each.surprisal)
    return Model(recording, step, scales[chosen], members, linear)


def sized_rule(lags: int, channels: int, rows: int) -> Rule:
    """A rule with the largest hidden layers that the inputs can use and the rows can support."""
    inputs, most = lags * channels**2, rows * channels / VALUES_PER_WEIGHT
    rules = [wire(lags, channels, hidden) for hidden in LAYERS[(inputs <= 8) + (inputs <= 2) :]]
    return next((rule for rule in rules if rule.size <= most), rules[-1])
