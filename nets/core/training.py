"""The one training schedule: one step first, then longer rollouts, with early stopping."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from dynsys.series import Floats
from nets.core.descent import descend
from nets.core.marquardt import levenberg_marquardt
from nets.core.patterns import Patterns

MAX_LM_WEIGHTS = 1500  # a step costs weights^2 a pattern; past this Adam gets further in the time
DEFAULTS = {"lm": (100, 0.0), "adam": (500, 0.01), "momentum": (500, 0.05)}  # max_iter and rate
PATIENCE = 0.2  # training stops after this share of `max_iter` with no gain on the later block
MIN_PATIENCE = 10
MIN_STEPS = 4  # that a stage takes, whatever they cost
MIN_VALIDATION = 20  # fewer patterns cannot tell when to stop
ROLLOUT_GROWTH = 4  # a long rollout from poor weights has a rugged error, so it grows in stages


@dataclass
class Trainer:
    """Trains `theta`. `decay` holds each weight's regularisation, and may be learned too."""

    method: str
    max_iter: int
    learning_rate: float
    momentum: float
    decay: Floats
    learn_decay: bool
    rng: np.random.Generator
    max_work: float = np.inf
    iterations: int = 0
    work: float = 0.0

    def train(
        self,
        patterns_for: Callable[[int], Patterns],
        theta: Floats,
        horizons: list[int],
        validation_fraction: float,
    ) -> Floats:
        """Train for each horizon in turn, stopping early; then take in the held-out block too."""
        for stage, horizon in enumerate(horizons):
            patterns = patterns_for(horizon)
            self._until = self.work + (self.max_work - self.work) / (len(horizons) - stage)
            budget = max(self.max_iter // (2 * len(horizons) - 2), 1) if stage else self.max_iter
            count = len(patterns.unrolled)
            held_out = int(validation_fraction * count)
            if held_out < MIN_VALIDATION:
                *_, theta = theta, *self._steps(patterns, theta, budget)
                continue
            early, late = map(patterns.take, np.split(np.arange(count), [count - held_out]))
            theta, used = self._run_while_it_helps(early, late, theta, budget)
            if horizon == horizons[-1]:
                polish = max(round(validation_fraction * used), 3)
                *_, theta = theta, *self._steps(patterns, theta, polish)
        return theta

    def _run_while_it_helps(
        self, early: Patterns, late: Patterns, theta: Floats, budget: int
    ) -> tuple[Floats, int]:
        best, best_error, best_step = theta, late.squared_error(theta), 0
        for step, weights in enumerate(self._steps(early, theta, budget), start=1):
            if (error := late.squared_error(weights)) < best_error:
                best, best_error, best_step = weights, error, step
            elif step - best_step >= max(PATIENCE * self.max_iter, MIN_PATIENCE):
                break
        return best, best_step

    def _steps(self, patterns: Patterns, theta: Floats, budget: int) -> Iterator[Floats]:
        if self.method == "lm":
            steps = levenberg_marquardt(patterns, theta, self.decay, self.learn_decay)
        else:
            # The rate falls to zero along a cosine. A short run only polishes, so it starts lower.
            rate = self.learning_rate * min(budget / self.max_iter, 1)
            rates = rate * np.cos(np.linspace(0, np.pi / 2, budget, endpoint=False)) ** 2
            momentum = None if self.method == "adam" else self.momentum
            steps = descend(patterns, theta, self.decay, rates, momentum, self.rng)
        work = _work_of_a_step(patterns, self.method)
        affordable = max((self._until - self.work) / work, MIN_STEPS)
        for weights in islice(steps, int(min(budget, affordable))):
            self.iterations += 1
            self.work += work
            yield weights


def rollout_stages(first: int, last: int) -> list[int]:
    """The horizons to train for, from the network's own outputs up to the full rollout."""
    stages = [last]
    while stages[0] > first:
        stages.insert(0, max(round(stages[0] / ROLLOUT_GROWTH), first))
    return stages


def _work_of_a_step(patterns: Patterns, method: str) -> float:
    """What a step costs, counted from its arithmetic, in about the seconds of a slow core."""
    unrolled, weights = patterns.unrolled, len(patterns.unrolled.graph.groups)
    edges = len(unrolled) * int((unrolled.needed @ np.diff(unrolled.graph.edges.first)).sum())
    if method != "lm":
        return 2e-6 * len(unrolled) + 5e-10 * edges
    rows = patterns.targets.size
    passes = edges * (1.1e-9 + 0.25e-9 * unrolled.rows)
    return 4e-4 + passes + rows * weights * (3e-9 + 1.6e-11 * weights) + 5e-11 * weights**3
