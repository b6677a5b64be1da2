"""The evidence that each channel drives each other: its significance, its lag, and synchrony."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import stdtr

from dynsys.checks import as_count
from dynsys.coupling.background import FAINTEST
from dynsys.coupling.shifts import earlier, shifted_rows
from dynsys.coupling.simplex import Simplex
from dynsys.coupling.study import Study
from dynsys.kernels.threads import in_threads
from dynsys.recording import Recording
from dynsys.series import Floats, Integers

Flags = NDArray[np.bool_]

SIGNIFICANT = 0.05
LOPSIDED = 100  # two p-values that differ by less may lie on either side of that by chance
LAGS = 8  # delays, each way
# The test reads no more coordinates than this. A longer vector shows a cause equally well at many
# lags, which hides who leads.
MOST_DIMENSIONS = 3
# Coupling shows only once the library is dense. Synchrony gives this skill from so few states.
SYNCHRONY, FEW_STATES = 0.9, 100
DELAYS_PER_SHIFT = 4  # nearer shifts than that give much the same skill

SYNCHRONISED = "the two are synchronised, so the direction is unknowable"
SEASONAL = "the cause is all season and trend, which anything may share"


class Links(NamedTuple):
    """Each array is indexed by cause and then by effect."""

    lags: Integers
    curves: Floats  # the skill for the news in the cause, by lag
    p_values: Floats
    is_earlier: Flags
    synchronised: Flags
    is_cycle: Flags  # by cause alone

    @property
    def best_lags(self) -> Integers:
        return self.lags[self.curves.argmax(axis=2)]

    def detected(self, p_values: Floats) -> Flags:
        """Skill may be the echo of a link the other way. Unless none shows, the lag decides."""
        is_alone = np.maximum(SIGNIFICANT, LOPSIDED * self.p_values) < self.p_values.T
        is_directed = self.is_earlier | is_alone
        return (p_values <= SIGNIFICANT) & is_directed & ~self.synchronised

    def doubts(self, p_values: Floats) -> NDArray[np.str_]:
        """Why it cannot be said whether each link exists, or an empty string."""
        is_tied, is_linked = p_values <= SIGNIFICANT, self.detected(p_values)
        leaderless = "the two depend on each other, but neither leads; a third may drive both"
        cases = {
            SYNCHRONISED: self.synchronised,
            SEASONAL: self.is_cycle[:, None] & ~np.eye(len(p_values), dtype=bool),
            leaderless: (is_tied | is_tied.T) & ~(is_linked | is_linked.T),
        }
        return np.select(list(cases.values()), list(cases), "")


def find_links(study: Study, max_lag: int | None, surrogates: int, rng: Generator) -> Links:
    """Cross-map the news in each channel from each one's states, at each lag and random shift."""
    causes, delay, theiler = study.news, study.delay, study.theiler
    spaces = [
        replace(space.resized(min(space.dimension, MOST_DIMENSIONS)), theiler=theiler)
        for space in study.spaces
    ]
    if max_lag is None:
        max_lag = max(delay, min(LAGS * delay, causes.trial_length // 5))
    steps = as_count(max_lag, "max_lag", delay, max(delay, causes.trial_length // 2)) // delay
    lags = delay * np.arange(-steps, steps + 1)
    reach = max_lag + theiler + max(space.span for space in spaces)
    shifts = shifted_rows(causes, surrogates, reach, rng)
    simplexes = in_threads(Simplex.smooth, spaces)

    independent = len(causes) / (DELAYS_PER_SHIFT * delay)

    def test(cause: int) -> tuple[Floats, Floats, Flags]:
        targets = np.hstack([earlier(causes, cause, lags), causes.values[shifts, cause]])
        curves, nulls = np.hsplit(np.array([s.skills(targets) for s in simplexes]), [len(lags)])
        p_values = _p_values(curves[:, steps:], nulls, independent)
        # A state shows the past of its causes, and the future of its effects.
        is_earlier = (curves[:, steps:].argmax(axis=1) > 0) & (p_values <= SIGNIFICANT)
        for effect in np.flatnonzero(is_earlier).tolist():
            own = _own_news(study, cause, effect, spaces[effect].dimension)
            best = steps + curves[effect, steps:].argmax()
            skill = simplexes[effect].skills(earlier(own, 0, lags[[best]]))
            (chance,) = _p_values(skill[None], nulls[[effect]], independent)
            is_earlier[effect] = chance <= SIGNIFICANT
        return curves, p_values, is_earlier

    tests = in_threads(test, range(len(spaces)))
    curves, p_values, is_earlier = map(np.array, zip(*tests, strict=True))
    is_cycle = np.nanstd(anomalies := study.anomalies.values, axis=0) < FAINTEST
    p_values[is_cycle[:, None] | np.eye(len(spaces), dtype=bool)] = 1.0
    at_once = np.array([Simplex.of(s, FEW_STATES).skills(anomalies) for s in spaces])
    is_close = (at_once > SYNCHRONY) & ~is_cycle & ~np.eye(len(spaces), dtype=bool)
    return Links(lags, curves, p_values, is_earlier, is_close & is_close.T, is_cycle)


def _own_news(study: Study, cause: int, effect: int, dimension: int) -> Recording:
    """The news in the cause, less what the effect's values up to then tell of it linearly.

    That part stays in the effect's later states as far as their lags reach, whichever led.
    """
    news = study.news.take([cause])
    told = np.nan_to_num(earlier(study.anomalies, effect, study.delay * np.arange(dimension + 1)))
    slopes = np.linalg.lstsq(told, np.nan_to_num(news.values), None)[0]
    return replace(news, values=news.values - told @ slopes)


def _p_values(skills: Floats, nulls: Floats, independent: float) -> Floats:
    """For each row of skills by lag from 0, by Student's t on Fisher's z and Bonferroni's rule.

    Most causes act soon, so a lag's share of the level falls as its inverse.
    Ranks would stop at 1 / (surrogates + 1), which no correction for many pairs leaves standing.
    """
    if not (count := nulls.shape[1]):
        return np.ones(len(skills))
    skills, nulls = (np.arctanh(r.clip(-0.999999, 0.999999)) for r in (skills, nulls))
    count = max(2, min(count, int(independent)))
    error = (nulls.std(axis=1, keepdims=True) * np.sqrt((count + 1) / (count - 1))).clip(1e-3)
    by_lag = stdtr(count - 1, (nulls.mean(axis=1, keepdims=True) - skills) / error)
    shares = 1 / np.r_[2, 1 : skills.shape[1]]
    return (by_lag * shares.sum() / shares).min(axis=1).clip(0, 1)
