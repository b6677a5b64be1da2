"""Several forecasters with one voice."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Self

import numpy as np
from sklearn.base import clone

from dynsys.checks import as_choice, as_count, as_numbers
from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.base import Forecaster, Joint, check_range, require_length
from nets.ensemble import weights as weighting

FIXED_METHODS = ("mean", "median", "trimmed", "consensus")
METHODS = (*FIXED_METHODS, "optimal", "constrained", "variance")
MIN_HELD_OUT = 4


@dataclass(repr=False, eq=False)
class Committee(Joint):
    """Combine the forecasts of several models. Each runs its own closed loop.

        y(t) = sum of w_i y_i(t),    or their weighted median or trimmed mean
        consensus: w_i (sum of w_j exp(-d_ij^2 / 0.6^2))^4 in place of w_i
        optimal:   w proportional to C^-1 1,  where C_ij = mean(e_i e_j)
        variance:  w_i proportional to 1 / (mean(p_i) + var(p_i)^alpha)

    e_i is member i's held-out error, and p_i its size relative to the actual value. d_ij is the
    greatest distance so far between two members' forecasts, in standard deviations of the series.

    Parameters
    ----------
    members : list of forecasters
        Copies of them are fitted.
    method : str
        "mean"; "median", which ignores a member that goes astray; "trimmed", the mean of the
        middle half, which does both; "consensus", the same until members part ways, and then that
        of the largest party; "optimal", Bishop's weights of least squared error;
        "constrained", the same but never negative; or "variance", Paggi's weights, which fall with
        the mean and the variance of a member's relative error.
    weights : list of float, optional
        The members' weights under the first four methods; equal by default.
    horizon : int
        Learned weights come from forecasts this many steps long.
    validation_fraction : float
        They are learned on this last share of the series, from members fitted before it. The
        members are then refitted on all of it.
    alpha : float
        The power of the variance in Paggi's weights.

    Attributes
    ----------
    members_ : list of forecasters
        The fitted copies.
    weights_ : array
        The weight of each. They sum to 1.

    Notes
    -----
    Far ahead in chaos the members drift out of step, and their mean flattens: it has a low error,
    but is no orbit of the system. "consensus" stays on one for longer. On few held-out values
    "optimal" overfits, with large weights of both signs.

    References
    ----------
    Bishop (1995), Neural Networks for Pattern Recognition, Oxford University Press.
    Paggi (2013), Master's thesis, Universidad de la República.
    """

    _stored_as = "nets.Committee"

    members: Sequence[Forecaster]
    method: str = "mean"
    _: KW_ONLY
    weights: Sequence[float] | None = None
    horizon: int = 1
    validation_fraction: float = 0.2
    alpha: float = 0.5

    def _fit(self, history: Recording) -> None:
        as_choice(self.method, "method", METHODS)
        if not len(self.members) or not all(isinstance(m, Forecaster) for m in self.members):
            raise ValueError("members must be a list of forecasters, such as [MLP(), TDNN()].")
        is_learned = self.method not in FIXED_METHODS
        if is_learned and self.weights is not None:
            raise ValueError(f'method="{self.method}" learns its weights. Leave weights out.')
        weights = self._learned_weights(history) if is_learned else self._given_weights()
        self._set_members(self._fitted_members(history), weights)

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        return self._combine(self._by_member(history, origins, horizon).swapaxes(0, 1))

    def _predict_with_spread(
        self, history: Recording, origins: Integers, horizon: int
    ) -> tuple[Floats, Floats]:
        """The forecasts, and the members' mean distance from them."""
        each = self._by_trial(self._by_member, history, origins, horizon).swapaxes(0, 1)
        forecast = self._combine(each)
        return forecast, np.average(np.abs(each - forecast), axis=0, weights=np.abs(self.weights_))

    def _by_member(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        """The forecasts by origin, member and step."""
        return np.stack([m._predict(history, origins, horizon) for m in self.members_], axis=1)

    def _combine(self, each: Floats) -> Floats:
        if self.method == "median":
            return weighting.weighted_median(each, self.weights_)
        if self.method == "consensus":
            deviations = np.nanstd(self.training_.values, axis=0)
            return weighting.consensus(each, self.weights_, deviations + (deviations == 0))
        if self.method == "trimmed":
            return weighting.trimmed_mean(each, self.weights_)
        return (self.weights_.reshape(-1, *[1] * (each.ndim - 1)) * each).sum(axis=0)

    def _adopt(self, fitted: Sequence[Forecaster], history: Recording) -> Self:
        """Become fitted, with members that someone else has already fitted on `history`."""
        self._set_members(fitted, self._given_weights())
        return self._remember(history)

    def _set_members(self, fitted: Sequence[Forecaster], weights: Floats) -> None:
        self.members_, self.weights_ = list(fitted), weights
        self.warmup_ = max(member.warmup_ for member in fitted)

    def _reads_drivers(self) -> bool:
        return any(member._reads_drivers() for member in self.members)

    def _reads_the_clock(self) -> bool:
        return any(member._needs_a_start() for member in self.members_)

    def _fitted_members(self, history: Recording) -> list[Forecaster]:
        return [clone(member)._learn(history) for member in self.members]

    def _given_weights(self) -> Floats:
        count = len(self.members)
        weights = np.ones(count) if self.weights is None else as_numbers(self.weights, "weights")
        if weights.shape != (count,) or not (weights >= 0).all() or not weights.any():
            raise ValueError(f"weights must be {count} numbers, one a member, none negative.")
        return weights / weights.sum()

    def _learned_weights(self, history: Recording) -> Floats:
        check_range(self.validation_fraction, "validation_fraction", 0, 1)
        horizon = as_count(self.horizon, "horizon")
        held_out = max(int(self.validation_fraction * len(history)), MIN_HELD_OUT + horizon - 1)
        require_length(self, history, held_out + MIN_HELD_OUT)
        split = history.split_before(held_out) if history.trials is not None else -held_out
        origins = np.arange(len(history) - horizon + 1)[split % len(history) :]
        members = self._fitted_members(history[: origins[0]])
        origins = origins[history.depths[origins] >= max(member.warmup_ for member in members)]
        unit = np.nanstd(history.y, axis=0) if history.channels > 1 else 1.0
        actual = history.following(origins, horizon) / unit
        if not (known := ~np.isnan(actual)).any():
            raise ValueError("The end of the series is one gap. Raise validation_fraction.")
        each = [member._predict(history, origins, horizon) / unit for member in members]
        errors = np.column_stack([(forecast - actual)[known] for forecast in each])
        if self.method == "variance":
            return weighting.error_variance_weights(errors, actual[known], self.alpha)
        if self.method == "optimal":
            return weighting.optimal_weights(errors)
        return weighting.constrained_weights(errors)
