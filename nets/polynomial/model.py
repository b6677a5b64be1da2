"""A polynomial map of past values, fitted by least squares."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from math import comb
from typing import Self

import numpy as np

from dynsys.checks import as_count
from dynsys.recording import Recording
from dynsys.series import Floats, Integers, thinned
from nets.base import check_range
from nets.core.kernels import LANES
from nets.inputs.lags import ChannelLags, DriverLags, Inputs
from nets.inputs.scaling import Scaler, correlation_time
from nets.lagged import PATIENCE, WINDOWS, Lagged, Validation, longest_window, validation_horizon
from nets.polynomial.monomials import PolynomialMap, monomials, ridge_fits

RIDGES = (1e-3, 1e-5, 1e-8, 1e-11, 1e-15, 1e-20, 1e-26)  # a tie goes to the first
USUAL_TERMS, MAX_TERMS = 1000, 5000  # the most that it chooses by itself, and that it accepts
MAX_DEGREE = 16
PATTERNS_PER_TERM = (3, 4, 10)  # at least; to compare settings; and for the final fit
HELD_OUT_SHARE = 0.2
MIN_GAIN = 0.1  # a share of the score; less is chance, and the simpler map stays


@dataclass(repr=False, eq=False)
class Polynomial(Lagged):
    """A polynomial map of past values: nonlinear vector autoregression.

        y(t) = sum over k of c_k m_k(u(t)),    u(t) = (y(t - lag) for lag in lags)

    The m_k are all the monomials up to a degree, and each channel has its own c. They are found by
    a QR factorisation, so a smooth rule is learned almost to rounding error. Settings left out are
    chosen by closed-loop forecasts of the last fifth of the series.

    Parameters
    ----------
    degree : int, optional
        The highest total power. By default it is chosen, with up to 1,000 terms.
    regularisation : float, optional
        The ridge on each term, as a share of that term's sum of squares.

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
        self.scaler_ = Scaler.of(history)
        inputs, self.degree_, self.regularisation_ = self._choose(history)
        fits = self._fits(history, inputs, [self.degree_], [self.regularisation_], final=True)
        self.map_: PolynomialMap = next(fits)[0]
        self.lags_ = sorted(set(inputs.lags[inputs.columns < history.channels].tolist()))
        self.warmup_ = inputs.reach

    def _iterate(self, table: Floats, origins: Integers, horizon: int) -> Floats:
        return self.map_.forecast(table, origins, horizon)

    def _settled(self) -> Self:
        """An unfitted copy, with the settings that were chosen."""
        lags = self.lags_ if self.lags is None else self.lags
        return replace(self, lags=lags, degree=self.degree_, regularisation=self.regularisation_)

    def _ladders(self, history: Recording) -> list[list[Inputs]]:
        """For each spacing of the lags, ever longer windows."""
        if self.lags is not None:
            return [[self._inputs(history, self.lags)]]
        longest = longest_window(history)
        spacings = {1, max(correlation_time(history.series) // 2 // history.channels**2, 1)}
        windows = [[range(1, n * step + 1, step) for n in WINDOWS] for step in sorted(spacings)]
        return [[self._inputs(history, w) for w in each if w[-1] <= longest] for each in windows]

    def _choose(self, history: Recording) -> tuple[Inputs, int, float]:
        ridges = RIDGES if self.regularisation is None else [float(self.regularisation)]
        ladders = self._ladders(history)
        best, least = (ladders[0][0], self.degree or 1, ridges[0]), np.inf
        split = history.split_before(max(int(HELD_OUT_SHARE * history.count), 1))
        span = max(ladder[-1].reach for ladder in ladders)
        origins = split + np.flatnonzero((history.is_known & (history.depths[:-1] >= span))[split:])
        if not len(origins):
            return best
        origins, steps = origins[thinned(len(origins), LANES)], validation_horizon(history.series)
        validation = Validation.of(history, self.scaler_.table(history), origins, steps)
        for ladder in ladders:
            misses, record = 0, np.inf
            for inputs in ladder[ladder is not ladders[0] :]:
                misses += history.channels
                degrees = self._degrees(len(inputs.lags), split)
                try:
                    fits = list(self._fits(history[:split], inputs, degrees, ridges))
                except ValueError:  # too few patterns, and a longer window has fewer still
                    break
                for fitted, degree, ridge in fits:
                    if (score := validation.score(fitted.forecast)) < (1 - MIN_GAIN) * record:
                        misses, record = 0, score
                    if score < (1 - MIN_GAIN) * least:
                        best, least = (inputs, degree, ridge), score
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
        table, rows = self._patterns(history, inputs, steps=1)
        rows = rows[thinned(len(rows), PATTERNS_PER_TERM[1 + final] * max(sizes[-1], USUAL_TERMS))]
        parents, factors, design = monomials(table[rows[:, None] - lags, columns], degrees[-1])
        ends = np.nanmin(table[:, :channels], axis=0), np.nanmax(table[:, :channels], axis=0)
        found = ridge_fits(design, table[rows, :channels], sizes, ridges)
        for degree, size, by_ridge in zip(degrees, sizes, found, strict=True):
            wiring = columns, lags, parents[:size], factors[:size]
            for ridge, coefficients in zip(ridges, by_ridge, strict=True):
                yield PolynomialMap(*wiring, coefficients, *ends), degree, ridge
