"""The values that each gene may take, sized from an embedding."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

import nets
from dynsys.checks import as_choice, as_count, as_name
from genetic.family import FAMILIES, as_templates, free_settings, frozen, own_genes, parameters_of
from genetic.genome import GENES, SEASONAL, SETTINGS, WITH_FILTER, Genome
from nets.base import check_range
from nets.transforms.seasons import as_seasons

USUAL_FAMILIES = ("mlp", "tdnn", "gamma", "jordan", "elman", "laguerre")
# In order of size, so that a small mutation is a small change.
SMALL_LAYERS = ((), (2,), (4,), (4, 3), (6,), (8,), (6, 4), (12,), (8, 6))
LARGE_LAYERS = ((16,), (10, 8), (12, 8), (12, 12), (16, 12), (16, 16), (20, 16), (24, 20))
# The best inputs are denser, and reach further back, than the minimal embedding.
INPUTS_PER_DIMENSION = (0.5, 1, 1.5, 2, 3, 4, 6, 8)
SPACINGS_PER_DELAY = (1 / 8, 1 / 5, 1 / 3, 1 / 2, 3 / 4, 1, 3 / 2)
CLEAN, NOISY = 0.002, 0.01  # of the standard deviation: between these, both kinds of design start
TUPLES = ("hidden", "drivers", "channels", "uneven")  # the genes whose one value is a tuple
RANGES = {
    "time_constant": (0, 1),
    "power": (-2, 3),
    "input_noise": (0, np.inf),
    "regularisation": (0, np.inf),
}
MAX_WASHOUT_COST = 12  # times the work of the largest network with no memory
MAX_INPUTS = 32
MAX_DRIVER_LAG = 12
HARMONICS = (0, 1, 2, 4, 6)
SMOOTH_SEASON = 12  # a shorter one has few shapes that the "calendar" inputs lack
MAX_STEPS = 64  # of a rollout: its cost grows with their square
ROLLOUTS = (1, 2, 4, 8, 16, 32)
FAR_SHARE = 0.5  # of the prediction horizon: from here on, forecasts begin to lose the orbit
POINTS_PER_LAG = 4  # the inputs may reach over a quarter of the series
POINTS_PER_WEIGHT = 1.5  # the evidence rule copes with nearly as many weights as points


@dataclass(frozen=True)
class Space:
    """The search space. Build one with `Space.sized`, and narrow it with `fix`.

    Parameters
    ----------
    options : dict
        The values that each gene of `Genome` may take.
    centre : Genome
        The plain embedding, around which the first generation is drawn.
    lookahead : int
        The steps over which fitness is measured.
    max_reach, max_weights : int
        Evolution passes over genomes whose longest lag or number of weights exceeds these.
    far_ahead : bool
        Whether forecasts of chaos are wanted for about as long as they can last. Fitness then
        rests mostly on how long they stay on track.
    noisy : bool
        Whether the first generation leans to long inputs and long rollouts.
    uneven : bool
        Whether evolution may add and drop single lags.
    horizon : int
        The steps that are wanted, of which fitness sees `lookahead`.
    templates : dict
        For each family that is not ours, the unfitted model that its candidates copy.
    fixed : tuple of str, optional
        The genes whose `options` were asked for, and hold for every family. Of the others, a
        family's own `genes` go first. None counts all as asked for.
    asked : tuple of Genome
        Designs that were asked for. Nothing that is no larger than they are is too large.
    """

    _stored_as = "genetic.Space"

    options: Mapping[str, tuple[Any, ...]]
    centre: Genome
    lookahead: int
    max_reach: int
    max_weights: int
    far_ahead: bool = False
    noisy: bool = False
    uneven: bool = False
    horizon: int = 1
    templates: Mapping[str, nets.Forecaster] = field(default_factory=dict)
    fixed: tuple[str, ...] | None = None
    asked: tuple[Genome, ...] = ()

    @classmethod
    def sized(
        cls,
        delay: int,
        dimension: int,
        *,
        samples: int,
        horizon: int = 1,
        prediction_horizon: float | None = None,
        noise: float | None = None,
        deterministic: bool | None = True,
        trend: bool = False,
        skewed: bool = False,
        season: float | Sequence[float] | None = None,
        drivers: int = 0,
        channels: Sequence[bool] = (),
        trial_length: int | None = None,
        measurement_noise: float | None = None,
    ) -> Self:
        """Size the space from what is known of a series.

        Parameters
        ----------
        delay, dimension : int
            The embedding. It gives the lags, the taps and the depth of a memory. Of several
            channels, `dimension` counts the lags of each.
        samples : int
            The length of the series, which bounds the longest lag and the number of weights.
        horizon : int
            The steps that fitness looks ahead.
        prediction_horizon : float, optional
            Of a chaotic series, in samples. Fitness looks no further than this.
        noise : float, optional
            As a share of the standard deviation. Below 1%, jitter is on offer.
        measurement_noise : float, optional
            The part of `noise` that the instrument adds; by default all. From 0.2%, forecasts from
            a filtered state are on offer.
        deterministic : bool or None
            Whether a rule drives the series. If so, networks may be large; if not, they may be
            linear, or forecast differences. None keeps both kinds.
        trend : bool
            Offer differences and linear models, and start from differences.
        skewed : bool
            Offer the square root and the logarithm.
        season : float or list of float, optional
            The steps in a season, or in each of several.
        drivers : int
            The number of drivers.
        channels : list of bool
            For each of several channels, whether the embedding uses it.
        trial_length : int, optional
            The length of a trial, which then bounds the longest lag and forecast.
        """
        stretch = min(as_count(samples, "samples"), trial_length or samples)
        reach, used = max(stretch // POINTS_PER_LAG, 1), max(sum(channels), 1)
        dimension = min(as_count(dimension, "dimension"), reach)
        delay = min(as_count(delay, "delay"), max((reach - 1) // max(dimension - 1, 1), 1))
        lookahead = min(as_count(horizon, "horizon"), trial_length or horizon)
        if prediction_horizon is not None:
            lookahead = min(lookahead, max(round(prediction_horizon), 2))
        inputs = _whole([max(dimension, 2) * share for share in INPUTS_PER_DIMENSION])
        may_be_deterministic = deterministic is not False
        is_clean = may_be_deterministic and (noise or 0.0) < NOISY
        layers = SMALL_LAYERS + (LARGE_LAYERS if may_be_deterministic else ())
        seasons = as_seasons(season)
        season = seasons if len(seasons) > 1 else next(iter(seasons), None)
        options: dict[str, tuple[Any, ...]] = {
            "family": USUAL_FAMILIES,
            "inputs": _whole(
                [dimension, *(n for n in inputs if n <= min(MAX_INPUTS / used, reach))]
            ),
            "spacing": _whole([1, *(delay * share for share in SPACINGS_PER_DELAY if delay > 1)]),
            "leap": (False, True)
            if may_be_deterministic and lookahead > 1 and delay > 2
            else (False,),
            "hidden": layers[2:] if deterministic and not trend else layers,
            "taps": (1, 2, 3),
            "time_constant": (0.0, 0.3, 0.6),
            "rollout": tuple(steps for steps in ROLLOUTS if steps <= lookahead),
            "outputs": (1,),
            "regularisation": ("auto",),
            # Jitter teaches a network to come back to the attractor from places off it.
            "input_noise": (0.0, 1e-5, 1e-4, 1e-3, 1e-2) if is_clean else (0.0,),
            "power": (None, 0.5, 0.0) if skewed else (None,),
            "difference": (False, True) if trend or not deterministic else (False,),
            "season": (season,),
            "seasonal": SEASONAL if season else ("none",),
            "drivers": _driver_options(drivers, min(seasons, default=None)),
        }
        measured = noise if measurement_noise is None else measurement_noise
        if may_be_deterministic and not trend and (measured or 0.0) >= CLEAN:
            options["filtered"] = (False, True)
        if channels:
            options["channels"] = _channel_options(channels)
        if max(seasons, default=0) > SMOOTH_SEASON:
            options["harmonics"] = HARMONICS
        centre = Genome(
            inputs=dimension,
            spacing=delay,
            hidden=(2,) if not may_be_deterministic else (8,) if samples >= 200 else (4,),
            time_constant=0.3,
            difference=trend,
            season=season,
            seasonal="adjust" if season and not deterministic else "none",
            drivers=(1,) * drivers,
            channels=options["channels"][0] if channels else (),
        )
        far_ahead = horizon >= FAR_SHARE * (prediction_horizon or np.inf) and lookahead > 1
        most_weights = int(samples * used / POINTS_PER_WEIGHT)
        limits = lookahead, reach, most_weights
        return cls(options, centre, *limits, far_ahead, not is_clean, True, horizon, fixed=())

    def fix(self, **genes: Any) -> Self:
        """Give genes one value each, or a list to choose from.

        Parameters
        ----------
        **genes
            Any gene of `Genome`, or any other setting of one of the families, with its value or a
            list of values. A family is one of our names, a subclass of `nets.Network` or a
            scikit-learn regressor.

        Examples
        --------
        >>> space = Space.sized(8, 3, samples=1000).fix(family=["mlp", "gamma"], hidden=(6, 4))
        >>> space.options["hidden"]
        ((6, 4),)
        """
        options, templates, centre = dict(self.options), self.templates, self.centre
        if "family" in genes:
            named = as_templates(values_of("family", genes["family"]))
            options["family"] = tuple(named)
            templates = {name: model for name, model in named.items() if model is not None}
        models = [templates.get(name) or FAMILIES[name]() for name in options["family"]]
        for gene in sorted(genes.keys() - {"family"}):
            as_name(gene, "gene", [*GENES, *(name for m in models for name in free_settings(m))])
            options[gene] = tuple(checked(gene, value) for value in values_of(gene, genes[gene]))
        for gene in genes.keys() & GENES:
            if getattr(centre, gene) not in options[gene]:
                centre = replace(centre, **{gene: options[gene][0]})
        if "filtered" not in genes and (genes.keys() & GENES) - {"family", *WITH_FILTER}:
            options.pop("filtered", None)  # a filtered network would ignore what was asked for
        return replace(
            self,
            options=options,
            centre=replace(centre, template=templates.get(centre.family)),
            uneven=self.uneven and not {"inputs", "spacing", "uneven"} & set(genes),
            templates=templates,
            fixed=None if self.fixed is None else tuple(dict.fromkeys([*self.fixed, *genes])),
        )

    @cached_property
    def families(self) -> dict[str, dict[str, tuple[Any, ...]]]:
        """For each family that can be built here, the values that each of its genes may take."""
        each = {family: self._options_of(family) for family in self.options["family"]}
        return {family: options for family, options in each.items() if all(options.values())}

    def _options_of(self, family: str) -> dict[str, tuple[Any, ...]]:
        model = self.templates.get(family) or FAMILIES[family]()
        fixed, taken = (
            self.options if self.fixed is None else self.fixed,
            parameters_of(model),
        )
        known = {*GENES, *free_settings(model)} - (set(SETTINGS) - taken) - {"family"}
        options = {gene: values for gene, values in self.options.items() if gene in known}
        memory = {g: (getattr(model, g),) for g in ("taps", "time_constant") if g in taken}
        options |= {
            g: values for g, values in (memory | own_genes(model)).items() if g not in fixed
        }
        if family != "mlp":
            options.pop("filtered", None)
        if isinstance(model, nets.GammaNetwork):
            options.pop("leap", None)
        elif family != "mlp" and "hidden" in options:  # without a layer it would be an MLP
            options["hidden"] = tuple(filter(None, options["hidden"]))
        return options

    def _allows(self, genome: Genome) -> bool:
        """Whether the network is not too large for the series."""
        return all(size <= most for size, most in zip(_sizes(genome), self._limits, strict=False))

    @cached_property
    def _limits(self) -> list[float]:
        steps = min(self.lookahead, self.max_reach, MAX_STEPS)
        limits = self.max_reach, steps, self.max_weights, MAX_WASHOUT_COST * self.max_weights
        asked = [list(_sizes(genome)) for genome in (self.centre._expressed(), *self.asked)]
        return list(map(max, limits, *asked))


def _sizes(genome: Genome) -> Iterator[float]:
    """One by one, as the last is slow to find."""
    yield from (genome.lags[-1], genome.steps, genome.rough_size)
    yield genome.rough_cost


def values_of(gene: str, given: Any) -> list[Any]:
    """One value, or several."""
    is_list = isinstance(given, list | range | np.ndarray)
    listed = (
        list(given) if is_list or (isinstance(given, tuple) and gene not in TUPLES) else [given]
    )
    if not listed:
        raise ValueError(f"The gene {gene} has no values. Give it at least one.")
    return listed


def _whole(values: Iterable[float]) -> tuple[int, ...]:
    return tuple(sorted({max(round(value), 1) for value in values}))


def _driver_options(count: int, season: float | None) -> tuple[tuple[int, ...], ...]:
    """No driver, each one alone, all but one, and all of them with more and more lags."""
    alone = [tuple(int(i == j) for j in range(count)) for i in range(count)]
    without = [tuple(1 - used for used in only) for only in alone]
    seasonal = [round(season) + 1] if season and season <= MAX_DRIVER_LAG else []
    every = [(rows,) * count for rows in _whole([1, 2, 3, *seasonal])]
    return tuple(dict.fromkeys([(0,) * count, *alone, *without, *every]))


def _channel_options(is_used: Sequence[bool]) -> tuple[tuple[int, ...], ...]:
    """The embedding's channels; the others too, at one lag or all; then one more, or one fewer."""
    chosen = tuple(MAX_INPUTS * bool(used) for used in is_used)
    wider = [tuple(most or rest for most in chosen) for rest in (1, MAX_INPUTS)]
    near = [
        (*chosen[:channel], most, *chosen[channel + 1 :])
        for channel in range(len(chosen))
        for most in (0, 1, MAX_INPUTS)
    ]
    return tuple(dict.fromkeys([chosen, *(read for read in wider + near if any(read))]))


def checked(gene: str, value: Any) -> Any:
    if gene == "seasonal":
        return as_choice(value, "seasonal", SEASONAL)
    if gene in TUPLES:
        least = int(gene in ("hidden", "uneven"))
        return tuple(as_count(size, f"Each of {gene}", least) for size in np.ravel(value).tolist())
    if gene in ("leap", "difference", "filtered"):
        return as_choice(value, gene, (False, True))
    if gene == "power" and value in (None, "none"):
        return None
    if gene in RANGES and (gene, value) != ("regularisation", "auto"):
        check_range(value, gene, *RANGES[gene])
    if gene == "harmonics":
        return as_count(value, gene, 0)
    if gene in ("inputs", "spacing", "taps", "rollout", "outputs"):
        return as_count(value, gene)
    return frozen(value)
