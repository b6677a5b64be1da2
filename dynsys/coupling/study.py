"""A recording as cross mapping reads it: the states of each effect, and the news in each cause."""

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median_low

import numpy as np
import pandas as pd

from dynsys.checks import as_count
from dynsys.coupling.background import FAINTEST, Periods, anomalies, seasons
from dynsys.coupling.channels import MOST_POINTS, embedded
from dynsys.coupling.shifts import earlier
from dynsys.embedding.time_scales import time_scales
from dynsys.kernels.threads import in_threads
from dynsys.recording import Recording
from dynsys.series import standardise
from dynsys.state_space import StateSpace

FEWEST_DIMENSIONS = 2  # a state and its sequel, between which the cause has acted


@dataclass(frozen=True)
class Study:
    """A standardised recording and the caller's settings. The rest is worked out when needed."""

    whole: Recording
    dimension: int | None
    given_delay: int | None
    given_theiler: int | None
    season: float | None

    @cached_property
    def recording(self) -> Recording:
        """The samples that are read."""
        return self.whole.covering(MOST_POINTS)

    @cached_property
    def spaces(self) -> list[StateSpace]:
        """The states of each channel, with the Theiler window that was given, or none."""
        delay, given = self.delay, as_count(self.given_theiler or 0, "theiler", 0)
        window = self.theiler if self.dimension is None else given

        def space(channel: int) -> StateSpace:
            settings = self.dimension, delay, window, FEWEST_DIMENSIONS
            return replace(embedded(self.recording, channel, *settings), theiler=given)

        return in_threads(space, range(self.whole.channels))

    @cached_property
    def anomalies(self) -> Recording:
        """Each channel without its trend and seasons."""
        return self._all_anomalies.covering(MOST_POINTS)

    @cached_property
    def news(self) -> Recording:
        """The anomalies without their persistence, by rank.

        A slow series has few independent shifts, and a few large values would give the skill for a
        shifted one a long tail. Ranks bring back a season if it sways the spread, so it goes again.
        """
        whole, columns = self._all_anomalies, []
        for channel in range(whole.channels):
            now, before = earlier(whole, channel, np.array([0, self.delay])).T
            persistence = np.nansum(now * before) / max(np.nansum(before**2), 1e-300)
            news = pd.Series(now - persistence * before if persistence > 0 else now)
            columns.append(standardise(news.rank().to_numpy()))
        ranks = whole.with_values(np.column_stack(columns))
        return anomalies(ranks, self._seasons).covering(MOST_POINTS)

    @property
    def delay(self) -> int:
        """Half the usual delay: an effect shows a cause most clearly just after it has acted."""
        if self.given_delay is not None:
            return as_count(self.given_delay, "delay")
        return max(1, median_low(self._time_scales[0]) // 2)

    @property
    def theiler(self) -> int:
        """The window for the test."""
        return max(self._time_scales[1])

    @cached_property
    def _time_scales(self) -> tuple[list[int], list[int]]:
        varied = np.flatnonzero(np.nanstd(self.anomalies.values, axis=0) >= FAINTEST).tolist()
        timed = self.anomalies.take(varied) if varied else self.recording
        return time_scales(timed, self.given_delay, self.given_theiler)

    @cached_property
    def _seasons(self) -> Periods:
        return seasons(self.whole, self.season)

    @cached_property
    def _all_anomalies(self) -> Recording:
        return anomalies(self.whole, self._seasons)
