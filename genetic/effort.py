"""How much a search may do. It is counted in work, not time, so that results repeat."""

from dataclasses import dataclass

import numpy as np

from dynsys.series import as_choice

REFERENCE_LENGTH = 1000
MAX_GROWTH = 3.0  # a longer series gets more work, up to this factor


@dataclass(frozen=True)
class Effort:
    """`work` is for a series of 1,000 points, in the units of `nets.Network.work_`."""

    work: float
    population: int
    finalists: int
    max_weights: int
    max_patterns: int

    def budget(self, samples: int) -> float:
        ratio = samples / REFERENCE_LENGTH
        return self.work * min(ratio, np.sqrt(ratio), MAX_GROWTH)


EFFORTS = {
    "quick": Effort(work=9, population=12, finalists=6, max_weights=250, max_patterns=3000),
    "standard": Effort(work=70, population=24, finalists=12, max_weights=450, max_patterns=6000),
    "thorough": Effort(work=850, population=48, finalists=24, max_weights=900, max_patterns=20_000),
}


def as_effort(effort: str | Effort) -> Effort:
    return effort if isinstance(effort, Effort) else EFFORTS[as_choice(effort, "effort", EFFORTS)]
