"""From significant windows to a few regions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy
from scipy import sparse

from .._base import Array
from .._base.codes import group_rows
from .ladder import Rung


class Region(NamedTuple):
    bins: Array
    """Those in the most significant windows come first."""
    pvalue: float
    """The smallest of its windows'."""


def merge_windows(
    links: sparse.csr_array, rungs: Sequence[Rung], pvalues: Sequence[Array], level: float
) -> list[Region]:
    """The smallest windows with a p-value at or below the level, joined where they touch.

    A window that meets a significant one of a finer width is left out: it would be significant
    through that one alone, and would only blur it.
    """
    bin_pvalues, links = np.full(links.shape[0], np.inf), sparse.csr_array(links)
    for rung, own in zip(rungs, pvalues, strict=True):
        is_chosen = (own <= level) & (rung.sums(np.isfinite(bin_pvalues)) == 0)
        bin_pvalues = np.minimum(bin_pvalues, rung.least(np.where(is_chosen, own, np.inf)))
    bins = np.flatnonzero(np.isfinite(bin_pvalues))
    if not len(bins):
        return []
    bins = bins[np.argsort(bin_pvalues[bins], kind="stable")]
    n_regions, region_of = scipy.sparse.csgraph.connected_components(
        links[bins][:, bins], directed=False
    )
    starts, rows = group_rows(region_of, n_regions)
    return [
        Region(bins=own, pvalue=bin_pvalues[own[0]]) for own in np.split(bins[rows], starts[1:-1])
    ]
