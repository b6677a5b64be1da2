"""What a search could not honour, in plain sentences."""

from collections.abc import Iterator, Sequence

from genetic import founders
from genetic.candidate import Candidate
from genetic.effort import as_evolution, is_named
from genetic.evolution import EFFORTS, Evolution, growth
from genetic.space import Space


def about_length(
    evolution: Evolution, networks: Sequence[Candidate], samples: int
) -> Iterator[str]:
    """Of a search that nothing cut short."""
    size, count = evolution.population or 0, len(networks)
    if evolution.generations and count < size * evolution.generations:
        yield (
            f"The search ended after {count} of the {size * evolution.generations:,} candidates "
            "that population and generations ask for, as it could breed nothing new. Offer more "
            "genes, or raise mutation."
        )
    elif evolution.work and count == size > 2 and not is_named(evolution):
        share = sum(network.work for network in networks) / (evolution.work * growth(samples))
        if share > 0.5:  # else it was the space that was used up
            yield (
                f"Nothing was bred: the founders of a population of {size} took {share:.1f} times "
                f"the budget of work={evolution.work:g}. Lower population, raise work, or set "
                "generations."
            )


def about_genes(space: Space, evolution: Evolution, networks: Sequence[Candidate]) -> Iterator[str]:
    genes = [(network.genome.genes, network) for network in networks if network.genome]
    for gene in dict.fromkeys(["family", *(space.fixed or ())]):
        untried = []
        for value in space.options.get(gene, ()):
            tried = [c for own, c in genes if gene in own and own[gene] == value]
            if tried and all(c.has_failed for c in tried) and gene in (space.fixed or ()):
                yield f"Every candidate with {gene}={value!r} {tried[0].status.rstrip('.')}."
            elif not tried and gene in (space.fixed or ()):
                untried.append(value)
        if untried:
            yield (
                f"No candidate had {gene}={' or '.join(map(repr, untried))}. Either the search was "
                "too small to reach it, or the other genes leave it no effect."
            )
    large = [
        f"{gene}={value!r}"
        for gene, value, design in founders.listed(space)
        if gene in ("hidden", "inputs") and design.rough_size > (evolution.max_weights or 0)
    ]
    largest = max(network.parameters for network in networks)
    is_chosen = evolution.max_weights not in [as_evolution(name).max_weights for name in EFFORTS]
    if not large and is_chosen and space.centre.rough_size > (evolution.max_weights or 0) < largest:
        yield (
            f"The plainest network for this series is over max_weights={evolution.max_weights}, so "
            f"networks of up to {largest} weights were tried. Narrow inputs and hidden for smaller."
        )
    if large:
        yield (
            f"The networks with {' or '.join(large)} are over max_weights={evolution.max_weights}. "
            "They were asked for, so that limit was raised to hold them."
        )
