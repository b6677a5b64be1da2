"""How unsure a committee is of each forecast: its calibration, its intervals and sample paths."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import stats

import nets
from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from genetic import Holdout, SearchResult
from genetic.candidate import network_of
from lagwise.forecasting.plan import Plan
from nets.ensemble.intervals import MEAN_ABSOLUTE_NORMAL, Calibration
from nets.ensemble.paths import Kicks, linear_errors

CALIBRATED_STEPS = (50, 2000)  # the least, as `predict_interval` may go past the horizon; the most
LEGS = 4  # of a forecast of the calibrated length
ATTRACTOR_MARGIN = 0.1  # of the range: intervals stop this far outside what an attractor has shown
# Thousands of paths are cheap for these. A local model would search for neighbours at each step.
QUICK_TO_RUN = (nets.Network, nets.FilteredNetwork, nets.Polynomial)


@dataclass(frozen=True)
class Uncertainty:
    """What a committee's held-out errors say about its future ones."""

    _stored_as = "lagwise.Uncertainty"

    calibrations: list[Calibration]  # one for each channel
    kicks: Kicks | None
    on_attractor: bool

    @property
    def tested(self) -> int:
        """The steps that held-out errors reach."""
        return self.calibrations[0].tested

    def interval(
        self,
        committee: nets.Committee,
        floor: Any,
        history: Recording,
        origins: Integers,
        steps: int,
        level: float,
    ) -> tuple[Floats, Floats]:
        """The lower and upper bounds, by origin and step."""
        forecast, *sides = _forecast_and_spread(committee, self.kicks, history, origins, steps)
        forecast, low, high = np.maximum(forecast, floor), floor, np.inf
        below, above = (self._half_widths(forecast, spread, level) for spread in sides)
        if self.on_attractor:
            seen = np.concatenate([committee.training_.y, history.y[: origins.min()]])
            least, most = np.nanmin(seen, axis=0), np.nanmax(seen, axis=0)
            margin = ATTRACTOR_MARGIN * (most - least)
            low, high = np.maximum(low, least - margin), most + margin
        lower, upper = np.maximum(forecast - below, low), np.minimum(forecast + above, high)
        return np.minimum(lower, forecast), np.maximum(upper, forecast)

    def paths(
        self, committee: nets.Committee, past: Recording, steps: int, count: int, seed: int | None
    ) -> Floats:
        """By path and step, from the end of `past`."""
        origin, rng = np.array([len(past)]), np.random.default_rng(seed)
        if self.kicks is None:
            forecast, spread = committee._predict_with_spread(past, origin, steps)
            deviations = self._half_widths(forecast, spread, 80)[0] / stats.norm.ppf(0.9)
            return forecast + linear_errors(deviations, count, rng)
        # The one-step errors hold both noises, so each gets half of their variance.
        half = replace(self.kicks, size=self.kicks.size / np.sqrt(2))
        paths = half.orbits(committee, past, origin, steps, count, seed)[0]
        return paths + half.size * rng.normal(size=paths.shape)

    def _half_widths(self, forecast: Floats, spread: Floats, level: float) -> Floats:
        forecasts, spreads = np.atleast_3d(forecast).T, np.atleast_3d(spread).T
        each = zip(self.calibrations, forecasts, spreads, strict=True)
        return np.dstack([c.half_width(f.T, s.T, level) for c, f, s in each]).reshape(
            forecast.shape
        )


def calibrate(search: SearchResult, plan: Plan, recording: Recording, horizon: int) -> Uncertainty:
    """From the errors on both held-out blocks, each forecast by members that have not seen it."""
    steps, later = int(np.clip(horizon, *CALIBRATED_STEPS)), search.holdout
    kicks = _kicks(search, steps) if plan.on_attractor and not plan.seasons else None
    blocks, points = [], 0
    for committee, history, split in (
        (search.holdout_committee, later.history, later.split),
        (search.committee, recording, len(search.committee.training_)),
    ):
        block = Holdout.of(history, split, steps, search.committee.warmup_)
        votes = _forecast_and_spread(committee, kicks, block.padded, block.origins, block.steps)
        room = ((0, 0), (0, steps - block.steps), (0, 0))
        parts = map(np.atleast_3d, (block.actual, *votes))
        blocks.append([np.pad(part, room, constant_values=np.nan) for part in parts])
        points += len(history) - split
    actual, forecast, below, above = map(np.vstack, zip(*blocks, strict=True))
    spread, season = np.where(actual < forecast, below, above), min(plan.seasons, default=None)
    calibrations = [
        Calibration.fit(a.T, f.T, s.T, points, y, plan.on_attractor, season)
        for a, f, s, y in zip(actual.T, forecast.T, spread.T, recording.values.T, strict=True)
    ]
    return Uncertainty(calibrations, kicks, plan.on_attractor)


def _kicks(search: SearchResult, steps: int) -> Kicks | None:
    """Kicks as large as the one-step errors, if the members follow a rule of the series alone."""
    holdout, committee = search.holdout, search.holdout_committee
    is_driven = holdout.history.drivers.shape[1] or type(search.committee) is not nets.Committee
    if is_driven or any(member.is_baseline for member in search.members):
        return None
    errors = committee._predict(holdout.padded, holdout.origins, 1)[:, 0] - holdout.actual[:, 0]
    size = np.nanmean(np.abs(errors), axis=0) / MEAN_ABSOLUTE_NORMAL
    return Kicks(np.atleast_1d(size), -(-steps // LEGS))


def _forecast_and_spread(
    committee: nets.Committee,
    kicks: Kicks | None,
    history: Recording,
    origins: Integers,
    steps: int,
) -> tuple[Floats, Floats, Floats]:
    """The forecast, and the spread below and above it.

    That is the members' mean distance from it, plus how far kicked paths stray to that side.
    """
    forecast, spread = committee._predict_with_spread(history, origins, steps)
    quick = [i for i, m in enumerate(committee.members_) if isinstance(network_of(m), QUICK_TO_RUN)]
    if not kicks or not quick:
        return forecast, spread, spread
    members = [committee.members_[i] for i in quick]
    runners = nets.Committee(members, weights=committee.weights_[quick].tolist())
    paths = kicks.orbits(runners._adopt(members, committee.training_), history, origins, steps)
    sides = (np.maximum(sign * (paths - forecast[:, None]), 0) for sign in (-1, 1))
    below, above = (spread + 2 * np.sqrt((side**2).mean(axis=1)) for side in sides)
    return forecast, below, above
