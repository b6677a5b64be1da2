"""The contract of a family, as a test that its author can run."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

import nets
from dynsys.checks import TooShortError
from dynsys.quiet import silenced
from dynsys.recording import Recording
from genetic import codec, founders
from genetic.candidate import Candidate, evaluate
from genetic.family import Family, own_genes
from genetic.fitness import Holdout
from genetic.genome import Genome, taken_by
from genetic.space import Space

SAMPLES, ORIGIN, STEPS = 240, 200, 3


def check_family(family: Family) -> None:
    """Test that a family can be searched, saved and resumed. A search does so before it starts.

    On a small generated series, the family must train with each value of each of its genes; give
    one result for one seed; leave its settings alone; read nothing after a forecast's origin;
    forecast alike from one origin and from many; and survive a model file. A network must also
    hand its weights on to a child.

    Parameters
    ----------
    family : class or model
        A subclass of `nets.Network`, any other forecaster with `lags`, or a scikit-learn regressor.

    Raises
    ------
    ValueError
        It names the family, and the clause that it breaks.

    Examples
    --------
    >>> check_family(nets.JordanNetwork)
    """
    space = Space.sized(1, 3, samples=SAMPLES).fix(family=[family])
    [(name, options)] = space.families.items()
    design = founders.plain(space, name)
    _check(design, is_stored=True)
    for gene in own_genes(design._model):
        for value in options[gene]:
            with _clause(name, f"train and forecast with {gene}={value!r}"):
                _forecasts(_fitted(design._with(**{gene: value})))


def check_families(space: Space, is_stored: bool) -> None:
    """Before a search spends any work. Storage matters only to one that has a folder."""
    small = Space.sized(1, 3, samples=SAMPLES)
    options = {**small.options, "family": tuple(space.templates)}
    small = replace(small, options=options, templates=space.templates)
    for family in space.templates:
        _check(founders.plain(small, family), is_stored)


def _check(design: Genome, is_stored: bool) -> None:
    name = design.family
    with _clause(name, "train and forecast"):
        model = _fitted(design)
        expected = _forecasts(model)

    def agrees(clause: str, compute: Callable[[], Any]) -> None:
        with _clause(name, clause):
            if not np.allclose(compute(), expected, rtol=1e-6, atol=1e-9):
                raise ValueError("the forecasts differ")

    agrees("give one result for one random_state", lambda: _forecasts(_fitted(design)))
    with _clause(name, "leave its settings as they were given"):
        if repr(model) != repr(_built(design)):
            raise ValueError(f"after fit it is {model!r}")
    agrees("read nothing after the origin of a forecast", lambda: _forecasts(model, future=9.0))
    agrees("forecast alike from one origin and from many", lambda: _forecasts(model, alone=True))
    if is_stored:
        agrees(
            "survive a model file, unless the search has no folder",
            lambda: _forecasts(_reloaded(model)),
        )
    if isinstance(model, nets.Network):
        with _clause(name, "hand its weights on to a child"):
            parent, wider = (
                Candidate(name, design, model),
                replace(design, inputs=design.inputs + 1),
            )
            holdout = Holdout.of(_series(), ORIGIN, STEPS)
            if (child := evaluate(Candidate(name, wider), parent, holdout, 0, 1e-3, 99)).has_failed:
                raise ValueError(child.status)


@contextmanager
def _clause(family: str, clause: str) -> Iterator[None]:
    try:
        with silenced():
            yield
    except Exception as error:
        cause = str(error) if type(error) in (ValueError, TooShortError) else repr(error)
        raise ValueError(
            f"The family {family} breaks the contract: it must {clause}, and does not "
            f"({cause.rstrip('.')}). Mend it, and test it with genetic.check_family."
        ) from error


def _series() -> Recording:
    noise = np.random.default_rng(0).normal(0, 0.1, SAMPLES)
    return Recording.of(np.sin(np.arange(SAMPLES) / 2) + noise)


def _built(design: Genome) -> Any:
    return design.build(**taken_by(design._model, {"max_iter": 4}))


def _fitted(design: Genome) -> nets.Forecaster:
    return clone(_built(design))._learn(_series()[:ORIGIN])


def _forecasts(model: nets.Forecaster, future: float | None = None, alone: bool = False) -> Any:
    y = _series().y
    if future is not None:
        y[ORIGIN:] = future
    origins = np.array([ORIGIN] if alone else [ORIGIN, SAMPLES - 1])
    rows = model._predict(Recording.of(y), origins, STEPS)
    if rows.shape != (len(origins), STEPS):
        raise ValueError(f"{len(origins)} forecasts of {STEPS} steps have the shape {rows.shape}")
    return rows[0]


def _reloaded(model: nets.Forecaster) -> Any:
    text, arrays = codec.dumps(model)
    return codec.decode(json.loads(text), arrays.__getitem__)
