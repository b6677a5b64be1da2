"""Find what is wrong with a recording, set aside what can be, and say so."""

from dataclasses import replace

import numpy as np

from dynsys.quality.faults import clipped_share, spikes
from dynsys.quality.trend import trend
from dynsys.recording import Recording
from dynsys.series import Floats, resolution, spread, standardise

# Rounding to a step of this many standard deviations adds 1% of noise.
COARSE = 0.035
LISTED = 5


def screen(recording: Recording, despike: bool, detrend: bool) -> tuple[Recording, set[str]]:
    """The recording without its spikes and trend, with a note on each fault; and their kinds."""
    values, notes, faults = recording.values.copy(), list(recording.notes), set[str]()
    for c, label in enumerate(recording.labels):
        values[:, c], found = _screen(recording.take([c]), despike, detrend)
        notes += [f"Channel {label!r}: " * (recording.channels > 1) + f for f in found.values()]
        faults.update(found)
    return replace(recording, values=values, notes=tuple(notes)), faults


def _screen(channel: Recording, despike: bool, detrend: bool) -> tuple[Floats, dict[str, str]]:
    notes, series, unit = {}, channel.series.copy(), spread(channel.series)
    if gaps := int(np.isnan(series).sum()):
        notes["gaps"] = (
            f"{gaps:,} of {len(series):,} values are missing. The model steps over the gaps, and "
            "the other measures skip them."
        )
    if clipped := clipped_share(series):
        notes["clipping"] = (
            f"{clipped:.1%} of the values sit at the very limit of the range, as when a sensor "
            "clips or a count reaches zero. Anything beyond the limit is lost."
        )
    if (step := resolution(series)) > COARSE * unit:
        notes["rounding"] = (
            f"The values are rounded to steps of {step:.3g}, which acts as noise of "
            f"{step / unit / 12**0.5:.1%} of the standard deviation."
        )
    if despike and len(found := spikes(standardise(series))):
        series[found] = np.nan
        places = ", ".join(map(str, found[:LISTED])) + (", ..." if len(found) > LISTED else "")
        notes["spikes"] = (
            f"Lone spikes were treated as gaps ({len(found)}, at position {places}). "
            "Pass despike=False (--no-despike) to keep them."
        )
    if detrend and (level := trend(standardise(series))) is not None:
        level *= spread(series)
        series -= level
        notes["trend"] = (
            f"The level drifts by {np.ptp(level):.3g} over the series. This trend was subtracted "
            "first; pass detrend=False (--no-detrend) to keep it."
        )
    return series, notes
