"""Which windows differ, with the family-wise error held over all places, scales and contrasts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base import Array
from ..._base.work import run
from ...inference.evidence.base import Scale
from ..design.hypothesis import Hypothesis
from ..methods.adaptive import ENOUGH_EXCEEDANCES, stages
from ..permutation.choice import cannot_be_permuted, spreads_differ
from ..permutation.ranks import TIE
from ..permutation.scheme import Exchanges, sorting_key
from ..permutation.studentised import Arrangements, Block, Columns, squared_differences
from ..sample import Sample
from .window_tests import window_pvalues

_BEYOND_THRESHOLD = 100
"""The threshold is known well enough once this many permutations are expected to pass it."""


class Located(NamedTuple):
    """For each scale, contrasts x windows."""

    pvalues: list[Array]
    """Adjusted. Those over the level may be given as 1."""
    signs: list[Array]


def locate(
    sample: Sample,
    scales: Sequence[Scale],
    hypothesis: Hypothesis,
    *,
    level: float,
    n_resamples: int,
    rng: np.random.Generator,
) -> Located:
    """By permutation where the adaptive test would permute, and otherwise by Bonferroni's rule."""
    n_units, n_contrasts = len(sample), len(hypothesis.contrasts)
    n_tests = n_contrasts * sum(scale.n_windows for scale in scales)
    signs = [
        np.sign(np.vstack([hypothesis.estimates(scale.shares(b)) for b in scale.blocks(n_units)])).T
        for scale in scales
    ]

    def bonferroni(scale: Scale, wanted: Array) -> Array:
        pvalues = _calibrated_pvalues(scale, sample.n_events, hypothesis, wanted)
        return np.asarray(np.minimum(n_tests * pvalues, 1))

    exchanges = Exchanges.of(hypothesis)
    if exchanges is None or (
        not sample.is_thinned and cannot_be_permuted(scales[0], sample.n_events, hypothesis)
    ):
        pvalues = [bonferroni(scale, np.ones(scale.n_windows, dtype=bool)) for scale in scales]
    else:
        exchanges = exchanges.in_order_of(sorting_key(sample))
        pvalues, least = largest_t_pvalues(scales, exchanges, level, n_resamples, rng)
        if min(p.min() for p in pvalues) <= max(level, least):
            unequal = exchanges.is_rough or spreads_differ(sample, scales[0], exchanges, rng)
            for scale, permuted in zip(scales, pvalues, strict=True):
                calibrated = bonferroni(scale, permuted.min(axis=0) <= max(level, least))
                is_beyond = (permuted <= least) & (calibrated < least)
                if unequal:
                    np.maximum(permuted, calibrated, out=permuted)
                permuted[is_beyond] = calibrated[is_beyond]
    return Located(pvalues=[np.maximum(p, hypothesis.least_pvalue) for p in pvalues], signs=signs)


def largest_t_pvalues(
    scales: Sequence[Scale],
    exchanges: Exchanges,
    level: float,
    n_resamples: int,
    rng: np.random.Generator,
) -> tuple[list[Array], float]:
    """Each window against the largest of all under permutation (Westfall and Young 1993).

    Also gives the least p-value that the permutations drawn can reach.
    """
    n_contrasts, n_units = exchanges.contrasts.shape
    columns = [Columns(scale.shares, scale.blocks(n_units), exchanges) for scale in scales]

    def squared_t(contrasts: Array, *, largest: bool) -> list[Array]:
        """For each scale, (contrasts x draws) x windows; or only the largest of each block."""
        arrangements = Arrangements.of_each(contrasts, exchanges)

        def of_scale(own: Columns) -> Array:
            least = own.least_variances(arrangements)

            def on_block(block: Block) -> tuple[Array, ...]:
                squares = squared_differences(block, arrangements, least)[1]
                return (squares.max(axis=1, keepdims=True) if largest else squares,)

            return np.hstack([squares for (squares,) in own.map(on_block)])

        return [of_scale(own) for own in columns]

    observed, maxima = squared_t(exchanges.contrasts[:, None], largest=False), np.empty(0)
    top = max(squares.max() for squares in observed) * (1 - TIE)
    for stage in stages(n_resamples):
        for drawn in exchanges.batches(stage - len(maxima), rng):
            by_block = np.hstack(squared_t(drawn, largest=True))
            maxima = np.r_[maxima, by_block.max(axis=1).reshape(n_contrasts, -1).max(axis=0)]
        n_exceedances = np.sum(maxima >= top)
        has_none = n_exceedances >= max(ENOUGH_EXCEEDANCES, level * (stage + 1))
        if has_none or level * (stage + 1) >= _BEYOND_THRESHOLD:
            break
    maxima.sort()
    as_large = [len(maxima) - np.searchsorted(maxima, squares * (1 - TIE)) for squares in observed]
    return [(count + 1) / (len(maxima) + 1) for count in as_large], 1 / (len(maxima) + 1)


def _calibrated_pvalues(
    scale: Scale, n_events: Array, hypothesis: Hypothesis, wanted: Array
) -> Array:
    """Contrasts x windows, not adjusted; 1 where a window is constant or not `wanted`."""
    pvalues = np.ones((len(hypothesis.contrasts), scale.n_windows))

    def on_block(which: slice) -> None:
        chosen = np.flatnonzero(wanted[which])
        sample = scale.holding(scale.shares(which)[chosen]).as_sample(slice(None), n_events)
        for c, row in enumerate(pvalues):
            found = window_pvalues(sample, hypothesis.only(c))
            row[which.start + chosen] = np.nan_to_num(found, nan=1)

    if blocks := [block for block in scale.blocks(len(n_events)) if wanted[block].any()]:
        run(on_block, blocks, "Testing windows")
    return pvalues
