"""Find what is wrong with a recording, set aside what can be, and say so."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dynsys.quality.faults import clipped_share, spikes
from dynsys.quality.trend import trend
from dynsys.recording import Recording
from dynsys.series import Integers, resolution, spread, standardise

# Rounding to a step of this many standard deviations adds 1% of noise.
COARSE = 0.035
LISTED = 5


class Screened(NamedTuple):
    """The recording to analyse, in its own units, and what was found on the way."""

    recording: Recording
    warnings: tuple[str, ...]
    detrended: bool
    clipped: bool


def screen(recording: Recording, despike: bool, detrend: bool) -> Screened:
    """Turn spikes into gaps and subtract a trend. Gaps, clipping and rounding are only reported."""
    channels = [_screen(recording.take([c]), despike, detrend) for c in range(recording.channels)]
    warnings = [
        f"Channel {label!r}: " * (recording.channels > 1) + warning
        for label, channel in zip(recording.labels, channels, strict=True)
        for warning in channel.warnings
    ]
    return Screened(
        replace(recording, values=np.hstack([channel.recording.values for channel in channels])),
        tuple(warnings),
        any(channel.detrended for channel in channels),
        any(channel.clipped for channel in channels),
    )


def _screen(channel: Recording, despike: bool, detrend: bool) -> Screened:
    warnings, series, unit = [], channel.series.copy(), spread(channel.series)
    if gaps := int(np.isnan(series).sum()):
        warnings.append(
            f"{gaps:,} of {len(series):,} values are missing. The model steps over the gaps, and "
            "the other measures skip them."
        )
    if clipped := clipped_share(series):
        warnings.append(
            f"{clipped:.1%} of the values sit at the very limit of the range, as when a sensor "
            "clips or a count reaches zero. Anything beyond the limit is lost."
        )
    if (step := resolution(series)) > COARSE * unit:
        warnings.append(
            f"The values are rounded to steps of {step:.3g}, which acts as noise of "
            f"{step / unit / 12**0.5:.1%} of the standard deviation."
        )
    if despike and len(found := _spikes(channel)):
        series[found] = np.nan
        places = ", ".join(map(str, found[:LISTED])) + (", ..." if len(found) > LISTED else "")
        warnings.append(
            f"Lone spikes were treated as gaps ({len(found)}, at position {places}). "
            "Pass despike=False (--no-despike) to keep them."
        )
    standard = standardise(series)
    level = trend(standard) if detrend else None
    # A series that is nothing but its trend would leave only rounding errors to analyse.
    if level is None or np.nanstd(standard - level) < 1e-6:
        return Screened(Recording.of(series), tuple(warnings), False, bool(clipped))
    warnings.append(
        f"The level drifts by {np.ptp(level) * spread(series):.3g} over the series. This trend "
        "was subtracted first; pass detrend=False (--no-detrend) to keep it."
    )
    rest = Recording.of(series - level * spread(series))
    return Screened(rest, tuple(warnings), True, bool(clipped))


def _spikes(channel: Recording) -> Integers:
    """With a gap between trials, so that the jump from one to the next is not taken for one."""
    positions = channel.positions.separated(1).series
    return positions[spikes(channel.standardised.separated(1).series)].astype(np.int64)
