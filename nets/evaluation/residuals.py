"""Statistical tests of a model's residuals and of its free run. Each gives p-values by name."""

import numpy as np
from scipy import stats

from dynsys.series import Floats

MIN_VALUES = 8
BDS_RANGE = (50, 1000)  # its normal limit needs the first; it builds a square matrix of the second


def residual_tests(residuals: Floats) -> dict[str, float]:
    """Small p-values say that the errors are biased, predictable or not normal."""
    from statsmodels.stats.diagnostic import acorr_ljungbox
    from statsmodels.tsa.stattools import bds

    errors = residuals[~np.isnan(residuals)]
    if len(errors) < MIN_VALUES or np.ptp(errors) <= 1e-6 * np.abs(errors).max():
        return {}
    errors = errors / np.abs(errors).max()
    tests = {
        "zero mean (t-test)": stats.ttest_1samp(errors, 0.0).pvalue,
        "no autocorrelation (Ljung-Box)": acorr_ljungbox(errors).lb_pvalue.iloc[-1],
        "normal (Jarque-Bera)": stats.jarque_bera(errors).pvalue,
    }
    if len(errors) >= BDS_RANGE[0]:
        with np.errstate(all="ignore"):  # many equal errors leave it undefined
            tests["independent (BDS)"] = bds(errors[-BDS_RANGE[1] :])[1]
    return {name: float(p) for name, p in tests.items() if np.isfinite(p)}


def distribution_tests(data: Floats, run: Floats, spacing: int) -> dict[str, float]:
    """Small p-values say that the two series differ in level or in variance.

    Both tests assume independent values, so one value in every `spacing` is taken.
    """
    samples = [x[~np.isnan(x)][:: max(min(spacing, len(x) // MIN_VALUES), 1)] for x in (data, run)]
    with np.errstate(all="ignore"):
        tests = {
            "same level (Mann-Whitney)": stats.mannwhitneyu(*samples).pvalue,
            "same variance (Levene)": stats.levene(*samples).pvalue,
        }
    return {name: float(p) for name, p in tests.items() if np.isfinite(p)}
