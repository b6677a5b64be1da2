"""The state space of a diagnosis, and the sample of the recording that it holds."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

import dynsys
from dynsys.checks import as_count, as_dimension
from dynsys.embedding.time_scales import delay_and_theiler
from dynsys.recording import Recording
from dynsys.series import Integers
from dynsys.state_space import QUERIES, StateSpace, delay_space

# A sample of a long recording has this many values, or this many delays if that is more.
SAMPLE_POINTS = 50_000
SAMPLE_DELAYS = 1000
GIVEN = "set by the caller"


class Embedding(NamedTuple):
    """`sample` holds the `channels` that `space` reads, at `rows` of the recording."""

    delay: dynsys.Delay
    dimension: dynsys.EmbeddingDimension
    space: StateSpace
    sample: Recording
    channels: list[int]
    rows: Integers


def embed(
    recording: Recording,
    delay: int | None,
    dimension: int | None,
    theiler: int | None,
    max_lag: int | None,
    max_dimension: int,
) -> Embedding:
    """Choose whatever was not given. With several channels, the curves are the first used one's."""
    lag = _delay(recording, delay, max_lag)
    (sample, rows), channels = sample_rows(recording, lag.value), [0]
    if recording.channels > 1:
        space = dynsys.reconstruct(sample, dimension, delay, theiler)
        channels = [recording.labels.index(label) for label in space.recording.labels]
        sample = sample.take(channels)
        lag = replace(_delay(recording.take(channels), delay, max_lag), value=space.delay)
        theiler = space.theiler
    else:
        _, theiler = delay_and_theiler(recording, lag.value, theiler)

    size = dynsys.embedding_dimension(
        sample.take([0]), lag.value, max_dimension, theiler, max_vectors=QUERIES
    )
    if dimension is not None:
        size = replace(size, value=as_dimension(dimension), reliable=True, reason=GIVEN)
    elif recording.channels > 1:
        reason = "the channels and lags whose neighbours forecast best"
        size = replace(size, value=space.dimension, reliable=True, reason=reason)
    if recording.channels == 1:
        space = delay_space(sample, size.value, lag.value, size.theiler)
    return Embedding(lag, size, space, sample, channels, rows)


def sample_rows(recording: Recording, delay: int) -> tuple[Recording, Integers]:
    """All of a recording, or stretches from a long one's start to its end; and their rows."""
    positions = recording.positions.covering(max(SAMPLE_POINTS, SAMPLE_DELAYS * delay))
    rows = positions.series.astype(np.int64)
    return replace(recording[rows], trials=positions.trials), rows


def _delay(recording: Recording, given: int | None, max_lag: int | None) -> dynsys.Delay:
    found = dynsys.optimal_delay(recording.take([0]), max_lag)
    if given is None:
        return found
    return replace(found, value=as_count(given, "delay"), reliable=True, reason=GIVEN)
