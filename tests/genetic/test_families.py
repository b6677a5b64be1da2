"""A user's own family competes, is stored and is checked like ours."""

import json
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures

import nets
from dynsys import systems
from genetic import Evolution, Search, Space, check_family, codec
from genetic.family import FAMILIES

Y = systems.henon(200)
SPACE = Space.sized(1, 2, samples=200, horizon=2)
TINY = Evolution(6, 3, task_work=0.01, max_weights=40, max_patterns=150)


@dataclass(repr=False, eq=False)
class Leaky(nets.Network):
    leak: float = 0.5

    genes: ClassVar = {"leak": (0.1, 0.5, 0.7)}

    def wire_hidden(self, wiring, layer):
        traces = wiring.units(len(layer))
        for trace, unit in zip(traces, layer, strict=True):
            wiring.link(trace, nets.Tap(trace, 1), nets.Gain(self.leak))
            wiring.link(trace, nets.Tap(unit), nets.Gain(1 - self.leak))
        return [nets.Tap(unit) for unit in layer + traces]

    def washout_steps(self):
        return round(3 / (1 - self.leak))


class WithEarlierHooks(nets.JordanNetwork):
    def _feedback(self, wiring, layers, outputs):
        super()._feedback(wiring, layers, outputs)
        wiring.connect(layers[0][:1], [nets.Tap(layers[0][0], 1)], nets.Group.HIDDEN, 0.2)

    def _washout(self):
        return super()._washout() + 1


def reloaded(value):
    text, arrays = codec.dumps(value)
    return codec.decode(json.loads(text), arrays.__getitem__)


@pytest.mark.parametrize(
    "family", [*FAMILIES, Leaky, WithEarlierHooks, Ridge, nets.Counterpropagation], ids=str
)
def test_the_contract_holds(family):
    assert check_family(family) is None


def test_the_earlier_names_of_the_hooks_still_wire_a_network():
    old, plain = (kind(max_iter=1).fit(Y) for kind in (WithEarlierHooks, nets.JordanNetwork))
    assert (old.n_parameters_, old.warmup_) == (plain.n_parameters_ + 1, plain.warmup_ + 1)


def test_a_family_is_searched_over_its_own_genes_and_survives_storage():
    result = Search(SPACE.fix(family=["gamma", Leaky]), evolution=TINY).run(Y)
    own = result.history[result.history.family == "Leaky"]
    assert set(own.leak) == {0.1, 0.5, 0.7}
    assert [result.model(id).leak for id in own.index] == own.leak.tolist()
    assert result.history.leak.drop(own.index).isna().all()
    again = reloaded(result)
    assert again.history.equals(result.history)
    np.testing.assert_array_equal(again.committee.predict(4), result.committee.predict(4))


def test_a_regressor_competes_on_the_embeddings_lags_and_wins_where_it_is_the_truth():
    quadratic = make_pipeline(PolynomialFeatures(2), Ridge())
    space = SPACE.fix(family=["mlp", quadratic], ridge__alpha=[1e-9, 10.0])
    result = Search(space, evolution=TINY).run(Y)
    assert result.best_network.genome.genes["ridge__alpha"] == 1e-9
    assert result.families.index[0] == "Pipeline"
    assert result.families.error.iloc[0] < 1e-6
    np.testing.assert_allclose(reloaded(result).committee.predict(5), result.committee.predict(5))


def test_a_stored_regressor_is_fitted_again_to_the_same_forecasts_or_says_so():
    model = nets.Regressor(ExtraTreesRegressor(3), 2, random_state=None).fit(Y)
    np.testing.assert_array_equal(reloaded(model).predict(9), model.predict(9))
    changed = reloaded(model).set_params(estimator__max_depth=1)
    with pytest.warns(UserWarning, match="not what they were"):
        changed.predict(1)


def test_a_regressor_is_a_least_squares_autoregression():
    rows = np.column_stack([np.ones(197), Y[2:-1], Y[:-3]])
    slopes = np.linalg.lstsq(rows, Y[3:], rcond=None)[0]
    model = nets.Regressor(LinearRegression(), [1, 3]).fit(Y)
    np.testing.assert_allclose(model.predict_one_step(Y)[3:], rows @ slopes)


@pytest.mark.parametrize(
    "stored",
    [
        {"class": "subprocess:Popen", "fields": {}},
        {"estimator": "this:Zen", "settings": {"dict": []}},
        {"family": "my_families:Leaky"},
    ],
)
def test_a_file_gets_no_class_that_is_not_an_imported_model(stored):
    with pytest.raises(ValueError, match=r"a file runs no code\. Run `import \w+`"):
        codec.decode(stored, {}.get)


class Instant(Leaky):
    def wire_feedback(self, wiring, layers, outputs):
        wiring.connect(layers[0], [nets.Tap(outputs[0])], nets.Group.HIDDEN, 0.2)


class Unseeded(Leaky):
    def wire_feedback(self, wiring, layers, outputs):
        gain = nets.Gain(np.random.default_rng().uniform(0.1, 0.9))
        wiring.link(layers[0][0], nets.Tap(outputs[0], 1), gain)


class Forgetful(nets.Network):
    pass


class Misspelt(Leaky):
    genes: ClassVar = {"lek": (0.1, 0.2)}


class Meddling(Leaky):
    def washout_steps(self):
        self.leak = 0.25
        return 4


class Fragile(Leaky):
    genes: ClassVar = {"leak": (0.5, 1.0)}


@pytest.mark.parametrize(
    ("family", "message"),
    [
        (Instant, "Instant breaks the contract.*needs a delay"),
        (Unseeded, "Unseeded.*one result for one random_state"),
        (Forgetful, "Forgetful cannot be built.*washout_steps"),
        (Misspelt, "'lek' of Misspelt"),
        (Meddling, "Meddling.*leave its settings"),
        (Fragile, r"Fragile.*leak=1\.0.*ZeroDivisionError"),
        (Leaky(hidden=(3,)), "sets hidden for each Leaky itself"),
        (LogisticRegression(), "LogisticRegression is no regressor"),
        (nets.Theta, "no setting `lags`"),
        (len, "cannot be built"),
    ],
)
def test_a_broken_family_is_named_with_what_it_breaks(family, message):
    with pytest.raises(ValueError, match=message):
        check_family(family)


def test_a_search_checks_a_family_before_it_starts_and_tells_of_one_that_always_fails():
    with pytest.raises(ValueError, match="Instant breaks the contract"):
        Search(SPACE.fix(family=["mlp", Instant])).run(Y)
    with pytest.warns(UserWarning, match="Every candidate with n_neighbors=999 failed"):
        Search(
            SPACE.fix(family=KNeighborsRegressor, n_neighbors=[2, 999]), evolution=Evolution(4, 1)
        ).run(Y)
    with pytest.raises(ValueError, match="'aic' charges for weights, and the family Ridge"):
        Search(SPACE.fix(family=Ridge), evolution=Evolution(fitness="aic")).run(Y)


def test_several_direct_outputs_cannot_be_fed_back():
    class Looped(nets.MLP):
        def wire_feedback(self, wiring, layers, outputs):
            wiring.connect(layers[0], [nets.Tap(outputs[-1], 1)], nets.Group.HIDDEN, 0.2)

    with pytest.raises(ValueError, match="Set outputs=1"):
        Looped(outputs=3).fit(Y)
