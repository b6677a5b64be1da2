"""The delay and the Theiler window of a recording with channels and trials."""

from statistics import median_low

from dynsys.checks import as_count
from dynsys.embedding.delay import optimal_delay
from dynsys.embedding.theiler import theiler_window
from dynsys.recording import Recording

# A trial holds this many delays at least: three coordinates and their sequel take half of it.
DELAYS_PER_TRIAL = 6


def time_scales(
    recording: Recording, delay: int | None, theiler: int | None
) -> tuple[list[int], list[int]]:
    """Each channel's delay and Theiler window, read within trials, unless they were given."""
    channels = [Recording.of(channel) for channel in recording.separated().values.T]
    length = recording.trial_length
    longest = length if recording.trials is None else max(1, length // DELAYS_PER_TRIAL)
    return (
        [min(optimal_delay(channel).value, longest) for channel in channels]
        if delay is None
        else [as_count(delay, "delay")] * len(channels),
        [min(theiler_window(channel), length) for channel in channels]
        if theiler is None
        else [as_count(theiler, "theiler", 0)] * len(channels),
    )


def delay_and_theiler(
    recording: Recording, delay: int | None, theiler: int | None
) -> tuple[int, int]:
    """Check the settings that were given. The others suit the middle and the slowest channel."""
    delays, windows = time_scales(recording, delay, theiler)
    return median_low(delays), max(windows)
