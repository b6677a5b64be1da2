"""The designs that open a search: those that were asked for, and those the diagnosis suggests."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from dynsys.checks import as_name
from genetic.family import as_templates, own_genes
from genetic.genome import GENES, Genome
from genetic.space import Space, checked

# Inputs per dimension, spacing per delay, weights and rollout.
RICH_DESIGNS = ((1.5, 1, 150, 1), (3, 1 / 3, 150, 1), (6, 1 / 5, 200, 4))
# To follow noisy chaos, a network must average over a long past, and train on its future: for this
# share of the prediction horizon. Or a filter must do the averaging.
AVERAGING_DESIGNS = ((4, 1 / 2, 150, 1 / 12), (5, 2 / 3, 220, 1 / 4))
FILTER_DESIGNS = ((4, 1 / 3, 200, 0), (4, 1 / 2, 200, 0), (2, 1 / 2, 120, 0), (6, 1 / 4, 260, 0))
# A family with a memory of its own needs fewer inputs. The second design has a long one.
MEMORY_DESIGNS = ((1.5, 1 / 2, 150, 1), (1, 1, 50, 1))
MAX_FIRST_ROLLOUT = 16
JITTER = 1e-4


def nearest(options: Sequence[Any], wanted: Any) -> Any:
    """The option nearest in ratio, if they are sizes; else the first."""
    if wanted in options:
        return options[options.index(wanted)]
    if not all(isinstance(value, Real) and float(value) >= 0 for value in (*options, wanted)):
        return options[0]
    return min(options, key=lambda option: abs(np.log((option + 1e-12) / (wanted + 1e-12))))


def in_family(space: Space, genome: Genome, family: str) -> Genome:
    """The nearest design that the family offers."""
    bare = replace(genome, family=family, template=space.templates.get(family), own=())
    bare = replace(bare, filtered=genome.filtered and family == "mlp")
    wanted = vars(getattr(bare._model, "estimator", bare._model)) | genome.genes
    return bare._with(
        **{g: nearest(own, wanted.get(g)) for g, own in space.families[family].items()}
    )


def plain(space: Space, family: str) -> Genome:
    """The plain embedding."""
    return in_family(space, space.centre, family)


def asked(space: Space, start: Sequence[Genome | Mapping[str, Any]]) -> list[Genome]:
    """The designs of `Evolution.start`."""
    if not space.families:
        raise ValueError("These families need a hidden layer. Add one to hidden, or add mlp.")
    return [_given(space, design) for design in start]


def _given(space: Space, design: Genome | Mapping[str, Any]) -> Genome:
    genes = dict(design) if isinstance(design, Mapping) else {"family": design.family}
    family = genes.pop("family", next(iter(space.families)))
    [family] = [family] if isinstance(family, str) else as_templates([family])
    if family not in space.families:
        raise ValueError(
            f"start has a design of the family {family!r}, and the search has only "
            f"{str(list(space.families))[1:-1]}. Add it to families."
        )
    base, options = plain(space, family), space.families[family]
    if isinstance(design, Genome):
        genome = replace(design, template=base.template, own=base.own)._with(**dict(design.own))
    else:
        names = [as_name(gene, f"gene of {family} named", [*GENES, *options]) for gene in genes]
        genome = base._with(**{gene: checked(gene, genes[gene]) for gene in names})
    for gene in options.keys() & (space.fixed or ()):
        if genome.genes[gene] not in options[gene]:
            raise ValueError(
                f"start has a design with {gene}={genome.genes[gene]!r}, and the search is "
                f"narrowed to {list(options[gene])}. Change one of them."
            )
    return genome


def listed(space: Space) -> Iterator[tuple[str, Any, Genome]]:
    """Each value that a user listed for a gene, with the plainest design in which it has an effect.

    A family of the user's own lists values too.
    """
    asked = {gene: space.options.get(gene, ()) for gene in space.fixed or () if gene != "family"}
    own = [own_genes(template) for template in space.templates.values()]
    pairs = ((gene, v) for genes in (asked, *own) for gene, values in genes.items() for v in values)
    for gene, value in dict.fromkeys(pairs):
        offering = (f for f, options in space.families.items() if value in options.get(gene, ()))
        designs = (plain(space, family)._with(**{gene: value}) for family in offering)
        if design := next((d for d in designs if d._expressed().genes[gene] == value), None):
            yield gene, value, design


def suggested(space: Space, count: int) -> list[Genome]:
    """Up to `count` designs: one for each family, then the others. They try every listed value."""
    each = [
        [design for design in _designs(space, family) if space._allows(design._expressed())]
        or [plain(space, family)]
        for family in space.families
    ]
    designs = [*(own[0] for own in each), *_interleaved([own[1:] for own in each])]
    designs = list({design._expressed(): design for design in designs}.values())[:count]
    wanted = {(gene, value): design for gene, value, design in listed(space)}

    def tried(genomes: list[Genome]) -> set[tuple[str, Any]]:
        return {pair for genome in genomes for pair in genome._expressed().genes.items()} & set(
            wanted
        )

    for pair, plainest in wanted.items():
        if pair not in (so_far := tried(designs)):
            # It goes at the end, or else in the place of the last design that can be spared.
            ways = ([*designs[:n], plainest, *designs[n + 1 :]] for n in range(count)[::-1])
            designs = next((way for way in ways if tried(way) >= so_far), designs)
    return designs


def _interleaved(lists: list[list[Genome]]) -> list[Genome]:
    """Each list is spread evenly over the whole, so that a cut takes a like share of each."""
    placed = [((n + 1) / (len(own) + 1), each) for own in lists for n, each in enumerate(own)]
    return [design for _, design in sorted(placed, key=lambda pair: pair[0])]


def _designs(space: Space, family: str) -> list[Genome]:
    """With no MLP to try the rich designs, and pass them on, each family tries them itself."""
    if family == "mlp":
        return _rich_designs(space, family)
    short, long = (_designed(space, family, *design) for design in MEMORY_DESIGNS)
    options, memory = space.families[family], own_genes(long._model).keys() - {"taps"}
    long = long._with(**{gene: options[gene][len(options[gene]) // 2] for gene in memory})
    return [short, long, *([] if "mlp" in space.families else _rich_designs(space, family))]


def _rich_designs(space: Space, family: str) -> list[Genome]:
    """Networks that tend to beat the plain embedding: denser, longer, deeper, or linear."""
    options = space.families[family]
    averages = space.noisy and (space.far_ahead or "filtered" in options)
    genomes = [_designed(space, family, *d) for d in RICH_DESIGNS[: 2 if averages else None]]
    for inputs, spacing, weights, share in AVERAGING_DESIGNS if averages else ():
        rollout = min(share * space.lookahead, MAX_FIRST_ROLLOUT)
        genome = _designed(space, family, inputs, spacing, weights, rollout)
        genomes.append(replace(genome, leap=min(options.get("leap", [False]))))
    filters = [
        replace(_designed(space, family, *design), filtered=True)
        for design in FILTER_DESIGNS[: None if space.noisy else 2]
        if True in options.get("filtered", ())
    ]
    if () in options.get("hidden", ()):
        driven = {"drivers": options["drivers"][-1], "rollout": genomes[-1].rollout}
        genomes += [replace(genomes[0], hidden=()), replace(genomes[1], hidden=(), **driven)]
    genomes += [replace(genomes[0], channels=read) for read in options.get("channels", ())[1:3]]
    if "harmonics" in options and "lags" in options["seasonal"]:
        harmonics = nearest(options["harmonics"], 2)
        genomes.append(replace(genomes[0], seasonal="lags", harmonics=harmonics))
    if 0.5 in options["power"]:
        genomes.append(replace(genomes[1], power=0.5))
    return [*filters, *genomes[::-1], plain(space, family)]


def _designed(
    space: Space, family: str, inputs: float, spacing: float, weights: int, rollout: float
) -> Genome:
    """The nearest genome, for inputs and a spacing in units of the embedding's."""
    centre, options = space.centre, space.families[family]
    wanted: dict[str, Any] = {
        "inputs": inputs * centre.inputs,
        "spacing": spacing * centre.spacing,
        "leap": True,
        "rollout": rollout,
        "input_noise": JITTER * (centre.spacing > 1),
    }
    genome = plain(space, family)
    genome = genome._with(**{g: nearest(options[g], v) for g, v in wanted.items() if g in options})
    size = min(weights, space.max_weights)
    sized = [replace(genome, hidden=hidden) for hidden in options.get("hidden", [()])]
    return min(sized, key=lambda g: abs(np.log(g.rough_size / size)) - 0.3 * len(g.hidden))
