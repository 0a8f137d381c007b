"""Shares of weighted events, without the bias of a ratio.

If each event is kept with a chance in proportion to its weight, those kept are a fair sample, and
their shares are unbiased. Here no event is thrown away: the shares are averaged over all such
thinnings, which keeps their mean and lowers their variance.
"""

import numpy as np
import scipy
from scipy import sparse

from ..._base import Array

_NODES = 16
_NEGLIGIBLE_EXPONENT = 25.0
"""The integrand falls at least exponentially. So many nodes follow it this far to nine digits."""


def ratio(numerator: Array | float, denominator: Array) -> Array:
    """0 where the denominator is."""
    return np.asarray(numerator / np.where(denominator > 0, denominator, np.inf))


def unbiased_shares(rates: Array, weights: Array, usual: Array, periods: sparse.csr_array) -> Array:
    """Units x bins, from their `rates`: the events times the `weights` of their `periods`.

    `usual` are the shares that each unit would have if it were like all the others. They stand in
    where thinning leaves no event, and the pull that this has on average is undone. Where it
    mostly leaves none, the result moves to the plain ratio.
    """
    per_weight = ratio(1, weights)
    counts, largest = rates @ periods * per_weight, weights.max(axis=1, keepdims=True)
    chances, plain = weights / largest, rates / rates.sum(axis=1, keepdims=True)
    thinned = plain * (thinning_factors(counts, chances) @ periods.T)
    departure = thinned - usual * thinned.sum(axis=1, keepdims=True)

    usual_chance = 1 / (usual @ periods * per_weight * largest).sum(axis=1, keepdims=True)
    none_kept = (1 - usual_chance).clip(0) ** counts.sum(axis=1, keepdims=True)
    # usual + departure / (1 - none_kept) is unbiased. It gets the weight 1 - none_kept^2.
    return np.asarray(usual + (1 + none_kept) * departure + none_kept**2 * (plain - usual))


def thinning_factors(counts: Array, chances: Array) -> Array:
    """Units x kinds of event: the mean share after thinning, over the plain ratio.

    An event kept with chance r has the mean share r E[1 / (1 + K)], where K counts the others
    that are kept. That mean is the integral from 0 to 1 of the product of (1 - r' s) over them.
    """
    expected = (counts * chances).sum(axis=1, keepdims=True)
    end = np.minimum(_NEGLIGIBLE_EXPONENT / expected, 1)
    integrals = np.zeros(counts.shape)
    for node, node_weight in zip(*scipy.special.roots_sh_legendre(_NODES), strict=True):
        logs = np.log1p(-chances * end * node)
        integrals += node_weight * end * np.exp((counts * logs).sum(axis=1, keepdims=True) - logs)
    return np.asarray(integrals * expected)
