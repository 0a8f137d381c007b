"""Many p-values into one, or each adjusted for the others."""

import math

import numpy as np
from scipy import stats

from .._base import Array
from .._base.arguments import choice

SMALLEST_PVALUE = 1e-300

# statsmodels' names, and the ones that R's p.adjust uses for the same methods.
_ADJUSTMENTS = {
    **{name: name for name in ("bonferroni", "sidak", "holm", "holm-sidak", "simes-hochberg")},
    **{name: name for name in ("hommel", "fdr_bh", "fdr_by", "fdr_tsbh", "fdr_tsbky", "none")},
    "hochberg": "simes-hochberg",
    "BH": "fdr_bh",
    "fdr": "fdr_bh",
    "BY": "fdr_by",
}


def harmonic_mean(pvalues: Array, weights: Array | None = None) -> tuple[float, float]:
    """The harmonic mean of the p-values that are not NaN, and its p-value (Wilson 2019)."""
    used = ~np.isnan(pvalues)
    if not used.any():
        return 1.0, 1.0
    weights = np.broadcast_to(1.0 if weights is None else weights, pvalues.shape)[used]
    weights = weights / weights.sum()
    inverse = float(weights @ (1 / np.maximum(pvalues[used], SMALLEST_PVALUE)))
    location = -weights @ np.log(weights) + 1 - np.euler_gamma + math.log(math.pi / 2)
    return 1 / inverse, float(stats.landau.sf((inverse - location) / (math.pi / 2)))


def slice_weights(eigenvalues: Array) -> Array:
    """Weights that fall with the eigenvalue, so that extra slices cost little power.

    They never fall faster than 1 / rank, or one bottleneck in a graph would take them all.
    """
    rank = np.searchsorted(eigenvalues, eigenvalues * (1 - 1e-9)) + 1
    return np.asarray(np.maximum(np.cbrt(eigenvalues[0] / eigenvalues), 1 / rank))


def check_adjustment(method: str) -> str:
    """statsmodels' name for the method."""
    return _ADJUSTMENTS[choice(method, "adjust", list(_ADJUSTMENTS))]


def adjusted(pvalues: Array, method: str) -> Array:
    """Adjust over the p-values that are not NaN."""
    method, used, out = check_adjustment(method), ~np.isnan(pvalues), pvalues.copy()
    if method != "none" and used.any():
        from statsmodels.stats.multitest import multipletests  # slow to import

        out[used] = multipletests(pvalues[used], method=method)[1]
    return out
