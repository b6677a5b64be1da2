"""How unsure a committee is of each forecast: its calibration, its intervals and sample paths."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

import nets
from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from genetic import SearchResult
from genetic.candidate import network_of
from genetic.fitness import Holdout
from nets.ensemble.intervals import MEAN_ABSOLUTE_NORMAL, Calibration
from nets.ensemble.paths import Kicks, linear_errors

LEGS = 4  # of a forecast of the calibrated length
ATTRACTOR_MARGIN = 0.1  # of the range: intervals stop this far outside what an attractor has shown
MATCHED_LEVEL = 80  # linear errors are scaled to fill this interval
# Thousands of paths are cheap for these. A local model would search for neighbours at each step.
QUICK_TO_RUN = (nets.Network, nets.FilteredNetwork, nets.Polynomial)


def kicks_for(search: SearchResult, steps: int) -> Kicks | None:
    """Kicks as large as the one-step errors, if the members follow a rule of the series alone."""
    holdout, committee = search.holdout, search.holdout_committee
    is_driven = holdout.history.drivers.shape[1] or type(search.committee) is not nets.Committee
    if is_driven or any(member.is_baseline for member in search.members):
        return None
    errors = committee._predict(holdout.padded, holdout.origins, 1)[:, 0] - holdout.actual[:, 0]
    size = np.nanmean(np.abs(errors), axis=0) / MEAN_ABSOLUTE_NORMAL
    return Kicks(np.atleast_1d(size), -(-steps // LEGS))


def forecast_and_spread(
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
    is_quick = [isinstance(network_of(member), QUICK_TO_RUN) for member in committee.members_]
    if kicks and any(is_quick):
        members = [
            member for member, quick in zip(committee.members_, is_quick, strict=True) if quick
        ]
        runners = nets.Committee(members, weights=committee.weights_[is_quick].tolist())
        paths = kicks.orbits(runners._adopt(members, committee.training_), history, origins, steps)
        sides = (np.maximum(sign * (paths - forecast[:, None]), 0) for sign in (-1, 1))
        below, above = (spread + 2 * np.sqrt((side**2).mean(axis=1)) for side in sides)
        return forecast, below, above
    return forecast, spread, spread


def calibrate(
    search: SearchResult,
    final: Holdout,
    steps: int,
    kicks: Kicks | None,
    is_bounded: bool,
    season: float | None,
) -> tuple[list[Calibration], list[Holdout], list[Floats]]:
    """Each channel's calibration on both held-out blocks; and the blocks, with their forecasts."""
    later = search.holdout
    earlier, blocks = Holdout.of(later.history, later.split, steps, search.committee.warmup_), []
    for holdout, committee in ((earlier, search.holdout_committee), (final, search.committee)):
        votes = forecast_and_spread(
            committee, kicks, holdout.padded, holdout.origins, holdout.steps
        )
        room = ((0, 0), (0, steps - holdout.steps), (0, 0))
        parts = map(np.atleast_3d, (holdout.actual, *votes))
        blocks.append([np.pad(part, room, constant_values=np.nan) for part in parts])
    actual, forecast, below, above = map(np.vstack, zip(*blocks, strict=True))
    spread = np.where(actual < forecast, below, above)
    points = sum(len(holdout.history) - holdout.split for holdout in (earlier, final))
    calibrations = [
        Calibration.fit(a.T, f.T, s.T, points, y, is_bounded, season)
        for a, f, s, y in zip(actual.T, forecast.T, spread.T, final.history.values.T, strict=True)
    ]
    floor, shaped = floor_of(final.history), final.history.shaped
    return calibrations, [earlier, final], [np.maximum(shaped(block[1]), floor) for block in blocks]


def half_widths(
    calibrations: Sequence[Calibration], forecast: Floats, spread: Floats, level: float
) -> Floats:
    each = zip(calibrations, *(np.atleast_3d(a).T for a in (forecast, spread)), strict=True)
    return np.dstack([c.half_width(f.T, s.T, level) for c, f, s in each]).reshape(forecast.shape)


def attractor_bounds(seen: Floats) -> tuple[Any, Any]:
    least, most = np.nanmin(seen, axis=0), np.nanmax(seen, axis=0)
    margin = ATTRACTOR_MARGIN * (most - least)
    return least - margin, most + margin


def sample_paths(
    committee: nets.Committee,
    calibrations: Sequence[Calibration],
    kicks: Kicks | None,
    past: Recording,
    steps: int,
    count: int,
    seed: int | None,
) -> Floats:
    """By path and step, from the end of `past`."""
    origin, rng = np.array([len(past)]), np.random.default_rng(seed)
    if kicks is None:
        forecast, spread = committee._predict_with_spread(past, origin, steps)
        widths = half_widths(calibrations, forecast, spread, MATCHED_LEVEL)[0]
        deviations = widths / stats.norm.ppf(0.5 + MATCHED_LEVEL / 200)
        return forecast + linear_errors(deviations, count, rng)
    # The one-step errors hold both noises, so each gets half of their variance.
    half = replace(kicks, size=kicks.size / np.sqrt(2))
    paths = half.orbits(committee, past, origin, steps, count, seed)[0]
    return paths + half.size * rng.normal(size=paths.shape)


def floor_of(history: Recording) -> Any:
    """Zero for each channel that was never negative."""
    return np.where(np.nanmin(history.y, axis=0) >= 0, 0.0, -np.inf)[()]
