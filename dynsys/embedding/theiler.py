"""The Theiler window: how far apart in time two states must be to count as neighbours."""

from dynsys.door import Samples, as_channel
from dynsys.embedding.delay import FEWEST_DELAYS
from dynsys.linear.autocorrelation import DECORRELATED, correlations, first_below

# After three decorrelation times an exponential memory is down to 5%.
DECORRELATIONS = 3


def theiler_window(x: Samples) -> int:
    """The Theiler window: w = 3 k, where the autocorrelation first falls to 1/e at lag k.

    States this close in time, or closer, are never neighbours.

    Parameters
    ----------
    x : array of shape (samples,)
        The series. NaN marks a gap.

    Returns
    -------
    int
        In samples, and a twentieth of the series at most.

    Notes
    -----
    It is too short for a memory with a long tail. Dimensions then come out low.

    References
    ----------
    Theiler (1986), Physical Review A 34, 2427.
    """
    recording = as_channel(x)
    series = recording.separated().series
    time = first_below(correlations(series), DECORRELATED) or len(series)
    return max(1, min(DECORRELATIONS * time, len(series) // FEWEST_DELAYS, recording.trial_length))
