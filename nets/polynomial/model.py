"""A polynomial map of past values, fitted by least squares."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from math import comb
from typing import Self

import numpy as np

from dynsys.checks import as_count
from dynsys.recording import Recording
from dynsys.series import Floats, Integers, carried_forward, thinned
from nets.base import Joint, check_range, require_length
from nets.inputs.lags import (
    ChannelLags,
    DriverLags,
    apart,
    as_channel_lags,
    as_driver_lags,
    complete_patterns,
    flattened,
    require_patterns,
)
from nets.inputs.scaling import Scaler, correlation_time
from nets.polynomial.monomials import PolynomialMap, Terms, ridge_fits

WINDOWS = (1, 2, 3, 4, 6, 8, 12)  # lags of each channel
PATIENCE = 2  # inputs that are added without a gain, before a window stops growing
RIDGES = (1e-26, 1e-20, 1e-15, 1e-11, 1e-8, 1e-5, 1e-3)
USUAL_TERMS, MAX_TERMS = 1000, 5000  # the most that it chooses by itself, and that it accepts
MAX_DEGREE = 16
PATTERNS_PER_TERM = (3, 4, 10)  # at least; to compare settings; and for the final fit
MIN_PATTERNS = 3
HELD_OUT_SHARE = 0.2
ORIGINS, MAX_STEPS = 64, 40  # of the forecasts that compare settings
MIN_GAIN = 0.05  # in the logarithm of the error; less is chance, and the simpler map stays

Inputs = tuple[Integers, Integers]  # the column and the lag of each


@dataclass(repr=False, eq=False)
class Polynomial(Joint):
    """A polynomial map of past values: nonlinear vector autoregression.

        y(t) = sum over k of c_k m_k(u(t)),    u(t) = (y(t - lag) for lag in lags)

    The m_k are all the monomials up to a degree, and each channel has its own c. They are found by
    a QR factorisation, so a smooth rule is learned almost to rounding error. Settings left out are
    chosen by closed-loop forecasts of the last fifth of the series.

    Parameters
    ----------
    lags : int, list of int, or dict, optional
        How many past values of each channel to read, or which; 1 is the latest. A dict gives
        channels, by name or position, their own, and leaves the others unread.
    degree : int, optional
        The highest total power. By default it is chosen, with up to 1,000 terms.
    regularisation : float, optional
        The ridge on each term, as a share of that term's sum of squares.
    driver_lags : int, list of int, or dict
        How many rows of each driver to read, or which; 0 is the row being forecast. A dict gives
        columns of `X`, by position, their own.

    Attributes
    ----------
    lags_ : list of int
        The lags at which any channel is read.
    degree_ : int
        The degree in use.
    regularisation_ : float
        The ridge in use.

    Notes
    -----
    It excels on the whole state of a smooth system, measured with little noise. It is poor on a
    stiff or piecewise rule, and wild away from the states that it has seen, so its forecasts are
    held near their range. The terms grow as inputs^degree, which limits it to few inputs.

    References
    ----------
    Gauthier, Bollt, Griffith and Barbosa (2021), Nature Communications 12, 5564.

    Examples
    --------
    >>> from dynsys.systems import henon
    >>> y = henon(520)
    >>> model = Polynomial().fit(y[:500])
    >>> model.lags_, model.degree_, bool(np.allclose(model.predict(20), y[500:]))
    ([1, 2], 2, True)
    """

    _stored_as = "nets.Polynomial"

    lags: ChannelLags | None = None
    degree: int | None = None
    _: KW_ONLY
    regularisation: float | None = None
    driver_lags: DriverLags = 1

    def _fit(self, history: Recording) -> None:
        if self.degree is not None:
            as_count(self.degree, "degree")
        if self.regularisation is not None:
            check_range(self.regularisation, "regularisation", 0, np.inf)
        ladders = self._ladders(history)
        require_length(self, history, int(ladders[0][0][1].max()) + MIN_PATTERNS)
        self.scaler_ = Scaler.of(history)
        inputs, self.degree_, self.regularisation_ = self._choose(history, ladders)
        fits = self._fits(history, inputs, [self.degree_], [self.regularisation_], final=True)
        self.map_: PolynomialMap = next(fits)[0]
        self.lags_ = sorted(set(inputs[1][inputs[0] < history.channels].tolist()))
        self.warmup_ = int(inputs[1].max())

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        first = int(origins.min()) - self.warmup_
        forecast = self.map_.forecast(self.scaler_.table(history[first:]), origins - first, horizon)
        return history.shaped(self.scaler_.restored(forecast))

    def _settled(self) -> Self:
        """An unfitted copy, with the settings that were chosen."""
        lags = self.lags_ if self.lags is None else self.lags
        return replace(self, lags=lags, degree=self.degree_, regularisation=self.regularisation_)

    def _ladders(self, history: Recording) -> list[list[Inputs]]:
        """For each spacing of the lags, ever longer windows."""
        drivers = as_driver_lags(self.driver_lags, history.drivers.shape[1])
        if self.lags is not None:
            return [[flattened(as_channel_lags(self.lags, history.labels) + drivers)]]
        longest = max(HELD_OUT_SHARE * history.trial_length, 1)
        spacings = {1, max(correlation_time(history.values[:, 0]) // 2 // history.channels**2, 1)}
        windows = [[range(1, n * step + 1, step) for n in WINDOWS] for step in sorted(spacings)]
        return [
            [flattened([w] * history.channels + drivers) for w in ladder if w[-1] <= longest]
            for ladder in windows
        ]

    def _choose(self, history: Recording, ladders: list[list[Inputs]]) -> tuple[Inputs, int, float]:
        ridges = RIDGES if self.regularisation is None else [float(self.regularisation)]
        best, least = (ladders[0][0], self.degree or 1, ridges[-1]), np.inf
        split = history.split_before(max(int(HELD_OUT_SHARE * history.count), 1))
        span = max(int(ladder[-1][1].max()) for ladder in ladders)
        usable = history.is_known & (history.depths[:-1] >= span)
        origins = split + np.flatnonzero(usable[split:])
        if not len(origins):
            return best
        origins, table = origins[thinned(len(origins), ORIGINS)], self.scaler_.table(history)
        steps = min(MAX_STEPS, 10 * correlation_time(history.values[:, 0]))
        truth = history.with_values(table[:, : history.channels]).following(origins, steps)
        truth = np.atleast_3d(truth)
        table = np.pad(np.nan_to_num(carried_forward(table)), ((0, steps), (0, 0)), "edge")
        for ladder in ladders:
            misses, record = 0, np.inf
            for inputs in ladder[ladder is not ladders[0] :]:
                misses += history.channels
                degrees = self._degrees(len(inputs[0]), split)
                try:
                    fits = list(self._fits(history[:split], inputs, degrees, ridges))
                except ValueError:  # too few patterns, and a longer window has fewer still
                    break
                for fitted, degree, ridge in fits:
                    squares = (fitted.forecast(table, origins, steps) - truth) ** 2
                    error = np.log(np.nanmean(squares, axis=1) + 1e-26).mean() / 2
                    if error < record - MIN_GAIN:
                        misses, record = 0, error
                    if error < least - MIN_GAIN:
                        best, least = (inputs, degree, ridge), error
                if misses >= PATIENCE:
                    break
        return best

    def _degrees(self, inputs: int, samples: int) -> list[int]:
        if self.degree is not None:
            return [self.degree]
        most = min(USUAL_TERMS, samples / PATTERNS_PER_TERM[0])
        return [d for d in range(1, MAX_DEGREE + 1) if d == 1 or comb(inputs + d, d) <= most]

    def _fits(
        self,
        history: Recording,
        inputs: Inputs,
        degrees: list[int],
        ridges: Sequence[float],
        final: bool = False,
    ) -> Iterator[tuple[PolynomialMap, int, float]]:
        """The map of each degree, under each ridge. One factorisation serves them all."""
        (columns, lags), channels = inputs, history.channels
        sizes = [comb(len(lags) + degree, degree) for degree in degrees]
        if sizes[-1] > MAX_TERMS:
            raise ValueError(
                f"Degree {degrees[-1]} in {len(lags)} inputs has {sizes[-1]:,} terms, and the "
                f"limit is {MAX_TERMS:,}. Lower the degree, or use fewer lags."
            )
        table = self.scaler_.table(apart(history, int(lags.max())))
        rows = complete_patterns(table, channels, columns, lags)
        require_patterns(rows, MIN_PATTERNS, "fewer lags")
        rows = rows[thinned(len(rows), PATTERNS_PER_TERM[1 + final] * max(sizes[-1], USUAL_TERMS))]
        terms = Terms.of(len(lags), degrees[-1])
        design = terms.at(table[rows[:, None] - lags, columns])
        ends = np.nanmin(table[:, :channels], axis=0), np.nanmax(table[:, :channels], axis=0)
        found = ridge_fits(design, table[rows, :channels], sizes, ridges)
        for (degree, size), by_ridge in zip(zip(degrees, sizes, strict=True), found, strict=True):
            own = Terms(terms.parents[:size], terms.factors[:size])
            for ridge, coefficients in reversed(list(zip(ridges, by_ridge, strict=True))):
                yield PolynomialMap(columns, lags, *own, coefficients, *ends), degree, ridge
