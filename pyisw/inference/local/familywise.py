"""Which windows differ, with the family-wise error held over all places, widths and contrasts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base import Array
from ...windows.values import WindowValues
from ..permutation.choice import Route
from ..permutation.ranks import ENOUGH_EXCEEDANCES, TIE, stages
from ..permutation.scheme import PermutationScheme
from ..permutation.studentised import Arrangements, Block, Columns, squared_differences

_BEYOND_THRESHOLD = 100
"""The threshold is known well enough once this many permutations are expected to pass it."""


class Adjusted(NamedTuple):
    """For each width, contrasts x windows."""

    pvalues: list[Array]
    """Those over the level may be given as 1."""
    signs: list[Array]


def familywise_pvalues(
    route: Route, level: float, n_resamples: int, rng: np.random.Generator
) -> Adjusted:
    """By permutation if that is the route, and otherwise by Bonferroni's rule."""
    widths, tests = route.data.shares, route.window_tests
    hypothesis, n_units = tests.hypothesis, len(tests.n_events)
    by_contrast = [tests.only(c) for c in range(len(hypothesis.contrasts))]
    n_tests = len(by_contrast) * sum(windows.n_windows for windows in widths)
    signs = [
        np.sign(np.vstack([hypothesis.estimates(own.read(b)) for b in own.blocks(n_units)])).T
        for own in widths
    ]

    def bonferroni(windows: WindowValues, wanted: Array | bool = True) -> Array:
        pvalues = np.array([own.of(windows, wanted).pvalues for own in by_contrast])
        return np.where(wanted, np.fmin(n_tests * pvalues, 1), 1)

    if route.exchange is None:
        pvalues = [bonferroni(windows) for windows in widths]
    else:
        pvalues, least = largest_t_pvalues(widths, route.exchange.scheme, level, n_resamples, rng)
        if min(p.min() for p in pvalues) <= max(level, least):
            is_in_doubt = route.doubt(rng)
            for windows, permuted in zip(widths, pvalues, strict=True):
                calibrated = bonferroni(windows, permuted.min(axis=0) <= max(level, least))
                is_beyond = (permuted <= least) & (calibrated < least)
                if is_in_doubt:
                    np.maximum(permuted, calibrated, out=permuted)
                permuted[is_beyond] = calibrated[is_beyond]
    return Adjusted(pvalues=[np.maximum(p, hypothesis.least_pvalue) for p in pvalues], signs=signs)


def largest_t_pvalues(
    widths: Sequence[WindowValues],
    scheme: PermutationScheme,
    level: float,
    n_resamples: int,
    rng: np.random.Generator,
) -> tuple[list[Array], float]:
    """Each window against the largest of all under permutation (Westfall and Young 1993).

    Also gives the least p-value that the permutations drawn can reach.
    """
    n_contrasts, n_units = scheme.contrasts.shape
    columns = [Columns(own.read, own.blocks(n_units), scheme) for own in widths]

    def squared_t(contrasts: Array, *, largest: bool) -> list[Array]:
        """For each width, (contrasts x draws) x windows; or only the largest of each block."""
        arrangements = Arrangements.of_each(contrasts, scheme)

        def of_width(own: Columns) -> Array:
            least = own.least_variances(arrangements)

            def on_block(block: Block) -> tuple[Array, ...]:
                squares = squared_differences(block, arrangements, least)[1]
                return (squares.max(axis=1, keepdims=True) if largest else squares,)

            return np.hstack([squares for (squares,) in own.map(on_block)])

        return [of_width(own) for own in columns]

    observed, maxima = squared_t(scheme.contrasts[:, None], largest=False), np.empty(0)
    top = max(squares.max() for squares in observed) * (1 - TIE)
    for stage in stages(n_resamples):
        for drawn in scheme.batches(stage - len(maxima), rng):
            by_block = np.hstack(squared_t(drawn, largest=True))
            maxima = np.r_[maxima, by_block.max(axis=1).reshape(n_contrasts, -1).max(axis=0)]
        n_exceedances = np.sum(maxima >= top)
        has_none = n_exceedances >= max(ENOUGH_EXCEEDANCES, level * (stage + 1))
        if has_none or level * (stage + 1) >= _BEYOND_THRESHOLD:
            break
    maxima.sort()
    as_large = [len(maxima) - np.searchsorted(maxima, squares * (1 - TIE)) for squares in observed]
    return [(count + 1) / (len(maxima) + 1) for count in as_large], 1 / (len(maxima) + 1)
