"""What evolution may choose about a network, and the network that follows from it."""

import zlib
from dataclasses import dataclass, field, fields, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np
from sklearn.base import clone

import nets
from genetic.family import FAMILIES, free_settings, parameters_of
from nets.inputs.lags import as_lags
from nets.transforms.seasons import as_seasons
from nets.transforms.transformed import Transform

# The genes that are a model's settings, under the same names. Not every family has each.
SETTINGS = (
    "hidden",
    "taps",
    "time_constant",
    "rollout",
    "outputs",
    "regularisation",
    "input_noise",
)
WITH_FILTER = ("filtered", "inputs", "spacing", "hidden", "power", "season")  # its only genes
SEASONAL = ("none", "adjust", "lags", "calendar")
SEEDED_GENES = 16  # a new gene goes after these, and changes no network's random state


@dataclass(frozen=True)
class Genome:
    """One candidate network.

    Parameters
    ----------
    family : str
        "mlp", "tdnn", "gamma", "jordan", "elman", "laguerre" or "recurrent"; or the name of
        `template`.
    inputs, spacing : int
        How many past values are read, and the steps between them. A gamma or Laguerre memory
        starts with the same depth: mu = 1 / spacing.
    leap : bool
        The nearest input is `spacing` steps back, not one. On a densely sampled flow the closed
        loop then takes fewer and longer steps.
    hidden : tuple of int
        The units of each hidden layer.
    taps : int
        The taps on each hidden unit of a TDNN, gamma or Laguerre network; 1 is a focused one.
    time_constant : float
        Of a Jordan or Elman network's context.
    rollout : int
        The iterated steps (or leaps) that training looks at.
    outputs : int
        The steps that an MLP forecasts directly.
    regularisation : float or "auto"
        The weight decay, as in `nets.Network`.
    input_noise : float
        The jitter on the training inputs, as in `nets.Network`.
    power : float or None
        Of a Box-Cox transform: 0.5 is the square root and 0 the logarithm.
    difference : bool
        Forecast the changes, not the values.
    season : float, tuple of float, or None
        The steps in a season, or in each of several, shortest first.
    seasonal : str
        How the season is used: "none", "adjust" (divide it out; several, by MSTL), "lags" (read
        the values one of each season back) or "calendar" (read the position in the shortest).
    drivers : tuple of int
        How many rows of each driver are read; 0 leaves it out.
    channels : tuple of int
        Of several channels, the most lags at which each is read. 0 leaves it unread, though it is
        still forecast.
    uneven : tuple of int
        Lags that are read beside the evenly spaced ones, or left out if they are among them.
    filtered : bool
        An MLP forecasts from a filtered state, as `nets.FilteredNetwork`, in steps of `spacing`.
    harmonics : int
        The pairs of Fourier terms of each season that are read as well.
    own : tuple of (str, value)
        The family's own genes: further settings of its model.
    template : nets.Forecaster or None
        Of a family that is not ours, the unfitted model that is copied.
    """

    _stored_as = "genetic.Genome"

    family: str = "mlp"
    inputs: int = 3
    spacing: int = 1
    leap: bool = False
    hidden: tuple[int, ...] = (8,)
    taps: int = 1
    time_constant: float = 0.0
    rollout: int = 1
    outputs: int = 1
    regularisation: float | str = "auto"
    input_noise: float = 0.0
    power: float | None = None
    difference: bool = False
    season: float | tuple[float, ...] | None = None
    seasonal: str = "none"
    drivers: tuple[int, ...] = ()
    channels: tuple[int, ...] = ()
    uneven: tuple[int, ...] = ()
    filtered: bool = False
    harmonics: int = 0
    own: tuple[tuple[str, Any], ...] = ()
    template: nets.Forecaster | None = field(default=None, compare=False, repr=False)

    @property
    def genes(self) -> dict[str, Any]:
        """The value of every gene, the family's own among them."""
        return {gene: getattr(self, gene) for gene in GENES} | dict(self.own)

    @property
    def _model(self) -> Any:
        return self.template or FAMILIES[self.family]()

    @property
    def _is_cascade(self) -> bool:
        return isinstance(self._model, nets.GammaNetwork)

    def _with(self, **genes: Any) -> Self:
        own = dict(self.own) | {gene: genes.pop(gene) for gene in genes.keys() - GENES}
        return replace(self, **genes, own=tuple(sorted(own.items())))

    def _expressed(self) -> Self:
        """Reset the genes that have no effect, so that equal networks have equal genomes."""
        if self.filtered and self.family == "mlp" and len(self.hidden) in (1, 2):
            kept = {gene: getattr(self, gene) for gene in WITH_FILTER}
            return type(self)(**kept, channels=(self.inputs,) * len(self.channels))
        taken, is_cascade = parameters_of(self._model), self._is_cascade
        unused: dict[str, Any] = {g: getattr(Genome, g) for g in SETTINGS if g not in taken}
        if "hidden" in unused or not self.hidden:
            unused |= {"hidden": (), "taps": 1}
        genome = replace(self, **unused)
        leap = self.leap and self.spacing > 1 and not is_cascade and genome.outputs == 1
        seasonal = "calendar" if is_cascade and self.seasonal == "lags" else self.seasonal
        return replace(
            genome,
            channels=tuple(min(most, len(self.lags)) for most in self.channels),
            spacing=self.spacing if self.inputs > 1 or leap or genome.taps > 1 else 1,
            leap=leap,
            filtered=False,
            uneven=() if is_cascade else self.uneven,
            rollout=genome.rollout if genome.outputs == 1 else 1,
            seasonal=seasonal if self.season else "none",
            harmonics=self.harmonics if self.season else 0,
        )

    @property
    def key(self) -> str:
        """The genome's name in a journal. It is the same for equal genomes, and only for those.

        Genes at their defaults are left out, so that adding a gene changes no key.

        >>> Genome("gamma", hidden=(6, 4), season=12.0).key
        'gamma hidden=6,4 season=12'
        """
        changed = (gene for gene in GENES[1:] if getattr(self, gene) != getattr(Genome, gene))
        spelled = [f"{gene}={_spelled(getattr(self, gene))}" for gene in changed]
        return " ".join([self.family, *spelled, *(f"{g}={value!r}" for g, value in self.own)])

    @property
    def lags(self) -> list[int]:
        """How many steps back each input lies."""
        first = self.spacing if self.leap else 1
        lags = set(range(first, first + self.inputs * self.spacing, self.spacing))
        if self.seasonal == "lags":
            lags |= {round(season) + back for season in as_seasons(self.season) for back in (0, 1)}
        return sorted(lags ^ set(self.uneven) or lags)

    @property
    def steps(self) -> int:
        """The steps that one training pattern forecasts."""
        return max(self.outputs, 1 + (self.rollout - 1) * (self.spacing if self.leap else 1))

    @property
    def width(self) -> int:
        """How many values the first layer reads, from all the channels and drivers."""
        lags = self.inputs if self._is_cascade else len(self.lags)
        others = sum(self.drivers) + 2 * self.harmonics * len(as_seasons(self.season))
        return sum(min(most, lags) for most in self.channels or [lags]) + others

    @property
    def rough_size(self) -> int:
        """About how many weights the network has, without building it."""
        inputs, outputs = self.width, self.outputs * max(len(self.channels), 1)
        sizes = [inputs, *self.hidden, outputs]
        dense = sum(
            (a * (self.taps if layer else 1) + 1) * b
            for layer, (a, b) in enumerate(pairwise(sizes))
        )
        dense += sum(self.hidden[:-1]) * self.taps * outputs  # the shortcuts
        has_loop = isinstance(self._model, nets.ElmanNetwork | nets.FullyRecurrentNetwork)
        loops = sum(self.hidden[:1]) ** 2 * has_loop
        return dense + loops + inputs * outputs * bool(self.hidden)

    @property
    def rough_cost(self) -> float:
        """About how many connections one forecast evaluates, the memory's washout included."""
        if self.filtered:
            return self.rough_size + self.width**2
        if not isinstance(self._model, nets.Network):
            return self.rough_size
        washout = self._network(0).washout_steps()
        if self._is_cascade and self.taps == 1:
            return self.rough_size + 4 * self.inputs * washout  # the filters alone run that long
        return self.rough_size * (self.taps if isinstance(self._model, nets.TDNN) else 1 + washout)

    def build(self, seed: int = 0, **settings: Any) -> nets.Forecaster:
        """The unfitted model, inside its transforms if it has any.

        Parameters
        ----------
        seed : int
            The network's random state depends on this and the genes alone.
        **settings
            Further parameters of the network, such as `max_iter`.
        """
        network, transforms = self._network(seed).set_params(**settings), self._transforms()
        return nets.Transformed(network, transforms) if transforms else network

    def _can_inherit(self, parent: "Genome") -> bool:
        """Whether the parent's weights mean the same here: both see the series in the same form."""
        if self.filtered or parent.filtered:
            return self.filtered == parent.filtered and all(
                getattr(self, gene) == getattr(parent, gene) for gene in ("spacing", "power")
            )
        are_networks = all(isinstance(g._model, nets.Network) for g in (self, parent))
        is_alike = are_networks and self._is_cascade == parent._is_cascade
        return is_alike and repr(self._transforms()) == repr(parent._transforms())

    def _network(self, seed: int) -> Any:
        # Every seeded result rests on this spelling, in which a season of 12 is not one of 12.0.
        genes = ", ".join(f"{gene}={getattr(self, gene)!r}" for gene in GENES[:SEEDED_GENES])
        state = zlib.crc32(f"{seed} Genome({genes})".encode())
        if self.filtered:
            return nets.FilteredNetwork(
                self.inputs, self.hidden, step=self.spacing, random_state=state
            )
        shortest = min(as_seasons(self.season), default=None)
        settings = {gene: getattr(self, gene) for gene in SETTINGS} | {
            "shortcuts": len(self.hidden) > 1,
            "validation_fraction": 0.0,  # a search's later block decides when to stop
            "rollout": self.steps if self.outputs == 1 else 1,
            "driver_lags": dict(enumerate(self.drivers)) or 1,
            "season": shortest if self.seasonal == "calendar" else None,
            "random_state": state,
        }
        model = clone(self.template) if self.template else FAMILIES[self.family]()
        model.set_params(**taken_by(model, settings))
        model.set_params(**{free_settings(model)[gene]: value for gene, value in self.own})
        lags: Any = as_lags(self.inputs) if self._is_cascade else self.lags
        if self.channels:
            lags = {channel: lags[:most] for channel, most in enumerate(self.channels) if most}
        if isinstance(model, nets.Network):
            return model.set_params(**model.window_settings(lags, self.spacing))
        return model.set_params(lags=lags)

    def describe(self) -> str:
        """A short name, such as "gamma 6-8-1, spacing 2, rollout 4"."""
        outputs, read = self.outputs * max(len(self.channels), 1), np.count_nonzero(self.channels)
        layers = "-".join(map(str, [self.width, *self.hidden, outputs]))
        notes = {
            "filtered": self.filtered,
            "uneven lags": bool(self.uneven),
            f"reads {read} of {len(self.channels)} channels": read < len(self.channels),
            f"{'leaps of' if self.leap else 'spacing'} {self.spacing}": self.spacing > 1,
            f"{self.taps} hidden taps": self.taps > 1,
            f"rollout {self.rollout}": self.rollout > 1,
            f"power {self.power}": self.power is not None,
            "differences": self.difference,
            f"season by {self.seasonal}": self.seasonal != "none",
            f"{self.harmonics} harmonics": self.harmonics > 0,
            **{f"{gene} {value}": True for gene, value in self.own},
        }
        return ", ".join([f"{self.family} {layers}", *(note for note, on in notes.items() if on)])

    def _transforms(self) -> list[Transform]:
        transforms: list[Transform] = [] if self.power is None else [nets.BoxCox(self.power)]
        if self.season and self.seasonal == "adjust":
            if isinstance(self.season, tuple):
                transforms.append(nets.Decompose(self.season))
            else:
                transforms.append(nets.Deseasonalise(self.season))
        if self.season and self.harmonics:
            transforms.append(nets.FourierTerms(self.season, self.harmonics))
        return [*transforms, nets.Difference()] if self.difference else transforms


GENES = tuple(each.name for each in fields(Genome) if each.name not in ("own", "template"))


def taken_by(model: nets.Forecaster, settings: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if name in parameters_of(model)}


def _spelled(value: Any) -> str:
    if isinstance(value, str | None):
        return str(value)
    return ",".join(str(float(number)).removesuffix(".0") for number in np.ravel(value))
