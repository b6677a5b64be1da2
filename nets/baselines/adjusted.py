"""Baselines that forecast the seasonally adjusted series, and put the season back."""

from abc import abstractmethod
from dataclasses import dataclass

from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.base import Univariate, as_season
from nets.transforms.deseasonalise import Deseasonalise, has_two_seasons
from nets.transforms.transformed import through


@dataclass(repr=False, eq=False)
class SeasonallyAdjusted(Univariate):
    """Divide by fixed seasonal factors, or subtract them unless the series is positive.

    Parameters
    ----------
    season : float, optional
        The steps in a cycle. It is used if the series holds two cycles.

    Attributes
    ----------
    adjustment_ : fitted Deseasonalise, or None
        None without a season, or with less than two cycles to learn it from.
    """

    season: float | None = None

    def _fit_adjusted(self, history: Recording) -> None:
        """Learn from the adjusted series, if there is anything to learn."""

    @abstractmethod
    def _forecast_adjusted(self, history: Recording, origins: Integers, horizon: int) -> Floats: ...

    def _adjustment(self, history: Recording, season: float) -> Deseasonalise | None:
        return Deseasonalise(season)._learn(history)

    def _fit(self, history: Recording) -> None:
        season, self.adjustment_, self.warmup_ = as_season(self.season), None, 1
        if season and has_two_seasons(history, season):
            self.adjustment_ = self._adjustment(history, season)
        self._fit_adjusted(self._adjusted(history))

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        transforms = [self.adjustment_] if self.adjustment_ else []
        return through(transforms, self._forecast_adjusted, history, origins, horizon)

    def _reads_the_clock(self) -> bool:
        return self.adjustment_ is not None

    def _adjusted(self, history: Recording) -> Recording:
        adjustment = self.adjustment_
        return history.with_values(adjustment._apply(history)) if adjustment else history
