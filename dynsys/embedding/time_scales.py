"""The delay and the Theiler window of a recording with channels and trials."""

from statistics import median_low

from dynsys.checks import as_count
from dynsys.embedding.delay import optimal_delay
from dynsys.embedding.theiler import theiler_window
from dynsys.recording import Recording


def time_scales(
    recording: Recording, delay: int | None, theiler: int | None
) -> tuple[list[int], list[int]]:
    """Each channel's delay and Theiler window, read within trials, unless they were given."""
    channels = [recording.take([channel]) for channel in range(recording.channels)]
    delay = None if delay is None else as_count(delay, "delay")
    theiler = None if theiler is None else as_count(theiler, "theiler", 0)
    delays = [delay or optimal_delay(channel).value for channel in channels]
    return delays, [theiler_window(one) if theiler is None else theiler for one in channels]


def delay_and_theiler(
    recording: Recording, delay: int | None, theiler: int | None
) -> tuple[int, int]:
    """Check the settings that were given. The others suit the middle and the slowest channel."""
    delays, windows = time_scales(recording, delay, theiler)
    return median_low(delays), max(windows)
