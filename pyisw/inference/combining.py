"""Many p-values into one, or each adjusted for the others."""

import gc
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple, get_args

import numpy as np
import scipy

from .._base import Array
from .._base.arguments import choice
from .tolerances import RELATIVE_TIE, SMALLEST

Adjustment = Literal[
    "bonferroni",
    "sidak",
    "holm",
    "holm-sidak",
    "simes-hochberg",
    "hommel",
    "fdr_bh",
    "fdr_by",
    "fdr_tsbh",
    "fdr_tsbky",
    "none",
    "hochberg",
    "BH",
    "fdr",
    "BY",
]
"""A method of statsmodels' ``multipletests`` or of R's ``p.adjust``."""

_STATSMODELS_NAMES = {"hochberg": "simes-hochberg", "BH": "fdr_bh", "fdr": "fdr_bh", "BY": "fdr_by"}


class HarmonicMean(NamedTuple):
    mean: float
    pvalue: float


def harmonic_mean(pvalues: Array, weights: Array | None = None) -> HarmonicMean:
    """The harmonic mean of the p-values that are not NaN, and its p-value (Wilson 2019)."""
    each = np.full(pvalues.shape, 1.0 if weights is None else weights)
    means, joined = harmonic_means(pvalues.reshape(1, -1), each.ravel())
    return HarmonicMean(mean=means.item(), pvalue=joined.item())


def harmonic_means(pvalues: Array, weights: Array | float) -> tuple[Array, Array]:
    """The same for each row. One that is all NaN gives 1 and 1."""
    weights = np.where(np.isnan(pvalues), 0, weights)
    totals = weights.sum(axis=1, keepdims=True)
    weights, has_any = weights / np.where(totals > 0, totals, 1), totals[:, 0] > 0
    inverse = np.where(has_any, (weights / np.fmax(pvalues, SMALLEST)).sum(axis=1), 1)
    location = scipy.special.entr(weights).sum(axis=1) + 1 - np.euler_gamma + math.log(math.pi / 2)
    tails = _landau_tail((inverse - location) / (math.pi / 2))
    return 1 / inverse, np.where(has_any, tails, 1)


def _landau_tail(x: Array) -> Array:
    """`scipy.stats.landau.sf`, by the function under it where SciPy still has that.

    Importing `scipy.stats` takes as long as a hundred tests, and its checks as long as one.
    """
    if (tail := getattr(scipy.special._ufuncs, "_landau_sf", None)) is not None:
        return np.asarray(tail(x, 0, 1))
    return np.asarray(scipy.stats.landau.sf(x))


def slice_weights(eigenvalues: Array) -> Array:
    """Weights that fall with the eigenvalue, so that extra slices cost little power.

    They never fall faster than 1 / rank, or one bottleneck in a graph would take them all.
    """
    rank = np.searchsorted(eigenvalues, eigenvalues * (1 - RELATIVE_TIE)) + 1
    return np.asarray(np.maximum(np.cbrt(eigenvalues[0] / eigenvalues), 1 / rank))


def check_adjustment(method: str) -> str:
    """statsmodels' name for the method."""
    method = choice(method, "adjust", get_args(Adjustment))
    return _STATSMODELS_NAMES.get(method, method)


def adjusted(pvalues: Array, method: str) -> Array:
    """Adjust over the p-values that are not NaN."""
    method, used, out = check_adjustment(method), ~np.isnan(pvalues), pvalues.copy()
    if method != "none" and used.any():
        from statsmodels.stats.multitest import multipletests  # slow to import

        with _without_collecting():
            _, out[used], *_ = multipletests(pvalues[used], method=method)
    return out


@contextmanager
def _without_collecting() -> Iterator[None]:
    """For Holm's rule statsmodels collects the garbage, which takes a fifth of a second.

    With all objects frozen there is nothing to look through. A caller's own freeze is kept.
    """
    was_frozen = gc.get_freeze_count() > 0
    if not was_frozen:
        gc.freeze()
    try:
        yield
    finally:
        if not was_frozen:
            gc.unfreeze()
