"""Which genes mattered."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from dynsys.quiet import silenced
from dynsys.series import Floats, evenly
from genetic.criteria import Fitness, as_sizes
from nets.core.blas import single_threaded_blas

MIN_CANDIDATES, MAX_CANDIDATES = 4, 300  # the fit takes time as the cube
SHUFFLES = 5


def gene_importances(history: pd.DataFrame, genes: Sequence[str], fitness: Fitness) -> pd.Series:
    """Sobol's total effects on a Gaussian process, as Jansen estimates them.

    A forest would credit a gene that only rode along in a good lineage. Here such a gene gets a
    long length scale, as networks that differ in it alone score alike.
    """
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    if (scored := history.error.count()) < MIN_CANDIDATES:
        raise ValueError(
            f"Importances need {MIN_CANDIDATES} trained candidates, and there are {scored}. Search "
            "for longer."
        )
    history = history.iloc[evenly(len(history), MAX_CANDIDATES)]
    errors = history.error.fillna(history.error.max()).to_numpy()
    blocks = [_coordinates(history[column]) for column in (*genes, "iterations")]
    points, owners = np.hstack(blocks), np.repeat(range(len(blocks)), [len(b.T) for b in blocks])
    kernel = kernels.Matern(np.full(len(owners), 2.0), (0.3, 1e3), nu=1.5)
    kernel = kernels.ConstantKernel(1, (0.1, 100)) * kernel + kernels.WhiteKernel(0.05, (1e-3, 1))
    process = GaussianProcessRegressor(kernel, normalize_y=True)
    sample = np.tile(points, (SHUFFLES, 1))
    shuffled = np.random.default_rng(0).permutation(sample)
    with silenced(UserWarning), single_threaded_blas():  # a scale at its bound is no fault
        process.fit(points, np.log(as_sizes(errors, fitness, len(errors))))
        each = (np.where(owners == n, shuffled, sample) for n in range(len(genes)))
        usual = process.predict(sample)
        effects = np.array([np.mean((process.predict(moved) - usual) ** 2) for moved in each])
    shares = pd.Series(effects / (effects.sum() or 1), pd.Index(genes, name="gene"), float)
    return shares.rename("importance").sort_values(ascending=False, kind="stable")


def _coordinates(values: pd.Series) -> Floats:
    """From 0 to 1: a size by its rank; a tuple by its length, sum and start; a column a name."""
    if all(isinstance(value, Real) for value in values):
        columns = values.astype(float).fillna(-np.inf).to_numpy()[:, None]
    elif all(isinstance(v, tuple) and all(isinstance(each, Real) for each in v) for v in values):
        columns = np.array([(len(value), sum(value), sum(value[:1])) for value in values], float)
    else:
        columns = pd.get_dummies(values.map(repr)).to_numpy(float)
    ranks = rankdata(columns, "dense", axis=0) - 1
    return ranks / np.maximum(ranks.max(axis=0), 1)
