"""Forecasts that start from the filtered state of a learned rule."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from dynsys.checks import as_count, as_positive
from dynsys.recording import Recording
from dynsys.result import Axes, axes
from dynsys.series import Floats, Integers
from nets.base import require_length
from nets.core.encoding import Encoding
from nets.core.graph import ONE, Group, Tap, Wiring
from nets.core.training import MIN_STEPS
from nets.dynamics.fitting import FILTERED, FIRST_DECAY, ITERATIONS, NOISE_AFTER, Innovations
from nets.dynamics.kalman import run_filter, simulate
from nets.dynamics.onnx import continued, filtered_state
from nets.dynamics.rule import Rule, first_weights, weight_groups, wire
from nets.dynamics.sampling import CHAINS, REACH, ages, step_means
from nets.inputs.lags import require_patterns
from nets.inputs.scaling import Scaler
from nets.networks.drawing import draw_network
from nets.onnx.exportable import Exportable
from nets.onnx.tensor import Tensor
from nets.onnx.window import Window

MIN_PATTERNS = 4
SETTLING = 30  # steps that the filter runs before a forecast, beside three times its lags
BOUND_MARGIN = 0.25  # how far, as a share of the range seen, a forecast may leave it
ORIGINS = 1000  # that are filtered at a time


@dataclass(repr=False, eq=False)
class FilteredNetwork(Exportable):
    """A network that forecasts from a filtered state, and not from the noisy values themselves.

        x(t) = f(x(t - 1), ..., x(t - lags)) + dynamical noise
        y(t) = x(t) + measurement noise

    f is a tanh network. An extended Kalman filter estimates x from all the recent y, and f is
    iterated from there. Training minimises the filter's own one-step errors, so noise on the inputs
    does not flatten f. The sizes of the two noises are learned with it.

    Parameters
    ----------
    lags : int
        The past steps that f reads, of each channel. Two or three cycles' worth serve well.
    hidden : tuple of int
        The units of one or two hidden layers. Both feed the output.
    step : int
        The samples in a step of f, which then works on their means. It suits a flow with more than
        about 20 samples a cycle. A spline spreads the forecast over the samples again.
    max_iter : int
        Steps of Levenberg-Marquardt.
    max_work : float, optional
        Training also stops at about this `work_`, after a few steps at least.
    max_patterns : int
        Only so many of the latest steps are learned from.
    warm_start : bool
        Refit from the present weights, noises and scaling.
    random_state : int or None
        Seeds the first weights.

    Attributes
    ----------
    noise_ : array of shape (2, channels)
        The variances of the measurement and the dynamical noise in one step, in units of the
        series' variance.
    weights_ : array
        Every learned parameter.
    n_parameters_, n_iter_ : int
        Their number, and the steps of the last fit.
    work_ : float
        What the last fit cost, counted from its arithmetic: roughly seconds on one slow core.

    Notes
    -----
    It gains on a deterministic system seen through white noise. On clean data, or where the noise
    is all dynamical, `MLP` does as well for less. It reads no drivers.

    References
    ----------
    Ljung (1979), IEEE Transactions on Automatic Control 24, 36.
    """

    _stored_as = "nets.FilteredNetwork"

    lags: int = 8
    hidden: int | Sequence[int] = (8, 6)
    _: KW_ONLY
    step: int = 1
    max_iter: int = ITERATIONS
    max_work: float | None = None
    max_patterns: int = 10_000
    warm_start: bool = False
    random_state: int | None = 0

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw f. Thick lines are large weights; red ones are negative.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        Axes
            Where it drew.
        """
        self._require_fitted()
        rule, labels = self._rule(), self.training_.labels
        wiring, layers = Wiring(0, np.random.default_rng(0), labels), self._layers()
        delays = range(0, self.warmup_, self.step)
        hidden, outputs = wiring.units(sum(layers), squashed=True), wiring.units(rule.channels)
        nodes = [Tap(unit, delay) for delay in delays for unit in wiring.values]
        nodes += [Tap(unit) for unit in (ONE, *hidden)]
        groups = iter(weight_groups(rule))
        for unit, (start, count, _) in zip(hidden + outputs, rule.units, strict=True):
            for tap in nodes[start : start + count]:
                wiring.connect([unit], [tap], next(groups), spread=0.0)
        layout = [size for size in layers if size], Encoding.of(self.training_, None), labels
        return draw_network(wiring.finish(outputs)[0], self.weights_, *layout, axes(ax))

    def _reads_drivers(self) -> bool:
        return False

    def _memory(self) -> int:
        return (3 * self.lags + SETTLING) * self.step

    def _descend_from(self, parent: "FilteredNetwork") -> None:
        """Start the next fit from the weights of `parent`, which learned the same series."""
        self.parent_ = parent

    def _fit(self, history: Recording) -> None:
        lags, step = as_count(self.lags, "lags"), as_count(self.step, "step")
        resumes = self.warm_start and self.__sklearn_is_fitted__()
        parent = self.__dict__.pop("parent_", self if resumes else None)
        require_length(self, history, (lags + MIN_PATTERNS) * step)
        history = replace(history, drivers=history.drivers[:, :0])
        scaler = parent.scaler_ if parent else Scaler.of(history)
        standard = history.with_values(history.shaped(scaler.table(history)))
        data, chains = self._means(standard)

        rule = wire(lags, history.channels, self._layers())
        weights = first_weights(rule, np.random.default_rng(self.random_state))
        problem = Innovations(rule, data, chains, FILTERED)
        if parent:
            weights = _inherited(parent, self, history.channels, weights)
            problem.decay, problem.level = parent.decays_[problem.groups], parent.noise_.sum(axis=0)
            problem.ratio = float(np.log(parent.noise_[1, 0] / parent.noise_[0, 0]))
        work = _work_of_a_step(data.values.size, lags * history.channels, len(weights))
        allowed = np.inf if self.max_work is None else as_positive(self.max_work, "max_work")
        budget = int(min(as_count(self.max_iter, "max_iter"), max(allowed / work, MIN_STEPS)))
        weights, self.n_iter_ = problem.train(weights, budget, 0 if parent else NOISE_AFTER)

        self.scaler_: Scaler = scaler
        self.weights_, self.noise_ = weights, problem.noise(problem.ratio)
        self.decays_: Floats = np.full(len(Group), FIRST_DECAY)
        self.decays_[problem.groups] = problem.decay
        self.range_ = np.array([np.nanmin(standard.values, 0), np.nanmax(standard.values, 0)])
        self.n_parameters_, self.work_ = len(weights), work * self.n_iter_
        self.warmup_ = lags * step

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        reach = self._memory()
        first = max(int(origins.min()) - reach, 0)
        table = self.scaler_.table(history[first:])[: len(history) - first]
        steps = -(-horizon // self.step) + REACH * (self.step > 1)
        known, calm = min(REACH, self.lags), np.zeros((len(origins), steps, history.channels))
        blocks = np.array_split(origins - first, -(-len(origins) // ORIGINS))
        states = np.concatenate([self._states(table, block) for block in blocks])
        paths = simulate(self._rule(), self.weights_, states, calm)[:, self.lags - known :]
        recent = table[origins[:, None] - first + np.arange(-self.warmup_, 0)]
        margin = BOUND_MARGIN * (self.range_[1] - self.range_[0])
        low = np.minimum(recent.min(axis=1, keepdims=True), self.range_[0] - margin)
        high = np.maximum(recent.max(axis=1, keepdims=True), self.range_[1] + margin)
        paths = np.fmin(np.fmax(paths, low), high)
        return history.shaped(self.scaler_.restored(_spread(paths, known, self.step)[:, :horizon]))

    def _forecast_onnx(self, window: Window) -> Tensor:
        rule, step, centre, scale = self._rule(), self.step, self.scaler_.centre, self.scaler_.scale
        table, rows = (window.values - centre) / scale, window.length // step
        means = table.reshape(rows, step, -1).sum(2) / step
        steps, known = -(-window.horizon // step) + REACH * (step > 1), min(REACH, self.lags)
        state = filtered_state(rule, self.weights_, means, rows, self.noise_)
        paths = continued(rule, self.weights_, state, known, steps)
        recent = table.take(range(window.length - self.warmup_, window.length), 1)
        margin = BOUND_MARGIN * (self.range_[1] - self.range_[0])
        low = Tensor("Min", recent.min(1), self.range_[0] - margin)
        high = Tensor("Max", recent.max(1), self.range_[1] + margin)
        paths = Tensor("Min", Tensor("Where", Tensor("Greater", paths, low), paths, low), high)
        if step == 1:
            return paths.take(range(known, known + steps), 1) * scale + centre
        # The spline is linear in the means, so spreading the identity gives its matrix.
        spline = _spread(np.eye(known + steps)[None], known, step)[0, : window.horizon]
        return spline @ (paths * scale) + centre

    def _states(self, table: Floats, origins: Integers) -> Floats:
        """The last filtered steps before each origin. Their pasts are filtered end to end."""
        starts = origins[:, None] + np.arange(-self._memory(), 0, self.step)
        means = sum(table.take(starts + k, 0, mode="clip") for k in range(self.step)) / self.step
        is_seen = starts >= 0
        data = Recording(np.asarray(means)[is_seen], np.nonzero(is_seen)[0])
        orbit = run_filter(self._rule(), self.weights_, data, self.noise_, self.lags).orbit
        return orbit[np.cumsum(is_seen.sum(axis=1))[:, None] + np.arange(-self.lags, 0)]

    def _layers(self) -> tuple[int, int]:
        sizes = [as_count(size, "Each layer of hidden") for size in np.ravel(self.hidden).tolist()]
        if len(sizes) not in (1, 2):
            raise ValueError(f"hidden must hold one or two layers, such as (8, 6); got {sizes}.")
        return sizes[0], sum(sizes[1:])

    def _rule(self) -> Rule:
        return wire(self.lags, self.noise_.shape[1], self._layers())

    def _means(self, standard: Recording) -> tuple[Recording, int]:
        """The means over each step, in as many interleaved chains as `max_patterns` allows."""
        most = as_count(self.max_patterns, "max_patterns", MIN_PATTERNS)
        latest = standard.latest(max(most, self.lags + MIN_PATTERNS) * self.step)
        chains = int(np.clip(most * self.step // latest.count, 1, min(self.step, CHAINS)))
        data = step_means(latest, self.step, chains)
        usable = np.flatnonzero((ages(data) >= self.lags) & data.is_known)
        require_patterns(usable, MIN_PATTERNS, "fewer lags or a shorter step")
        return data, chains

    def _check_stored(self) -> None:
        if hasattr(self, "weights_") and not (
            self.noise_.shape == (2, len(self.scaler_.centre))
            and len(self.weights_) == self._rule().size
            and self.warmup_ == self.lags * self.step > 0
        ):
            raise ValueError("a filtered network's weights do not fit its layers")


def _inherited(
    parent: FilteredNetwork, child: FilteredNetwork, channels: int, drawn: Floats
) -> Floats:
    """Shared connections keep their weights, and new ones into an old unit start at zero."""
    old = dict(zip(_links(parent, channels), parent.weights_, strict=True))
    units = {unit for unit, _ in old}
    links = zip(_links(child, channels), drawn, strict=True)
    return np.array([old.get(link, 0.0 if link[0] in units else weight) for link, weight in links])


def _links(network: FilteredNetwork, channels: int) -> list[tuple[str, str]]:
    """The names of the target and the source of each weight, in the order of `wire`."""
    sizes = network.lags * channels, 1, *network._layers(), channels
    nodes = [f"{role} {place}" for role, size in enumerate(sizes) for place in range(size)]
    units = wire(network.lags, channels, network._layers()).units
    reads = zip(nodes[sizes[0] + 1 :], units.tolist(), strict=True)
    return [(unit, node) for unit, (start, count, _) in reads for node in nodes[start:][:count]]


def _work_of_a_step(rows: int, inputs: int, weights: int) -> float:
    """In the units of `Network.work_`."""
    return 1e-3 + rows * (1e-6 + weights * (1e-8 + 4e-10 * inputs + 1e-11 * weights))


def _spread(means: Floats, known: int, step: int) -> Floats:
    """Values at each sample that have these means, of which the first `known` lie in the past."""
    if step == 1:
        return means[:, known:]
    sums = np.pad(means.cumsum(axis=1), ((0, 0), (1, 0), (0, 0))) * step
    edges = step * (np.arange(sums.shape[1]) - known)
    return np.diff(CubicSpline(edges, sums, axis=1)(np.arange(edges[-1] + 1)), axis=1)
