"""Which genes mattered."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd

from dynsys.series import Floats

MIN_CANDIDATES = 5
TREES = 64


def gene_importances(history: pd.DataFrame, genes: Sequence[str]) -> pd.Series:
    from sklearn.ensemble import RandomForestRegressor

    if len(history) < MIN_CANDIDATES:
        raise ValueError(
            f"Importances need {MIN_CANDIDATES} candidates, and there are {len(history)}. Search "
            "for longer."
        )
    rank = history.error.rank(pct=True, na_option="bottom")
    columns = {gene: _numbers(history[gene]) for gene in genes}
    training = np.column_stack([history.iterations])
    rank = rank.to_numpy()

    def misfit(kept: Sequence[str]) -> float:
        forest = RandomForestRegressor(TREES, min_samples_leaf=2, oob_score=True, random_state=0)
        return 1 - forest.fit(np.hstack([training, *(columns[g] for g in kept)]), rank).oob_score_

    whole = misfit(genes)
    losses = pd.Series(
        {g: misfit([o for o in genes if o != g]) - whole for g in genes}, dtype=float
    )
    losses = losses.sort_values(ascending=False, kind="stable").clip(lower=0)
    return (losses / (losses.sum() or 1)).rename("importance").rename_axis("gene")


def _numbers(values: pd.Series) -> Floats:
    """Sizes as they are; a tuple as its length and its sum; a column for each name."""
    if all(isinstance(value, Real) for value in values):
        return values.astype(float).fillna(values.astype(float).min() - 1).to_numpy()[:, None]
    if all(isinstance(v, tuple) and all(isinstance(each, Real) for each in v) for v in values):
        return np.array([(len(value), sum(value), sum(value[:1])) for value in values], float)
    return pd.get_dummies(values.map(repr)).to_numpy(float)
