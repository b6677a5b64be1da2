"""What all gradient-trained families share. A family only says how its graph is wired."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from dynsys.checks import as_choice, as_count, as_positive
from dynsys.kernels.threads import in_blocks
from dynsys.recording import Recording
from dynsys.result import Axes, axes
from dynsys.series import Floats, Integers
from nets.base import check_range, require_length
from nets.core import training
from nets.core.architecture import Architecture
from nets.core.encoding import Encoding
from nets.core.graph import ONE, VALUE, Graph, Group, Tap, Wiring
from nets.core.inheritance import Trained, inherited
from nets.core.patterns import Patterns
from nets.inputs.lags import (
    MIN_PATTERNS,
    ChannelLags,
    DriverLags,
    apart,
    as_channel_lags,
    as_driver_lags,
    require_patterns,
)
from nets.networks.deprecated import EarlierHooks
from nets.networks.drawing import draw_network
from nets.onnx.exportable import Exportable
from nets.onnx.network import network_forecast
from nets.onnx.tensor import Tensor
from nets.onnx.window import Window

FIRST_DECAY = 1e-3  # where the evidence rule starts
# The memory and the outputs' level are few and well determined, so they barely decay.
FREE_DECAY = 1e-6
ROLLOUT_COVER = 10  # a rollout's origins are thinned until each value is a target this often
MIN_ORIGINS = 100
WASHOUT_SHARE = 0.2  # at most this much of a short series goes on filling a memory
ORIGINS_AT_ONCE = 8192

Genes = Mapping[str, Sequence[Any]]


@dataclass(repr=False, eq=False)
class Network(Exportable, EarlierHooks):
    """The base of the gradient-trained families: a memory, tanh layers and a linear output.

        y(t) = b + a . u(t) + v . h(t),    h(t) = tanh(W u(t) + c)

    u holds the memory of the series up to t - 1, the drivers and the calendar. Further layers go
    between h and the output. Training minimises the squared error of `rollout` iterated forecasts,
    plus a weight decay. Levenberg-Marquardt takes geodesic steps, and sets the decay by MacKay's
    evidence rule.

    Parameters
    ----------
    lags : int, list of int, or dict
        How many past values of each channel to read, or which; 1 is the latest. A dict gives
        channels, by name or position, their own, and leaves the others unread.
    hidden : tuple of int
        The units of each hidden layer. () leaves a linear model.
    shortcuts : bool
        Every hidden layer feeds the output, and not only the last.
    rollout : int
        Train on this many steps of the network's own iterated forecasts.
    driver_lags : int, list of int, or dict
        How many rows of each driver to read, or which; 0 is the row being forecast. A dict gives
        columns of `X`, by position, their own.
    season : float, optional
        The length of a calendar cycle, in steps. Its position becomes an input.
    regularisation : "auto" or float
        The weight decay, beside the summed squared error of the standardised series. "auto" lets
        Levenberg-Marquardt estimate it from the data.
    input_noise : float
        Gaussian noise on the training inputs, as a share of the standard deviation.
    trainer : "auto", "lm", "adam" or "momentum"
        "auto" is Levenberg-Marquardt up to 1,500 weights, and Adam beyond.
    max_iter : int, optional
        Steps of Levenberg-Marquardt (100), or epochs (500). A rollout adds half as many again.
    max_work : float, optional
        Training also stops at about this `work_`, after a few steps at least.
    learning_rate : float, optional
        The first rate of Adam (0.01) or of momentum (0.05). It falls to zero.
    momentum : float
        The share of its last step that the momentum trainer repeats.
    validation_fraction : float
        The last share of the patterns, which decides when to stop and then joins a few final
        steps. It is used only if it holds 20 patterns.
    max_patterns : int
        A longer series is sampled down to this many origins.
    warm_start : bool
        Refit from the present weights and scaling.
    random_state : int or None
        Seeds the first weights, the noise and the sampling.

    Attributes
    ----------
    genes : dict
        Of the class: the settings of a family that a search varies, each with its values in order.
    weights_ : array
        Every learned parameter.
    n_parameters_, n_iter_ : int
        Their number, and the steps or epochs of the last fit.
    work_ : float
        What the last fit cost, counted from its arithmetic: roughly seconds on one slow core.

    Notes
    -----
    Forecasts stay within the range of the training series and of the latest values, plus a margin,
    so a closed loop cannot blow up. Difference a trending series first. Training finds a local
    minimum, so another seed gives another network.

    References
    ----------
    Rumelhart, Hinton and Williams (1986), Nature 323, 533.
    MacKay (1992), Neural Computation 4, 448.
    Transtrum and Sethna (2012), arXiv:1201.5885.
    Galván and Isasi (2001), Multi-step Learning Rule for Recurrent Neural Models.
    Kingma and Ba (2014), arXiv:1412.6980.
    """

    lags: ChannelLags = 8
    hidden: int | Sequence[int] = (8,)
    _: KW_ONLY
    shortcuts: bool = False
    rollout: int = 1
    driver_lags: DriverLags = 1
    season: float | None = None
    regularisation: float | str = "auto"
    input_noise: float = 0.0
    trainer: str = "auto"
    max_iter: int | None = None
    max_work: float | None = None
    learning_rate: float | None = None
    momentum: float = 0.9
    validation_fraction: float = 0.15
    max_patterns: int = 10_000
    warm_start: bool = False
    random_state: int | None = 0

    genes: ClassVar[Genes] = {}

    @property
    def _architecture(self) -> Architecture:
        return Architecture(self.graph_, self.encoding_, self.warmup_)

    @property
    def _trained(self) -> Trained:
        return Trained(self.graph_, self._layers(), self.weights_)

    def _descend_from(self, parent: "Network") -> None:
        """Start the next fit from the weights of `parent`, which learned the same series."""
        self.parent_ = parent

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the fitted network. Thick lines are large weights; red ones are negative.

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
        layout = self._layers(), self.encoding_, self.training_.labels
        return draw_network(self.graph_, self.weights_, *layout, axes(ax))

    @abstractmethod
    def washout_steps(self) -> int:
        """A family's hook: the steps that its memory runs before a forecast; 0 if it has none."""

    def wire_inputs(self, wiring: Wiring) -> list[Tap]:
        """A family's hook: the memory of the series that the first layer reads.

        Parameters
        ----------
        wiring : Wiring
            The graph so far. Its `values` hold the latest value of each channel.
        """
        by_channel = zip(wiring.values, as_channel_lags(self.lags, wiring.labels), strict=True)
        return [Tap(unit, lag - 1) for unit, lags in by_channel for lag in lags]

    def wire_hidden(self, wiring: Wiring, layer: list[int]) -> list[Tap]:
        """A family's hook: what the next layer reads of a hidden one.

        Parameters
        ----------
        wiring : Wiring
            The graph so far.
        layer : list of int
            The units of the hidden layer.
        """
        return [Tap(unit) for unit in layer]

    def wire_feedback(self, wiring: Wiring, layers: list[list[int]], outputs: list[int]) -> None:
        """A family's hook: add the connections that run backwards, if it has any.

        Parameters
        ----------
        wiring : Wiring
            The graph, complete but for those.
        layers : list of list of int
            The units of each hidden layer.
        outputs : list of int
            The output units.
        """

    def window_settings(self, lags: Any, spacing: int) -> dict[str, Any]:
        """A family's hook: the settings with which it reads the window that a search proposes.

        Parameters
        ----------
        lags : list of int, or dict
            How far back each input lies; of several channels, by channel.
        spacing : int
            The steps between neighbouring inputs.
        """
        return {"lags": lags}

    def _encode(self, history: Recording) -> Encoding:
        return Encoding.of(history, self.season)

    def _layers(self) -> list[int]:
        return [as_count(size, "Each layer of hidden") for size in np.ravel(self.hidden).tolist()]

    def _wire(
        self, encoding: Encoding, rng: np.random.Generator, labels: Sequence[object] = (0,)
    ) -> tuple[Graph, Floats]:
        channels = encoding.channels
        wiring = Wiring(encoding.rows - channels, rng, labels)
        drivers = enumerate(as_driver_lags(self.driver_lags, encoding.drivers), VALUE + channels)
        inputs = self.wire_inputs(wiring)
        inputs += [Tap(unit, lag) for unit, lags in drivers for lag in lags]
        inputs += [Tap(VALUE + row) for row in encoding.calendar_rows]
        signal, layers, features = inputs, [], list[Tap]()
        for size in self._layers():
            layers.append(wiring.units(size, squashed=True))
            wiring.connect(layers[-1], signal, Group.HIDDEN, spread=0.7)
            wiring.connect(layers[-1], [Tap(ONE)], Group.HIDDEN, spread=0.5)
            signal = self.wire_hidden(wiring, layers[-1])
            features = features + signal if self.shortcuts else signal
        outputs = wiring.units(encoding.outputs * channels)
        wiring.connect(outputs, inputs, Group.LINEAR, spread=0.0)
        wiring.connect(outputs, [Tap(ONE)], Group.LEVEL, spread=0.0)
        if layers:
            wiring.connect(outputs, features, Group.OUTPUT, spread=0.3)
        for ahead, output in enumerate(outputs[channels:], start=channels):
            later = [Tap(VALUE + row) for row in encoding.rows_ahead(ahead // channels)]
            wiring.connect([output], later, Group.LINEAR, spread=0.0)
        self.wire_feedback(wiring, layers, outputs)
        return wiring.finish(outputs)

    def _fit(self, history: Recording) -> None:
        self._check_settings()
        rng = np.random.default_rng(self.random_state)
        resumes = self.warm_start and self.__sklearn_is_fitted__()
        encoding, parent = self._encode(history), self.__dict__.pop("parent_", None)
        graph, theta = self._wire(encoding, rng, history.labels)
        if resumes:
            if not graph.is_wired_like(self.graph_):
                raise ValueError("The layout or the drivers have changed. Set warm_start=False.")
            encoding, theta = self.encoding_.widened(history), self.weights_
        elif parent is not None:
            inputs = encoding.encode(history)[: encoding.channels]
            theta = inherited(parent._trained, Trained(graph, self._layers(), theta), inputs)
        washout = self.washout_steps()
        if graph.has_loops:
            washout = min(washout, max(int(WASHOUT_SHARE * history.trial_length), 2))
        span = graph.reach + washout + 1
        horizons = training.rollout_stages(encoding.outputs, max(self.rollout, encoding.outputs))
        require_length(self, history, span + horizons[-1] - 1 + MIN_PATTERNS)
        history = apart(history, span + horizons[-1] - 1)

        trainer = self._trainer(graph, self if resumes else parent, rng)
        patterns_for = partial(self._patterns, history, Architecture(graph, encoding, span), rng)
        stages = horizons[-1:] if resumes or parent else horizons
        self.weights_: Floats = trainer.train(patterns_for, theta, stages, self.validation_fraction)
        self.encoding_: Encoding = encoding
        self.graph_: Graph = graph
        self.decay_: Floats = trainer.decay
        self.warmup_ = span
        self.n_parameters_, self.n_iter_, self.work_ = len(theta), trainer.iterations, trainer.work

    def _reads_the_clock(self) -> bool:
        return self.season not in (None, 1)

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        first = int(origins.min()) - self.warmup_
        network, inputs = self._architecture, self.encoding_.encode(history[first:])

        def forecast(block: slice) -> Floats:
            unrolled = network.unroll(inputs, origins[block] - first, horizon, stagger=False)
            return self.encoding_.decode(unrolled, unrolled.forecasts(self.weights_))

        return history.shaped(np.vstack(in_blocks(forecast, len(origins), ORIGINS_AT_ONCE)))

    def _forecast_onnx(self, window: Window) -> Tensor:
        return network_forecast(self._architecture, self.weights_, window)

    def _patterns(
        self, history: Recording, network: Architecture, rng: np.random.Generator, horizon: int
    ) -> Patterns:
        inputs = network.encoding.encode(history)
        origins = network.complete_origins(inputs, len(history), horizon)
        require_patterns(origins, MIN_PATTERNS, "fewer lags or a shorter rollout")
        rows = min(ROLLOUT_COVER * len(origins), 3 * self.max_patterns // 2)
        wanted = min(self.max_patterns, max(rows // horizon, MIN_ORIGINS))
        if len(origins) > wanted:
            # One from each stretch: a fixed stride could lock on to a cycle of the series.
            edges = np.linspace(0, len(origins), wanted + 1).astype(np.int64)
            origins = origins[rng.integers(edges[:-1], edges[1:])]
        noisy = inputs.copy()
        if self.input_noise:
            measured = noisy[: len(network.encoding.centre)]
            measured += rng.normal(0.0, self.input_noise, measured.shape)
        unrolled = network.unroll(noisy, origins, horizon, stagger=network.graph.has_loops)
        targets = inputs[: history.channels, origins + np.arange(horizon)[:, None]].swapaxes(0, 1)
        targets = (targets - unrolled.windows.centre) / unrolled.windows.scale
        return Patterns(unrolled, targets.reshape(unrolled.rows, -1))

    def _trainer(
        self, graph: Graph, earlier: "Network | None", rng: np.random.Generator
    ) -> training.Trainer:
        method = self.trainer
        if method == "auto":
            method = "lm" if len(graph.groups) <= training.MAX_LM_WEIGHTS else "adam"
        learns = self.regularisation == "auto"
        level = FIRST_DECAY if learns else float(self.regularisation)
        decay = np.where(graph.groups >= Group.MEMORY, FREE_DECAY, level)
        if earlier is not None and learns:
            for group in np.unique(earlier.graph_.groups):
                decay[graph.groups == group] = earlier.decay_[earlier.graph_.groups == group][0]
        steps, rate = training.DEFAULTS[method]
        pace = self.max_iter or steps, self.learning_rate or rate, self.momentum
        return training.Trainer(method, *pace, decay, learns, rng, self.max_work or np.inf)

    def _check_stored(self) -> None:
        if hasattr(self, "graph_") and not (
            self.graph_.is_sound()
            and self.weights_.shape == self.graph_.groups.shape
            and self.graph_.edges.inputs == self.encoding_.rows + 1
            and self.graph_.edges.channels == self.encoding_.channels
            and self.graph_.reach < self.warmup_ <= len(self.training_)
        ):
            raise ValueError("a network's connections do not fit together")

    def _check_settings(self) -> None:
        as_choice(self.trainer, "trainer", ("auto", *training.DEFAULTS))
        as_count(self.rollout, "rollout")
        as_count(self.max_patterns, "max_patterns", MIN_PATTERNS)
        if self.max_iter is not None:
            as_count(self.max_iter, "max_iter")
        for name in ("max_work", "learning_rate"):
            if getattr(self, name) is not None:
                as_positive(getattr(self, name), name)
        if self.regularisation != "auto":
            check_range(self.regularisation, 'regularisation, unless "auto",', 0, np.inf)
        if self.season is not None:
            check_range(self.season, "season", 2, np.inf)
        check_range(self.input_noise, "input_noise", 0, np.inf)
        check_range(self.momentum, "momentum", 0, 1)
        check_range(self.validation_fraction, "validation_fraction", 0, 1)
