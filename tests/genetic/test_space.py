from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dynsys import systems
from genetic import Genome, Space, founders
from genetic.candidate import network_of

SPACE = Space.sized(8, 3, samples=2000, horizon=500, prediction_horizon=120)


def test_every_family_can_read_the_plain_embedding():
    plain = {family: founders.plain(SPACE, family) for family in SPACE.families}
    assert {"mlp", "tdnn", "gamma", "jordan"} <= set(plain)
    assert plain["mlp"].build().lags == plain["jordan"].build().lags == [1, 9, 17]
    assert plain["tdnn"].build().spacing == 8
    gamma = plain["gamma"].build()
    assert (gamma.lags - 1) / gamma.mu == 16  # the depth of the embedding's window


def test_the_prediction_horizon_bounds_how_far_fitness_looks():
    assert SPACE.lookahead == 120
    assert Space.sized(8, 3, samples=2000, horizon=30, prediction_horizon=120).lookahead == 30


def test_the_embedding_centres_the_space_and_does_not_cap_it():
    assert min(SPACE.options["inputs"]) < 3 < max(SPACE.options["inputs"])
    assert min(SPACE.options["spacing"]) < 8 < max(SPACE.options["spacing"])


def test_a_short_series_gets_short_lags():
    assert Space.sized(50, 6, samples=40).centre.lags[-1] <= 10


def test_fixed_genes_hold_in_every_founder():
    space = SPACE.fix(hidden=(40, 30), rollout=3, family=["gamma", "jordan"])
    assert {(g.hidden, g.rollout) for g in founders.suggested(space, 16)} == {((40, 30), 3)}
    assert {g.family for g in founders.suggested(space, 16)} == {"gamma", "jordan"}


@pytest.mark.parametrize(
    ("genes", "message"),
    [
        ({"layers": 2}, "'hidden'"),
        ({"hiden": 2}, "mean 'hidden'"),
        ({"family": "lstm"}, "'gamma'"),
        ({"inputs": []}, "no values"),
    ],
)
def test_a_wrong_gene_is_named_with_the_right_ones(genes, message):
    with pytest.raises(ValueError, match=message):
        SPACE.fix(**genes)


def test_genes_without_effect_do_not_make_a_new_genome():
    mlp = Genome("mlp", taps=3, time_constant=0.6, leap=True)
    assert mlp._expressed() == Genome("mlp")
    assert replace(mlp, family="jordan")._expressed().time_constant == 0.6


WIDE = Space.sized(
    4, 3, samples=400, horizon=6, deterministic=None, trend=True, skewed=True, season=12, drivers=2
)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.builds(Genome, **{g: st.sampled_from(o) for g, o in WIDE.options.items()}))
def test_every_genome_builds_a_model_of_about_its_stated_size(genome):
    if not WIDE._allows(genome) or not (genome.hidden or genome.family == "mlp"):
        genome = replace(genome, inputs=3, hidden=(4,), leap=False, rollout=2)
    y, X = systems.lorenz(400) + 30, systems.henon(800).reshape(-1, 2)
    model = genome._expressed().build(max_iter=1).fit(y, X)
    assert network_of(model).n_parameters_ == pytest.approx(
        genome._expressed().rough_size, rel=0.3, abs=70
    )
    assert model.predict(3, X[:3]).shape == (3,)


def test_a_filter_is_on_offer_with_measurement_noise_unless_it_would_ignore_a_fixed_gene():
    def filters(space):
        return any(genome.filtered for genome in founders.suggested(space, 16))

    noisy = Space.sized(4, 3, samples=2000, horizon=50, noise=0.03)
    assert filters(noisy)
    assert filters(noisy.fix(hidden=(4,)))
    assert not filters(noisy.fix(rollout=2))
    assert not filters(Space.sized(4, 3, samples=2000, noise=0.03, measurement_noise=0.0))
