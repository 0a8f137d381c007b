"""Which of many tests are findings, and how wide their limits must be."""

from typing import Literal, NamedTuple

import numpy as np

from ..._base import Array
from ..combining import adjusted

Control = Literal["fwer", "fdr"]

_LEAST_NULL_SHARE = 0.5
"""Neighbouring tests move together, which can make true nulls look far fewer than they are."""


class Discoveries(NamedTuple):
    adjusted: Array
    """The q-values, or the family-wise p-values; NaN where there was no test."""
    threshold: float
    """A test is a finding if its own p-value is at most this. Limits that miss with this chance
    allow for the selection (Benjamini and Yekutieli 2005), and exclude 0 just at the findings."""


def discoveries(pvalues: Array, level: float, control: Control = "fdr") -> Discoveries:
    """By Bonferroni's rule; or by Benjamini and Hochberg's, allowing for the share of true nulls.

    That allowance (Storey 2002) lowers no q-value below the smallest. So it adds findings only
    where the plain rule has some, and cannot raise the chance of any where all is null.
    """
    tested = pvalues[~np.isnan(pvalues)]
    if control == "fwer" or not len(tested):
        count = max(len(tested), 1)
        return Discoveries(adjusted=np.minimum(count * pvalues, 1), threshold=level / count)
    plain = adjusted(pvalues.ravel(), "fdr_bh").reshape(pvalues.shape)
    null_share = np.clip(2 * (np.sum(tested > 0.5) + 1) / len(tested), _LEAST_NULL_SHARE, 1)
    lowered = np.maximum(null_share * plain, np.nanmin(plain))
    n_found = np.sum(lowered <= level)
    part = min(n_found / null_share / len(tested), 1) if n_found else 1 / len(tested)
    return Discoveries(adjusted=np.maximum(lowered, pvalues), threshold=float(level * part))
