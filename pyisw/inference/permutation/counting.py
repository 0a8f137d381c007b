"""The distinct arrangements of some kinds of unit within blocks: how many, and all of them."""

import math
from collections import Counter
from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy

from ..._base import Array
from ..tolerances import SMALLEST, TINY

_DIGITS = 9
"""Rows of a model that agree to this many digits are of one kind."""


class Count(NamedTuple):
    n_arrangements: float
    """It may be infinite."""
    least_pvalue: float
    """The share of them that are the observed one, but for the names of the kinds."""


def kinds_of(rows: Array) -> Array:
    """A code for each distinct row."""
    rounded = (rows / (np.abs(rows).max(axis=0) + TINY)).round(_DIGITS) + 0.0
    codes = np.zeros(len(rows), dtype=np.intp)
    for column in rounded.T:  # several times quicker than sorting whole rows
        values, own = np.unique(column, return_inverse=True)
        codes = np.unique(codes * len(values) + own, return_inverse=True)[1]
    return codes


def count_arrangements(kinds: Array, blocks: Array) -> Count:
    table = scipy.sparse.csr_array((np.ones(len(kinds)), (kinds, blocks)))
    log_count = _log_factorials(np.bincount(blocks)) - _log_factorials(table.data)
    # Kinds that are equally many in every block can swap names.
    rows = zip(
        *(np.split(part, table.indptr[1:-1]) for part in (table.indices, table.data)), strict=True
    )
    alike = Counter(where.tobytes() + sizes.tobytes() for where, sizes in rows if len(where))
    log_chance = _log_factorials(np.array(list(alike.values()))) - log_count
    return Count(
        n_arrangements=round(math.exp(log_count)) if log_count < 700 else math.inf,
        least_pvalue=max(math.exp(min(log_chance, 0)), SMALLEST),
    )


def all_arrangements(kinds: Array, blocks: Array) -> Array:
    """Arrangements x units: the unit whose kind each one takes. The observed one is left out."""
    sources = np.arange(len(kinds))[None]
    for block in np.flatnonzero(np.bincount(blocks) > 1):
        units = np.flatnonzero(blocks == block)
        units = units[np.argsort(kinds[units], kind="stable")]
        orders = _orders(np.unique(kinds[units], return_counts=True)[1].tolist())
        n_before, sources = len(sources), sources.repeat(len(orders), axis=0)
        sources[:, units] = np.tile(units[orders], (n_before, 1))
    return sources[1:]


def _orders(sizes: list[int]) -> Array:
    """Every distinct order of units that come in runs of these sizes. The given one is first."""
    n, (first, *others) = sum(sizes), sizes
    if not others:
        return np.arange(n)[None]
    places, rest = np.array(list(combinations(range(n), first))), first + _orders(others)
    is_first = np.zeros((len(places), n), dtype=bool)
    np.put_along_axis(is_first, places, True, axis=1)
    is_first = is_first.repeat(len(rest), axis=0)
    orders = np.empty(is_first.shape, dtype=np.intp)
    orders[is_first] = np.tile(np.arange(first), len(is_first))
    orders[~is_first] = np.tile(rest.ravel(), len(places))
    return orders


def _log_factorials(counts: Array) -> float:
    return float(scipy.special.gammaln(counts + 1.0).sum())
