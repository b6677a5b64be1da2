"""`analyze`: run every diagnostic, in the order in which each needs the others."""

from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

import dynsys
from dynsys.checks import MINIMUM_POINTS, as_count
from dynsys.kernels.ahead import CompilingAhead
from dynsys.recording import Recording
from lagwise.diagnosis.embedding import embed
from lagwise.diagnosis.measures import PAIR_VECTORS, measure
from lagwise.diagnosis.result import Diagnosis
from lagwise.diagnosis.screening import screen
from lagwise.diagnosis.study import study
from lagwise.diagnosis.trust import qualify
from lagwise.tables.door import label, observe
from lagwise.version import __version__
from nets.core.blas import single_threaded_blas
from nets.dynamics.fitting import rehearse

MAXIMUM_POINTS = 20_000_000
UNUSED_DRIVERS = (
    "The drivers were not used, so the result is about the series with their effect in it. A "
    "chaotic drive can make a stable system look chaotic."
)


def analyze(
    y: Any,
    dt: float | None = None,
    *,
    fs: float | None = None,
    trials: ArrayLike | str | None = None,
    delay: int | None = None,
    dimension: int | None = None,
    theiler: int | None = None,
    max_lag: int | None = None,
    max_dimension: int = 10,
    radius: float | None = None,
    rate: float | None = None,
    surrogates: int = 39,
    despike: bool = True,
    detrend: bool = True,
    random_state: int | None = 0,
) -> Diagnosis:
    """Say what kind of dynamics made a series, and how far ahead it can be predicted.

    It fits state(t + 1) = f(state(t)) + dynamical noise, seen through measurement noise, with small
    networks for f inside an extended Kalman filter. That model gives the exponents and the noise
    levels, and the evidence from which one fitted rule gives the verdict.

    Parameters
    ----------
    y : array of shape (samples,) or (samples, channels), Series, data frame, Table or path
        Evenly spaced values, 20 or more. NaN marks a gap. Channels are taken as one system.
    dt, fs : float, optional
        The time between samples, or their rate in hertz. Exponents are in nats per unit of time.
        By default the step is that of the file or of a numeric index, or else 1.
    trials : array of shape (samples,) or str, optional
        A label for each sample, or the name of their column. A trial starts where it changes.
    delay, dimension, theiler : int, optional
        The embedding and the Theiler window, in samples. Each is chosen from the data if left out.
    max_lag, max_dimension : int
        How far the delay and the dimension are sought.
    radius, rate : float, optional
        The recurrence radius, or the rate that it should give (2%). The radius is in the units of
        `y`, or in standard deviations if there are several channels.
    surrogates : int
        How many surrogates to test against: 19 or more, or 0 to skip the tests.
    despike, detrend : bool
        Whether to treat lone spikes as gaps, and to subtract a clear trend. Both give a warning.
    random_state : int or None
        Seeds the networks and the surrogates.

    Returns
    -------
    Diagnosis
        Read its `warnings`, then its `verdict`, and quote a number only if it is `reliable`.

    Notes
    -----
    Chaos in many dimensions passes for noise, and chaos too weak to show within the recording for
    a cycle. A variable that hides part of the state gives an unreliable exponent: add a channel.

    References
    ----------
    McCaffrey, Ellner, Gallant and Nychka (1992), Journal of the American Statistical Association
        87, 682.

    Examples
    --------
    >>> diagnosis = analyze(dynsys.systems.henon(500))
    >>> diagnosis.verdict, diagnosis.delay.value, diagnosis.dimension.value
    ('chaotic', 1, 2)
    """
    raw = undriven(observe(y, None, trials, dt, fs, MINIMUM_POINTS))
    dt = raw.axis.dt or 1.0
    if len(raw) > MAXIMUM_POINTS:
        raise ValueError(f"The series has over {MAXIMUM_POINTS:,} points. Pass a part of it.")
    if surrogates != 0:
        as_count(surrogates, "surrogates", 19)
    settings = {
        "version": __version__,
        "delay": delay,
        "dimension": dimension,
        "theiler": theiler,
        "max_lag": max_lag,
        "max_dimension": max_dimension,
        "radius": radius,
        "rate": rate,
        "surrogates": surrogates,
        "despike": despike,
        "detrend": detrend,
        "random_state": random_state,
    }
    with single_threaded_blas(), CompilingAhead(rehearse):
        screened, faults = screen(raw, despike, detrend)
        found = embed(screened, delay, dimension, theiler, max_lag, max_dimension)
        given, kept = raw.take(found.channels[:1]), screened.take(found.channels[:1])
        diagnosis = Diagnosis(
            samples=len(raw),
            dt=dt,
            settings={name: value for name, value in settings.items() if value is not None},
            lags=found.space.lags,
            channels=raw.labels,
            trials=len(raw.stretches),
            delay=found.delay,
            dimension=found.dimension,
            recurrence=dynsys.recurrence_analysis(
                found.space, radius=radius, rate=rate, max_vectors=PAIR_VECTORS
            ),
            stationarity=dynsys.stationarity(kept, found.delay.value),
            season=dynsys.seasonal_period(given.separated()),
            autocorrelation=dynsys.autocorrelation(kept.separated()),
            power_spectrum=dynsys.power_spectrum(kept, dt),
            warnings=screened.notes,
            series=given.series,
            analysed=kept.series,
            **measure(found.space, dt),
            **study(found.sample, found.space, dt, surrogates, random_state),
        )
    name = label(raw, found.channels[0])
    return qualify(diagnosis, faults, found.rows)._labelled(name, raw.axis.fs)


def undriven(recording: Recording) -> Recording:
    """The recording without its drivers, and with a note if it had any."""
    notes = (*recording.notes, UNUSED_DRIVERS) if recording.drivers.size else recording.notes
    return replace(recording, drivers=recording.drivers[:, :0], driver_names=None, notes=notes)
