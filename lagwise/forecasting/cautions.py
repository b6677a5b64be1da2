"""What limits a forecast, in plain sentences."""

from collections.abc import Iterable, Iterator

import numpy as np

from dynsys.quality.level_shift import level_shift
from dynsys.quiet import warn
from dynsys.recording import Recording
from dynsys.series import Floats
from lagwise.diagnosis import Diagnosis
from lagwise.forecasting.accuracy import COMMITTEE, Accuracy

FEW_POINTS = 40
MANY_ZEROS = 0.3
NO_SKILL = 0.9  # of the standard deviation: an error this large is about that of the mean
FAR_HORIZON = 2  # that horizon assumes 1% noise at least; on cleaner data, forecasts outlast it
CLEAR_LOSS = 1.2


class ForecastWarning(UserWarning):
    """Something about the series limits the forecast."""


def issue(sentences: Iterable[str]) -> None:
    warn(sentences, ForecastWarning)


def about_fit(accuracy: Accuracy, ran_out_of_time: bool) -> Iterator[str]:
    if ran_out_of_time:
        yield "The time limit ended the search early, so another run may differ."
    ours, naive = (accuracy.scores[name]["MAE"] for name in (COMMITTEE, accuracy.best_naive))
    if not accuracy.rule and ours > CLEAR_LOSS * naive + 1e-9 * accuracy.deviation:
        yield (
            f"On the held-out data the forecast did worse than repeating the {accuracy.best_naive}"
            f". It was chosen on the values before those {accuracy.points:,}, so either they were "
            "unlucky for it, or the series has changed: then fit on the later part alone."
        )


def about_seasons(seasons: Iterable[float], samples: int) -> Iterator[str]:
    for season in seasons:
        if samples < 2 * round(season):
            yield (
                f"The series holds less than two seasons of {season:g} steps, too few to learn "
                f"their shape, so the forecast may miss it. Pass at least {2 * round(season):,} "
                f"values, or a season of at most {samples // 2:,} steps."
            )


def about_horizon(
    horizon: int, calibrated: int, accuracy: Accuracy, diagnosis: Diagnosis | None
) -> Iterator[str]:
    lost = np.flatnonzero(accuracy.by_step[COMMITTEE] > NO_SKILL * accuracy.deviation)
    limit = diagnosis.horizon if diagnosis and diagnosis.verdict == "chaotic" else None
    if limit and (horizon > FAR_HORIZON * limit or len(lost)):
        reach = lost[0] if len(lost) else round(FAR_HORIZON * limit)
        yield (
            f"The series is chaotic. Past about step {max(reach, 1)} of {horizon}, the forecast "
            "shows what the series may look like, not what it will do: go by the intervals."
        )
    elif horizon > calibrated:
        yield (
            f"The held-out data test the forecast for {calibrated} of its {horizon} steps. Past "
            "that, its accuracy is unknown and its intervals are extrapolated."
        )


def about_channels(history: Recording) -> Iterator[str]:
    for label, values in zip(history.labels, history.values.T, strict=True):
        for sentence in _about_series(values):
            yield f"Channel {label!r}: {sentence}" if history.channels > 1 else sentence


def _about_series(series: Floats) -> Iterator[str]:
    known = np.flatnonzero(~np.isnan(series))
    y = series[known]
    if gaps := len(series) - len(y):
        yield f"{gaps:,} values are missing (NaN). Training skips them and forecasts bridge them."
    if len(y) < FEW_POINTS:
        yield (
            f"The series is short: {len(y)} points can show a level and a trend, and little more. "
            "The accuracy and the intervals rest on a handful of errors."
        )
    if (zeros := np.mean(y == 0)) > MANY_ZEROS:
        yield (
            f"{zeros:.0%} of the values are zeros. The forecast gives a level, and cannot say "
            "which steps will be zero."
        )
    if (shift := level_shift(y)) is not None:
        yield (
            f"The level shifts near position {known[shift]}. Another shift cannot be foreseen; if "
            "the earlier part no longer applies, fit on the later part alone."
        )
