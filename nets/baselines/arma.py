"""Stationary ARMA models with a regression, through statsmodels, and the search for their order."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from dynsys.quiet import silenced
from dynsys.series import EXACT, Floats, Integers

# (p, q, P, Q, constant): the ordinary and the seasonal terms, and 1 if there is a constant.
Terms = tuple[int, ...]

MIN_ROOT = 1.01  # a root closer to the unit circle marks a fit that has gone astray
MAX_FITS = 30
_FIRST_TERMS = [(0, 0, 0, 0), (1, 0, 1, 0), (0, 1, 0, 1), (2, 2, 0, 1)]
_MOVES = np.vstack([np.eye(5, dtype=np.int64), [1, 1, 0, 0, 0], [1, -1, 0, 0, 0], [0, 0, 1, -1, 0]])


@dataclass(frozen=True)
class Arma:
    """w(t) = constant + slopes . x(t) + u(t), where u is a seasonal ARMA process."""

    _stored_as = "nets.Arma"

    terms: Terms
    season: int
    constant: float
    slopes: Floats
    coefficients: Floats  # in statsmodels' order: AR, MA, seasonal AR, seasonal MA
    aicc: float

    def forecast(self, w: Floats, x: Floats, origins: Integers, horizon: int) -> Floats:
        """One pass of the Kalman filter gives the state at every origin."""
        regression = self.constant + x @ self.slopes
        forecast = regression[origins[:, None] + np.arange(horizon)]
        if not len(self.coefficients):
            return forecast
        with quiet_statsmodels():
            model = _model(w - regression[: len(w)], None, self.terms, self.season, False)
            model.update(np.append(self.coefficients, 1.0))
            model.ssm.set_conserve_memory(memory_no_predicted_cov=True, memory_no_filtered=True)
            state = model.ssm.filter().predicted_state[:, origins]
        for step in range(horizon):
            forecast[:, step] += state[0]
            state = model["transition"] @ state
        return forecast


@contextmanager
def quiet_statsmodels() -> Iterator[None]:
    """statsmodels warns of every poor start and slow fit; the criterion judges those here."""
    import statsmodels.tools.sm_exceptions  # noqa: F401  # first, as it turns its warnings on

    with silenced(), np.errstate(all="ignore"):
        yield


def best_arma(w: Floats, x: Floats, season: int, least: Terms, most: Terms) -> Arma:
    """Step from the best model so far to its neighbours, by AICc (Hyndman and Khandakar, 2008)."""
    fits: dict[Terms, Arma | None] = {}

    def best_with(candidate: Any) -> Arma | None:
        terms = tuple(np.clip(candidate, least, most).tolist())
        if terms not in fits and len(fits) < MAX_FITS:
            fits[terms] = _fit(w, x, terms, season, is_forced=terms == least)
        return min(filter(None, fits.values()), key=lambda fit: fit.aicc, default=None)

    best = [best_with(terms) for terms in [least, *((*t, 1) for t in _FIRST_TERMS)]][-1]
    if best is None:
        raise ValueError("ARIMA cannot be fitted with this order. Lower it, or leave it out.")
    while True:
        steps = (best_with(best.terms + move) for move in np.vstack([-_MOVES, _MOVES]))
        if (better := next((fit for fit in steps if fit is not best), None)) is None:
            return best
        best = better


def _fit(w: Floats, x: Floats, terms: Terms, season: int, is_forced: bool) -> Arma | None:
    """The maximum-likelihood fit; None if it fails, or is unsound and was not asked for."""
    known, has_constant = ~np.isnan(w), terms[-1]
    design = np.column_stack([np.ones((len(w), has_constant)), x])
    count, size = known.sum(), sum(terms) + x.shape[1] + 1
    if count <= size + 1 and not is_forced:
        return None
    weights = np.linalg.lstsq(design[known], w[known], rcond=None)[0]
    variance = np.mean((w[known] - design[known] @ weights) ** 2) + EXACT**2  # exact fits tie
    deviance, coefficients = count * (np.log(2 * np.pi * variance) + 1), np.zeros(sum(terms[:4]))
    if len(coefficients) and variance > 2 * EXACT**2:
        with quiet_statsmodels():
            model = _model(w, design if design.size else None, terms, season, True)
            try:
                fitted = model.fit(_start(model, weights), disp=False, return_params=True)
                deviance = -2 * model.loglike(fitted)
            except np.linalg.LinAlgError:
                return None
        weights, coefficients = np.split(fitted, [len(weights)])
        if not np.isfinite(deviance) or not (is_forced or _is_sound(coefficients, terms)):
            return None
    aicc = float(deviance + 2 * size * count / max(count - size - 1, 1e-9))
    constant = float(weights[:has_constant].sum())
    return Arma(terms, season, constant, weights[has_constant:], coefficients, aicc)


def _model(w: Floats, design: Floats | None, terms: Terms, season: int, fitting: bool) -> Any:
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    p, q, seasonal_p, seasonal_q, _ = terms
    seasonal = (seasonal_p, 0, seasonal_q, season if seasonal_p + seasonal_q else 0)
    return SARIMAX(w, design, (p, 0, q), seasonal, concentrate_scale=fitting)


def _start(model: Any, weights: Floats) -> Floats:
    try:
        return model.start_params
    except (ValueError, IndexError):  # its regressions need more values than the likelihood does
        return np.append(weights, np.zeros(len(model.param_names) - len(weights)))


def _is_sound(coefficients: Floats, terms: Terms) -> bool:
    polynomials = np.split(coefficients, np.cumsum(terms[:3]))
    return all(
        np.abs(np.roots(np.append(1.0, sign * polynomial))).max(initial=0) < 1 / MIN_ROOT
        for sign, polynomial in zip((-1, 1, -1, 1), polynomials, strict=True)
    )
